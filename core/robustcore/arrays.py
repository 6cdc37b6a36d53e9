"""Array types and the order statistics that every estimator leans on."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]

EPSILON = float(np.finfo(float).eps)

# Rows per block in passes over long arrays, so that temporaries stay in the processor's cache.
BLOCK = 16_384
# Up to this length, NumPy sorts faster than it partitions.
_SHORT = 256


def blocks(size: int, length: int = BLOCK) -> list[slice]:
    """Slices of at most `length` that cover 0 to `size`."""
    if 0 < size <= length:
        return [slice(0, size)]
    return [slice(start, min(start + length, size)) for start in range(0, size, length)]


def median(values: Floats, overwrite: bool = False) -> Any:
    """The median along the last axis, in one pass: np.median makes two and scans for NaN."""
    half, odd = divmod(values.shape[-1], 2)
    ordered = values if overwrite else values.copy()
    if values.shape[-1] <= _SHORT:
        ordered.sort(axis=-1)
        upper = ordered[..., half]
        return upper[()] if odd else upper / 2 + ordered[..., half - 1] / 2
    ordered.partition(half, axis=-1)
    upper = ordered[..., half]
    return upper[()] if odd else upper / 2 + ordered[..., :half].max(axis=-1) / 2


def thin(values: Floats, limit: int = 4096) -> Floats:
    """About `limit` evenly spaced entries of the last axis, for figures that need not be exact."""
    return values[..., :: max(1, values.shape[-1] // limit) | 1]
