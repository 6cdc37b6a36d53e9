"""A rectangle of a file's cells, and the grid that it holds when nothing is left to guess."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from robustcore.exceptions import InputError
from robustcore.reading.grid import Account, Cells, Grid, cell_text, excerpt, listing
from robustcore.reading.limits import check_limit, check_shape
from robustcore.reading.raw import Cutter, Line, Raw
from robustcore.reading.vocabulary import clean_text

__all__ = ["Region", "grid_of", "nothing_marked", "text_of", "unique_names"]

#: How far from its table a file is searched for what it says of itself.
_LINES_ABOVE, _LINES_BELOW = 500, 20


def text_of(cell: Any) -> str:
    return cell.strip() if isinstance(cell, str) else cell_text(cell)


def _is_rule(first: str, cells: Sequence[Any]) -> bool:
    return first[:3] in ("---", "===", "___") and not "".join(map(text_of, cells)).strip("-=_+|: ")


def nothing_marked() -> InputError:
    return InputError("No data lie in the marked part; check its first and last row and column.")


@dataclass(frozen=True)
class Region:
    """Lines and columns are counted from 1. `header` is the line of names, or 0."""

    raw: Raw
    cutter: Cutter
    header: int
    lines: range
    left: int = 1
    #: None for as far as the lines go.
    right: int | None = None

    def crop(self, cells: Sequence[Any]) -> Sequence[Any]:
        return cells[self.left - 1 : self.right]

    def names(self) -> list[str]:
        """What stands over the columns on the line of names."""
        return list(self.crop(self.cutter.names(self.raw.text(self.header)))) if self.header else []

    def rows(self, account: Account) -> list[Line]:
        """The lines that have something in the region, made equally long."""
        rows, comments, irregular, size = [], [], [], 0
        for line, cells in self.raw.lines(self.lines, self.cutter):
            if line % 4096 == 0:
                account.control.report(0.6 * (line - self.lines[0]) / len(self.lines), "Reading")
                check_limit("cells in one sheet", size)
            own = self.crop(cells)
            first = next(filter(None, map(text_of, own)), "")
            if (not cells and self.raw.text(line).strip()) or _is_rule(first, own):
                comments.append(line)
            elif first:
                rows.append((line, own))
                size += len(own)
                if self.cutter.is_irregular(cells):
                    irregular.append(line)
        if not rows:
            raise nothing_marked()
        if comments:
            account.notes.append(f"Skipped as comments or rules: {self._quote(comments)}.")
        self.warn_of(irregular, account)
        width = max(len(cells) for _, cells in rows)
        check_limit("cells in one sheet", width * len(rows))
        while not any(text_of(cells[width - 1]) for _, cells in rows if len(cells) >= width):
            width -= 1
        if self.right is not None:
            width = max(width, min(self.right, self.cutter.width) - self.left + 1)
        padding = [""] * width
        return [(n, own if len(own) == width else [*own, *padding][:width]) for n, own in rows]

    def warn_of(self, irregular: list[int], account: Account) -> None:
        if irregular:
            account.warnings.append(
                f"The cells do not match the other lines' {self.cutter.width} columns on "
                f"{self._quote(irregular)}, and were taken from the left. Check them, or choose "
                "another delimiter or the column widths."
            )

    def _quote(self, lines: list[int]) -> str:
        return listing((f"line {n} ({excerpt(self.raw.text(n))})" for n in lines), len(lines), 3)

    def record(self, account: Account, width: int) -> None:
        """Tell where the table was found."""
        account.understood.update(
            header_row=self.header,
            first_row=self.lines[0],
            last_row=self.lines[-1],
            first_column=self.left,
            last_column=self.left + width - 1,
            delimiter=self.cutter.delimiter,
        )
        below = range(self.lines.stop, self.raw.count + 1)
        around = [*range(1, self.lines[0])[-_LINES_ABOVE:], *below[:_LINES_BELOW]]
        account.preamble[:] = (self.raw.text(line)[:1000] for line in around)


def unique_names(given: Sequence[Any], width: int, account: Account) -> list[str]:
    wanted = [" ".join(clean_text(text_of(cell)).split()) for cell in given[:width]]
    wanted += [""] * (width - len(wanted))
    taken, names, renamed = set(wanted), dict[str, None](), []
    for position, own in enumerate(wanted, 1):
        name = stem = own or f"column{position}"
        copy = 1
        while name in names or (name != own and name in taken):
            copy += 1
            name = f"{stem}_{copy}"
        names[name] = None
        if own and name != own:
            renamed.append(f"column {position} is now {excerpt(name)}")
    if renamed and not account.options.column_names:
        account.warnings.append(f"Some names are repeated: {listing(renamed, len(renamed), 3)}.")
    return list(names)


def grid_of(names: list[str], columns: Iterable[Sequence[Any]], lines: Sequence[int]) -> Grid:
    check_shape(len(lines), len(names))
    return Grid(names, list(map(_cells_of, columns)), np.array(lines, np.intp))


def _cells_of(column: Sequence[Any]) -> Cells:
    if set(map(type, column)) == {str}:
        return Cells.of(np.array(column, object))
    stored = [type(cell) in (float, int) for cell in column]
    pairs = list(zip(column, stored, strict=True))
    texts = np.array([None if is_stored else text_of(cell) for cell, is_stored in pairs], object)
    return Cells.of(texts, np.array([x if is_stored else np.nan for x, is_stored in pairs], float))
