"""Expressions on the axes of the main plot, and the way back from an axis to a column."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from robustcore import InputError, models
from robustcore.deferred import pd
from robustgui.plots.axis_scale import Axis
from robustgui.state.analysis import Analysis
from robustgui.state.column_titles import column_title
from robustgui.state.view import FITTED, ROW_ORDER
from robustgui.text import unquoted

__all__ = ["Variable", "horizontal_choices"]

_TABLE_POINTS = 400


@dataclass(frozen=True, eq=False)
class Variable:
    """A column, or an expression such as log(x)."""

    text: str
    analysis: Analysis

    @cached_property
    def is_plain(self) -> bool:
        return self.column is not None and self.text in (
            models.quote(self.column),
            f"`{self.column}`",
        )

    @cached_property
    def column(self) -> str | None:
        """The one column that it depends on, if there is only one."""
        try:
            spec = models.parse_model(f"{self.text} ~ 1", self.analysis.data.columns)
        except InputError:
            return None
        return spec.response_columns[0] if len(spec.response_columns) == 1 else None

    @cached_property
    def categories(self) -> Any:
        series = self.analysis.frame[self.column] if self.is_plain else None
        if series is None or not models.is_categorical(series):
            return None
        return pd.Categorical(series).remove_unused_categories()

    @cached_property
    def values(self) -> np.ndarray:
        if self.categories is not None:
            return np.where(self.categories.codes < 0, np.nan, self.categories.codes)
        if self.is_plain:
            return models.numeric_values(self.analysis.frame[self.column])
        return np.asarray(models.evaluate(self.text, self.analysis.frame), float)

    def axis(self, log: bool, keep_zero: bool = False) -> Axis:
        if not self.is_plain:
            return Axis(unquoted(self.text), log)
        name = str(self.column)
        title = column_title(self.analysis, name)
        if self.categories is not None:
            return Axis(
                title, categories=tuple(map(str, self.categories.categories)), quantity=name
            )
        dates = self.analysis.frame[self.column].dtype.kind == "M"
        log = log and not dates
        zero = self._place_of_zero() if log and keep_zero else None
        return Axis(title, log, dates, zero=zero, quantity=name)

    def _place_of_zero(self) -> float | None:
        """A decade below the least dose, so that the controls of an assay stay in sight."""
        values = self.values[np.isfinite(self.values)]
        if not len(values) or values.min() != 0 or values.max() == 0:
            return None
        return float(np.floor(np.log10(values[values > 0].min()) - 0.5))

    def grid(self, span: np.ndarray) -> tuple[np.ndarray, Any]:
        """Positions on the axis near `span`, and the column's values that give them."""
        if self.categories is not None:
            levels = self.categories.categories
            return np.arange(float(len(levels))), np.asarray(levels)
        if self.is_plain:
            return span, span
        columns = np.interp(span, *self._table)
        return self.at(columns), columns

    def column_value(self, value: float) -> float | None:
        """The column's value that puts a row here on the axis; None if there is no way back."""
        if self.column is None or self.categories is not None:
            return None
        if self.is_plain:
            return value
        if not self.is_monotone:
            return None
        return float(np.interp(value, *self._table))

    @cached_property
    def is_monotone(self) -> bool:
        return len(self._table[0]) > 1

    @cached_property
    def _table(self) -> tuple[np.ndarray, np.ndarray]:
        """The expression's rising values over a wide range of its column; empty if it turns."""
        column = models.numeric_values(self.analysis.frame[self.column])
        column = column[np.isfinite(column) & np.isfinite(self.values)]
        if not len(column):
            return column, column
        low, high = column.min(), column.max()
        if low > 0:
            trial = np.geomspace(low / 100, high * 100, 5 * _TABLE_POINTS)
        else:
            trial = np.linspace(2 * low - high, 2 * high - low, _TABLE_POINTS)
        trial = np.union1d(trial, np.linspace(low, high, _TABLE_POINTS // 2 + 1)[1:-1] + 0.0)
        values = self.at(trial)
        trial, values = trial[np.isfinite(values)], values[np.isfinite(values)]
        for way in (1, -1):
            if np.all(np.diff(values[::way]) >= 0):
                return values[::way], trial[::way]
        return trial[:0], trial[:0]

    def at(self, columns: np.ndarray) -> np.ndarray:
        """Where these values of its column lie on the axis."""
        return np.asarray(models.evaluate(self.text, pd.DataFrame({self.column: columns})), float)


def horizontal_choices(analysis: Analysis, fitted: bool) -> dict[str, str]:
    """What can run across the main plot, the default first: expression -> title."""
    spec, frame = analysis.valid_spec, analysis.frame
    order = {ROW_ORDER: "Row order"}
    if spec.is_implicit:
        return {models.quote(name): name for name in (*spec.predictors, *spec.response_columns)}
    if not spec.predictors:
        if len(spec.responses) > 1:
            return order
        return {spec.responses[0]: "Dot plot", **order}
    numeric = [name for name in spec.predictors if not models.is_categorical(frame[name])]
    columns = {models.quote(name): name for name in (*numeric, *spec.predictors)}
    transforms = {
        term: unquoted(term)
        for term in spec.terms
        if term not in columns and _is_simple_transform(Variable(term, analysis), numeric)
    }
    computed = {FITTED: "Fitted values"} if fitted else {}
    if len(numeric) > 1 or (not numeric and len(spec.predictors) > 1):
        return {**computed, **transforms, **columns, **order}
    if numeric and models.quote(numeric[0]) not in spec.terms and len(transforms) == 1:
        return {**transforms, **columns, **computed, **order}
    return {**columns, **transforms, **computed, **order}


def _is_simple_transform(variable: Variable, numeric: list[str]) -> bool:
    """Whether it rises or falls with one column, whatever the other rows are."""
    try:
        if variable.column not in numeric or not variable.is_monotone:
            return False
        first = variable.analysis.frame[variable.column].iloc[:2]
        alone = variable.at(models.numeric_values(first))
        return bool(np.allclose(alone, variable.values[:2], equal_nan=True))
    except InputError:
        return False
