"""Asks which columns to stack, and shows the table that they would make."""

from __future__ import annotations

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QHeaderView,
    QLineEdit,
    QSpinBox,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from robustcore import InputError
from robustcore.deferred import pd
from robustcore.reading import Stacking, suggest_stacking
from robustcore.reading.stacking import unused_name
from robustcore.reading.wide import group_name, replicate_stem
from robustgui.session import Session
from robustgui.state.first_look import numeric_columns, stacked_predictor
from robustgui.state.stacking import restacked
from robustgui.style.theme import themes
from robustgui.text import count, format_cell, unquoted
from robustgui.widgets.basics import ComboBox, button, column, label, row, set_help
from robustgui.widgets.table import Table

__all__ = ["StackColumns"]

REPLICATES, GROUPS, BOTH = "replicates", "groups", "both"
_LAYOUTS = {
    REPLICATES: "Replicates of one measurement",
    GROUPS: "One group each",
    BOTH: "Groups of replicates",
}
#: A longer table is previewed by its first rows, so that ticking stays quick.
_MOST_PREVIEWED = 100_000
_Button, _Flag, _State = QDialogButtonBox.StandardButton, Qt.ItemFlag, Qt.CheckState


class StackColumns(QDialog):
    """Starts from the present stacking, or else from what the names suggest."""

    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent)
        self.setWindowTitle("Stack columns")
        self.session, data = session, session.analysis.data
        self._sheet = data.sheet
        self._names = [n for n in numeric_columns(data.sheet) if data.sheet[n].dtype.kind != "M"]
        start = data.stacking or suggest_stacking(data.sheet)
        self._summaries = start.dropped if start else ()
        self._chosen_x: str | None = None
        self._make_controls(start)
        self._make_list(start)
        self._arrange(is_stacked=data.stacking is not None)
        self._show_preview()

    def _make_controls(self, start: Stacking | None) -> None:
        self.layout_menu = ComboBox(
            "The ticked columns are", "Groups are fitted apart.", lambda _: self._regroup()
        )
        self.layout_menu.offer(_LAYOUTS)
        groups = len(start.members) if start else 0
        several = BOTH if start and groups < len(start.columns) else GROUPS
        self.layout_menu.set_value(several if groups else REPLICATES)
        tip = "How many neighbouring columns make a group. Or double-click a group to retype it."
        self.group_size = set_help(QSpinBox(), "Replicates in each", tip)
        self.group_size.setRange(1, max(len(self._names), 1))
        self.group_size.setSpecialValueText("As the names say")
        self.group_size.valueChanged.connect(lambda _: self._regroup())
        value = start.value if start else unused_name("value", self._sheet)
        group = start.group if start else unused_name("group", self._sheet)
        self.value_name = set_help(QLineEdit(value), "Name of the values", "The new column's name.")
        self.group_name = set_help(QLineEdit(group), "Name of the groups", "The new column's name.")
        for field in (self.value_name, self.group_name):
            field.textChanged.connect(self._show_preview)
        self.against = ComboBox("Fit against", "The predictor, such as the dose.", self._choose_x)
        tip = f"These seem to be computed from the replicates: {', '.join(self._summaries)}."
        self.drop = set_help(QCheckBox("Leave out means and SDs"), "Leave out means and SDs", tip)
        self.drop.setChecked(True)
        self.drop.toggled.connect(self._show_preview)
        self.preview, self.verdict = Table("The stacked table"), label(wrap=True)

    def _make_list(self, start: Stacking | None) -> None:
        tip = "Tick the columns to stack. Select several with Shift to tick them together."
        self.columns = set_help(QTableWidget(len(self._names), 2), "Columns to stack", tip)
        self.columns.setHorizontalHeaderLabels(["Column", "Group"])
        self.columns.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.columns.verticalHeader().hide()
        self.columns.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.columns.setTabKeyNavigation(False)
        groups = dict(zip(start.columns, start.groups, strict=False)) if start else {}
        self._items = []
        for at, name in enumerate(self._names):
            tick, group = QTableWidgetItem(name), QTableWidgetItem(groups.get(name, ""))
            tick.setFlags(tick.flags() & ~_Flag.ItemIsEditable)
            tick.setCheckState(
                _State.Checked if start and name in start.columns else _State.Unchecked
            )
            self.columns.setItem(at, 0, tick)
            self.columns.setItem(at, 1, group)
            self._items.append((tick, group))
        self.columns.itemChanged.connect(self._item_changed)

    def _arrange(self, is_stacked: bool) -> None:
        self._form = QFormLayout()
        fields = self.layout_menu, self.group_size, self.value_name, self.group_name, self.against
        for field in fields:
            self._form.addRow(field.accessibleName(), field)
        self._form.addRow(self.drop)
        self._form.setRowVisible(self.drop, bool(self._summaries))
        self.layout_menu.setMinimumContentsLength(24)
        buttons = QDialogButtonBox(_Button.Ok | _Button.Cancel)
        self.apply_button = buttons.button(_Button.Ok)
        self.apply_button.setText("Stack")
        if is_stacked:
            self.unstack_button = buttons.addButton("Unstack", buttons.ButtonRole.ResetRole)
            self.unstack_button.clicked.connect(self._unstack)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        ticks = row(
            label("Columns to stack", "muted"),
            None,
            button("All but the first", "Tick every other column.", lambda: self._tick_from(1)),
            button("None", "Clear the ticks.", lambda: self._tick_from(len(self._names))),
        )
        right = column(label("Preview", "muted"), self.preview, self.verdict)
        right.setStretch(1, 1)
        sides = row(column(ticks, self.columns, self._form), right, spacing=14)
        sides.setStretch(1, 1)
        self.setLayout(column(sides, buttons, margin=12))
        self.resize(940, 580)

    def _ticked(self) -> dict[str, QTableWidgetItem]:
        """Each ticked column, with the cell that holds its group."""
        pairs = zip(self._names, self._items, strict=True)
        return {name: group for name, (tick, group) in pairs if tick.checkState() == _State.Checked}

    def _tick_from(self, first: int) -> None:
        with QSignalBlocker(self.columns):
            for at, (tick, _) in enumerate(self._items):
                tick.setCheckState(_State.Checked if at >= first else _State.Unchecked)
        self._regroup()

    def _item_changed(self, item: QTableWidgetItem) -> None:
        if item.column():
            self._show_preview()
            return
        with QSignalBlocker(self.columns):
            for tick, _ in self._items if item.isSelected() else ():
                if tick.isSelected():
                    tick.setCheckState(item.checkState())
        self._regroup(keep_typed=self.group_size.value() == 1)

    def _regroup(self, *, keep_typed: bool = False) -> None:
        """Fill in the groups that the layout implies."""
        ticked, size = self._ticked(), self.group_size.value()
        names = groups = list(ticked)
        if self.layout_menu.value == BOTH and size == 1:
            groups = [replicate_stem(name) or name for name in names]
        elif self.layout_menu.value == BOTH:
            blocks, groups = [names[at : at + size] for at in range(0, len(names), size)], []
            for block in blocks:
                groups += [unused_name(group_name(block), groups)] * len(block)
        wanted = dict(zip(names, groups, strict=True))
        with QSignalBlocker(self.columns):
            for name, (_, cell) in zip(self._names, self._items, strict=True):
                if not (keep_typed and name in ticked and cell.text()):
                    cell.setText(wanted.get(name, ""))
        self._show_preview()

    def _choose_x(self, name: str) -> None:
        self._chosen_x = name
        self._show_preview()

    def _stacking(self) -> Stacking:
        ticked = self._ticked()
        groups = [cell.text().strip() for cell in ticked.values()]
        return Stacking(
            tuple(ticked),
            () if self.layout_menu.value == REPLICATES else tuple(groups),
            self.value_name.text().strip(),
            self.group_name.text().strip(),
            tuple(name for name in self._summaries if self.drop.isChecked() and name not in ticked),
        )

    def _show_preview(self, *_: object) -> None:
        layout = self.layout_menu.value
        self.columns.setColumnHidden(1, layout == REPLICATES)
        self._form.setRowVisible(self.group_size, layout == BOTH)
        self._form.setRowVisible(self.group_name, layout != REPLICATES)
        try:
            table, sentence = self._previewed(self._stacking())
        except InputError as error:
            table, sentence = pd.DataFrame(), str(error)
        self.preview.show_frame(table, dict.fromkeys(table.columns, format_cell))
        self.apply_button.setEnabled(bool(len(table.columns)))
        is_fault = not len(table.columns) and len(self._ticked()) > 1
        colour = themes.current.error if is_fault else themes.current.muted
        self.verdict.setStyleSheet(f"color: {colour}")
        self.verdict.setText(sentence)

    def _previewed(self, stacking: Stacking) -> tuple[pd.DataFrame, str]:
        kept, size = stacking.kept(self._sheet), len(self._sheet) * len(stacking.columns)
        self._chosen_x = self._chosen_x if self._chosen_x in ("", *kept) else None
        sentences = [f"{count(size, 'row')}: {stacking}."]
        if size > _MOST_PREVIEWED:
            x = self._chosen_x
            x = stacked_predictor(self._sheet, stacking) if x is None else x
            table = stacking.apply(self._sheet.head(5))
            sentences.append("The preview has the first five of each column.")
        else:
            analysis, remarks = restacked(self.session.analysis, stacking, self._chosen_x)
            table, kept = analysis.frame, [*kept, *analysis.data.derived]
            x = next(iter(analysis.valid_spec.predictors), "")
            by = f", for each {analysis.options.by}" if analysis.options.by else ""
            sentences += [f"The model will be {unquoted(analysis.model)}{by}.", *remarks]
        self.against.offer({name: name for name in kept} | {"": "Nothing: find the centre"})
        self.against.set_value(x or "")
        return table, " ".join(sentences)

    def accept(self) -> None:
        if self.apply_button.isEnabled():
            self._apply("stack columns", self._stacking())

    def _unstack(self) -> None:
        self._apply("unstack columns", None)

    def _apply(self, step: str, stacking: Stacking | None) -> None:
        try:
            analysis, remarks = restacked(self.session.analysis, stacking, self._chosen_x)
        except InputError as error:
            self.verdict.setText(str(error))
            return
        self.session.document.reshape(step, analysis, remarks)
        super().accept()
