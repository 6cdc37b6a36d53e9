"""The location estimators as methods, for the model y ~ 1.

The formulas are in `location`. The values, shape (n,), are first divided by a power of two near
their size, which is exact and keeps their squares within range.
"""

from collections.abc import Callable

import numpy as np

from robustcore.arrays import Floats, median
from robustcore.control import Control
from robustcore.estimators import location
from robustcore.estimators.algorithms.linear_form import (
    as_linear,
    common_sigma,
    intercept_direction,
    needs_linear,
)
from robustcore.estimators.method import Objective, method
from robustcore.estimators.solution import Solution
from robustcore.models.problem import Problem
from robustcore.options import Options

_ANDREWS = "Andrews, D. F. and others (1972). Robust Estimates of Location. Princeton."
_GEORGIEV = (
    "Georgiev, T. B. (2008). An introduction to the method of the robust regression of Rousseeuw. "
    "Astrophysical Investigations 10, 93–116."
)


def _needs_location(problem: Problem) -> str | None:
    if not problem.is_location:
        return "It finds the centre of one column, so it needs a model with no predictor: y ~ 1."
    return needs_linear(problem)


def _locate(problem: Problem, estimator: Callable[[Floats], location.Location]) -> Solution:
    linear = as_linear(problem)
    unit = float(median(np.abs(linear.target)) or np.abs(linear.target).max()) or 1.0
    unit = 2.0 ** np.frexp(unit)[1]
    centre, spread = estimator(linear.target / unit)
    theta = centre * unit * (common_sigma(linear) or 1.0) * intercept_direction(linear)
    return Solution(theta, np.array([spread * unit]))


@method(
    "median",
    "Median",
    "The middle value. Half the rows can be bad, but it is only 64% efficient.",
    family="Location",
    citation=_ANDREWS,
    why_not_applicable=_needs_location,
    order=0,
    objective=Objective.ABSOLUTE,
)
def sample_median(problem: Problem, options: Options, control: Control) -> Solution:
    return _locate(problem, location.median_location)


@method(
    "trimmed-mean",
    "Trimmed mean",
    "The mean after cutting a share of the rows, by default a tenth, from each end.",
    family="Location",
    citation=_ANDREWS,
    options=("trim",),
    why_not_applicable=_needs_location,
    order=1,
)
def trimmed_mean(problem: Problem, options: Options, control: Control) -> Solution:
    trim = location.TRIM if options.trim is None else options.trim
    return _locate(problem, lambda values: location.trimmed_mean(values, trim))


@method(
    "hodges-lehmann",
    "Hodges–Lehmann",
    "The median of the averages of all pairs: 95% efficient, and safe with up to 29% bad rows.",
    family="Location",
    citation="Hodges, J. L. and Lehmann, E. L. (1963). Estimates of location based on rank tests. "
    "Annals of Mathematical Statistics 34, 598–611.",
    why_not_applicable=_needs_location,
    order=2,
)
def hodges_lehmann(problem: Problem, options: Options, control: Control) -> Solution:
    return _locate(problem, location.hodges_lehmann)


@method(
    "shorth",
    "Shorth",
    "The mean of the shortest half of the values. It seeks the mode of a skewed sample.",
    family="Location",
    citation=_ANDREWS,
    why_not_applicable=_needs_location,
    order=3,
    rate=1 / 3,
)
def shorth(problem: Problem, options: Options, control: Control) -> Solution:
    return _locate(problem, location.shorth)


@method(
    "shorth-twice",
    "Shorth, twice",
    "The mean of the shortest half of the shortest half: closer to the mode, and noisier.",
    family="Location",
    citation=_GEORGIEV,
    why_not_applicable=_needs_location,
    order=4,
    rate=1 / 3,
)
def shorth_twice(problem: Problem, options: Options, control: Control) -> Solution:
    return _locate(problem, location.shorth_twice)
