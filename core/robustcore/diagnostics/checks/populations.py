"""Two populations: the rows follow two fits, of comparable size and well apart.

A mixture of two regressions with one σ (Quandt 1972), and a share of outliers, is fitted by the EM
algorithm from several splits at once. A minority of under a third is left to be outliers.

======  =========  ========================================================================
w       (k, 2, n)  from each of k starts, each row's membership of the two fits
======  =========  ========================================================================
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from robustcore.arrays import Floats
from robustcore.contaminated import densities
from robustcore.diagnostics.checks.evidence import Detected, Evidence
from robustcore.diagnostics.checks.finding import Finding, Kind
from robustcore.linalg import solve_each

__all__ = ["Mixture", "fit_mixture", "two_populations"]

_STEPS = 25
_LEAST_SHARE = 0.35
#: In σ. Uniform errors look like two Gaussians 3.5 σ apart.
_APART = 4.2
_OUTLIERS = 0.01


class Mixture(NamedTuple):
    log_likelihood: float
    memberships: Floats
    residuals: Floats
    scale: float


def fit_mixture(residuals: Floats, design: Floats, splits: Floats, least: float) -> Mixture:
    """The likeliest end from these splits, each a row of truth values."""
    memberships = np.stack([splits, 1 - splits], axis=1) * (np.abs(residuals) < 1e3) + 1e-9
    n_params = design.shape[1]
    for _ in range(_STEPS):
        weighted = design.T * memberships[:, :, None]
        gram = weighted @ design
        left = residuals - solve_each(gram, weighted @ residuals) @ design.T
        df = np.maximum(memberships.sum(axis=(1, 2)) - 2 * n_params, 1)
        scale = np.sqrt(np.sum(memberships * np.square(left), axis=(1, 2)) / df).clip(least + 1e-9)
        gaussian, wild = densities(left, scale[:, None, None])
        shares = memberships.mean(axis=2, keepdims=True)
        outliers = np.maximum(1 - shares.sum(axis=1), _OUTLIERS)
        total = np.sum(shares * gaussian, axis=1) + outliers / 2 * wild.max(axis=1)
        memberships = shares * gaussian / total[:, None]
    likelihoods = np.nan_to_num(np.log(total).sum(axis=1), nan=-np.inf)
    best = int(likelihoods.argmax())
    return Mixture(float(likelihoods[best]), memberships[best], left[best], float(scale[best]))


def two_populations(evidence: Evidence) -> Detected | None:
    n_obs, n_params = evidence.design.shape
    if n_obs < max(16, 6 * n_params) or not evidence.scale:
        return None
    mixture = fit_mixture(
        evidence.residuals, evidence.design, _splits(evidence), evidence.least.mean()
    )
    gaps = mixture.residuals[1] - mixture.residuals[0]
    apart = float(np.median(np.abs(gaps))) / mixture.scale
    # The likelihood of one population is restricted, which costs it about this much.
    single = evidence.gaussian.log_likelihood - n_params * math.log(evidence.scale)
    is_likelier = mixture.log_likelihood - single > 4.5 + 1.5 * n_params
    is_lattice = apart * mixture.scale < 1.6 * math.sqrt(12) * evidence.least.mean()
    shares = mixture.memberships.mean(axis=1)
    if not is_likelier or is_lattice or apart < _APART or shares.min() < _LEAST_SHARE:
        return None
    sizes = np.abs(mixture.residuals)
    members = (sizes == sizes.min(axis=0)) & (sizes < _APART * mixture.scale)
    minor, (x, title) = int(shares.argmin()), evidence.across
    # A cluster that lies apart from the others along x is a cluster of outliers.
    lows, highs = np.transpose([np.quantile(x[each], [0.15, 0.85]) for each in members])
    if title != "Row" and highs.min() - lows.max() < 0.25 * (highs.max() - lows.min()):
        return None
    text = (
        f"The rows form two populations, of {members[1 - minor].sum():,} and "
        f"{members[minor].sum():,} rows, about {apart:.0f} σ apart. One fit cannot describe both."
    )
    picture = evidence.against(x, title, smooth=False)
    if len(evidence.predictors) <= 1 and not evidence.fit.problem.context.levels:
        order = np.argsort(x)
        heights = (evidence.residuals - mixture.residuals) * evidence.sigmas
        picture = replace(picture, lines=tuple((x[order], each[order]) for each in heights))
    finding = Finding(Kind.TWO_POPULATIONS, text, picture, evidence.rows[members[minor]])
    return Detected(finding, evidence.excusing(members.any(axis=0)))


def _splits(evidence: Evidence) -> Floats:
    """Above and below, near and far, and crossed, for fits that meet in the middle."""
    design, own = evidence.design, evidence.residuals
    tamed = own.clip(*np.quantile(own, [0.1, 0.9]))
    plain = own - design @ (design.T @ tamed)
    x = evidence.across[0]
    splits = [plain > np.median(plain), own > np.median(own), np.abs(own) > np.median(np.abs(own))]
    return np.array([*splits, splits[0] ^ (x > np.median(x))], float)
