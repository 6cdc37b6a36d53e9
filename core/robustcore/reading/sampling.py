"""Which rows of a long table are looked at."""

import numpy as np

from robustcore.arrays import Ints

_GOLDEN = (5**0.5 - 1) / 2


def scattered(count: int, most: int) -> Ints:
    """Places in order, evenly spread. Steps by the golden ratio keep clear of any period."""
    if count <= most:
        return np.arange(count)
    edges = np.arange(most + 1) * count // most
    return edges[:-1] + (np.arange(most) * _GOLDEN % 1 * np.diff(edges)).astype(int)
