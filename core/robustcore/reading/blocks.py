"""Finding tables as blocks of consistent rows, one below another.

Rows with values form runs. What lies between two runs, and whether the first column goes on or
starts again, decides whether they are one table or two.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby, pairwise

from robustcore.reading.header import Top, may_be_row, read_top
from robustcore.reading.names import Header, is_failed_row
from robustcore.reading.numbers import read_number
from robustcore.reading.rows import FOOTER_ROWS, VALUE, WORD, Profile, Row, size_of
from robustcore.reading.vocabulary import is_like_name

#: Fewer rows than this show no pattern of their own.
_FEW = 3
_NUMBERED_TITLE = re.compile(r"(?!(?i:(sub)?total|sum|mean))[^\W\d][\w ]*[ :=#]+\d{1,3}")


@dataclass
class Block:
    """One table, or a part that might be joined to the one before."""

    above: list[Row]
    top: Top
    rows: list[Row]
    #: What lies among the rows and is not data: repeated names, rules and text.
    skipped: list[Row] = field(default_factory=list)
    #: Whether it has the columns of the block before, and whether it is likely to go on from it.
    is_sequel: bool = False
    may_continue: bool = False
    #: The positions of its columns, if other tables stand beside it.
    columns: range | None = None

    @property
    def header(self) -> Header | None:
        return self.top.header

    @cached_property
    def title(self) -> str:
        """The nearest line of text above that is no part of the header."""
        header = self.header
        for row in reversed(self.above):
            is_own = (
                header is not None and header.line <= row.line and header.line >= self.above[0].line
            )
            if row.filled and not (is_own or row.is_rule) and not row.line >= self.rows[0].line:
                return row.words
        return ""

    @property
    def weight(self) -> int:
        return sum(row.size * row.kinds.count(VALUE) for row in self.rows)


@dataclass
class _Run:
    start: int
    end: int
    profile: Profile


def _chunks(rows: Sequence[Row]) -> Iterator[list[int]]:
    """The places of neighbouring rows with values."""
    for has_values, places in groupby(range(len(rows)), lambda at: rows[at].has_values):
        if has_values:
            yield list(places)


def _runs(rows: Sequence[Row], delimiter: str) -> list[_Run]:
    runs = []
    for chunk in _chunks(rows):
        profile = Profile([rows[at] for at in chunk])
        fitting = [at for at in chunk if profile.fits(rows[at])]
        if fitting and delimiter != " ":
            # Empty cells at the end of a line may be left off.
            short = (at for at in chunk if at > fitting[0] and len(rows[at].cells) < profile.extent)
            fitting += [
                at for at in short if rows[at].kinds.count(VALUE) == len(rows[at].cells) > 1
            ]
            fitting.sort()
        for _, places in groupby(enumerate(fitting), lambda pair: pair[1] - pair[0]):
            found = [at for _, at in places]
            runs.append(_Run(found[0], found[-1] + 1, profile))

    def weight(run: _Run) -> tuple[float, int]:
        own = rows[run.start : run.end]
        shares = (
            r.size * r.kinds.count(VALUE) ** 2 / len(r.filled) for r in own if not r.is_detail
        )
        return sum(shares), run.start

    if not runs:
        return []
    main, kept = max(runs, key=weight), list[_Run]()
    for run in runs:
        own = rows[run.start : run.end]
        if size_of(own) < _FEW and run is not main:
            # A row or two belong to a table nearby, or have names of their own, or are mere text.
            near = [each.profile for each in (*kept[-1:], main)]
            shared = next((each for each in near if all(map(each.fits, own))), None)
            if shared is None and not _has_names(rows, run, delimiter):
                continue
            run.profile = shared or run.profile
        kept.append(run)
    return kept


def _has_names(rows: Sequence[Row], run: _Run, delimiter: str) -> bool:
    above, own = rows[max(0, run.start - 1) : run.start], rows[run.start : run.end]
    if not above or above[0].has_values or any(row.is_detail for row in own):
        return False
    header = read_top(above, own, delimiter).header
    return header is not None and not header.doubt and header.score >= 0


def _keys(rows: Sequence[Row], at: int) -> list[float]:
    pairs = (read_number(row.cell(at))[:2] for row in rows)
    return [key for point, comma in pairs if (key := point if point == point else comma) == key]


def _direction(keys: Sequence[float]) -> int:
    signs = {(b > a) - (b < a) for a, b in pairwise(keys)} - {0}
    return signs.pop() if len(signs) == 1 and len(set(keys)) >= _FEW else 0


def _course(before: Sequence[Row], after: Sequence[Row], profile: Profile) -> str:
    """Whether the rows after a gap are "labelled" apart, "continue" or "restart", if it shows."""
    if min(len(before), len(after)) > 1:
        for at in profile.used[:50]:
            first, second = ({row.cell(at) for row in rows} for rows in (before, after))
            if len(first) == len(second) == 1 and first != second and "" not in first | second:
                return "labelled"
    labels = [row.cell(profile.used[0]) for row in before]
    if (
        len(set(labels)) == len(labels) > 1
        and [r.cell(profile.used[0]) for r in after[:2]] == labels[:2]
    ):
        return "restart"
    old, new = (
        _keys(rows, profile.valued[0]) if profile.valued else [] for rows in (before, after)
    )
    if new and (direction := _direction(old)):
        if (new[0] - old[-1]) * direction >= 0:
            return "continue"
        return "restart" if _direction(new) == direction else ""
    is_dated = not old and all(re.match(r"\d{4}-\d\d", label) for label in labels)
    dates = [*labels, after[0].cell(profile.used[0])]
    return "continue" if is_dated and dates == sorted(dates) else ""


def _own_header(top: Top, gap: Sequence[Row], block: Block, profile: Profile) -> Header | None:
    """The header in a gap, unless it is more likely a remark or a row of failed readings."""
    header = top.header
    if header is None:
        return None
    if block.header and header.row.filled == block.header.row.filled:
        return header
    if header.is_comment:
        return header if header.score > -0.6 and not header.doubt else None
    row, is_set_off = (
        header.row,
        any(each.line < header.line for each in gap if not may_be_row(each, profile)),
    )
    if block.header is None and not is_table(block):
        return header
    if is_failed_row(row, block.rows, profile) or (
        len(set(row.filled)) < len(row.filled) and not is_set_off
    ):
        return None
    if is_set_off or not profile.agrees_with(Profile(block.rows[-40:])):
        return header if header.score > -1.5 or not header.doubt else None
    is_named = len(row.filled) > 1 and row.kinds.count(WORD) == len(row.filled)
    likeness = sum(map(is_like_name, row.filled)) / len(row.filled)
    return header if is_named and likeness >= (0.5 if not profile.is_labelled else 0.9) else None


def _follow(
    block: Block,
    last: Sequence[Row],
    gap: list[Row],
    own: list[Row],
    profile: Profile,
    delimiter: str,
) -> Block | None:
    """The block that a run begins; or None, having added the run to the block before it."""
    known = Profile(block.rows[-40:])
    is_worded = any(WORD in row.kinds for row in gap)
    top = (
        read_top(gap, own, delimiter)
        if is_worded or (gap and own[0].kinds != last[0].kinds)
        else Top(None, (), own)
    )
    header = _own_header(top, gap, block, profile)
    is_repeat = bool(header and block.header and header.row.filled == block.header.row.filled)
    if header and not is_repeat:
        return Block(gap, top, list(top.body))
    own = list(top.body) if header and top.body else own
    gap = [row for row in gap if row.line < own[0].line]
    course = _course(last[-200:], own[:200], known)
    names = {row.line for row in gap if header and row.line >= header.line}
    texts = [row for row in gap if row.filled and not row.is_rule and row.line not in names]
    blanks = sum(row.is_blank for row in gap)

    def is_title(row: Row) -> bool:
        if any(row.words in each.cells for each in (*last[-50:], *own[:50])):
            return False
        if not may_be_row(row, known):
            return True
        is_lone = len(row.filled) == 1 < len(known.used) and row.kinds.strip() == WORD
        is_lone &= known.is_labelled or not known.lacks_values(row)
        is_numbered = not known.is_labelled and bool(_NUMBERED_TITLE.fullmatch(row.words))
        is_after_blank = any(each.is_blank and each.line == row.line - 1 for each in gap)
        return (is_lone or is_numbered) and (course == "restart" or is_after_blank or bool(header))

    titles = [row for row in texts if is_title(row)]
    strays = [row for row in texts if row not in titles]
    is_parted = bool(titles or blanks or header or any(row.is_rule for row in gap))
    is_small = min(size_of(block.rows), size_of(own)) < _FEW
    is_footer = profile.is_labelled > known.is_labelled and all(map(known.fits, own))
    if is_footer and not titles and size_of(own) <= FOOTER_ROWS:
        is_parted = False
    is_shortened = course == "continue" and not titles and set(profile.valued) < set(known.valued)
    if is_parted and not (profile.agrees_with(known) or is_repeat or is_shortened):
        return Block(gap, Top(None, top.rivals, own), own)
    if (
        block.header is None
        and not is_table(block)
        and (titles or blanks)
        and not known.fits(last[0])
    ):
        return Block(gap, Top(None, top.rivals, own), own)
    is_titled = any(not re.search(r"(?i)\b(page|continued)\b", row.words) for row in titles)
    is_apart = is_unsure = False
    if is_parted and course != "labelled" and not (is_small and not (is_titled and header)):
        if course == "continue":
            is_unsure = is_titled and blanks > 0
        elif is_titled:
            has_comment = all(row.is_comment for row in titles)
            is_apart = bool(blanks or header) or (course == "restart" and has_comment)
            # A row that was switched off is no title.
            is_unsure = course == "restart" or not all(known.is_data(row) for row in titles)
        else:
            is_marked = any(row.is_rule and WORD in row.kinds for row in gap)
            is_apart = course == "restart" and blanks + bool(header) + is_marked > 1
            is_unsure = course == "restart" or bool(header and blanks)
    if is_apart or is_unsure:
        above = [row for row in gap if row not in strays or (titles and row.line > titles[0].line)]
        block.rows += [row for row in gap if row not in above]
        top = top if header else Top(block.header, (), own)
        return Block(above, top, own, is_sequel=True, may_continue=not is_apart)
    block.skipped += [row for row in gap if row.filled and row not in strays]
    block.rows += [*strays, *own]
    return None


def is_table(block: Block) -> bool:
    """Whether it is more than details of an export, or prose that has numbers in it."""
    rows, header = block.rows[:200], block.header
    if not rows:
        return False
    profile, count = Profile(rows), size_of(block.rows)
    if 3 * sum(row.is_detail for row in rows) >= len(rows) and profile.is_labelled:
        return False
    if 4 * sum(map(profile.fits, rows)) < 3 * len(rows):
        return count > 50
    is_named = header is not None and not header.doubt and not header.row.is_detail
    if profile.is_labelled and len(profile.used) == 2 and not block.is_sequel:
        # Settings are a label and a value, too, but each of another kind.
        is_dated = {bool(re.search(r"\d[-/:]\d", row.words)) for row in rows}
        return count >= _FEW and len(is_dated) == 1 and (is_named or count > 50)
    if is_named:
        return count >= _FEW or len(profile.valued) > max(2 - count, len(profile.used) / 3)
    return count >= _FEW and (2 * len(profile.valued) > len(profile.used) or count > 20)


def _extend(block: Block, after: Sequence[Row]) -> None:
    """Take in the odd rows that follow the last run directly."""
    profile = Profile(block.rows)
    for row in after:
        if row.is_comment:
            continue
        is_title = len(row.filled) == 1 < len(profile.used) and not profile.is_labelled
        is_title &= not profile.lacks_values(row)
        if not may_be_row(row, profile) or (
            is_title and row.kinds.strip() == WORD and row.words[0].isalpha()
        ):
            return
        block.rows.append(row)


def find_blocks(rows: Sequence[Row], delimiter: str, keep_first: bool = False) -> list[Block]:
    """The tables among these rows, from the top down. None if no row has a value."""
    blocks: list[Block] = []
    end, last = 0, list[Row]()
    for run in _runs(rows, delimiter):
        gap, own = list(rows[end : run.start]), list(rows[run.start : run.end])
        if not blocks:
            top = read_top(gap, own, delimiter)
            new: Block | None = Block(gap, top, list(top.body))
        else:
            new = _follow(blocks[-1], last, gap, own, run.profile, delimiter)
        if new and not new.rows:
            continue
        if new:
            blocks.append(new)
        is_parted = new or any(not row.has_values for row in gap)
        end, last = run.end, (new.rows[:] if new else own if is_parted else last + own)
    if not blocks:
        return []
    tables = [block for block in blocks if is_table(block) or (keep_first and block is blocks[0])]
    tables = tables or [max(reversed(blocks), key=lambda block: block.weight)]
    places = {row.line: at for at, row in enumerate(rows)}
    for block, following in zip(tables, [*tables[1:], None], strict=True):
        after = rows[
            places[block.rows[-1].line] + 1 : places[following.rows[0].line] if following else None
        ]
        if following:
            header = following.header
            limit = header.line if header and header.line > block.rows[-1].line else 0
            after = [
                row
                for row in after
                if row.line < limit and not following.is_sequel and row.has_values
            ]
            after = [
                row for at, row in enumerate(after, 1) if row.line == block.rows[-1].last_line + at
            ]
        _extend(block, after)
    end = 0
    for at, block in enumerate(tables):
        # What proved to be no table is text above the next, and may hold its names.
        start = places[block.rows[0].line]
        if not (block.is_sequel and at):
            block.is_sequel = block.may_continue = False
            if at == 0 or block.header is None or len(block.above) < start - end:
                block.top = read_top(rows[end:start], block.rows, delimiter)
                block.rows = list(block.top.body) or block.rows
        block.above = list(rows[end : places[block.rows[0].line]])
        end = places[block.rows[-1].line] + 1
    return tables
