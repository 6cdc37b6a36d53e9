"""Drags and other gestures, with the seconds that each step takes to reach the screen."""

from collections.abc import Callable
from functools import partial
from math import cos, sin

from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QSlider

from benchmarks.stage import NONE, Stage
from robustgui.plots.rows import RowPlot
from robustgui.startup.application import settle
from robustgui.state.tool import Tool

#: Between the steps of a drag, as from a mouse that reports 60 times a second.
_PAUSE_MS = 16


def _refits(stage: Stage, moves: list[Callable[[], None]], settled: bool = False) -> list[float]:
    """A move that changes nothing is not counted."""
    times = []
    for move in moves:
        before = stage.session.analysis

        def is_shown(before: object = before) -> bool:
            return stage.session.analysis is before or stage.shows_fit()

        def step(move: Callable[[], None] = move, before: object = before) -> None:
            move()
            if stage.session.analysis is before:
                stage.plot.viewport().update()

        seconds = stage.until_painted(stage.plot, step, is_shown)
        if stage.session.analysis is not before:
            times.append(seconds)
        settle(stage.window) if settled else stage.pause(_PAUSE_MS)
    return times


def tuning_steps(stage: Stage, count: int, settled: bool = False) -> list[float]:
    """Drag the efficiency down, and put it back. No steps if the method has no such slider."""
    sliders = (each for each in stage.window.findChildren(QSlider) if each.isVisible())
    slider = next((each for each in sliders if each.accessibleName() == "Efficiency"), None)
    if slider is None:
        return []
    across = 7 + (slider.width() - 14) * slider.value() / slider.maximum()
    start = QPoint(round(across), slider.height() // 2)
    stage.mouse("MouseButtonPress", slider, start)
    if not stage.session.document.dragging:
        raise RuntimeError("The press missed the slider's handle.")
    places = [start - QPoint(2 * step, 0) for step in range(1, count + 1)]
    moves = [partial(stage.mouse, "MouseMove", slider, place) for place in places]
    times = _refits(stage, list(moves), settled)
    stage.mouse("MouseButtonRelease", slider, places[-1])
    stage.session.document.undo()
    return times


def point_steps(stage: Stage, count: int) -> list[float]:
    """Drag the first point towards the middle of the plot, and put it back."""
    plot, points = stage.plot, stage.plot.points
    start = plot.pixel_at(points.x_axis.to_data(points.x[0]), points.y_axis.to_data(points.y[0]))
    inward = plot.rect().center() - start
    way = QPoint(2 if inward.x() > 0 else -2, 2 if inward.y() > 0 else -2)
    stage.session.set_tool(Tool.MOVE)
    stage.mouse("MouseMove", plot, start, NONE)
    stage.mouse("MouseButtonPress", plot, start)
    places = [start + way * step for step in range(4, 4 + count)]
    times = _refits(stage, [partial(stage.mouse, "MouseMove", plot, place) for place in places])
    stage.mouse("MouseButtonRelease", plot, places[-1])
    stage.session.set_tool(Tool.SELECT)
    if times:
        stage.session.document.undo()
    return times


def frames(stage: Stage, plot: RowPlot) -> dict[str, list[float]]:
    """The time for each frame of each gesture."""
    centre = plot.rect().center()
    turns = [step / 3 for step in range(9)]
    places = [centre + QPoint(round(30 * cos(turn)), round(14 * sin(turn)) + 3) for turn in turns]

    def timed(act: Callable[[QPoint], object]) -> list[float]:
        times = []
        for place in places:
            times.append(stage.until_painted(plot, partial(act, place)))
            stage.pause(_PAUSE_MS)
        return times

    def hover(place: QPoint) -> None:
        stage.mouse("MouseMove", plot, place, NONE)
        plot.viewport().update()

    found = {"Hover": timed(hover)}
    for name, tool in (("Pan", Tool.PAN), ("Drag-selection", Tool.SELECT), ("Lasso", Tool.LASSO)):
        stage.session.set_tool(tool)
        stage.mouse("MouseMove", plot, centre, NONE)
        stage.mouse("MouseButtonPress", plot, centre)
        found[name] = timed(partial(stage.mouse, "MouseMove", plot))
        stage.mouse("MouseButtonRelease", plot, places[-1])
        stage.session.document.select_rows([])
        settle(stage.window)
    found["Zoom"] = timed(lambda place: stage.wheel(plot, place, 1))
    plot.reset_zoom()
    settle(stage.window)
    return found
