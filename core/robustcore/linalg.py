"""Small symmetric systems, solved so that the units of the parameters do not matter.

A matrix A is first equilibrated to D⁻¹AD⁻¹, with D² its diagonal. That scaling is within a factor p
of the best for the condition number (van der Sluis 1969), and makes the tests for singularity
independent of units. Matrices have shape (p, p) and vectors (p,); a batch adds leading axes.
"""

from typing import Any

import numpy as np

from robustcore.arrays import Floats


def _balanced(matrix: Floats) -> tuple[Floats, Floats]:
    lengths = np.sqrt(np.abs(np.diagonal(matrix, axis1=-2, axis2=-1)))
    lengths = np.where(lengths > 0, lengths, 1)
    return matrix / lengths[..., None] / lengths[..., None, :], lengths


def solve_semidefinite(matrix: Floats, vector: Floats) -> Floats | None:
    """The solution, or None unless the matrix is safely positive definite."""
    lengths = np.sqrt(matrix.diagonal().clip(1e-300))
    balanced = matrix / lengths / lengths[:, None]
    try:
        factor = np.linalg.cholesky(balanced)
    except np.linalg.LinAlgError:
        return None
    if not factor.diagonal().min() > 1e-5:
        return None
    return np.linalg.solve(balanced, vector / lengths) / lengths


def triangular(matrix: Floats) -> Any:
    """The R of a QR factorisation."""
    return np.linalg.qr(matrix, mode="r")


def solve_each(matrices: Floats, vectors: Floats) -> Floats:
    """Solve a batch of normal equations. A slight ridge leaves undetermined directions be."""
    balanced, lengths = _balanced(matrices)
    balanced[~np.isfinite(balanced).all(axis=(-2, -1))] = 0
    balanced += 1e-11 * np.eye(vectors.shape[-1])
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
