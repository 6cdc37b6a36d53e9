"""Moving each row to its nearest point on a curved model, all rows at once.

Britt and Luecke's iteration, which Jefferys uses, steps to the nearest point of the tangent
plane. That diverges for a row further out than the radius of curvature, as outliers are. Here
the slide along the tangent is scaled by a secant estimate, and undone if it does not help.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np

from robustcore.arrays import Floats, Ints, Mask

#: From which cells, and their z as (variable, cell), to the equations' gaps as (equation, cell)
#: and slopes as (variable, equation, cell).
Evaluate = Callable[[Ints, Floats], tuple[Floats, Floats]]

_TOLERANCE = 1e-9
_MOST_RESTORATIONS = 12


class Normals:
    """The equations' slopes made orthonormal, by Gram-Schmidt in every cell."""

    def __init__(self, slopes: Floats) -> None:
        self.units = np.empty_like(slopes)
        self._factor: list[list[Floats]] = []
        for i in range(slopes.shape[1]):
            rest, row = slopes[:, i], []
            for j in range(i):
                row.append(_dot(rest, self.units[:, j]))
                rest = rest - row[j] * self.units[:, j]
            largest = np.abs(rest).max(axis=0)
            row.append(largest * _length(rest / largest))
            self.units[:, i] = rest / row[i]
            self._factor.append(row)

    def standardize(self, gaps: Floats) -> Floats:
        """Gaps, or their derivatives, as distances along the normals."""
        found = np.empty_like(gaps)
        for i, row in enumerate(self._factor):
            found[i] = (gaps[i] - sum(row[j] * found[j] for j in range(i))) / row[i]
        return found

    def across(self, z: Floats) -> Floats:
        return (self.units * z[:, None]).sum(axis=0)

    def combine(self, distances: Floats) -> Floats:
        return (self.units * distances).sum(axis=1)


@dataclass
class _Walk:
    """The state of the cells that are still moving."""

    cells: Ints
    rounding: Floats
    trial: Floats
    #: The nearest point found so far, its distance at most, and its slide towards the row.
    best: Floats
    reach: Floats
    slide: Floats
    share: Floats
    restorations: Floats

    def keep(self, mask: Mask) -> "_Walk":
        return _Walk(*(getattr(self, each.name)[..., mask] for each in fields(self)))


def project(
    evaluate: Evaluate, rounding: Floats, variables: int, responses: int, passes: int
) -> tuple[Floats, Mask]:
    """The nearest z for each cell, NaN if the model was never reached, and which are settled.

    If the last `responses` variables each stand alone on an equation's left, moving them is an
    exact way back to the model; otherwise Newton's method follows the normals.
    """
    size = len(rounding)
    found, settled = np.full((variables, size), np.nan), np.zeros(size, bool)
    points = (np.zeros((variables, size)) for _ in range(3))
    walk = _Walk(
        np.arange(size), rounding, next(points), next(points), np.full(size, np.inf),
        next(points), np.ones(size), np.zeros(size),
    )  # fmt: skip
    for count in range(passes):
        done = _advance(walk, *evaluate(walk.cells, walk.trial), responses)
        settled[walk.cells[done]] = True
        done |= ~(walk.restorations < 3 * _MOST_RESTORATIONS) | (count == passes - 1)
        if done.any():
            found[:, walk.cells[done]] = np.where(walk.reach < np.inf, walk.best, np.nan)[:, done]
            if done.all():
                break
            walk = walk.keep(~done)
    return found, settled


def _advance(walk: _Walk, gaps: Floats, slopes: Floats, responses: int) -> Mask:
    normals, first = Normals(slopes), np.isinf(walk.reach)
    if responses:
        upright = Normals(slopes[-responses:])
        point = walk.trial.copy()
        point[-responses:] -= upright.combine(upright.standardize(gaps))
        doubt = np.zeros(len(first))
    else:
        point = walk.trial - normals.combine(normals.standardize(gaps))
        doubt = _length(point - walk.trial)
    distance, slide = _length(point), normals.combine(normals.across(point)) - point
    arrived = doubt <= 0.05 * _length(walk.trial - walk.best) + walk.rounding
    broken = ~np.isfinite(distance + slide.sum(axis=0))
    accepted = arrived & ~broken & (distance - doubt <= walk.reach)
    tired = ~first & (walk.restorations >= _MOST_RESTORATIONS)
    refused = ~accepted & (arrived | broken | tired)

    shrinkage = _dot(walk.slide, walk.slide - slide) / _dot(walk.slide, walk.slide)
    secant = np.where(shrinkage > 0.25, 1 / shrinkage, np.where(np.isnan(shrinkage), 1, 4))
    walk.share = walk.share * np.where(accepted, secant, np.where(refused & ~first, 0.25, 1))
    walk.share = np.minimum(walk.share, 1e3)
    walk.best = np.where(accepted, point, walk.best)
    walk.slide = np.where(accepted, slide, walk.slide)
    walk.reach = np.where(accepted, distance * (1 + 1e-13) + doubt + walk.rounding, walk.reach)
    walk.restorations = np.where(accepted | (refused & ~first), 0, walk.restorations + 1)

    onward = walk.best + walk.share * walk.slide
    # With no foothold yet, back off, and a little aside: a circle's centre has no normal.
    retreat = walk.trial / 2 + 1e6 * walk.rounding + 1e-9
    walk.trial = np.where(accepted | refused, np.where(refused & first, retreat, onward), point)
    walk.restorations += 5 * (broken & first)
    small = _TOLERANCE * walk.reach + walk.rounding
    return (
        (accepted | (refused & ~first))
        & (walk.share * _length(walk.slide) <= small)
        & (refused | (doubt <= small))
    )


def _dot(one: Floats, other: Floats) -> Floats:
    return np.einsum("i...,i...->...", one, other)


def _length(vectors: Floats) -> Floats:
    return np.sqrt(_dot(vectors, vectors))
