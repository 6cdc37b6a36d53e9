"""Exact least absolute deviations for a linear system.

The simplex method with long steps (Barrodale and Roberts 1973) moves from vertex to vertex, each a
fit through p rows. On long data it first solves a subsample, and then only the rows near that fit
with the signs of the rest held fixed (Portnoy and Koenker 1997), so few steps visit every row.

`design` has shape (n, p), `response` (n,) and θ (p,). Along an edge θ + t·d the criterion is convex
and piecewise linear in t. Row i crosses zero at t = `breakpoints[i]`, which raises the slope by
twice |designᵢ·d|, so the minimum is at a weighted median of the breakpoints.
"""

from dataclasses import dataclass

import numpy as np

from robustcore.arrays import Floats, Ints, median, thin
from robustcore.control import Control

__all__ = ["Vertex", "least_absolute"]

_SLACK = 1e-9


@dataclass
class Vertex:
    """A fit through the rows `basis`; −1 marks a direction that no row pins down yet."""

    theta: Floats
    basis: Ints
    #: Column k moves the fit off row basis[k] by one, and keeps it on the other basic rows.
    edges: Floats
    steps: int = 0
    optimal: bool = False


def _ratio_test(breakpoints: Floats, weights: Floats, needed: float) -> int | None:
    """The row at which the weights, taken in order of breakpoint, first add up to `needed`."""
    size = 64 + int(4 * needed / (weights.mean() + 1e-300))
    while True:
        few = 2 * size < len(breakpoints)
        nearest = np.argpartition(breakpoints, size)[:size] if few else np.arange(len(breakpoints))
        nearest = nearest[np.argsort(breakpoints[nearest])]
        place = np.searchsorted(np.cumsum(weights[nearest]), needed)
        if place < len(nearest):
            return int(nearest[place])
        if not few:
            return None
        size *= 8


def _descend(
    vertex: Vertex,
    design: Floats,
    response: Floats,
    rows: Ints,
    fixed_score: Floats,
    control: Control,
) -> None:
    """Minimise Σ|residual| − fixed_score·θ, in place. The data are those of the sorted `rows`."""
    generator = np.random.default_rng(0)
    residuals = response - design @ vertex.theta
    perturbation = 1e-30 * (
        float(median(np.abs(thin(residuals)))) or np.abs(residuals).max() or 1e-200
    )
    basic = np.where(vertex.basis >= 0, np.searchsorted(rows, vertex.basis), -1)
    free = list(np.flatnonzero(basic < 0))
    vertex.optimal = False
    for _ in range(1000 + 200 * len(basic)):
        control.check()
        # Ties would let the method cycle, so each zero residual gets a tiny random perturbation.
        # It lasts because residuals are updated, not recomputed; so every step goes downhill.
        tied = np.flatnonzero(residuals == 0)
        residuals[tied] = perturbation * generator.standard_normal(len(tied))
        signs = np.sign(residuals)
        signs[basic[basic >= 0]] = 0
        descent_rates = (signs @ design + fixed_score) @ vertex.edges
        excess = np.abs(descent_rates) - (basic >= 0)
        gains = (excess - _SLACK) / np.linalg.norm(vertex.edges, axis=0)
        k = free.pop(int(np.argmax(gains[free]))) if free else int(np.argmax(gains))
        if basic[k] >= 0 and gains[k] <= 0:
            vertex.optimal = True
            return
        edge = vertex.edges[:, k] * (1 if descent_rates[k] >= 0 else -1)
        change = design @ edge
        crossing = np.flatnonzero(change * signs > 1e-13 * np.linalg.norm(edge))
        breakpoints, weights = residuals[crossing] / change[crossing], np.abs(change[crossing])
        needed = max(excess[k] / 2 * (1 - 1e-12), 1e-9 * weights.max(initial=0))
        found = _ratio_test(breakpoints, weights, needed) if len(crossing) else None
        if found is None:
            if basic[k] >= 0:
                return
            continue
        row = crossing[found]
        vertex.theta = vertex.theta + breakpoints[found] * edge
        if basic[k] >= 0:
            residuals[basic[k]] = 0
        residuals -= breakpoints[found] * change
        along = design[row] @ vertex.edges
        pivot = vertex.edges[:, k] / along[k]
        vertex.edges -= np.outer(pivot, along)
        vertex.edges[:, k] = pivot
        basic[k], vertex.basis[k] = row, rows[row]
        vertex.steps += 1


def _refactorise(vertex: Vertex, design: Floats, response: Floats) -> None:
    """Solve afresh from the basic rows, to clear the rounding error of the updates."""
    if np.all(vertex.basis >= 0):
        vertex.edges = np.linalg.inv(design[vertex.basis]).astype(float)
        vertex.theta = np.linalg.solve(design[vertex.basis], response[vertex.basis]).astype(float)


def _presolve(vertex: Vertex, design: Floats, response: Floats, control: Control) -> None:
    """Come close to the optimum of long data at the cost of short data."""
    n, p = design.shape
    size = int((n * p) ** (2 / 3))
    if n < 4 * size:
        return
    rows = np.unique(np.random.default_rng(0).integers(n, size=size))
    _descend(vertex, design[rows], response[rows], rows, np.zeros(p), control)
    row_norms = np.sqrt(np.einsum("ij,ij->i", design, design)) + 1e-300
    for _ in range(2):
        _refactorise(vertex, design, response)
        residuals = response - design @ vertex.theta
        distance = np.abs(residuals) / row_norms
        distance[vertex.basis[vertex.basis >= 0]] = -1
        rows = np.sort(np.argpartition(distance, 2 * size)[: 2 * size])
        signs = np.sign(residuals)
        signs[rows] = 0
        _descend(vertex, design[rows], response[rows], rows, signs @ design, control)


def least_absolute(
    design: Floats, response: Floats, start: Floats | None = None, control: Control | None = None
) -> Vertex:
    """The θ that minimises Σ|response − design·θ|. The columns should be of length about one."""
    control = control or Control()
    n, p = design.shape
    vertex = Vertex(np.zeros(p) if start is None else start.copy(), np.full(p, -1), np.eye(p))
    _presolve(vertex, design, response, control)
    rows = np.arange(n)
    for _ in range(4):
        _refactorise(vertex, design, response)
        _descend(vertex, design, response, rows, np.zeros(p), control)
        updated = vertex.theta
        _refactorise(vertex, design, response)
        # Steps that began far away have lost digits, and may have stopped at a wrong vertex.
        travelled = np.abs(updated - vertex.theta).max()
        if travelled <= 1e-12 * np.abs(vertex.theta).max():
            break
    return vertex
