"""Moving each row to its nearest point on a curved model, all rows at once.

Britt and Luecke's iteration, which Jefferys uses, steps to the nearest point of the tangent
plane. That diverges for a row further out than the radius of curvature, as outliers are. Here
the slide along the tangent is scaled by a secant estimate, and undone if it does not help.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from robustcore.arrays import Floats, Ints, Mask

#: From which cells, and their z as (variable, cell), to the equations' gaps as (equation, cell)
#: and slopes as (variable, equation, cell).
Evaluate = Callable[[Ints, Floats], tuple[Floats, Floats]]


class Normals:
    """The equations' slopes made orthonormal, by Gram-Schmidt in every cell."""

    def __init__(self, jacobian: Floats) -> None:
        self.units = np.empty_like(jacobian)
        self._factor: list[list[Floats]] = []
        for i in range(jacobian.shape[1]):
            rest, row = jacobian[:, i], []
            for j in range(i):
                row.append(_dot(rest, self.units[:, j]))
                rest = rest - row[j] * self.units[:, j]
            row.append(lengths(rest))
            self.units[:, i] = rest / row[i]
            self._factor.append(row)

    def standardize(self, gaps: Floats) -> Floats:
        """Gaps, or their derivatives, as distances along the normals."""
        found = np.empty_like(gaps)
        for i, row in enumerate(self._factor):
            rest = gaps[i] - sum(row[j] * found[j] for j in range(i)) if i else gaps[0]
            np.divide(rest, row[i], found[i])
        return found

    def across(self, z: Floats) -> Floats:
        return _dot(self.units, z)

    def combine(self, distances: Floats) -> Floats:
        if len(distances) == 1:
            return self.units[:, 0] * distances
        return (self.units * distances).sum(axis=1)


@dataclass(frozen=True)
class Effort:
    passes: int
    #: Of the last slide, as a share of the distance. The distance errs by about its square.
    tolerance: float


@dataclass
class _ProjectionState:
    """The state of the cells that are still moving."""

    cells: Ints
    rounding: Floats
    #: The nearest point found so far, an upper limit on its distance, and its slide to the row.
    best: Floats
    reach: Floats
    slide: Floats
    #: How much of the slide to take.
    share: Floats
    trial: Floats
    #: The length of the move that led to the trial point.
    move: Floats
    #: On the way in, a gap wider than this means that Newton's method overshot.
    widest: Floats

    def keep(self, mask: Mask) -> "_ProjectionState":
        (kept,) = mask.nonzero()
        return _ProjectionState(*(each.take(kept, axis=-1) for each in vars(self).values()))


def project(
    evaluate: Evaluate, rounding: Floats, variables: int, responses: int, effort: Effort
) -> tuple[Floats, Mask]:
    """The nearest z for each cell, NaN if the model was never reached, and which are settled.

    If the last `responses` variables each stand alone on an equation's left, moving them is an
    exact way back to the model; otherwise Newton's method follows the normals.
    """
    size = len(rounding)
    found, settled = np.full((variables, size), np.nan), np.zeros(size, bool)
    origin, far = np.zeros((variables, size)), np.full(size, np.inf)
    cells, whole = np.arange(size), np.ones(size)
    walk = _ProjectionState(cells, rounding, origin, far, origin, whole, origin, origin[0], far)
    for count in range(effort.passes):
        done = _advance(walk, *evaluate(walk.cells, walk.trial), responses, effort.tolerance)
        is_last = count == effort.passes - 1
        if not (is_last or np.count_nonzero(done)):
            continue
        settled[walk.cells[done]] = True
        (reached,) = ((done | is_last) & (walk.reach < np.inf)).nonzero()
        found[:, walk.cells[reached]] = walk.best.take(reached, axis=1)
        if is_last or done.all():
            break
        walk = walk.keep(~done)
    return found, settled


def _advance(
    walk: _ProjectionState, gaps: Floats, jacobian: Floats, responses: int, tolerance: float
) -> Mask:
    """Judge the trial points, choose the next, and say which cells are settled."""
    normals, first = Normals(jacobian), np.isinf(walk.reach)
    if responses:
        upright = Normals(jacobian[-responses:])
        point = walk.trial.copy()
        point[-responses:] -= upright.combine(upright.standardize(gaps))
        doubt = np.zeros(len(first))
    else:
        point = walk.trial - normals.combine(normals.standardize(gaps))
        doubt = _length(point - walk.trial)
    distance, slide = _length(point), normals.combine(normals.across(point)) - point
    arrived = doubt <= 0.1 * walk.move + walk.rounding
    broken = ~np.isfinite(distance + slide.sum(axis=0))
    approaching = np.count_nonzero(first)
    if not responses and approaching:
        width = np.abs(gaps).sum(axis=0)
        broken |= first & ~arrived & (width > walk.widest)
        walk.widest = np.where(np.isinf(walk.widest), width, 1.1 * walk.widest)
    if approaching == len(first) and not np.count_nonzero(arrived | broken):
        walk.trial, walk.move = point, doubt
        return arrived
    accepted = arrived & ~broken & (distance - doubt <= walk.reach)
    later = ~first
    refused = ~accepted & (arrived | broken | (later & (doubt > 0.4 * walk.move)))
    shortened = refused & later

    secant: Any = 1.0
    if approaching < len(first):
        shrinkage = _dot(walk.slide, walk.slide - slide) / _dot(walk.slide, walk.slide)
        secant = 1 / np.fmax(shrinkage, 0.25)
    if approaching:
        # The first share allows for the curvature that Newton's method met on the way in.
        bend = np.where(doubt > walk.rounding, 2 * doubt * distance / np.square(walk.move), 0)
        secant = np.where(first, 1 / (1 + bend), secant)
    walk.share = np.minimum(walk.share * np.where(accepted, secant, 1 - 0.75 * shortened), 1e3)
    walk.best = np.where(accepted, point, walk.best)
    walk.slide = np.where(accepted, slide, walk.slide)
    walk.reach = np.where(accepted, distance * (1 + 1e-13) + doubt + walk.rounding, walk.reach)

    sliding, move = accepted | shortened, doubt
    if np.count_nonzero(stranded := refused & first):
        # Back off, and a little aside: a circle's centre has no normal.
        point = np.where(stranded, walk.trial / 2 + 1e6 * walk.rounding + 1e-9, point)
        move = np.where(stranded, 0, doubt)
    walk.trial = np.where(sliding, walk.best + walk.share * walk.slide, point)
    walk.move = np.where(sliding, walk.share * _length(walk.slide), move)
    small = tolerance * walk.reach + walk.rounding
    settled = sliding & (walk.move <= small) & (refused | (doubt <= small))
    walk.move = walk.move + accepted * doubt
    return settled


def _dot(one: Floats, other: Floats) -> Floats:
    return np.einsum("i...,i...->...", one, other)


def lengths(vectors: Floats) -> Floats:
    """Along the first axis, and safe from overflow and underflow."""
    squares = _dot(vectors, vectors)
    found = np.sqrt(squares)
    if np.count_nonzero(extreme := (squares < 1e-280) | (squares == np.inf)):
        found[extreme] = np.hypot.reduce(np.abs(vectors[:, extreme]))
    return found


def _length(vectors: Floats) -> Floats:
    return np.sqrt(_dot(vectors, vectors))
