"""The competing solutions of a redescending loss, found by running it from every start.

Σρ(r/s) may have several local minima, so each applicable method's fit is used in turn as a start.
Two results are one solution if their residuals agree, at the rows with weight, to a small share of
the scale s. Their own scales differ, so solutions are ranked by a common criterion: the bisquare
M-scale with a breakdown point of one half, which the S-estimate minimises.

θ has shape (p,), or (k, p) for a batch; a path to a solution has shape (steps, p).
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from robustcore.arrays import Floats, Ints
from robustcore.control import Control
from robustcore.diagnostics.row_ranges import row_ranges
from robustcore.estimators import METHODS
from robustcore.estimators.algorithms.starts import memoize, starting_point
from robustcore.estimators.solution import Solution
from robustcore.exceptions import InputError
from robustcore.fitting import assemble, estimate
from robustcore.losses import Bisquare
from robustcore.models.nonlinear.abscissa import abscissa
from robustcore.models.problem import Problem
from robustcore.options import START_OPTIONS, Options
from robustcore.parallel import as_finished
from robustcore.result import Fit
from robustcore.scales import m_scale, mad, mean_rho
from robustcore.tuning import tuned_for_breakdown

__all__ = [
    "GIVEN",
    "Candidate",
    "Solutions",
    "can_run_as_m",
    "find_solutions",
    "high_breakdown_scale",
    "short_title",
]

T = TypeVar("T")

#: The name of a start that the user gave as coefficients.
GIVEN = "given"
#: The method that stands in for one with no start, and the start that an S stage has by default.
_M, _S = "m", "s"
_QUICK_STARTS = ("ols", "s", "lad", "lts")
#: Longer data are searched on a sample, and only the best few solutions finished on every row.
_SEARCHED_ROWS = 1000
_MOST_FINISHED = 6
#: Fits whose residuals agree to this share of a scale are one solution.
_SAME = 0.01
#: Where the scale is inherited from the start, one basin holds many slightly different fits.
_SAME_BASIN = 0.25


@dataclass(frozen=True, eq=False)
class Candidate:
    """One distinct solution."""

    #: Only the current fit has standard errors.
    fit: Fit
    #: The names of the starts that reach it.
    starts: tuple[str, ...]
    #: For each of those, the θ at every step on the way.
    paths: tuple[Floats, ...]
    #: One yardstick for all solutions, which Σρ is not when their scales differ.
    robust_scale: float
    #: The options that make it the fit.
    changes: Mapping[str, Any]
    is_current: bool = False

    @property
    def rejected(self) -> Ints:
        """The rows beyond 2.5 of its scales."""
        return self.fit.outliers


@dataclass(frozen=True, eq=False)
class Solutions:
    #: The lowest high-breakdown scale first.
    found: tuple[Candidate, ...]
    #: The starts that reached no solution, each with the reason.
    failed: Mapping[str, str]
    notes: tuple[str, ...]

    @property
    def rivals(self) -> tuple[Candidate, ...]:
        return tuple(candidate for candidate in self.found if not candidate.is_current)

    @property
    def verdict(self) -> str:
        """What the search found, in a sentence or two."""
        starts = sum(len(candidate.starts) for candidate in self.found)
        if not self.found:
            return "No start reached a solution."
        if len(self.found) == 1:
            return f"All {starts} starts reach one solution." if starts > 1 else "One solution."
        text = f"{starts} starts reach {len(self.found)} solutions."
        if self.found[0].is_current:
            return f"{text} The current one fits the majority of rows most tightly."
        return f"{text} The first fits the majority of rows most tightly."

    def to_frame(self) -> pd.DataFrame:
        """A row for each solution."""
        about = [
            {
                "current": each.is_current,
                "scale": each.fit.scale,
                "high-breakdown scale": each.robust_scale,
                "rejected rows": row_ranges(each.rejected),
                "starts": ", ".join(each.starts),
            }
            for each in self.found
        ]
        coefficients = pd.DataFrame([each.fit.coefficients for each in self.found])
        return pd.concat([coefficients, pd.DataFrame(about)], axis=1)


def can_run_as_m(fit: Fit) -> bool:
    """Whether `as_m` makes a difference: the fit has a start, and is not already a plain M."""
    return METHODS[fit.method].takes_start and fit.method != _M


def short_title(name: str) -> str:
    """What to call a method or a start in a list."""
    if name not in METHODS:
        return {"zero": "zero", GIVEN: "your start"}[name]
    return METHODS[name].abbreviation or METHODS[name].title


def high_breakdown_scale(problem: Problem, theta: Floats) -> Any:
    """The scale that the S-estimate minimises, for one θ or many; over equations, its mean."""
    loss = tuned_for_breakdown(Bisquare(Bisquare.shape), 0.5, problem.dimension)
    groups = problem.by_equation(problem.residuals(theta))
    totals = problem.df_resid * mean_rho(loss, problem.dimension)
    floors = problem.resolution(problem.guess())
    scales = m_scale(groups, loss, totals, mad(groups, problem.dimension), floors)
    return np.exp(np.log(scales).mean(axis=-1))


def find_solutions(
    fit: Fit, control: Control | None = None, quick: bool = False, as_m: bool = False
) -> Solutions:
    """Run the fit's loss from every start that applies, and list the distinct solutions.

    Parameters
    ----------
    fit : Fit
        A result of `robustcore.fit`.
    control : Control, optional
        Reports progress, and lets another thread cancel.
    quick : bool, default False
        Try only a few starts.
    as_m : bool, default False
        Run the loss as a plain M-estimate, as is always done for a method that has no start.

    Returns
    -------
    Solutions
        The lowest high-breakdown scale first.

    Examples
    --------
    Huber's loss is convex, so it has one solution:

    >>> import robustcore
    >>> model = "stack_loss ~ air_flow + water_temp + acid_conc"
    >>> fit = robustcore.fit("stackloss.csv", model, method="m", loss="huber")
    >>> len(find_solutions(fit, quick=True).found)
    1
    """
    control, problem, notes = control or Control(), fit.problem, []
    switch: dict[str, Any] = {}
    method = METHODS[fit.method]
    if not method.takes_start:
        switch = {**dict.fromkeys(method.options), "method": _M}
        notes.append(f"{method.title} does not iterate from a start, so these are M-estimates.")
    elif as_m and can_run_as_m(fit):
        switch = {**dict.fromkeys(method.options - METHODS[_M].options), "method": _M}
    options = fit.options.replace(**switch, errors="none")
    sample, starts, failed = _starts(problem, options, quick, control)
    if options.start is not None and not isinstance(options.start, str):
        starts = {GIVEN: options.start, **starts}
    has_s_stage = METHODS[options.method_name].has_s_stage
    found: list[Candidate] = []
    with np.errstate(all="ignore"):
        ends = _each(partial(_end, sample, options), starts, control, (0.6, 1), "From")
        for (name, start), end in zip(starts.items(), ends, strict=True):
            if isinstance(end, str):
                failed[name] = end
                continue
            try:
                result = _assembled(sample, end, options.replace(start=start), control)
            except (InputError, np.linalg.LinAlgError) as error:
                failed[name] = str(error)
                continue
            # On a curve MM may prefer another answer, so there the S start must be explicit.
            is_default_start = name == _S and has_s_stage and not abscissa(problem)
            changes = {
                **switch,
                "start": start if name == GIVEN else None if is_default_start else name,
            }
            scale = float(high_breakdown_scale(sample, result.theta))
            _merge(found, Candidate(result, (name,), (_path(result),), scale, changes))
        found.sort(key=lambda candidate: candidate.robust_scale)
        if sample.n_obs < problem.n_obs:
            notes.append(f"The starts were tried on a sample of {sample.n_obs:,} rows.")
            if len(found) > _MOST_FINISHED:
                notes.append(f"Only the best {_MOST_FINISHED} of {len(found)} solutions are kept.")
            found = _refit_on_all_rows(found[:_MOST_FINISHED], problem, options, control)
        if not switch and fit.converged:
            found = _with_current(found, fit, options)
    return Solutions(tuple(sorted(found, key=lambda each: each.robust_scale)), failed, tuple(notes))


def _starts(
    problem: Problem, options: Options, quick: bool, control: Control
) -> tuple[Problem, dict[str, Any], dict[str, str]]:
    """The rows to search, each start's coefficients, and the starts that could not be found."""
    has_s_stage = METHODS[options.method_name].has_s_stage

    def applies(name: str) -> bool:
        method, forms = METHODS[name], (problem, problem.ordinary or problem)
        # An S stage would only lead from such a start back to the S-estimate.
        is_redundant = has_s_stage and method.refines_s_estimate
        return (
            method.can_start
            and not is_redundant
            and any(not method.why_not_applicable(form) for form in forms)
        )

    def find() -> tuple[Problem, dict[str, Any], dict[str, str]]:
        rng = np.random.default_rng(options.seed_value)
        size = max(_SEARCHED_ROWS, 20 * problem.n_free_params)
        # Always a copy, so that these searches do not evict the fit's own from its memo.
        whole = problem.n_obs <= 2 * size
        sample = problem.take(np.arange(problem.n_obs)) if whole else problem.sample(size, rng)
        sample.memo.update(problem.memo if whole else {})
        # For a curve the last two are searches of their own, which take seconds.
        few = _QUICK_STARTS if problem.ordinary is not None else _QUICK_STARTS[:2]
        names = list(few) if quick else list(filter(applies, METHODS))
        names += ["zero"] * (not quick and problem.ordinary is not None)
        named, words = {name: name for name in names}, "Finding the start"
        ends = _each(partial(_start, sample, options), named, control, (0, 0.6), words)
        found = dict(zip(names, ends, strict=True))
        starts = {name: end for name, end in found.items() if not isinstance(end, str)}
        failed = {name: end for name, end in found.items() if isinstance(end, str)}
        return sample, starts, failed

    settings = (getattr(options, name) for name in START_OPTIONS)
    key = ("every start", quick, has_s_stage, *settings)
    sample, starts, failed = memoize(problem, key, find)
    return sample, dict(starts), dict(failed)


def _each(
    function: Callable[[Any, Control], T],
    starts: dict[str, Any],
    control: Control,
    span: tuple[float, float],
    words: str,
) -> list[T]:
    """The function of each start, in their order, while the progress crosses the span."""
    found: dict[int, T] = {}

    def report() -> None:
        for name in [name for at, name in enumerate(starts) if at not in found][:1]:
            fraction = float(np.interp(len(found), (0, len(starts)), span))
            control.report(fraction, f"{words} {short_title(name)}")

    report()
    for at, end in as_finished(function, starts.values(), len(starts), control.quiet(), words):
        found[at] = end
        report()
    return [found[at] for at in range(len(starts))]


def _start(problem: Problem, options: Options, name: str, control: Control) -> Any:
    """The coefficients that a method starts from, or a sentence on why there are none."""
    try:
        with np.errstate(all="ignore"):
            theta = starting_point(problem, name, options, control).theta
        return Options(start=problem.coefficients(theta).tolist()).start
    except (InputError, np.linalg.LinAlgError) as error:
        return str(error)


def _end(problem: Problem, options: Options, start: Any, control: Control) -> Solution | str:
    """Where the iteration from a start ends, or a sentence on why it fails."""
    try:
        return estimate(problem, options.replace(start=start), control)
    except (InputError, np.linalg.LinAlgError) as error:
        return str(error)


def _run(problem: Problem, options: Options, start: Any, control: Control) -> Fit:
    options = options.replace(start=start)
    return _assembled(problem, estimate(problem, options, control.quiet()), options, control)


def _assembled(problem: Problem, solution: Solution, options: Options, control: Control) -> Fit:
    result = assemble(problem, solution, options, control)
    if not result.converged:
        raise InputError(f"The iteration stopped: {result.status}.")
    return result


def _path(fit: Fit) -> Floats:
    """Every θ on the way, through the S-estimate if there is one."""
    first = fit.solution.details.s_estimate if METHODS[fit.method].refines_s_estimate else None
    steps = (*(first.history if first else ()), *fit.history)
    return np.array([*(step.theta for step in steps), fit.theta])


def _same(one: Fit, other: Fit) -> bool:
    inherited = METHODS[one.method].refines_s_estimate or one.options.scale == "mad-fixed"
    share = _SAME_BASIN if inherited else _SAME
    for a, b in zip(one.responses, other.responses, strict=True):
        floor = 100 * float(one.problem.resolution(one.theta).max())
        counted = np.maximum(a.weights, b.weights) > 0.1
        gaps = np.abs(np.abs(a.residuals) - np.abs(b.residuals))[counted]
        if not np.all(gaps <= max(share * min(a.scale, b.scale), floor)):
            return False
    return True


def _merge(found: list[Candidate], new: Candidate) -> None:
    for index, old in enumerate(found):
        if _same(old.fit, new.fit):
            found[index] = replace(old, starts=old.starts + new.starts, paths=old.paths + new.paths)
            return
    found.append(new)


def _refit_on_all_rows(
    rough: list[Candidate], problem: Problem, options: Options, control: Control
) -> list[Candidate]:
    found: list[Candidate] = []
    for candidate in rough:
        start = tuple(candidate.fit.coefficients.values())
        with suppress(InputError):
            result = _run(problem, options, start, control)
            scale = float(high_breakdown_scale(problem, result.theta))
            changes = {**candidate.changes, "start": start}
            _merge(found, replace(candidate, fit=result, robust_scale=scale, changes=changes))
    return found


def _with_current(found: list[Candidate], fit: Fit, options: Options) -> list[Candidate]:
    """Mark the fit itself; add it if a sample, or rounding in a start, led elsewhere."""
    scale = float(high_breakdown_scale(fit.problem, fit.theta))
    for index, candidate in enumerate(found):
        if _same(candidate.fit, fit):
            current = replace(candidate, fit=fit, robust_scale=scale, is_current=True)
            return [*found[:index], current, *found[index + 1 :]]
    name = options.start or (fit.method if fit.solution.details.is_broad_answer else _S)
    names = (name if isinstance(name, str) else GIVEN,)
    return [*found, Candidate(fit, names, (_path(fit),), scale, {"start": options.start}, True)]
