"""The ways to divide lines that are known to be a table's: at a delimiter, blanks or set widths."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import Any

from robustcore.reading.options import DELIMITERS
from robustcore.reading.raw import Cutter, Span
from robustcore.reading.rows import is_value

__all__ = ["AtBlanks", "AtDelimiter", "AtWidths"]

_QUOTED = r'"(?:[^"]|"")*+"'
_DECIMAL = r"\d*\.\d+(?:[eEdD][-+]?\d+)?"
# A minus sign fills the only blank between two numbers of fixed width.
_TOUCHING = rf"[-+]?{_DECIMAL}(?=(?:-{_DECIMAL})+(?!\S))"
_WORD = re.compile(rf"{_QUOTED}(?!\S)|{_TOUCHING}|\S+")
_PHRASE = re.compile(r"\S+(?: \S+)*")
_WITH_UNIT = re.compile(r"\S+(?: +[(\[][^)\]]*[)\]]| / \S+)?")
_LISTED = re.compile(r"[^\s,;]+(?: +[^\s,;]+)*")
#: The ways in which a line of names may divide, whatever parts the data.
_NAMES = (_LISTED, _PHRASE, _WITH_UNIT, _WORD)
_REMARK = re.compile(r'\s#\s[^"]*$')
_MARK = re.compile(r"\s*(?:#+|(?:[%!;*]+|//)(?=\s))? *")
_LABEL = re.compile(r"[^\W\d][\w ]{0,24}?[:=] *")


def _usual(counts: Sequence[int], share: float) -> int:
    """The largest count that a fair share of the lines have, or else the commonest."""
    times = Counter(counts)
    enough = min(max(times.values(), default=0), max(2, share * len(counts)))
    return max((count for count in times if times[count] >= enough), default=1)


def _starts(text: str) -> Iterator[int]:
    """Where the names may start: after a comment's mark, or after a label such as "Data:" too."""
    start = _MARK.match(text).end()  # type: ignore[union-attr]
    if label := _LABEL.match(text, start):
        yield label.end()
    yield start


class _Divider(Cutter):
    """What the cutters of text share: setting the names over the right columns."""

    #: Whether the first column could be the labels of rows, which often have no name.
    _is_labelled = False

    def _learn_labels(self, sample: Sequence[str]) -> None:
        labels = [(self.cells(text) or [""])[0] for text in sample[:50]]
        self._is_labelled = len(set(labels)) == len(labels) and (
            not any(map(is_value, labels))
            or labels[:3] in (["1", "2", "3"], ["0", "1", "2"])
            or all(text.lstrip().startswith('"') for text in sample[:50])
        )

    def _fitting(self, text: str, patterns: Sequence[re.Pattern[str]]) -> list[Span] | None:
        for start in _starts(text):
            for pattern in patterns:
                spans = [found.span() for found in pattern.finditer(text, start)]
                if len(spans) == self.width:
                    return spans
        return None

    def _past_labels(self, text: str, spans: list[Span]) -> list[Span]:
        first = [text[start:end].strip() for start, end in spans[:3]]
        is_plate = len(spans) < self.width and first == ["1", "2", "3"]
        is_short = len(spans) + 1 == self.width or is_plate
        return [(0, 0), *spans] if self._is_labelled and is_short and any(first[:1]) else spans


class AtDelimiter(_Divider):
    def __init__(self, delimiter: str, sample: Sequence[str] = ()) -> None:
        self.delimiter, self.symbol = delimiter, DELIMITERS[delimiter] or "\n"
        self._cell = re.compile(rf"(?: *{_QUOTED} *(?=[{self.symbol}]|$)|[^{self.symbol}]*)")
        self.width = _usual([len(self.cells(text)) for text in sample], 0.1)
        self._learn_labels(sample)

    def spans(self, text: str, start: int = 0) -> list[Span]:
        spans = []
        while start <= len(text):
            spans.append(self._cell.match(text, start).span())  # type: ignore[union-attr]
            start = spans[-1][1] + 1
        return spans

    def cells(self, text: str) -> list[str]:
        if '"' in text:
            return super().cells(text)
        return [cell.strip() for cell in text.split(self.symbol)]

    def is_open(self, text: str) -> bool:
        """Whether a quoted cell runs on into the next line."""
        cells = (text[start:end].strip() for start, end in self.spans(text))
        return any(cell.startswith('"') and cell.count('"') % 2 for cell in cells)

    def name_spans(self, text: str) -> list[Span]:
        mark = re.match(r" *(?:#(?! of )|[%!] |//)[#%!/ ]*", text)
        spans = self.spans(text, mark.end() if mark and text[mark.end() :].strip() else 0)
        if len(spans) == 1 < self.width:
            return self._fitting(text, _NAMES) or spans
        if mark and len(spans) == self.width + 1 and spans[0][0] == spans[0][1]:
            return spans[1:]
        return self._past_labels(text, spans)


class AtBlanks(_Divider):
    """Where a line has too few words or too many, they go by where they stand."""

    delimiter = "spaces"

    def __init__(self, sample: Sequence[str]) -> None:
        sample = [_REMARK.sub("", text) for text in sample]
        words, phrases = ([len(p.findall(text)) for text in sample] for p in (_WORD, _PHRASE))
        # Labels such as "New York" vary the count of words, but not that of wide gaps.
        is_phrased = len(set(phrases)) == 1 < len(set(words)) and phrases[0] > 1
        self.width = phrases[0] if is_phrased else _usual(words, 0.25)
        self._patterns = (_PHRASE, _WORD) if is_phrased else (_WORD, _PHRASE)
        self._columns = self._between_gutters(sample)
        if len(self._columns) > self.width and len(self._columns) >= max(words, default=0):
            self.width = len(self._columns)  # Most lines have an empty cell.
        elif len(self._columns) != self.width:
            full = [spans for text in sample if (spans := self._whole(text))]
            self._columns = [
                (min(start for start, _ in column), max(end for _, end in column))
                for column in zip(*full, strict=True)
            ]
        self._learn_labels(sample)

    @staticmethod
    def _between_gutters(sample: Sequence[str]) -> list[Span]:
        """The stretches between the positions that are blank in every line."""
        if any("\t" in text or len(text) > 2000 for text in sample):
            return []
        used = {at for text in sample for at, sign in enumerate(text) if sign != " "}
        inked = "".join("x" if at in used else " " for at in range(max(used, default=0) + 1))
        return [found.span() for found in re.finditer("x+", inked)]

    def _whole(self, text: str) -> list[Span] | None:
        for pattern in self._patterns:
            spans = [found.span() for found in pattern.finditer(text)]
            if len(spans) == self.width:
                return spans
        return None

    def _placed(self, text: str, start: int = 0) -> list[Span] | None:
        """Each word under the one column that it overlaps. Only wide gaps show alignment."""
        if "  " not in text or "\t" in text:
            return None
        placed = [(0, 0)] * self.width
        for word in _WORD.finditer(text, start):
            under = [
                at
                for at, (left, right) in enumerate(self._columns)
                if word.start() < right and left < word.end()
            ]
            if len(under) != 1:
                return None
            left, right = placed[under[0]]
            if right and (word.start() > right + 1 or is_value(text[left:right])):
                return None
            placed[under[0]] = (left if right else word.start(), word.end())
        return placed

    def spans(self, text: str) -> list[Span]:
        text = _REMARK.sub("", text) if "#" in text else text
        if not text.strip():
            return []
        return self._whole(text) or self._placed(text) or [w.span() for w in _WORD.finditer(text)]

    def name_spans(self, text: str) -> list[Span]:
        if fitting := self._fitting(text, _NAMES):
            return fitting
        *_, start = _starts(text)
        words = [found.span() for found in _WORD.finditer(text, start)]
        return self._placed(text, start) or self._past_labels(text, words)

    def is_irregular(self, cells: Sequence[Any]) -> bool:
        return len(cells) != self.width


class AtWidths(_Divider):
    """What lies beyond the last width is one more column, so that nothing is lost."""

    def __init__(self, widths: Sequence[int], sample: Sequence[str]) -> None:
        self._spans = list(pairwise(accumulate(widths, initial=0)))
        self.width = max((len(self.spans(text)) for text in sample), default=len(widths))

    def spans(self, text: str) -> list[Span]:
        end = self._spans[-1][1]
        return [*self._spans, (end, len(text))] if text[end:].strip() else list(self._spans)

    def name_spans(self, text: str) -> list[Span]:
        return self._fitting(text, _NAMES) or self.spans(text)
