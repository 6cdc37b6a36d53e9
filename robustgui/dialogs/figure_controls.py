"""The controls for a figure's style. Each change goes to the document's view at once."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QBoxLayout, QCheckBox, QDoubleSpinBox, QGridLayout, QLineEdit, QWidget

from robustgui.export.figure.settings import layers_that_apply, read_rows
from robustgui.plots.axes_editor import AxesEditor, show_text
from robustgui.plots.base import Plot
from robustgui.plots.layers import LAYERS
from robustgui.plots.rows import RowPlot
from robustgui.plots.scene_plot import ScenePlot
from robustgui.state.document import Document
from robustgui.state.figure import (
    CORNERS,
    EQUATION_PLACES,
    LEGEND_PLACES,
    LIMITS,
    SIZES,
    FigureStyle,
)
from robustgui.state.view import LABELS_SETTING
from robustgui.style.print_theme import FONTS
from robustgui.widgets.basics import ComboBox, column, label, row, set_help, showing_errors_in

__all__ = ["FigureControls"]

_PLACES = {"none": "None", "top": "Above", "bottom": "Below", "right": "To the right"}
_PLACES |= {"auto": "In a clear corner"}
_PLACES |= {corner: f"Inside, {corner.replace('-', ' ')}" for corner in CORNERS}
_RESIDUALS = {"none": "None", "raw": "A strip beneath", "scaled": "A strip beneath, in scales"}
_OWN_FONTS = {"sans": "Sans, like Arial", "serif": "Serif, like Times"}
_CUSTOM = "custom"
_PRESETS = {"one-column": "One column", "two-column": "Two columns", _CUSTOM: "Custom"}


class FigureControls(AxesEditor):
    """The editor of titles and axes, with the page above it and the contents below."""

    def __init__(self, plot: Plot, document: Document) -> None:
        self._numbers: dict[str, QDoubleSpinBox] = {}
        self._choices: dict[str, ComboBox] = {}
        self._flags: dict[str, QCheckBox] = {}
        #: By the name of the view's setting, with its default.
        self._switches: dict[str, tuple[QCheckBox, bool]] = {}
        super().__init__(plot, document)

    def build(self) -> None:
        self._build_page()
        self._add_heading("Titles and axes")
        super().build()
        self._add_heading("Contents")
        self._build_contents()

    def _build_page(self) -> None:
        tip = "The usual widths of a journal's columns. Check your journal's own."
        self._preset = ComboBox("Size", tip, self._use_preset)
        self._preset.offer(_PRESETS)
        self._preset.setMinimumContentsLength(10)
        width, height = (self._number(name, "", decimals=1) for name in ("width", "height"))
        parts = row(self._preset, width, label("×", "muted"), height, label("mm", "muted"))
        self._add("Size", _first_wide(parts))
        own = {family for family, *_ in FONTS.values()}
        others = (name for name in QFontDatabase.families() if name not in own and name[:1] != ".")
        fonts = _OWN_FONTS | {name: name for name in others}
        fonts.setdefault(self._style.font, self._style.font)
        tip = "The first two come with the program, and are the same on every system."
        font = self._choice("font", "Font", tip, fonts)
        size = self._number("font_size", "The size of type when printed.", " pt", 1, 0.5)
        self._add("Font", _first_wide(row(font, size)))
        dpi = self._number("dpi", "For PNG. SVG and PDF are sharp at any size.", " dpi", step=150)
        marks = self._number("mark_size", "The size of points and lines.", "%", step=10)
        self._add("Resolution", row(dpi, None, label("Marks", "muted"), marks))
        tip = "For print without colour: weights become greys, and series get dashes."
        self._add("", self._flag("greyscale", "Greyscale", tip))

    def _build_contents(self) -> None:
        plot, boxes = self._plot, []
        for key in layers_that_apply(plot):
            layer = LAYERS[key]
            boxes.append(self._switch(key, layer.title, layer.tooltip, layer.shown_by_default))
        if isinstance(plot, RowPlot):
            boxes.append(self._switch(LABELS_SETTING, "Labels", "Name the worst outliers.", True))
            boxes.append(self._flag("weight_key", "Key to weights", "Explain the points' looks."))
        grid = QGridLayout()
        grid.setVerticalSpacing(2)
        for at, box in enumerate(boxes):
            grid.addWidget(box, *divmod(at, 2))
        if boxes:
            self._add("Show", grid)
        tip = "Rows to name in place of the outliers. A label with no clear place is left out."
        self._rows = set_help(QLineEdit(self), "Label rows", tip)
        self._rows.setPlaceholderText("the outliers, or such as 7, 11, 20-24")
        self._rows.textEdited.connect(self._label_rows)
        self._rows_error = label(role="error", wrap=True)
        self._rows_error.hide()
        self._rows.setVisible(is_main := isinstance(plot, ScenePlot))
        if is_main:
            self._add("Label rows", column(self._rows, self._rows_error, spacing=2))
        tip = "If no corner is clear of the data, it goes above them."
        self._add("Legend", self._choice("legend", "Legend", tip, _titled(LEGEND_PLACES)))
        if is_main:
            tip = f"The fitted equation, with each estimate ± its standard error. {tip}"
            self._add(
                "Equation", self._choice("equation", "Equation", tip, _titled(EQUATION_PLACES))
            )
            tip = "Each row's distance from the fit, under its place in the plot."
            self._add("Residuals", self._choice("residuals", "Residuals", tip, _RESIDUALS))

    def refresh(self) -> None:
        super().refresh()
        style, settings = self._style, self._document.view.settings
        for name, box in self._numbers.items():
            if box.value() != getattr(style, name):
                with QSignalBlocker(box):
                    box.setValue(getattr(style, name))
        for name, menu in self._choices.items():
            menu.set_value(getattr(style, name))
        for name, flag in self._flags.items():
            flag.setChecked(getattr(style, name))
        for name, (switch, default) in self._switches.items():
            switch.setChecked(bool(settings.get(name, default)))
        presets = (key for key, (width, _) in SIZES.items() if width == style.width)
        self._preset.set_value(next(presets, _CUSTOM))
        self._rows.setEnabled(bool(settings.get(LABELS_SETTING, True)))
        show_text(self._rows, ", ".join(map(str, style.label_rows)))

    def forget_typing(self) -> None:
        super().forget_typing()
        self._rows_error.hide()

    @property
    def _style(self) -> FigureStyle:
        return self._document.view.figure

    def _change(self, **changes: Any) -> None:
        self._document.set_view(figure=replace(self._style, **changes))

    def _use_preset(self, key: str) -> None:
        if key == _CUSTOM:
            self._numbers["width"].setFocus()
            self._numbers["width"].selectAll()
        else:
            self._change(width=SIZES[key][0], height=SIZES[key][1])

    def _label_rows(self, text: str) -> None:
        with showing_errors_in(self._rows_error):
            rows = read_rows(text.rstrip("- "), len(self._document.analysis.data))
            self._change(label_rows=rows)

    def _add(self, title: str, control: Any) -> None:
        self.form.addRow(label(title, "muted"), control)

    def _add_heading(self, title: str) -> None:
        heading = label(title, "heading")
        heading.setContentsMargins(0, 6, 0, 0)
        self.form.addRow(heading)

    def _number(
        self, name: str, tip: str, unit: str = "", decimals: int = 0, step: float = 1
    ) -> QDoubleSpinBox:
        title = "Resolution" if name == "dpi" else name.replace("_", " ").capitalize()
        box = self._numbers[name] = set_help(QDoubleSpinBox(), title, tip)
        box.setDecimals(decimals)
        box.setRange(*LIMITS[name][:2])
        box.setSingleStep(step)
        box.setSuffix(unit)
        box.valueChanged.connect(lambda value: self._change(**{name: value}))
        return box

    def _choice(self, name: str, title: str, tip: str, titles: Mapping[str, str]) -> QWidget:
        menu = self._choices[name] = ComboBox(title, tip, lambda key: self._change(**{name: key}))
        menu.offer(titles)
        return menu

    def _flag(self, name: str, title: str, tip: str) -> QCheckBox:
        box = self._flags[name] = set_help(QCheckBox(title), title, tip)
        box.clicked.connect(lambda checked: self._change(**{name: checked}))
        return box

    def _switch(self, name: str, title: str, tip: str, default: bool) -> QCheckBox:
        box = set_help(QCheckBox(title), title, tip)
        box.clicked.connect(lambda checked: self._document.set_setting(name, checked))
        self._switches[name] = box, default
        return box


def _first_wide(layout: QBoxLayout) -> QBoxLayout:
    layout.setStretch(0, 1)
    return layout


def _titled(places: tuple[str, ...]) -> dict[str, str]:
    return {place: _PLACES[place] for place in places}
