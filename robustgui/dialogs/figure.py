"""Exporting a plot: its style beside a live preview."""

import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QRect, QSize, Qt, QTimer
from PySide6.QtGui import QImage, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QCheckBox, QDialog, QPushButton, QScrollArea, QWidget

from robustcore import InputError
from robustgui.dialogs.figure_controls import FigureControls
from robustgui.export.figure.drawing import drawn
from robustgui.export.images import bitmap, copy_plot, pixel_size, plot_bytes
from robustgui.export.writing import write_bytes
from robustgui.plots.base import Plot
from robustgui.plots.scene_plot import ScenePlot
from robustgui.session import Session
from robustgui.state.figure import FigureStyle
from robustgui.state.view_edit import ViewEdit
from robustgui.style.theme import themes
from robustgui.widgets.basics import column, label, row, set_help, set_text_or_hide

__all__ = ["FigureDialog"]

_REDRAW_MS, _WAIT_MS = 40, 1000
_BORDER = 12


class _Page(QWidget):
    """A picture, centred on the window's colour."""

    def __init__(self) -> None:
        super().__init__()
        set_help(self, "Preview")
        self.image = QImage()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), themes.current.color("rule"))
            place = QRect(self.rect().topLeft(), self.image.deviceIndependentSize().toSize())
            place.moveCenter(self.rect().center())
            painter.drawImage(place.topLeft(), self.image)


class FigureDialog(QDialog):
    """The style stays with the analysis however it is closed, as one step of undo.

    `ask_path` asks the user where to save, and gives None if they cancel.
    """

    def __init__(
        self, parent: QWidget, session: Session, plot: Plot, ask_path: Callable[[], Path | None]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Export plot: {plot.accessibleName()}")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._session, self._plot, self._ask_path = session, plot, ask_path
        self._edit = ViewEdit(session.document)
        _keep_zoom(plot, session)
        self._soon = QTimer(self, singleShot=True)
        self._soon.timeout.connect(self._redraw)
        self.controls, self.page = FigureControls(plot, session.document), _Page()
        self.controls.setContentsMargins(0, 0, 8, 0)
        side, self._viewer = _scrolling(self.controls), _scrolling(self.page)
        side.setFixedWidth(self.controls.sizeHint().width() + 24)
        tip = "As large as on paper, if the screen reports its own size truly."
        self.true_size = set_help(QCheckBox("Show at printed size"), "Show at printed size", tip)
        self.true_size.clicked.connect(self._ask_redraw)
        self.facts, self.notes = label(role="muted"), label(role="warning", wrap=True)
        self.notes.hide()
        reset = _push("Reset", "Go back to the default style, titles and axes.", self._reset)
        self.copy = _push("Copy", "Put the figure on the clipboard.", self._copy)
        self.save = _push("Save…", "Write it as PNG, SVG or PDF.", self._save)
        close = _push("Close", "The style is kept with the analysis.", self.reject)
        right = column(self._viewer, self.notes, row(self.true_size, None, self.facts))
        whole = column(row(side, right), row(reset, None, self.copy, self.save, close), margin=10)
        self.setLayout(whole)
        wanted = QSize(side.width() + 720, self.controls.sizeHint().height() + 70)
        self.resize(wanted.boundedTo(self.screen().availableSize() - QSize(30, 60)))
        session.document.view_changed.connect(self._ask_redraw)
        session.solver.changed.connect(self._ask_redraw)
        if isinstance(plot, ScenePlot):
            plot.scene_changed.connect(self._ask_redraw)
        # Not at once: the whole window may be on its way out.
        plot.destroyed.connect(self.reject, Qt.ConnectionType.QueuedConnection)
        plot.destroyed.connect(self._soon.stop)

    @property
    def is_drawn(self) -> bool:
        """Whether the preview is up to date."""
        return not self._soon.isActive()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._ask_redraw()

    def done(self, result: int) -> None:
        self._soon.stop()
        self._soon.blockSignals(True)
        self._edit.commit("style the figure")
        super().done(result)

    def _ask_redraw(self, *_: object) -> None:
        if not 0 <= self._soon.remainingTime() <= _REDRAW_MS:
            self._soon.start(_REDRAW_MS)

    def _dots_per_inch(self, style: FigureStyle) -> float:
        if self.true_size.isChecked():
            return self.screen().physicalDotsPerInch()
        room = self._viewer.size() - QSize(2 * _BORDER, 2 * _BORDER)
        return 25.4 * max(min(room.width() / style.width, room.height() / style.height), 0.2)

    def _redraw(self) -> None:
        style, ratio = self._plot.figure_style, self.devicePixelRatioF()
        try:
            with drawn(self._plot, style) as drawing:
                image, notes = bitmap(drawing, self._dots_per_inch(style) * ratio), drawing.notes
        except InputError as error:
            image, notes = QImage(), [str(error)]
        result = self._session.result
        unfinished = result is not None and (result.provisional or result.errors_pending)
        if waiting := unfinished and not self._session.idle:
            self._soon.start(_WAIT_MS)
        for each in (self.copy, self.save):
            each.setEnabled(not image.isNull() and not waiting)
        if self._session.solver.error is not None:
            notes.append(f"The fit is out of date. {self._session.solver.error}")
        elif unfinished:
            notes.append("The fit is not finished.")
        image.setDevicePixelRatio(ratio)
        self.page.image = image
        scrolls = self.true_size.isChecked()
        self.page.setMinimumSize(image.deviceIndependentSize().toSize() if scrolls else QSize(0, 0))
        self.page.update()
        pixels = pixel_size(style)
        self.facts.setText(f"As PNG: {pixels.width():,} × {pixels.height():,} pixels")
        self._tell(" ".join(notes))

    def _tell(self, text: str) -> None:
        if bool(text) == self.notes.isHidden():
            self._ask_redraw()  # The preview's room changes.
        set_text_or_hide(self.notes, text)

    def _reset(self) -> None:
        old, name = self._plot.figure_style, self._plot.accessibleName()
        axes = {key: style for key, style in old.axes.items() if key.plot != name}
        style = FigureStyle(titles=old.titles, axes=axes).with_title(name, None)
        self.controls.forget_typing()
        self._session.document.set_view(figure=style)
        self.controls.refresh()

    def _copy(self) -> None:
        try:
            copy_plot(self._plot)
        except InputError as error:
            set_text_or_hide(self.notes, str(error))
        else:
            self.facts.setText("Copied.")

    def _save(self) -> None:
        try:
            if (path := self._ask_path()) is None:
                return
            write_bytes(path, plot_bytes(self._plot, path.suffix.lower()))
        except InputError as error:
            set_text_or_hide(self.notes, str(error))
        else:
            self._session.remarked.emit(f"Wrote {path.name}.")
            self.accept()


def _scrolling(widget: QWidget) -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setWidget(widget)
    return area


def _push(text: str, tip: str, clicked: Callable[[], object]) -> QPushButton:
    made = set_help(QPushButton(text), text, tip)
    made.setAutoDefault(False)  # Return finishes a field, and must not close the dialog.
    made.clicked.connect(lambda: clicked())
    return made


def _keep_zoom(plot: Plot, session: Session) -> None:
    """A zoom becomes the ranges, so that the figure can be drawn again from the saved file."""
    if not plot.is_zoomed:
        return
    style = plot.figure_style
    for side, span in zip("xy", plot.box.viewRange(), strict=True):
        axis, key = plot.axis(side), plot.axis_key(side)
        low, high = map(axis.to_data, span)
        if axis.has_scale and high - low > 1e-9 * max(abs(low), abs(high)):
            if axis.log and span[1] - span[0] > 1:
                low, high = (float(f"{end:.3g}") for end in (low, high))
            else:
                digits = 2 - math.floor(math.log10(high - low))
                low, high = round(low, digits), round(high, digits)
            style = style.with_axis(key, replace(style.axis(key), low=low, high=high))
    session.document.set_view(figure=style)
