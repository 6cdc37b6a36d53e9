"""Quick fits to show while the exact one is being found."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from robustcore.cache import FitCache
from robustcore.control import Control
from robustcore.deferred import pd
from robustcore.estimators import METHODS, Solution
from robustcore.estimators.algorithms.starts import memoize
from robustcore.estimators.solution import Status
from robustcore.exceptions import InputError
from robustcore.fitting import assemble, bind, estimate
from robustcore.keywords import FitKeywords
from robustcore.models import Problem
from robustcore.reading import Table
from robustcore.relevance import for_least_squares
from robustcore.result import Fit
from robustcore.scatter import with_estimated_scatter
from robustcore.stages import run

__all__ = ["PROVISIONAL_FROM", "continued_fit", "continued_least_squares", "provisional_fit"]

PROVISIONAL_FROM = 200_000
_SAMPLE_ROWS = 5_000


def _marked(found: Fit) -> Fit:
    return replace(found, solution=replace(found.solution, status=Status.PROVISIONAL))


def provisional_fit(
    data: pd.DataFrame | Table | Mapping[str, ArrayLike] | str | PathLike[str],
    model: str,
    *,
    control: Control | None = None,
    cache: FitCache | None = None,
    **options: Unpack[FitKeywords],
) -> Fit | None:
    """Take a first look at long data: solve on a sample, and find weights for every row.

    Parameters
    ----------
    data, model, control, cache, **options
        As for `fit`.

    Returns
    -------
    Fit or None
        A fit with the status ``"provisional"`` and no standard errors. None below 200,000 rows,
        where the exact fit is quick anyway, and for groups.

    Examples
    --------
    >>> provisional_fit("stars.csv", "log_light ~ log_temp") is None
    True
    """
    if dict(options).get("by"):
        return None
    frame = data.frame if isinstance(data, Table) else data
    if isinstance(frame, pd.DataFrame) and len(frame) < PROVISIONAL_FROM:
        return None
    problem, settings = bind(data, model, options, control, cache)
    if problem.n_obs < PROVISIONAL_FROM:
        return None
    size = max(_SAMPLE_ROWS, 50 * problem.n_free_params)
    sample = memoize(problem, "sample", lambda: problem.sample(size, np.random.default_rng(0)))
    if settings.coverage and settings.coverage > 1:
        settings = settings.replace(coverage=settings.coverage / problem.n_obs)
    sample = with_estimated_scatter(sample, settings, control)
    if scatter := sample.noise.variance or sample.noise.intrinsic:
        problem = problem.with_scatter(scatter)
    rough = estimate(sample, settings, control)
    # A method's own deviations are in other units than the residuals of all the rows.
    scales = rough.scales if rough.losses else None
    solution = Solution(rough.theta, scales, losses=rough.losses)
    return _marked(
        assemble(problem, solution, settings.replace(errors="none"), control or Control())
    )


def _has_costly_start(last: Fit) -> bool:
    """Whether it starts from a search, or from another method that must iterate."""
    start = last.options.start
    is_iterated = last.problem.is_nonlinear and isinstance(start, str) and start != "zero"
    # A scale that is held at the start would be taken from the last fit instead.
    return start is None or (is_iterated and last.options.scale != "mad-fixed")


def _with_last_scatter(problem: Problem, last: Problem) -> Problem | None:
    """Estimating the scatter takes searches of its own, and one point hardly changes it."""
    if (variance := last.noise.variance) and problem.names == last.names:
        theta = problem.parameters(last.coefficients(variance.theta))
        return problem.with_scatter(replace(variance, theta=theta))
    return problem.with_scatter(last.noise.intrinsic) if last.noise.intrinsic else None


def continued_fit(
    data: pd.DataFrame, last: Fit, control: Control | None = None, cache: FitCache | None = None
) -> Fit | None:
    """The fit to slightly changed data, continued from the last one instead of searched for.

    It may stay in a basin that the search would leave. None where there is no search to spare.
    """
    options = last.options.to_dict() | {"errors": None}
    if "start" not in METHODS[last.method].options or not _has_costly_start(last):
        return None
    if last.solution.details.is_broad_answer:  # A start would lead back to the tight answer.
        return None
    if last.problem.spec.parameters and last.problem.ordinary is None:
        fixed = last.options.fixed or {}
        options["init"] = {k: v for k, v in last.coefficients.items() if k not in fixed}
    options["start"] = last.problem.coefficients(
        (last.solution.details.s_estimate or last).theta
    ).tolist()
    with suppress(InputError):
        control = (control or Control()).quiet()
        problem, settings = bind(data, last.model, options, control, cache)
        # Not roughly: the exact fit may find this estimate of the scatter in the cache.
        held = _with_last_scatter(problem, last.problem)
        problem = held or with_estimated_scatter(problem, settings, control)
        found = Fit(problem, settings, *run(problem, settings, control.rough()))
        if found.converged:
            return replace(_marked(found), options=last.options)
    return None


def continued_least_squares(found: Fit, last: Fit, control: Control) -> Fit | None:
    """The least-squares fit beside a continued one, continued likewise from the `last` such.

    None where it has a closed form, or cannot be continued.
    """
    problem = found.problem.as_stated()
    if (found.model, found.names) != (last.model, last.names):
        return None
    held = _with_last_scatter(problem, last.problem)
    if held is None and (problem is not found.problem or problem.ordinary is not None):
        return None
    problem = held or problem
    problem = problem.starting_at(problem.parameters(last.problem.coefficients(last.theta)))
    options = for_least_squares(found.options)
    with suppress(InputError):
        plain = Fit(problem, options, *run(problem, options, control.rough()))
        if plain.converged:
            return plain
    return None
