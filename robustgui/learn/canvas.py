"""The blank canvas: the real workbench on an empty table, with points placed by clicking."""

from dataclasses import replace

import pandas as pd
from PySide6.QtWidgets import QWidget

from robustgui.learn.fixed_range import FixedRange
from robustgui.shell.temporary_document import TemporaryDocument
from robustgui.shell.window import Window
from robustgui.state.analysis import Analysis
from robustgui.state.data import Data
from robustgui.state.tool import Tool
from robustgui.widgets.basics import button, label, row, with_role

__all__ = ["BlankCanvas"]

_RANGES = {"x": (0.0, 10.0), "y": (0.0, 10.0)}
_HINT = "Click to place points, and drag to move them. The fit appears with the third point."


class BlankCanvas(QWidget):
    """The bar that opens an empty table in place of the user's work, to click points into."""

    def __init__(self, window: Window) -> None:
        super().__init__()
        self._window, self._session, self._active = window, window.session, False
        self._temporary, self._fixed_range = (
            TemporaryDocument.of(window.session),
            FixedRange(window.workbench.plot),
        )
        clear = button("Clear", "Remove every point. Undo brings them back.", self._clear)
        leave = button(
            "Leave", "Close the canvas. Your own analysis comes back.", self._temporary.end
        )
        layout = row(label(_HINT, wrap=True), clear, leave)
        layout.setStretch(0, 1)
        layout.setContentsMargins(12, 4, 8, 4)
        with_role(self, "note").setLayout(layout)
        window.add_bar(self)
        self.hide()
        self._temporary.ended.connect(self._forget)
        window.page_changed.connect(self._follow_page)

    @classmethod
    def of(cls, window: Window) -> "BlankCanvas":
        return window.findChild(cls) or cls(window)

    def start(self) -> None:
        if self._active:
            self._window.show_page("workbench")
            return
        self._temporary.begin()
        self._active = True
        self._fixed_range.set(_RANGES, {})
        empty = Data(pd.DataFrame({name: [] for name in _RANGES}, dtype=float))
        self._session.document.open(Analysis("Blank canvas", empty, "y ~ x"))
        self._session.set_tool(Tool.ADD)

    def _clear(self) -> None:
        analysis = self._session.analysis
        data = replace(analysis.data, added=0, cells={})
        cleared = analysis.replace(data=data, excluded=(), pins=())
        self._session.document.change("clear the canvas", cleared)
        self._session.set_tool(Tool.ADD)

    def _forget(self) -> None:
        self._active = False
        self._fixed_range.set({}, {})
        self.hide()

    def _follow_page(self) -> None:
        self.setVisible(self._active and self._window.page.shows_analysis)
