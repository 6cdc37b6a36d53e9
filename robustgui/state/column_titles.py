"""Columns' units and labels, as the reader found them, and the titles that they make."""

import re
from collections.abc import Mapping

from robustgui.state.analysis import Analysis

__all__ = ["column_title"]

#: A survey's label may be a whole question, which no axis has room for.
_LONGEST_LABEL = 60


def _of_column(analysis: Analysis, texts: Mapping[str, str], column: str) -> str:
    """Stacked values have only what all their columns share."""
    stacking, names = analysis.data.stacking, [column]
    if stacking and column not in stacking.kept(analysis.data.sheet):
        names = list(stacking.columns) if column == stacking.value else []
    found = {" ".join(texts.get(name, "").split()) for name in names}
    return found.pop() if len(found) == 1 else ""


def column_title(analysis: Analysis, column: str, longest: int | None = _LONGEST_LABEL) -> str:
    """The column's label, if short enough, or else its name; with its unit: "Time (s)"."""
    label, unit = (_of_column(analysis, each, column) for each in (analysis.labels, analysis.units))
    title = label if 0 < len(label) <= (longest or len(label)) else column
    if not unit or analysis.frame[column].dtype.kind not in "fiu":
        return title
    written = re.escape(unit)
    is_said = re.search(rf"[(\[]\s*{written}\s*[)\]]|(?:[/,]\s*| in ){written}$", title)
    return title if is_said else f"{title} ({unit})"
