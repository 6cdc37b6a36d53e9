"""What lies among and below the data but is not data: blank rows, totals and footnotes."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from robustcore.arrays import Mask
from robustcore.exceptions import InputError
from robustcore.reading.doubts import Answer, Doubt
from robustcore.reading.grid import Account, Cells, Grid, excerpt, listing
from robustcore.reading.layout import no_data
from robustcore.reading.rows import FOOTER_ROWS, is_value
from robustcore.reading.summaries import Summary, find_summaries, opens_as_summary


def trim(
    grid: Grid,
    account: Account,
    overlong: Mask | None = None,
    source_line: Callable[[int], str] | None = None,
    echoes: Sequence[Sequence[str]] = (),
) -> Grid:
    """Drop what is not data, and empty the `overlong` rows, whose cells cannot be placed.

    `echoes` are the cells of the header's rows.
    """
    if not grid.columns:
        raise no_data(account)
    overlong = np.zeros(len(grid.lines), bool) if overlong is None else overlong
    keep = overlong.copy()
    for cells in grid.columns:
        keep |= cells.filled()
        if keep.all():
            break
    if source_line and any(cells.mark for cells in grid.columns):
        # The fast parser leaves no trace of "NA", but such a row still has its number.
        for row in np.flatnonzero(~keep):
            keep[row] = any(map(str.isalpha, source_line(grid.lines[row])))
    _drop_echoes(grid, keep, echoes, account)
    if source_line:
        _drop_overlong_summaries(grid, keep, overlong, source_line, account)
    if not keep.any():
        raise no_data(account)
    if source_line and (overlong := overlong & keep).any():
        grid = _empty_rows(grid, overlong, int(keep.sum()), source_line, account)
    grid = grid.take(keep)
    account.understood["last_row"] = int(grid.lines[-1])
    return _without_summaries(grid, account)


def _drop_echoes(grid: Grid, keep: Mask, echoes: Sequence[Sequence[str]], account: Account) -> None:
    repeated = np.zeros(len(keep), bool)
    for echo in echoes:
        pairs = [(cells, text) for cells, text in zip(grid.columns, echo, strict=False) if text]
        same = keep & any(re.search(r"[^\W\d]", text) for _, text in pairs)
        for cells, text in sorted(pairs, key=lambda pair: len(pair[0].texts)):
            if text not in cells.texts:
                break
            same &= cells.spread([each == text for each in cells.texts], False)
        else:
            repeated |= same
    if len(lines := grid.lines[repeated]):
        keep &= ~repeated
        account.notes.append(
            f"Left out as a repeat of the header: {account.line} "
            f"{listing(map(str, lines), len(lines))}."
        )


def _drop_overlong_summaries(
    grid: Grid, keep: Mask, overlong: Mask, source_line: Callable[[int], str], account: Account
) -> None:
    """A summary's label may take a cell more than the table has, as "Std Dev" does."""
    rows = np.flatnonzero(overlong)[-FOOTER_ROWS:]
    if found := [row for row in rows if opens_as_summary(source_line(grid.lines[row]))]:
        keep[found] = False
        places = (f"line {n} ({excerpt(source_line(n))})" for n in grid.lines[found])
        account.warnings.append(
            f"Left out {listing(places, len(found), 3)}, as summing up the data."
        )


def _without_summaries(grid: Grid, account: Account) -> Grid:
    found = find_summaries(grid, account.control)
    types = account.options.column_types or {}
    homes = _recurring_labels(grid, found)
    found = [each for each in found if types.get(homes.get(each.label, "")) != "text"]
    if account.options.last_row is not None:
        # The user has said where the data end, so only what is beyond doubt is left out.
        found = [each for each in found if each.is_sure and each.is_named and not each.is_last]

    def named(rows: Sequence[Summary]) -> str:
        places = (f"{account.line} {grid.lines[each.row]}" for each in rows)
        labels = (f" ({excerpt(each.label, 24)})" * bool(each.label) for each in rows)
        return listing(map(str.__add__, places, labels), len(rows))

    keep = np.ones(len(grid.lines), bool)
    end = int(grid.lines[-1])
    if sure := [each for each in found if each.is_sure]:
        keep[[each.row for each in sure]] = False
        text = f"Left out {named(sure)}, as {'summaries' if sure[1:] else 'a summary'} of the data."
        if home := next((homes[each.label] for each in sure if each.label in homes), None):
            remedy = f"If they are a group of their own, set the type of {excerpt(home)} to text."
            answer = Answer("Keep as a group", {"column_types": {home: "text"}})
            account.ask(Doubt(text, remedy, (answer,)))
        elif all(each.is_named and not each.is_last for each in sure):
            account.warnings.append(text)
        else:
            them = "them" if sure[1:] else "it"
            remedy = f"To keep {them}, set the last data row (--last-row {end})."
            account.ask(Doubt(text, remedy, (Answer(f"Keep {them}", {"last_row": end}),)))
        account.understood["last_row"] = int(grid.lines[keep][-1])
    if suspects := [each for each in found if not each.is_sure and keep[each.row]]:
        answers = [Answer("Keep as data", {"last_row": end})]
        if suspects[0].is_last:
            before = int(grid.lines[suspects[0].row - 1])
            answers.insert(0, Answer(f"End on {account.line} {before}", {"last_row": before}))
        text = f"Kept {named(suspects)}, which may be a summary of other rows."
        remedy = "If so, exclude it, or set the last data row (--last-row)."
        account.ask(Doubt(text, remedy, tuple(answers)))
    return grid.take(keep)


def _recurring_labels(grid: Grid, found: Sequence[Summary]) -> dict[str, str]:
    """The column of each label that recurs among other words, as a category's level would."""
    counts = Counter(each.label for each in found if each.label)
    return {
        label: name
        for label, count in counts.items()
        if count > 1
        for name, cells in zip(grid.names, grid.columns, strict=False)
        if label in cells.texts and not any(map(is_value, cells.texts))
        if (cells.codes >= 0).all() and (cells.counts() > 1).all()
    }


def _empty_rows(
    grid: Grid, rows: Mask, total: int, source_line: Callable[[int], str], account: Account
) -> Grid:
    lines = grid.lines[rows]
    named = listing((f"line {n} ({excerpt(source_line(n))})" for n in lines), len(lines), 3)
    problem = f"The cells do not match the table's {len(grid.names)} columns on {named}"
    if len(lines) > min(total - 1, max(2, total / 4)):
        raise InputError(f"{problem}; choose another delimiter, or quote cells that contain it.")
    account.warnings.append(f"{problem}, so those values count as missing.")

    def emptied(cells: Cells) -> Cells:
        numbers = None if cells.numbers is None else np.where(rows, np.nan, cells.numbers)
        codes = np.where(rows, -1, cells.codes)
        return replace(cells, codes=codes, numbers=numbers).take(np.ones(len(rows), bool))

    return replace(grid, columns=[emptied(cells) for cells in grid.columns])
