"""The papers' tables, computed afresh and set beside the printed figures."""

from functools import partial
from typing import Any

import pandas as pd
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QListWidget, QListWidgetItem, QStyledItemDelegate

from robustcore.theory.papers import PRESETS, Comparison, reproduce
from robustcore.theory.papers.comparison import AGREES
from robustgui.learn.tables import example_table
from robustgui.learn.views.parts import LearnView
from robustgui.shell.window import Window
from robustgui.solving.runner import LatestTaskRunner
from robustgui.style.theme import themes
from robustgui.text import tooltip
from robustgui.widgets.basics import button, label, row, set_help, set_text_or_hide, with_role
from robustgui.widgets.table import Table

__all__ = ["Papers"]

_COLUMNS = ("Row", "Figure", "Printed", "Ours", "By chance", "Verdict")


class _Marker(QStyledItemDelegate):
    """Tints the rows that do not agree."""

    def initStyleOption(self, option: Any, index: Any) -> None:
        super().initStyleOption(option, index)
        model = index.model()
        if model.index(index.row(), model.columnCount() - 1).data() != AGREES:
            option.backgroundBrush = themes.current.color("notice")


class Papers(LearnView):
    """Recomputes a published table, and shows it beside the printed values."""

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self._known: dict[str, Comparison] = {}
        self._runner = LatestTaskRunner(
            self.session.jobs, "Recomputing", self._accept, self._fail, self._fail
        )
        self.list = with_role(set_help(QListWidget(), "Tables"), "navigation")
        self.list.setWordWrap(True)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        for preset in PRESETS.values():
            QListWidgetItem(preset.source, self.list).setToolTip(tooltip(preset.title))
        self.list.setCurrentRow(0)
        self.list.currentRowChanged.connect(lambda: self.refresh())
        self.fill_side(self.list)
        self.heading, self.method = label(role="heading", wrap=True), label("", "muted", True)
        self.summary, self.notes = label(wrap=True), label(wrap=True)
        self.only = set_help(QCheckBox("Only differences"), "Only differences", "Hide what agrees.")
        self.only.toggled.connect(lambda: self._draw())
        self.again = button("Try again", "Compute this table.", self.refresh)
        self.save = button("Export…", "Write the comparison as a table.", self._export)
        self.table = Table("Printed figures beside ours")
        self.table.setItemDelegate(_Marker(self.table))
        line = row(self.summary, self.again, self.only, self.save)
        line.setStretch(0, 1)
        self.body.addWidget(self.heading)
        self.body.addWidget(self.method)
        self.body.addLayout(line)
        self.body.addWidget(self.table, 1)
        self.body.addWidget(self.notes)

    @property
    def name(self) -> str:
        return list(PRESETS)[self.list.currentRow()]

    def refresh(self) -> None:
        self._draw()
        if self.name in self._known:
            self._runner.cancel()
        else:
            self._runner.request(partial(reproduce, self.name, example_table))

    def _accept(self, comparison: Comparison) -> None:
        self._known[comparison.preset.name] = comparison
        self._draw()

    def _fail(self, error: Exception | None = None) -> None:
        self.summary.setText(str(error or "Stopped before it finished."))
        self.again.show()

    def _draw(self) -> None:
        preset, found = PRESETS[self.name], self._known.get(self.name)
        self.heading.setText(f"{preset.source}: {preset.title}")
        self.method.setText(preset.method)
        self.summary.setText(found.summary if found else "Computing…")
        self.again.hide()
        for control in (self.only, self.save):
            control.setEnabled(found is not None)
        rows = [
            (figure.row, figure.column, *figure.cells(), found.marked_verdict(figure))
            for figure in (found.figures if found else ())
            if found and not (self.only.isChecked() and figure.agrees)
        ]
        frame = pd.DataFrame(rows, columns=_COLUMNS)
        self.table.show_frame(frame if any(frame["By chance"]) else frame.drop(columns="By chance"))
        set_text_or_hide(self.notes, "\n".join(found.numbered_notes) if found else "")

    def _export(self) -> None:
        self.export(self.name, self._known[self.name].to_frame)
