"""Which one cell, if it were wrong, would best explain a row that is off the fit.

Each cell in turn is given the value that puts the row on the fit. Its cost, a rough negative log
likelihood, is half the squared Mahalanobis distance of the repaired row's predictors from the
bulk's, plus the logarithm of the size of the repair: gross errors have heavy tails.
"""

from typing import Any, NamedTuple

import numpy as np

from robustcore.diagnostics.rows.trial import RowTrial
from robustcore.models.columns import numeric_values

__all__ = ["Repair", "repairs"]

#: Other things being equal, a response is three times as likely to be wrong as a predictor.
_PREDICTOR_COST = np.log(3)
_MAX_LEVELS = 200
#: Keeps predictors that are nearly collinear from dominating the distance.
_RIDGE = 0.02


class Repair(NamedTuple):
    """A value for one cell that puts the row on the fit."""

    cost: float
    column: str
    value: Any


def repairs(trial: RowTrial) -> list[Repair]:
    """Each cell whose change alone would put the row on the fit, the likeliest first."""
    is_implicit = trial.fit.problem.spec.is_implicit
    spreads = {
        name: spread
        for name, spread in trial.spreads.items()
        if (is_implicit or name not in trial.responses) and spread.above > 0
    }
    scores = np.array([s.scores(numeric_values(trial.bulk[n])) for n, s in spreads.items()])
    scores = np.nan_to_num(scores).clip(-3, 3).reshape(len(spreads), len(trial.bulk))
    precision = np.linalg.inv(scores @ scores.T / len(trial.bulk) + _RIDGE * np.eye(len(spreads)))

    def strangeness(numbers: dict[str, float]) -> float:
        row = np.array([s.scores(numbers[name]) for name, s in spreads.items()]).clip(-1e6, 1e6)
        return float(row @ precision @ row / 2)

    found = []
    for name in trial.variables:
        cost = 0.0 if name in trial.responses else _PREDICTOR_COST
        if name not in trial.spreads:
            levels = trial.bulk[name].dropna().unique()[:_MAX_LEVELS]
            distances = np.nan_to_num(trial.distances({name: levels}), nan=np.inf)
            if distances.min() <= trial.near:
                cost += strangeness(trial.numbers) + np.log(len(levels)) + distances.min() ** 2 / 2
                found.append(Repair(cost, name, levels[distances.argmin()]))
        elif (value := trial.on_fit(name)) is not None:
            spread = trial.spreads[name]
            if len(levels := np.unique(spread.values)) == 2 and name not in trial.responses:
                value = levels[np.abs(levels - value).argmin()]  # A flag has no values between.
            if (left := trial.distances({name: [value]})[0]) <= trial.near:
                size = np.ptp(spread.scores(np.array([value, trial.numbers[name]])).clip(-1e6, 1e6))
                cost += strangeness(trial.numbers | {name: value}) + np.log1p(size) + left**2 / 2
                found.append(Repair(cost, name, float(value)))
    return sorted(found, key=lambda repair: repair.cost)
