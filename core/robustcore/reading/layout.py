"""Where the table lies among titles, comments and units, and what its columns are called."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from robustcore.exceptions import InputError
from robustcore.reading.blocks import Block, find_blocks
from robustcore.reading.doubts import Answer, Doubt
from robustcore.reading.grid import Account, excerpt, listing
from robustcore.reading.header import Top, read_top
from robustcore.reading.names import Header
from robustcore.reading.numbers import MISSING
from robustcore.reading.orientation import question_orientation
from robustcore.reading.regions import unique_names
from robustcore.reading.rows import Profile, Row, is_value
from robustcore.reading.tables import choose_table, describe, find_tables, join_blocks


@dataclass(frozen=True)
class Layout:
    names: list[str]
    first_line: int
    last_line: int
    #: The positions of the named columns among a line's cells, and how many cells a line may have.
    columns: range
    width: int
    #: The rows of data that were looked at, and the rows among them that are no data.
    rows: Sequence[Row]
    skipped: Sequence[Row]
    #: The header's own rows, which may come again.
    echoes: Sequence[Sequence[str]]
    #: The lines outside every table, in which the file may describe itself.
    described: set[int]


def find_layout(
    rows: Sequence[Row], account: Account, delimiter: str = "", left: int = 1
) -> Layout:
    """Work out the layout from the telling rows, whose cells are already stripped."""
    options = account.options
    is_placed = bool(options.header_row or options.first_row)
    tables = find_tables(rows, delimiter)
    if len(tables) > 1:
        account.tables = tuple(describe(each, account.line) for each in tables)
    if is_placed and options.table is None:
        block = _placed(rows, account, delimiter)
        line = block.rows[0].line
        if sum(each.rows[0].line <= line <= each.rows[-1].line for each in tables) > 1:
            account.warnings.append(
                "Tables that stand side by side were read as one. Choose one (--table 2), or set "
                "the first and last column."
            )
    elif tables:
        block = choose_table(tables, account)
    else:
        raise no_data(account)
    widest = max(len(row.cells) for row in rows)
    if span := block.columns:
        rows = [row.within(span) for row in rows]
    block = _within_choices(block, rows, account, delimiter)
    header, profile = block.header, Profile(block.rows)
    given = header.names if header else []
    names = unique_names(given, max(len(given), profile.width), account)
    first, last = block.rows[0].line, options.last_row or block.rows[-1].last_line
    is_guessed = options.header_row is None and options.first_row is None
    hint = question_orientation(block, len(tables) < 2, left) if is_guessed else None
    if hint:
        account.ask(hint)
    elif options.header_row is None or (header and header.doubt):
        _question_names(block, account)
    if header:
        _keep_header(header, names, block, account)
    _remark_on_rest(block, rows, tables, account)
    account.understood.update(header_row=header.line if header else 0, first_row=first)
    if span:
        account.understood.update(first_column=left + span.start, last_column=left + span.stop - 1)
    own = [row for row in rows if header and header.line <= row.line <= header.last_line]
    echoes = [row.cells for row in (*own, *block.top.between) if row.filled and not row.is_comment]
    columns = span or range(len(names))
    width = max(widest, columns.stop) if span else len(names)
    in_tables = {row.line for each in (block, *tables) for row in each.rows}
    described = {row.line for row in rows if not first <= row.line <= last} - in_tables
    return Layout(
        names[: len(columns)],
        first,
        last,
        columns,
        width,
        block.rows,
        block.skipped,
        echoes,
        described,
    )


def no_data(account: Account) -> InputError:
    chosen = account.options
    if chosen.header_row or chosen.first_row or chosen.last_row is not None:
        return InputError("No data lie in the chosen rows; check the header, first and last row.")
    return InputError("There are no rows of data; a table needs values below its column names.")


def _content(rows: Sequence[Row], first: int, last: int | None) -> list[Row]:
    within = (row for row in rows if first <= row.line <= (row.line if last is None else last))
    return [row for row in within if row.filled and not (row.is_comment or row.is_rule)]


def _placed(rows: Sequence[Row], account: Account, delimiter: str) -> Block:
    """The table that begins at the chosen row."""
    options = account.options
    start = options.first_row or (options.header_row or 0) + 1
    below = [row for row in rows if start <= row.line <= (options.last_row or row.line)]
    names = [row for row in rows if row.line == options.header_row]
    if not (content := _content(below, start, None)):
        raise no_data(account)
    found = find_blocks([*names, *below], delimiter, keep_first=True)
    alike = sum(len(row.cells) == len(content[0].cells) for row in content)
    is_wordy = 3 * sum(row.has_values for row in content) < len(content) < 2 * alike
    if not found or (is_wordy and delimiter != " "):
        return Block([], Top(None, (), content), content)
    if options.last_row is not None or all(block.may_continue for block in found[1:]):
        if options.last_row is None and len(found) > 1:
            account.warnings.append(
                f"The data may be {len(found)} tables, and were read as one. To read only the "
                f"first, set the last data row to {found[0].rows[-1].last_line}."
            )
        return join_blocks(found)
    account.warnings.append(
        f"Another table seems to begin on {account.line} {found[1].rows[0].line}, and was left "
        "out. To read on, set the last data row."
    )
    return found[0]


def _within_choices(block: Block, rows: Sequence[Row], account: Account, delimiter: str) -> Block:
    """The block, with the header and the first and last rows that the user chose."""
    options = account.options
    chosen, first, last = options.header_row, options.first_row, options.last_row
    if chosen is None and first is None and last is None:
        return block
    if chosen and not any(row.line == chosen and row.filled for row in rows):
        raise InputError(
            f"There are no names on {account.line} {chosen}; choose another header row."
        )
    start = first or max(block.rows[0].line, (chosen or 0) + 1)
    if chosen == 0 and first is None and block.header and not block.header.is_comment:
        start = start if block.is_sequel else block.header.line
    end = block.rows[-1].line if last is None else last
    skipped = [row for row in block.skipped if start < row.line <= end]
    gone = {row.line for row in skipped}
    body = [row for row in _content(rows, start, end) if row.line not in gone]
    if not body:
        raise no_data(account)
    top = block.top
    if chosen == 0:
        top = Top(None, (), body)
    elif chosen or first:
        top = read_top([row for row in rows if row.line < start], body, delimiter, chosen, first)
        body = body if first else list(top.body)
    if not body:
        raise no_data(account)
    return replace(block, top=top, rows=body, skipped=skipped)


def _question_names(block: Block, account: Account) -> None:
    header, line = block.header, account.line
    if header and not header.doubt:
        return
    rivals = {each.line: each for each in reversed(block.top.rivals) if each.score > -6}
    answers = [
        Answer(
            f"{line.capitalize()} {each.line}: {excerpt(each.row.words, 24)}",
            {"header_row": each.line},
        )
        for each in [
            *([header] if header else []),
            *sorted(rivals.values(), key=lambda h: -h.score)[:2],
        ]
    ]
    start = block.rows[0].line
    if header is None:
        text = (
            f"No column names were found, so the data start on {line} {start} and the columns are "
            "called column1 and so on."
        )
        answers.append(Answer(f"Names are on {line} {start}", {"header_row": start}))
    else:
        shown = listing(map(excerpt, header.row.filled), len(header.row.filled), 3)
        text = f"The names {shown} were taken from {line} {header.line}, which {header.doubt}."
    is_data = header is not None and header.doubt.startswith("holds")
    answers.append(
        Answer("No names", {"header_row": 0} | ({} if is_data else {"first_row": start}))
    )
    remedy = "If that is wrong, set the header row (--header-row), or give names (--column-names)."
    table = {"table": account.understood["table"]} if "table" in account.understood else {}
    account.ask(
        Doubt(text, remedy, tuple(Answer(a.title, {**a.options, **table}) for a in answers))
    )


def _keep_header(header: Header, names: Sequence[str], block: Block, account: Account) -> None:
    for kept, found in (
        (account.units, header.units),
        (account.labels, header.labels),
        (account.headings, header.headings),
    ):
        kept |= {names[at]: text for at, text in found.items() if at < len(names) and text}
    account.units = {n: unit for n, unit in account.units.items() if not MISSING.fullmatch(unit)}
    if header.note:
        account.notes.append(header.note)
    if between := [row for row in block.top.between if not row.is_comment]:
        lines = listing((str(row.line) for row in between), len(between))
        account.notes.append(
            f"Took {account.line}{'s' * (len(between) > 1)} {lines} for the columns' "
            f"{'units and formats' if len(between) > 1 else 'units' if header.units else 'formats'}"
            ", and not for data."
        )


def _remark_on_rest(
    block: Block, rows: Sequence[Row], tables: Sequence[Block], account: Account
) -> None:
    """Tell what was passed over above, among and below the data; if it is like data, warn."""
    options, line, profile = account.options, account.line, Profile(block.rows)
    listed = {row.line for each in tables if len(tables) > 1 for row in each.rows + each.above[-3:]}
    top = min(block.rows[0].line, block.header.line if block.header else rows[-1].line)

    def remark(passed: Sequence[Row], place: str, remedy: str) -> None:
        passed = [row for row in passed if row.line not in listed]
        alike = [row for row in passed if _is_reading(row, profile)]
        # Another table may have another delimiter.
        figures = [row for row in passed if _holds_only_values(row)]
        alike = alike or figures * (len(figures) > 2)
        if passed:
            (account.warnings if alike else account.notes).append(
                f"Skipped what stands {place}, such as {excerpt((alike or passed)[0].words)}. "
                f"To keep it, set the {remedy}."
            )

    if options.header_row is None and options.first_row is None:
        above = _content(rows, 1, top - 1)
        remark(above, f"above {line} {top}", "header row")
    if options.last_row is None:
        end = block.rows[-1].last_line
        remark(_content(rows, end + 1, None), f"below {line} {end}", "last data row")
    if among := [row for row in block.skipped if not row.is_comment]:
        odd = [row for row in among if _is_reading(row, profile)]
        shown = (f"{line} {row.line} ({excerpt(row.words, 24)})" for row in odd or among)
        (account.warnings if odd else account.notes).append(
            "Left out among the data, as repeated names, rules or text: "
            f"{listing(shown, len(odd or among), 3)}."
        )


def _holds_only_values(row: Row) -> bool:
    words = re.split(r"[\s;,|]+", row.words, maxsplit=20)[:20]
    return len(words) > 1 and all(map(is_value, words))


def _is_reading(row: Row, profile: Profile) -> bool:
    is_alike = profile.fits(row) and not profile.tally(row)[1] and profile.is_wide(row)
    return is_alike and len(row.kinds) <= profile.width and not row.is_detail
