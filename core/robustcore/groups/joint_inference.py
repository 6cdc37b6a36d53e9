"""From a joint solution to a `Fit` for each group: its outliers, errors and warnings."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from robustcore.arrays import Floats
from robustcore.control import Control
from robustcore.estimators import METHODS, Solution
from robustcore.estimators.algorithms.irls import IRLS
from robustcore.estimators.scale_floor import takes_sigmas_as_given
from robustcore.estimators.solution import Status
from robustcore.groups.arrowhead import JointModel
from robustcore.groups.covariance import Coupling, joint_covariance
from robustcore.groups.good_rows import GoodRows, Reference
from robustcore.groups.joint import Held, JointSolution, Sharing
from robustcore.groups.member import MemberFit
from robustcore.groups.separate import with_progress
from robustcore.inference.chi_square import chi_square
from robustcore.inference.intervals import critical_value
from robustcore.inference.linearisation import LinearModel
from robustcore.inference.outliers import Screened
from robustcore.inference.screening import screen
from robustcore.inference.uncertainty import KeptFit, Solved, Uncertainty
from robustcore.models.nonlinear.reach import listed
from robustcore.options import DEFAULT_FALSE_DISCOVERY, Options
from robustcore.stages import infer

__all__ = ["JointFits", "infer_jointly"]

#: In scales. Leaving out the Gaussian's tails beyond this costs σ less than 0.1%.
_GROSS = 4
_BORROWED = "It has too few rows for a scale of its own, and takes that of all the groups."
_UNSETTLED = (
    "The shared parameters did not converge, so these are not final estimates. The groups may "
    "not have them in common: share fewer, or give bounds."
)


@dataclass(frozen=True)
class JointFits:
    fits: dict[str, MemberFit]
    coupling: Coupling
    #: The groups that take the pooled scale.
    pooled: frozenset[str]
    #: About the shared parameters.
    warnings: tuple[str, ...]


def infer_jointly(
    found: JointSolution,
    sharing: Sharing,
    keeps_sign: Mapping[str, bool],
    options: Options,
    control: Control,
) -> JointFits:
    """`keeps_sign` says of each shared parameter whether it cannot be zero."""
    numbers = with_progress(range(len(found.held)), control, "Finishing group")
    solved, warnings = zip(
        *(_finish(found, g, sharing, control.quiet()) for g in numbers), strict=True
    )
    is_classical = METHODS[options.method_name].is_least_squares
    is_absolute = takes_sigmas_as_given(solved[0].problem, options)
    kept = _screen(solved, found.pooled)
    good = [np.ones(len(each.at.residuals), bool) for each in solved]
    for mask, split in zip(good, kept, strict=True):
        mask[split.rejected] = is_classical
    rows = GoodRows(good, found.pooled, is_classical, is_absolute)
    model = JointModel([each.problem for each in solved], sharing.shared, sharing.restrictions)
    coefficients = np.array([each.problem.coefficients(each.solution.theta) for each in solved])
    sigmas = found.scales
    for _ in range(3):
        sigmas = rows.reference(model, coefficients, sigmas).sigmas
    reference = rows.reference(model, coefficients, sigmas)
    covariances, coupling, shared_df = joint_covariance(rows, reference)
    own_df = np.where(is_absolute, np.inf, reference.df_resid.sum(axis=1).round(6).clip(1))
    total_df = max(float(np.where(is_absolute, np.inf, reference.df_resid.sum().round(6))), 1)
    label = "least squares" if is_classical else "sandwich allowing for leverage and few rows"
    label = f"{'from the σs as given' if is_absolute else label}, for the groups together"
    fits = {}
    for g, each in enumerate(solved):
        problem, solution, covariance = each.problem, each.solution, covariances[g]
        if options.errors == "none" or not solution.is_finished:
            covariance = np.full_like(covariance, np.nan)
        to_theta = np.linalg.inv(problem.coefficient_map(solution.theta))
        uncertainty = Uncertainty(
            to_theta @ covariance @ to_theta.T,
            label,
            total_df if found.pooled[g] else float(own_df[g]),
            asymptotic=False,
            sigmas=sigmas[g],
            kept=kept[g],
        )
        said = warnings[g] + (_BORROWED,) * bool(found.pooled[g] and not sharing.is_pooled)
        if options.sigma and options.errors != "none" and not problem.noise.intrinsic:
            misfit = chi_square(Screened(each, kept[g]))
            said += tuple(filter(None, [misfit and misfit.warning(bool(options.absolute_sigma))]))
        fits[found.held[g].group.label] = MemberFit(
            problem, each.options, solution, uncertainty, said, dict(keeps_sign), shared_df
        )
    pooled = frozenset(label for label, is_in in zip(fits, found.pooled, strict=True) if is_in)
    return JointFits(fits, coupling, pooled, _about_shared(sharing, coefficients[0], reference))


def _about_shared(sharing: Sharing, values: Floats, reference: Reference) -> tuple[str, ...]:
    names = np.array(sharing.names)
    pressed = sharing.shared & sharing.restrictions.at_bound(values)
    said = [
        f"'{name}' stopped at its bound, {value:g}. The standard errors treat it as fixed there."
        for name, value in zip(names[pressed], values[pressed], strict=True)
    ]
    if lost := names[sharing.shared][reference.system.lost].tolist():
        said.append(
            f"The groups do not determine {listed(lost)}: other values fit just as well. Fix a "
            "parameter, or simplify the model."
        )
    return tuple(said)


def _finish(
    found: JointSolution, group: int, sharing: Sharing, control: Control
) -> tuple[Solved, tuple[str, ...]]:
    """A group's completed solution at the final shared values, and its warnings."""
    held: Held = found.held[group]
    first, values, scales = found.first[group], found.coefficients[group], found.scales[group]
    if sharing.shared.any() and not sharing.is_total:
        before, held = held, sharing.hold(held.group, values, control, guessed=True)
        if scatter := before.problem.noise.variance or before.problem.noise.intrinsic:
            held = replace(held, problem=held.problem.with_scatter(scatter))
    problem, theta = held.problem, held.problem.parameters(values)
    assert first.losses is not None
    if sharing.is_total:
        solution = Solution(theta, scales, losses=first.losses)
    else:
        solution = IRLS(first.losses, scales).run(problem, theta, control)
    doubts = first.warnings if first.is_finished else ()
    solution = replace(solution, warnings=tuple(dict.fromkeys((*doubts, *solution.warnings))))
    if not found.converged:
        solution = replace(solution, status=Status.NOT_CONVERGED, warnings=(_UNSETTLED,))
    solution, _, warnings = infer(problem, solution, held.options.replace(errors="none"), control)
    return Solved(problem, solution, held.options, control), warnings


def _screen(solved: tuple[Solved, ...], pooled: np.ndarray) -> list[KeptFit]:
    """Each group's rows are a family of tests. A pooled σ is one that the group need not find."""
    models = [LinearModel.of(each) for each in solved]
    if pooled.any():
        sigma, df_resid = _rough_sigma(solved)
        for g in np.flatnonzero(pooled):
            if models[g].known_sigmas is None:
                # The tests take this σ as known, so it is widened to turn their z into t.
                level = 1 - DEFAULT_FALSE_DISCOVERY / len(solved[g].at.residuals)
                widening = critical_value(level, df_resid) / critical_value(level, np.inf)
                models[g] = replace(models[g], known_sigmas=sigma * widening / solved[g].at.scales)
    return [screen(each) for each in models]


def _rough_sigma(solved: tuple[Solved, ...]) -> tuple[Floats, float]:
    """For each equation, the σ of all the rows that are not gross; and its degrees of freedom."""
    squares, df_resid = np.zeros((2, solved[0].problem.n_equations))
    unit = solved[0].at.scales
    for each in solved:
        problem, residuals = each.problem, each.problem.by_equation(each.at.residuals)
        near = np.abs(residuals) < _GROSS * each.at.scales[:, None]
        squares += np.square(np.where(near, residuals / unit[:, None], 0)).sum(axis=1)
        df_resid += (problem.df_resid - (~near).sum(axis=1)) * problem.dimension
    df_resid = df_resid.clip(1)
    return unit * np.sqrt(squares / df_resid), float(df_resid.min())
