"""What the panels of groups have in common."""

from robustcore import GroupedFit, NotApplicable
from robustgui.panels import Panel
from robustgui.solving.grouping import FOCUS_SETTING
from robustgui.solving.result import Result

__all__ = ["GroupPanel", "groups_of", "own_parameters"]


def groups_of(result: Result) -> GroupedFit:
    if result.groups is None:
        raise NotApplicable("Choose a column under Fit by, and each of its groups gets a fit.")
    return result.groups


def own_parameters(groups: GroupedFit) -> list[str]:
    """Those that each group has to itself. An EC50 or a rate comes first, and an intercept last."""
    sizes = (groups.fits.get(groups.reference) or next(iter(groups.fits.values()))).never_zero
    own = (name for name in groups.parameters if name not in groups.names)
    return sorted(own, key=lambda n: ("ec50" not in n, n not in sizes, n == "Intercept"))


class GroupPanel(Panel):
    """A panel of all the groups, in which one may be brought into focus."""

    group, follows_focus = "Groups", False

    @classmethod
    def applies(cls, result: Result) -> bool:
        return result.groups is not None

    @property
    def focus(self) -> str | None:
        return self.session.result.group if self.session.result else None

    def set_focus(self, label: str) -> None:
        self.document.set_setting(FOCUS_SETTING, label)

    def refresh(self) -> None:
        super().refresh()
        if self.value is not None and self.isVisible():
            self.show_focus()

    def present(self, result: Result, value: object) -> None:
        super().present(result, value)
        self.show_focus()

    def show_focus(self) -> None:
        """Mark the group in focus, with nothing computed afresh."""
