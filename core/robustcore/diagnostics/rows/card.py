"""`row_card`: everything that bears on why one row is odd."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from robustcore.arrays import Floats
from robustcore.control import Control
from robustcore.diagnostics.checks.model_check import unexplained_outliers
from robustcore.diagnostics.influence.deletion import row_influence
from robustcore.diagnostics.linearised import main_names
from robustcore.diagnostics.refitting import estimates
from robustcore.diagnostics.rows.odd_cell import repairs
from robustcore.diagnostics.rows.slips import Slip, slips_of
from robustcore.diagnostics.rows.table import (
    Spread,
    fit_of_row,
    is_number,
    peers_of,
    positions_of,
    table_of,
    written,
)
from robustcore.diagnostics.rows.trial import RowTrial
from robustcore.exceptions import InputError
from robustcore.groups.result import GroupedFit
from robustcore.models.columns import numeric_values
from robustcore.notation import format_number
from robustcore.option_values import plain
from robustcore.result import Fit

__all__ = ["CellInBulk", "RowCard", "row_card"]

#: A robust z-score beyond this is unusual: Iglewicz and Hoaglin's rule.
UNUSUAL = 3.5
#: A second cell is named too if it is at least a quarter as likely as the first.
_CLOSE = np.log(4)
_SIMILAR = 5
_MAX_NAMED = 4
_MAX_GROUPS = 12
#: In robust standard deviations: the most that one column adds to the distance between two rows.
_UNLIKE = 2.0


@dataclass(frozen=True, eq=False)
class CellInBulk:
    """One of a row's cells beside the bulk's values in that column."""

    column: str
    #: As text: the cell; the bulk's median or commonest category; and where most of the bulk is.
    value: str
    typical: str
    usual: str
    #: A robust z-score; NaN for a category or a missing value.
    score: float = np.nan
    #: For a picture: the cell as a number, and the bulk's 0, 5, 25, 50, 75, 95 and 100% points.
    number: float = np.nan
    quantiles: Floats | None = None

    @property
    def is_unusual(self) -> bool:
        return abs(self.score) > UNUSUAL


@dataclass(frozen=True, eq=False)
class RowCard:
    """The result of `row_card`. Numbers that are undefined for the row are NaN."""

    row: int
    cells: tuple[CellInBulk, ...] = field(repr=False)
    #: The column of the cell that most likely makes it odd; None if nothing does.
    odd_cell: str | None
    slips: tuple[Slip, ...]
    #: As in `Fit`.
    residual: float
    standardized: float
    weight: float
    #: The hat value that it would have at full weight, and the mean of the fit's rows.
    leverage: float
    mean_leverage: float
    #: Each coefficient with the row, less without it.
    effects: dict[str, float]
    #: The numbers of the rows most like it, the nearest first.
    similar: tuple[int, ...]
    #: In words: why it is odd; and its residual, leverage and effect.
    reason: str
    measures: str

    def to_frame(self) -> pd.DataFrame:
        """A row for each column: the value, and the bulk's."""
        rows = [(c.column, c.value, c.typical, c.usual, c.score) for c in self.cells]
        return pd.DataFrame(rows, columns=["column", "value", "typical", "usual", "z"])

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON types, with None for what is undefined."""
        parts = {"cells": self.to_frame().to_dict("records")}
        return dict(plain(vars(self) | parts | {"slips": [each.to_dict() for each in self.slips]}))

    def __str__(self) -> str:
        table = self.to_frame().to_string(index=False, float_format="{:.1f}".format, na_rep="–")
        similar = f"Most similar rows: {', '.join(map(str, self.similar))}."
        lines = f"Row {self.row}", self.reason, *map(str, self.slips), self.measures, similar, table
        return "\n".join(filter(None, lines))


def row_card(fit: Fit | GroupedFit, row: int, control: Control | None = None) -> RowCard:
    """Gather what bears on why a row is odd.

    The row is measured against the fit without it, and its cells against the bulk: the other rows
    of the fit that are not outliers. With groups, these are the fit and the rows of its own group.

    Parameters
    ----------
    fit : Fit or GroupedFit
        A result of `robustcore.fit`.
    row : int
        Its number, from 1. It may be an excluded row.
    control : Control, optional
        Lets another thread cancel.

    Returns
    -------
    RowCard
        With `cells` (as a table, ``to_frame()``), `odd_cell`, `slips`, `residual`, `standardized`,
        `weight`, `leverage`, `effects` and `similar`.

    Examples
    --------
    The four giants are far cooler than the stars of the main sequence, and like each other:

    >>> import robustcore
    >>> card = row_card(robustcore.fit("stars.csv", "log_light ~ log_temp"), 34)
    >>> card.odd_cell, sorted(card.similar[:3])
    ('log_temp', [11, 20, 30])
    """
    if np.ndim(row):
        raise InputError("A card is for one row. For several, use in_common.")
    row = int(positions_of(fit, [row])[0]) + 1
    whole, fit = fit, fit_of_row(fit, row)
    trial = RowTrial(fit, row, control)
    spreads = {n: Spread.of(each) for n, each in trial.bulk.items() if is_number(table_of(fit)[n])}
    names = dict.fromkeys([*trial.variables, *trial.record.columns])
    cells = tuple(_cell(trial, name, spreads.get(name)) for name in names)
    residual, standardized, weight = _residual(trial)
    slips = slips_of(trial) if np.isfinite(trial.distance) else ()
    odd_cell, reason = _reason(trial, cells, slips)
    if isinstance(whole, GroupedFit) and trial.is_off:
        reason += _on_other_groups(whole, trial)
    problem, effects = fit.problem, _effects(trial)
    mean = problem.n_free_params / problem.n_obs / problem.n_equations / problem.dimension
    measures = " ".join(filter(None, (
        _on_residual(residual, standardized, weight, problem.context.has_sigma),
        _on_leverage(trial.leverage, mean),
        _on_effect(trial, effects),
    )))  # fmt: skip
    return RowCard(
        row, cells, odd_cell, slips, residual, standardized, weight, trial.leverage, mean,
        effects, _similar(trial, spreads), reason, measures,
    )  # fmt: skip


def _cell(trial: RowTrial, name: str, spread: Spread | None) -> CellInBulk:
    own, bulk = trial.record[name], trial.bulk[name]
    value = written(own.iloc[0], own)
    if spread is not None:
        marks = np.quantile(spread.values, [0, 0.05, 0.25, 0.5, 0.75, 0.95, 1], method="nearest")
        marks[3] = np.median(spread.values)
        # Enough digits to tell the ends apart, as for Julian days.
        needed = np.log10((np.abs(marks).max() or 1) / (marks[5] - marks[1] or np.inf) + 1)
        low, middle, high = (written(marks[at], own, 3 + int(needed)) for at in (1, 3, 5))
        number = float(numeric_values(own)[0])
        usual = low if low == high else f"{low} to {high}"
        return CellInBulk(name, value, middle, usual, float(spread.scores(number)), number, marks)
    shares = bulk.map(lambda each: written(each, own)).astype(str).value_counts(normalize=True)
    typical = str(shares.index[0]) if shares.iloc[0] * len(bulk) > 1.5 else "–"
    share = float(shares.get(value, 0))
    usual = f"{100 * share:.2g}% the same" if share < 0.995 else "all the same"
    return CellInBulk(name, value, typical, usual if share else "none the same")


def _residual(trial: RowTrial) -> tuple[float, float, float]:
    fit, at = trial.fit, trial.at
    if at is not None:
        return float(fit.residuals[at]), float(fit.standardized[at]), float(fit.weights[at])
    each = trial.standardized({})[:, 0]
    worst = float(each[np.abs(each).argmax()])
    return worst * (fit.scale or np.nan) if len(each) == 1 else worst, worst, np.nan


def _effects(trial: RowTrial) -> dict[str, float]:
    fit, effects = trial.fit, np.full(len(trial.fit.names), np.nan)
    if trial.without is not None:
        effects = estimates(fit) - estimates(trial.without)
    elif not trial.is_worth_refitting:
        with suppress(InputError):
            effects = row_influence(fit).effects[trial.at]
    return dict(zip(fit.names, effects.tolist(), strict=True))


def _similar(trial: RowTrial, spreads: dict[Any, Spread | None]) -> tuple[int, ...]:
    """By a distance like Gower's, over every column. Each column's part of it is bounded."""
    table, at, peers = table_of(trial.fit), trial.row - 1, peers_of(trial.fit)
    if peers is not None:
        table, at = table.iloc[peers], int(np.searchsorted(peers, at))
    distances = np.zeros(len(table))
    for name, series in table.items():
        if trial.control is not None:
            trial.control.check()
        if (spread := spreads.get(name)) is not None:
            scores = spread.scores(numeric_values(series)).clip(-1e150, 1e150)
            gaps = np.abs(scores - scores[at])
            unlike = np.isnan(scores) != np.isnan(scores[at])
            distances += np.where(np.isnan(gaps), _UNLIKE * unlike, gaps / (1 + gaps / _UNLIKE))
        else:
            codes = pd.factorize(series)[0]
            distances += (codes != codes[at]) * _UNLIKE / 2
    distances[at] = np.inf
    count = min(_SIMILAR, len(table) - 1)
    nearest = np.sort(np.argpartition(distances, count)[:count])
    nearest = nearest[np.argsort(distances[nearest], kind="stable")]
    return tuple(((nearest if peers is None else peers[nearest]) + 1).tolist())


def _reason(
    trial: RowTrial, cells: tuple[CellInBulk, ...], slips: tuple[Slip, ...]
) -> tuple[str | None, str]:
    """The odd cell, and a few sentences."""
    unusual = sorted((c for c in cells if c.is_unusual), key=lambda cell: -abs(cell.score))
    missing = [c.column for c in cells if c.column in trial.variables and c.value == "missing"]
    if not np.isfinite(trial.distance):
        why = f"it has no {missing[0]}" if missing else "the model is undefined at its values"
        odd, text = next(iter(missing), None), f"It cannot be measured against the fit: {why}."
    elif trial.is_off:
        odd, text = _blame(trial, slips)
        text += "" if slips else _excuse(trial)
    else:
        odd, text = next((cell.column for cell in unusual), None), _innocent(trial)
    if others := [c for c in unusual if c.column != odd or not trial.is_off][:_MAX_NAMED]:
        listed = ", ".join(f"{c.column} ({'high' if c.score > 0 else 'low'})" for c in others)
        text += f" Unusual beside the bulk: {listed}."
    return odd, text


def _on_other_groups(whole: GroupedFit, trial: RowTrial) -> str:
    """A row may bear the wrong label. Among many groups, some fit would take any row."""
    if len(whole.fits) > _MAX_GROUPS:
        return ""
    others = {label: RowTrial(fit, trial.row) for label, fit in whole.fits.items()}
    homes = [label for label, t in others.items() if t.at is None and t.distance <= t.near]
    return f" It would lie on the fit of {whole.by} {' or '.join(homes)}." * (0 < len(homes) < 3)


def _excuse(trial: RowTrial) -> str:
    """Why the verdict may not accuse a row that is off the fit."""
    fit = trial.fit
    if trial.row not in fit.significant_outliers:
        text = f" Yet among {len(fit.rows):,} rows, one so far out may be chance."
        return text * trial.may_be_chance
    is_excused = trial.row not in unexplained_outliers(fit, trial.control)
    return " Yet a fault of the model may explain it: see the model's checks." * is_excused


def _innocent(trial: RowTrial) -> str:
    if trial.leverage > 1 - 1e-8:
        return "The fit must pass through it, so no other row can tell whether it is right."
    if trial.distance <= trial.near:
        return "It lies on the fit, within the usual scatter."
    return (
        f"It lies {trial.distance:.1f} scales from the fit of the other rows. Given how well that "
        "fit is known there, chance can explain it."
    )


def _blame(trial: RowTrial, slips: tuple[Slip, ...]) -> tuple[str | None, str]:
    found = repairs(trial)
    if slips:
        named = [each.column for each in found if each.column in slips[0].cells]
        odd = (named or list(slips[0].cells))[0]
        return odd, f"It is off the fit, most likely because of {' and '.join(slips[0].cells)}."
    if not found:
        return None, "It is off the fit, and no plausible change to one cell would put it there."
    said = []
    for _, name, value in (each for each in found[:2] if each.cost < found[0].cost + _CLOSE):
        own, digits = trial.record[name], 3
        if name in trial.numbers:  # Enough to tell it from the present value.
            digits += int(np.log10(1 + abs(value / (value - trial.numbers[name] or np.inf))))
            decimals = trial.spreads[name].decimals
            if decimals is not None and own.dtype.kind != "M":
                value = round(value, decimals + 1)
        said.append((name, f"{written(value, own, digits)}, not {written(own.iloc[0], own)}"))
    text = "It is off the fit, most likely because of {}: the fit expects {}.".format(*said[0])
    if len(said) > 1:
        text += " Or else {} should be {}.".format(*said[1])
    return found[0].column, text


def _on_residual(residual: float, standardized: float, weight: float, in_sigmas: bool) -> str:
    if np.isnan(residual):
        return ""
    scales = f"{format_number(standardized, 2)} scales"
    size = format_number(residual, 3) + " σ" * in_sigmas
    if np.isinf(standardized):
        size += ", off an exact fit"
    elif residual:
        size = scales if residual == standardized else f"{size}, or {scales}"
    return f"Residual {size}" + ("." if np.isnan(weight) else f"; weight {weight:.2f}.")


def _on_leverage(leverage: float, mean: float) -> str:
    if np.isnan(leverage):
        return ""
    return f"Leverage {format_number(leverage, 2)}, where the mean is {format_number(mean, 2)}."


def _on_effect(trial: RowTrial, effects: dict[str, float]) -> str:
    fit = trial.fit
    if trial.at is None:
        return "It is not in the fit, so it has no effect."
    if np.isnan(list(effects.values())).any():
        return "There is no fit without it."
    errors, names = fit.std_errors, main_names(fit)
    shifts = {name: abs(effects[name]) / errors[name] for name in names if errors[name] > 0}
    if not (name := max(shifts, key=shifts.__getitem__) if shifts else next(iter(names), "")):
        return ""
    if shifts.get(name, 1) < 0.05:
        return "Its effect on the coefficients is negligible."
    size = f", or {format_number(shifts[name], 2)} standard errors" if shifts else ""
    what = f"the coefficient of {name}" if fit.problem.spec.terms else name
    return f"It moves {what} by {format_number(effects[name], 2)}{size}."
