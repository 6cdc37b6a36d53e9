"""The controls for a plot's titles, ranges and directions: on the plot, and in the export."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QHideEvent, QKeyEvent
from PySide6.QtWidgets import QCheckBox, QFormLayout, QFrame, QLineEdit, QWidget

from robustcore import InputError
from robustgui.plots.base import Plot
from robustgui.plots.scene_plot import ScenePlot
from robustgui.state.document import Document
from robustgui.state.view_edit import ViewEdit
from robustgui.widgets.basics import column, label, row, set_help, showing_errors_in
from robustgui.widgets.markup_edit import MarkupEdit

__all__ = ["AxesEditor", "AxesPopup", "show_text"]

_END_TIP = "Leave it empty to follow the data. Arrows at the edge mark the points beyond."


def show_text(field: QLineEdit, text: str) -> None:
    """Set a field's text, unless the user is in the middle of typing there."""
    if not (field.hasFocus() and field.isModified()) and field.text() != text:
        field.setText(text)
        field.setCursorPosition(0)


class _AxisFields:
    """The rows of the form for one axis."""

    def __init__(self, plot: Plot, document: Document, side: str, form: QFormLayout) -> None:
        self._plot, self._document, self._side, self._form = plot, document, side, form
        name = side.upper()
        self.title = MarkupEdit(f"{name} title")
        self.low, self.high = (
            set_help(QLineEdit(), f"{name} {end}", _END_TIP) for end in ("from", "to")
        )
        self.reversed = set_help(QCheckBox("Reversed"), f"{name} reversed", "Run the other way.")
        self.log = set_help(QCheckBox("Logarithmic"), f"{name} logarithmic", "The fit stays.")
        self._error = label(role="error", wrap=True)
        self._range = row(self.low, label("to", "muted"), self.high)
        form.addRow(label(f"{name} title", "muted"), self.title)
        form.addRow(label(f"{name} from", "muted"), self._range)
        form.addRow("", column(row(self.reversed, self.log, None), self._error, spacing=2))
        self._error.hide()
        self.title.textEdited.connect(lambda text: self._change(title=text or None))
        self.reversed.clicked.connect(lambda checked: self._change(reversed=checked))
        self.log.clicked.connect(lambda checked: document.set_view(**{f"log_{side}": checked}))
        for end in (self.low, self.high):
            end.textEdited.connect(self._try_range)
            end.editingFinished.connect(self._finish_range)

    def refresh(self) -> None:
        axis, style = self._plot.axis(self._side), self._plot.axis_style(self._side)
        self.title.setPlaceholderText(axis.title)
        show_text(self.title, style.title or "")
        if self._error.isHidden():
            for field, end in ((self.low, style.low), (self.high, style.high)):
                field.setPlaceholderText("automatic")
                show_text(field, axis.write_end(end))
        self._form.setRowVisible(self._range, axis.has_scale)
        self.reversed.setChecked(style.reversed)
        self.log.setChecked(axis.log)
        self.log.setVisible(isinstance(self._plot, ScenePlot) and axis.has_scale and not axis.dates)

    def _change(self, **changes: Any) -> None:
        figure, key = self._document.view.figure, self._plot.axis_key(self._side)
        self._document.set_view(figure=figure.with_axis(key, replace(figure.axis(key), **changes)))

    def _set_range(self) -> None:
        axis = self._plot.axis(self._side)
        self._change(low=axis.read_end(self.low.text()), high=axis.read_end(self.high.text()))

    def _try_range(self) -> None:
        try:
            self._set_range()
        except InputError:
            return  # Half typed, perhaps.
        self._error.hide()

    def _finish_range(self) -> None:
        if self.low.isModified() or self.high.isModified():
            with showing_errors_in(self._error):
                self._set_range()

    def forget_error(self) -> None:
        self._error.hide()

    @property
    def has_error(self) -> bool:
        return not self._error.isHidden()


class AxesEditor(QWidget):
    """Each change goes to the document's view at once."""

    def __init__(self, plot: Plot, document: Document) -> None:
        super().__init__()
        self._plot, self._document = plot, document
        self.form = QFormLayout(self)
        self.form.setContentsMargins(0, 0, 0, 0)
        self.form.setVerticalSpacing(4)
        self.form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self.build()
        document.view_changed.connect(self.refresh)
        if isinstance(plot, ScenePlot):
            plot.scene_changed.connect(self.refresh)
        self.refresh()

    def build(self) -> None:
        self.title = MarkupEdit("Title")
        self.title.textEdited.connect(self._set_title)
        self.form.addRow(label("Title", "muted"), self.title)
        self.axes = {at: _AxisFields(self._plot, self._document, at, self.form) for at in "xy"}

    def forget_typing(self) -> None:
        """So that `refresh` replaces what is half typed, or was refused."""
        for field in self.findChildren(QLineEdit):
            field.setModified(False)
        for fields in self.axes.values():
            fields.forget_error()

    def refresh(self) -> None:
        self.title.setPlaceholderText(self._plot.default_title)
        show_text(self.title, self._plot.own_title or "")
        for fields in self.axes.values():
            fields.refresh()

    def _set_title(self, text: str) -> None:
        figure = self._document.view.figure.with_title(self._plot.accessibleName(), text or None)
        self._document.set_view(figure=figure)


class AxesPopup(QFrame):
    """The editor by its plot. It shuts like a menu, and all its changes are one step of undo."""

    def __init__(self, plot: Plot, document: Document) -> None:
        super().__init__(plot, Qt.WindowType.Popup)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self.setAccessibleName("Titles and axes")
        self._plot, self._edit = plot, ViewEdit(document)
        self.editor = AxesEditor(plot, document)
        layout = column(self.editor, margin=10)
        layout.setSizeConstraint(layout.SizeConstraint.SetFixedSize)
        self.setLayout(layout)

    def open(self, side: str = "") -> None:
        """Show it beside the plot if the screen has room, ready for the title of this axis."""
        self.adjustSize()
        at = self._plot.mapToGlobal(QPoint(self._plot.width(), 0))
        room = self._plot.screen().availableGeometry()
        left = max(min(at.x(), room.right() - self.width()), room.left())
        self.move(left, max(min(at.y(), room.bottom() - self.height()), room.top()))
        self.show()
        (self.editor.axes[side] if side else self.editor).title.setFocus()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)
        elif not any(fields.has_error for fields in self.editor.axes.values()):
            self.close()

    def hideEvent(self, event: QHideEvent) -> None:
        self._edit.commit("set the titles and axes")
        super().hideEvent(event)
