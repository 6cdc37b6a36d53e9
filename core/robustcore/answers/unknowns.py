"""The samples whose x is wanted: typed values, another table, or the rows whose x is empty."""

from __future__ import annotations

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from robustcore.arrays import Floats, Ints
from robustcore.deferred import pd
from robustcore.estimates import Estimates
from robustcore.exceptions import InputError, NotApplicable, suggest
from robustcore.models.columns import column_names, is_numeric, read_columns
from robustcore.models.language.expressions import compute
from robustcore.models.new_sigmas import sigma_columns
from robustcore.models.rows import lacks_only
from robustcore.option_values import Wanted
from robustcore.options import Options
from robustcore.reading import Table, read_table, require_settled
from robustcore.reading.formats.recognition import SUFFIXES
from robustcore.unknown_values import Sample, read_samples

__all__ = [
    "Unknowns",
    "empty_rows",
    "gather",
    "has_unknowns",
    "predictor_of",
    "rows_read",
    "samples_in",
]


@dataclass(frozen=True)
class Unknowns:
    """Replicate readings, in order of their sample. Arrays have an entry for each reading."""

    names: list[str]
    #: The position of its sample.
    sample: Ints
    #: On the scale of the model's left side.
    values: Floats
    #: As it was measured.
    given: Floats
    #: Its number in the fit's own table, or 0.
    rows: Ints
    #: The other columns that its prediction or σ depends on, as far as they are known.
    others: pd.DataFrame
    notes: tuple[str, ...] = ()

    def head(self, count: int) -> Unknowns:
        """The first so many samples."""
        end = int(np.searchsorted(self.sample, count))
        parts = {name: getattr(self, name)[:end] for name in ("sample", "values", "given", "rows")}
        return replace(self, names=self.names[:count], others=self.others.iloc[:end], **parts)


def has_unknowns(options: Options) -> bool:
    """Whether the options ask for x from y."""
    return bool(options.unknowns or options.reads_unknown_rows)


def predictor_of(fit: Estimates, response: int = 0) -> str:
    """The column that can be found from the response, or else NotApplicable."""
    equation, columns = fit.problem.context.equations[response], fit.problem.columns
    if equation.implicit:
        raise NotApplicable("An implicit equation has no response from which to find x.")
    if fit.options.wrap:
        raise NotApplicable("An angle that wraps round gives no single x.")
    numeric = [name for name in equation.right.names("column") if is_numeric(columns[name])]
    if len(numeric) != 1:
        raise NotApplicable(
            f"x from y needs a model with one numeric predictor, and this has {len(numeric)}."
        )
    return numeric[0]


def empty_rows(fit: Estimates, response: int = 0) -> Ints:
    """The numbers of the rows that have a response but no x, and are not excluded."""
    source, x = fit.problem.context.source, predictor_of(fit, response)
    if source is None or len(source.frame) == fit.problem.n_obs:
        return np.zeros(0, int)
    needed = fit.problem.context.equations[response].left.names("column")
    is_empty = lacks_only(x, read_columns(source.frame, [x, *needed]))
    within = np.arange(len(is_empty)) if source.within is None else source.within
    rows = within[is_empty[within]] + 1
    return np.setdiff1d(rows, fit.options.exclude or ()).astype(int)


def rows_read(fit: Estimates) -> Ints:
    """The numbers of the rows that are out of the fit because they are its unknowns."""
    with suppress(NotApplicable):
        if fit.options.reads_unknown_rows:
            return empty_rows(fit)
    return np.zeros(0, int)


def gather(fit: Estimates, values: Any, sample: str | None, response: int) -> Unknowns:
    """The unknowns that are given; with none, those of the options, or else the empty rows."""
    if isinstance(values, os.PathLike) or (
        isinstance(values, str) and values.lower().endswith(SUFFIXES)
    ):
        values = read_table(values)
    if isinstance(values, Table | pd.DataFrame):
        frame = values.frame if isinstance(values, Table) else values
        rows = np.arange(1, len(frame) + 1)
        return _unknowns(fit, _readings(fit, frame, rows, sample, response).assign(row=0), response)
    options, parts, notes = fit.options, [], []
    if values is None and (options.reads_unknown_rows or not options.unknowns):
        source, rows = fit.problem.context.source, empty_rows(fit, response)
        if source is None or not len(rows):
            notes.append(f"No row has a response but an empty '{predictor_of(fit, response)}'.")
        else:
            names = sample or options.unknown_id
            parts.append(_readings(fit, source.frame.iloc[rows - 1], rows, names, response))
    elif sample is not None:
        raise InputError("`sample` names a column of a table. Name typed values as {'A': [1, 2]}.")
    try:
        typed = read_samples((options.unknowns or ()) if values is None else values)
    except Wanted as wanted:
        raise InputError(f"x from y needs {wanted}.") from None
    parts.append(_typed_readings(fit, typed, response))
    readings = pd.concat([part for part in parts if len(part)] or parts, ignore_index=True)
    return _unknowns(fit, readings, response, notes)


def samples_in(frame: pd.DataFrame, column: str, sample: str | None = None) -> list[Sample]:
    """A table's responses as the option `unknowns` takes them. Empty cells are passed over."""
    values = _numbers(frame, [column])[column]
    names = _names(frame, sample, [f"line {row}" for row in range(1, len(frame) + 1)])
    pairs = zip(names, values.tolist(), strict=True)
    if found := read_samples([Sample(name, (y,)) for name, y in pairs if np.isfinite(y)]):
        return found
    raise InputError(f"The column '{column}' holds no numbers.")


def _numbers(frame: pd.DataFrame, names: Any) -> Mapping[str, Floats]:
    require_settled(frame, [name for name in names if name in frame])
    columns = read_columns(frame, names)
    for name, values in columns.items():
        if not is_numeric(values):
            raise InputError(f"The unknowns' column '{name}' holds text, where numbers are needed.")
    return columns


def _names(frame: pd.DataFrame, column: str | None, otherwise: list[str]) -> list[str]:
    if column is None:
        return otherwise
    if column not in (known := column_names(frame)):
        raise InputError(f"There is no column '{column}' of sample names. {suggest(column, known)}")
    cells = zip(frame.iloc[:, known.index(column)].tolist(), otherwise, strict=True)
    return [
        other if pd.isna(cell) else f"{cell:.15g}" if isinstance(cell, float) else str(cell)
        for cell, other in cells
    ]


def _other_columns(fit: Estimates, response: int) -> list[str]:
    """The response is left out: its σ follows the x that is being tried, not its own reading."""
    equation, x = fit.problem.context.equations[response], predictor_of(fit, response)
    names = [*equation.right.names("column"), *sigma_columns(fit.problem, response, [x])]
    left = equation.left.names("column")
    own = {x, *(left if len(left) == 1 else ())}
    return [name for name in names if name not in own]


def _readings(
    fit: Estimates, frame: pd.DataFrame, rows: Ints, sample: str | None, response: int
) -> pd.DataFrame:
    """A line for each row with a response. Other columns are keyed by 1-tuples of names."""
    left = fit.problem.context.equations[response].left
    columns = _numbers(frame, left.names("column"))
    names = _names(frame, sample, [f"row {row}" for row in rows])
    with np.errstate(all="ignore"):
        table: dict[Any, Any] = {"name": names, "key": names, "value": compute(left, columns)}
    table["given"] = next(iter(columns.values()))
    present = [name for name in _other_columns(fit, response) if name in column_names(frame)]
    table |= {(name,): np.asarray(each) for name, each in read_columns(frame, present).items()}
    has_response = np.isfinite(list(columns.values())).all(axis=0)
    return pd.DataFrame(table | {"row": rows})[has_response]


def _typed_readings(fit: Estimates, samples: list[Sample], response: int) -> pd.DataFrame:
    left = fit.problem.context.equations[response].left
    lines = [
        (each.name or str(number), number, value, value, 0)
        for number, each in enumerate(samples, 1)
        for value in each.values
    ]
    table = pd.DataFrame(lines, columns=["name", "key", "value", "given", "row"])
    if len(names := left.names("column")) == 1:
        with np.errstate(all="ignore"):
            table["value"] = compute(left, {names[0]: table["value"].to_numpy(float)})
    return table


def _unknowns(fit: Estimates, readings: pd.DataFrame, response: int, notes: Any = ()) -> Unknowns:
    """Readings of one name are replicates, unless they differ in a category of the model."""
    others = {name[0]: readings[name] for name in readings if isinstance(name, tuple)}
    keys, notes = [readings["key"].tolist()], list(notes)
    right = fit.problem.context.equations[response].right
    for name in right.names("column"):
        if is_numeric(known := fit.problem.columns[name]):
            continue
        usual = known.categories[np.bincount(known.codes).argmax()]
        stated = others.get(name, pd.Series(None, readings.index, object))
        if stated.isna().any():
            notes.append(f"Where '{name}' is not given, it is taken as '{usual}'.")
        others[name] = stated.astype(object).fillna(usual)
        keys.append(others[name].tolist())
    numbers: dict[Any, int] = {}
    sample = np.array(
        [numbers.setdefault(key, len(numbers)) for key in zip(*keys, strict=True)], int
    )
    order = np.argsort(sample, kind="stable")
    names = readings["name"].to_numpy()[np.unique(sample, return_index=True)[1]].tolist()
    values, given = readings[["value", "given"]].to_numpy(float)[order].T
    rows = readings["row"].to_numpy(int)[order]
    frame = pd.DataFrame(others, readings.index).iloc[order].reset_index(drop=True)
    return Unknowns(names, sample[order], values, given, rows, frame, tuple(notes))
