"""The control that says which group the results are of, and changes it."""

from PySide6.QtWidgets import QWidget

from robustcore import GroupedFit
from robustcore.groups.estimates import name_groups
from robustgui.session import Session
from robustgui.solving.grouping import FOCUS_SETTING
from robustgui.widgets.basics import ComboBox, column, label, row, set_text_or_hide

__all__ = ["GroupFocus"]


class GroupFocus(QWidget):
    """Shown only for a fit by groups, with any warnings that are about them all."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.menu = ComboBox(
            "Group in focus",
            "The group that these results and the panels show. Clicking one of its points, or its "
            "row in the table of groups, does the same.",
            lambda value: session.document.set_setting(FOCUS_SETTING, value),
        )
        self.title, self.warning = label(role="muted"), label(role="warning", wrap=True)
        self.warning.setAccessibleName("Warnings about the groups")
        line = row(self.title, self.menu)
        line.setStretch(1, 1)
        self.setLayout(column(line, self.warning, spacing=4))
        session.solver.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        result = self._session.result
        groups = result.groups if result else None
        self.setHidden(groups is None)
        if result is None or groups is None:
            return
        self.title.setText(f"For {groups.by[:24]}")
        self.menu.offer({name: name for name in groups.fits})
        self.menu.set_value(result.group)
        said = [*groups.notes, *groups.doubts()]
        troubled = [
            name for name in groups.labels if name != result.group and _is_troubled(groups, name)
        ]
        if troubled:
            said.append(f"See the warnings for {name_groups(troubled)} in the table of groups.")
        set_text_or_hide(self.warning, "\n\n".join(said))


def _is_troubled(groups: GroupedFit, name: str) -> bool:
    if name in groups.failures:
        return name not in groups.pending
    return bool(groups.fits[name].warnings)
