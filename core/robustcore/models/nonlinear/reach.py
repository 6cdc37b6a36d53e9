"""What the data leave open about a fitted curve: no response, no plateau, doses below zero.

Each is read from the curve itself, so typed models are treated like the gallery's. `residuals`
and `weights` have one value a row, and `jacobian` is (rows, free parameters).
"""

import re

import numpy as np

from robustcore.arrays import Floats, thin
from robustcore.models.nonlinear.abscissa import abscissa
from robustcore.models.nonlinear.roles import linear_parameters
from robustcore.models.problem import Problem

__all__ = ["about_reach", "has_run_off", "listed"]

#: A curve must beat a flat line at this level. It is strict because a curve can chase noise.
_LEVEL = 0.01
_MOST_ROWS = 20_000
#: A plateau this many times the curve's rise from the data has run off.
_RUN_OFF = 300


def listed(names: list[str]) -> str:
    """Parameters' names for a sentence: 'a', 'b' and 'c'."""
    *others, last = (f"'{name}'" for name in names)
    return f"{', '.join(others)} and {last}" if others else last


def about_reach(problem: Problem, theta: Floats, weights: Floats) -> tuple[str, ...]:
    """Warnings about a single curve, given its fit; none for any other model."""
    x = abscissa(problem)
    if x is None:
        return ()
    kept = thin(np.flatnonzero(weights > 0.1), _MOST_ROWS)  # type: ignore[arg-type]
    if len(kept) <= problem.n_free_params:
        return ()
    sample = problem.take(kept)  # type: ignore[arg-type]
    found = _no_response(sample, theta) or _no_plateau(sample, theta, x)
    return tuple(filter(None, (_negative_doses(problem, x), found)))


def _shaping(problem: Problem, theta: Floats) -> list[str]:
    """The free parameters that are neither levels nor amplitudes."""
    free = [problem.names[i] for i in np.flatnonzero(problem.free_directions(theta).any(axis=1))]
    linear = linear_parameters((problem.context.equations[0].right,), free)
    return [name for name in free if name not in linear]


def _no_response(problem: Problem, theta: Floats) -> str | None:
    from scipy.special import fdtrc

    names, y = _shaping(problem, theta), problem.observed()
    if not names:
        return None
    precision = 1 / problem.response_sigma(theta, 0)
    level = np.average(y, weights=np.square(precision / precision.max()))
    flat, curved = (np.hypot.reduce((y - f) * precision) for f in (level, problem.fitted(theta)))
    df_model, df_resid = max(problem.n_free_params - 1, 1), problem.n_obs - problem.n_free_params
    ratio = (np.square(flat / curved) - 1) * df_resid / df_model
    # With few spare rows even a plain response fails the test; so it must be small as well.
    if not (fdtrc(df_model, df_resid, max(ratio, 0)) > _LEVEL and curved > 0.35 * flat):
        return None
    if curved > 2 * flat:  # The curve has missed the data, which is another matter.
        return None
    halves = [name for name in names if re.search(r"[a-z]{2}50", name, re.I)]
    subject = f"{listed(names)} {'are' if names[1:] else 'is'}"
    if halves:
        subject = f"the {re.findall(r'[a-z]{2}50', halves[0], re.I)[0].upper()} is"
    return (
        f"No response is seen: the curve fits no better than a flat line, so {subject} "
        "undetermined."
    )


def has_run_off(problem: Problem, theta: Floats) -> bool:
    """Whether a fitted plateau has drifted so far from the data that its value means nothing."""
    x = abscissa(problem)
    return x is not None and _open_side(problem, theta, x, _RUN_OFF) is not None


def _no_plateau(problem: Problem, theta: Floats, x: str) -> str | None:
    if (side := _open_side(problem, theta, x, 1 / 3)) is None:
        return None
    return (
        f"The data reach no plateau at {side} {x}, so its level is extrapolated, and so is "
        f"whatever depends on it, such as a half-way point. Measure at {side}er {x}, or fix the "
        "level if it is known."
    )


def _open_side(problem: Problem, theta: Floats, x: str, beyond: float) -> str | None:
    """Where the curve levels off, `beyond` times its rise away, at a height that is not settled."""
    values, fitted = problem.columns[x], problem.fitted(theta)
    span, rise = np.ptp(values), np.ptp(fitted)
    for side, end in (("high", int(values.argmax())), ("low", int(values.argmin()))):
        far = np.array([1e30, 1e60, 1e120]) * span
        columns = {name: column[np.full(3, end)] for name, column in problem.columns.items()}
        if side == "low":
            # A curve in dose begins at zero; one that is defined below zero goes on for ever.
            below = problem.predict_columns(theta, {**columns, x: -far}, 3, 0)
            far = span**2 / far if np.isnan(below).all() else -far
        columns[x] = far
        _, nearly, limit = problem.predict_columns(theta, columns, 3, 0)
        gap, heading = limit - fitted[end], fitted[end] - np.mean(fitted)
        levels_off = abs(limit - nearly) < 0.01 * abs(gap) and gap * heading > 0
        if levels_off and abs(gap) > beyond * rise:
            error = _error_of_limit(problem, theta, columns)
            if not error < max(rise, abs(gap)) / 4:
                # A hyperbola that is almost straight has one far limit, whichever way it bends.
                other = problem.predict_columns(theta, {**columns, x: np.abs(far)}, 3, 0)[2]
                is_shared = np.isclose(other, limit, atol=0) and np.abs(limit - fitted).min() > rise
                return "high" if is_shared and far[0] < 0 <= values.min() else side
    return None


def _error_of_limit(problem: Problem, theta: Floats, columns: dict[str, Floats]) -> float:
    """By least squares on these rows. Differences stand in for slopes, which overflow out there."""
    directions = problem.free_directions(theta)
    steps = 1e-6 * (np.abs(theta) + 1e-12)
    limits = [problem.predict_columns(theta + s, columns, 3, 0)[2] for s in np.diag(steps)]
    gradient = (np.array(limits) - problem.predict_columns(theta, columns, 3, 0)[2]) / steps
    jacobian = np.nan_to_num(problem.jacobian(theta), posinf=0, neginf=0) @ directions
    lengths = np.abs(jacobian).max(axis=0) + 1e-300
    _, sizes, basis = np.linalg.svd(jacobian / lengths, full_matrices=False)
    scale = np.hypot.reduce(problem.residuals(theta)) / np.sqrt(
        problem.n_obs - problem.n_free_params
    )
    parts = basis @ (gradient @ directions / lengths) / np.maximum(sizes, 1e-300)
    return float(scale * np.hypot.reduce(parts))


def _negative_doses(problem: Problem, x: str) -> str | None:
    """A ratio of x to a parameter, raised to a fitted power, is defined if both are negative."""
    powers = (node.args for node in problem.context.equations[0].right.walk() if node.op == "**")
    is_dose = any(
        base.op in ("*", "/")
        and any(arg.op == "column" and arg.value == x for arg in base.args)
        and base.names("parameter")
        and power.names("parameter")
        for base, power in powers
    )
    if not (is_dose and problem.columns[x].min() < 0):
        return None
    return (
        f"'{x}' is negative, but the model takes it for a dose. Negative doses must be logarithms, "
        f"and then this slope is wrong: write 10**{x} in its place, or choose the curve "
        "log-dose-response."
    )
