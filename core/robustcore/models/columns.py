"""How a table's columns enter a model: as numbers, or as categories."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from robustcore.arrays import Floats, Ints
from robustcore.deferred import pd
from robustcore.exceptions import InputError, name_rows, suggest
from robustcore.frozen import read_only

__all__ = ["is_categorical", "numeric_values"]

#: Floats, or a pandas Categorical.
Column = Any
Columns = dict[str, Column]

_NUMERIC_SHARE = 0.8


def is_categorical(series: pd.Series) -> bool:
    """Say whether a column enters a model as categories: text does, unless nearly all is numbers.

    Parameters
    ----------
    series : Series

    Returns
    -------
    bool

    Examples
    --------
    >>> print(is_categorical(pd.Series(["a", "b"])), is_categorical(pd.Series(["1", "2"])))
    True False
    """
    if isinstance(series.dtype, pd.CategoricalDtype):
        return True
    if series.dtype.kind in "biufmM":
        return False
    sample = np.asarray(series.array[:: max(1, len(series) // 500)], dtype=object)
    sample = sample[pd.notna(sample)]
    numbers = pd.notna(pd.to_numeric(sample, errors="coerce"))
    return len(sample) > 0 and numbers.mean() < _NUMERIC_SHARE


def _as_numbers(series: pd.Series) -> pd.Series:
    return pd.to_numeric(series.astype(object), errors="coerce")


def numeric_values(series: pd.Series) -> Floats:
    """Convert a column to the numbers that a model sees. Dates count days since 1970-01-01.

    Parameters
    ----------
    series : Series

    Returns
    -------
    ndarray
        Floats, with NaN for what is missing or is no number.

    Examples
    --------
    >>> numeric_values(pd.Series(pd.to_datetime(["1970-02-01", None]))).tolist()
    [31.0, nan]
    """
    if series.dtype.kind == "M":
        series = series - pd.Timestamp(0, unit="s", tz=series.dt.tz)
    if series.dtype.kind == "m":
        series = series / pd.Timedelta(days=1)
    if series.dtype.kind == "c":
        raise InputError(f"'{series.name}' holds complex numbers. Use its real or imaginary part.")
    if series.dtype == np.float64:
        return series.to_numpy()
    if series.dtype.kind not in "biuf":
        series = _as_numbers(series)
    return np.asarray(series.to_numpy(dtype=float, na_value=np.nan))


def column_names(frame: pd.DataFrame) -> list[str]:
    return [str(name) for name in frame.columns.tolist()]


def series_named(frame: pd.DataFrame, name: str) -> pd.Series:
    names = column_names(frame)
    if name not in names:
        raise InputError(f"There is no column '{name}'. {suggest(name, names)}")
    if names.count(name) > 1:
        raise InputError(f"Several columns are named '{name}'. Give each a name of its own.")
    return frame[frame.columns[names.index(name)]]


def read_columns(frame: pd.DataFrame, names: Iterable[str]) -> Columns:
    columns: Columns = {}
    for name in names:
        series = series_named(frame, name)
        columns[name] = _categories(series) if is_categorical(series) else numeric_values(series)
    return columns


def detached(columns: Columns, frame: pd.DataFrame) -> Columns:
    """The columns, read-only and apart from their table, which its owner may change in place."""

    def detach(name: str, values: Column) -> Column:
        if not is_numeric(values):
            return pd.Categorical.from_codes(read_only(values.codes), dtype=values.dtype)
        # A column that was converted to floats, or cut down to some rows, is already a copy.
        is_borrowed = len(values) == len(frame) and series_named(frame, name).dtype.kind == "f"
        return read_only(values.copy() if is_borrowed else values)

    return {name: detach(name, values) for name, values in columns.items()}


class Source:
    """The table that a problem was made from. Its data are shared, not copied."""

    def __init__(self, frame: pd.DataFrame, within: Ints | None = None) -> None:
        self.frame = frame.copy(deep=False)
        #: For one group of a table, the positions of its rows, used or not.
        self.within = within

    def __reduce__(self) -> tuple[Any, ...]:
        # Columns outside the model may hold anything, and must not stop a fit being pickled.
        frame = self.frame.copy(deep=False)
        for at in np.flatnonzero([kind == np.dtype(object) for kind in frame.dtypes]):
            frame.isetitem(at, frame.iloc[:, at].map(str, na_action="ignore"))
        return Source, (frame, self.within)


def _categories(series: pd.Series) -> pd.Categorical:
    values = pd.Categorical(series)
    levels = values.categories.tolist()
    if values.categories.dtype == "str" and all(type(level) is str for level in levels):
        return values
    labels = [str(level) for level in levels]
    if len(set(labels)) < len(labels):
        return pd.Categorical(series.astype(str).where(series.notna()))
    return values.rename_categories(labels)


def unreadable_cells(frame: pd.DataFrame, columns: Columns, numbers: Ints) -> list[str]:
    """A sentence for each numeric column in which some text was taken as missing."""
    notes = []
    for name, values in columns.items():
        if not (is_numeric(values) and (missing := np.isnan(values)).any()):
            continue
        series = series_named(frame, name)
        if series.dtype.kind == "O" and len(
            bad := np.flatnonzero(missing & series.notna().to_numpy())
        ):
            cells = ", ".join(repr(str(cell)) for cell in series.iloc[bad[:5]])
            notes.append(
                f"In '{name}', text that is not a number ({cells}) was taken as missing: "
                f"{name_rows(numbers[bad])}."
            )
    return notes


def is_numeric(values: Column) -> bool:
    return isinstance(values, np.ndarray) or not isinstance(values, pd.Categorical)
