"""Titled controls in two columns, aligned with every other form in the docks."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFormLayout, QWidget

from robustgui.widgets.basics import label

__all__ = ["FormLayout"]


class FormLayout(QFormLayout):
    """A QFormLayout whose titles have one width throughout the docks."""

    def __init__(self, wide: bool = False) -> None:
        """A wide form leaves room for longer titles, and wraps them."""
        super().__init__()
        self.setContentsMargins(0, 0, 0, 0)
        self.setHorizontalSpacing(4)
        self.setVerticalSpacing(5)
        self.setLabelAlignment(Qt.AlignmentFlag.AlignLeft)
        self.setFieldGrowthPolicy(self.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self._role = "wide field" if wide else "field"

    def add(self, title: str, control: QWidget) -> None:
        if not title:
            self.addRow(control)
            return
        name = label(title, self._role, wrap=self._role != "field")
        name.setToolTip(control.toolTip())
        self.addRow(name, control)

    def show(self, control: QWidget, shown: bool) -> None:
        if self.isRowVisible(control) != shown:
            self.setRowVisible(control, shown)
