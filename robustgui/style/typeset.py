"""Text with Greek letters, sub- and superscripts and italics: read, measured and painted.

Only what the user types as a title is read as markup. Names from the data are always literal.
"""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import groupby

from PySide6.QtCore import QPointF
from PySide6.QtGui import QFont, QFontInfo, QFontMetricsF, QPainter

from robustgui.text import escape

__all__ = [
    "GREEK",
    "SYMBOLS",
    "Run",
    "Runs",
    "Typesetter",
    "literal",
    "read_markup",
    "shifted",
    "to_html",
]

_LETTERS = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "sigma tau upsilon phi chi psi omega"
)
GREEK = {
    spell(name): unicodedata.lookup(f"greek {case} letter {name.replace('lambda', 'lamda')}")
    for case, spell in (("small", str.lower), ("capital", str.title))
    for name in _LETTERS.split()
}
SYMBOLS = {
    "pm": "±",
    "times": "×",
    "cdot": "·",
    "deg": "°",
    "AA": "Å",
    "leq": "≤",
    "geq": "≥",
    "approx": "≈",
    "infty": "∞",
    "permil": "‰",
    "prime": "′",
    "odot": "⊙",
}
_NAMED = GREEK | SYMBOLS | {"circ": "°", "varepsilon": "ε", "varphi": "φ"}
_SLANTS = {"textit": True, "mathit": True, "mathrm": False, "text": False}
_TOKEN = re.compile(r"\\[A-Za-z]+\{?|\\[_^{}$\\%]|[_^]\{|\^[-+−]?\d+(?:\.\d+)?|.", re.DOTALL)
# TeX's dollars, but not those of a price.
_MATHS = re.compile(r"(?<!\\)\$(?=[^$]*[\\_^])([\\\w^][^$]*(?<=[\w}]))\$(?!\d)")
_BARE_SCRIPT = re.compile(r"(?<!\\)([_^])(\\[A-Za-z]+(?![A-Za-z{])|[^\W_])")
_SCRIPT_SIZE, _LEAST_SIZE = 0.75, 0.55
_RISES = {"^": 0.38, "_": -0.2}


@dataclass(frozen=True)
class Run:
    """Text in one style. Its size and its height above the line are shares of the font's size."""

    text: str
    size: float = 1.0
    rise: float = 0.0
    italic: bool = False


Runs = tuple[Run, ...]


def literal(text: str) -> Runs:
    """Text exactly as it is, on one line."""
    return (Run(re.sub(r"[\x00-\x1f]", " ", text)),) if text else ()


def shifted(runs: Iterable[Run], sign: str) -> Runs:
    """As a superscript, for "^", or a subscript, for "_"."""
    return tuple(
        replace(
            run,
            size=max(run.size * _SCRIPT_SIZE, _LEAST_SIZE),
            rise=_RISES[sign] + run.rise * _SCRIPT_SIZE,
        )
        for run in runs
    )


def read_markup(text: str) -> Runs:
    r"""Read `\sigma`, `T_{eff}`, `s^{-1}`, `m^2` and `\textit{x}`. All else stays as typed."""
    text = _MATHS.sub(lambda found: _BARE_SCRIPT.sub(r"\1{\2}", found[1]), text.strip())
    # Each open brace: what opened it, and the runs since.
    groups: list[tuple[str, list[Run]]] = [("", [])]
    for token in _TOKEN.findall(text):
        name, runs = token[1:].removesuffix("{"), groups[-1][1]
        is_command = token[0] == "\\" and len(token) > 1
        if is_command and name in _NAMED:
            runs.append(Run(_NAMED[name]))
            groups += [("\\{", [])] * token.endswith("{")
        elif token.endswith("{") and token != "\\{":
            groups.append((token, []))
        elif token == "}" and len(groups) > 1:
            closed = _closed(*groups.pop())
            groups[-1][1].extend(closed)
        elif token[0] == "^" and len(token) > 1:
            runs += _closed("^{", [Run(token[1:])])
        else:
            runs += literal(token[1:] if is_command and not token[1].isalpha() else token)
    opened = (run for opener, runs in groups for run in (*literal(opener), *runs))
    return _joined(opened)


def _closed(opener: str, runs: list[Run]) -> Runs:
    if opener[0] in _RISES:
        if runs:
            runs[0] = replace(runs[0], text=re.sub("^-", "−", runs[0].text))
        return shifted(runs, opener[0])
    if opener[1:-1] in _SLANTS:
        return tuple(replace(run, italic=_SLANTS[opener[1:-1]]) for run in runs)
    return tuple(runs) if opener == "\\{" else (Run(opener), *runs, Run("}"))


def _joined(runs: Iterable[Run]) -> Runs:
    alike = groupby(runs, lambda run: replace(run, text=""))
    return tuple(replace(style, text="".join(run.text for run in same)) for style, same in alike)


def _letters(runs: Runs) -> list[Run]:
    return [replace(run, text=letter) for run in runs for letter in run.text]


def to_html(runs: Runs) -> str:
    """For Qt's labels, with the text escaped."""

    def tagged(run: Run) -> str:
        text = f"<i>{escape(run.text)}</i>" if run.italic else escape(run.text)
        tag = "sup" if run.rise > 0 else "sub"
        return f"<{tag}>{text}</{tag}>" if run.rise else text

    return "".join(map(tagged, runs))


class Typesetter:
    """Measures and paints runs in one font."""

    def __init__(self, font: QFont) -> None:
        self._font, self._known = font, dict[tuple[float, bool], tuple[QFont, QFontMetricsF]]()
        self._em = QFontInfo(font).pixelSize() if font.pixelSize() < 0 else font.pixelSize()
        #: The distance between lines.
        self.line = 1.25 * self._em

    def width(self, runs: Runs) -> float:
        return sum(self._of(run)[1].horizontalAdvance(run.text) for run in runs)

    def draw(self, painter: QPainter, runs: Runs, x: float, middle: float) -> None:
        """Paint from `x`, with capitals and digits centred on the height `middle`."""
        for run in runs:
            font, metrics = self._of(run)
            painter.setFont(font)
            painter.drawText(QPointF(x, middle + (0.35 - run.rise) * self._em), run.text)
            x += metrics.horizontalAdvance(run.text)

    def elide(self, runs: Runs, room: float) -> Runs:
        """As much as there is room for, with an ellipsis if that is not all."""
        if self.width(runs) <= room:
            return runs
        letters = _letters(runs)
        kept = letters[: self._fitting(letters, room - self.width(literal("…")))]
        return _joined([*kept, Run("…")])

    def wrap(self, runs: Runs, room: float) -> Iterator[Runs]:
        """Lines no wider than `room`, broken at spaces where possible."""
        letters = _letters(runs)
        while letters:
            end = max(self._fitting(letters, room), 1)
            if end < len(letters):
                end = next((at for at in range(end, 0, -1) if letters[at].text == " "), end)
            yield _joined(letters[:end])
            letters = letters[end:]
            while letters and letters[0].text == " ":
                del letters[0]

    def _fitting(self, letters: list[Run], room: float) -> int:
        low, high = 0, len(letters)
        while low < high:
            middle = (low + high + 1) // 2
            fits = self.width(_joined(letters[:middle])) <= room
            low, high = (middle, high) if fits else (low, middle - 1)
        return low

    def _of(self, run: Run) -> tuple[QFont, QFontMetricsF]:
        if (key := (run.size, run.italic)) not in self._known:
            font = QFont(self._font)
            font.setItalic(run.italic)
            if font.pixelSize() > 0:
                font.setPixelSize(round(font.pixelSize() * run.size))
            else:
                font.setPointSizeF(font.pointSizeF() * run.size)
            self._known[key] = font, QFontMetricsF(font)
        return self._known[key]
