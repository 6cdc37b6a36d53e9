"""All the tables in a file, below or beside one another, and the choice of one."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, takewhile

from robustcore.exceptions import InputError
from robustcore.reading.blocks import Block, find_blocks, is_table
from robustcore.reading.doubts import Answer, Doubt
from robustcore.reading.grid import Account, excerpt, listing
from robustcore.reading.header import Top, may_be_row
from robustcore.reading.names import Header
from robustcore.reading.rows import Profile, Row, size_of

_MOST_ANSWERS = 4
_UNMARKED = dict.fromkeys(("header_row", "first_row", "last_row"))


def find_tables(rows: Sequence[Row], delimiter: str) -> list[Block]:
    """The tables from the top down, and from left to right."""
    if delimiter != " " and (beside := _side_by_side(rows)):
        return beside
    found = find_blocks(rows, delimiter)
    if worded := _of_words(rows, found, delimiter):
        return [worded]
    if len(found) < 2 or delimiter == " ":
        return found
    return [
        each for block in found for each in _side_by_side(block.above[-2:] + block.rows) or [block]
    ]


def _side_by_side(rows: Sequence[Row]) -> list[Block]:
    """The tables that empty columns part, unless those only space out one table."""
    filled = {at for row in rows if not row.is_comment for at, c in enumerate(row.cells) if c}
    bands = [
        list(each)
        for used, each in groupby(range(max(filled, default=0) + 1), filled.__contains__)
        if used
    ]
    spans = [range(band[0], band[-1] + 1) for band in bands if len(band) > 1]
    if not 1 < len(spans) < 50:
        return []
    found = []
    for span in spans:
        cut = [row.within(span) for row in rows]
        own = [block for block in find_blocks(cut, "") if is_table(block) and block.header]
        if own:
            found.append([replace(block, columns=span) for block in own])
    firsts = [own[0] for own in found]
    places = {(block.rows[0].line, block.rows[-1].last_line) for block in firsts}
    leading = [block.header.names[0] for block in firsts if block.header]
    is_repeated = len(set(leading)) < len(leading) and len(spans) == len(bands)
    # Columns whose last cells are empty still belong to the table.
    is_ragged = len({start for start, _ in places}) == 1 and len(found) < len(bands)
    if len(found) < 2 or not (is_repeated or (len(places) > 1 and not is_ragged)):
        return []
    return sorted((block for own in found for block in own), key=lambda b: b.rows[0].line)


def _of_words(rows: Sequence[Row], found: Sequence[Block], delimiter: str) -> Block | None:
    """A table of text, in which any numbers are the exception."""
    content = [row for row in rows if row.filled and not (row.is_comment or row.is_rule)]
    if not content or (content[-1].has_values and sum(size_of(b.rows) for b in found) > 2):
        return None
    profile = Profile([replace(row, cells=["x" * bool(c) for c in row.cells]) for row in content])
    wide = (at for at, row in enumerate(content) if profile.is_wide(row))
    start = next((at for at in wide if len(content[at].cells) >= profile.width), 0)
    if not (body := content[start + 1 :]):
        return None
    while (
        len(body) > 1
        and body[-1].line > body[-2].last_line + 1
        and not may_be_row(body[-1], profile)
    ):
        body.pop()
    if found:
        alike = [row for row in body if len(row.cells) == profile.width]
        is_rare = 3 * size_of([row for row in body if row.has_values]) < size_of(alike)
        is_regular = len(alike) == len(body) and delimiter != " " and profile.width > 1
        if not (is_rare and is_regular) or any(row.is_detail for row in body[:9]):
            return None
    top = content[start]
    header = Header(top.line, top.last_line, top.cells)
    above = list(takewhile(lambda row: row.line < body[0].line, rows))
    return Block(above, Top(header, (), body), body)


def choose_table(tables: Sequence[Block], account: Account) -> Block:
    """The table that was asked for, or else the likeliest, with a question."""
    options, count = account.options, len(tables)
    if options.table is not None:
        if options.table > count:
            held = f"{count} tables" if count > 1 else "only one table"
            raise InputError(f"There is no table {options.table}: the data hold {held}.")
        return tables[options.table - 1]
    if count == 1:
        return tables[0]
    answers = [Answer(f"Table {n}", {"table": n} | _UNMARKED) for n in range(1, count + 1)]
    parts = listing((f"{n}. {each}" for n, each in enumerate(account.tables, 1)), count, 3)
    first, last = tables[0].rows[0].line, tables[-1].rows[-1].last_line
    is_series = all(block.is_sequel for block in tables[1:])
    join = [Answer("Join them", {"first_row": first, "last_row": last})] * is_series
    if all(block.may_continue for block in tables[1:]):
        text = f"The data may be {count} tables, and were read as one: {parts}."
        chosen = join_blocks(tables)
    else:
        most = max(block.weight for block in tables)
        at = next(at for at, block in enumerate(tables) if is_series or _is_rival(block, most))
        text = f"The data hold {count} tables, of which only number {at + 1} was read: {parts}."
        chosen, account.understood["table"] = tables[at], at + 1
    remedy = "Choose one (--table 2)"
    remedy += f", or join them (--first-row {first} --last-row {last})." if join else "."
    if options.last_row is None:
        account.ask(Doubt(text, remedy, (*answers[:_MOST_ANSWERS], *join)))
    return chosen


def _is_rival(block: Block, most: int) -> bool:
    """Whether it is large enough to be read first. Labels with one value each may be settings."""
    profile = Profile(block.rows)
    is_paired = profile.is_labelled and len(profile.used) == 2
    return (2 if is_paired else 5) * block.weight >= most


def join_blocks(parts: Sequence[Block]) -> Block:
    rows = [row for block in parts for row in block.rows]
    names = {block.header.line for block in parts if block.header}
    between = [row for block in parts[1:] for row in block.above if row.filled]
    profile = Profile(rows)
    between = [
        row
        for row in between
        if not (profile.is_data(row) and profile.is_wide(row))
        or (row.line in names or profile.tally(row)[1])
    ]
    skipped = [row for block in parts for row in block.skipped]
    return replace(parts[0], rows=rows, skipped=skipped + between)


def describe(block: Block, line: str) -> str:
    names = block.header.row.filled if block.header else []
    place = f"{line}s {block.rows[0].line}–{block.rows[-1].last_line}"
    title = f"{excerpt(block.title, 30)}, " if block.title else ""
    shown = listing((excerpt(name, 20)[1:-1] for name in names), len(names), 3)
    if block.columns:
        place += f", columns {block.columns.start + 1}–{block.columns.stop}"
    return f"{title}{place}" + f" ({shown})" * bool(names)
