"""`in_common`: what sets some rows apart from the others, in any column.

Every test is exact if the rows were drawn at random, because it counts. If j of the k chosen rows
are among m of the n rows (a category, or the highest values), the chance is a hypergeometric tail.
A run of values anywhere in a column is a scan: the gap between the i-th and (i+j−1)-th chosen
ranks is distributed as the (j−1)-th rank, and there are k−j+1 such gaps. Bonferroni's bound allows
for the tests within a column, and Holm's for the columns.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from robustcore.arrays import Floats, Ints, Mask
from robustcore.control import Control
from robustcore.diagnostics.rows.table import is_number, peers_of, positions_of, table_of, written
from robustcore.exceptions import InputError, NotApplicable
from robustcore.groups.result import GroupedFit
from robustcore.models.columns import numeric_values
from robustcore.option_values import plain
from robustcore.result import Fit

__all__ = ["InCommon", "Trait", "in_common"]

#: The name under which the order of the rows is searched, as if it were a column.
ROW_ORDER = "row number"
LEVEL = 0.05
#: A run of values is tried for all the chosen rows, and for these shares of them.
_SHARES = (1.0, 0.8, 0.5)
#: A numeric column with no more values than this is taken as categories.
_FEW = 2
_BARS = 16
_NAMED = 4


@dataclass(frozen=True, eq=False)
class Trait:
    """What the chosen rows most nearly share in one column."""

    column: str
    #: Such as "is B", or "is 24.1 or more".
    description: str
    #: How many of the chosen rows have it, and what share of the others.
    count: int
    share_of_others: float
    #: The chance that rows drawn at random would share as much in any of the columns searched.
    p_value: float
    #: For a picture: the shares of the chosen rows, and of the others, in each bin or category.
    bars: Floats = field(repr=False)
    in_model: bool = False

    @property
    def is_finding(self) -> bool:
        return self.p_value < LEVEL


@dataclass(frozen=True, eq=False)
class InCommon:
    """The result of `in_common`."""

    rows: Ints
    #: One for each column that was searched, the most telling first.
    traits: tuple[Trait, ...]

    @property
    def findings(self) -> tuple[Trait, ...]:
        """The traits that chance does not explain, at the 5% level."""
        return tuple(trait for trait in self.traits if trait.is_finding)

    def describe(self, trait: Trait) -> str:
        """A trait in a sentence."""
        size, share = len(self.rows), trait.share_of_others
        many = f"all {size:,}" if trait.count == size else f"{trait.count:,} of the {size:,}"
        others = "none" if not share else f"{100 * share:.{2 + (share > 0.99)}g}%"
        return f"{trait.column} {trait.description} in {many}, and in {others} of the others."

    @property
    def summary(self) -> str:
        """The findings outside the model, or that there are none."""
        if outside := [trait for trait in self.findings if not trait.in_model]:
            more = ", ".join(trait.column for trait in outside[1:_NAMED])
            more += f" and {len(outside) - _NAMED} more" * (len(outside) > _NAMED)
            also = f" They also stand out in {more}." * bool(more)
            return f"In common: {self.describe(outside[0])}{also}"
        if self.findings:
            names = ", ".join(trait.column for trait in self.findings)
            return f"They stand out only in the model's own columns: {names}."
        return "They share nothing that chance would not explain."

    @property
    def note(self) -> str:
        return (
            f"p allows for the {len(self.traits)} columns searched. Rows picked from a plot, or "
            "for their residuals, share the columns that they were picked by."
        )

    def to_frame(self) -> pd.DataFrame:
        """A row for each column."""
        names = ["column", "description", "count", "share_of_others", "p_value", "in_model"]
        rows = [[getattr(trait, name) for name in names] for trait in self.traits]
        return pd.DataFrame(rows, columns=names)

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON types."""
        traits = self.to_frame().to_dict("records")
        return dict(plain({"rows": self.rows, "summary": self.summary, "traits": traits}))

    def __str__(self) -> str:
        table = self.to_frame().to_string(index=False, float_format="{:.2g}".format)
        return f"{self.summary}\n{table}\n{self.note}"


class _Match(NamedTuple):
    p_value: float
    description: str
    #: How many of the chosen rows have it, and how many of all the rows.
    hits: int
    total: int


def in_common(
    fit: Fit | GroupedFit, rows: Sequence[int] | Ints | None = None, control: Control | None = None
) -> InCommon:
    """Rank the table's columns by how well each sets some rows apart from all the others.

    In each column it looks for a category, a missing value or a run of values that the rows share.
    The order of the rows counts as a column. The p-values allow for the whole search, so that of
    rows drawn at random something is reported at most one time in twenty.

    Parameters
    ----------
    fit : Fit or GroupedFit
        A result of `robustcore.fit`. With the fit of one group, only that group is searched.
    rows : sequence of int, optional
        Two or more row numbers, from 1. By default, the fit's significant outliers.
    control : Control, optional
        Reports progress, and lets another thread cancel.

    Returns
    -------
    InCommon
        With `traits`, one for each column; `findings`, those with p < 0.05; and ``to_frame()``.

    Examples
    --------
    From 1964 to 1969 the calls were recorded in another unit:

    >>> import robustcore
    >>> found = in_common(robustcore.fit("phone_calls.csv", "calls ~ year"), range(15, 21))
    >>> [(t.column, t.description) for t in found.findings if t.column == "year"]
    [('year', 'is 64 to 69')]
    """
    table, peers = table_of(fit), peers_of(fit)
    positions = positions_of(fit, fit.significant_outliers if rows is None else rows)
    every = np.arange(len(table)) if peers is None else peers
    table = table if peers is None else table.iloc[peers]
    if len(positions) < 2:
        lack = "The fit has fewer than two outliers. " * (rows is None)
        raise InputError(f"{lack}Choose two or more rows to see what they have in common.")
    if len(positions) == len(table):
        raise NotApplicable("Every row is chosen, so there are none to compare them with.")
    chosen = np.isin(every, positions)
    modelled = (fit if isinstance(fit, Fit) else next(iter(fit.fits.values()))).problem.spec.columns
    columns = [(str(name), series) for name, series in table.items()]
    if not any(_follows_order(series) for _, series in columns):
        columns.append((ROW_ORDER + " in the table" * (ROW_ORDER in table), pd.Series(every + 1.0)))
    traits, excess = [], {}
    for done, (name, series) in enumerate(columns):
        if control is not None:
            control.report(done / len(columns), "Comparing columns")
        if (found := _search(series, chosen)) is not None:
            (p_value, description, count, total), bars = found
            excess[name] = _excess(count, total, len(positions), len(table))
            share = (total - count) / (len(table) - len(positions))
            traits.append(Trait(name, description, count, share, p_value, bars, name in modelled))
    traits.sort(key=lambda trait: (trait.p_value, -excess[trait.column]))
    steps = np.array([trait.p_value for trait in traits]) * np.arange(len(traits), 0, -1)
    holm = np.minimum(np.maximum.accumulate(steps), 1).tolist()
    adjusted = (replace(trait, p_value=p) for trait, p in zip(traits, holm, strict=True))
    return InCommon(positions + 1, tuple(adjusted))


def _follows_order(series: pd.Series) -> bool:
    """Whether it has the ranks of the row numbers, which would only repeat it."""
    return is_number(series) and bool(np.all(np.diff(numeric_values(series)) > 0))


def _tail(count: Any, total: Any, chosen: int, size: int) -> Any:
    """The chance that `count` or more of the chosen rows are among `total` given rows."""
    from scipy.stats import hypergeom

    return hypergeom.sf(count - 1, size, total, chosen)


def _excess(count: Any, total: Any, chosen: int, size: int) -> Any:
    """The same as a z-score, up to a constant. On long data it orders tails that underflow."""
    share = total / size
    return (count - chosen * share) / np.sqrt(share * (1 - share) + 1 / size)


def _search(series: pd.Series, chosen: Mask) -> tuple[_Match, Floats] | None:
    """The best match in a column, and its picture. None if no rows could share anything there."""
    if is_number(series):
        values = numeric_values(series)
        ordered = np.sort(values[~np.isnan(values)])
        if np.count_nonzero(ordered[1:] != ordered[:-1]) >= _FEW:
            return _search_numbers(series, values, ordered, chosen)
    codes, levels = pd.factorize(series, use_na_sentinel=False)
    totals = np.bincount(codes)
    if len(levels) < 2 or totals.max() < 2:
        return None
    counts, k, n = np.bincount(codes[chosen], minlength=len(levels)), chosen.sum(), len(chosen)
    present = np.flatnonzero(counts)
    # Of many categories, most are alike in their counts.
    present = present[np.unique([counts[present], totals[present]], axis=1, return_index=True)[1]]
    tails, excess = (each(counts[present], totals[present], k, n) for each in (_tail, _excess))
    best, least = present[np.lexsort((-excess, tails))[0]], tails.min()
    # Each category adds only the chance that it really has of so small a tail (Tarone's idea).
    sizes, repeats = np.unique(totals, return_counts=True)
    low, high = np.zeros(len(sizes), int), np.minimum(sizes, k) + 1
    while np.any(high - low > 1):
        middle = (low + high) // 2
        is_small = _tail(middle, sizes, k, n) <= least * (1 + 1e-9)
        low, high = np.where(is_small, low, middle), np.where(is_small, middle, high)
    p_value = max(float(repeats @ _tail(high, sizes, k, n)), least)
    shown = np.lexsort((-totals, -counts, np.arange(len(levels)) != best))[:_BARS]
    bars = np.array([counts[shown] / k, (totals - counts)[shown] / (n - k)])
    description = f"is {written(levels[best], series)}"
    return _Match(p_value, description, int(counts[best]), int(totals[best])), bars


def _search_numbers(
    series: pd.Series, values: Floats, ordered: Floats, chosen: Mask
) -> tuple[_Match, Floats]:
    own = np.sort(values[chosen & ~np.isnan(values)])
    matches, k = list(_runs(series, own, ordered)), int(chosen.sum())
    if gaps := len(values) - len(ordered):
        lacking = k - len(own)
        matches.append(_Match(_tail(lacking, gaps, k, len(values)), "is missing", lacking, gaps))
    best = min(matches, key=lambda m: (m.p_value, -_excess(m.hits, m.total, k, len(values))))
    # The ends are clipped, so that a wild value leaves the picture its shape.
    low, high = np.quantile(ordered[np.isfinite(ordered)], [0.02, 0.98], method="nearest")
    if low == high:
        low, high = ordered[np.isfinite(ordered)][[0, -1]]
    shares = (
        np.histogram(values[part].clip(low, high), _BARS, (low, high))[0] / part.sum()
        for part in (chosen, ~chosen)
    )
    return best._replace(p_value=float(best.p_value * len(matches))), np.array(list(shares))


def _runs(series: pd.Series, own: Floats, ordered: Floats) -> Iterator[_Match]:
    """The lowest values, the highest, and the closest together, for each share of the rows."""
    k, n = len(own), len(ordered)
    if not k:
        return
    starts, stops = ordered.searchsorted(own), ordered.searchsorted(own, "right")

    def match(p_value: float, first: int, last: int, words: str) -> _Match:
        low, high = (written(own[at], series) for at in (first, last))
        begin = 0 if "less" in words else starts[first]
        end = n if "more" in words else stops[last]
        words = "is {low}" if ordered[begin] == ordered[end - 1] else words
        count = np.count_nonzero((starts >= begin) & (stops <= end))
        return _Match(p_value, words.format(low=low, high=high), int(count), int(end - begin))

    for j in dict.fromkeys(min(max(int(np.ceil(share * k)), 2), k) for share in _SHARES):
        yield match(_tail(j, stops[j - 1], k, n), 0, j - 1, "is {high} or less")
        yield match(_tail(j, n - starts[k - j], k, n), k - j, k - 1, "is {low} or more")
        widths = stops[j - 1 :] - starts[: k - j + 1]
        first = int(widths.argmin())
        scan = (k - j + 1) * _tail(j - 1, widths[first] - 1, k, n)
        yield match(scan, first, first + j - 1, "is {low} to {high}")
