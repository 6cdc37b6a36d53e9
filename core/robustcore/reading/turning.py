"""Tables that lie another way: with a variable along each line, or as a plate's grid of wells."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from robustcore.exceptions import InputError
from robustcore.reading.doubts import Answer, Doubt
from robustcore.reading.grid import Account, Grid, excerpt, listing
from robustcore.reading.limits import check_limit
from robustcore.reading.numbers import UNIT
from robustcore.reading.options import ReadOptions
from robustcore.reading.raw import Raw
from robustcore.reading.regions import Region, grid_of, nothing_marked, text_of, unique_names
from robustcore.reading.rows import is_value

__all__ = ["choose_among", "column_letters", "transposed", "unfolded"]

#: Gives the chosen one of a file's several tables, if it has several.
_Listed = Callable[[], Region | None]

_COUNTING = re.compile(r"(?<![\d.])0?1(?:\.0+)?[\s,;|\"]+0?2(?:\.0+)?[\s,;|\"]+0?3")
_SUMMARY = re.compile(r"(?i)(total|sum|mean|average|avg|median|s\.?d\.?|sem?|cv)\W*")


def column_letters(number: int) -> str:
    """A for 1 and AA for 27, as a plate's rows and a sheet's columns are called."""
    return column_letters((number - 1) // 26) + chr(65 + (number - 1) % 26) if number else ""


def _searched(raw: Raw, options: ReadOptions) -> range:
    start = options.header_row or options.first_row or 1
    return range(start, min(options.last_row or raw.count, raw.count) + 1)


def _region(raw: Raw, options: ReadOptions, header: int, lines: range) -> Region:
    cutter = raw.cutter(lines, options)
    return Region(raw, cutter, header, lines, options.first_column or 1, options.last_column)


def _marked(raw: Raw, options: ReadOptions) -> Region | None:
    """The region, if both its top and its bottom are given."""
    header = options.header_row or 0
    if not (options.last_row and (header or options.first_row)):
        return None
    lines = range(options.first_row or header + 1, min(options.last_row, raw.count) + 1)
    if not lines:
        raise nothing_marked()
    return _region(raw, options, header, lines)


def _blocks(raw: Raw, account: Account) -> list[Region]:
    """Runs of lines with values, less the titles and settings, which are much shorter."""
    options, found = account.options, list[tuple[int, Region]]()
    searched = _searched(raw, options)
    for is_filled, run in groupby(searched, lambda line: bool(raw.text(line).strip(' \t,;|"'))):
        account.control.check()
        if is_filled:
            numbers = list(run)
            whole = _region(raw, options, 0, range(numbers[0], numbers[-1] + 1))
            found += _long_lines(whole)
    longest = max((size for size, _ in found), default=0)
    return [region for size, region in found if size > 2 or size == longest]


def _long_lines(whole: Region) -> Iterator[tuple[int, Region]]:
    filled = {
        line: [text for cell in whole.crop(cells) if (text := text_of(cell))]
        for line, cells in whole.raw.lines(whole.lines, whole.cutter)
        if cells
    }
    valued = [line for line, cells in filled.items() if any(map(is_value, cells[:20]))]
    most = max((len(filled[line]) for line in valued), default=0)
    long = [
        line
        for line, cells in filled.items()
        if 2 * len(cells) > most or (len(cells) > 2 and all(map(is_value, cells[1:])))
    ]
    if most > 1:
        yield most, replace(whole, lines=range(long[0], long[-1] + 1))


def _past_empty_columns(region: Region) -> Region:
    rows = (region.crop(cells) for _, cells in region.raw.lines(region.lines, region.cutter))
    starts = (next((at for at, cell in enumerate(row) if text_of(cell)), None) for row in rows)
    empty = min((at for at in starts if at is not None), default=0)
    return region if any(region.names()[:empty]) else replace(region, left=region.left + empty)


def choose_among(titles: Sequence[str], noun: str, account: Account) -> int:
    """The position of the table to read. Several are listed, and asked about."""
    chosen, count = account.options.table, len(titles)
    account.tables = tuple(titles) if count > 1 else ()
    if (chosen or 1) > count:
        raise InputError(f"There is no {noun} {chosen}; the file holds {count}.")
    if count > 1:
        account.understood["table"] = chosen or 1
    if count > 1 and chosen is None:
        numbered = listing((f"{n} ({title})" for n, title in enumerate(titles, 1)), count)
        account.ask(
            Doubt(
                f"The file holds {count} {noun}s, and the first was read: {numbered}.",
                "To read another, choose the table (--table 2).",
                (Answer("Keep the first", {"table": 1}),),
            )
        )
    return (chosen or 1) - 1


def _choose(regions: Sequence[Region], noun: str, account: Account) -> Region:
    if not regions:
        raise nothing_marked()
    return regions[choose_among([_describe(each, account) for each in regions], noun, account)]


def _describe(region: Region, account: Account) -> str:
    top = region.header or region.lines[0]
    above = (region.raw.text(line).strip(' \t,;|"#') for line in range(top - 1, top - 3, -1))
    title = next(filter(None, above), "")
    place = f"{account.line}s {top} to {region.lines[-1]}, from column {region.left}"
    return f"{excerpt(title)}: {place}" if title[:2].isalpha() else place


def transposed(raw: Raw, account: Account, listed: _Listed) -> Grid:
    """Each line becomes a column, named by its first cell."""
    options = account.options
    region = _marked(raw, options) or listed() or _choose(_blocks(raw, account), "table", account)
    check_limit("columns", len(region.lines))
    region = _past_empty_columns(region)
    rows = region.rows(account)
    width = len(rows[0][1])
    if not (options.last_row or account.tables) and len(region.lines) < raw.count:
        account.notes.append(f"Transposed {account.line}s {rows[0][0]} to {rows[-1][0]}.")
    if region.header:
        top = replace(region, lines=range(region.header, region.header + 1))
        cells = next(raw.lines(top.lines, top.cutter))[1] if raw.is_sheet else ()
        names = list(region.crop(cells)) or region.names()
        rows.insert(0, (region.header, (names + [""] * width)[:width]))
    elif len(rows) > 1 and not rows[0][1][-1] and not raw.is_sheet:
        names = replace(region, header=rows[0][0]).names()
        if len(names) == width and not names[0]:  # The corner was left out.
            rows[0] = rows[0][0], names
    labels = [text_of(cells[0]) for _, cells in rows]
    is_named = not all(map(is_value, labels)) if options.header_row is None else options.header_row
    if not is_named and options.header_row is None and not options.column_names:
        account.ask(
            Doubt(
                f"Column {region.left} holds numbers, so it was taken for data and not for names.",
                f"If they are names, set the header row to {rows[0][0]}.",
                (Answer("They are names", {"header_row": rows[0][0], "first_row": None}),),
            )
        )
    names = unique_names(labels if is_named else [], len(rows), account)
    start = int(bool(is_named))
    if is_named and width > 2:
        start += _take_units(names, [cells[1:3] for _, cells in rows], account)
    kept = [at for at in range(start, width) if any(text_of(cells[at]) for _, cells in rows)]
    while options.last_column is None and len(kept) > 2:
        label = text_of(rows[0][1][kept[-1]])
        if not _SUMMARY.fullmatch(label):
            break
        account.warnings.append(
            f"Left out column {region.left + kept.pop()}, {excerpt(label)}, as a summary of the "
            "data. To keep it, set the last column."
        )
    if not kept:
        raise nothing_marked()
    region.record(account, kept[-1] + 1)
    account.understood["header_row"] = options.header_row
    if options.header_row and not region.header:
        account.understood["first_row"] = options.first_row
    account.line = "column"
    columns = ([cells[at] for at in kept] for _, cells in rows)
    return grid_of(names, columns, [region.left + at for at in kept])


def _take_units(names: list[str], pairs: list[Sequence[object]], account: Account) -> bool:
    """Whether each name is followed by its unit, and then by a value."""
    texts = [text_of(unit) for unit, value in pairs if is_value(text_of(value))]
    units = [text for text in texts if UNIT.fullmatch(text) or re.fullmatch(r"[(\[].*[)\]]", text)]
    if any(map(is_value, texts)) or 2 * len(units) <= len(texts):
        return False
    for name, (unit, value) in zip(names, pairs, strict=True):
        if is_value(text_of(value)) and (bare := text_of(unit).strip("()[]-")):
            account.units[name] = bare
    account.notes.append("Took the cell after each name for its unit.")
    return True


def _counts(cells: Sequence[str]) -> Iterator[range]:
    """The positions of each run of cells that count 1, 2, 3 and on."""
    numbers = [re.sub(r"^0|\.0+$", "", cell) for cell in cells]
    for start in (at for at, number in enumerate(numbers) if number == "1"):
        end = start
        while end < len(numbers) and numbers[end] == str(end - start + 1):
            end += 1
        if end - start >= 3:
            yield range(start, end)


def _plates(raw: Raw, account: Account) -> list[Region]:
    """The grids under a line that counts the columns."""
    options, found = account.options, list[Region]()
    searched = _searched(raw, options)
    for line in searched:
        account.control.check()
        if (found and line in found[-1].lines) or not _COUNTING.search(raw.text(line)):
            continue
        cutter = raw.cutter(range(line + 1, line + 3), options)
        names = cutter.names(raw.text(line))
        for run in _counts(names):
            left = max(run.start, options.first_column or 1)
            right = min(run.stop, options.last_column or run.stop)
            below = range(max(line + 1, options.first_row or 0), searched.stop)
            plate = Region(raw, cutter, line, below, left, right)
            if left < right and (lines := _rows_of_wells(plate, run.start > 0)):
                found.append(replace(plate, lines=lines))
    return found


def _rows_of_wells(plate: Region, has_margin: bool) -> range:
    labels: list[str] = []
    heading = plate.names()[has_margin:]
    for _, cells in plate.raw.lines(plate.lines, plate.cutter):
        texts = [text_of(cell) for cell in plate.crop(cells)] or [""]
        label, wells = texts[0] * has_margin, texts[has_margin:]
        if labels and labels[0].upper() == "A":
            if label.upper() != column_letters(len(labels) + 1):
                break
        elif wells == heading or not (any(wells) or label.upper() == "A"):
            break
        labels.append(label)
    return plate.lines[: len(labels)]


def unfolded(raw: Raw, account: Account, listed: _Listed) -> Grid:
    """A row for each well, in the order of the plate's rows."""
    region = _marked(raw, account.options)
    if region is None and (plates := _plates(raw, account)):
        region = _choose(plates, "plate", account)
    region = region or listed() or _choose(_blocks(raw, account), "table", account)
    region = _past_empty_columns(region)
    if not region.header and account.options.header_row is None and len(region.lines) > 1:
        below = region.lines[1:]
        headed = replace(region, header=region.lines[0], lines=below)
        headed = replace(headed, cutter=raw.cutter(below, account.options))
        if _is_heading(headed.names(), headed.crop(headed.cutter.cells(raw.text(below[0])))):
            region = headed
    if not account.options.last_column and len(runs := list(_counts(region.names()))) == 1:
        # Readers write the temperature or the wavelength beside the wells.
        left, right = region.left + max(runs[0].start - 1, 0), region.left + runs[0].stop - 1
        if not any(map(is_value, region.names()[runs[0].stop :])):
            region = replace(region, left=left, right=min(right, region.right or right))
    rows, heading = region.rows(account), region.names()
    labels = [text_of(cells[0]) for _, cells in rows]
    start = int(_is_margin(labels, heading))
    if not (start and all(labels)):
        labels = [column_letters(line - rows[0][0] + 1) for line, _ in rows]
        account.notes.append("The plate's rows have no labels, and were lettered from A.")
    width = len(rows[0][1])
    if width <= start:
        raise nothing_marked()
    heading = [*heading, *[""] * width][start:width]
    if not any(heading):
        heading = [str(number) for number in range(1, len(heading) + 1)]
        account.notes.append("The plate's columns have no labels, and were numbered from 1.")
    elif not all(heading):
        raise InputError(
            f"Column {region.left + start + heading.index('')} has no label on {account.line} "
            f"{region.header}; mark only the plate, with its letters and numbers."
        )
    wells = [
        (_well(label, column), label, column, cell, line)
        for label, (line, cells) in zip(labels, rows, strict=True)
        for column, cell in zip(heading, cells[start:], strict=True)
    ]
    if len({well[0] for well in wells}) < len(wells):
        account.warnings.append(
            "Some wells occur twice, so more than one plate may be marked. Mark one at a time."
        )
    region.record(account, width)
    *columns, lines = zip(*wells, strict=True)
    return grid_of(["well", "row", "column", "value"], columns, lines)


def _is_heading(cells: Sequence[str], below: Sequence[str]) -> bool:
    """Whether a line labels the columns: it is above row A, or has words, a count or no corner."""
    rest = cells[1:]
    if any(rest) and list(below[:1]) == ["A"] != list(cells[:1]):
        return True
    if not rest or not all(rest) or len(set(rest)) < len(rest):
        return False
    steps = range(int(rest[0]), int(rest[0]) + len(rest)) if rest[0].isdecimal() else ()
    is_counted = [cell.lstrip("0") for cell in rest] == list(map(str, steps))
    return not cells[0] or is_counted or not any(map(is_value, rest))


def _is_margin(labels: Sequence[str], heading: Sequence[str]) -> bool:
    """Whether the first column holds no wells."""
    if not any(heading):
        return any(labels) and not any(map(is_value, labels))
    if any(map(is_value, heading[1:])):
        return not is_value(heading[0])
    return not heading[0] or not any(map(is_value, labels))


def _well(row: str, column: str) -> str:
    if row.isalpha() and len(row) < 3 and column.isdecimal():
        return row + column
    return f"row {row}, column {column}"
