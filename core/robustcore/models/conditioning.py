"""Centring, scaling and, where needed, orthogonalising a design, so that solving it is stable."""

from dataclasses import dataclass

import numpy as np

from robustcore.arrays import Floats, blocks, median, thin
from robustcore.linalg import triangular
from robustcore.models.problem import EPSILON

# Normal equations square the condition number; beyond this the columns are orthogonalised.
_WELL_CONDITIONED = 300.0


class Dependent(Exception):
    """A column of the design is a combination of earlier ones."""

    def __init__(self, column: int, partners: list[int]) -> None:
        self.column, self.partners = column, partners


@dataclass(frozen=True)
class Conditioning:
    """The basis is `mixing @ ((design − centres) / spreads)`, a row for each column.

    Medians do the centring and scaling, and far rows are shrunk before the mixing is found, so
    the basis suits the bulk of the rows however wild the others are.
    """

    centres: Floats
    spreads: Floats
    mixing: Floats | None

    def apply(self, design: Floats) -> Floats:
        """Turn a design (columns by rows) into the basis, in place."""
        for part in blocks(design.shape[1]):
            block = design[:, part]
            block -= self.centres[:, None]
            block /= self.spreads[:, None]
            if self.mixing is not None:
                block[:] = self.mixing @ block
        return design

    @property
    def to_slopes(self) -> Floats:
        """Takes θ to the coefficients of the centred columns."""
        mixing = np.eye(len(self.spreads)) if self.mixing is None else self.mixing
        return mixing.T / self.spreads[:, None]


def condition(design: Floats, intercept: int | None, sigma: Floats | None) -> Conditioning:
    sample = thin(design, 1024 + 8 * len(design))
    centres = np.zeros(len(design))
    if intercept is not None:
        centres = median(sample)
        centres[intercept] = 0
    spreads = _spreads(design, centres)
    plain = Conditioning(centres, spreads, None)
    try:
        sample_sigma = None if sigma is None else thin(sigma, 1024 + 8 * len(design))
        factor = triangular_factor(plain, sample, sample_sigma)
    except Dependent:
        # The sample may only have missed a rare category.
        factor = triangular_factor(plain, design, sigma)
    if np.linalg.cond(factor / np.linalg.norm(factor, axis=0)) < _WELL_CONDITIONED:
        return plain
    return Conditioning(centres, spreads, np.linalg.inv(factor / abs(factor[0, 0])).T)


def _spreads(design: Floats, centres: Floats) -> Floats:
    """Each column's typical distance from its centre, of the values that are not at it."""
    distances = np.sort(np.abs(thin(design, 1024) - centres[:, None]))
    size, each = distances.shape[1], np.arange(len(design))
    counts = np.count_nonzero(distances, axis=1)
    lower, upper = size - 1 - counts // 2, np.minimum(size - (counts + 1) // 2, size - 1)
    spreads = distances[each, lower] / 2 + distances[each, upper] / 2
    for column in np.flatnonzero(counts == 0):
        every = np.abs(design[column] - centres[column])
        spreads[column] = median(every[every > 0]) if every.any() else 1.0
    return spreads


def triangular_factor(plain: Conditioning, design: Floats, sigma: Floats | None) -> Floats:
    count = len(design)
    factor, mass = np.zeros((count, count)), 0.0
    for part in blocks(design.shape[1]):
        block = plain.apply(design[:, part].copy())
        prior = 1.0 if sigma is None else np.median(sigma[part]) / sigma[part]
        reach = np.abs(block).max(axis=0) * prior
        shrink = prior / np.maximum(reach / (5 * max(float(median(reach)), 1)), 1)
        factor = triangular(np.vstack([factor, (block * shrink).T]))
        mass += float(np.sum(shrink**2))
    lengths = np.linalg.norm(factor, axis=0)
    # A column far from zero carries rounding error in proportion to its offset.
    noise = 1e-12 * lengths + 8 * EPSILON * np.abs(plain.centres / plain.spreads) * np.sqrt(mass)
    for column in np.flatnonzero(np.abs(factor.diagonal()) <= 1e-4 * lengths + noise).tolist():
        share = np.abs(np.linalg.solve(factor[:column, :column], factor[:column, column]))
        if abs(factor[column, column]) <= noise[column] + share @ noise[:column]:
            partners = np.flatnonzero(share * lengths[:column] > 1e-6 * lengths[column])
            raise Dependent(column, partners.tolist())
    return factor
