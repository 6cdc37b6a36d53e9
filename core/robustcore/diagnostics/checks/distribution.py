"""Faults in the shape of the errors: skew, or a pile of values at a limit.

Skew is a shifted log-normal distribution of the residuals, log(1 + λr)/λ being Gaussian. It must
be likelier than any symmetric distribution with outliers, and than two Gaussians; and the middle
70% of the rows must lean the same way.
"""

import math

import numpy as np

from robustcore.arrays import Floats
from robustcore.contaminated import fit_contaminated
from robustcore.diagnostics.checks.evidence import Detected, Evidence, ranks
from robustcore.diagnostics.checks.finding import Finding, Kind, Picture
from robustcore.diagnostics.checks.populations import fit_mixture
from robustcore.scales import mad

__all__ = ["pile_at_limit", "skew"]

_LEAST_ROWS = 20
_SHAPES = np.array([0.1, 0.17, 0.25, 0.35, 0.47, 0.6, 0.75, 0.9, 1.1, 1.3, 1.6])
#: A skewness of 0.8.
_NOTABLE = 0.25
#: Below this value of 1 + λr the logarithm is continued as a straight line.
_EDGE = 0.08
_GAIN = 4.5
_SHORT_SIDE = 0.04
_TAILS = np.array([1e-3, 0.3, 0.6, 1.0, 2.0])


def skew(evidence: Evidence) -> Detected | None:
    from scipy.special import ndtri

    if evidence.n_obs < _LEAST_ROWS + 2 * evidence.design.shape[1]:
        return None
    own = evidence.residuals - np.median(evidence.residuals)
    unit = float(mad(own))
    if unit < 4 * evidence.least.mean():
        return None
    own = own / unit
    low, high = np.quantile(own, [0.15, 0.85])
    side, one = math.copysign(1, high + low), np.ones((len(own), 1))
    if abs(high + low) < 0.08 * (high - low):
        return None
    inner = 1 + _SHAPES[:, None] * side * own
    bent = (np.log(inner.clip(_EDGE)) + np.minimum(inner - _EDGE, 0) / _EDGE) / _SHAPES[:, None]
    tried = fit_contaminated(bent)
    likelihoods = tried.log_likelihood - np.log(inner.clip(_EDGE)).sum(axis=1)
    # A long tail on the other side as well must not be written off as outliers.
    likelihoods[((1 - tried.good) * (bent < 0)).mean(axis=1) > _SHORT_SIDE] = -np.inf
    best = int(likelihoods.argmax())
    if _SHAPES[best] < _NOTABLE or likelihoods[best] - _symmetric(own) < _GAIN:
        return None
    splits = np.array([side * own > cut for cut in (1.5, 3.0)], float)
    if fit_mixture(own, one, splits, 0.0).log_likelihood > likelihoods[best] - 1.5:
        return None
    text = (
        f"The errors are skewed, with a long tail {'upwards' if side > 0 else 'downwards'}. The "
        "robust fit follows the typical row, not the mean."
    )
    quantiles = ndtri((ranks(own) + 1) / 2)
    ends = np.array([quantiles.min(), quantiles.max()])
    titles = "Gaussian quantile", "Residual / scale"
    picture = Picture(evidence.rows, quantiles, own, *titles, ((ends, ends),), guides=())
    after = evidence.excusing(np.abs(bent[best]) < -ndtri(1e-4 / len(own)) * tried.scale[best])
    rows = evidence.rows[after.kept & ~evidence.kept]
    return Detected(Finding(Kind.SKEW, text, picture, rows), after)


def _symmetric(values: Floats) -> float:
    """The best log likelihood of Johnson's symmetric distributions, from the Gaussian up."""
    stretched = _TAILS[:, None] * values
    tried = fit_contaminated(np.arcsinh(stretched) / _TAILS[:, None])
    return float(np.max(tried.log_likelihood - np.log(np.hypot(1, stretched)).sum(axis=1)))


def pile_at_limit(evidence: Evidence) -> Detected | None:
    problem = evidence.fit.problem
    names = problem.context.equations[evidence.equation].left.names("column")
    function = evidence.fit.variance_function
    if not evidence.is_explicit or len(names) != 1 or (function and function.law.is_counted):
        return None
    values = problem.columns[names[0]]
    for side, word in ((1, "lowest"), (-1, "highest")):
        limit = side * np.min(side * values)
        at = values == limit
        if not _is_pile(side * values):
            continue
        if np.ptp(evidence.fitted):
            # Blanks share one fitted value, and dropouts lie anywhere along the fit.
            toward = np.corrcoef(ranks(evidence.observed), ranks(side * values))[0, 1]
            is_at_end = np.median(ranks(evidence.fitted)[at]) * np.sign(toward) < -0.3
            if len(np.unique(evidence.fitted[at])) < 2 or not is_at_end:
                continue
        text = (
            f"{at.sum():,} rows pile up at {limit:.6g}".replace("-", "−", bool(limit < 0))
            + f", the {word} value of {names[0]}. If that is a limit of measurement, the fit is "
            "biased near it, and leaving them out does not cure that."
        )
        x, title = evidence.across
        picture = Picture(evidence.rows, x, values, title, names[0], guides=(float(limit),))
        return Detected(
            Finding(Kind.LIMIT, text, picture, evidence.rows[at]), evidence.excusing(at)
        )
    return None


def _is_pile(values: Floats) -> bool:
    """Whether the least value is far commoner than its neighbours, yet is no code far from them."""
    levels, counts = np.unique(values, return_counts=True)
    if len(levels) < 6 or counts[0] < max(4, 0.05 * len(values)):
        return False
    are_counts = levels[0] == 0 and not np.any(levels % 1) and levels[1] == 1
    is_near = levels[1] - levels[0] < 0.25 * (np.quantile(levels, 0.9) - levels[1])
    # Were it an ordinary value, it would have about the count of the commonest near it.
    usual = counts[1:6].max()
    return bool(is_near and not are_counts and counts[0] >= 2 * usual + 2 * math.sqrt(usual))
