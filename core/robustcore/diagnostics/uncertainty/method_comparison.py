"""Do two methods of measurement agree? A fitted line, set against the identity line.

With y = a + b·x, the bias at the level x is a + (b − 1)·x. Its limits and the tests come from
whatever the fit's own intervals come from: its covariance, or ranks.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from robustcore.arrays import Floats, median, thin
from robustcore.estimators import METHODS
from robustcore.estimators.method import RankTest
from robustcore.exceptions import NotApplicable
from robustcore.inference import intervals
from robustcore.inference.ranks import rank_agreement
from robustcore.models.linear import ordinary_of
from robustcore.models.problem import Problem
from robustcore.notation import format_probability
from robustcore.option_values import plain
from robustcore.options import Options
from robustcore.result import Fit

__all__ = [
    "MethodComparison",
    "asks_for_comparison",
    "compare_methods",
    "is_method_comparison",
    "may_compare_methods",
    "paired_columns",
    "why_no_comparison",
]

_FAMILIES_WITH_ERROR_IN_X = ("Errors in both variables", "Comparison lines")
#: Two methods that measure one thing seldom differ by more than this factor.
_MOST_RATIO = 2.0
#: An estimate within this share of its scale from the ideal value differs only by rounding.
_ROUNDING = 1e-10


@dataclass(frozen=True, eq=False)
class MethodComparison:
    """The result of `compare_methods`. Print it, or use `to_frame` or `to_dict`.

    Attributes
    ----------
    tests : DataFrame
        For the slope and the intercept: `estimate`, `lower`, `upper`, the value `ideal` that
        agreement would give, and `p`.
    bias : DataFrame
        By level: `estimate`, `lower`, `upper` and `p` of y − x, and the same as `percent`,
        `percent_lower` and `percent_upper` of the level.
    verdict : str
        The tests in a sentence.
    note : str
        How the limits were found, and what puts them in doubt.
    """

    tests: pd.DataFrame
    bias: pd.DataFrame
    verdict: str
    note: str

    def to_frame(self) -> pd.DataFrame:
        """The slope, the intercept, and the bias at each level."""
        bias = self.bias.rename(lambda level: f"bias at {level:.12g}").assign(ideal=0.0)
        return pd.concat([self.tests, bias]).rename_axis("quantity")

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON types."""
        bias = self.bias.reset_index().to_dict("records")
        found = {**self.tests.to_dict("index"), "bias": bias}
        return dict(plain(found | {"verdict": self.verdict, "note": self.note}))

    def __str__(self) -> str:
        table = self.to_frame().to_string(float_format="{:.6g}".format, na_rep="–")
        return f"{table}\n{self.verdict} {self.note}"


def why_no_comparison(problem: Problem) -> str | None:
    """Say why the model is no line through two columns, or return None if it is."""
    linear = ordinary_of(problem)
    if linear is not None and linear.is_line and linear.has_intercept:
        equation = linear.context.equations[0]
        sides = [equation.left, linear.regressors[1 - int(linear.intercept or 0)].node]
        are_columns = all(side.op == "column" for side in sides)
        if are_columns and np.array_equal(linear.response, linear.observed()):  # No offset.
            return None
    return (
        "A method comparison needs a free straight line through two columns of numbers, such as "
        "new ~ reference."
    )


def paired_columns(fit: Fit) -> tuple[tuple[str, Floats], tuple[str, Floats]]:
    """The name and values of x, the reference method, and then of y."""
    if reason := why_no_comparison(fit.problem):
        raise NotApplicable(reason)
    spec, columns = fit.problem.spec, fit.problem.columns
    x, y = next(name for name in spec.predictors if name in columns), spec.response_columns[0]
    return (x, np.asarray(columns[x], float)), (y, np.asarray(columns[y], float))


def _positions(fit: Fit) -> list[int]:
    """Of the slope and the intercept among the coefficients."""
    linear = ordinary_of(fit.problem)
    assert linear is not None and linear.intercept is not None
    return [1 - linear.intercept, linear.intercept]


def asks_for_comparison(options: Options) -> bool:
    """Whether the user has given decision levels, or chosen Passing and Bablok's method."""
    is_meant = METHODS[options.method_name].rank_test == RankTest.PASSING_BABLOK
    return is_meant or bool(options.decision_levels)


def is_method_comparison(fit: Fit) -> bool:
    """Whether a comparison is asked for, and the model allows one."""
    return asks_for_comparison(fit.options) and not why_no_comparison(fit.problem)


def may_compare_methods(fit: Fit) -> bool:
    """Whether it is a method comparison, or its columns look like one quantity measured twice."""
    if why_no_comparison(fit.problem):
        return False
    (_, x), (_, y) = paired_columns(fit)
    x, y = thin(x), thin(y)
    slope = fit.problem.coefficients(fit.theta)[_positions(fit)[0]]
    is_alike = 1 / _MOST_RATIO < slope < _MOST_RATIO and abs(median(y - x)) < np.ptp(x) / 2
    return bool(is_alike) or is_method_comparison(fit)


def compare_methods(fit: Fit, at: Sequence[float] | float | None = None) -> MethodComparison:
    """Test a line for slope 1 and intercept 0, and find the bias y − x at some levels of x.

    Parameters
    ----------
    fit : Fit
        Of a line such as ``"new ~ reference"``, by any method.
    at : float or sequence of float, optional
        The levels. By default the option `decision_levels`, or else the quartiles of x.

    Returns
    -------
    MethodComparison

    Examples
    --------
    >>> import robustcore
    >>> fit = robustcore.fit("two_methods.csv", "new ~ reference", method="passing-bablok")
    >>> found = compare_methods(fit, at=100)
    >>> bool(found.tests.loc["slope", "p"] < 0.05), found.bias.index.tolist()
    (True, [100.0])
    """
    (x_name, x), _ = paired_columns(fit)
    if not np.isfinite(fit.theta).all():
        raise NotApplicable(f"There is no line to compare: {fit.status}.")
    options = fit.options if at is None else fit.options.replace(decision_levels=at)
    levels = np.unique(options.decision_levels or _quartiles(x))
    order = _positions(fit)
    slope, intercept = fit.problem.coefficients(fit.theta)[order]
    # The intercept is the bias at zero.
    table = _against_identity(fit, x_name, slope, intercept, np.append(0.0, levels))
    tests = table[:2].set_axis(["slope", "intercept"]).assign(ideal=[1.0, 0.0])
    bias = table[2:].set_axis(pd.Index(levels, name="level"))
    percent = 100 * bias[["estimate", "lower", "upper"]].div(_or_nan(np.abs(levels)), axis=0)
    bias = bias.join(percent.set_axis(["percent", "percent_lower", "percent_upper"], axis=1))
    notes = [_about_limits(fit), _about_exact_x(fit, x_name, x), _about_range(levels, x_name, x)]
    note = " ".join(filter(None, [*notes, fit.error_caveat]))
    tests = tests[["estimate", "lower", "upper", "ideal", "p"]]
    return MethodComparison(tests, bias, _verdict(tests, 1 - options.level_value), note)


def _or_nan(values: Floats) -> Floats:
    return np.where(values > 0, values, np.nan)


def _quartiles(x: Floats) -> list[float]:
    """Rounded to at most a fifth of their span, and kept within the data."""
    found = np.quantile(x, [0.25, 0.5, 0.75])
    digits = -int(np.floor(np.log10((np.ptp(found) or np.ptp(x)) / 5)))
    return [float(np.clip(round(each, digits), x.min(), x.max())) for each in found]


def _against_identity(
    fit: Fit, x_name: str, slope: float, intercept: float, levels: Floats
) -> pd.DataFrame:
    """The slope, and then the bias at each level, with limits and p-values."""
    problem, uncertainty = fit.problem, fit.uncertainty
    estimates = np.append(slope, intercept + (slope - 1) * levels)
    ideal = np.append(1.0, np.zeros(len(levels)))
    if uncertainty.by_ranks:
        p_slope, biases = rank_agreement(problem, fit.options, fit.theta, levels.tolist())
        limits = fit.intervals()[fit.names[_positions(fit)[0]]]
        lower, upper, p = np.vstack([[*limits, p_slope], biases]).T
    else:
        gradients = np.vstack(
            [
                problem.coefficient_map(fit.theta)[_positions(fit)[0]],
                problem.prediction_jacobian(fit.theta, {x_name: levels}, len(levels), 0),
            ]
        )
        errors = np.sqrt(np.vecdot(gradients @ uncertainty.for_tests, gradients).clip(0))
        critical = intervals.critical_value(fit.options.level_value, uncertainty.df_resid)
        lower, upper = intervals.limits(estimates, errors, critical)
        size = np.append(1.0, np.abs(levels) + np.abs(problem.columns[x_name]).max())
        gaps = np.where(np.abs(estimates - ideal) < _ROUNDING * size, 0, estimates - ideal)
        with np.errstate(all="ignore"):
            t = np.where((gaps == 0) & (errors == 0), 0, gaps / errors)
        p = intervals.two_sided_p(t, uncertainty.df_resid)
    return pd.DataFrame({"estimate": estimates, "lower": lower, "upper": upper, "p": p})


def _verdict(tests: pd.DataFrame, alpha: float) -> str:
    slope, intercept = tests["p"]
    if np.isnan([slope, intercept]).any():
        return "Without standard errors, the line cannot be tested."
    found = [
        f"a {kind} bias (the {what}, {format_probability(p)})"
        for kind, what, p in (
            ("proportional", "slope is not 1", slope),
            ("constant", "intercept is not 0", intercept),
        )
        if p < alpha
    ]
    if found:
        return f"The methods differ by {' and '.join(found)}."
    return (
        "Neither the slope nor the intercept shows a bias. That does not prove agreement: see "
        "whether the limits of the bias are narrow enough for your purpose."
    )


def _about_limits(fit: Fit) -> str | None:
    if not np.isfinite(fit.covariance).all() and not fit.uncertainty.by_ranks:
        return None
    source = "ranks" if fit.uncertainty.by_ranks else "the fit's standard errors"
    return f"The {100 * fit.options.level_value:g}% limits and the tests come from {source}."


def _about_exact_x(fit: Fit, name: str, x: Floats) -> str | None:
    """A warning, if error in x could flatten the slope by half a standard error or more."""
    is_vertical = fit.options.deviation in (None, "vertical")
    is_symmetric = METHODS[fit.method].family in _FAMILIES_WITH_ERROR_IN_X
    if fit.problem.errors_in_variables or is_symmetric or not is_vertical:
        return None
    kept = ~np.isin(fit.rows, fit.significant_outliers)
    slope_name = fit.names[_positions(fit)[0]]
    slope, error = abs(fit.coefficients[slope_name]), fit.std_errors[slope_name]
    # As if the two methods were equally precise, so that half of the scatter is x's.
    scatter = np.mean(np.square(fit.responses[0].observed - fit.fitted)[kept]) / (1 + slope**2)
    with np.errstate(all="ignore"):
        share = scatter / x[kept].var()
    if not slope * share > error / 2:
        return None
    return (
        f"This fit takes {name} as exact. If it has error too, the slope is too low, by about "
        f"{100 * min(share, 1):.2g}% for equally precise methods: choose Passing–Bablok, or give "
        "a variance ratio."
    )


def _about_range(levels: Floats, name: str, x: Floats) -> str | None:
    beyond = [f"{level:.12g}" for level in levels if not x.min() <= level <= x.max()]
    if not beyond:
        return None
    return (
        f"The bias at {' and '.join(beyond)} is extrapolated: {name} runs from {x.min():.6g} to "
        f"{x.max():.6g}."
    )
