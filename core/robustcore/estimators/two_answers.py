"""Choosing between the tight and the broad MM fit of a curve, and saying when that is in doubt.

The *tight* answer descends from the S-estimate. The *broad* one has a larger scale, and keeps rows
that the tight one rejects; `broad_answer` finds it, and its log likelihood ratio L against the
tight one. The rule is this project's own:

- The broad answer is chosen if it explains a peak that the tight one rejects, or if L exceeds a
  threshold. That is 0 if it regains an end or a stretch of the curve, 3 if only isolated rows, and
  −2 if the tight answer is unusable or many responses are tied.
- Within 2 of the threshold, the fit warns and carries the other answer as its `Alternative`. A
  tight answer that lost is mentioned only if its rejections pass an F test.
- An unbroken run of rejected rows is always reported.

Masks of rejected rows have shape (n,). A `run` holds row positions, consecutive in the predictor x.
"""

from dataclasses import replace
from typing import Unpack

import numpy as np

from robustcore.arrays import Floats, Ints, Mask
from robustcore.control import Control
from robustcore.estimators.algorithms.starts import memoize
from robustcore.estimators.broad_answer import (
    BroadCandidate,
    as_first_stage,
    broad_candidates,
    rejected,
    tied_rows,
)
from robustcore.estimators.m_estimate import iterate
from robustcore.estimators.solution import Alternative, Solution, Status
from robustcore.exceptions import name_rows
from robustcore.keywords import RefitKeywords
from robustcore.models.nonlinear.abscissa import abscissa, longest_run
from robustcore.models.nonlinear.problem import NonlinearProblem, nonlinear_of
from robustcore.models.problem import Problem
from robustcore.options import Options

__all__ = ["choose_answer"]

#: Within this log likelihood ratio of each other, the data support both answers.
_DOUBT_MARGIN = 2.0
#: The level of the F test that a losing tight answer must pass to be mentioned.
_F_TEST_LEVEL = 0.01
#: The log likelihood ratio that the broad answer needs if it regains only isolated rows.
_ISOLATED_THRESHOLD = 3.0
#: Two curves that nowhere lie this many scales apart are one answer.
_DISTINCT_SCALES = 4.0
#: A scale this many times the majority's is worth a warning.
_NOTABLE_INFLATION = 3.0
#: Among more rows than this, scattered outliers are too few to be a peak or an end.
_FEW_ROWS = 100


def choose_answer(
    problem: Problem, first: Solution, tight: Solution, options: Options, control: Control
) -> tuple[Solution, Solution]:
    """The first stage and the fit to report. Only a curve's can differ from those given."""
    x = abscissa(problem) or _linear_curve_predictor(problem)
    if x is None or tight.residuals is None:
        return first, tight
    found = tight
    is_searched = options.start is None and options.metric != "coordinates"
    # The broad answer is found with a single scale.
    has_one_scale = problem.scale_groups.count == 1
    if is_searched and has_one_scale and problem.is_curved and (curve := nonlinear_of(problem)):
        first, found = _choose(curve, x, first, tight, options, control)
    if not len(run := _rejected_run(problem, x, _rejected(problem, found))):
        return first, found
    found = replace(found, warnings=(_about_run(problem, x, run), *found.warnings))
    # Coefficients as a start are how a fit is continued, which must stay quick.
    if found.alternative is None and (options.start is None or isinstance(options.start, str)):
        ols, converged = memoize(problem, "ols", lambda: problem.least_squares(control))
        if converged:
            description = "is least squares, which keeps every row"
            other = _alternative(problem, found, ols, description, _switch(options, method="ols"))
            found = replace(found, alternative=other)
    return first, found


def _linear_curve_predictor(problem: Problem) -> str | None:
    """The predictor of a curve that is linear in its coefficients, such as a polynomial."""
    predictors = problem.spec.predictors
    if problem.ordinary is None or problem.n_free_params < 3 or problem.context.levels:
        return None
    return predictors[0] if len(predictors) == 1 else None


def _choose(
    problem: NonlinearProblem,
    x: str,
    first: Solution,
    tight: Solution,
    options: Options,
    control: Control,
) -> tuple[Solution, Solution]:
    """The tight answer or the broad one, with the other as its alternative if that is credible."""
    tight_rejects = _rejected(problem, tight)
    run = _rejected_run(problem, x, tight_rejects)
    tight_is_usable = tight.status == Status.CONVERGED and not problem.undetermined(tight.theta)
    try:
        found = _best_candidate(problem, x, tight, tight_is_usable, run, control)
    except np.linalg.LinAlgError:
        return first, _warned(tight, "The search for another answer failed, so there may be one.")
    if found is None:
        return first, tight
    margin = found.log_likelihood_ratio - _threshold(
        problem, x, found, tight_rejects, tight_is_usable
    )
    broad_wins = found.is_feature or margin > 0
    in_doubt = (
        margin < _DOUBT_MARGIN
        if broad_wins
        else margin > -_DOUBT_MARGIN and found.log_likelihood_ratio > -_DOUBT_MARGIN
    )
    if not (broad_wins or in_doubt or len(run)):
        return first, tight
    broad = iterate(problem, found.theta, np.array([found.scale]), options, control)
    if broad.status != Status.CONVERGED and (
        tight.status == Status.CONVERGED or found.log_likelihood_ratio < _DOUBT_MARGIN
    ):
        return first, tight
    if broad_wins and tight_is_usable and problem.undetermined(broad.theta):
        broad_wins, in_doubt = False, True
    regained = tight_rejects & ~_rejected(problem, broad)
    differ, rows = (
        regained.any() and _are_distinct(tight, broad),
        name_rows(problem.rows[regained], 6),
    )
    if broad_wins:
        broad = _warned(broad, _about_inflation(found, regained))
        is_credible = found.is_feature or _passes_f_test(problem, tight, broad)
        if in_doubt and tight_is_usable and differ and is_credible:
            other = _alternative(problem, broad, tight.theta, f"rejects {rows}", {"start": "s"})
            broad = _in_doubt(broad, other)
        broad = replace(broad, details=replace(broad.details, is_broad_answer=True))
        return as_first_stage(problem, found, first), broad
    if not (differ or regained[run].any()):
        return first, tight
    theta, changes = _as_options(problem, broad, options, control)
    other = _alternative(problem, tight, theta, f"keeps {rows}", changes)
    return first, _in_doubt(tight, other) if in_doubt else replace(tight, alternative=other)


def _best_candidate(
    problem: NonlinearProblem,
    x: str,
    tight: Solution,
    tight_is_usable: bool,
    run: Ints,
    control: Control,
) -> BroadCandidate | None:
    """The best broad answer that regains a row; or any at all, if the tight one has failed."""
    tight_rejects = _rejected(problem, tight)
    may_hold_a_feature = len(run) or (tight_rejects.any() and problem.n_obs <= _FEW_ROWS)
    if tight_is_usable and not (may_hold_a_feature or tied_rows(problem).any()):
        return None
    for found in broad_candidates(problem, tight.theta, problem.columns[x], run, control):
        if (
            not tight_is_usable
            or (tight_rejects & ~rejected(problem.residuals(found.theta), found.scale)).any()
        ):
            return found
    return None


def _threshold(
    problem: Problem, x: str, found: BroadCandidate, tight_rejects: Mask, tight_is_usable: bool
) -> float:
    """The log likelihood ratio that the broad answer needs; see the module's heading.

    Isolated rows need more: a curve can often bend to one bad dose between good ones.
    """
    if not tight_is_usable or tied_rows(problem).any():
        return -_DOUBT_MARGIN
    values = problem.columns[x]
    regained = tight_rejects & ~rejected(problem.residuals(found.theta), found.scale)
    an_end = any(regained[values == end].all() for end in (values.min(), values.max()))
    a_stretch = len(np.unique(values[longest_run(values, regained)])) > 1
    return 0.0 if an_end or a_stretch else _ISOLATED_THRESHOLD


def _rejected(problem: Problem, solution: Solution) -> Mask:
    assert solution.residuals is not None and solution.scales is not None
    # In an exact fit the scale is rounding error, which some rows exceed.
    return rejected(solution.residuals, problem.per_residual(solution.scales)) & (
        np.abs(solution.residuals) > 1e-9 * np.abs(solution.residuals).max()
    )


def _rejected_run(problem: Problem, x: str, tight_rejects: Mask) -> Ints:
    """The longest run of rejected rows, if it is most of them or too long to be chance."""
    if tight_rejects.sum() < 2:
        return np.empty(0, np.intp)
    run = longest_run(problem.columns[x], tight_rejects)
    unlikely = problem.n_obs * tight_rejects.mean() ** len(run) < 0.005
    return run if len(run) > 1 and (unlikely or len(run) == tight_rejects.sum()) else run[:0]


def _are_distinct(tight: Solution, broad: Solution) -> bool:
    assert tight.residuals is not None and broad.residuals is not None
    assert tight.scales is not None and broad.scales is not None
    gap = np.abs(tight.residuals - broad.residuals).max()
    return bool(gap > _DISTINCT_SCALES * np.sqrt(tight.scales[0] * broad.scales[0]))


def _passes_f_test(problem: Problem, tight: Solution, broad: Solution) -> bool:
    """Whether the tight answer's rejections lower Σr² by more than chance would."""
    from scipy.special import fdtrc

    assert tight.residuals is not None and broad.residuals is not None
    kept = ~_rejected(problem, broad)
    both = kept & ~_rejected(problem, tight)
    dropped, df_resid = int(kept.sum() - both.sum()), int(both.sum()) - problem.n_free_params
    if dropped < 1 or df_resid < 1:
        return False
    ratio = np.hypot.reduce(broad.residuals[kept]) / np.hypot.reduce(tight.residuals[both])
    return bool(fdtrc(dropped, df_resid, max(ratio**2 - 1, 0) * df_resid / dropped) < _F_TEST_LEVEL)


def _as_options(
    problem: Problem, broad: Solution, options: Options, control: Control
) -> tuple[Floats, RefitKeywords]:
    """The broad answer as options: plain least squares, where that comes to the same."""
    assert broad.scales is not None and broad.residuals is not None
    ols, converged = memoize(problem, "ols", lambda: problem.least_squares(control))
    if converged and np.abs(problem.residuals(ols) - broad.residuals).max() < broad.scales[0]:
        return ols, _switch(options, method="ols")
    start = dict(zip(problem.names, problem.coefficients(broad.theta).tolist(), strict=True))
    return broad.theta, _switch(options, method="m", scale=float(broad.scales[0]), start=start)


def _switch(options: Options, **changes: Unpack[RefitKeywords]) -> RefitKeywords:
    """Changes to another method, which cannot use the standard errors that need an S-estimate."""
    return changes | {"errors": None} if options.errors == "lmrob" else changes


def _alternative(
    problem: Problem, chosen: Solution, theta: Floats, description: str, changes: RefitKeywords
) -> Alternative:
    ours, theirs = (problem.coefficients(problem.canonical(each)) for each in (chosen.theta, theta))
    # Against its own size alone, a baseline near zero would always seem to differ the most.
    effects = np.nan_to_num(np.abs(problem.jacobian(problem.canonical(chosen.theta))).max(axis=0))
    sizes = np.abs(ours) + np.abs(theirs) + 0.2 * np.ptp(problem.observed()) / (effects + 1e-300)
    at = int(np.argmax(np.abs(ours - theirs) / sizes))
    summary = (
        f"The other answer {description}, and puts {problem.names[at]} at {theirs[at]:.4g} "
        f"instead of {ours[at]:.4g}."
    )
    return Alternative(dict(zip(problem.names, theirs.tolist(), strict=True)), summary, changes)


def _warned(solution: Solution, warning: str | None) -> Solution:
    return replace(solution, warnings=(*solution.warnings, warning)) if warning else solution


def _in_doubt(solution: Solution, other: Alternative) -> Solution:
    warning = f"The data support two answers. {other.summary}"
    return replace(_warned(solution, warning), alternative=other)


def _about_run(problem: Problem, x: str, run: Ints) -> str:
    low, high = problem.columns[x][run].min(), problem.columns[x][run].max()
    where = f"at {x} = {low:.6g}" if low == high else f"from {x} = {low:.6g} to {high:.6g}"
    return (
        f"The fit rejects an unbroken run: every row {where} ({name_rows(problem.rows[run], 6)}). "
        "Either they share a fault, or the model does not hold there."
    )


def _about_inflation(found: BroadCandidate, regained: Mask) -> str | None:
    if found.scale_inflation < _NOTABLE_INFLATION or regained.sum() < 3:
        return None
    return (
        "The rows that shape the curve scatter about it far more than the rest, so the scale was "
        "taken from them to keep them in the fit. Either the scatter is unequal, and the rows "
        "need a σ each, or the model's shape is not quite right."
    )
