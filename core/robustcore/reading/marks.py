"""Reads the part of a text or sheet that the user has marked.

With both its first and its last row given, the part is read as it stands. With less, the usual
guess is made, but of the marked columns alone.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import Any

from robustcore.exceptions import InputError
from robustcore.reading.grid import HEAD_LINES, Account, Grid, excerpt, listing
from robustcore.reading.options import DELIMITERS, MARKING, PLACES, ReadOptions
from robustcore.reading.raw import Line, Raw
from robustcore.reading.raw_files import RawSheet, RawText
from robustcore.reading.regions import Region, grid_of, nothing_marked, text_of, unique_names
from robustcore.reading.trimming import trim
from robustcore.reading.turning import choose_among, transposed, unfolded

__all__ = ["marked_sheet", "marked_text"]

#: The usual guess at a file, and the same at some cells in its place, with their delimiter.
_Guess = Callable[[Account], Grid]
_GuessAt = Callable[[Iterable[Line], str | None, Account], Grid]

_TRIAL_ROWS = 30
#: A last column that few lines fill.
_REMARKS = re.compile(r"(?i)(comment|remark|note|flag)s?")
_ABOUT_NAMES = re.compile(
    r"No column names|Some names are|The names .* taken from(?!.*may be data)"
    r"|.* (names|words) for \d+ col"
)


def marked_text(
    data: bytes, account: Account, guess: Callable[[bytes, Account], Grid]
) -> Grid | None:
    """What the marks make of UTF-8 text; None if there are none."""

    def guess_at(lines: Iterable[Line], delimiter: str | None, own: Account) -> Grid:
        name = delimiter if delimiter in ("comma", "semicolon", "bar") else "tab"
        with _choosing(own, delimiter=name):
            return guess(_as_text(lines, DELIMITERS[name]), own)

    # So that a text which is refused outright can still be shown, and marked.
    head = data[: 1 << 16].decode(errors="replace").split("\n")[:HEAD_LINES]
    account.source_rows = tuple(enumerate((line[:300] for line in head), 1))
    return _read(RawText(data), account, partial(guess, data), guess_at)


def marked_sheet(
    rows: list[list[Any]],
    top: int,
    left: int,
    account: Account,
    guess: Callable[[list[list[Any]], Account], Grid],
) -> Grid | None:
    """What the marks make of a sheet; None if there are none. `guess` reads from line `top`."""

    def guess_at(lines: Iterable[Line], delimiter: str | None, own: Account) -> Grid:
        given = dict(lines)
        width = max(map(len, given.values()), default=0)
        if not width or max(given) < top:
            raise nothing_marked()
        cut = (given.get(line, ()) for line in range(top, max(given) + 1))
        return guess([[*cells, *[""] * (width - len(cells))] for cells in cut], own)

    raw = RawSheet(rows, top, left)
    if account.options.is_marked:
        shown = range(top, raw.count + 1)[:HEAD_LINES]
        account.source_rows = tuple((line, raw.text(line)[:300]) for line in shown)
    return _read(raw, account, partial(guess, rows), guess_at)


def _as_text(lines: Iterable[Line], symbol: str) -> bytes:
    """Delimited text in which each line keeps its number."""
    special = re.compile(f'["\n{symbol}]')
    written: list[str] = []
    for line, cells in lines:
        written += [""] * (line - 1 - len(written))
        quoted = ('"' + c.replace('"', '""') + '"' if special.search(c) else c for c in cells)
        written += symbol.join(quoted).split("\n") if any(cells) else [""]
    return "\n".join([*written, ""]).encode()


@contextmanager
def _choosing(account: Account, **changes: Any) -> Iterator[None]:
    """Have the guess work without the marks, and leave the file as it stands in the account."""
    kept = account.options, account.raw, account.source_rows
    account.options = account.options.replace(**(dict.fromkeys(MARKING) | changes))
    try:
        yield
    finally:
        account.options, account.raw, account.source_rows = kept


def _read(raw: Raw, account: Account, guess: _Guess, guess_at: _GuessAt) -> Grid | None:
    options, account.raw = account.options, raw
    if not options.is_marked:
        return None
    if options.transpose or options.unfold:
        listed = partial(_listed_table, raw, guess, account)
        grid = (unfolded if options.unfold else transposed)(raw, account, listed)
    elif options.first_row and options.last_row:
        grid = _as_marked(raw, account, guess, guess_at)
    elif options.first_column or options.last_column or options.column_widths:
        grid = _guessed(partial(_in_columns, raw, guess, guess_at), account)
    else:
        grid = _guessed(partial(_unmarked, guess), account)
    return _renamed(grid, account) if options.column_names else grid


def _unmarked(guess: _Guess, account: Account) -> Grid:
    with _choosing(account):
        return guess(account)


def _guessed(read: _Guess, account: Account) -> Grid:
    """The types are given by the new names, but the guess needs them by the old."""
    options = account.options
    if not (options.column_names and options.column_types):
        return read(account)
    trial = account.scratch()
    trial.options = options.replace(column_types=None)
    old = {new: name for name, new in _new_names(read(trial), options).items()}
    types = {old[name]: kind for name, kind in options.column_types.items() if name in old}
    account.options = options.replace(column_types=types or None)
    try:
        return read(account)
    finally:
        account.options = options


def _first_look(guess: _Guess, account: Account, **changes: Any) -> Account:
    """What the guess makes of the whole file, as far as it gets."""
    trial = account.scratch()
    with suppress(InputError), _choosing(trial, column_types=None, **changes):
        guess(trial)
    return trial


def _listed_table(raw: Raw, guess: _Guess, account: Account) -> Region | None:
    """The chosen one of several tables, numbered as they are before any is turned."""
    if any(getattr(account.options, name) is not None for name in PLACES):
        return None
    trial = _first_look(guess, account)
    seen = trial.understood
    if len(trial.tables) < 2 or "last_row" not in seen:
        return None
    choose_among(trial.tables, "table", account)
    columns = {name: seen.get(name) for name in ("first_column", "last_column")}
    top = seen["header_row"] or seen["first_row"]
    return _region(raw, account.options.replace(**columns), 0, top, seen["last_row"])


def _region(raw: Raw, options: ReadOptions, header: int, first: int, last: int) -> Region:
    lines = range(first, min(last, raw.count) + 1)
    if not lines:
        raise nothing_marked()
    cutter = raw.cutter(lines, options)
    return Region(raw, cutter, header, lines, options.first_column or 1, options.last_column)


def _cropped(region: Region, lines: range, irregular: set[int] | None = None) -> Iterator[Line]:
    for line, cells in region.raw.lines(lines, region.cutter):
        if irregular is not None and region.cutter.is_irregular(cells):
            irregular.add(line)
        if line == region.header and not region.raw.is_sheet:
            yield line, region.names()
        else:
            yield line, region.crop(cells)


def _in_columns(raw: Raw, guess: _Guess, guess_at: _GuessAt, account: Account) -> Grid:
    """Guess the rows and the names from the marked columns."""
    options = account.options
    seen = {} if raw.is_sheet else _first_look(guess, account).understood
    header = seen.get("header_row", 0) if options.header_row is None else options.header_row
    first = options.first_row or seen.get("first_row") or header + 1
    last = options.last_row or (None if options.first_row else seen.get("last_row")) or raw.count
    region = _region(raw, options, header, first, last)
    irregular = set[int]()
    lines = list(_cropped(region, range(1, raw.count + 1), irregular))
    if not any(text_of(cell) for _, cells in lines for cell in cells):
        raise nothing_marked()
    with _choosing(account):
        grid = guess_at(lines, region.cutter.delimiter, account)
    found = account.understood
    shift = (found.get("first_column") or 1) - 1
    rows = range(found["first_row"], found["last_row"] + 1)
    region = replace(region, header=found["header_row"], lines=rows, left=region.left + shift)
    region.warn_of(sorted(irregular.intersection(grid.lines.tolist())), account)
    region.record(account, len(grid.names))
    return grid


def _as_marked(raw: Raw, account: Account, guess: _Guess, guess_at: _GuessAt) -> Grid:
    options = account.options
    assert options.first_row and options.last_row
    region = _region(raw, options, options.header_row or 0, options.first_row, options.last_row)
    rows = region.rows(account)
    width = len(rows[0][1])
    if options.header_row is None and not options.column_names:
        region = replace(region, header=_find_header(region, guess, guess_at, account))
    names = _joined_names(region, width, guess_at, account) or _plain_names(region, width, account)
    columns = zip(*(cells for _, cells in rows), strict=True)
    grid = grid_of(names, columns, [line for line, _ in rows])
    grid = trim(grid, account, echoes=[region.names()] if region.header else [])
    region.record(account, width)
    return grid


def _find_header(region: Region, guess: _Guess, guess_at: _GuessAt, account: Account) -> int:
    first, trial = region.lines[0], account.scratch()
    last = region.lines[:_TRIAL_ROWS][-1]
    nearby = range(max(1, first - HEAD_LINES), last + 1)
    with suppress(InputError), _choosing(trial, column_types=None, table=None, last_row=last):
        guess_at(_cropped(region, nearby), region.cutter.delimiter, trial)
    header = trial.understood.get("header_row")
    if not header and not region.raw.is_sheet:
        # Names in a comment do not divide as the data do.
        delimiter = region.cutter.delimiter
        seen = _first_look(guess, account, table=None, last_row=last, delimiter=delimiter)
        header = seen.understood.get("header_row")
    if header and header < first:
        account.notes.append(f"Took {account.line} {header} for the column names.")
        return int(header)
    account.warnings.append(
        "No column names were found above the marked rows, so the columns are called column1 and "
        "so on. Set the header row, or give the column names."
    )
    return 0


def _joined_names(region: Region, width: int, guess_at: _GuessAt, account: Account) -> list[str]:
    """The names, if the lines between them and the data hold units or more of the names."""
    first, trial = region.lines[0], account.scratch()
    between = range(region.header + 1, first)
    if not (region.header and 0 < len(between) < 6):
        return []
    lines = _cropped(region, range(region.header, region.lines[:_TRIAL_ROWS][-1] + 1))
    open_rows = dict.fromkeys(("first_row", "last_row", "table", "column_types"))
    with suppress(InputError), _choosing(trial, header_row=region.header, **open_rows):
        names = guess_at(lines, region.cutter.delimiter, trial).names
        if len(names) == width and trial.understood["first_row"] == first:
            account.units.update(trial.units)
            account.headings.update(trial.headings)
            return names
    return []


def _plain_names(region: Region, width: int, account: Account) -> list[str]:
    names, place = region.names(), f"{account.line} {region.header}"
    if region.header and not account.options.column_names:
        if not any(names):
            raise InputError(f"There are no names on {place}; choose another header row.")
        whole = region.cutter.names(region.raw.text(region.header))
        if whole and _REMARKS.fullmatch(whole[-1]):
            whole = whole[: max(region.cutter.width, len(whole) - 1)]
        if len(names) < width or region.cutter.is_irregular(whole):
            account.warnings.append(
                f"The header on {place} has {len(whole)} names for {region.cutter.width} columns. "
                "If they stand over the wrong ones, give the column names."
            )
    return unique_names(names, width, account)


def _new_names(grid: Grid, options: ReadOptions) -> dict[str, str]:
    """By its old name, each column's new one. Empty columns need none."""
    given: Sequence[str] = options.column_names or ()
    old = grid.names
    if len(given) != len(old):
        old = [n for n, cells in zip(old, grid.columns, strict=True) if cells.filled().any()]
    if len(given) != len(old):
        raise InputError(
            f"The table has {len(old)} columns ({listing(map(excerpt, old), len(old))}), and "
            f"column_names has {len(given)}. Give one name for each."
        )
    return {name: " ".join(own.split()) or name for name, own in zip(old, given, strict=True)}


def _renamed(grid: Grid, account: Account) -> Grid:
    new = _new_names(grid, account.options)
    kept = [at for at, name in enumerate(grid.names) if name in new]
    names = [new[grid.names[at]] for at in kept]
    if repeated := [name for at, name in enumerate(names) if name in names[:at]]:
        raise InputError(f"The column name {excerpt(repeated[0])} is given twice; change one.")
    account.units = {new[name]: unit for name, unit in account.units.items() if name in new}
    account.labels = {new[name]: text for name, text in account.labels.items() if name in new}
    account.headings = {}
    if account.understood.get("header_row") and not account.options.unfold:
        account.notes.append(f"The names {listing(map(excerpt, new), len(new))} were replaced.")
    account.warnings = [text for text in account.warnings if not _ABOUT_NAMES.match(text)]
    account.doubts = [doubt for doubt in account.doubts if not _ABOUT_NAMES.match(doubt.text)]
    return Grid(names, [grid.columns[at] for at in kept], grid.lines)
