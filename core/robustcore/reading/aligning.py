"""Text whose columns are aligned by blanks: cells may be empty, hold blanks, or touch."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from robustcore.arrays import blocks
from robustcore.control import Control
from robustcore.reading.numbers import MISSING, UNIT
from robustcore.reading.rows import is_value

WORDS = re.compile(r'"(?:[^"]|"")*"(?!\S)|[^ \t]+(?: +(?:±|\+/-) +[^ \t]+)?')
_PHRASE = re.compile(r"[^ \t]+(?: [^ \t]+)*")
_NAME_WITH_UNIT = re.compile(r"[^ \t]+(?: [(\[][^)\]]*[)\]])?")
_STAMPED = re.compile(rf"\d+[-/.]\d\d?[-/.]\d+ \d\d?:\d\d[^ \t]*|{WORDS.pattern}")
_REAL = r"\d*\.\d+(?:[eEdD][-+]?\d+)?"
# A number that fills its field is parted from the one before by its sign alone.
_SIGNED = re.compile(rf"(?:[-+]?{_REAL}|(?<!\S)-?\d+)(?=[-+]{_REAL}(?:[-+ \t]|$))|[^ \t]+")
_PATTERNS = (WORDS, _PHRASE, _STAMPED, _SIGNED, _NAME_WITH_UNIT)
_REMARK = re.compile(r'\s#\s[^"]*$')
_MARKS = (b'"', b"#", "±".encode(), b"+/-")


def unquote(cell: str) -> str:
    quoted = len(cell) > 1 and cell[0] == cell[-1] == '"'
    return cell[1:-1].replace('""', '"').strip() if quoted else cell


def _closed(cell: str) -> str:
    """A stray quotation mark must not swallow the lines that follow."""
    return '"' + unquote(cell).replace('"', '""') + '"' if cell.startswith('"') else cell


def names_by_position(text: str, body: Sequence[str]) -> list[str] | None:
    """Give each word of a line to the column that it stands nearest to."""
    spans = Aligner(body).spans
    if not spans or not any("  " in line for line in body):
        return None
    names: list[list[str]] = [[] for _ in spans]
    for word in WORDS.finditer(text.expandtabs()):
        gaps = [max(start - word.end(), word.start() - end) for start, end in spans]
        names[gaps.index(min(gaps))].append(word[0])
    return [" ".join(words) for words in names]


def _is_reading(text: str) -> bool:
    return is_value(text) or bool(MISSING.fullmatch(text))


def _by_decimals(line: str) -> list[str]:
    """The words, with runs such as 1234.5671234.567 cut after every so many decimals."""
    cells = []
    for word in _SIGNED.findall(line):
        number = rf"-?\d+\.\d{{{len(word.rpartition('.')[2])}}}"
        is_run = word.count(".") > 1 and not is_value(word) and re.fullmatch(f"({number})+", word)
        cells += re.findall(number, word) if is_run else [word]
    return cells


class Aligner:
    """Splits lines as most of these divide. `names` is a line that settles a close call."""

    def __init__(self, lines: Sequence[str], names: str = "", width: int = 0) -> None:
        lines = [_REMARK.sub("", line).expandtabs() for line in lines if line.strip()]
        lines = lines[:: len(lines) // 100 + 1]
        votes: Counter[int] = Counter()
        for line in lines:
            counts = {len(pattern.findall(line)) for pattern in _PATTERNS[:4]}
            counts.add(len(_by_decimals(line)))
            votes.update(count for count in counts if count > 1 or " " not in line.strip())
        named = {len(pattern.findall(names)) for pattern in (WORDS, _PHRASE)} & set(votes)
        # Row labels may have no name.
        votes.update(named or {len(WORDS.findall(names)) + 1} & set(votes) - {1})
        self.width = width or max(votes, key=lambda count: (votes[count], count), default=1)
        full = [found for line in lines if (found := self._whole(line))]
        columns = list(zip(*full, strict=True))
        #: Where each column's cells start and end.
        self.spans = [
            (min(c.start() for c in each), max(c.end() for c in each)) for each in columns
        ]
        self._is_fixed = len(full) > 1 and len({tuple(c.end() for c in each) for each in full}) == 1
        self._valued = [2 * sum(_is_reading(c[0]) for c in each) > len(each) for each in columns]

    def _whole(self, line: str) -> list[re.Match[str]] | None:
        for pattern in _PATTERNS:
            if len(found := list(pattern.finditer(line))) == self.width:
                return found
        return None

    def split(self, line: str) -> list[str] | None:
        """The line's cells, or None if there is no telling which column each belongs to.

        A remark after the last column is one cell more.
        """
        line = _REMARK.sub("", line).expandtabs()
        if remarked := self._with_remark(line):
            return remarked
        if found := self._whole(line):
            return [cell[0] for cell in found]
        if len(cells := _by_decimals(line)) == self.width:
            return cells
        return self._by_fields(line) or self._by_position(line)

    def _with_remark(self, line: str) -> list[str] | None:
        words = WORDS.findall(line)
        if len(words) <= self.width or not self._valued or not self._valued[-1]:
            return None
        cells, rest = words[: self.width], words[self.width :]
        are_placed = all(
            _is_reading(c) == valued for c, valued in zip(cells, self._valued, strict=True)
        )
        if not are_placed or _is_reading(rest[0]) > (rest[0] == "*") or UNIT.fullmatch(rest[0]):
            return None
        return [*cells, " ".join(rest)]

    def _by_fields(self, line: str) -> list[str] | None:
        """Cut where the other lines' cells end, if those are flush right."""
        if not self._is_fixed or len(line.rstrip()) != self.spans[-1][1]:
            return None
        cells = [line[a:b] for a, b in pairwise([0, *(end for _, end in self.spans)])]
        for cell, valued in zip(cells, self._valued, strict=True):
            text = cell.lstrip()
            if " " in text or (valued and not _is_reading(text)):
                return None
        return [cell.strip() for cell in cells]

    def _by_position(self, line: str) -> list[str] | None:
        # Only wide gaps show that the writer aligned the columns.
        if "  " not in line or not self.spans:
            return None
        cells = [""] * self.width
        for cell in _PHRASE.finditer(line):
            under = [
                at
                for at, (start, end) in enumerate(self.spans)
                if cell.start() < end and start < cell.end()
            ]
            if len(under) != 1 or cells[under[0]]:
                return None
            cells[under[0]] = cell[0]
        return cells

    def to_tabs(self, body: bytes, width: int, control: Control) -> bytes:
        """The same lines with tabs. One that will not divide is given a cell too many."""
        lines = body.split(b"\n")
        marks = [mark for mark in _MARKS if mark in body]
        for block in blocks(len(lines)):
            control.check()
            for at, line in enumerate(lines[block], block.start):
                words = line.split()
                if words and (
                    len(words) != self.width or (marks and any(m in line for m in marks))
                ):
                    text = line.decode()
                    cells = self.split(text) or [*WORDS.findall(text)[:1], *[""] * width, "?"]
                    words = [_closed(cell).encode() for cell in cells]
                lines[at] = b"\t".join(words)
        return b"\n".join(lines)
