"""The actions that a step can ask for: how to tell that one is done, and how to do it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from robustcore import OPTIONS, Fit, InputError, Options, models, tuning
from robustcore.exceptions import choose, name_rows
from robustgui.learn.lessons.entries import Entries, Span, span
from robustgui.state.analysis import Analysis
from robustgui.state.tool import Tool
from robustgui.state.view import View

__all__ = ["Goal", "Place", "State", "read_goal"]


@dataclass(frozen=True)
class State:
    """The workbench, as far as a lesson sets it or looks at it."""

    analysis: Analysis
    view: View
    selected: tuple[int, ...] = ()

    def mask(self, rows: tuple[int, ...]) -> np.ndarray:
        size = len(self.analysis.data)
        if missing := [row for row in rows if row > size]:
            raise InputError(f"The data have {size} rows, so no {name_rows(missing)}.")
        return np.isin(np.arange(1, size + 1), rows)


class Goal(ABC):
    """The action that a step asks of the student."""

    #: What a drag should do in this step, unless the lesson says.
    tool = Tool.SELECT

    @abstractmethod
    def met(self, start: State, now: State, fit: Fit) -> bool:
        """Whether the action is done. `fit` is that of `now`."""

    @abstractmethod
    def perform(self, start: State) -> State:
        """The state after the action."""

    def strayed(self, start: State, now: State) -> bool:
        """Whether more has changed than was asked for, so that the step's remarks may not hold."""
        wanted, found = self.perform(start).analysis, now.analysis
        names = {*wanted.options.to_dict(), *found.options.to_dict()} - self._free_options()
        defaults = {"method": wanted.method, "loss": "bisquare", "efficiency": 0.95}
        for name in names:
            value = getattr(wanted.options, name) or defaults.get(name)
            if not _same(getattr(found.options, name) or defaults.get(name), value):
                return True
        return (
            (found.model, found.excluded) != (wanted.model, wanted.excluded)
            or self._fixed_cells(found) != self._fixed_cells(wanted)
            or len(found.data) != len(wanted.data)
        )

    def _free_options(self) -> set[str]:
        return set()

    def _fixed_cells(self, analysis: Analysis) -> Mapping[Any, Any]:
        return analysis.data.cells


def _same(one: Any, other: Any) -> bool:
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=1e-6)
    return bool(one == other)


def _in_force(name: str, fit: Fit) -> Any:
    """An option's value, however it was arrived at: by default, or by a handle on the curve."""
    value = getattr(fit.options, name)
    if name == "method":
        return fit.method
    if name == "loss" and fit.loss is not None:
        return fit.loss.name
    if name == "efficiency" and value is None and fit.loss is not None:
        return tuning.efficiency(fit.loss)
    if name == "coverage" and value is not None and value > 1:
        return value / len(fit.rows)
    return bool(value) if OPTIONS[name].kind == "flag" else value


@dataclass(frozen=True)
class Choose(Goal):
    options: Mapping[str, Any]

    def met(self, start: State, now: State, fit: Fit) -> bool:
        return all(_same(_in_force(name, fit), value) for name, value in self.options.items())

    def perform(self, start: State) -> State:
        return replace(start, analysis=start.analysis.with_options(**self.options))


@dataclass(frozen=True)
class Adjust(Goal):
    option: str
    within: Span

    def met(self, start: State, now: State, fit: Fit) -> bool:
        value, (low, high) = _in_force(self.option, fit), self.within
        return isinstance(value, int | float) and low - 1e-9 <= value <= high + 1e-9

    def perform(self, start: State) -> State:
        middle = round(sum(self.within) / 2, 12)
        value = round(middle) if OPTIONS[self.option].kind == "integer" else middle
        return replace(start, analysis=start.analysis.with_options(**{self.option: value}))

    def _free_options(self) -> set[str]:
        return {self.option, "tuning"} if self.option == "efficiency" else {self.option}


@dataclass(frozen=True)
class Select(Goal):
    rows: tuple[int, ...]

    def met(self, start: State, now: State, fit: Fit) -> bool:
        return now.selected == self.rows

    def perform(self, start: State) -> State:
        start.mask(self.rows)
        return replace(start, selected=self.rows)


@dataclass(frozen=True)
class Exclude(Goal):
    rows: tuple[int, ...]

    def met(self, start: State, now: State, fit: Fit) -> bool:
        return now.analysis.excluded == self.rows

    def perform(self, start: State) -> State:
        return replace(start, analysis=start.analysis.with_excluded(start.mask(self.rows)))


@dataclass(frozen=True)
class Place(Goal):
    """Move a row into a region or, with no row, add one there."""

    row: int | None
    region: Mapping[str, Span]

    @property
    def tool(self) -> Tool:  # type: ignore[override]
        return Tool.MOVE if self.row else Tool.ADD

    def met(self, start: State, now: State, fit: Fit) -> bool:
        row, frame = self.row or len(start.analysis.data) + 1, now.analysis.frame
        return row <= len(frame) and all(
            low <= frame[column].iloc[row - 1] <= high
            for column, (low, high) in self.region.items()
        )

    def perform(self, start: State) -> State:
        data = start.analysis.data
        numeric = {c: v for c, v in data.source.items() if not models.is_categorical(v)}
        for column in self.region:
            choose("column of numbers", column, numeric)
        spec = start.analysis.valid_spec
        if not self.row and {*spec.predictors, *spec.response_columns} - set(self.region):
            raise InputError("An added point needs a range for every column of the model.")
        cells = {column: sum(ends) / 2 for column, ends in self.region.items()}
        start.mask((self.row,) if self.row else ())
        data = data.with_cells(self.row, cells) if self.row else data.with_row(cells)
        return replace(start, analysis=start.analysis.replace(data=data))

    def _fixed_cells(self, analysis: Analysis) -> Mapping[Any, Any]:
        row = self.row or len(analysis.data)
        return {key: value for key, value in analysis.data.cells.items() if key[0] != row}


@dataclass(frozen=True)
class Show(Goal):
    panel: str

    def met(self, start: State, now: State, fit: Fit) -> bool:
        return now.view.panel == self.panel

    def perform(self, start: State) -> State:
        return replace(start, view=replace(start.view, panel=self.panel))


@dataclass(frozen=True)
class Pin(Goal):
    label: str

    def met(self, start: State, now: State, fit: Fit) -> bool:
        return len(now.analysis.pins) > len(start.analysis.pins)

    def perform(self, start: State) -> State:
        return replace(start, analysis=start.analysis.with_pin(self.label))


def _choose(entries: Entries) -> Goal:
    table = entries.get("choose", dict)
    options = Options.from_dict(table)
    return Choose({name: getattr(options, name) for name in table})


def _adjust(entries: Entries) -> Goal:
    (name, ends), *others = entries.get("adjust", dict).items()
    numeric = {key: spec for key, spec in OPTIONS.items() if spec.kind in ("number", "integer")}
    choose("numeric option", name, numeric)
    if others:
        raise InputError("'adjust' takes one option. Give each a step of its own.")
    return Adjust(name, span(name, ends))


def _region(entries: Entries, key: str) -> dict[str, Span]:
    return {column: span(column, ends) for column, ends in entries.get(key, dict).items()}


def _move(entries: Entries) -> Goal:
    move = Entries(entries.get("move", dict), ("row", "to"))
    if (row := move.get("row", int)) < 1:
        raise InputError("Rows are numbered from 1.")
    return Place(row, _region(move, "to"))


_READERS: dict[str, Callable[[Entries], Goal]] = {
    "choose": _choose,
    "adjust": _adjust,
    "select": lambda entries: Select(entries.rows("select") or ()),
    "exclude": lambda entries: Exclude(entries.rows("exclude") or ()),
    "move": _move,
    "add": lambda entries: Place(None, _region(entries, "add")),
    "panel": lambda entries: Show(entries.get("panel", str)),
    "pin": lambda entries: Pin(entries.get("pin", str)),
}


def read_goal(table: Mapping[str, Any]) -> Goal:
    """The goal that a step's `action` table describes."""
    entries = Entries(table, _READERS)
    if len(table) != 1:
        raise InputError(f"A step asks for one action, not {len(table)}. Give each its own step.")
    return _READERS[next(iter(table))](entries)
