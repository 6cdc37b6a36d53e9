"""Whether one model is a special case of another, judged by what they can fit, not by their text.

The smaller model is nested if the larger reproduces its residuals at some θ, and if every way in
which the smaller can move is open to the larger there. So a dropped term, a fixed parameter, a
constraint and a model written anew are all recognised alike.
"""

from dataclasses import dataclass

import numpy as np

from robustcore.arrays import Floats
from robustcore.control import Control
from robustcore.models.problem import Problem

__all__ = ["Embedding", "embed"]

_MOST_ROWS = 2000
_MOST_STEPS = 200
#: What may be left over: of the residuals' length, and of each direction.
_RESIDUAL_TOLERANCE, _DIRECTION_TOLERANCE = 1e-5, 1e-4
_RANK_TOLERANCE = 1e-11


@dataclass(frozen=True)
class Embedding:
    """The smaller model's solution, in the terms of the larger."""

    theta: Floats
    #: Columns that span the steps in θ which stay within the smaller model.
    tangents: Floats
    #: False if some parameter of the larger model has no effect there, as when an amplitude is 0.
    is_regular: bool


def embed(
    small: Problem, small_theta: Floats, large: Problem, large_theta: Floats, control: Control
) -> Embedding | None:
    """Find the smaller model within the larger, on the same rows and σs, or return None."""
    if large.n_obs > _MOST_ROWS and not (large.is_linear and small.is_linear):
        evenly = np.linspace(0, large.n_obs - 1, _MOST_ROWS).astype(int)
        rows = np.union1d(evenly, np.union1d(large.rare_rows, small.rare_rows))
        small, large = small.take(rows), large.take(rows)
    local = small.linearize(small_theta)
    moves = local.jacobian @ small.free_directions(small_theta)
    allowed = _RESIDUAL_TOLERANCE * np.linalg.norm(local.components) + 100 * np.sqrt(
        len(local.components)
    ) * float(large.resolution(large_theta).max())
    for start in _starts(small, small_theta, large, large_theta):
        theta, left = _match(large, start, local.components, allowed, control)
        if not left <= allowed:
            continue
        directions = large.free_directions(theta)
        jacobian = large.linearize(theta).jacobian @ directions
        steps, rank = _solve(jacobian, moves)
        missed = np.linalg.norm(moves - jacobian @ steps, axis=0)
        if np.all(missed <= _DIRECTION_TOLERANCE * np.linalg.norm(moves, axis=0)):
            is_regular = rank == large.n_free_params and not large.undetermined(theta, 1e-6)
            return Embedding(theta, directions @ steps, is_regular)
    return None


def _starts(small: Problem, small_theta: Floats, large: Problem, theta: Floats) -> list[Floats]:
    """Parameters of the same name take their values; the others are most often 0 or 1."""
    if large.is_linear:
        return [theta]
    known = dict(zip(small.names, small.coefficients(small_theta), strict=True))
    own = large.coefficients(theta)
    fills = [np.zeros_like(own), np.ones_like(own), own]
    named = [[known.get(*pair) for pair in zip(large.names, fill, strict=True)] for fill in fills]
    starts = [large.parameters(np.array(each)) for each in named]
    return [large.move(start, np.zeros_like(start)) for start in (*starts, theta)]


def _solve(matrix: Floats, targets: Floats) -> tuple[Floats, int]:
    """Least squares, whatever the units of the columns, and the rank."""
    matrix = np.nan_to_num(matrix, posinf=0, neginf=0)
    lengths = np.abs(matrix).max(axis=0, initial=0)
    lengths[lengths == 0] = 1
    found, _, rank, _ = np.linalg.lstsq(matrix / lengths, targets, rcond=_RANK_TOLERANCE)
    return (found.T / lengths).T, int(rank)


def _match(
    problem: Problem, theta: Floats, target: Floats, allowed: float, control: Control
) -> tuple[Floats, float]:
    """Gauss and Newton's steps towards given residuals, and the distance that remains."""

    def distance(theta: Floats) -> float:
        return float(np.linalg.norm(problem.linearize(theta).components - target))

    left = distance(theta)
    for _ in range(_MOST_STEPS):
        control.check()
        if not np.isfinite(left) or left < 1e-4 * allowed:
            break
        local, directions = problem.linearize(theta), problem.free_directions(theta)
        step = directions @ _solve(local.jacobian @ directions, local.components - target)[0]
        trials = (problem.move(theta, step / 2**halvings) for halvings in range(12))
        better = next((each for each in trials if distance(each) < 0.9999 * left), None)
        if better is None:
            break
        theta, left = better, distance(better)
    return theta, left
