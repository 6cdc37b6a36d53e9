"""One row on trial: how far from the fit it would lie, if its cells were other than they are."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from robustcore.arrays import Floats
from robustcore.control import Control
from robustcore.diagnostics.influence.deletion import refit_without
from robustcore.diagnostics.linearised import Linearised
from robustcore.diagnostics.residuals.new_residuals import residuals_at
from robustcore.diagnostics.rows.table import Spread, bulk_of, table_of
from robustcore.exceptions import InputError
from robustcore.models.columns import is_numeric, numeric_values, read_columns
from robustcore.models.eiv.problem import EIVProblem, eiv_of
from robustcore.models.language.expressions import compute
from robustcore.models.nonlinear.gaps import wrapped
from robustcore.result import Fit
from robustcore.scales import outlier_cutoff

__all__ = ["Cells", "RowTrial"]

#: Values that replace the row's own, by column: one for each version of the row.
Cells = Mapping[str, Any]
#: Beyond this many rows, only a row of high leverage is worth a refit.
_ALWAYS_REFITTED = 20_000
_GRID = 101


@dataclass(frozen=True, eq=False)
class RowTrial:
    """A row of the table, which need not be in the fit."""

    fit: Fit
    row: int
    control: Control | None = None

    @cached_property
    def record(self) -> pd.DataFrame:
        """The row, as a table of its own."""
        return table_of(self.fit).iloc[[self.row - 1]]

    @cached_property
    def at(self) -> int | None:
        """Its place among the fit's rows."""
        found = np.flatnonzero(self.fit.rows == self.row)
        return int(found[0]) if len(found) else None

    @cached_property
    def bulk(self) -> pd.DataFrame:
        return bulk_of(self.fit, self.row)

    @cached_property
    def responses(self) -> list[str]:
        """The columns that the model explains; for an implicit equation, all of them."""
        spec = self.fit.problem.spec
        return self.variables if spec.is_implicit else list(spec.response_columns)

    @cached_property
    def variables(self) -> list[str]:
        """The columns in the model's equations."""
        spec, used = self.fit.problem.spec, self.fit.problem.columns
        return [n for n in dict.fromkeys([*spec.response_columns, *spec.predictors]) if n in used]

    @cached_property
    def spreads(self) -> dict[str, Spread]:
        """Of the numeric variables."""
        numeric = (name for name in self.variables if is_numeric(self.fit.problem.columns[name]))
        return {name: spread for name in numeric if (spread := Spread.of(self.bulk[name]))}

    @cached_property
    def numbers(self) -> dict[str, float]:
        """Its values of the numeric variables."""
        return {name: float(numeric_values(self.record[name])[0]) for name in self.spreads}

    @cached_property
    def leverage(self) -> float:
        """The hat value that it would have at full weight, the other rows keeping theirs."""
        fit, problem = self.fit, self.fit.problem
        with suppress(InputError), np.errstate(all="ignore"):
            local = Linearised(fit)
            if self.at is not None:
                own = slice(self.at, None, problem.n_obs)
                jacobian, weights = local.jacobian[own], local.weights[own]
            elif problem.context.has_sigma or len(fit.responses) > 1 or problem.spec.is_implicit:
                return np.nan
            else:
                columns = problem.new_columns(self.record, 0)[0]
                jacobian = problem.prediction_jacobian(fit.theta, columns, 1, 0)
                weights = np.zeros(1)
            reach = np.vecdot(jacobian @ local.inverse(local.weights), jacobian)
            return float(np.minimum(reach / (1 + (1 - weights) * reach), 1).max())
        return np.nan

    @property
    def is_worth_refitting(self) -> bool:
        is_short = self.fit.problem.n_obs <= _ALWAYS_REFITTED
        return is_short or bool(self.leverage * self.fit.weights[self.at] > 0.01)

    @cached_property
    def without(self) -> Fit | None:
        """The fit without it; None if there is none, or if it is too long to be worth making."""
        if self.at is None:
            return self.fit
        if not self.is_worth_refitting:
            return None
        try:
            return refit_without(self.fit, self.fit.rows == self.row, self.control)
        except InputError:
            return None

    @cached_property
    def reference(self) -> Fit:
        """A fit that the row has not pulled towards itself."""
        has_pull = self.at is not None and self.fit.weights[self.at] > 0
        return (self.without if has_pull else None) or self.fit

    @cached_property
    def distance(self) -> float:
        """From the reference, in scales."""
        return float(self.distances({})[0])

    @cached_property
    def is_off(self) -> bool:
        """Whether it lies beyond the reference's 99% prediction limits, and three scales."""
        return self._studentized > self._cutoff(0.995, 3.0, np.inf)

    @property
    def may_be_chance(self) -> bool:
        """Whether one sample in a hundred, of this size, has a good row as far out."""
        return self._studentized < self._cutoff(1 - 0.005 / self.fit.problem.n_obs, 3.0, np.inf)

    @property
    def _studentized(self) -> float:
        return float(self.distance * np.sqrt(1 - np.nan_to_num(self.leverage)))

    @cached_property
    def near(self) -> float:
        """Within this many scales a row is on the fit, allowing for the fit's own error."""
        problem = self.reference.problem
        return self._cutoff(0.99, 2.5, 3.5) * np.sqrt(1 + problem.n_free_params / problem.n_obs)

    def _cutoff(self, level: float, least: float, most: float) -> float:
        from scipy.special import stdtrit

        problem = self.reference.problem
        quantile = np.clip(stdtrit(max(problem.df_resid.min(), 1), level), least, most)
        return float(quantile * outlier_cutoff(problem.dimension) / outlier_cutoff())

    def distances(self, cells: Cells) -> Floats:
        """In scales and in the worst equation, for each version of the row; NaN if undefined."""
        return np.abs(self.standardized(cells)).max(axis=0)

    def standardized(self, cells: Cells) -> Floats:
        """Residuals in scales, as (equation, version)."""
        fit, problem = self.reference, self.reference.problem
        size = max(map(len, cells.values()), default=1)
        own = self.record[list(problem.columns)].iloc[np.zeros(size, int)].reset_index(drop=True)
        rows = own.assign(**{name: self.numbers[name] for name in self.spreads} | dict(cells))
        eiv = eiv_of(problem)
        with np.errstate(all="ignore"):
            if eiv is not None and (problem.spec.is_implicit or problem.dimension > 1):
                residuals = self._first_order(eiv, rows)[None]
            else:
                equations = range(problem.n_equations)
                residuals = np.array([residuals_at(fit, rows, e)["residuals"] for e in equations])
            # An exact fit has no scale, but a corrected cell is still rounded.
            floors = 100 * np.ravel(problem.resolution(fit.theta))
            scales = np.maximum([part.scale for part in fit.responses[: len(residuals)]], floors)
            return residuals / scales[:, None]

    def _first_order(self, problem: EIVProblem, rows: pd.DataFrame) -> Floats:
        """The distance in σs to the tangent planes of the equations (Sampson's distance)."""
        fit, values = self.reference, dict[Any, Any](read_columns(rows, rows.columns))
        values.update({(name,): value for name, value in fit.coefficients.items()})

        def gaps(changed: Mapping[str, Floats]) -> Floats:
            given, periods = values | dict(changed), fit.options.wrap or {}
            each = (
                wrapped(compute(e.left, given) - compute(e.right, given), periods.get(e.name))
                for e in problem.context.equations
            )
            return np.array([np.broadcast_to(gap, len(rows)) for gap in each])

        slopes = []
        for name in problem.variables:
            step = 1e-6 * (np.ptp(problem.columns[name]) or 1)
            rise = gaps({name: values[name] + step}) - gaps({name: values[name] - step})
            slopes.append(rise / (2 * step))
        whole = eiv_of(self.fit.problem)
        assert whole is not None
        own = whole.whitening.map(lambda e: np.median(e) if self.at is None else e[self.at])
        normals, gap = np.array(own.gradient(slopes)).T, gaps({}).T
        known = np.isfinite(normals).all(axis=(1, 2)) & normals.any(axis=(1, 2))
        moves = np.linalg.pinv(np.where(known[:, None, None], normals, 0)) @ gap[..., None]
        return np.where(known, np.linalg.norm(moves[..., 0], axis=1), np.nan)

    def on_fit(self, column: str, equation: int | None = None) -> float | None:
        """The value of one numeric cell that puts the row on the fit, or on one of its equations.

        A predictor stays within its plausible range, and of several such values takes the nearest.
        """
        spread, own = self.spreads[column], self.numbers[column]
        low, high = spread.plausible
        grid = [np.linspace(low, high, _GRID), np.quantile(spread.values, np.linspace(0, 1, _GRID))]
        if column in self.responses and not self.fit.problem.spec.is_implicit:
            far = np.geomspace(1e-6, 1e6, _GRID) * (np.abs(spread.values).max() or 1)
            grid += [far, -far]

        def misses(values: Floats) -> Floats:
            found = np.abs(self.standardized({column: values}))
            return np.nan_to_num(found.max(0) if equation is None else found[equation], nan=np.inf)

        values = np.unique(np.concatenate(grid))
        miss = np.pad(misses(values), 1, constant_values=np.inf)
        dips = np.flatnonzero((miss[1:-1] <= miss[:-2]) & (miss[1:-1] < miss[2:]))
        if not len(dips := dips[np.argsort(miss[dips + 1])[:4]]):
            return None
        trials = np.tile(values, (len(dips), 1))
        for _ in range(12):  # Each dip is searched on a grid fifty times closer than the last.
            each, last = np.arange(len(dips)), trials.shape[1] - 1
            ends = trials[each, (dips - 1).clip(0)], trials[each, (dips + 1).clip(max=last)]
            trials = np.linspace(*ends, _GRID, axis=1)
            miss = misses(trials.ravel()).reshape(trials.shape)
            dips = miss.argmin(axis=1)
            if np.all(miss.max(axis=1) < miss.min(axis=1) + 0.05):
                break
        best = trials[each, dips][miss.min(axis=1) <= self.near]
        return float(best[np.abs(best - own).argmin()]) if len(best) else None
