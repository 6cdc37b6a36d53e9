"""The covariance of a joint fit, kept in parts so that it grows only with the number of groups.

In the notation of `arrowhead`, the shared parameters' error is S⁻¹ Σ B⊥ᵀe, and a group's is its own
step from Uᵀe, plus D times the shared error. With V the rows' variances,

    Cov(βg, βh) = [g = h]·Wg + Dg T Dhᵀ + Xg Dhᵀ + Dg Xhᵀ + dg dhᵀ,

where T is the shared parameters' sandwich, Wg the group's own, and Xg the covariance of the two,
which is zero if V is constant. As in `finite_sample`, d is the step from the robust fit to least
squares on the good rows. Where each group has its own σ, T allows for the noise in their weights
as Meier (1953) did for a weighted mean, with Cochran and Carroll's (1953) fewer degrees of freedom
where the groups are many. Its own degrees of freedom are Satterthwaite's.
"""

from dataclasses import dataclass

import numpy as np

from robustcore.arrays import Floats, Mask
from robustcore.groups.contrasts import satterthwaite
from robustcore.groups.good_rows import GoodRows, Reference

__all__ = ["Coupling", "joint_covariance"]


@dataclass(frozen=True)
class Coupling:
    """What different groups' errors have in common: `factors[g] @ middle @ factors[h].T`."""

    factors: Floats
    middle: Floats


def joint_covariance(rows: GoodRows, found: Reference) -> tuple[Floats, Coupling, float]:
    """Each group's covariance as (groups, p, p), what lies between groups, and T's df."""
    system, shared = found.system, found.system.model.shared
    count, size, k = len(system.blocks), len(shared), int(shared.sum())
    own, factors = np.empty((count, size, size)), np.empty((count, size, 2 * k + 1))
    sandwich, shares = np.zeros((k, k)), np.zeros((count, k))
    for g, (block, variances) in enumerate(zip(system.blocks, rows.variances(found), strict=True)):
        alone, together = block.to_step @ block.basis.T, system.inverse @ block.rest.T
        follows = np.eye(size)[:, shared] - block.to_step @ block.mimicked
        own[g] = (alone * variances) @ alone.T
        sandwich += (together * variances) @ together.T
        shares[g] = np.vecdot(together, together)
        factors[g] = np.column_stack([follows, (alone * variances) @ together.T, found.steps[g]])
    if rows.is_classical:
        factors[..., -1] = 0
    shared_df = np.inf
    if not rows.is_absolute:
        shares /= shares.sum(axis=0).clip(1e-300)
        shared_df = _shared_df(shares, rows.pooled, found.df_resid.sum(axis=1))
        df_resid = found.df_resid.min(axis=1) - 4 * max(count - 2, 0) / max(count - 1, 1)
        noise = ~rows.pooled / df_resid.clip(0.5)
        inflation = np.sqrt(1 + 4 * noise @ (shares * (1 - shares)))
        sandwich *= inflation * inflation[:, None]
    middle = np.zeros((2 * k + 1, 2 * k + 1))
    middle[:k, :k], middle[-1, -1] = sandwich, 1
    middle[:k, k:-1] = middle[k:-1, :k] = np.eye(k)
    whole = own + factors @ middle @ factors.mT
    for covariance, block in zip(whole, system.blocks, strict=True):
        lost = block.lost.copy()
        lost[shared] = system.lost
        covariance[lost] = covariance[:, lost] = np.nan
    return whole, Coupling(factors, middle), shared_df


def _shared_df(shares: Floats, pooled: Mask, df_resid: Floats) -> float:
    """The least degrees of freedom of any shared parameter, from the groups' shares in each."""
    total = max(float(df_resid.sum()), 1)
    parts = np.vstack([shares[~pooled], shares[pooled].sum(axis=0)])
    dfs = np.append(df_resid[~pooled].clip(1), total)
    return round(min([total, *(satterthwaite(each, dfs) for each in parts.T if each.any())]), 6)
