"""How lines of text divide into cells: the delimiter, comments, and columns aligned by blanks."""

import csv
import re
from collections import Counter
from collections.abc import Sequence

from robustcore.arrays import blocks
from robustcore.control import Control
from robustcore.reading.grid import Row
from robustcore.reading.layout import is_value
from robustcore.reading.numbers import MISSING, SPREADSHEET_ERROR

_COMMENT_MARKS = ("#", "%", "!", "//")
# Cells that only look like comments: "#N/A", "####", and names such as "# of eggs" or "% cover".
_NOT_COMMENTS = rf"{SPREADSHEET_ERROR}|#+[,;]|#{{3,}}\t|(?:%|# of ).*[,;\t]"
# Blanks also occur inside cells, and commas inside numbers, so they need a clearer case.
_HANDICAPS = {"\t": 0.0, ";": 0.01, "|": 0.02, ",": 0.05, " ": 0.35}
_WORD = re.compile(r'"(?:[^"]|"")*"(?!\S)|[^ \t]+')
_NAME_WITH_UNIT = re.compile(r"[^ \t]+(?: [(\[][^)\]]*[)\]])?")
_PHRASE = re.compile(r"[^ \t]+(?: [^ \t]+)*")
_REMARK = re.compile(r'\s#\s[^"]*$')


def comment_pattern(lines: Sequence[str]) -> str:
    """A pattern for the mark that opens a comment. One that opens the rows ("#12") is none."""
    body = [line.lstrip() for line in lines if line.strip()]
    body = body[len(body) // 2 :]
    marks = []
    for mark in _COMMENT_MARKS:
        opened = sum(bool(re.match(rf"{mark}\w", line)) for line in body)
        marks.append(f"{mark}+" + ("(?= |$)" if 2 * opened > len(body) else ""))
    return rf"[ ]*(?!{_NOT_COMMENTS})(?:{'|'.join(marks)})"


def split_rows(lines: Sequence[str], delimiter: str, comment: str) -> list[Row]:
    """The rows that start on these lines. Comments are split too: one may hold the names."""
    marks = [re.match(comment, line) for line in lines]
    bare = [line[mark.end() :] if mark else line for line, mark in zip(lines, marks, strict=True)]
    if delimiter == " ":
        aligner = Aligner([line for line, mark in zip(lines, marks, strict=True) if not mark])
        cells = [aligner.split(line) or _WORD.findall(line) for line in bare]
        return [
            Row(number, [_unquote(cell) for cell in row], bool(mark))
            for number, (row, mark) in enumerate(zip(cells, marks, strict=True), 1)
        ]
    rows, at = [], 0
    while at < len(lines):
        source = [bare[at]] if marks[at] else lines[at:]
        reader = csv.reader(source, delimiter=delimiter or "\0", skipinitialspace=True)
        try:
            found, taken = next(reader), reader.line_num
        except csv.Error:
            found, taken = [bare[at]], 1
        rows.append(Row(at + 1, [cell.strip() for cell in found], bool(marks[at])))
        at += taken
    return rows


def _unquote(cell: str) -> str:
    quoted = len(cell) > 1 and cell[0] == cell[-1] == '"'
    return cell[1:-1].replace('""', '"').strip() if quoted else cell


def find_delimiter(lines: Sequence[str], comment: str) -> str:
    """The delimiter that gives the most regular table, or "" for a single column."""
    if declared := re.fullmatch(r'"?sep=([,;|\t])"?\W*', lines[0]):
        return declared[1]
    scores = {}
    for delimiter, handicap in _HANDICAPS.items():
        rows = split_rows(lines, delimiter, comment)
        cells = [row.cells for row in rows if any(row.cells) and not row.is_comment]
        if score := _regularity(cells):
            scores[delimiter] = score - handicap
    best = max(scores, key=lambda delimiter: scores[delimiter], default="")
    # One name above "1,5" or "3 Jan 2020" is a single column, though its values would split.
    content = [line.strip() for line in lines if line.strip() and not re.match(comment, line)]
    words = [line for line in content if not is_value(line) and not MISSING.fullmatch(line)]
    if best in ", " and len(words) == 1 and words[0] == content[0] and best not in words[0]:
        return ""
    return best


def _regularity(rows: list[Sequence[str]]) -> float:
    body = rows[len(rows) // 2 :][-30:]
    if not body:
        return 0.0
    width, count = Counter(map(len, reversed(body))).most_common(1)[0]
    if width < 2:
        return 0.0
    cells = [cell for row in body for cell in row[:50] if not MISSING.fullmatch(cell)]
    values = sum(map(is_value, cells)) / max(1, len(cells))
    has_names = any(len(row) == width and not any(map(is_value, row[:50])) for row in rows)
    return 1 + count / len(body) + values + (0.5 if has_names and values else 0)


class Aligner:
    """Splits text aligned by blanks, where a cell may be empty or have a blank in it."""

    def __init__(self, lines: Sequence[str]) -> None:
        lines = [_REMARK.sub("", line) for line in lines if line.strip()]
        widths = Counter(
            width
            for line in lines
            for width in {len(_WORD.findall(line)), len(_PHRASE.findall(line))}
            if width > 1 or " " not in line.strip()
        )
        self.width = max(widths, key=lambda width: (widths[width], width), default=1)
        full = [found for line in lines[-50:] if (found := self._whole(line.expandtabs()))]
        self._spans = [
            (min(cell.start() for cell in column), max(cell.end() for cell in column))
            for column in zip(*full, strict=True)
        ]

    def _whole(self, line: str) -> list[re.Match[str]] | None:
        for pattern in (_WORD, _PHRASE, _NAME_WITH_UNIT):
            if len(found := list(pattern.finditer(line))) == self.width:
                return found
        return None

    def split(self, line: str) -> list[str] | None:
        """The line's cells, or None if there is no telling which column each belongs to."""
        line = _REMARK.sub("", line).expandtabs()
        if found := self._whole(line):
            return [cell[0] for cell in found]
        # Only wide gaps show that the writer aligned the columns.
        if "  " not in line or not self._spans:
            return None
        cells = [""] * self.width
        for cell in _PHRASE.finditer(line):
            under = [
                at
                for at, (start, end) in enumerate(self._spans)
                if cell.start() < end and start < cell.end()
            ]
            if len(under) != 1 or cells[under[0]]:
                return None
            cells[under[0]] = cell[0]
        return cells

    def to_tabs(self, body: bytes, width: int, control: Control) -> bytes:
        """The same lines with tabs. One that will not divide is given a cell too many."""
        lines = body.split(b"\n")
        for block in blocks(len(lines)):
            control.check()
            for at, line in enumerate(lines[block], block.start):
                words = line.split()
                if words and (len(words) != self.width or b'"' in line or b"#" in line):
                    text = line.decode()
                    cells = self.split(text) or [*_WORD.findall(text)[:1], *[""] * width, "?"]
                    words = [cell.encode() for cell in cells]
                lines[at] = b"\t".join(words)
        return b"\n".join(lines)
