"""Parquet, by polars. Not pyarrow: once that is installed, pandas loads it and changes its text."""

import io
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from robustcore.reading.formats.parts import choose_table
from robustcore.reading.formats.typed import MOST_ELEMENTS, Field, check_size
from robustcore.reading.grid import Account
from robustcore.reading.limits import check_limit

__all__ = ["read_parquet"]


def read_parquet(data: bytes, account: Account) -> list[Field]:
    import polars as pl

    choose_table([""], account)
    scan = pl.scan_parquet(io.BytesIO(data))
    check_size(scan.select(pl.len()).collect().item(), len(scan.collect_schema()))
    frame = scan.collect()
    # A text is stored once however often it recurs, but each cell will get its own.
    lengths = (
        each.str.len_bytes().cast(pl.Int64).sum() for each in frame if each.dtype == pl.String
    )
    check_limit("bytes when unpacked", int(sum(lengths)))
    # pandas saves the numbers of the rows that a filter left, which are no data.
    columns = [
        each
        for each in frame
        if not (re.fullmatch(r"__index_level_\d+__", each.name) and each.dtype.is_integer())
    ]
    return [field for each in columns for field in _fields(each.name, each, account)]


def _fields(name: str, series: Any, account: Account) -> Iterator[Field]:
    import polars as pl

    kind = series.dtype
    if kind == pl.Struct:
        for inner in series.struct.unnest():
            yield from _fields(f"{name}.{inner.name}", inner, account)
    elif kind in (pl.List, pl.Array):
        lists = series.arr.to_list() if kind == pl.Array else series
        width = lists.list.len().max() or 0
        if width > MOST_ELEMENTS or kind.inner.is_nested():
            yield Field(name, None)
            return
        check_size(len(series), width)
        for at in range(width):
            yield from _fields(f"{name}_{at + 1}", lists.list.get(at, null_on_oob=True), account)
    elif kind.is_integer():
        yield Field(
            name, np.ma.array(series.fill_null(0).to_numpy(), mask=series.is_null().to_numpy())
        )
    elif kind == pl.Decimal:
        yield Field(name, series.cast(pl.String).cast(pl.Float64).to_numpy())
    elif kind == pl.Duration:
        per_second = {"ms": 1e3, "us": 1e6, "ns": 1e9}[kind.time_unit]
        yield Field(name, series.to_physical().to_numpy() / per_second, unit="s")
    elif kind.is_float() or kind in (pl.Date, pl.Datetime):
        if getattr(kind, "time_zone", None) not in (None, "UTC"):
            account.notes.append(f"The times in column '{name}' were turned into UTC.")
        yield Field(name, series.to_numpy())
    elif kind in (pl.String, pl.Categorical, pl.Enum, pl.Boolean, pl.Time, pl.Null):
        is_category = kind in (pl.Categorical, pl.Enum)
        yield Field(name, np.array(series.to_list(), object), is_category=is_category)
    else:
        yield Field(name, None)
