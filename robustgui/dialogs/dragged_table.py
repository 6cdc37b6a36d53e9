"""What a drag over a file's text or sheet means: which lines, which columns, and which names."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from robustcore.reading import ReadOptions
from robustcore.reading.numbers import MISSING
from robustcore.reading.raw import Raw, Span, spread_over
from robustcore.reading.regions import Region
from robustcore.reading.rows import is_value

__all__ = ["Place", "dragged_region", "last_filled_line", "spans_on", "understood_region"]

_MOST_LINES_ABOVE = 12
_SAMPLE = 20
_LOOKED_AT = 60


class Place(NamedTuple):
    """`at` counts a line's characters, or a sheet's columns, from 0. None is the whole line."""

    line: int
    at: int | None


def _is_filled(raw: Raw, line: int) -> bool:
    return bool(raw.text(line).strip())


def last_filled_line(raw: Raw) -> int:
    return next((line for line in range(raw.count, 0, -1) if _is_filled(raw, line)), 0)


def spans_on(region: Region, line: int, text: str) -> list[Span]:
    cutter = region.cutter
    return cutter.name_spans(text) if line == region.header else cutter.spans(text)


def understood_region(raw: Raw, understood: ReadOptions) -> Region | None:
    """Where the reader says that it found the table."""
    lines = range(understood.first_row or 1, (understood.last_row or raw.count) + 1)
    if understood.first_row is None or not lines:
        return None
    left, right = understood.first_column or 1, understood.last_column
    return Region(
        raw, raw.cutter(lines, understood), understood.header_row or 0, lines, left, right
    )


def dragged_region(raw: Raw, start: Place, end: Place, options: ReadOptions) -> Region | None:
    """The table between two corners, with its names if the drag took them in."""
    start, end = sorted((start, end), key=lambda place: place.line)
    lines = range(start.line, end.line + 1)
    top = next((line for line in lines if _is_filled(raw, line)), None)
    if top is None:
        return None
    lines = range(top, next(line for line in reversed(lines) if _is_filled(raw, line)) + 1)
    below = lines if options.transpose else lines[min(len(lines) // 2, _MOST_LINES_ABOVE) :]
    region = Region(raw, raw.cutter(below, options), 0, lines)
    if not options.transpose:
        # The columns show which line has the names, and the names which column a corner is in.
        region = _with_names(_with_columns(_with_names(region, lines), start, end), lines)
        region = replace(region, cutter=raw.cutter(region.lines, options))
    return _with_columns(region, start, end)


def _with_columns(region: Region, *corners: Place) -> Region:
    if any(corner.at is None for corner in corners):
        return region
    (left, _), (_, right) = sorted(_columns_at(region, corner) for corner in corners)
    left = min(left, right)
    return replace(region, left=left, right=None if right >= region.cutter.width else right)


def _columns_at(region: Region, corner: Place) -> tuple[int, int]:
    """The columns that begin and that end at a corner. Between two cells they differ."""
    at = corner.at or 0
    if region.raw.is_sheet:
        return at + 1, at + 1

    def around(line: int) -> tuple[int, int]:
        spans = spans_on(region, line, region.raw.text(line))
        cells = [(number, span) for number, span in enumerate(spans, 1) if span[1] or number == 1]
        before = max((number for number, (start, _) in cells if start <= at), default=1)
        after = (number for number, (start, end) in cells if at < max(end, start + 1))
        return next(after, before), before

    line = corner.line
    if line not in region.lines or region.cutter.is_comment(region.raw.text(line)):
        line = (region.header or region.lines[0]) if line <= region.lines[0] else region.lines[-1]
    left, right = around(line)
    if at >= len(region.raw.text(line).rstrip()):
        # Past the end of a short line, the others show how far the drag reaches.
        right = max(right, *(around(each)[1] for each in spread_over(region.lines, _SAMPLE)))
        left = right
    return left, right


def _with_names(region: Region, lines: range) -> Region:
    """Part the lines into names above and data below."""
    raw, cutter = region.raw, region.cutter

    def cells(line: int) -> Sequence[str]:
        return region.crop(cutter.cells(raw.text(line)))[:_LOOKED_AT]

    body = [cells(line) for line in spread_over(lines[len(lines) // 2 :], _SAMPLE)]
    valued = [
        at
        for at in range(max(map(len, body)))
        if 2 * sum(is_value(cell) for row in body for cell in row[at : at + 1])
        > sum(bool(cell) for row in body for cell in row[at : at + 1])
    ]

    def is_data(line: int) -> bool:
        own = [cell for at, cell in enumerate(cells(line)) if at in valued]
        values = sum(map(is_value, own))
        words = sum(not MISSING.fullmatch(cell) for cell in own) - values
        if cutter.is_comment(raw.text(line)) or not values:
            return False
        if line == lines[0] and len(own) > 1:
            # Numbers can be names: ",1,2,3" and "time,400,500".
            names = replace(region, header=line).names()
            is_cornered = not any(names[:1]) and all(names[1:]) and all(any(r[:1]) for r in body)
            return not (is_cornered or (0 in valued and own[0][:1].isalpha() and words))
        return values > words or (values == words and is_value(own[0]))

    head = lines[:_MOST_LINES_ABOVE]
    first = next(filter(is_data, head), lines[:2][-1]) if valued else lines[:2][-1]
    above = [line for line in range(lines[0], first) if _is_filled(raw, line)]

    def fitness(line: int) -> tuple[bool, ...]:
        names = replace(region, header=line).names()
        width = len(region.crop(range(cutter.width)))
        counts = (len(cut(raw.text(line))) for cut in (cutter.cells, cutter.names))
        return 2 * sum(map(bool, names)) > width, *(count == cutter.width for count in counts)

    return replace(
        region, header=max(above, key=fitness, default=0), lines=lines[first - lines[0] :]
    )
