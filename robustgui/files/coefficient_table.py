"""The coefficients as a table for a paper: HTML for Word, LaTeX or Markdown."""

import math
import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple

from robustcore import METHODS, Fit, GroupedFit
from robustcore.notation import needs_exponent
from robustgui.text import count, escape, format_number, format_p, unquoted

__all__ = ["TABLE_FORMATS", "CoefficientTable"]

_EXPONENT = re.compile(r"(?<=\d)e(−?\d+)")
_LATEX = {letter: f"\\{letter}" for letter in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # At the start of a row, these would be read as part of the \\ before it.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "–": "--",
    "−": "$-$",
    "∞": r"$\infty$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
}
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (\w+)")
_CAPITALS_IN_TEX = "ΓΔΘΛΞΠΣΥΦΨΩ"


class CoefficientTable(NamedTuple):
    """Plain texts, each row rounded by its error. The first column has the names."""

    header: list[str]
    rows: list[list[str]]
    note: str

    @classmethod
    def of(cls, fit: Fit | GroupedFit) -> "CoefficientTable":
        level = f"{100 * fit.options.level_value:g}% interval"
        intervals, errors, p_values, rows = fit.intervals(), fit.std_errors, fit.p_values, []
        never_zero = set(fit.never_zero)
        for name, value in fit.coefficients.items():
            error, exponent = errors[name], needs_exponent([value])
            estimate, spread, low, high = (
                _rounded(each, error, exponent) for each in (value, error, *intervals[name])
            )
            interval = "–" if "–" in (low, high) else f"{low} to {high}"
            p = format_p(math.nan if name in never_zero else p_values[name])
            rows.append([unquoted(name), estimate, spread, interval, p])
        by = f", by {fit.by}" if isinstance(fit, GroupedFit) else ""
        note = f"{METHODS[fit.method].title} of {fit.model}{by}; {count(len(fit.rows), 'row')}."
        note += "" if fit.converged else f" Status: {fit.status}."
        return cls(["Term", "Estimate", "Std. error", level, "p"], rows, unquoted(note))

    def html(self) -> str:
        """With its style in each cell, which is all that Word keeps."""

        def line(kind: str, texts: list[str], rules: str) -> str:
            cells = [escape(texts[0])]
            cells += [_EXPONENT.sub(r"&times;10<sup>\1</sup>", escape(t)) for t in texts[1:]]
            styles = (f"text-align:{'right' if at else 'left'};{rules}" for at in range(len(cells)))
            parts = zip(styles, cells, strict=True)
            return "".join(f'<{kind} style="padding:2pt 6pt;{s}">{c}</{kind}>' for s, c in parts)

        above, below = (f"border-{side}:1pt solid black;" for side in ("top", "bottom"))
        lines = [line("th", self.header, above + below)]
        lines += [line("td", row, below * (row is self.rows[-1])) for row in self.rows]
        body = "".join(f"<tr>{each}</tr>\n" for each in lines)
        page = (
            f'<table style="border-collapse:collapse">\n{body}</table>\n<p>{escape(self.note)}</p>'
        )
        # In ASCII, so that no program has to guess the encoding.
        page = page.encode("ascii", "xmlcharrefreplace").decode()
        return f"<!DOCTYPE html>\n<html><body>\n{page}\n</body></html>\n"

    def latex(self) -> str:
        """A `tabular` that needs no package."""

        def number(text: str) -> str:
            if text == "–":
                return "--"
            text = _EXPONENT.sub(r"\\times10^{\1}", text).replace("−", "-")
            return "$" + text.replace("∞", r"\infty").replace(" to ", "$ to $") + "$"

        header = [*map(_latex_text, self.header[:-1]), "$p$"]
        rows = [[_latex_text(name), *map(number, cells)] for name, *cells in self.rows]
        head, *body = (" & ".join(row) + r" \\" for row in (header, *rows))
        lines = [f"% {_one_line(self.note)}", r"\begin{tabular}{lrrrr}", r"\hline", head, r"\hline"]
        return "\n".join([*lines, *body, r"\hline", r"\end{tabular}", ""])

    def markdown(self) -> str:
        rows = [self.header, *([_markdown_text(name), *cells] for name, *cells in self.rows)]
        widths = [max(4, *map(len, column)) for column in zip(*rows, strict=True)]
        rule = [":".ljust(widths[0], "-"), *(":".rjust(width, "-") for width in widths[1:])]
        lines = (
            [name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]
            for name, *cells in (rows[0], rule, *rows[1:])
        )
        table = "".join(f"| {' | '.join(line)} |\n" for line in lines)
        return f"{table}\n{_markdown_text(self.note)}\n"


def _rounded(value: float, error: float, exponent: bool) -> str:
    """To the error's second digit, but to two digits at least. With no error, to four."""
    if not 0 < 1e-13 * abs(value) < error < math.inf:
        return format_number(value, 4, exponent)
    value_power, error_power = (math.floor(math.log10(abs(each))) for each in (value, error))
    return format_number(value, max(2, 2 + value_power - error_power), exponent)


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _markdown_text(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&~$^])", r"\\\1", _one_line(text))


def _latex_text(text: str) -> str:
    def spelt(letter: str) -> str:
        greek = _GREEK.fullmatch(unicodedata.name(letter, ""))
        if not greek or letter == "ο" or (letter.isupper() and letter not in _CAPITALS_IN_TEX):
            return _LATEX.get(letter, letter)
        name = greek[2].lower().replace("lamda", "lambda")
        return f"$\\{name.title() if letter.isupper() else name}$"

    return "".join(map(spelt, _one_line(text)))


#: By a file's suffix: the program that it is for, and how it is written.
TABLE_FORMATS: dict[str, tuple[str, Callable[[CoefficientTable], str]]] = {
    ".html": ("Word", CoefficientTable.html),
    ".tex": ("LaTeX", CoefficientTable.latex),
    ".md": ("Markdown", CoefficientTable.markdown),
}
