"""The competing solutions, and for a line the objective that they are the basins of."""

from contextlib import suppress
from typing import Any

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QIcon, QPainter, QPixmap
from PySide6.QtWidgets import QCheckBox, QListWidget, QListWidgetItem

from robustcore import METHODS, Control, NotApplicable
from robustcore.diagnostics import find_solutions, objective_surface
from robustcore.diagnostics.row_ranges import row_ranges
from robustcore.diagnostics.solutions.candidates import Candidate, can_run_as_m, short_title
from robustcore.diagnostics.solutions.surface import SURFACES
from robustgui.panels._previewing import PreviewingPanel
from robustgui.plots.layers.starting_line import StartingLine, can_draw_start
from robustgui.plots.surface import SurfacePlot, shades
from robustgui.solving.result import Result
from robustgui.style.theme import themes
from robustgui.text import count, format_number, tooltip
from robustgui.widgets.basics import button, set_help

_COEFFICIENTS_SHOWN = 6
_STARTS_SHOWN = 3


class SolutionList(QListWidget):
    #: The position of the solution under the pointer or the keyboard's focus, or None.
    pointed = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        set_help(self, "Distinct solutions")
        self.setSpacing(2)
        self.setWordWrap(True)
        self.setMouseTracking(True)
        self.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.setResizeMode(self.ResizeMode.Adjust)
        self.setVerticalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.entered.connect(lambda index: self.pointed.emit(index.row()))
        self.viewportEntered.connect(lambda: self.pointed.emit(None))
        self.currentRowChanged.connect(lambda at: self.pointed.emit(at if at >= 0 else None))
        themes.changed.connect(self._paint_icons)

    def show_candidates(self, candidates: tuple[Candidate, ...]) -> None:
        self.blockSignals(True)
        self.clear()
        for number, candidate in enumerate(candidates):
            item = QListWidgetItem(_describe(candidate, brief=True), self)
            advice = "" if candidate.is_current else "\nClick to make this the fit."
            lines = (_describe(candidate, brief=False) + advice).split("\n")
            item.setToolTip("".join(map(tooltip, lines)))
            if candidate.is_current:
                self.setCurrentRow(number)
        self.blockSignals(False)
        self._paint_icons()

    def event(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Leave, QEvent.Type.FocusOut):
            self.pointed.emit(None)
        return super().event(event)

    def _paint_icons(self) -> None:
        for number in range(self.count()):
            dot = QPixmap(32, 32)
            dot.fill(Qt.GlobalColor.transparent)
            with QPainter(dot) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(themes.current.color(number))
                painter.drawEllipse(5, 5, 22, 22)
            icon = QIcon(dot)
            icon.addPixmap(dot, QIcon.Mode.Selected)
            self.item(number).setIcon(icon)


def _shortened(parts: list[str], most: int | None) -> str:
    if most is None or len(parts) <= most:
        return ", ".join(parts)
    return f"{', '.join(parts[:most])} and {len(parts) - most} more"


def _describe(candidate: Candidate, brief: bool) -> str:
    fit, rejected = candidate.fit, candidate.rejected
    values = [f"{name} {format_number(value)}" for name, value in fit.coefficients.items()]
    starts = [short_title(name) for name in candidate.starts]
    rows = f"{count(len(rejected), 'row')}: {row_ranges(rejected, 6 if brief else 40)}"
    return "\n".join(
        [
            _shortened(values, _COEFFICIENTS_SHOWN if brief else 40)
            + "  (current)" * candidate.is_current,
            f"Scale {format_number(fit.scale, 3)}, "
            f"high-breakdown scale {format_number(candidate.robust_scale, 3)}",
            f"Rejects {rows if len(rejected) else 'no rows'}",
            f"From {_shortened(starts, _STARTS_SHOWN if brief else None)}",
        ]
    )


class Solutions(PreviewingPanel):
    key = "solutions"
    order, group, title = 300, "Solutions", "Solutions"
    tooltip = (
        "A loss that rejects rows can settle on more than one fit. This runs it from every start "
        "and lists the distinct fits: point at one to preview it, and click to adopt it."
    )
    live = False
    uses_errors = False

    def build(self) -> None:
        self.list = self.add(SolutionList())
        self.plot = self.add(SurfacePlot())
        self.add_toggle(
            "as_m",
            "As M-estimates",
            "Run the loss as a plain M-estimate, whose scale follows the fit. That often has more "
            "solutions than S and MM, which first seek the smallest scale.",
        )
        self.add_choice(
            "surface",
            "Surface",
            "Stronger colour is lower. Σρ is drawn at the current fit's scale, so a solution with "
            "another scale need not sit in a basin of it. Click anywhere to start from there.",
            lambda result: SURFACES if result.fit.problem.n_free_params == 2 else {"objective": ""},
        )
        self.drag = set_help(QCheckBox("Drag a start"), "Drag a start", StartingLine.tooltip)
        self.drag.clicked.connect(lambda on: self.document.set_setting(StartingLine.key, on))
        self.add_control(self.drag)
        tip = "Forget the chosen start, and use the method's own."
        self.reset = self.add_control(button("Default start", tip, lambda: self._start(None)))
        self.list.pointed.connect(self._point)
        self.list.clicked.connect(lambda index: self._adopt(index.row()))
        self.list.activated.connect(lambda index: self._adopt(index.row()))
        self.plot.picked.connect(self._start)

    def inputs(self, result: Result) -> dict[str, Any]:
        fit = result.fit
        self.drag.setChecked(StartingLine.is_shown(self.document.view))
        self.show_control(self.drag, can_draw_start(result))
        self.show_control(self.reset, fit.options.start is not None)
        self.show_control(self.controls["as_m"], can_run_as_m(fit))
        return super().inputs(result) | {"response": 0}

    def compute(self, result: Result, inputs: dict[str, Any], control: Control) -> Any:
        found = find_solutions(result.fit, control, as_m=inputs["as_m"])
        with suppress(NotApplicable):
            surface = objective_surface(result.fit, found, control, inputs["surface"])
            return found, surface, shades(surface)
        return found, None, None

    def draw(self, value: Any) -> None:
        found, surface, bands = value
        self.preview(None)
        self.list.show_candidates(found.found)
        self.plot.setVisible(surface is not None)
        notes = [found.verdict, *found.notes]
        if surface is not None:
            self.plot.show_surface(surface, bands)
            if self.result and surface.rows < len(self.result.fit.rows):
                notes.append(f"The surface is drawn from {surface.rows:,} rows.")
        if found.failed:
            failed = _shortened([short_title(name) for name in found.failed], _STARTS_SHOWN)
            notes.append(f"No solution from {failed}.")
        self.set_caption(" ".join(notes))
        reasons = (f"{short_title(name)}: {why}" for name, why in found.failed.items())
        self.caption.setToolTip("".join(map(tooltip, reasons)))

    def _point(self, number: int | None) -> None:
        if self.value is None:
            return
        self.plot.emphasise(number)
        candidate = None if number is None else self.value[0].found[number]
        self.preview(candidate.fit if candidate and not candidate.is_current else None)

    def _adopt(self, number: int) -> None:
        if self.up_to_date and not (candidate := self.value[0].found[number]).is_current:
            self._change("adopt a solution", **candidate.changes)

    def _start(self, start: tuple[float, ...] | None) -> None:
        if self.result is not None:
            switch = {} if METHODS[self.result.fit.method].takes_start else {"method": "m"}
            self._change("change the start", start=start, **switch)

    def _change(self, label: str, **options: Any) -> None:
        if self.session.analysis.options.by and options.get("start") is not None:
            self.session.remarked.emit(
                "A start is the same for all the groups. To choose one, fit this group alone."
            )
        else:
            self.document.set_options(label, **options)
