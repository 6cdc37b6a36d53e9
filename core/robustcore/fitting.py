"""From a table, a model and options to a Fit."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from robustcore.cache import FitCache
from robustcore.control import Control
from robustcore.declarations import with_options
from robustcore.deferred import pd
from robustcore.estimators import METHODS, Solution
from robustcore.estimators.algorithms.exact import complete
from robustcore.estimators.least_scale import with_least_scale
from robustcore.exceptions import InputError, NotApplicable
from robustcore.inference import find_uncertainty
from robustcore.inference.uncertainty import Solved
from robustcore.keywords import FitKeywords
from robustcore.models import Problem, prepare
from robustcore.options import Options
from robustcore.reading import READ_OPTIONS, Table, read_table
from robustcore.relevance import unused_options
from robustcore.result import Fit

__all__ = ["assemble", "bind", "estimate", "fit", "solve"]


def fit(
    data: Any,
    model: str,
    *,
    control: Control | None = None,
    cache: FitCache | None = None,
    **options: Unpack[FitKeywords],
) -> Fit:
    """Fit a model to a DataFrame, a Table, a dict of columns, or the file at a path.

    The same input and seed always give the same result.

    Parameters
    ----------
    data : DataFrame, Table, dict or path-like
    model : str
        A formula such as ``"y ~ x + log(z)"``, or equations such as ``"y = a*exp(-k*x)"``.
    control : Control, optional
        Reports progress, and lets another thread cancel.
    cache : FitCache, optional
        Spares the search when only the tuning changes.
    **options
        Those under Other Parameters and, for a file, the fields of `ReadOptions`.

    Returns
    -------
    Fit
        A fit that did not converge raises nothing: read its `status` and `warnings`.

    Raises
    ------
    InputError
        For bad input. The message names the cause and the remedy.

    Examples
    --------
    The default, and Huber's estimate, as R's ``lmrob`` and ``rlm`` give them:

    >>> model = "stack_loss ~ air_flow + water_temp + acid_conc"
    >>> round(fit("stackloss.csv", model).coefficients["air_flow"], 4)
    0.9388
    >>> huber = fit("stackloss.csv", model, method="m", loss="huber", tuning=1.345)
    >>> round(huber.coefficients["air_flow"], 4)
    0.8294
    """
    problem, settings = bind(data, model, options, control, cache)
    return solve(problem, settings, control)


fit.__doc__ = with_options(fit.__doc__, "Other Parameters", Options)


def bind(
    data: Any,
    model: str,
    options: Mapping[str, object],
    control: Control | None,
    cache: FitCache | None,
) -> tuple[Problem, Options]:
    """The prepared problem, and the checked options of its fit."""
    given: dict[str, Any] = dict(options)
    reading = {name: given.pop(name) for name in READ_OPTIONS if name in given}
    settings = Options.from_dict(given)
    if isinstance(data, str | os.PathLike):
        data, reading = read_table(data, control=control, **reading), {}
    if reading:
        raise InputError(f"The option {next(iter(reading))} applies only to reading a file.")

    def make() -> Problem:
        if isinstance(data, Table):
            return prepare(data.frame, model, settings, control, tuple(data.warnings))
        return prepare(_as_frame(data), model, settings, control)

    return (make() if cache is None else cache.problem(data, model, settings, make)), settings


def _as_frame(data: Any) -> pd.DataFrame:
    if isinstance(data, pd.DataFrame):
        return data
    if isinstance(data, dict):
        try:
            return pd.DataFrame(data)
        except ValueError:
            raise InputError("Every column must be a list, and all of the same length.") from None
    raise InputError(f"Give the data as a DataFrame or a file's path, not a {type(data).__name__}.")


def estimate(problem: Problem, options: Options, control: Control | None = None) -> Solution:
    """The method's solution alone, without standard errors: for making many refits."""
    method = METHODS[options.method_name]
    if reason := method.why_not_applicable(problem):
        raise NotApplicable(reason)
    control = control or Control()
    with np.errstate(all="ignore"):
        solution = method.estimate(problem, options, control)
        if not np.isfinite(solution.theta).all():
            raise InputError(f"{method.title} has no finite solution here. Choose another method.")
        return with_least_scale(problem, solution, options, control)


def solve(problem: Problem, options: Options, control: Control | None = None) -> Fit:
    """Fit a prepared problem."""
    control = control or Control()
    solution = estimate(problem, options, control)
    if unused := unused_options(options):
        remark = f"The method {options.method_name} does not use {', '.join(unused)}: ignored."
        solution = replace(solution, warnings=(*solution.warnings, remark))
    with np.errstate(all="ignore"):
        problem.check_identified(solution.theta)
    return assemble(problem, solution, options, control)


def assemble(problem: Problem, solution: Solution, options: Options, control: Control) -> Fit:
    with np.errstate(all="ignore"):
        solution = complete(problem, solution, control)
        uncertainty = find_uncertainty(Solved(problem, solution, options, control))
        assert solution.weights is not None
        remarks = problem.remarks(solution.theta, solution.weights, uncertainty.covariance)
    warnings = (*problem.context.notes, *solution.warnings, *remarks, *uncertainty.warnings)
    return Fit(problem, options, solution, uncertainty, warnings)
