"""The σ of rows that were not fitted, from the same σs, weights and correlations as the fit's.

A row's observed less fitted response is the gap of its equation, left side less right. To first
order, with g the gap's slope in each variable that has error, its variance is

    Σ gᵢ σᵢ ρᵢⱼ σⱼ gⱼ / w,    for correlations ρ and prior weight w.

With error in the response alone that is σ²/w. Scatter that the fit estimated is then applied.
Arrays hold one value for each new row.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from robustcore.arrays import Floats, median, thin
from robustcore.deferred import pd
from robustcore.exceptions import InputError
from robustcore.models.columns import Column, Columns, column_names, is_numeric, read_columns
from robustcore.models.language.expressions import compute
from robustcore.models.measurement import Measurement
from robustcore.models.problem import Problem


def sigma_columns(problem: Problem, response: int, exact: Collection[str] = ()) -> list[str]:
    """The columns that decide a new row's σ, but not its prediction."""
    equation, measurement = problem.context.equations[response], _relevant(problem, response, exact)
    names, left = measurement.columns, equation.left
    if left.op != "column" and set(left.names("column")) & set(measurement.sigmas):
        names += left.names("column")
    return [name for name in dict.fromkeys(names) if name not in equation.right.names("column")]


def new_sigmas(
    problem: Problem,
    theta: Floats,
    frame: pd.DataFrame,
    predictors: Columns,
    fitted: Floats,
    response: int,
    exact: Collection[str] = (),
) -> tuple[Floats, str]:
    """Each new row's σ before rescaling by the scatter, and a note on what had to be assumed.

    The `exact` predictors hold true values, so their own σs do not count.
    """
    noise = problem.noise
    noise.require_known_for_new_rows()
    sigma, note = _stated_sigmas(problem, theta, frame, predictors, fitted, response, exact)
    if noise.variance is not None:
        sigma = sigma * problem.variance_factors(noise.variance, predictors, len(frame))
    return np.hypot(sigma, noise.intrinsic or 0.0), note


def _stated_sigmas(
    problem: Problem,
    theta: Floats,
    frame: pd.DataFrame,
    predictors: Columns,
    fitted: Floats,
    response: int,
    exact: Collection[str],
) -> tuple[Floats, str]:
    measurement = _relevant(problem, response, exact)
    if not (measurement.sigmas or measurement.weights):
        return np.ones(len(frame)), ""
    columns, notes = dict(predictors), []
    for name in sigma_columns(problem, response, exact):
        columns[name], note = _completed(problem, frame, name, fitted, response)
        notes.append(note)
    sigma = _propagate(problem, theta, measurement, columns, len(frame), response)
    if count := int(np.sum(np.isnan(sigma) & ~np.isnan(fitted))):
        notes.append(
            f"There are no prediction limits where the σ or weight is negative or undefined "
            f"({count:,} of {len(frame):,} new rows)."
        )
    return sigma, " ".join(filter(None, notes))


def _relevant(problem: Problem, response: int, exact: Collection[str]) -> Measurement:
    """The part of the measurement that bears on one equation."""
    equation, whole = problem.context.equations[response], problem.context.measurement
    own = {equation.name, *equation.left.names("column"), *equation.right.names("column")}
    if own.difference(exact) & set(whole.sigmas):  # Otherwise theirs is all the scatter there is.
        own -= set(exact)
    return Measurement(
        {name: node for name, node in whole.sigmas.items() if name in own},
        {name: node for name, node in whole.weights.items() if name == equation.name},
        {pair: node for pair, node in whole.correlations.items() if own.issuperset(pair)},
    )


def _completed(
    problem: Problem, frame: pd.DataFrame, name: str, fitted: Floats, response: int
) -> tuple[Column, str]:
    """A column of the new rows with its gaps filled, and a sentence if the filling is a guess."""
    known = problem.columns[name]
    given = frame if name in column_names(frame) else pd.DataFrame({name: fitted * np.nan})
    values = read_columns(given, [name])[name]
    gaps = np.asarray(pd.isna(values))
    if not is_numeric(known):
        typical = known.categories[np.bincount(known.codes).argmax()]
        labels = given.iloc[:, column_names(given).index(name)].astype(str)
        filled = pd.Categorical(np.where(gaps, typical, labels))
        varies, stand_in = len(known.unique()) > 1, f"its commonest value, '{typical}'"
    elif not is_numeric(values):
        raise InputError(f"In the new rows '{name}' holds text, where numbers are needed.")
    elif problem.context.equations[response].left.names("column") == (name,):
        filled = np.where(gaps, response_column(problem, name, fitted, response), values)
        note = f"A new row's σ depends on '{name}', for which the prediction stands in."
        return filled, note * bool(gaps.any())
    else:
        middle = float(median(thin(known)))
        filled = np.where(gaps, middle, values)
        varies, stand_in = np.ptp(known) > 0, f"its median, {middle:.4g}"
    if not (varies and gaps.any()):
        return filled, ""
    where = "" if gaps.all() else f" for {gaps.sum():,} of {len(gaps):,} new rows"
    return filled, (
        f"A new row's σ is unknown without '{name}', so the prediction limits{where} assume "
        f"{stand_in}. Give '{name}' for each row's own limits."
    )


def response_column(problem: Problem, name: str, fitted: Floats, response: int) -> Floats:
    """The response's column where its transform, such as log(y), equals the prediction."""
    left = problem.context.equations[response].left
    if left.op == "column":
        return fitted

    def transform(values: Floats) -> Floats:
        return compute(left, {name: values})

    known = thin(problem.columns[name])
    order = np.argsort(transform(known))
    values = np.interp(fitted, transform(known)[order], known[order])
    close = 1e-9 * (np.abs(fitted) + np.ptp(transform(known)))
    for _ in range(60):  # Newton's method, with steps cut short of where it is undefined.
        miss = fitted - transform(values)
        if not np.any(np.abs(miss) > close):
            break
        step = miss / _slope(transform, values, 1e-6 * np.abs(values))
        for _ in range(30):
            if not (worse := ~(np.abs(fitted - transform(values + step)) <= np.abs(miss))).any():
                break
            step = np.where(worse, step / 2, step)
        values = np.where(worse, values, values + step)
    return np.where(np.abs(fitted - transform(values)) <= close, values, np.nan)


def _slope(function: Callable[[Floats], Floats], at: Floats, step: Floats) -> Floats:
    """A central difference, or a one-sided one at the edge of the function's domain."""
    step = np.where(step > 0, step, 1e-9)
    here = function(at)
    below, above = ((function(end) - here) / (end - at) for end in (at - step, at + step))
    return np.where(np.isnan(below), above, np.where(np.isnan(above), below, (below + above) / 2))


def _propagate(
    problem: Problem,
    theta: Floats,
    measurement: Measurement,
    columns: Columns,
    size: int,
    response: int,
) -> Floats:
    equation = problem.context.equations[response]

    def gap_slope(name: str, sigma: Floats) -> Any:
        def left(values: Floats) -> Floats:
            return compute(equation.left, columns | {name: values})

        def right(values: Floats) -> Floats:
            return problem.predict_columns(theta, columns | {name: values}, size, response)

        def slope(side: Callable[[Floats], Floats]) -> Floats:
            return _slope(side, columns[name], 1e-4 * sigma + 1e-10 * np.abs(columns[name]))

        total: Any = float(name == equation.name)
        if not total and name in equation.left.names("column"):
            total = slope(left)
        return total - slope(right) if name in equation.right.names("column") else total

    parts = {}
    for name, node in measurement.sigmas.items():
        sigma = np.broadcast_to(compute(node, columns), size)
        part = np.where(sigma > 0, sigma * gap_slope(name, sigma), 0)
        parts[name] = np.where(sigma >= 0, part, np.nan)
    length = np.hypot.reduce(np.abs(list(parts.values()))) if parts else np.ones(size)
    # Relative to the length, so that very small units do not underflow when squared.
    unit, share = np.where(length > 0, length, 1), np.ones(size)
    for (one, other), node in measurement.correlations.items():
        correlation = compute(node, columns)
        correlation = np.where(np.abs(correlation) <= 1, correlation, np.nan)
        share = share + 2 * correlation * (parts[one] / unit) * (parts[other] / unit)
    for node in measurement.weights.values():
        share = share / compute(node, columns)
    return length * np.sqrt(share)
