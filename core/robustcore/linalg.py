"""Small symmetric systems, solved so that the units of the parameters do not matter.

A matrix A is first equilibrated to D⁻¹AD⁻¹, with D² its diagonal. That scaling is within a factor p
of the best for the condition number (van der Sluis 1969), and makes the tests for singularity
independent of units. Matrices have shape (p, p) and vectors (p,); a batch adds leading axes.
"""

import math
from functools import cache
from typing import Any

import numpy as np

from robustcore.arrays import Floats

#: Added to a batch's equilibrated normal equations, so that undetermined directions are left be.
RIDGE = 1e-11


@cache
def _lapack() -> Any:
    """SciPy's bare wrappers, which take a tenth of NumPy's time over a small matrix."""
    from scipy.linalg import lapack

    return lapack


def _balanced(matrix: Floats) -> tuple[Floats, Floats]:
    lengths = np.sqrt(np.abs(matrix.diagonal(0, -2, -1)))
    lengths = np.where(lengths > 0, lengths, 1)
    return matrix / lengths[..., None] / lengths[..., None, :], lengths


def solve_semidefinite(matrix: Floats, vector: Floats) -> Floats | None:
    """The solution, or None unless the matrix is safely positive definite."""
    # Cholesky's method is indifferent to equilibration, so only its test need allow for units.
    factor, solution, failure = _lapack().dposv(matrix, vector, lower=True)
    pivots = zip(factor.diagonal().tolist(), matrix.diagonal().tolist(), strict=True)
    if failure or not all(pivot * pivot > 1e-10 * max(entry, 1e-300) for pivot, entry in pivots):
        return None
    return solution


def triangular(matrix: Floats) -> Any:
    """The R of a QR factorisation."""
    return np.linalg.qr(matrix, mode="r")


def solve_each(matrices: Floats, vectors: Floats) -> Floats:
    """Solve a batch of normal equations. A slight ridge leaves undetermined directions be."""
    balanced, lengths = _balanced(matrices)
    if not math.isfinite(balanced.sum()):
        balanced[~np.isfinite(balanced).all(axis=(-2, -1))] = 0
    np.einsum("...ii->...i", balanced)[...] += RIDGE
    return np.linalg.solve(balanced, (vectors / lengths)[..., None])[..., 0] / lengths


def invert(matrix: Floats, directions: Floats | None = None, limit: float = 1e15) -> Floats:
    """The inverse within the span of the directions; NaN throughout if it is singular there."""
    if directions is not None:
        return directions @ invert(directions.T @ matrix @ directions, None, limit) @ directions.T
    balanced, lengths = _balanced(matrix)
    if not matrix.size:
        return matrix
    if not (np.isfinite(balanced).all() and np.linalg.cond(balanced) < limit):
        return np.full_like(matrix, np.nan)
    return np.linalg.inv(balanced) / lengths[:, None] / lengths


def orthonormal(matrix: Floats, tolerance: float = 1e-9) -> Floats:
    """Orthonormal columns with the same span, less directions that are lost in rounding."""
    matrix = np.nan_to_num(matrix, posinf=0, neginf=0)
    scaled = matrix / np.maximum(np.abs(matrix).max(axis=0, initial=0), 1e-300)
    left, sizes, _ = np.linalg.svd(scaled, full_matrices=False)
    return left[:, sizes > tolerance * sizes.max(initial=0)]
