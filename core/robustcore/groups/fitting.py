"""From a table, a model and the option `by` to a GroupedFit."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from robustcore.arrays import Floats
from robustcore.cache import FitCache
from robustcore.control import Control
from robustcore.deferred import pd
from robustcore.estimators import METHODS
from robustcore.estimators.method import Objective
from robustcore.exceptions import InputError, NotApplicable, suggest
from robustcore.groups.joint import Sharing, solve_jointly
from robustcore.groups.joint_inference import infer_jointly
from robustcore.groups.result import GroupedFit
from robustcore.groups.separate import SeparateFits, comparison_of, with_progress
from robustcore.groups.splitting import split
from robustcore.inference import ERROR_RULES
from robustcore.models.build import prepare_within
from robustcore.models.columns import Source
from robustcore.models.language.spec import parse_model
from robustcore.models.nonlinear.problem import nonlinear_of
from robustcore.models.nonlinear.restrictions import read_restrictions
from robustcore.models.nonlinear.signs import never_zero
from robustcore.models.problem import Problem
from robustcore.options import Options
from robustcore.relevance import for_least_squares
from robustcore.result import Fit
from robustcore.stages import estimate

__all__ = ["fit_groups", "is_pooled", "least_squares_of"]

#: So many groups, fitted alone, are enough to start the shared parameters.
_MOST_STARTERS = 25


def is_pooled(options: Options) -> bool:
    """Whether the groups have one scale. Scatter that is modelled is always a group's own."""
    if options.group_scale:
        return options.group_scale == "pooled"
    is_modelled = options.scatter not in (None, "constant") or options.intrinsic_scatter
    return bool(
        options.shared and METHODS[options.method_name].is_least_squares and not is_modelled
    )


def fit_groups(
    frame: pd.DataFrame,
    model: str,
    options: Options,
    control: Control | None = None,
    cache: FitCache | None = None,
    notes: tuple[str, ...] = (),
    watch: Callable[[float, Callable[[], GroupedFit]], object] | None = None,
    first: object = None,
) -> GroupedFit:
    """Fit each group of the column `options.by`.

    While groups are fitted apart, beginning with the one labelled `first`, `watch` is called after
    each but the last. It is given the share that is done, and a function that makes the fit so far.
    Each group's least squares is then found with its fit, ready for `least_squares_of`.
    """
    control = control or Control()
    if options.by in parse_model(model, frame.columns).columns:
        raise InputError(
            f"'{options.by}' is in the model, but is the same throughout each of its groups. Take "
            "it out of the model, or fit by another column."
        )
    groups, strays = split(frame, options)
    labels = [group.label for group in groups]
    if options.reference is not None and options.reference not in labels:
        raise InputError(
            f"The reference, '{options.reference}', is no group of '{options.by}'. "
            f"{suggest(options.reference, labels)}"
        )
    empty = GroupedFit(model, options, tuple(groups), {}, {}, (*notes, *strays))
    separate = SeparateFits(frame, model, control, cache)
    if options.shared or is_pooled(options):
        with np.errstate(all="ignore"):
            return _together(empty, frame, separate, control)
    each: dict[str, Fit | InputError] = {}
    has_a_fit = False
    ordered = sorted(groups, key=lambda group: group.label != first)
    for label, found in separate.fit(ordered, "Group", compared=watch is not None):
        each[label], has_a_fit = found, has_a_fit or isinstance(found, Fit)
        if watch is not None and has_a_fit and len(each) < len(groups):
            watch(len(each) / len(groups), partial(_apart, empty, each))
    return _apart(empty, each)


def _apart(empty: GroupedFit, each: Mapping[str, Fit | InputError]) -> GroupedFit:
    waiting = InputError("Its turn has not yet come.")
    every = [(label, each.get(label, waiting)) for label in empty.labels]
    fits = {label: fit for label, fit in every if isinstance(fit, Fit)}
    errors = {label: error for label, error in every if isinstance(error, InputError)}
    if not fits:
        raise _for_all(errors, empty.by)
    failures = {label: str(error) for label, error in errors.items()}
    return replace(empty, fits=fits, failures=failures, pending=frozenset(errors.keys() - each))


def least_squares_of(grouped: GroupedFit, control: Control) -> Mapping[str, Fit]:
    """Each group's fit to compare with: the same sharing, by least squares."""
    options = for_least_squares(grouped.options)
    if grouped.coupling is not None:
        with suppress(InputError):
            return fit_groups(grouped.groups[0].source.frame, grouped.model, options, control).fits
        return {}
    told = control.quiet() if grouped.pending else control  # The progress is then the fit's.
    fits = with_progress(list(grouped.fits.items()), told, "Least squares, group")
    return {label: plain for label, fit in fits if (plain := comparison_of(fit, control.quiet()))}


def _for_all(errors: dict[str, InputError], by: str) -> InputError:
    label, first = next(iter(errors.items()))
    if "rows" not in str(first):  # The fault is in the model or the method.
        return first
    return type(first)(f"No group of '{by}' can be fitted. For '{label}': {first}", first.span)


def _require_joint_method(options: Options) -> None:
    lead = "To share parameters or a scale between groups"
    method = METHODS[options.method_name]
    descends = method.takes_scale_groups and method.objective in (Objective.LOSS, Objective.SQUARES)
    if not (descends and ERROR_RULES["sandwich"].suits(options)) or options.metric == "coordinates":
        raise NotApplicable(f"{lead}, choose MM, M or least squares, with a smooth loss.")
    if options.errors not in (None, "default", "none"):
        raise NotApplicable(f"{lead}, use the default standard errors, not '{options.errors}'.")
    is_modelled = options.scatter not in (None, "constant") or options.intrinsic_scatter
    if is_modelled and is_pooled(options):
        raise NotApplicable(
            "Scatter that is modelled is estimated in each group, so the groups cannot have one "
            "scale. Give each its own."
        )


def _sharing(whole: Problem, options: Options) -> Sharing:
    for name in options.shared or ():
        if name not in whole.names:
            raise InputError(
                f"'{name}' cannot be shared: it is not a parameter. {suggest(name, whole.names)}"
            )
    own = read_restrictions(whole.names, options, whole.spec)
    shared = np.isin(whole.names, options.shared or ()) & ~own.fixed
    if own.n_constraints:
        slopes = own.linearize(np.random.default_rng(0).uniform(0.1, 0.9, len(shared)))[1]
        if (tied := shared & (slopes != 0).any(axis=0)).any():
            raise NotApplicable(
                f"'{whole.names[tied.argmax()]}' is in a constraint, and so cannot be shared. "
                "Write the constraint into the model instead."
            )
    return Sharing(whole.spec.text, whole.names, shared, own, is_pooled(options))


def _together(
    empty: GroupedFit, frame: pd.DataFrame, separate: SeparateFits, control: Control
) -> GroupedFit:
    options, groups = empty.options, empty.groups
    _require_joint_method(options)
    within = np.sort(np.concatenate([group.positions for group in groups]))
    plain = groups[0].options.replace(exclude=options.exclude)
    whole = prepare_within(Source(frame, within), empty.model, plain, control.quiet())
    sharing = _sharing(whole, options)
    starters = groups[:: -(-len(groups) // _MOST_STARTERS)] if sharing.shared.any() else ()
    each = dict(separate.fit(starters, "Starting from group"))
    alone = {
        group.label: fit
        for group in starters
        if isinstance(fit := each[group.label], Fit) and fit.converged and fit.names == whole.names
    }
    start = _start(whole, list(alone.values()), sharing, plain, control)
    try:
        solution = solve_jointly(groups, sharing, start, options, control)
    except InputError as error:
        raise _for_all({groups[0].label: error}, empty.by) from None
    keeps_sign = np.zeros(len(whole.names), bool)
    if whole.is_curved and (curve := nonlinear_of(whole)):
        keeps_sign = never_zero(curve, np.median(solution.coefficients, axis=0))
    signs = {whole.names[i]: bool(keeps_sign[i]) for i in np.flatnonzero(sharing.shared)}
    found = infer_jointly(solution, sharing, signs, options, control)
    failures = {label: str(error) for label, error in solution.failures.items()}
    fitted = replace(empty, fits=found.fits, failures=failures, alone=alone)
    fitted = replace(fitted, notes=(*fitted.notes, *found.warnings))
    return replace(fitted, coupling=found.coupling, pooled=found.pooled)


def _start(
    whole: Problem, alone: Sequence[Fit], sharing: Sharing, options: Options, control: Control
) -> Floats:
    """The medians of the groups' own fits; without any, or if all is shared, the pooled fit."""
    if not sharing.shared.any():
        return np.zeros(len(whole.names))
    if sharing.is_total or not alone:
        return whole.coefficients(estimate(whole, options, control.quiet()).theta)
    values = np.array([list(fit.coefficients.values()) for fit in alone])
    errors = np.array([list(fit.std_errors.values()) for fit in alone])
    # A flat or partial curve leaves some parameters open, and must have no say in those.
    errors = np.where(np.isfinite(errors), errors, np.inf)
    has_say = errors <= 10 * np.quantile(errors, 0.25, axis=0, method="lower")
    has_say &= np.array([not fit.warnings for fit in alone])[:, None]
    has_say[:, ~has_say.any(axis=0)] = (errors <= errors.min(axis=0))[:, ~has_say.any(axis=0)]
    return np.asarray(np.nanmedian(np.where(has_say, values, np.nan), axis=0))
