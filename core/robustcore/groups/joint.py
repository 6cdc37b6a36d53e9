"""The groups fitted together, with shared parameters or one scale.

1. The shared parameters start from the medians of the groups' own fits.
2. With them held, each group is fitted by the chosen method, search and all. That gives its scale,
   and keeps the breakdown point within each group: no group can be outvoted as a whole.
3. At those scales, all the parameters descend together on Σρ(r/s).

A robust fit takes steps 2 and 3 twice, since the first scales carry the error of the start.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from robustcore.arrays import Floats, Mask
from robustcore.control import Control
from robustcore.estimators import METHODS, Solution
from robustcore.exceptions import InputError
from robustcore.groups.arrowhead import JointModel, minimise
from robustcore.groups.good_rows import GoodRows
from robustcore.groups.splitting import Group
from robustcore.losses import LOSSES, Loss
from robustcore.models.build import prepare_within
from robustcore.models.nonlinear.restrictions import Restrictions
from robustcore.models.problem import Problem
from robustcore.options import Options
from robustcore.packing import FitPacking
from robustcore.parallel import map_in_order
from robustcore.scales import m_scale, mad, mean_rho
from robustcore.scatter import with_estimated_scatter
from robustcore.stages import estimate
from robustcore.tuning import tuned_for_breakdown

__all__ = ["Held", "JointSolution", "Sharing", "solve_jointly"]

#: With fewer degrees of freedom, a group's own scale is too noisy to weigh it by.
_LEAST_DF = 4
#: With fewer, a robust scale can collapse on a few rows, and that group would outweigh the rest.
_STEADY_DF = 8
#: Of the groups' median scale.
_COLLAPSED = 1 / 3


@dataclass(frozen=True)
class Sharing:
    """What the groups have in common."""

    model: str
    names: tuple[str, ...]
    shared: Mask
    restrictions: Restrictions
    is_pooled: bool

    @property
    def is_total(self) -> bool:
        """Whether no group has a parameter of its own."""
        return bool((self.shared | self.restrictions.fixed).all())

    def hold(self, group: Group, values: Floats, control: Control, guessed: bool = False) -> "Held":
        """A group's problem with the shared parameters fixed; the rest start there if `guessed`."""
        options, named = group.options, dict(zip(self.names, values.tolist(), strict=True))
        if self.shared.any() and not self.is_total:
            held = {name: named[name] for name in np.array(self.names)[self.shared].tolist()}
            options = options.replace(fixed=(options.fixed or {}) | held)
        fixed = options.fixed or {}
        known = named if guessed else options.init or {}
        guesses = {name: value for name, value in known.items() if name not in fixed}
        given = options.replace(init=guesses or None) if fixed or options.init else options
        problem = prepare_within(group.source, self.model, given, control)
        if problem.names != self.names:
            missing = next(name for name in self.names if name not in problem.names)
            raise InputError(f"It has no rows for '{missing}', so it cannot share a fit.")
        return Held(group, with_estimated_scatter(problem, options, control), options)


@dataclass(frozen=True)
class Held:
    """A group, ready to be fitted for given values of the shared parameters."""

    group: Group
    problem: Problem
    options: Options


@dataclass(frozen=True)
class JointSolution:
    """Parallel entries for the groups that could be fitted, and why the others could not."""

    held: list[Held]
    #: Each group's fit with the shared parameters held, from which the last descent began.
    first: list[Solution]
    coefficients: Floats
    scales: Floats
    pooled: Mask
    converged: bool
    failures: dict[str, InputError]


def solve_jointly(
    groups: Sequence[Group], sharing: Sharing, start: Floats, options: Options, control: Control
) -> JointSolution:
    """Steps 2 and 3, from the coefficients `start`."""
    is_robust = not METHODS[options.method_name].is_least_squares
    found = _round(groups, sharing, start, options, control)
    if sharing.shared.any() and (is_robust or options.scatter or options.intrinsic_scatter):
        again = _round(groups, sharing, found.coefficients[0], options, control)
        # Under a sharing that is wrong, a fresh search may send one group's curve off for ever.
        return again if again.converged or not found.converged else found
    return found


def _round(
    groups: Sequence[Group], sharing: Sharing, start: Floats, options: Options, control: Control
) -> JointSolution:
    work, packing = partial(_begin, sharing, start), FitPacking(groups[0].source.frame)
    begun = map_in_order(work, groups, len(groups), control, "Group", packing)
    held, first, failures = [], [], {}
    for group, found in zip(groups, begun, strict=True):
        if isinstance(found, InputError):
            failures[group.label] = found
        else:
            held.append(replace(found[0], group=group))
            first.append(found[1])
    if not held:
        raise next(iter(failures.values()))
    problems = [each.problem for each in held]
    model = JointModel(problems, sharing.shared, sharing.restrictions)
    pairs = list(zip(problems, first, strict=True))
    coefficients = np.array([problem.coefficients(found.theta) for problem, found in pairs])
    scales = np.array([np.maximum(np.asarray(f.scales), p.resolution(f.theta)) for p, f in pairs])
    df_resid = np.array(
        [each.n_obs if sharing.is_total else each.df_resid.min() for each in problems]
    )
    pooled = (df_resid < _LEAST_DF) | sharing.is_pooled
    if METHODS[options.method_name].is_least_squares:
        good = [np.ones(each.n_obs * each.n_equations, bool) for each in problems]
        rows = GoodRows(good, pooled, True, bool(options.absolute_sigma))
        scales[pooled] = scales.max(axis=0)
        coefficients, scales, converged = rows.fit(model, coefficients, scales, control)
    else:
        is_tiny = (scales < _COLLAPSED * np.median(scales, axis=0)).any(axis=1)
        pooled |= is_tiny & (df_resid < _STEADY_DF)
        if pooled.any() and not isinstance(options.scale, float):
            common = _pooled_scale(problems, [model.residuals(*e) for e in enumerate(coefficients)])
            # Floors, such as that of rounding, hold for the pool too.
            scales[pooled] = np.maximum(common, scales.min(axis=0))
        weigh = _robust_weights(problems, first[0].losses or (), scales)
        coefficients, converged = minimise(model, coefficients, weigh, control)
    return JointSolution(held, first, coefficients, scales, pooled, converged, failures)


def _begin(
    sharing: Sharing, start: Floats, group: Group, control: Control
) -> tuple[Held, Solution] | InputError:
    """Step 2 for one group, or why it fails."""
    try:
        held = sharing.hold(group, start, control)
        return held, _first_stage(held, sharing, start, control)
    except InputError as error:
        return error


def _first_stage(held: Held, sharing: Sharing, start: Floats, control: Control) -> Solution:
    problem = held.problem
    if not sharing.is_total:
        return estimate(problem, held.options, control)
    from_all = estimate(problem, held.options, control)
    theta = problem.parameters(start)
    scales = _pooled_scale([problem], [problem.residuals(theta)], fitted=False)
    return replace(from_all, theta=theta, scales=scales, warnings=(), alternative=None)


def _pooled_scale(
    problems: Sequence[Problem], residuals: Sequence[Floats], fitted: bool = True
) -> Floats:
    """The M-scale of all the residuals, for each equation, with a breakdown point of one half."""
    kind, dimension = LOSSES["bisquare"], problems[0].dimension
    loss = tuned_for_breakdown(kind(kind.shape), 0.5, dimension)
    stacked = np.hstack([p.by_equation(r) for p, r in zip(problems, residuals, strict=True)])
    df_resid = sum(each.df_resid for each in problems) if fitted else stacked.shape[1]
    totals = np.full(len(stacked), df_resid * mean_rho(loss, dimension))
    return np.asarray(m_scale(stacked, loss, totals, mad(stacked, dimension)))


def _robust_weights(
    problems: Sequence[Problem], losses: Sequence[Loss], scales: Floats
) -> Callable[[int, Floats], Floats]:
    def weigh(group: int, residuals: Floats) -> Floats:
        parts = zip(losses, problems[group].by_equation(residuals), scales[group], strict=True)
        return np.concatenate([loss.weight(each / s) / s**2 for loss, each, s in parts])

    return weigh
