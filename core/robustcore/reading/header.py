"""A table's whole header: its names, of one row or two, and the units and formats beneath."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from robustcore.reading.column_lists import listed_header
from robustcore.reading.grid import excerpt
from robustcore.reading.headings import JOINT, Span, counts_up, merged_names, spans_over
from robustcore.reading.names import (
    Header,
    best_header,
    is_failed_row,
    numbers_as_names,
    rank_headers,
    spell,
)
from robustcore.reading.rows import ABSENT, EMPTY, VALUE, WORD, Profile, Row, is_value
from robustcore.reading.vocabulary import ROW_TITLE, bare_unit, clean_text, is_unit

_REPLICATE = re.compile(r"(?i).*\d.*|[iv]+|[^xyzn]|(rep|trial|run|well|dup)\w*\W.*")
_STATISTIC = re.compile(r"(?i)mean|avg|average|median|min|max|sd|se|sem|std|value|err(or)?|n")


@dataclass(frozen=True)
class Top:
    """What stands at the top of a table."""

    header: Header | None
    #: The other lines that could hold the names.
    rivals: Sequence[Header]
    #: The rows of data, which may begin earlier or later than was thought.
    body: Sequence[Row]
    #: The rows between the names and the data that are neither: units, formats, remarks.
    between: Sequence[Row] = ()


def read_top(
    above: Sequence[Row],
    body: Sequence[Row],
    delimiter: str,
    chosen: int | None = None,
    first: int | None = None,
) -> Top:
    """Find the header among the rows above the body, or take it from the `chosen` line.

    It may reach into the body, unless that is known to begin on the line `first`.
    """
    profile = Profile(body)
    ranked = rank_headers(above, body, profile, delimiter) if chosen is None else []
    settings_end = _end_of_settings(above, profile)
    ranked = [each for each in ranked if each.is_comment or each.line > settings_end]
    if listed := listed_header(above, profile):
        ranked = sorted([*ranked, listed], key=lambda each: -each.score - 2 * (not each.is_comment))
    header = best_header(ranked)
    if header and listed and header.doubt.startswith("is not") and header.line > listed.last_line:
        header = replace(header, doubt="")
    if chosen is not None:
        row = next((row for row in above if row.line == chosen), None)
        header = spell(row, body, profile, delimiter)[0] if row else None
        if header and not header.doubt.startswith("has"):
            header = replace(header, doubt="")
        if listed and listed.line == chosen:
            header = replace(listed, doubt="")
    near = [row for row in above if row.filled and not (row.is_comment or row.is_rule)][-4:]
    # Between blanks, there is no telling an empty cell.
    spanning = _spanning([*near, *body[:3]], len(near) * (delimiter != " "), profile, chosen)
    if spanning and not (first and spanning.last_line >= first):
        header = spanning
    elif (
        chosen is None
        and first is None
        and (header is None or header.doubt or _is_far(header, above))
    ):
        rows = [*near[-1:], *body] if near and near[-1].has_values else list(body)
        for start in range(len(rows) - len(body) + 1):
            rest = Profile(rows[start + 1 :] or rows)
            if numeric := numbers_as_names(rows[start:], rest):
                header = numeric
                break
    if header is None:
        return Top(None, ranked, body)
    rivals = [each for each in ranked if each.line != header.line]
    body = [row for row in body if row.line > header.last_line]
    below = [row for row in above if row.line > header.last_line and row.filled]
    if not body:
        return Top(header, rivals, below)
    if below and _names_the_labels(below[0], header, above):
        names = [below[0].cell(0), *header.names[1:]]
        header, below = replace(header, names=names, last_line=below[0].line), below[1:]
    return _beneath(header, rivals, below, body, delimiter)


def _end_of_settings(above: Sequence[Row], profile: Profile) -> int:
    """The last line of keys and numbers that a marker such as XYDATA parts from the data, or 0."""
    markers = [row.line for row in above if row.is_rule and re.search("[A-Za-z]", row.words)]
    if profile.is_labelled or not markers:
        return 0
    pairs = (row for row in above if row.line < markers[-1] and not row.is_comment)
    lines = [row.line for row in pairs if row.kinds == WORD + VALUE]
    return lines[-1] if len(lines) > 1 else 0


def _names_the_labels(row: Row, header: Header, above: Sequence[Row]) -> bool:
    """Under two rows of names, pandas gives the name of the rows' labels a line of its own."""
    corners = [each.kind(0) for each in above if 0 < row.line - each.line < 3 and each.filled]
    is_next = row.line == header.last_line + 1 and not row.is_comment
    return is_next and row.kinds == WORD and corners == [EMPTY, EMPTY]


def _is_far(header: Header, above: Sequence[Row]) -> bool:
    """Whether a blank line or a comment's mark sets it apart from the body."""
    return header.is_comment or any(row.is_blank and row.line > header.line for row in above)


def _beneath(
    header: Header, rivals: Sequence[Header], below: Sequence[Row], body: list[Row], delimiter: str
) -> Top:
    """Part the rows under the names into units, formats and the first rows of data."""
    profile, units = Profile(body), dict(header.units)
    spelt = {row.line: spell(row, body, profile, delimiter)[0].row for row in below[:12]}
    end, has_units = 0, False
    for at, row in enumerate(below[:12]):
        cells = spelt[row.line]
        if row.is_rule:
            end = at + 1 if not any(map(profile.is_data, below[:at])) else end
        elif profile.is_units(cells) and not has_units and cells.cells != header.names:
            if row.is_comment and row.line > header.last_line + 2:
                continue
            end, has_units = at + 1, True
            units |= {
                place: bare_unit(cell)
                for place, cell in enumerate(cells.cells)
                if cells.kind(place) == WORD and not ROW_TITLE.fullmatch(cell)
            }
        elif row.is_comment:
            continue
        elif profile.is_formats(cells) or cells.filled == header.row.filled:
            end = at + 1
        elif profile.is_data(row):
            break
        elif (
            end == at and (at or profile.tally(cells)[1] > 1) and cells.kinds.strip(ABSENT + EMPTY)
        ):
            end += not is_failed_row(row, body, profile)
        elif row.text.lstrip().startswith("|") and delimiter != "|":
            end = at + 1
    early = [row for row in below[end:] if may_be_row(row, profile)]
    between = [*below[:end], *(row for row in below[end:] if not may_be_row(row, profile))]
    return Top(replace(header, units=units), rivals, [*early, *body], between)


def may_be_row(row: Row, profile: Profile) -> bool:
    """Whether a row that does not fit could still be one of the table's, with cells amiss."""
    if row.is_comment or row.is_rule or not row.filled:
        return False
    if profile.is_data(row) or not row.kinds.strip(ABSENT + EMPTY):
        return True
    if profile.lacks_values(row) and not row.cell(profile.used[0]):
        return True
    if len(row.filled) > max(profile.width, len(profile.occupied)) + 1 or row.is_detail:
        return False
    if len(row.filled) > 1:
        return profile.is_wide(row) or profile.tally(row)[0] >= profile.tally(row)[1]
    # A lone label may be a row whose values are missing.
    text = row.filled[0]
    is_prose = re.search(r":|( .*){3}", text)
    is_placed = profile.is_labelled or len(profile.used) == 1 or not row.cell(profile.used[0])
    return text[0].isdigit() or (is_placed and not is_prose)


def _spanning(
    rows: Sequence[Row], first_data: int, profile: Profile, chosen: int | None
) -> Header | None:
    """Headings over several columns each, on the last one or two rows above the data."""
    for at, upper in enumerate(rows[: min(first_data, len(rows) - 1)]):
        lower = rows[at + 1]
        is_numbered = profile.tally(upper)[0] > profile.tally(upper)[1]
        if chosen not in (None, upper.line) or (
            is_numbered and is_value(upper.cell(profile.used[0]))
        ):
            continue
        width = max(profile.width, profile.occupied[-1] + 1, len(upper.cells), len(lower.cells))
        above, below = ([row.cell(n) for n in range(width)] for row in (upper, lower))
        after = rows[at + 2] if at + 2 < len(rows) else None
        is_last = after is not None and (profile.tally(after)[0] > 0 or profile.is_units(after))
        is_touching = lower.line == upper.last_line + 1 and not upper.is_detail
        spans = spans_over(above, below, profile.texts) if is_touching else []
        if spans and is_last:
            beside = set(profile.valued) - {n for _, each in spans for n in each}
            is_counted = counts_up(below, spans) and not any(is_value(below[n]) for n in beside)
            is_named = profile.is_header(lower) and not profile.tally(lower)[0]
            if (is_counted and beside) or is_named:
                return _joined(upper, lower, above, below, spans, profile, chosen)
        is_next_to_data = profile.is_data(lower) or (profile.is_units(lower) and not spans)
        is_next_to_data &= len(upper.cells) >= profile.extent or "" in upper.cells
        # What one overlong line holds beyond the others is under no heading.
        within = [n for n in profile.valued if n < max(profile.width, len(upper.cells))]
        if (
            is_next_to_data
            and not is_numbered
            and (names := merged_names(above, within, upper.is_merged))
        ):
            note = "The names were taken to cover the unnamed columns that follow them."
            return Header(upper.line, upper.last_line, names, note=note)
        is_touching &= not (at and profile.is_units(upper))
        if is_touching and is_last and (names := _completed(upper, lower, profile)):
            note = "Two rows of names were joined."
            return Header(upper.line, lower.last_line, names, note=note)
    return None


def _completed(upper: Row, lower: Row, profile: Profile) -> list[str] | None:
    """Names that run over two rows, the lower of which has gaps or repeats."""
    if profile.tally(upper)[0] or profile.tally(lower)[0] or not profile.is_header(upper):
        return None
    if profile.is_units(lower) or profile.is_formats(lower) or len(upper.kinds) > profile.width:
        return None
    if not profile.tally(lower)[1] or is_failed_row(lower, [], profile):
        return None
    if lower.cell(profile.used[0]) and profile.is_labelled and upper.cell(profile.used[0]):
        return None
    pairs = [(upper.cell(at), lower.cell(at)) for at in range(max(profile.width, profile.extent))]
    names = [" ".join(dict.fromkeys(filter(None, pair))) for pair in pairs]
    is_lacking = len({lower.cell(at) for at in profile.used} - {""}) < len(profile.used)
    is_whole = len({names[at] for at in profile.used} - {""}) == len(profile.used)
    return (
        names
        if is_lacking
        and is_whole
        and len(set(lower.filled)) > 1 - (len(profile.used) > 2 and not lower.cell(profile.used[0]))
        else None
    )


def _joined(
    upper: Row,
    lower: Row,
    above: list[str],
    below: list[str],
    spans: list[Span],
    profile: Profile,
    chosen: int | None,
) -> Header | None:
    headings = {at: " ".join(clean_text(text).split()) for text, each in spans for at in each}
    names = [name or heading for heading, name in zip(above, below, strict=True)]
    beneath = [below[at] for at in headings]
    is_needed = upper.is_merged or all(above[at] for at in headings)
    is_needed = is_needed or any(map(_STATISTIC.fullmatch, beneath))
    is_needed &= not profile.is_units(lower) or len(set(beneath)) < len(beneath)
    if len(set(beneath)) == len(beneath) and not any(map(is_value, beneath)) and not is_needed:
        # The lower names tell the columns apart, and so stay as they are.
        if chosen is not None or profile.is_units(lower):
            return None
        return Header(lower.line, lower.last_line, names, headings=headings if spans[1:] else {})
    # "treated mean" reads as one name; replicates keep a joint, by which they are stacked.
    is_phrase = not any(map(_REPLICATE.fullmatch, [*beneath, *filter(is_value, above)]))
    is_phrase &= not any(re.match(r"(?i)rep|trial|run", text) for text in headings.values())
    units = {}
    for at, (heading, name) in enumerate(zip(above, below, strict=True)):
        if at in headings:
            names[at] = f"{headings[at]}{' ' if is_phrase else JOINT}{name}"
        elif heading and name != heading and is_unit(name):
            names[at], units[at] = heading, bare_unit(name)
    return Header(
        upper.line,
        lower.last_line,
        names,
        note=f"Two rows of names were joined, as in {excerpt(names[min(headings)])}.",
        units=units,
        headings=headings if is_phrase else {},
    )
