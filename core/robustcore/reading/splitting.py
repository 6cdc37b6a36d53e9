"""How lines of text divide into cells: the delimiter, and the mark of a comment."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from robustcore.reading.aligning import WORDS, Aligner, unquote
from robustcore.reading.numbers import MISSING, SPREADSHEET_ERROR
from robustcore.reading.rows import VALUE, Row, is_value
from robustcore.reading.vocabulary import LABEL_NAME, TITLE_WORD

_COMMENT_MARKS = ("#", "%", "!", "//")
# Cells that only look like comments: "#N/A", "####", and names such as "# of eggs".
_NOT_COMMENTS = rf"{SPREADSHEET_ERROR}|#+[,;]|#{{3,}}\t|# of .*[,;\t]"
# Blanks also occur inside cells, and commas inside numbers, so they need a clearer case.
_HANDICAPS = {"\t": 0.0, ";": 0.01, "|": 0.02, ",": 0.05, " ": 0.35}
_TOUCHING = re.compile(r"\d[-+]\d?\.\d+[eEdD][-+]?\d|\d\.\d++[-+]\d+\.\d|\d\.\d{3,}\.\d")
_JUDGED_LINES, _JUDGED_CELLS = 1000, 50


def comment_pattern(lines: Sequence[str]) -> str:
    """A pattern for the mark that opens a comment. One that opens the rows ("#12") is none."""
    filled = [line.lstrip(" ") for line in lines if line.strip()]
    body = filled[len(filled) // 2 :]
    marks = []
    for mark in _COMMENT_MARKS:
        if mark == "%" and _is_lone_percentage(filled):
            continue
        opened = sum(bool(re.match(rf"{mark}\w", line)) for line in body)
        marks.append(f"{mark}+" + ("(?= |$)" if 2 * opened > len(body) else ""))
    cells = "" if _has_percent_comments(filled) else r"|%.*[,;\t]"
    return rf"[ ]*(?!{_NOT_COMMENTS}{cells})(?:{'|'.join(marks)})"


def _is_lone_percentage(lines: Sequence[str]) -> bool:
    """Whether a name such as "% cover" stands over a single column."""
    if len(lines) < 2 or not re.fullmatch(r"% ?\w+( \w+){0,2}\s*", lines[0]):
        return False
    words = lines[0][1:].split()
    if LABEL_NAME.fullmatch(words[0]) or any(map(TITLE_WORD.fullmatch, words)):
        return False
    cells = [line.strip() for line in lines[1:50]]
    return all(is_value(cell) or MISSING.fullmatch(cell) for cell in cells) and (
        len(words) == 1 or not any(" " in cell for cell in cells)
    )


def _has_percent_comments(lines: Sequence[str]) -> bool:
    """Whether % opens comments, rather than cells such as "% cover" and "%RSD"."""
    for line, following in pairwise(lines):
        if line.startswith("%") and not following.startswith("%RSD"):
            is_alike = any(0 < line.count(each) == following.count(each) for each in ",;\t")
            first = re.split("[,;\t]", line[1:])[0].strip()
            if not is_alike or LABEL_NAME.fullmatch(first) or (", " in line) > (", " in following):
                return True
    return False


def split_rows(
    lines: Sequence[str], delimiter: str, comment: str, numbers: Sequence[int] = ()
) -> list[Row]:
    """The rows that start on these lines. Comments are split too: one may hold the names.

    If the lines are a selection, `numbers` has the number of each, and of the line after the last.
    """
    numbers = numbers or range(1, len(lines) + 2)
    marks = [re.match(comment, line) for line in lines]
    bare = [line[mark.end() :] if mark else line for line, mark in zip(lines, marks, strict=True)]
    rows, at = [], 0
    while at < len(lines):
        taken = 1
        if delimiter == " ":
            cells = list(map(unquote, WORDS.findall(bare[at])))
        elif '"' in bare[at]:
            following = (lines[n] + "\n" for n in range(at, len(lines)))
            cells, taken = _quoted(iter([bare[at]]) if marks[at] else following, delimiter)
        else:
            cells = bare[at].split(delimiter or "\0") if bare[at] else []
        cells = [cell.strip() for cell in cells or [bare[at]] * bool(bare[at].strip())]
        size = numbers[at + taken] - numbers[at]
        rows.append(Row(numbers[at], cells, bool(marks[at]), bare[at], size))
        at += taken
    return rows


def _quoted(lines: Iterator[str], delimiter: str) -> tuple[list[str], int]:
    """The cells of the first row, and how many lines it takes."""
    reader = csv.reader(lines, delimiter=delimiter or "\0", skipinitialspace=True)
    try:
        return next(reader), reader.line_num
    except csv.Error:
        return [], 1


def align_rows(rows: Sequence[Row]) -> list[Row]:
    """Divide rows of words by the columns that they share with their neighbours."""
    aligned: list[Row] = []
    aligner, gap = None, list[Row]()
    for has_values, group in groupby(rows, _has_figures):
        own = list(group)
        if not has_values:
            gap = own
            aligned += own
            continue
        texts = [row.text for row in own]
        named = [row for row in gap if row.filled and not row.is_rule]
        fresh = None
        if aligner is None or (named and not all(map(aligner.split, texts[:20]))) or len(own) > 2:
            fresh = Aligner(texts, named[-1].text if named else "")
        if aligner is None or (fresh and (named or not all(map(aligner.split, texts[:20])))):
            aligner = fresh
        assert aligner is not None
        for row in own:
            cells = aligner.split(row.text)
            aligned.append(replace(row, cells=list(map(unquote, cells))) if cells else row)
    return aligned


def _has_figures(row: Row) -> bool:
    return row.has_values or (not row.is_comment and bool(_TOUCHING.search(row.text)))


def find_delimiter(lines: Sequence[str], comment: str, numbers: Sequence[int] = ()) -> str:
    """The delimiter that gives the most regular table, or "" for a single column."""
    if declared := re.fullmatch(r'"?sep=([,;|\t])"?\W*', lines[0]):
        return declared[1]
    if numbers and len(lines) > 2 * _JUDGED_LINES:
        lines = [*lines[:_JUDGED_LINES], *lines[-_JUDGED_LINES:]]
        numbers = [*numbers[:_JUDGED_LINES], *numbers[-_JUDGED_LINES - 1 :]]
    split = {}
    for delimiter in (*(each for each in _HANDICAPS if any(each in line for line in lines)), ""):
        rows = split_rows(lines, delimiter, comment, numbers)
        split[delimiter] = [row for row in rows if row.filled and not row.is_comment]
    if (
        len(split) == 2
        and " " not in split
        and len({len(r.cells) for r in next(iter(split.values()))}) == 1
    ):
        return next(iter(split))
    body = _body_lines(split)
    if "\t" in split and _is_tabbed([row for row in split["\t"] if row.line in body]):
        split.pop(" ", None)
    if " " in split:
        split[" "] = align_rows(split[" "])
    scores = {
        delimiter: score - _HANDICAPS[delimiter]
        for delimiter, rows in split.items()
        if delimiter and (score := _regularity(rows, body, delimiter))
    }
    best = max(scores, key=lambda delimiter: scores[delimiter], default="")
    if not best and any(_has_figures(row) > row.has_values for row in split[""]):
        return " "
    # One name above "1,5" or "3 Jan 2020" is a single column, though its values would split.
    content = [line.strip() for line in lines if line.strip() and not re.match(comment, line)]
    words = [line for line in content if not is_value(line) and not MISSING.fullmatch(line)]
    if best in ", " and len(words) == 1 and words[0] == content[0] and best not in words[0]:
        return ""
    return best


def _body_lines(split: dict[str, list[Row]]) -> set[int]:
    """The lines of the weightiest block of like rows with values, under any delimiter."""
    best, most = list[Row](), 0.0
    for rows in split.values():
        alike: dict[tuple[int, int], list[Row]] = {}
        for stretch, (has_values, group) in enumerate(groupby(rows, _has_figures)):
            for row in group if has_values else ():
                alike.setdefault((stretch, len(row.cells)), []).append(row)
        for block in alike.values():
            # Prose has numbers too, but among more words.
            shares = ((r.size, max(1, r.kinds.count(VALUE)) / len(r.filled), r) for r in block)
            weight = sum(size * share**0.5 / (1 + row.is_detail) for size, share, row in shares)
            if len(block) > 1 and weight >= most:
                best, most = block, weight
    if len(best) < 3:
        # With few values to go by, the longest paragraph is the table.
        paragraphs = groupby(enumerate(split[""]), lambda pair: pair[1].line - pair[0])
        found = [[row for _, row in each] for _, each in paragraphs]
        best = max(reversed(found), key=len, default=[])
        best = best if len(best) > 1 else split[""]
    within = [row.line for row in split[""] if best[0].line <= row.line <= best[-1].line]
    return set(within[len(within) // 2 :][-30:])


def _is_tabbed(rows: Sequence[Row]) -> bool:
    """Whether each tab parts two cells, rather than indenting or padding them."""
    if 2 * sum(len(row.filled) > 1 for row in rows) <= len(rows):
        return False

    def holds_several(cell: str) -> bool:
        words = cell.split()
        return len(words) > 1 and not is_value(cell) and all(map(is_value, words))

    if all(any(map(holds_several, row.cells[:_JUDGED_CELLS])) for row in rows):
        return False
    starts = {tuple(m.start() for m in WORDS.finditer(row.text.expandtabs())) for row in rows}
    return len(starts) > 1 or len({len(row.kinds) for row in rows}) == 1


def _regularity(rows: Sequence[Row], lines: set[int], delimiter: str) -> float:
    body = [row.cells for row in rows if row.line in lines]
    if not body:
        return 0.0
    width, count = Counter(map(len, reversed(body))).most_common(1)[0]
    if width < 2:
        return 0.0
    cells = [cell for row in body for cell in row[:_JUDGED_CELLS] if not MISSING.fullmatch(cell)]
    values = sum(map(is_value, cells)) / max(1, len(cells))
    is_even = 5 * sum(len(row.cells) == width for row in rows) > 4 * len(rows)
    if delimiter == " " and not values and not is_even:
        return 0.0
    has_names = any(len(row.cells) == width and not row.has_values for row in rows)
    return 1 + count / len(body) + values + (0.5 if has_names and values else 0)
