"""The choices for standard errors, and which one a method takes by default."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from robustcore import choices
from robustcore.estimators.method import METHODS, CovType, Method
from robustcore.estimators.scale_floor import takes_sigmas_as_given
from robustcore.estimators.solution import Status
from robustcore.exceptions import InputError, NotApplicable
from robustcore.inference import densities, formulas, resampling
from robustcore.inference.finite_sample import finite_sample, with_huber_errors
from robustcore.inference.koller_stahel import koller_stahel
from robustcore.inference.ranks import why_no_ranks
from robustcore.inference.uncertainty import Solved, Uncertainty
from robustcore.losses import Absolute, LeastSquares
from robustcore.options import Options
from robustcore.registry import Registry

Find = Callable[[Solved], Uncertainty]
_QUICK = "quick-bootstrap"
_OLDER_RULES: dict[str, str] = {CovType.STACKED: "lmrob", CovType.M: "huber"}


@dataclass(frozen=True)
class ErrorRule:
    title: str
    description: str
    find: Find
    #: Whether it needs a fit that solves Σψ(u)·x = 0.
    needs_psi: bool = True
    resamples: bool = False
    #: What a method must be capable of; None if it suits all.
    requires: Callable[[Method], bool] | None = None

    def suits(self, options: Options) -> bool:
        """Whether it can be used with this method and these losses."""
        is_capable = self.requires is None or self.requires(METHODS[options.method_name])
        return is_capable and (not self.needs_psi or _will_have_psi(options))


def _will_have_psi(options: Options) -> bool:
    own = [text.split()[0] for text in (options.losses or {}).values() if text.strip()]
    is_smooth = Absolute.name not in (options.loss, *own)
    return is_smooth and METHODS[options.method_name].cov_type in _OWN_FORMULAS


def _has_psi(solved: Solved) -> bool:
    losses = solved.solution.losses
    return losses is not None and Absolute() not in losses


def _unknown(solved: Solved, label: str = "not computed") -> Uncertainty:
    size = len(solved.problem.names)
    return Uncertainty(np.full((size, size), np.nan), label, solved.df_resid, asymptotic=False)


def _for_m(solved: Solved) -> Uncertainty:
    """From least squares this is the fit of R's rlm, and keeps its standard errors."""
    losses = solved.at.losses
    if set(losses) == {LeastSquares()}:
        return formulas.huber(solved)
    start = solved.options.start or ("s" if any(loss.redescends for loss in losses) else "ols")
    is_rlm = isinstance(start, str) and start in METHODS and METHODS[start].is_least_squares
    return with_huber_errors(solved) if is_rlm else finite_sample(solved)


def _as_lmrob(solved: Solved) -> Uncertainty:
    if solved.solution.details.s_estimate is None:
        raise NotApplicable(
            "The 'lmrob' standard errors need the scale of an S-estimate. Choose the method mm or "
            "s, or the sandwich."
        )
    return formulas.weighted_huber(solved) if solved.problem.is_curved else formulas.stacked(solved)


def _by_ranks(solved: Solved) -> Uncertainty:
    """Ranks give no covariance, so standard errors and bands still come from the bootstrap."""
    if reason := why_no_ranks(solved.problem, solved.options):
        raise NotApplicable(reason)
    return replace(resampling.quick_bootstrap(solved), by_ranks=True)


_OWN_FORMULAS: dict[str, Find] = {
    CovType.KOLLER_STAHEL: koller_stahel,
    CovType.CLASSICAL: formulas.classical,
    CovType.HUBER: formulas.huber,
    CovType.M: _for_m,
    CovType.STACKED: finite_sample,
}


def _default(solved: Solved) -> Uncertainty:
    own, options, n_obs = solved.method.cov_type, solved.options, solved.problem.n_obs
    if _has_psi(solved) and own in _OWN_FORMULAS:
        return _OWN_FORMULAS[own](solved)
    if not why_no_ranks(solved.problem, options):
        return _by_ranks(solved)
    # A density can be estimated only from many rows; with fewer, resampling is cheap.
    if (own == CovType.ABSOLUTE or solved.solution.losses == (Absolute(),)) and n_obs > 300:
        return densities.for_absolute_values(solved)
    vertical = options.deviation in (None, "vertical")
    if own == CovType.TRIMMED and n_obs >= 5000 and vertical:
        return densities.for_trimmed_squares(solved)
    return resampling.quick_bootstrap(solved)


ERROR_RULES: Registry[ErrorRule] = choices.ERROR_RULES
ERROR_RULES |= {
    "default": ErrorRule(
        "The method's own", "Its own formula, or a quick bootstrap if it has none.", _default, False
    ),
    "lmrob": ErrorRule(
        "As R's lmrob",
        "The large-sample sandwich for coefficients and scale. Too narrow on few rows.",
        _as_lmrob,
        requires=lambda method: method.cov_type == CovType.STACKED,
    ),
    "huber": ErrorRule(
        "Huber's formula", "As in R's rlm, with a small-sample correction.", formulas.huber
    ),
    "koller-stahel": ErrorRule(
        "Koller and Stahel",
        "Allows for each row's leverage, as lmrob's KS2014 does.",
        koller_stahel,
    ),
    "agee-turner-19": ErrorRule(
        "Agee and Turner, 19", "Uses each row's own ψ′.", formulas.agee_turner_19
    ),
    "agee-turner-20": ErrorRule(
        "Agee and Turner, 20", "Uses the mean of ψ′.", formulas.agee_turner_20
    ),
    "wu": ErrorRule("Wu's A², t", "With t on 0.7(n − 1) degrees of freedom.", formulas.wu),
    "wu-johnson": ErrorRule(
        "Wu's A², Johnson's t*", "As Wu's, with t corrected for skewness.", formulas.wu_johnson
    ),
    "sandwich": ErrorRule(
        "Sandwich", "Holds when the scatter differs from row to row.", formulas.sandwich
    ),
    "jackknife": ErrorRule(
        "Jackknife", "Refits with each row left out in turn.", resampling.jackknife, False, True
    ),
    "trimmed-jackknife": ErrorRule(
        "Trimmed jackknife",
        "The jackknife, with the extreme pseudovalues cut (5% at each end by default).",
        resampling.trimmed_jackknife,
        False,
        True,
    ),
    "bootstrap": ErrorRule(
        "Bootstrap",
        "Refits random resamples of the rows; for MM and S, the fast and robust bootstrap.",
        resampling.bootstrap,
        False,
        True,
    ),
    _QUICK: ErrorRule(
        "Quick bootstrap",
        "A hundred resamples, shortened on long data, with the extreme refits pulled in.",
        resampling.quick_bootstrap,
        False,
        True,
    ),
    "rank": ErrorRule(
        "Rank intervals",
        "The intervals of Sen, and of Passing and Bablok, which assume no distribution.",
        _by_ranks,
        False,
        True,
        lambda method: method.rank_test is not None,
    ),
    "none": ErrorRule("None", "Coefficients only, which is quickest.", _unknown, False),
}


def resamples_errors(options: Options) -> bool:
    """Whether standard errors may take many refits, so that a view should show the fit first."""
    if options.errors not in (None, "default"):
        return ERROR_RULES[options.errors].resamples
    return options.metric == "coordinates" or not _will_have_psi(options)


def superseded(options: Options) -> tuple[str, ...]:
    """The options that hold a fit to older intervals than its default ones, which are truer."""
    method = METHODS[options.method_name]
    older = _QUICK if method.rank_test else _OLDER_RULES.get(method.cov_type)
    errors = options.errors is not None and options.errors == older
    return ("errors",) * errors + ("interval",) * (options.interval == "wald")


def find_uncertainty(solved: Solved) -> Uncertainty:
    name, status = solved.options.value("errors"), solved.solution.status
    rule, absolute = ERROR_RULES[name], solved.options.absolute_sigma
    if name == "none":
        return _unknown(solved)
    if rule.needs_psi and not _has_psi(solved):
        raise NotApplicable(
            f"The '{name}' standard errors need a fit with a smooth loss, which this "
            f"({solved.method.title}) is not. Choose the default, the jackknife or the bootstrap."
        )
    if absolute and not solved.problem.context.has_sigma:
        raise InputError("To take the σs as given, first give a σ for the response.")
    if not solved.solution.is_finished:
        return _unknown(solved, f"none, because of the fit's status: {status}")
    is_given = takes_sigmas_as_given(solved.problem, solved.options)
    if is_given and name == "default" and _has_psi(solved):
        return formulas.from_sigmas(solved)
    if solved.solution.details.tied_response is not None:
        return _unknown(solved, "none, because ties hide the scatter")
    if status == Status.EXACT:
        size = len(solved.problem.names)
        label = "zero, because the fit is exact"
        return Uncertainty(np.zeros((size, size)), label, solved.df_resid, asymptotic=False)
    found = rule.find(solved)
    if found.sigmas is None:
        found = formulas.with_rounding(solved, found)
    noise = solved.problem.noise
    if solved.problem.context.has_sigma and not (noise.variance or noise.intrinsic):
        found = replace(found, label=f"{found.label}; σs rescaled by the scatter")
    if absolute and not noise.intrinsic:
        remark = "These standard errors come from the scatter: they cannot take the σs as given."
        found = replace(found, warnings=(*found.warnings, remark))
    if not np.all(found.covariance.diagonal() >= 0) and not found.failed_refits:
        remark = (
            "The standard errors are undefined, because the rows that keep their weight do not "
            "determine every coefficient. Try the jackknife, or a higher efficiency."
        )
        found = replace(_unknown(solved, found.label), warnings=(*found.warnings, remark))
    return found
