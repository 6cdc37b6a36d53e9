"""Hints that a table lies on its side, or is the grid of a plate."""

from string import ascii_uppercase

from robustcore.reading.blocks import Block
from robustcore.reading.doubts import Answer, Doubt
from robustcore.reading.rows import WORD, Profile
from robustcore.reading.vocabulary import QUANTITY, is_like_name


def question_orientation(block: Block, is_alone: bool, left: int) -> Doubt | None:
    """`left` is the number of the rows' first column. A table not alone is marked as well."""
    rows, header = block.rows, block.header
    if len(rows) > 40 or len(rows) < sum(row.size for row in rows):
        return None
    profile = Profile(rows)
    first = profile.used[0]
    labels = [row.cell(first) for row in rows]
    others = [at for at in profile.occupied if at > first]
    if not profile.is_labelled or len(set(labels) - {""}) < len(labels) or len(others) < 3:
        return None
    top = header.line if header else rows[0].line
    names = [header.row.cell(at) for at in others] if header else []
    region: dict[str, int] = {}
    if not is_alone:
        region = {"header_row": top, "last_row": rows[-1].line}
        if block.columns:
            region |= {"first_column": left + block.columns.start}
            region |= {"last_column": left + block.columns.stop - 1}
    wells = [name for name in names if name.isdecimal()]
    is_lettered = len(rows) > 1 and "".join(labels).upper() in ascii_uppercase
    is_lettered &= all(len(label) == 1 for label in labels)
    is_plate = len(wells) > 2 and len(wells) >= len(names) - 1 if header else len(others) > 5
    if is_lettered and is_plate and len(rows) <= max(8, len(others)) and labels[0].isupper():
        return Doubt(
            f"This looks like a plate's grid, with rows {labels[0]} to {labels[-1]}.",
            "To make a row of each well, unfold it (--unfold).",
            (Answer("Unfold the plate", {"unfold": True} | region),),
        )
    are_named = 2 * sum(map(is_like_name, labels)) >= len(labels)
    if header and WORD in (header.row.kind(at) for at in others):
        # Under a row of words, only the row labels and a great width tell.
        is_turned = are_named and len(others) >= 2 * len(rows) + 2
        is_turned &= not labels[0][-1:].isdigit() and len(rows) > 1
        is_series = len({name.rstrip("0123456789") for name in names}) == 1
        is_turned &= is_series or all(QUANTITY.match(label) for label in labels)
    else:
        is_turned = len(others) > len(rows) * (1 if are_named or not header else 3)
    if not is_turned:
        return None
    return Doubt(
        "The names seem to run down the first column, with each variable along a row.",
        "If so, transpose the table (--transpose).",
        (Answer("Transpose", {"transpose": True} | region),),
    )
