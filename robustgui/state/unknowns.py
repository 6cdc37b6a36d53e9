"""Unknowns from another table, which are copied into the analysis so that it stands alone."""

from __future__ import annotations

import numpy as np

from robustcore import InputError, Table, models
from robustcore.answers.unknowns import samples_in
from robustcore.deferred import pd
from robustcore.exceptions import name_rows
from robustcore.unknown_values import Sample, read_samples
from robustgui.state.analysis import Analysis

__all__ = ["import_notes", "response_in", "with_unknowns_from"]

_MOST_READINGS = 10_000


def response_in(analysis: Analysis, frame: pd.DataFrame) -> str | None:
    """The table's column that is named as the response is, in either case."""
    wanted = analysis.valid_spec.response_columns
    if len(wanted) != 1:
        raise InputError("Unknowns from a file need a model whose response is one column.")
    alike = (name for name in frame.columns if name.casefold() == wanted[0].casefold())
    return wanted[0] if wanted[0] in frame else next(alike, None)


def with_unknowns_from(
    analysis: Analysis, frame: pd.DataFrame, column: str, names: str | None = None
) -> Analysis:
    """Add a column's responses to the unknowns. Rows of one name, in `names`, are replicates."""
    if len(frame) > _MOST_READINGS:
        raise InputError(
            f"At most {_MOST_READINGS:,} unknowns can be taken from a file. Add them to the data "
            "as rows whose x is empty."
        )
    samples = read_samples(analysis.options.unknowns or ())
    taken = {each.name for each in samples}
    for name, values in samples_in(frame, column, names):
        while name in taken:  # The same name on two plates need not be the same sample.
            name += "′"
        taken.add(name)
        samples.append(Sample(name, values))
    return analysis.with_options(unknowns=samples)


def import_notes(table: Table, column: str) -> list[str]:
    """What the reader said of the unknowns' file, and which of its rows gave no response."""
    notes = list(table.warnings)
    if len(gaps := np.flatnonzero(~np.isfinite(models.numeric_values(table.frame[column])))):
        notes.append(f"There is no number for '{column}' in {name_rows(gaps + 1)}.")
    return [f"Unknowns in {table.name}: {note}" for note in notes]
