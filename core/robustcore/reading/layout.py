"""Where the table lies among titles, comments and units, and what its columns are called."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

from robustcore.exceptions import InputError
from robustcore.reading.dates import is_date
from robustcore.reading.grid import Account, Row, excerpt
from robustcore.reading.headings import JOINT, Span, counts_up, merged_names, spans_over
from robustcore.reading.numbers import MISSING, UNIT, is_number

_RULE = re.compile(r"[-=_+:| ]*[-=_]{3}[-=_+:| ]*|```\w*")
_BRACKETED = re.compile(r"\(.*\)|\[.*\]")
_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\u200e\u200f\ufeff]")


@dataclass(frozen=True)
class Layout:
    names: list[str]
    first_line: int


@dataclass(frozen=True)
class _Spanning:
    """A header with merged cells: its first row, and the columns' names as if on its last."""

    top: Row
    names: Row
    #: By position, the headings that the names leave out.
    headings: dict[int, str]


@lru_cache(maxsize=4096)
def is_value(text: str) -> bool:
    return is_number(text) or is_date(text)


def clean_text(text: str) -> str:
    """Text that looks the same made the same, whatever its accents' form or hidden characters."""
    if text.startswith(("'=", "'+", "'-", "'@")):
        text = text[1:]  # The apostrophe only stops a spreadsheet from running it.
    if text.isascii() and text.isprintable():
        return text
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).split())


class _Shape:
    """Which columns the body of the table fills, and which of them hold numbers or dates."""

    def __init__(self, rows: Sequence[Row]) -> None:
        with_values = [row for row in rows if any(map(is_value, row.cells))] or rows
        body = with_values[len(with_values) // 2 :][-40:]
        filled = Counter(at for row in body for at, cell in enumerate(row.cells) if cell)
        self.used = sorted(at for at, count in filled.items() if 2 * count >= len(body))
        self.valued = [at for at in self.used if self._holds_values(body, at)]
        self.width = Counter(len(row.cells) for row in reversed(body)).most_common(1)[0][0]

    @staticmethod
    def _holds_values(body: Sequence[Row], at: int) -> bool:
        cells = [cell for row in body if not MISSING.fullmatch(cell := _cell(row, at))]
        return 2 * sum(map(is_value, cells)) >= max(1, len(cells))

    def tally(self, row: Row) -> tuple[int, int]:
        """How many values, and how many words, a row has where values belong."""
        cells = [_cell(row, at) for at in self.valued]
        values = sum(map(is_value, cells))
        return values, sum(not MISSING.fullmatch(cell) for cell in cells) - values

    def coverage(self, row: Row) -> int:
        return sum(bool(_cell(row, at)) for at in self.used)

    def is_data(self, row: Row) -> bool:
        values, words = self.tally(row)
        return values > words and 2 * self.coverage(row) > len(self.used)

    def is_wide(self, row: Row) -> bool:
        """Wider than a title. The corner above a column of row labels may be empty."""
        corner = len(self.used) == 2 and not _cell(row, self.used[0]) and self.coverage(row)
        return bool(corner) or 2 * self.coverage(row) > len(self.used)

    def is_header(self, row: Row) -> bool:
        values, words = self.tally(row)
        return self.is_wide(row) and words > values

    def is_complete(self, row: Row) -> bool:
        return len({_cell(row, at) for at in self.used} - {""}) == len(self.used)

    def is_units(self, row: Row) -> bool:
        cells = [cell for at in self.valued if not MISSING.fullmatch(cell := _cell(row, at))]
        units = sum(bool(UNIT.fullmatch(cell) or _BRACKETED.fullmatch(cell)) for cell in cells)
        values, words = self.tally(row)
        dashes_only = all(cell in ("", "-", "–", "—") for cell in row.cells)
        return dashes_only or (words > values and 2 * units > len(cells))


def _cell(row: Row, at: int) -> str:
    return row.cells[at] if at < len(row.cells) else ""


def _is_rule(row: Row) -> bool:
    return all(_RULE.fullmatch(cell) for cell in row.cells if cell)


def find_layout(head: Sequence[Row], account: Account) -> Layout:
    """Work out the layout from the first rows, whose cells are already stripped."""
    options = account.options
    rows = [row for row in head if not row.is_comment and not _is_rule(row)]
    start = options.first_row or (options.header_row or 0) + 1
    body = [row for row in rows if start <= row.line <= (options.last_row or row.line)]
    if not body:
        raise no_data(account)
    shape = _Shape(body)
    spanning = _spanning_header(rows, shape, account)
    header: Row | None
    if spanning:
        header = spanning.names
    elif options.header_row is None:
        above = [row for row in rows if row.line < start] if options.first_row else rows
        header = _find_header(above, shape, account) or _commented_header(head, body, shape)
    else:
        header = next((row for row in head if row.line == options.header_row), None)
        if options.header_row and not (header and any(header.cells)):
            raise InputError(
                f"There are no names on {account.line} {options.header_row}; "
                "choose another header row."
            )
    if header:
        body = [row for row in body if row.line > header.line]
    elif options.header_row is None and options.first_row is None:
        first = next((row for row in body if shape.tally(row)[0]), body[0])
        body = body[body.index(first) :]
    units = None
    if header and options.first_row is None and len(body) > 1 and shape.is_units(body[0]):
        units = body.pop(0)
        account.notes.append(f"Took {account.line} {units.line} for the columns' units.")
    if not body:
        raise no_data(account)
    names = _names(header, body, shape, account)
    for name, unit in zip(names, units.cells if units else (), strict=False):
        if not MISSING.fullmatch(unit):
            account.units[name] = unit[1:-1] if _BRACKETED.fullmatch(unit) else unit
    if spanning:
        header = spanning.top
        account.headings = {names[at]: text for at, text in spanning.headings.items()}
    if options.header_row is None:
        _remark_on_top(rows, header or body[0], header is not None, shape, account)
    account.understood.update(header_row=header.line if header else 0, first_row=body[0].line)
    return Layout(names, body[0].line)


def no_data(account: Account) -> InputError:
    chosen = account.options
    if chosen.header_row or chosen.first_row or chosen.last_row is not None:
        return InputError("No data lie in the chosen rows; check the header, first and last row.")
    return InputError("There are no rows of data; a table needs values below its column names.")


def _spanning_header(rows: Sequence[Row], shape: _Shape, account: Account) -> _Spanning | None:
    """Headings over several columns each, on the last one or two rows above the data."""
    chosen, start = account.options.header_row, account.options.first_row
    texts = set(shape.used) - set(shape.valued)
    for at, (upper, lower) in enumerate(pairwise(rows)):
        if start is not None and upper.line >= start:
            break
        if chosen not in (None, upper.line):
            continue
        above, below = _padded(upper, lower, shape)
        is_numbered = shape.tally(upper)[0] > shape.tally(upper)[1]
        if is_numbered and is_value(_cell(upper, shape.used[0])):
            break
        after = rows[at + 2] if at + 2 < len(rows) else None
        is_last = after is not None and (shape.tally(after)[0] > 0 or shape.is_units(after))
        spans = spans_over(above, below, texts) if lower.line == _last_line(upper) + 1 else []
        if spans and is_last and (start is None or lower.line < start):
            beside = set(shape.valued) - {n for _, each in spans for n in each}
            is_counted = counts_up(below, spans) and not any(is_value(below[n]) for n in beside)
            if (is_counted and beside) or (shape.is_header(lower) and not shape.tally(lower)[0]):
                return _joined(upper, lower, spans, shape, account)
        is_next_to_data = shape.is_data(lower) or (shape.is_units(lower) and not spans)
        if is_next_to_data and not is_numbered and (names := merged_names(above, shape.valued)):
            account.notes.append(
                f"The names on {account.line} {upper.line} were taken to cover the unnamed "
                "columns that follow them."
            )
            return _Spanning(upper, Row(upper.line, names), {})
        if shape.is_data(upper) and not _is_detail(upper, shape):
            break
    return None


def _padded(upper: Row, lower: Row, shape: _Shape) -> list[list[str]]:
    width = max(shape.width, len(upper.cells), len(lower.cells))
    return [[_cell(row, at) for at in range(width)] for row in (upper, lower)]


def _joined(
    upper: Row, lower: Row, spans: list[Span], shape: _Shape, account: Account
) -> _Spanning | None:
    above, below = _padded(upper, lower, shape)
    headings = {at: " ".join(clean_text(text).split()) for text, each in spans for at in each}
    names = [name or heading for heading, name in zip(above, below, strict=True)]
    beneath = [below[at] for at in headings]
    if len(set(beneath)) == len(beneath) and not any(map(is_value, beneath)):
        # The lower names tell the columns apart, and so stay as they are.
        if account.options.header_row is not None or shape.is_units(lower):
            return None
        return _Spanning(lower, Row(lower.line, names), headings if len(spans) > 1 else {})
    for at, (heading, name) in enumerate(zip(above, below, strict=True)):
        if at in headings:
            names[at] = f"{headings[at]}{JOINT}{name}"
        elif heading and name and (UNIT.fullmatch(name) or _BRACKETED.fullmatch(name)):
            names[at] = heading
            account.units[heading] = name.strip("()[]")
    account.notes.append(
        f"The names on {account.line} {upper.line} and {account.line} {lower.line} were joined, "
        f"as in {excerpt(names[min(headings)])}."
    )
    return _Spanning(upper, Row(lower.line, names), {})


def _find_header(rows: Sequence[Row], shape: _Shape, account: Account) -> Row | None:
    if not shape.valued:
        return next((row for row in rows if shape.is_wide(row)), None)
    header, data_above = None, 0
    for index, row in enumerate(rows):
        data_above += shape.is_data(row) and not _is_detail(row, shape)
        if not shape.is_header(row):
            continue
        after_gap = index > 0 and row.line > _last_line(rows[index - 1]) + 1
        if data_above:
            # Export details such as "Rows, 21" pass for data, but a gap follows them.
            below = sum(map(shape.is_data, rows[index:]))
            repeated = header is not None and header.cells == row.cells
            if not (after_gap and data_above <= min(10, below / 2)) or repeated:
                break
            header, data_above = row, 0
        elif header is None or _supersedes(row, header, after_gap, shape):
            if header and not after_gap and shape.is_complete(header) and len(shape.used) > 1:
                account.warnings.append(
                    f"Both {account.line} {header.line} and {account.line} {row.line} could hold "
                    "the column names; the second was used. If that is wrong, set the header row."
                )
            header = row
    first = next((row for row in rows if shape.is_wide(row)), None)
    return header or (first if first and _has_numbers_for_names(first, shape) else None)


def _last_line(row: Row) -> int:
    return row.line + sum(cell.count("\n") for cell in row.cells)


def _is_detail(row: Row, shape: _Shape) -> bool:
    """A label and its value, as in "Exported, 2024-01-05", rather than a row of the table."""
    label = _cell(row, shape.used[0])
    is_word = label[:1].isalpha() and not is_value(label) and not MISSING.fullmatch(label)
    return label.endswith(":") or (shape.used[0] in shape.valued and is_word)


def _supersedes(row: Row, header: Row, after_gap: bool, shape: _Shape) -> bool:
    """Whether the lower of two rows of words holds the names, rather than units or bad cells."""
    if shape.coverage(row) != shape.coverage(header):
        return shape.coverage(row) > shape.coverage(header)
    if shape.is_complete(row) != shape.is_complete(header):
        return shape.is_complete(row)
    if shape.is_units(row) and not after_gap:
        return False
    cells = [_cell(row, at) for at in shape.valued]
    if any(re.search(r"(^|[ <>~])[0-9]", cell) for cell in cells) and not after_gap:
        return False
    return after_gap or len(cells) > 1 or " " in "".join(header.cells).strip()


def _has_numbers_for_names(row: Row, shape: _Shape) -> bool:
    """Headers such as "time, 400, 500" and "country, 2019, 2020, 2021"."""
    cells = [_cell(row, at) for at in shape.valued]
    if any(re.fullmatch(r"[^\W\d]\D*", cell) and not MISSING.fullmatch(cell) for cell in cells):
        return not is_value(cells[0])
    if len(cells) < 3 or not all(cell.isdecimal() and len(cell) < 5 for cell in cells):
        return False
    first = int(cells[0])
    is_run = [int(cell) for cell in cells] == list(range(first, first + len(cells)))
    return is_run and 1800 < first < 2200


def _commented_header(head: Sequence[Row], body: Sequence[Row], shape: _Shape) -> Row | None:
    comments = [row for row in head if row.is_comment and row.line < body[0].line]
    for row in reversed(comments):
        if len(row.cells) == shape.width and shape.is_header(row) and not shape.is_units(row):
            return row
    fitting = [row for row in comments if len(row.cells) == shape.width and shape.is_header(row)]
    return fitting[0] if fitting else None


def _remark_on_top(
    rows: Sequence[Row], top: Row, has_header: bool, shape: _Shape, account: Account
) -> None:
    skipped = [row for row in rows if row.line < top.line]
    if skipped:
        looks_like_data = sum(shape.is_data(row) and not _is_detail(row, shape) for row in skipped)
        (account.warnings if looks_like_data else account.notes).append(
            f"Skipped what stands above {account.line} {top.line}, beginning "
            f"{excerpt(' '.join(skipped[0].cells))}. To keep it, set the header row."
        )
    if not has_header:
        account.warnings.append(
            f"No column names were found, so the data start on {account.line} {top.line} and the "
            "columns are called column1 and so on. If that is wrong, set the header row."
        )


def _names(header: Row | None, body: Sequence[Row], shape: _Shape, account: Account) -> list[str]:
    given = [" ".join(clean_text(cell).split()) for cell in header.cells] if header else []
    by_blanks = account.understood.get("delimiter") == "spaces"
    too_many = by_blanks and len(given) > shape.width
    if header and shape.used and (too_many or len(given) <= shape.used[-1]):
        labels = [row.cells[0] for row in body]
        counted = labels[:3] == ["1", "2", "3"] or 0 not in shape.valued
        if len(given) == shape.used[-1] and counted and len(set(labels)) == len(labels):
            # R's write.table gives its row labels no name.
            given.insert(0, "")
            account.notes.append("The first column has no name and was taken for row labels.")
        else:
            account.warnings.append(
                f"The header on {account.line} {header.line} has {len(given)} names for "
                f"{shape.used[-1] + 1} columns; check the delimiter and the decimal mark."
            )
    given += [""] * (shape.width - len(given))
    taken, names = set(given), dict[str, None]()
    for position, wanted in enumerate(given, 1):
        name = stem = wanted or f"column{position}"
        copy = 1
        while name in names or (name != wanted and name in taken):
            copy += 1
            name = f"{stem}_{copy}"
        if wanted and name != wanted:
            account.warnings.append(
                f"The name {excerpt(wanted)} is repeated; column {position} is now {excerpt(name)}."
            )
        names[name] = None
    return list(names)
