"""A test of a model against a larger one that contains it, robust if the larger fit is.

The test is the one that agrees with the larger fit's own intervals:

=============  ===============================================================================
least squares  the extra sum of squares, F = (ΔSS / q) / (SS / df), for q more parameters
linear models  Wald's statistic over q, from the fit's covariance, as F on its degrees of freedom
curves         the extra sum of squares on the rows that chance explains under the larger fit,
               which, unlike Wald's statistic, does not depend on how the curve is written
=============  ===============================================================================
"""

import math
from dataclasses import asdict, dataclass
from typing import Any, Protocol

import numpy as np

from robustcore.arrays import Floats, Mask
from robustcore.control import Control
from robustcore.diagnostics.solutions.nesting import Embedding, embed
from robustcore.estimators import METHODS
from robustcore.estimators.scale_floor import takes_sigmas_as_given
from robustcore.exceptions import NotApplicable, name_rows
from robustcore.groups.member import MemberFit
from robustcore.groups.result import GroupedFit
from robustcore.inference.outliers import Screened
from robustcore.inference.uncertainty import Solved
from robustcore.models.problem import Problem
from robustcore.notation import format_number, format_probability
from robustcore.option_values import plain
from robustcore.options import Options
from robustcore.result import Fit

__all__ = ["NestedTest", "differ_in_model", "nested_test"]

_AS_IF_INFINITE = 1e7


@dataclass(frozen=True)
class NestedTest:
    """The result of `nested_test`. Print it, or use `to_dict`.

    Attributes
    ----------
    statistic : float
        F.
    df : int
        How many more free parameters the larger model has.
    df_resid : float
        The degrees of freedom of the scatter; infinite if the σs are taken as given.
    p : float
        The chance of so large an F if the smaller model is right.
    test : str
        Which test it is.
    first_is_larger : bool
        Whether the larger model is the first of the two fits.
    note : str
        What puts the test in doubt, if anything does.
    """

    statistic: float
    df: int
    df_resid: float
    p: float
    test: str
    first_is_larger: bool
    note: str = ""

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON types."""
        return dict(plain(asdict(self)))

    def __str__(self) -> str:
        df_resid = "∞" if math.isinf(self.df_resid) else f"{self.df_resid:.6g}"
        figures = f"F({self.df}, {df_resid}) = {format_number(self.statistic, 3)}"
        return f"{self.test}: {figures}, {format_probability(self.p)}. {self.note}".rstrip()


class _Specified(Protocol):
    @property
    def model(self) -> str: ...
    @property
    def options(self) -> Options: ...


def differ_in_model(first: _Specified, second: _Specified) -> bool:
    """Whether two fits differ in more than their method, settings or rows."""
    one, other = (
        (each.model, each.options.fixed, each.options.constraints, each.options.shared)
        for each in (first, second)
    )
    return one != other


def nested_test(first: Fit, second: Fit, control: Control | None = None) -> NestedTest:
    """Test whether the larger of two nested models fits better than chance would make it.

    The smaller may lack terms, fix or constrain parameters, or be written quite differently. The
    larger fit decides the test: the classical F test if it is by least squares, else a robust one.

    Parameters
    ----------
    first, second : Fit
        Fits to the same rows and response, in either order.
    control : Control, optional
        Lets another thread cancel.

    Returns
    -------
    NestedTest

    Raises
    ------
    NotApplicable
        If the models are not nested, or their rows, responses or σs differ.

    Examples
    --------
    As R's ``anova`` of two ``lm`` fits:

    >>> import robustcore
    >>> models = "stack_loss ~ air_flow", "stack_loss ~ air_flow + water_temp + acid_conc"
    >>> print(nested_test(*(robustcore.fit("stackloss.csv", m, method="ols") for m in models)))
    F test: F(2, 17) = 6.67, p = 0.0073.
    """
    control = control or Control()
    if any(isinstance(fit, GroupedFit | MemberFit) for fit in (first, second)):
        raise NotApplicable(
            "This test takes one group at a time, with no parameter shared. To test whether a "
            "parameter differs between groups, compare the groups."
        )
    _require_same_data(first, second)
    first_is_larger = first.problem.n_free_params > second.problem.n_free_params
    large, small = (first, second) if first_is_larger else (second, first)
    count = large.problem.n_free_params - small.problem.n_free_params
    for fit in (large, small):
        if not fit.converged:
            raise NotApplicable(f"The fit of {fit.model} is not finished: {fit.status}.")
    with np.errstate(all="ignore"):
        reduced = _with_scatter_of(large.problem, small.problem, large.theta)
        found = embed(reduced, small.theta, large.problem, large.theta, control)
        if found is None:
            raise NotApplicable(
                "The models are not nested: neither is a special case of the other."
            )
        if not count:
            raise NotApplicable("The model is the same, so there is nothing to test.")
        return _test(large, small, reduced, found, count, first_is_larger, control)


def _require_same_data(first: Fit, second: Fit) -> None:
    one, other = first.problem.as_stated(), second.problem.as_stated()
    if len(odd := np.setxor1d(one.rows, other.rows)):
        raise NotApplicable(
            f"The rows differ: only one fit has {name_rows(odd, 5)}. A test needs the same rows."
        )
    sides = [[e.left for e in each.context.equations if not e.implicit] for each in (one, other)]
    if sides[0] != sides[1] or len(first.responses) != len(second.responses):
        raise NotApplicable("The responses differ, so the models are not nested.")
    for name in one.columns.keys() & other.columns.keys():
        if not np.array_equal(one.columns[name], other.columns[name]):
            raise NotApplicable(f"The values of {name} differ. A test needs the same data.")
    stated = [
        (each.context.measurement, each.context.scatter, each.context.has_intrinsic_scatter)
        for each in (one, other)
    ]
    if stated[0] != stated[1]:
        raise NotApplicable("The σs, weights or scatter differ. A test needs the same in both.")


def _with_scatter_of(large: Problem, small: Problem, theta: Floats) -> Problem:
    """The smaller problem, with any scatter that was estimated taken from the larger fit."""
    if large.noise.intrinsic is not None:
        return small.with_scatter(large.noise.intrinsic)
    if large.noise.variance is None:
        return small.as_stated()
    sigma = {large.context.equations[0].name: large.response_sigma(theta, 0)}
    return small.as_stated().with_noise(sigma=sigma)


def _test(
    large: Fit,
    small: Fit,
    reduced: Problem,
    found: Embedding,
    count: int,
    first_is_larger: bool,
    control: Control,
) -> NestedTest:
    is_classical = METHODS[large.method].is_least_squares
    good = _good(large) | is_classical
    has_own_errors = not is_classical or large.options.errors not in (None, "default")
    wald = _wald(large, found, count) if has_own_errors and not large.problem.is_curved else None
    starts = small.theta, found.theta
    if wald is not None:
        name, statistic, df_resid = "Wald test", wald, large.degrees_of_freedom
    else:
        name, (statistic, df_resid) = (
            "F test",
            _extra_squares(large, reduced, starts, good, control),
        )
    p, notes = _tail(statistic, count, df_resid), []
    if not found.is_regular:
        notes.append(
            "In the smaller model some parameters of the larger have no effect or lie on a bound, "
            "so p is only a rough guide."
        )
    # The larger model may owe its advantage to bending towards an outlier.
    alpha, agreed = 1 - large.options.level_value, good & (_good(small) | is_classical)
    if p < alpha and (agreed != good).any():
        without, df_without = _extra_squares(large, reduced, starts, agreed, control)
        if not _tail(without, count, df_without) < alpha:
            rows = large.rows[large.problem.by_equation(agreed != good).any(axis=0)]
            notes.append(f"This rests on {name_rows(rows, 5)}, which the smaller fit rejects.")
    name = name if is_classical else f"Robust {name}"
    return NestedTest(statistic, count, df_resid, p, name, first_is_larger, " ".join(notes))


def _tail(statistic: float, count: int, df_resid: float) -> float:
    from scipy.special import fdtrc

    return float(fdtrc(count, min(df_resid, _AS_IF_INFINITE), statistic))


def _good(fit: Fit) -> Mask:
    """The residuals that chance explains."""
    solved = Solved(fit.problem, fit.solution, fit.options, Control())
    return Screened(solved, fit.uncertainty.kept).good


def _wald(large: Fit, found: Embedding, count: int) -> float | None:
    """None if the fit has no covariance that will serve."""
    directions = large.problem.free_directions(large.theta)
    covariance = large.uncertainty.for_tests
    if directions.shape[1] < large.problem.n_free_params or not np.isfinite(covariance).all():
        return None  # A parameter that is held at its bound has no variance.
    to_free = np.linalg.pinv(directions)
    try:
        root = np.linalg.cholesky(to_free @ covariance @ to_free.T)
    except np.linalg.LinAlgError:
        return None
    gap = np.linalg.solve(root, to_free @ (large.theta - found.theta))
    within = np.linalg.qr(np.linalg.solve(root, to_free @ found.tangents))[0]
    return float(np.sum(np.square(gap - within @ (within.T @ gap)))) / count


def _extra_squares(
    large: Fit, reduced: Problem, starts: tuple[Floats, Floats], good: Mask, control: Control
) -> tuple[float, float]:
    """F and its degrees of freedom, by least squares on the good residuals."""
    problem = large.problem
    is_given = takes_sigmas_as_given(problem, large.options)
    scales = Solved(problem, large.solution, large.options, control).at.scales
    weights = good / problem.per_residual(np.ones_like(scales) if is_given else scales) ** 2

    def squares(problem: Problem, start: Floats) -> float:
        theta = problem.least_squares(control.quiet(), weights, start)[0]
        return float(np.sum(np.where(good, weights * problem.residuals(theta) ** 2, 0)))

    full = float(np.fmin(squares(problem, large.theta), squares(problem, starts[1])))
    count = problem.n_free_params - reduced.n_free_params
    gain = max(squares(reduced, starts[0]) - full, 0) / count
    if is_given:
        return gain, math.inf
    df_resid = float(good.sum() * problem.dimension - problem.n_free_params)
    # Of an exact fit, what is left is rounding error.
    floor = float(np.max(problem.resolution(large.theta) / scales) * 10) ** 2
    return (gain / max(full / df_resid, floor) if df_resid > 0 else math.nan), df_resid
