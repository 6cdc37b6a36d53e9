"""The user's table and the what-if changes laid over it. The table itself is never written to."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import Any, Self

import numpy as np

from robustcore import InputError, models
from robustcore.deferred import pd
from robustcore.reading import Stacking
from robustgui.text import typed_number

__all__ = ["Cell", "Data"]

#: A number, a text or missing. Dates are days since 1970-01-01, as in a model.
Cell = float | str | None


@dataclass(frozen=True, eq=False)
class Data:
    """A source table, plus added rows, edited cells and derived columns. Rows count from 1."""

    #: None before a file is opened, so that the start page need not wait for pandas.
    table: pd.DataFrame | None = None
    added: int = 0
    cells: Mapping[tuple[int, str], Cell] = field(default_factory=dict)
    derived: Mapping[str, str] = field(default_factory=dict)
    #: If `table` was made by stacking: the table as it was read, and how it was stacked.
    wide: pd.DataFrame | None = None
    stacking: Stacking | None = None

    @classmethod
    def of(cls, sheet: pd.DataFrame, stacking: Stacking | None) -> Self:
        """A table as it was read, stacked if that is asked for."""
        return cls(stacking.apply(sheet), wide=sheet, stacking=stacking) if stacking else cls(sheet)

    def __len__(self) -> int:
        return self.added + (0 if self.table is None else len(self.table))

    @cached_property
    def source(self) -> pd.DataFrame:
        """The table under the edits; an empty one if there is none."""
        return pd.DataFrame() if self.table is None else self.table

    @property
    def sheet(self) -> pd.DataFrame:
        """The table as it was read, before any stacking."""
        return self.source if self.wide is None else self.wide

    def origin(self, row: int) -> tuple[int, str | None]:
        """The sheet's row, and if stacked its column, that a row of the source came from."""
        if self.stacking is None:
            return row, None
        block, position = divmod(row - 1, len(self.sheet))
        return position + 1, self.stacking.columns[block]

    def replace(self, **changes: Any) -> Self:
        return replace(self, **changes)

    @cached_property
    def columns(self) -> list[str]:
        return [*(() if self.table is None else self.table.columns.tolist()), *self.derived]

    @cached_property
    def frame(self) -> pd.DataFrame:
        """The table as it is fitted. One object for each Data, which is what FitCache keys on."""
        if not (self.added or self.cells or self.derived):
            return self.source
        frame = self.source.reindex(range(len(self))) if self.added else self.source.copy(False)
        by_column: dict[str, dict[int, Cell]] = {}
        for (row, column), value in self.cells.items():
            by_column.setdefault(column, {})[row - 1] = value
        for column, values in by_column.items():
            frame[column] = _edited(frame[column], values)
        for name, expression in self.derived.items():
            frame[name] = models.evaluate(expression, frame)
        return frame

    @cached_property
    def moved(self) -> np.ndarray:
        """A mask of the rows that were edited or added."""
        mask = np.zeros(len(self), bool)
        mask[[row - 1 for row, _ in self.cells]] = True
        mask[len(self) - self.added :] = True
        return mask

    def with_cells(self, row: int, values: Mapping[str, Cell]) -> Self:
        for column in values:
            if column in self.derived:
                raise InputError(f"'{column}' is computed. Edit the columns that it comes from.")
        edits = {(int(row), column): value for column, value in values.items()}
        return replace(self, cells={**self.cells, **edits})

    def with_typed(self, row: int, column: str, text: str) -> Self:
        """Change a cell to what the user typed. Nothing at all makes it missing."""
        series, text = self.frame[column], text.strip()
        if not text or models.is_categorical(series):
            return self.with_cells(row, {column: text or None})
        dated = series.dtype.kind == "M"
        if (value := _typed_date(text) if dated else typed_number(text)) is None:
            wanted = "a date, such as 2024-03-31" if dated else "a number, such as 1.5 or 2e-3"
            raise InputError(f"'{text[:40]}' cannot go in '{column}'. Type {wanted}.")
        return self.with_cells(row, {column: value})

    def with_row(self, values: Mapping[str, Cell]) -> Self:
        return replace(self, added=self.added + 1).with_cells(len(self) + 1, values)

    def with_derived(self, name: str, expression: str) -> Self:
        if name in self.source.columns:
            raise InputError(f"There is already a column '{name}'. Choose another name.")
        changed = replace(self, derived={**self.derived, name: expression})
        _ = changed.frame  # A bad expression is refused now, not at the next fit.
        return changed

    def to_dict(self) -> dict[str, Any]:
        """Everything but the source table, as JSON types."""
        cells = [[row, column, value] for (row, column), value in self.cells.items()]
        return {
            "added": self.added,
            "cells": cells,
            "derived": dict(self.derived),
            "stacking": self.stacking.to_dict() if self.stacking else {},
        }

    @classmethod
    def from_dict(cls, source: pd.DataFrame, saved: Mapping[str, Any]) -> Self:
        """`source` is the table as it was read."""
        cells = {(int(row), column): value for row, column, value in saved["cells"]}
        stacking = Stacking.from_dict(saved["stacking"]) if saved.get("stacking") else None
        changes = {"added": int(saved["added"]), "cells": cells, "derived": dict(saved["derived"])}
        return cls.of(source, stacking).replace(**changes)


def _edited(column: pd.Series, values: Mapping[int, Cell]) -> pd.Series:
    new: Any = list(values.values())
    if pd.api.types.is_datetime64_any_dtype(column):
        edited = column.dt.as_unit("us").copy()
        new = pd.to_datetime(np.round(np.array(new, float) * 86400e3), unit="ms").as_unit("us")
        new = new.tz_localize("UTC").tz_convert(column.dt.tz) if column.dt.tz else new
    elif models.is_categorical(column):
        if isinstance(column.dtype, pd.CategoricalDtype):
            unseen = set(new) - set(column.cat.categories) - {None}
            edited = column.cat.add_categories(sorted(unseen, key=str)).copy()
        else:
            edited = column.astype(object).copy()
    else:
        edited, new = column.astype(float).copy(), np.array(new, float)
    edited.iloc[list(values)] = new
    return edited


def _typed_date(text: str) -> float | None:
    try:
        return float(models.numeric_values(pd.Series([datetime.fromisoformat(text)]))[0])
    except ValueError:
        return None
