"""What a reader must know before trusting a fit's intervals."""

import math
from collections.abc import Sequence

import numpy as np

from robustcore.arrays import Floats, Ints, Mask
from robustcore.exceptions import name_rows

__all__ = ["about_leverage", "about_open_limits"]

#: Beyond this a row all but fits itself, and no formula can tell whether it is sound.
_UNCHECKED = 0.9
#: Beyond this, formulas that assume that every row counts for little begin to fail.
_NOT_SMALL = 0.1


def about_leverage(rows: Ints, leverage: Floats, is_asymptotic: bool) -> str | None:
    """A sentence, if these good rows have too much leverage for the intervals to be sure."""
    if is_asymptotic and (highest := leverage.max(initial=0)) > _NOT_SMALL:
        return (
            f"With a leverage as high as {min(highest, 1):.2f}, these large-sample intervals may "
            "be too narrow, and p-values too small."
        )
    alone = rows[np.flatnonzero(leverage > _UNCHECKED)]
    if not len(alone):
        return None
    which = "it is" if len(alone) == 1 else "they are"
    return (
        f"No other row can check {name_rows(alone, 6)} (leverage above {_UNCHECKED}), so the "
        f"intervals hold only if {which} sound."
    )


def about_open_limits(names: Sequence[str], limits: Floats, never_zero: Mask) -> str | None:
    """A sentence, if the data leave a limit unbounded."""
    parts = []
    for name, ends, stops_at_zero in zip(names, limits, never_zero, strict=True):
        sides = [
            side
            for side, end in zip(("lower", "upper"), ends, strict=True)
            if math.isinf(end) or (end == 0 and stops_at_zero)
        ]
        if sides:
            parts.append(f"{name} ({'either side' if sides[1:] else sides[0]})")
    return f"The data leave limits unbounded: {', '.join(parts[:8])}." if parts else None
