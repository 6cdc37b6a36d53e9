"""Row numbers written as runs."""

import numpy as np

from robustcore.arrays import Ints

__all__ = ["row_ranges"]


def row_ranges(rows: Ints, most: int = 12) -> str:
    """Rising row numbers as "1, 3, 4, 10-12"; after `most` runs, how many rows remain."""
    firsts = np.flatnonzero(np.diff(rows, prepend=-1) != 1)
    stops = np.append(firsts[1:], len(rows))[:most]
    runs = (rows[first:stop] for first, stop in zip(firsts, stops, strict=False))
    text = ", ".join(f"{r[0]}-{r[-1]}" if len(r) > 2 else ", ".join(map(str, r)) for r in runs)
    left = len(rows) - int(stops[-1])
    return f"{text} and {left:,} more" if left else text or "none"
