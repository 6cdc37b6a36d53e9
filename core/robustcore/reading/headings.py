"""Headings that span several columns, as merged cells do, with or without a row of names below.

A merged cell arrives as its text followed by blanks, from a workbook and from CSV alike.
"""

from collections import Counter
from collections.abc import Container, Sequence
from itertools import groupby

__all__ = ["HEADINGS", "JOINT", "Span", "counts_up", "merged_names", "spans_over"]

#: What stands between a heading and the name beneath it, in a column's name.
JOINT = " / "
#: The key in DataFrame.attrs of {column: heading}, where the lower names were enough by themselves.
HEADINGS = "robustcore.headings"

#: A heading, and the positions of its columns.
Span = tuple[str, list[int]]


def _filled_forward(upper: Sequence[str], columns: Sequence[int]) -> list[Span]:
    spans: list[Span] = []
    for at in columns:
        follows = bool(spans) and spans[-1][1][-1] == at - 1
        if follows and upper[at] in ("", spans[-1][0]):
            spans[-1][1].append(at)
        elif upper[at]:
            spans.append((upper[at], [at]))
    return spans


def _by_restarts(upper: Sequence[str], lower: Sequence[str], columns: Sequence[int]) -> list[Span]:
    """Where the lower names start again, a heading may stand anywhere over its columns."""
    times = Counter(lower[at] for at in columns)
    first = next((lower[at] for at in columns if times[lower[at]] > 1), None)
    blocks: list[list[int]] = []
    for at in columns:
        if lower[at] == first:
            blocks.append([at])
        elif blocks and blocks[-1][-1] == at - 1:
            blocks[-1].append(at)
    labels = [{upper[at] for at in block} - {""} for block in blocks]
    if any(len(each) != 1 for each in labels):
        return []
    return [(each.pop(), block) for each, block in zip(labels, blocks, strict=True)]


def spans_over(upper: Sequence[str], lower: Sequence[str], texts: Container[int]) -> list[Span]:
    """The upper row's headings over the lower row's names; none if it is no such row.

    The rows are equally long. `texts` are the positions of the columns that hold no numbers.
    """
    columns = [at for at, name in enumerate(lower) if name and at not in texts]
    for spans in (_by_restarts(upper, lower, columns), _filled_forward(upper, columns)):
        wide = [each for _, each in spans if len(each) > 1]
        beneath = {lower[at] for each in wide for at in each}
        covered = {at for _, each in spans for at in each}
        is_title = len(spans) == 1 and spans[0][1][0] == 0
        if (
            wide
            and not is_title
            and all(len({lower[at] for at in each}) == len(each) for each in wide)
            and not any(lower[at] in beneath for at in columns if at not in covered)
        ):
            return [span for span in spans if len(span[1]) > 1 or lower[span[1][0]] in beneath]
    return []


def counts_up(lower: Sequence[str], spans: Sequence[Span]) -> bool:
    """Whether the names under each heading are 1, 2, 3…, or run on so from the last heading's."""
    names = [lower[at] for _, each in spans for at in each]
    restarting = [str(n + 1) for _, each in spans for n in range(len(each))]
    return names in (restarting, [str(n + 1) for n in range(len(names))])


def merged_names(row: Sequence[str], valued: Sequence[int], is_sure: bool) -> list[str] | None:
    """Names for a lone row of headings that each span columns of numbers: A, blank, blank, B…"""
    spans = [span for span in _filled_forward(row, valued) if span[1][0]]
    wide = [span for span in spans if not all(row[at] for at in span[1])]
    # One blank after a name is likelier a column that lacks its own.
    if len(wide) < 2 and not (wide and (is_sure or (row[0] and len(wide[0][1]) > 2))):
        return None
    names = list(row)
    for heading, same in groupby(spans if len(wide) > 1 else wide, key=lambda span: span[0]):
        columns = [at for _, each in same for at in each]
        if len(columns) > 1 or columns[0] > wide[0][1][0]:
            for number, at in enumerate(columns, 1):
                names[at] = f"{heading}{JOINT}{number}"
    return names
