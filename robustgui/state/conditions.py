"""Rows chosen by a condition on their cells."""

from __future__ import annotations

import numpy as np

from robustcore import InputError, models
from robustcore.deferred import pd

__all__ = ["rows_where"]


def rows_where(condition: str, frame: pd.DataFrame) -> np.ndarray:
    """A mask of the rows that meet it. One whose cells are missing does not."""
    values = models.evaluate(condition, frame)
    if not (np.isin(values, (0, 1)) | np.isnan(values)).all():
        raise InputError(f"'{condition}' gives numbers, not yes or no. Compare it with >, < or ==.")
    return np.asarray(values == 1)
