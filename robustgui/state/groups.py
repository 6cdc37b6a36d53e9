"""Which columns of a table could hold groups to fit by."""

from __future__ import annotations

from robustcore import models
from robustcore.deferred import pd
from robustgui.state.analysis import Analysis

__all__ = ["group_columns"]

_SAMPLE = 20_000
#: A column with fewer rows than this to a value names rows, not groups.
_LEAST_ROWS = 3


def group_columns(analysis: Analysis) -> list[str]:
    """The columns outside the model whose values repeat: texts, dates or whole numbers."""
    frame, taken = analysis.frame, set(analysis.spec.columns if analysis.spec else ())
    if analysis.data.stacking is not None:
        taken.add("source_row")
    sample = frame.iloc[:: max(1, len(frame) // _SAMPLE)]
    return [
        name
        for name in frame.columns
        if name == analysis.options.by or (name not in taken and _has_groups(sample[name]))
    ]


def _has_groups(column: pd.Series) -> bool:
    if not 2 <= (levels := column.nunique()) <= column.count() / _LEAST_ROWS:
        return False
    if models.is_categorical(column) or column.dtype.kind in "bM":
        return True
    # Measurements that were rounded repeat too, but seldom this evenly.
    counts = column.value_counts()
    return bool(counts.min() >= max(_LEAST_ROWS, column.count() / levels / 3))
