"""Rows that sum up other rows, told by their arithmetic and their labels.

A cell matches a statistic of the rows above if the two agree to the digits written. The chance
that a reading would agree as well is about that gap over the readings' spread. The chances of a
row's cells multiply, and the less its label stands out, the smaller the product must be.
"""

import re
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile

import numpy as np

from robustcore.arrays import Floats, Ints, Mask
from robustcore.control import Control
from robustcore.reading.grid import Cells, Grid
from robustcore.reading.numbers import MISSING, read_numbers
from robustcore.reading.rows import FOOTER_ROWS, is_value
from robustcore.reading.vocabulary import label_pattern

_WORDS = (
    r"(grand ?|sub-? ?|zwischen|sous-)?(totals?|sum|summe|somme|totale)|gesamt\w*|合计|合計"
    r"|итого|mean|averages?|avg|median|mittel(wert)?|moyenne|promedio|std\.? ?dev\w*|stdev"
    r"|standard deviation"
)
_SUMMARY = re.compile(rf"({_WORDS})\W*", re.IGNORECASE)
_WITHIN = re.compile(rf"(?<![^\W\d_])({_WORDS})(?![^\W\d_])", re.IGNORECASE)
# These can also name states, elements or treatments, so they count for less.
_FURTHER = re.compile(
    r"\W*(s\.?d|std|s\.?e\.?m?|cv|rsd|var(iance)?|min(imum)?|max(imum)?|range|n|count|all|overall)"
    r"\W*",
    re.IGNORECASE,
)
#: In longer tables, only the last rows and those with a telling label are tried.
_SCANNED_ROWS, _SCANNED_TEXTS = 5000, 20_000
_MOST_COLUMNS, _MOST_MISSES = 40, 100
#: Places among the statistics.
_MEAN, _MEDIAN, _SD, _SPREADS, _EXTREMES = 1, 2, 3, slice(3, 10), slice(10, 12)
_PLAIN, _ODD, _NAMED = range(3)
#: By how the label stands out, the greatest chance of a coincidence that is put up with.
_CHANCES = {_PLAIN: 1e-5, _ODD: 0.02, _NAMED: 0.3}


@dataclass(frozen=True)
class Summary:
    row: int
    label: str
    #: Whether it is left out, or only suspected.
    is_sure: bool = True
    is_named: bool = False
    is_last: bool = False


def find_summaries(grid: Grid, control: Control) -> list[Summary]:
    """The summaries among a grid's rows, none of which is blank."""
    if len(grid.lines) < 3:
        return []
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        search = _Search(grid, control)
        found = list(search.run())
        found = list(search.run()) if search.learn_levels(found) else found
        return found or search.unlabelled_mean()


def opens_as_summary(line: str) -> bool:
    """Whether the words before a line's first number are those of a summary."""
    label = re.split(r"[-+]?\d", line, maxsplit=1)[0].strip(' \t,;|"')
    return bool(_SUMMARY.fullmatch(label) or _FURTHER.fullmatch(label))


def _resolution(value: float) -> float:
    """The place of the last digit that it takes to write a number."""
    digits, _, power = f"{value:.11e}".partition("e")
    return 10.0 ** min(0, int(power) - len(digits.rstrip("0").partition(".")[2]))


def _statistics(values: Floats) -> Floats:
    """One row for each statistic; the sum and the mean come first."""
    count = np.count_nonzero(~np.isnan(values), axis=0)
    total = np.nansum(values, axis=0)
    mean, (low, high) = total / count, (np.fmin.reduce(values), np.fmax.reduce(values))
    squares = np.nansum((values - mean) ** 2, axis=0)
    sd, whole = np.sqrt(squares / (count - 1)), np.sqrt(squares / count)
    median = (
        np.median(values, axis=0) if count.min() == len(values) else np.nanmedian(values, axis=0)
    )
    spreads = [sd, whole, sd / np.sqrt(count), sd**2, sd / mean, 100 * sd / mean, high - low]
    return np.array([total, mean, median, *spreads, low, high, count])


class _Search:
    def __init__(self, grid: Grid, control: Control) -> None:
        self._grid, self._control, self._size = grid, control, len(grid.lines)
        # Steps by the golden ratio keep clear of any period in the rows.
        shares = np.arange(60) * 0.618034 % 1 if self._size > 60 else np.arange(60) / 60
        self._sample = np.unique((shares * self._size).astype(int)).tolist()
        self._numeric, self._worded = list[Cells](), list[Cells]()
        #: Labels such as "total" that have proved to be levels of a category.
        self._levels: set[str] = set()
        #: The first column, if it holds dates or numbers where a summary would have its label.
        self._first = next((cells for cells in grid.columns if cells.text_at(0)), grid.columns[0])
        for cells in grid.columns[:_MOST_COLUMNS]:
            texts = [
                text for at in self._sample if not MISSING.fullmatch(text := cells.text_at(at))
            ]
            if texts:
                is_numeric = 2 * sum(map(is_value, texts)) >= len(texts)
                (self._numeric if is_numeric else self._worded).append(cells)

    @cached_property
    def _values(self) -> Floats:
        columns = []
        for cells in self._numeric:
            read = read_numbers(cells.texts, self._control)
            values = cells.spread(read.under(read.evident_mark(cells.counts()) or "."), np.nan)
            if cells.numbers is not None:
                values = np.where(np.isnan(values), cells.numbers, values)
            columns.append(np.where(np.isfinite(values), values, np.nan))
        return np.column_stack(columns)

    @cached_property
    def _steps(self) -> Floats:
        """The last digit to which each column is written."""
        sampled = self._values[self._sample].T.tolist()
        return np.array(
            [np.median([_resolution(v) for v in each if v == v] or [1]) for each in sampled]
        )

    @cached_property
    def _usual(self) -> list[tuple[Cells, str, Counter[str]]]:
        """For each column of labels, their common pattern if any, and how often each occurs."""
        found = []
        for cells in self._worded:
            texts = [cells.text_at(at) for at in self._sample]
            early = [
                t for t in texts[: max(3, 2 * len(texts) // 3)] if not MISSING.fullmatch(t)
            ] or [""]
            pattern, count = Counter(map(label_pattern, early)).most_common(1)[0]
            found.append((cells, pattern if 3 * count >= 2 * len(early) else "", Counter(texts)))
        return found

    @cached_property
    def _is_first_filled(self) -> bool:
        return 3 * sum(bool(self._first.text_at(at)) for at in self._sample) > 2 * len(self._sample)

    def _label(self, row: int) -> tuple[str, int | None]:
        """A row's label and how far it stands out; None for a row of nothing but values."""
        texts = filter(None, (cells.text_at(row) for cells in self._numeric[:3]))
        stray = list(takewhile(_is_word, texts))
        labels = [cells.text_at(row) for cells in self._worded]
        for text in stray + labels:
            if _WITHIN.search(text) and text not in self._levels:
                return text, _NAMED
        label = next(filter(None, stray + labels), "")
        if label in self._levels:
            return label, _PLAIN
        is_odd = bool(stray) or any(map(_FURTHER.fullmatch, labels))
        is_odd |= not self._first.text_at(row) and self._is_first_filled
        for (cells, pattern, times), text in zip(self._usual[:2], labels, strict=False):
            if not text or text in self._levels or (row and text == cells.text_at(row - 1)):
                continue
            if (
                pattern
                and label_pattern(text) != pattern
                and 4 * times[text] <= max(4, times.total())
            ):
                label, is_odd = text or label, True
        return label, _ODD if is_odd else _PLAIN if label else None

    @cached_property
    def _marked(self) -> Mask:
        """The rows whose label is worth a look."""
        found = np.zeros(self._size, bool)
        is_short = self._size <= _SCANNED_ROWS
        for cells in self._numeric[:3] + self._worded:
            test = _WITHIN.search if any(cells is each for each in self._worded) else _is_word
            codes: Ints = np.arange(len(cells.texts))
            if len(codes) > _SCANNED_TEXTS:
                codes = (
                    np.flatnonzero(cells.counts() > 1)[:_SCANNED_TEXTS] if cells.mark else codes[:0]
                )
            if hits := [code for code in codes.tolist() if test(cells.texts[code])]:
                rows = np.isin(cells.codes, hits)
                found |= rows & (is_short or np.count_nonzero(rows) <= _SCANNED_ROWS)
        for row in range(max(0, self._size - FOOTER_ROWS), self._size):
            standing = self._label(row)[1]
            found[row] |= standing is not None and (is_short or standing > _PLAIN)
        if is_short and not self._worded:
            found |= ~self._first.filled()
        return found

    def _echoes(self, start: int) -> Ints:
        """The rows after `start` that come near the sum or mean of those since, in some column."""
        values = self._values[start:]
        totals = np.nancumsum(values, axis=0)[:-1]
        counts = np.cumsum(~np.isnan(values), axis=0)[:-1]
        near = np.minimum(abs(values[1:] - totals), abs(values[1:] - totals / counts))
        is_near = near <= np.maximum(self._steps, 0.002 * abs(values[1:]))
        filled = np.count_nonzero(~np.isnan(values[1:]), axis=1)
        is_most = (2 * np.count_nonzero(is_near, axis=1) >= filled) & (filled > 0)
        return np.flatnonzero(is_most[1:]) + start + 2

    def _chance(self, row: int, of: Floats, standing: int, is_leading: bool = True) -> float:
        """How likely a row of readings is to come as near to some statistic of these rows."""
        cells = self._values[row]
        known = ~np.isnan(cells) & (np.count_nonzero(~np.isnan(of), axis=0) > 1)
        if not known.any():
            return 1.0
        cells, of, steps = cells[known], of[:, known], self._steps[known]
        expected = _statistics(of)
        own = np.array([_resolution(cell) for cell in cells.tolist()])
        allowed = np.tile(
            0.51 * np.minimum(own, 10 * steps) + 1e-9 * abs(cells), (len(expected), 1)
        )
        allowed[_SPREADS] = 0.51 * own
        # The summary may have been taken before the readings were rounded.
        allowed[:2] += 0.5 * steps * (steps < 1) * len(of) ** np.array([[0.5], [-0.5]])
        gaps = abs(expected - cells)
        spread = np.maximum(expected[_SD], abs(cells - expected[_MEAN]))
        chances = np.minimum(1, np.maximum(2 * gaps, np.minimum(own, steps)) / spread)
        # These are readings themselves, which may well come again.
        chances[_EXTREMES] = np.maximum(chances[_EXTREMES], 1 / len(of))
        chances[_MEDIAN] = np.maximum(chances[_MEDIAN], len(of) % 2 / len(of))
        matches = gaps <= allowed
        penalty = {_PLAIN: 1e3, _ODD: 5.0, _NAMED: 2.5}[standing]
        each = np.where(matches, np.nan_to_num(chances, nan=1.0), penalty).prod(axis=1)
        if standing == _PLAIN and is_leading:
            # Columns that are in proportion, as 1, 2, 3 and 2, 4, 6, are one piece of evidence.
            ratios = of[:, 0] / of[:, -1]
            is_one = len(of) < 5 and len(cells) > 1 and not np.ptp(ratios) > 0.05 * abs(ratios[0])
            each = each[:2] ** (1 / len(cells) if is_one else 1)
        elif is_leading and (standing == _NAMED or not self._label(row)[0]):
            each = each[: 5 if standing == _NAMED else 2]
        return float(min(1.0, each.min() * (1 if standing == _NAMED else 3)))

    def run(self) -> Iterator[Summary]:
        if not self._numeric:
            return
        marked = self._marked
        is_scanned = self._size <= _SCANNED_ROWS and bool(self._worded)
        if not (marked.any() or is_scanned):
            return
        is_data = np.ones(self._size, bool)
        gaps = np.flatnonzero(np.diff(self._grid.lines) > 1) + 1
        start = 0
        if is_scanned or marked[0]:
            label, standing = self._label(0)
            if standing == _NAMED and self._chance(0, self._values[1:], _ODD) <= _CHANCES[_ODD]:
                yield Summary(0, label, is_named=True)
                is_data[0], start = False, 1
        while start < self._size:
            self._control.check()
            rows = np.flatnonzero(marked[start:]) + start
            rows = np.union1d(rows, self._echoes(start)[:50]) if is_scanned else rows
            rows = rows[(np.arange(len(rows)) < _MOST_MISSES) | (rows >= self._size - FOOTER_ROWS)]
            for row in rows.tolist():
                after_gap = gaps[: np.searchsorted(gaps, row - 1)][-1:].tolist()
                found = self._group_at(row, [start, *after_gap], is_data)
                yield from found
                if sure := [each.row for each in found if each.is_sure]:
                    is_data[sure], start = False, sure[-1] + 1
                    break
            else:
                return

    def _group_at(self, row: int, starts: list[int], is_data: Mask) -> list[Summary]:
        """The summaries that begin on a row, as mean, SD and CV do."""
        label, standing = self._label(row)
        if standing is None or row < 2:
            return []
        is_last = row >= self._size - FOOTER_ROWS
        best, chance, of = [row], 1.0, self._values[:0]
        for start in dict.fromkeys(
            [*starts, 0] if is_last or self._size <= _SCANNED_ROWS else starts
        ):
            values = self._values[start:row][is_data[start:row]]
            if len(values) > 1 and (own := self._chance(row, values, standing)) < 1:
                rows = [row]
                for following in range(row + 1, min(row + FOOTER_ROWS, self._size)):
                    stands = self._label(following)[1]
                    more = 1.0 if stands is None else self._chance(following, values, stands, False)
                    if more > (0.3 if stands else 1e-3):
                        break
                    rows, own = [*rows, following], own * more
                if own < chance:
                    best, chance, of = rows, own, values
        is_named = standing == _NAMED
        # Where one group has its summary, the next is expected to.
        chance /= 1 if standing or is_data.all() else 100
        # The more rows stand out, the likelier that one agrees by chance.
        chance *= (
            1
            if is_last or is_named or not is_data.all()
            else max(1, self._marked.sum() / FOOTER_ROWS)
        )
        if chance > _CHANCES[standing] and not (is_named and self._is_plainly_named(row, label)):
            is_final = row == self._size - 1
            is_suspect = bool(_SUMMARY.fullmatch(label)) and self._is_rare(row)
            is_suspect |= is_final and len(of) > 3 and chance < (0.05 if standing else 1e-3)
            return [Summary(row, label, False, is_named, is_last)] if is_suspect else []
        # Whatever stands out beneath a summary is one too: a slope, a limit of detection.
        while best[-1] + 1 < self._size:
            text, stands = self._label(best[-1] + 1)
            is_word = stands == _NAMED or _FURTHER.fullmatch(text)
            rest = range(best[-1] + 1, self._size)
            is_footer = is_last and (chance < _CHANCES[_ODD] or row > 2 * len(rest))
            if not (is_word or (is_footer and all(self._label(at)[1] for at in rest))):
                break
            best.append(best[-1] + 1)
        is_last = best[-1] == self._size - 1
        return [Summary(at, self._label(at)[0], True, is_named, is_last) for at in best]

    def _is_plainly_named(self, row: int, label: str) -> bool:
        """Whether "Total" stands where a number or a date belongs, so that it is no reading."""
        return (
            bool(_WITHIN.search(label))
            and self._first.text_at(row) == label
            and any(self._first is cells for cells in self._numeric)
        )

    def unlabelled_mean(self) -> list[Summary]:
        """A last row of nothing but means, which is suspected but kept."""
        last = self._size - 1
        if not self._numeric or not 5 < self._size <= _SCANNED_ROWS:
            return []
        rest, cells = self._values[:last], self._values[last]
        is_central = (abs(cells - np.nanmean(rest, axis=0)) <= np.nanstd(rest, axis=0)).all()
        is_mean = is_central and self._chance(last, rest, _PLAIN) < 1e-4
        return [Summary(last, "", is_sure=False, is_last=True)] if is_mean else []

    def learn_levels(self, found: list[Summary]) -> bool:
        """Note the labels that rows of data have too. Returns whether there are any."""
        for label, count in Counter(each.label for each in found if each.is_sure).items():
            for cells in self._worded:
                if label and label in cells.texts:
                    rows = cells.codes == cells.texts.index(label)
                    if 3 * count < 2 * rows.sum() or (rows[1:] & rows[:-1]).any():
                        self._levels.add(label)
        return bool(self._levels)

    def _is_rare(self, row: int) -> bool:
        """Whether its label is not simply one of a category's levels."""
        cells = next((c for c in self._worded if _SUMMARY.fullmatch(c.text_at(row))), None)
        return cells is None or np.count_nonzero(cells.codes == cells.codes[row]) == 1


def _is_word(text: str) -> bool:
    return not text[:1].isdigit() and not MISSING.fullmatch(text) and not is_value(text)
