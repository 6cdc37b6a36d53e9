"""The options as keywords, which editors complete and type checkers check.

Written by scripts/reference from the declarations of `Options` and `ReadOptions`: do not edit.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import TypedDict

__all__ = ["FitKeywords", "OptionKeywords", "ReadKeywords", "RefitKeywords"]


class RefitKeywords(TypedDict, total=False):
    """The options that leave the model as it is."""

    method: str | None
    loss: str | None
    tuning: float | Iterable[float] | str | None
    efficiency: float | None
    breakdown: float | None
    scale: str | float | None
    start: str | float | Iterable[float] | Mapping[str, float | str] | None
    solver: str | None
    max_iterations: int | None
    losses: Mapping[str, str] | None
    metric: str | None
    coverage: float | None
    deviation: str | None
    error_in: str | Iterable[str] | None
    refine: str | None
    reweight: bool | None
    pairs: str | None
    subsets: int | None
    trim: float | None
    seed: int | None
    errors: str | None
    resamples: int | None
    level: float | None
    absolute_sigma: bool | None
    interval: str | None
    false_discovery: float | None
    reference: str | None
    decision_levels: float | Iterable[float] | str | None
    quantities: str | Iterable[str] | None
    unknowns: str | Iterable[str] | None


class ModelKeywords(RefitKeywords, total=False):
    """Those, and the options that shape the model."""

    sigma: Mapping[str, float | str] | None
    variance_ratio: float | None
    correlation: Mapping[str, float | str] | None
    weights: Mapping[str, float | str] | str | None
    init: Mapping[str, float | str] | None
    fixed: Mapping[str, float | str] | None
    bounds: Mapping[str, Sequence[float | None] | str] | None
    constraints: str | Iterable[str] | None
    wrap: Mapping[str, float | str] | None
    exclude: int | Iterable[int] | str | None
    scatter: str | None
    intrinsic_scatter: bool | None
    shared: str | Iterable[str] | None
    group_scale: str | None
    unknown_rows: bool | None
    unknown_id: str | None


class OptionKeywords(ModelKeywords, total=False):
    """Those, and the column of groups."""

    by: str | None


class ReadKeywords(TypedDict, total=False):
    """The options of reading a file."""

    sheet: str | int | None
    encoding: str | None
    delimiter: str | None
    decimal: str | None
    thousands: str | None
    header_row: int | None
    first_row: int | None
    last_row: int | None
    date_order: str | None
    missing: str | float | Sequence[str | float] | None
    column_types: Mapping[str, str] | None
    table: int | None
    first_column: int | None
    last_column: int | None
    transpose: bool | None
    unfold: bool | None
    column_names: Sequence[str] | None
    column_widths: Sequence[int] | None
    not_missing: str | float | Sequence[str | float] | None
    time_format: str | None


class FitKeywords(ModelKeywords, ReadKeywords, total=False):
    """Every option that `fit` takes but `by`, which decides the type of its result."""
