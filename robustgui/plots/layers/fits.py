"""The robust fit, and least squares beside it."""

from dataclasses import replace
from typing import Any

import numpy as np

from robustcore import METHODS, Control
from robustgui.plots.layer import Layer
from robustgui.plots.levels import Marking
from robustgui.plots.scene import Scene, SceneKind
from robustgui.style.markers import LEAST_SQUARES, ROBUST, Stroke

#: Of many groups, so many stand in grey behind the one in focus.
_MOST_IN_GREY = 60
_GREY = Stroke("muted", 1.0, alpha=0.35)


class RobustLines(Layer):
    order, key = 50, "robust"

    def compute(self, scene: Scene, control: Control) -> Any:
        """Lines as (legend, stroke, x, y)."""
        if scene.drawn_groups and scene.kind != SceneKind.FITTED:
            return _of_groups(scene, control)
        return [
            (category or _name(scene), replace(ROBUST, color=number) if category else ROBUST, x, y)
            for number, (category, x, y) in enumerate(scene.lines(scene.fit))
        ]

    def draw(self, scene: Scene, value: Any) -> None:
        for number, (legend, stroke, x, y) in enumerate(value):
            self.plot.curve(f"{self.key}/{number}", x, y, stroke, legend)


def _name(scene: Scene) -> str:
    return "Least squares" if METHODS[scene.fit.method].is_least_squares else "Robust fit"


def _of_groups(scene: Scene, control: Control) -> list[tuple[str, Stroke, Any, Any]]:
    groups = scene.result.groups if scene.result else None
    assert groups is not None
    lines: list[tuple[str, Stroke, Any, Any]] = []
    rest = [fit for label, fit in groups.fits.items() if label not in scene.drawn_groups]
    if some := rest[:: -(-len(rest) // _MOST_IN_GREY) or 1]:
        parts = [gap := np.full((2, 1), np.nan)]
        for fit in some:
            control.check()
            parts += [np.hstack([np.vstack([x, y]), gap]) for _, x, y in scene.lines(fit)]
        legend = "Other groups" if len(some) == len(rest) else f"{len(some)} of the other groups"
        x, y = np.hstack(parts)
        lines.append((legend, _GREY, x, y))
    marking = Marking.of(scene.analysis, scene.view, groups=True)
    # The key to the points names the groups, while they are coloured by them.
    is_keyed = not rest and marking and marking.colour and marking.colour.column == groups.by
    if is_keyed:
        lines.append((_name(scene), ROBUST, [], []))
    for label, fit in scene.drawn_groups.items():
        stroke = replace(ROBUST, color=scene.colour_of(label))
        lines += [("" if is_keyed else label, stroke, x, y) for _, x, y in scene.lines(fit)]
    return lines


class LeastSquaresLines(Layer):
    order, key = 55, "least_squares"
    title = "Least squares"
    tooltip = "Draw the ordinary least-squares fit, dashed, for comparison."

    def compute(self, scene: Scene, control: Control) -> Any:
        """Lines as (series colour or None, x, y)."""
        result = scene.result
        if not (result and result.least_squares) or METHODS[scene.fit.method].is_least_squares:
            return None
        if result.grouping is None:
            lines = enumerate(scene.lines(result.least_squares))
            return [(number if category else None, x, y) for number, (category, x, y) in lines]
        plain = result.grouping.least_squares
        return [
            (scene.colour_of(label), x, y)
            for label in scene.drawn_groups
            for _, x, y in (scene.lines(plain[label]) if label in plain else ())
        ]

    def draw(self, scene: Scene, value: Any) -> None:
        name = "Least-squares trend" if scene.kind == SceneKind.FITTED else "Least squares"
        for number, (colour, x, y) in enumerate(value):
            own = (
                LEAST_SQUARES if colour is None else replace(LEAST_SQUARES, color=colour, width=1.1)
            )
            self.plot.curve(f"{self.key}/{number}", x, y, own)
        if value:
            self.plot.curve(f"{self.key}/legend", [], [], LEAST_SQUARES, name)
