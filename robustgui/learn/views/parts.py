"""What the views of the Learn page share: controls at the left, and results beside them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import TypeVar

import pandas as pd
from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon, QPixmap
from PySide6.QtWidgets import QCheckBox, QScrollArea, QSpinBox, QWidget

from robustcore import InputError
from robustgui.learn.tables import write_table
from robustgui.shell.saving import choose_target
from robustgui.shell.window import Window
from robustgui.style.markers import LEAST_SQUARES, Stroke
from robustgui.style.theme import themes
from robustgui.widgets.basics import ComboBox, column, label, row, set_help, with_role
from robustgui.widgets.slider import Slider

__all__ = ["CheckList", "LearnView"]

W = TypeVar("W", bound=QWidget)

_DASHES = ("solid", "dash", "dashdot")
#: Grey and dashed, as on the workbench.
_CLASSICAL = ("least-squares", "ols")


class LearnView(QWidget):
    """Subclasses fill `controls` and `body`, and `refresh` is called when first on show."""

    def __init__(self, window: Window) -> None:
        super().__init__()
        self.main_window, self.session = window, window.session
        self.controls, self.body = column(margin=10), column(margin=8)
        side, main = QWidget(), with_role(QWidget(), "paper")
        side.setLayout(column(self.controls, None))
        main.setLayout(self.body)
        self._side = QScrollArea()
        self._side.setWidget(side)
        self._side.setWidgetResizable(True)
        self._side.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setLayout(row(self._side, main, spacing=0))
        self._labelled: dict[QWidget, QWidget] = {}
        self._started = False
        themes.changed.connect(self._size_side)
        self._size_side()

    def refresh(self) -> None:
        raise NotImplementedError

    def add_heading(self, text: str) -> None:
        self.controls.addSpacing(6 * bool(self.controls.count()))
        self.controls.addWidget(label(text, "heading"))

    def add(self, control: W, beside: bool = True) -> W:
        """Add a control with its accessible name for a label."""
        named = control.focusProxy() if isinstance(control, Slider) else control
        assert named is not None
        name = label(named.accessibleName())
        name.setToolTip(named.toolTip())
        holder = self._labelled[control] = QWidget()
        layout = row(name, control) if beside else column(name, control, spacing=0)
        if beside:
            layout.setStretch(0, 2)
            layout.setStretch(1, 3)
        holder.setLayout(layout)
        self.controls.addWidget(holder)
        return control

    def add_choice(self, name: str, tip: str, titles: Mapping[str, str]) -> ComboBox:
        choice = ComboBox(name, tip, lambda _: self.refresh())
        choice.offer(titles)
        choice.set_value(next(iter(titles), None))
        return self.add(choice, beside=False)

    def add_count(self, name: str, tip: str, limits: Iterable[float], value: int) -> QSpinBox:
        box = set_help(QSpinBox(), name, tip)
        box.setRange(*map(int, limits))
        box.setValue(value)
        box.setKeyboardTracking(False)
        box.valueChanged.connect(lambda: self.refresh())
        return self.add(box)

    def fill_side(self, widget: QWidget) -> None:
        """Give the whole side to one widget, in place of `controls`."""
        self._side.setWidget(widget)

    def show_control(self, control: QWidget, shown: bool) -> None:
        self._labelled[control].setVisible(shown)

    def export(self, name: str, make: Callable[[], pd.DataFrame]) -> None:
        session = self.session
        try:
            path = choose_target(self.main_window, "rows", name)
        except InputError as error:
            session.refused.emit(str(error))
            return
        if path is not None:
            session.jobs.submit(
                f"Writing {path.name}",
                lambda control: write_table(path, make(), control),
                lambda _: session.remarked.emit(f"Wrote {path.name}."),
            )

    def showEvent(self, event: object) -> None:
        if not self._started:
            self._started = True
            self.refresh()

    def _size_side(self) -> None:
        self._side.setFixedWidth(round(110 + 150 * themes.current.scale))


class CheckList(QWidget):
    """A list of things to tick. Each keeps one colour for as long as it is ticked."""

    def __init__(self, changed: Callable[[], object]) -> None:
        super().__init__()
        self.boxes: dict[str, QCheckBox] = {}
        self._changed = changed
        self._series: dict[str, int] = {}
        self._layout = column(spacing=1)
        self.setLayout(self._layout)
        themes.changed.connect(self._paint_keys)

    @property
    def ticked(self) -> tuple[str, ...]:
        return tuple(name for name, box in self.boxes.items() if box.isChecked())

    def offer(self, entries: Mapping[str, tuple[str, str]], ticked: Iterable[str]) -> None:
        """`entries` gives each name's title and tooltip."""
        for box in self.boxes.values():
            box.hide()
            box.deleteLater()
        self.boxes, self._series, chosen = {}, {}, set(ticked)
        for name, (title, tip) in entries.items():
            box = self.boxes[name] = set_help(QCheckBox(title), title, tip)
            box.setChecked(name in chosen)
            box.toggled.connect(self._note_tick)
            self._layout.addWidget(box)
        self._paint_keys()

    def stroke(self, name: str, width: float = 2.0) -> Stroke:
        if name in _CLASSICAL:
            return replace(LEAST_SQUARES, width=width)
        series = self._series.get(name, 0)
        return Stroke(series, width, _DASHES[series // len(themes.current.series) % len(_DASHES)])

    def _note_tick(self) -> None:
        self._paint_keys()
        self._changed()

    def _paint_keys(self) -> None:
        self._series = {name: at for name, at in self._series.items() if name in self.ticked}
        for name, box in self.boxes.items():
            key = QPixmap(10, 10)
            key.fill(Qt.GlobalColor.transparent)
            if box.isChecked():
                free = set(range(len(self.boxes))) - set(self._series.values())
                if name not in _CLASSICAL:
                    self._series.setdefault(name, min(free, default=0))
                key.fill(themes.current.color(self.stroke(name).color))
            box.setIcon(QIcon(key))
