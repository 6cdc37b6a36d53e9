"""Faults in the size of the scatter: it changes along the data, or exceeds the error bars.

Unequal scatter is a likelihood ratio test of σ = exp(λ·z), for the rank z of the level, in which
any row may be an outlier (see `contaminated`). The kept rows must show the same trend by
themselves, so that outliers at one end do not pass for a funnel.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from robustcore.arrays import Floats
from robustcore.contaminated import fit_contaminated
from robustcore.diagnostics.checks.evidence import Detected, Evidence, ranks
from robustcore.diagnostics.checks.finding import Finding, Kind, Picture
from robustcore.linalg import solve_each
from robustcore.notation import format_number

__all__ = ["small_error_bars", "unequal_scatter"]

#: Of log σ, from the middle of the data to an end.
_SLOPES = np.array([0.15, 0.3, 0.45, 0.65, 0.9, 1.2, 1.6, 2.1, 2.8, 3.6, 4.5, 5.5])
#: σ at one end is then at least 1.8 times that at the other.
_NOTABLE = 0.3
#: The least Gaussian deviate of the trend among the kept rows.
_CORROBORATION = 1.9
#: In log likelihood. A funnel of several decades is otherwise cheaply put down to outliers.
_OUTLIER_COST = 0.6
_MOST_PREDICTORS = 4
_LEVEL = "the fitted value"


def unequal_scatter(evidence: Evidence) -> Detected | None:
    from scipy.special import log_ndtr

    n_params = evidence.design.shape[1]
    if evidence.n_obs < n_params + 6 or not evidence.is_explicit:
        return None
    found = []
    covariates = list(_covariates(evidence))
    for at, (name, values) in enumerate(covariates):
        z = ranks(values)
        trend = _trend(evidence, evidence.centred, z)
        if abs(trend) < 0.5:
            continue
        slopes = math.copysign(1, trend) * _SLOPES
        spreads = np.exp(slopes[:, None] * z)
        tried = fit_contaminated(
            _refitted(evidence, spreads), spreads, evidence.design, evidence.least
        )
        # A σ so small that good rows pass for outliers explains nothing.
        is_fair = tried.good.mean(axis=1) > evidence.gaussian.good.mean() - 0.08
        best = int(np.where(is_fair, tried.log_likelihood, -np.inf).argmax())
        again = _trend(evidence, tried.residuals[best], z) * math.copysign(1, trend)
        if max(abs(trend), again) < _CORROBORATION or not is_fair[best]:
            continue
        if _is_cluster(tried.residuals[best, ~evidence.kept & (tried.good[best] > 0.5)]):
            continue
        gain = tried.log_likelihood[best] - evidence.gaussian.log_likelihood
        gain = max(gain + _OUTLIER_COST * np.sum(tried.good[best] - evidence.gaussian.good), 0)
        # The level has half of the allowance, and the others share the rest.
        share = 1 if len(covariates) == 1 else 2 * (len(covariates) - 1) if at else 2
        log_p = float(log_ndtr(-math.sqrt(2 * gain))) + math.log(2 * share)
        if log_p < math.log(evidence.level) and abs(slopes[best]) >= _NOTABLE:
            found.append((log_p, name, values, slopes[best], spreads[best]))
    if not found:
        return None
    log_p, name, values, slope, spread = min(found, key=lambda each: each[0])
    after = evidence.with_spreads(spread)
    # Between the middles of the outer fifths.
    ratio = float(f"{math.exp(1.6 * abs(slope)):.1g}")
    if name is None:
        course, values, name = "is widest at middling values", evidence.fitted, _LEVEL
        course = course if slope > 0 else "is narrowest at middling values"
    else:
        course = f"{'grows' if slope > 0 else 'shrinks'} with {name}"
    text = f"The scatter {course}, about {ratio:,g}-fold, yet the fit "
    text += (
        "weighs the rows otherwise."
        if evidence.fit.problem.context.has_sigma
        else "takes it as constant."
    )
    picture = _funnel(evidence, after, values, "Fitted value" if name == _LEVEL else name)
    rows = evidence.rows[after.kept & ~evidence.kept]
    return Detected(Finding(Kind.UNEQUAL_SCATTER, text, picture, rows), after, log_p)


def _covariates(evidence: Evidence) -> Iterator[tuple[str | None, Floats]]:
    """What the scatter may follow; None names the nearness of a proportion to one half."""
    fitted = evidence.fitted
    if not np.ptp(fitted):
        return
    yield _LEVEL, fitted
    low, high = np.quantile(fitted, [0.1, 0.9])
    if low < -high / 4 < 0:
        yield "the size of the fitted value", np.abs(fitted)
    whole = 1 if high < 1.5 else 100
    if -0.05 * whole < low < 0.3 * whole and 0.7 * whole < high < 1.05 * whole:
        yield None, -np.abs(fitted - whole / 2)
    for name, x in list(evidence.predictors.items())[:_MOST_PREDICTORS]:
        if abs(np.corrcoef(ranks(x), ranks(fitted))[0, 1]) < 0.9:
            yield name, x


def _is_cluster(residuals: Floats) -> bool:
    """Whether outliers lie together on one side, as wide scatter would not leave them."""
    return len(residuals) > 2 and bool(np.ptp(residuals) < 0.6 * abs(np.median(residuals)))


def _refitted(evidence: Evidence, spreads: Floats) -> Floats:
    """The residuals of least squares on the kept rows, under each row of spreads."""
    weighted = evidence.design.T * (evidence.kept / np.square(spreads))[:, None]
    steps = solve_each(weighted @ evidence.design, weighted @ evidence.centred)
    return evidence.centred - steps @ evidence.design.T


def _trend(evidence: Evidence, residuals: Floats, z: Floats) -> float:
    """Spearman's test of the kept residuals' sizes against z, as a Gaussian deviate."""
    kept = evidence.kept
    design = np.linalg.qr(evidence.design[kept])[0]
    free = 1 - np.vecdot(design, design)
    sizes = np.abs(residuals[kept]) / np.sqrt(free.clip(1e-9))
    # Below the rounding, one residual is no smaller than another.
    sizes, z = np.maximum(sizes, 2 * evidence.least[kept])[free > 0.01], z[kept][free > 0.01]
    if len(z) < 5 or not (np.ptp(sizes) and np.ptp(z)):
        return 0.0
    return float(np.corrcoef(ranks(sizes), z)[0, 1] * math.sqrt(len(z) - 1))


def _funnel(evidence: Evidence, after: Evidence, x: Floats, title: str) -> Picture:
    order = np.argsort(x)
    order = order[np.unique(np.linspace(0, len(x) - 1, 40).astype(int))]
    picture = evidence.against(x, title, smooth=False)
    if evidence.fit.problem.context.has_sigma:
        own = evidence.fit.responses[evidence.equation].standardized
        reach = 2 * (after.sigmas / evidence.sigmas)[order]
        picture = replace(picture, y=own, y_title="Residual / scale")
    else:
        reach = 2 * after.sigmas[order]
    return replace(picture, lines=((x[order], reach), (x[order], -reach)))


def small_error_bars(evidence: Evidence) -> Detected | None:
    fit = evidence.fit
    found = fit.chi_square
    if evidence.equation or not (found and found.is_too_large) or fit.intrinsic_scatter:
        return None
    text = (
        f"The error bars are too small: the rows scatter {format_number(found.reduced**0.5, 2)} "
        "times as much as they allow."
    )
    problem = fit.problem
    own = problem.by_equation(problem.residuals(fit.theta))[0]
    x, title = evidence.across
    picture = Picture(evidence.rows, x, own, title, "Residual / its σ", guides=(-2.0, 0.0, 2.0))
    # Extra scatter tells most on the rows with the least σ.
    sigmas = np.broadcast_to(problem.response_sigma(fit.theta, 0), problem.n_obs)
    extra = np.median(sigmas) * math.sqrt(found.reduced - 1)
    after = evidence.with_spreads(np.hypot(1, extra / sigmas))
    rows = evidence.rows[after.kept & ~evidence.kept]
    return Detected(Finding(Kind.SMALL_ERROR_BARS, text, picture, rows), after)
