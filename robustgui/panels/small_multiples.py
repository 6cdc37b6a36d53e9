"""A small plot of each group's rows and fit, on common axes and with one selection."""

from typing import Any, NamedTuple

from PySide6.QtCore import QSize

from robustcore import METHODS, Control, Fit
from robustgui.panels._groups import GroupPanel, groups_of
from robustgui.plots.grid import PlotGrid
from robustgui.plots.points import Points
from robustgui.plots.scene import Scene, SceneKind
from robustgui.solving.result import Result
from robustgui.state.view import View
from robustgui.style.markers import LEAST_SQUARES, ROBUST

#: So many plots are drawn whether or not they are in view, so that an export has them.
_ALWAYS = 12
_LEAST = QSize(125, 80)


class _Cell(NamedTuple):
    label: str
    title: str
    points: Points
    robust: list[Any]
    least_squares: list[Any]


class SmallMultiples(GroupPanel):
    key = "small_multiples"
    order, title, uses_errors = 30, "Small multiples", False
    tooltip = "Each group in a plot of its own, coloured by weight. Click a point to focus on it."

    def build(self) -> None:
        self.grid = self.add(PlotGrid(self.session, "Group", least=_LEAST))
        self.grid.scrolled.connect(self.refresh)
        tip = "Give every plot the same ranges, so that the groups can be compared by eye."
        self.add_toggle("same", "Same axes", tip, default=True)

    def inputs(self, result: Result) -> dict[str, Any]:
        count, view = len(result.groups.labels) if result.groups else 0, self.document.view
        cells = range(count) if count <= _ALWAYS else range(count)[_as_slice(self.grid.in_view)]
        axes = View(view.horizontal, view.response, view.log_x, view.log_y)
        is_plain = view.settings.get("least_squares", True)
        return super().inputs(result) | {"cells": cells, "view": axes, "plain": is_plain}

    def compute(self, result: Result, inputs: dict[str, Any], control: Control) -> Any:
        groups, whole = groups_of(result), Scene(result.analysis, result, inputs["view"])
        is_robust = inputs["plain"] and not METHODS[groups.method].is_least_squares
        cells = []
        for number in inputs["cells"]:
            control.check()
            group = groups.groups[number]
            if (fit := groups.fits.get(group.label)) is None:
                points = whole.points_of(group.positions)
                state = "waiting" if group.label in groups.pending else "not fitted"
                cells.append(_Cell(group.label, f"{group.label}: {state}", points, [], []))
                continue
            scene = whole.of_group(group.label)
            plain = scene.result and scene.result.least_squares if is_robust else None
            # On common axes, each line runs right across.
            along = whole if inputs["same"] and whole.kind == SceneKind.SCATTER else scene
            lines = along.lines(fit), along.lines(plain) if plain else []
            cells.append(_Cell(group.label, _title(group.label, fit), scene.points, *lines))
        common: list[list[float]] = [[], []]
        if inputs["same"] and whole.kind != SceneKind.LOCATION:
            pairs = zip((whole.x_axis, whole.y_axis), whole.points.extent, strict=True)
            common = [[axis.to_data(end) for end in ends] for axis, ends in pairs]
        return len(groups.labels), inputs["cells"].start, cells, common

    def draw(self, value: Any) -> None:
        count, first, cells, common = value
        for plot, cell in zip(self.grid.fill(count, first, len(cells)), cells, strict=True):
            plot.setAccessibleName(cell.label)
            plot.set_title(cell.title)
            plot.show_points(cell.points, *common)
            with plot.redrawing("fit"):
                for stroke, lines in ((LEAST_SQUARES, cell.least_squares), (ROBUST, cell.robust)):
                    for number, (_, x, y) in enumerate(lines):
                        plot.curve(f"fit/{stroke.dash}/{number}", x, y, stroke)


def _as_slice(cells: range) -> slice:
    return slice(cells.start, cells.stop)


def _title(label: str, fit: Fit) -> str:
    if not fit.converged:
        return f"{label}: {fit.status}"
    return f"{label}: has a warning" if fit.warnings else label
