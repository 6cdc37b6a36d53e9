"""How two fits of one model differ, and which of the differences people care about.

`gaps`, shape (p,), holds the coefficients' differences, in units of the most that is agreement.
"""

import re

import numpy as np

from robustcore.arrays import Floats, Mask
from robustcore.control import Control
from robustcore.diagnostics.influence.deletion import refit_without
from robustcore.diagnostics.linearised import free_names
from robustcore.diagnostics.refitting import estimates
from robustcore.linalg import solve_semidefinite
from robustcore.models.linear import ordinary_of
from robustcore.models.nonlinear.roles import linear_parameters
from robustcore.notation import format_number, needs_exponent
from robustcore.result import Fit
from robustcore.tuning import efficiency

__all__ = [
    "by_interest",
    "distinct_digits",
    "gaps_to",
    "interest",
    "least_squares_without",
    "std_errors_of",
    "subject",
]

_LONG = 2000


def std_errors_of(fit: Fit) -> Floats:
    """The standard errors, as an array."""
    return np.array(list(fit.std_errors.values()))


def gaps_to(fit: Fit, other: Floats, ols: Fit) -> Floats:
    """Each coefficient's difference, where 1 is the most that counts as agreement.

    That is one standard error; or two for an inefficient method, which strays so far by chance.
    A tenfold change is never agreement, however wide the errors.
    """
    std_errors = np.where(np.isnan(std_errors_of(fit)), std_errors_of(ols), std_errors_of(fit))
    efficient = fit.loss is not None and efficiency(fit.loss) >= 0.8
    if efficient and fit.uncertainty.kept is not None:
        # The default errors widen with the distance from least squares, and so would hide it.
        std_errors = np.fmin(std_errors, std_errors_of(ols))
    gaps = np.abs(estimates(fit) - other)
    rounding = 1e-8 * (
        np.abs(estimates(fit)) + np.nan_to_num(std_errors_of(ols), posinf=0)
    ) + 1e-12 * (np.abs(estimates(fit)).max() if fit.scale == 0 else 0)
    found = gaps / (np.nan_to_num(std_errors) * (1 if efficient else 2) + rounding + 1e-300)
    # An idle term's coefficient is often ten times another estimate of zero.
    is_shape = np.isin(fit.names, (*fit.never_zero, *_shaping(fit)))
    is_apart = (is_shape & (gaps > rounding)) | (found > 0.5)
    sizes = np.abs([estimates(fit), other])
    is_tenfold = is_apart & (sizes.max(axis=0) >= 10 * sizes.min(axis=0))
    return np.where(is_tenfold, np.maximum(found, 3), found)


def _shaping(fit: Fit) -> list[str]:
    """A curve's rates, positions and widths: the parameters that are no level or amplitude."""
    if ordinary_of(fit.problem) is not None or fit.problem.spec.is_implicit:
        return []
    sides = tuple(equation.right for equation in fit.problem.context.equations)
    linear = linear_parameters(sides, fit.names)
    return [name for name in fit.names if name not in linear]


def interest(fit: Fit) -> dict[str, int]:
    """For each free coefficient, a rank from 0: a half-way dose, a shape, a slope, a baseline."""
    linear, shaping = ordinary_of(fit.problem), _shaping(fit)
    intercept = None if linear is None or linear.intercept is None else fit.names[linear.intercept]

    def rank(name: str) -> int:
        if name in shaping:
            return 0 if re.search(r"[a-z]{2}50", name, re.I) else 1
        return 3 if name == intercept or (shaping and name.lower().startswith("base")) else 2

    return {name: rank(name) for name in free_names(fit)}


def by_interest(fit: Fit, gaps: Floats) -> list[str]:
    """The coefficients that differ: those of most interest first, and then the most different."""
    ranks, sizes = interest(fit), dict(zip(fit.names, gaps, strict=True))
    names = [name for name in fit.names if sizes[name] > 1]
    return sorted(names, key=lambda name: (ranks.get(name, 4), -sizes[name]))


def subject(fit: Fit, name: str) -> str:
    """A coefficient as it stands in a sentence."""
    if fit.problem.is_location:
        return "the centre"
    if fit.problem.spec.has_intercept and name == fit.names[0]:
        return "the intercept"
    if not fit.problem.spec.formula:
        return name
    return "the slope" if fit.problem.is_line else f"the coefficient of {name}"


def distinct_digits(*values: float) -> list[str]:
    """The numbers in one notation, with digits enough to tell the first two apart."""
    for digits in range(3, 16):
        texts = [format_number(value, digits, needs_exponent(values)) for value in values]
        if texts[0] != texts[1]:
            break
    return texts


def least_squares_without(ols: Fit, out: Mask, control: Control | None) -> Floats:
    """The coefficients of least squares on the other rows."""
    problem = ols.problem
    if problem.is_linear and problem.n_obs > _LONG:
        kept = np.where(out, 0.0, 1.0)  # Weights spare a copy of long data.
        if solve_semidefinite(problem.gram(ols.theta, kept), ols.theta) is not None:
            return problem.coefficients(problem.least_squares(control or Control(), kept)[0])
    return estimates(refit_without(ols, out, control))
