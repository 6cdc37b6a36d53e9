"""Unknowns from another table, which are copied into the analysis so that it stands alone."""

from __future__ import annotations

from robustcore import InputError, models
from robustcore.answers.unknowns import samples_in
from robustcore.deferred import pd
from robustcore.unknown_values import Sample, read_samples
from robustgui.state.analysis import Analysis

__all__ = ["response_choices", "with_unknowns_from"]

_MOST_READINGS = 10_000


def response_choices(analysis: Analysis, frame: pd.DataFrame) -> list[str]:
    """The table's column that is named as the response is, or else all that hold numbers."""
    wanted = [name.casefold() for name in analysis.valid_spec.response_columns]
    if len(wanted) != 1:
        raise InputError("Unknowns from a file need a model whose response is one column.")
    named = [name for name in frame.columns if name.casefold() in wanted]
    numeric = [name for name in frame.columns if not models.is_categorical(frame[name])]
    if not (named or numeric):
        raise InputError("No column of the unknowns' file holds numbers.")
    return named or numeric


def with_unknowns_from(
    analysis: Analysis, frame: pd.DataFrame, column: str | None = None, names: str | None = None
) -> Analysis:
    """Add a table's responses to the unknowns. Rows of one name, in `names`, are replicates."""
    if column is None:
        column, *others = response_choices(analysis, frame)
        if others:
            response = analysis.valid_spec.response_columns[0]
            raise InputError(f"The unknowns' file has no column '{response}'. Give one that name.")
    if len(frame) > _MOST_READINGS:
        raise InputError(
            f"At most {_MOST_READINGS:,} unknowns can be taken from a file. Add them to the data "
            "as rows whose x is empty."
        )
    known = read_samples(analysis.options.unknowns or ())
    taken = {each.name for each in known}
    added = samples_in(frame, column, names)
    # The same name on two plates need not be the same sample.
    for each in added:
        name = each.name
        while name in taken:
            name += "′"
        taken.add(name)
        known.append(Sample(name, each.values))
    return analysis.with_options(unknowns=known)
