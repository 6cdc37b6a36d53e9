"""Which of the lines above a table hold its names: each is scored by how well it fits."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from robustcore.reading.aligning import WORDS, names_by_position, unquote
from robustcore.reading.rows import VALUE, WORD, Profile, Row, is_value
from robustcore.reading.vocabulary import (
    FAILURE,
    FUNCTION_WORD,
    LABEL_NAME,
    TITLE_WORD,
    is_like_name,
    label_pattern,
)

#: A line that scores less is not taken for the names, and one within the margin is a rival.
_LEAST, _MARGIN = -3.0, 1.0
_MOST_LINES = 150
_MARK = re.compile(r"\s*(?:[#%!;*'\\@/&$|>]+|~A\w*(?=\s)|[cC](?=\s))?\s*")
_LABEL = re.compile(r"[^\W\d][\w ]{0,24}?\s*[:=]\s*|(?i:columns?|fields|names|labels)\s+|L\s+")
_DIRECTIVE = re.compile(r"@\s*(?:[a-z]\w* |TYPE )")
_CAPTION = re.compile(r"(?i)(data|values|results|columns?|fields|names|variables|header)\b *:? *")
_ASSIGNED = re.compile(r"(?i)^/?(columns|fields|variables|units) *= *(?=\S)")
_WITH_UNIT = re.compile(r"[^ \t]+(?: +[(\[][^)\]]*[)\]]| / [^ \t]+)?")


@dataclass(frozen=True)
class Header:
    """A reading of some lines as a table's names. Columns are given by their positions."""

    line: int
    last_line: int
    names: Sequence[str]
    score: float = 0.0
    #: Why the names may be wrong; empty if they are sure.
    doubt: str = ""
    note: str = ""
    is_comment: bool = False
    units: dict[int, str] = field(default_factory=dict)
    labels: dict[int, str] = field(default_factory=dict)
    headings: dict[int, str] = field(default_factory=dict)

    @property
    def row(self) -> Row:
        return Row(self.line, self.names)


def _divisions(text: str, by_blanks: bool) -> Iterator[tuple[list[str], bool]]:
    """Each way to cut a line, and whether it is by single blanks, as prose would be cut too."""
    for symbol in "\t|;,":
        if symbol in text.strip():
            yield (
                [unquote(cell.strip()) for cell in text.strip().strip(symbol).split(symbol)],
                False,
            )
    if by_blanks:
        yield [unquote(cell) for cell in re.split(r"\s{2,}", text.strip())], False
        for pattern in (_WITH_UNIT, WORDS):
            yield [unquote(cell) for cell in pattern.findall(text)], True


def spell(row: Row, body: Sequence[Row], profile: Profile, delimiter: str) -> tuple[Header, bool]:
    """A row's names, set over the right columns, and whether blanks alone part them."""
    names, is_spaced = list(row.cells), delimiter == " "
    last = row.line + sum(cell.count("\n") for cell in names)
    header = Header(row.line, last, names, is_comment=row.is_comment)
    if not row.text or not delimiter:
        return header, False
    is_whole = profile.extent <= len(names) and len(row.filled) > 1
    is_shifted = not row.cell(profile.used[0]) and len(row.kinds) > profile.width
    is_shifted |= row.cell(0).endswith(":") and len(row.kinds) == profile.extent + 1
    if names and not names[-1] and len(names) + 1 == profile.width > profile.extent:
        # Every line ends in a delimiter, so the names are one too few.
        return _short(replace(header, names=names[:-1]), body, profile), False
    if is_whole and not (is_spaced or row.is_comment or is_shifted):
        if assigned := _ASSIGNED.match(names[0]):
            return replace(header, names=[unquote(names[0][assigned.end() :]), *names[1:]]), False
        if (caption := _CAPTION.match(names[0])) and ":" in caption[0] != names[0]:
            return replace(header, names=[names[0][caption.end() :], *names[1:]]), False
        if profile.is_labelled and len(row.kinds) == len(row.filled) == profile.extent - 1:
            return replace(header, doubt="leaves the last column without a name"), False
        return header, False
    bare = row.text[len(_MARK.match(row.text)[0]) :]  # type: ignore[index]
    label = _LABEL.match(bare)
    texts = [*([bare[label.end() :]] if label else []), bare, row.text]
    is_keyword = row.is_comment and row.text.startswith("L ")
    if label and not label[0].rstrip().endswith((":", "=")) and not is_keyword:
        texts.reverse()
    counts = {profile.width, profile.extent, len(profile.used)}
    by_blanks = is_spaced or ((row.is_comment or len(names) == 1) and "\t" not in bare.strip())
    for text in [row.text, *texts] if re.match(r"\s*[cC]\s", row.text) else texts:
        for cells, is_loose in _divisions(text, by_blanks):
            cells = cells if len(cells) in counts else list(filter(None, cells))
            if len(cells) in counts and (len(cells) > 1 or profile.width == 1):
                if len(cells) == len(profile.used) < profile.extent:
                    placed = dict(zip(profile.used, cells, strict=True))
                    cells = [placed.get(at, "") for at in range(profile.extent)]
                is_labelled = label is not None and text == bare[label.end() :]
                if is_labelled and not any(map(is_like_name, cells)):
                    return replace(header, names=cells, score=-2.0), True
                return replace(header, names=cells), is_loose
    if is_spaced and len(names) <= profile.width + 1 and is_whole:
        has_remarks = any(len(each.kinds) == len(names) for each in body)
        if has_remarks or "" in names:
            return header, False
    if is_spaced and len(names) > profile.width:
        doubt = f"has {len(names)} words for {profile.width} columns"
        if len(names) == profile.width + 1 and _CAPTION.fullmatch(names[0]):
            return replace(
                header, names=names[1:], doubt=f"{doubt}, so the first was dropped"
            ), True
        if (placed_names := _by_position(row, body)) and all(placed_names):
            doubt += ", which were matched by where they stand"
            return replace(header, names=placed_names, score=-1.5, doubt=doubt), True
        return replace(header, score=-2.5, doubt=doubt), True
    if is_spaced and len(names) < profile.extent and "  " in row.text:
        standing = _by_position(row, body)
        is_apart = len(list(filter(None, standing))) == len(names)
        if is_apart and len(standing) == profile.width and not all(standing[1:]):
            doubt = f"has {len(names)} words for {profile.width} columns"
            return replace(header, names=standing, doubt=doubt), True
    if row.is_comment and names and not names[0] and len(names) < profile.extent:
        names = names[1:]
    return _short(replace(header, names=names), body, profile), is_spaced


def _by_position(row: Row, body: Sequence[Row]) -> list[str]:
    return (
        names_by_position(" " * row.is_comment + row.text, [each.text for each in body[:20]]) or []
    )


def _short(header: Header, body: Sequence[Row], profile: Profile) -> Header:
    """A header with too few names. R's write.table gives its row labels none."""
    names = header.names
    if len(names) >= profile.extent:
        return header
    doubt = f"has {len(names)} names for {profile.extent} columns"
    labels = [row.cell(0) for row in body]
    if len(names) + 1 == profile.extent and len(set(labels)) == len(labels):
        is_quoted = all(row.text.lstrip().startswith('"') for row in body)
        is_named = bool(LABEL_NAME.fullmatch(names[0])) and len(names[0]) > 1
        is_counted = labels[:3] in (["1", "2", "3"], ["0", "1", "2"])
        is_sure = is_quoted or (not is_named and (is_counted or profile.is_labelled))
        is_title = len(names) == 1 and not is_quoted and not (is_sure and is_like_name(names[0]))
        is_title |= len(names) == 1 and not is_quoted and bool(re.search(r": |=", names[0]))
        if not is_title and (is_sure or (not is_named and all(map(str.isdecimal, labels)))):
            return replace(
                header,
                names=["", *names],
                score=-0.5,
                note="The first column has no name and was taken for row labels.",
                doubt="" if is_sure else f"{doubt}, so the first was taken for row labels",
            )
    return replace(header, doubt=doubt)


def is_failed_row(row: Row, body: Sequence[Row], profile: Profile) -> bool:
    """Whether words stand in place of readings in what is still a row of the table."""
    cells = [row.cell(at) for at in profile.valued if row.kind(at) == WORD]
    if cells and all(FAILURE.fullmatch(cell) or re.match(r"[<>~]|\d\S*$", cell) for cell in cells):
        return True
    first = profile.used[0]
    if not profile.is_labelled:
        return row.kind(first) == VALUE
    label, others = row.cell(first), [each.cell(first) for each in body[:50]]
    is_alike = 2 * [*map(label_pattern, others)].count(label_pattern(label)) > len(others)
    is_telling = len(profile.valued) == 1 or any(map(str.isdigit, label))
    return label in others or (
        is_alike and is_telling and not is_like_name(label * (label[1:].isalpha()))
    )


def _weigh(
    header: Header, is_loose: bool, profile: Profile, is_near: bool = False
) -> tuple[Header, float]:
    """The header with a score for its own words, and the share of them that are like names."""
    row = header.row
    cells = row.filled[:60]
    likeness = sum(map(is_like_name, cells)) / len(cells)
    spare = len(row.filled) - sum(bool(row.cell(at)) for at in profile.occupied)
    score = header.score + 2 * likeness - 1.5 * header.is_comment - 0.3 * min(spare, 5)
    score -= 4 * (1 - profile.coverage(row) / len(profile.used))
    score -= 1.5 * (1 - len(set(cells)) / len(cells))
    is_plain = cells[0][-1].isalnum() and (likeness == 1 or is_near)
    score -= 3.5 * (row.is_detail and not is_plain)
    doubt = header.doubt
    if is_loose or header.is_comment:
        words = [word.strip(".,:;()") for cell in cells for word in cell.split()]
        # A quoted name may have any words.
        own = [cell.strip(".,:;()") for cell in cells] if is_loose else words
        prose = sum(bool(FUNCTION_WORD.fullmatch(word)) for word in own)
        titles = sum(bool(TITLE_WORD.fullmatch(word)) for word in own)
        prose += titles * (not is_near or prose > 0 or 2 * titles > len(own))
        prose += bool(re.search(r"[a-z]{3}[.!:]$", cells[-1])) + any("=" in cell for cell in cells)
        prose += is_loose and (VALUE in row.kinds or any(c.endswith(",") for c in cells[:-1]))
        score -= min(4.0, 8 * prose / len(words))
        if 5 * prose >= len(words) and likeness < 0.75:
            doubt = doubt or "reads like a title or a remark"
    return replace(header, score=score, doubt=doubt), likeness


def rank_headers(
    above: Sequence[Row], body: Sequence[Row], profile: Profile, delimiter: str
) -> list[Header]:
    """The rows above the body that could be its names, the likeliest first."""
    found: list[Header] = []
    distance, is_set_off, has_units = 0.0, False, False
    rows = [row for row in above if not (row.has_values and profile.is_data(row))]
    rows = [row for row in rows if not profile.lacks_values(row)][-_MOST_LINES:]
    spelt = [spell(row, body, profile, delimiter) for row in rows]
    for at in reversed(range(len(rows))):
        row, (header, is_loose) = rows[at], spelt[at]
        if row.is_rule and (found or len(profile.used) > 1 or not row.words.isalpha()):
            continue
        if _DIRECTIVE.match(row.text):
            continue
        if not row.filled:
            is_set_off, has_units = True, False
            distance += 0.1
            continue
        names = header.row
        if not profile.is_header(names):
            is_remark = names.kinds.strip(" m") and not profile.is_units(names)
            is_row = profile.is_labelled and not row.is_comment and len(row.cells) == profile.width
            distance += 0.0 if not is_remark or is_row else 0.3 if row.is_comment else 0.6
            has_units |= not is_remark and profile.is_units(names)
            continue
        is_near = distance < 0.5 and not (row.is_comment or (at and rows[at - 1].is_detail))
        header, likeness = _weigh(header, is_loose, profile, is_near)
        upper = next((n for n in reversed(range(at)) if not rows[n].is_rule), None)
        is_beneath = (
            upper is not None
            and profile.is_header(spelt[upper][0].row)
            and (
                rows[upper].is_comment <= row.is_comment
                or likeness < min(1, _weigh(*spelt[upper], profile)[1])
            )
            and not rows[upper].is_detail
            and len(rows[upper].filled) <= 3 * len(header.names)
            and len(spelt[upper][0].names) <= len(header.names) + 1
        )
        is_units = is_beneath and (profile.is_units(names) or profile.is_formats(names))
        is_failed = is_beneath and not row.is_comment and is_failed_row(row, body, profile)
        score = header.score - distance + 1.5 * has_units - 4 * (is_units or is_failed)
        is_apart = row.is_comment or distance > 0.5 or (is_loose and is_set_off)
        doubt = header.doubt
        if is_apart and likeness < 0.6 and (len(names.filled) < 4 if is_loose else distance > 1):
            doubt = doubt or "may be a title or a remark"
        if not row.is_comment and distance < 0.1 and not is_set_off and not names.is_detail:
            score = max(score, _LEAST + 0.1 - 4 * (is_units or is_failed))
        found.append(replace(header, score=score, doubt=doubt))
        has_units = is_units
        if not (is_units or is_failed):
            distance += 0.3 if row.is_comment else 1.2 if header.score > -1 else 0.6
            distance += 1.0 * (at > 0 and rows[at - 1].is_blank and header.score > -1)
    return sorted(found, key=lambda header: -header.score)


def best_header(ranked: Sequence[Header]) -> Header | None:
    if not ranked or ranked[0].score <= _LEAST:
        return None
    best = ranked[0]
    rival = next((each for each in ranked if each.row.filled != best.row.filled), None)
    if rival and not best.doubt:
        # Of two full rows one on the other, the upper may be the names and the lower a gloss.
        is_stacked = rival.last_line + 1 == best.line and not rival.is_comment
        is_close = best.score - rival.score < _MARGIN + 0.5 * is_stacked
        is_close |= best.last_line + 1 == rival.line and not best.is_comment and rival.score > -1
        if is_close and not rival.doubt.startswith(("has", "reads")):
            return replace(best, doubt="is not the only one that could hold them")
    return best


def numbers_as_names(rows: Sequence[Row], profile: Profile) -> Header | None:
    """A first row such as ",1,2,3", "time,400,500" or "country,2019,2020", if it is the names."""
    row, rest = rows[0], rows[1:30]
    header, first = Header(row.line, row.line, row.cells), profile.used[0]
    columns = [at for at in profile.valued if at != first]
    cells = [row.cell(at) for at in columns]
    if not rest or not cells or not all(cells) or len(set(cells)) < len(cells):
        return None
    corner = row.cell(first)
    if not profile.is_labelled and row.kind(first) == WORD:
        is_word = re.match(r"[^\W\d]", corner) and not FAILURE.fullmatch(corner)
        return header if is_word and not row.is_detail else None
    if any(row.kind(at) == WORD for at in columns) and not is_failed_row(row, rest, profile):
        return header
    is_whole = all(cell.isdecimal() and len(cell) < 6 for cell in cells)
    steps = {int(b) - int(a) for a, b in pairwise(cells)} if is_whole else set()
    is_run = steps == {1} and len(cells) > 2
    is_unlike = all(any(not each.cell(at).isdecimal() for each in rest) for at in columns)
    if not corner and all(each.cell(first) for each in rest):
        is_sure = profile.is_labelled or (is_whole and is_unlike) or is_run
        return header if is_sure else replace(header, doubt="holds numbers, and may be data")
    if profile.is_labelled:
        is_titled = is_like_name(corner) and not is_failed_row(row, rest, profile)
        is_years = is_whole and all(1800 < int(cell) < 2200 for cell in cells)
        is_years = is_years and not any(
            re.fullmatch(r"(19|20)\d\d", e.cell(columns[0])) for e in rest
        )
        is_ordered = bool(steps) and min(steps) > 0 and is_unlike
        if is_years or (is_run and (is_unlike or is_titled)) or (is_ordered and is_titled):
            return header
        has_units = all(re.search(r"[^\W\d]$", cell) for cell in cells)
        is_bare = not any(re.search(r"[^\W\d]$", each.cell(columns[0])) for each in rest)
        is_dated = all(re.search(r"\d[-/:]\d", cell) for cell in cells)
        is_undated = not any(re.search(r"\d[-/:]\d", each.cell(columns[0])) for each in rest)
        if (has_units and is_bare) or (is_dated and is_undated):
            return header
    elif is_value(corner) and is_unlike and row.filled == [*map(str, range(len(row.filled)))]:
        return replace(header, doubt="holds numbers, and may be data") if len(cells) > 1 else None
    return None
