"""What fills the middle of the window. Each Page defined here is found and added."""

from typing import TYPE_CHECKING, ClassVar

from PySide6.QtWidgets import QWidget

from robustgui.discovery import subclasses

if TYPE_CHECKING:
    from robustgui.shell.window import Window

__all__ = ["Page", "page_types"]


class Page(QWidget):
    """Subclass it here with an `order` and a `key`. It is built when first shown."""

    order: ClassVar[int]
    key: ClassVar[str]
    #: Whether the side docks and the tools for rows go with it.
    shows_analysis: ClassVar[bool] = False

    def __init__(self, window: "Window") -> None:
        super().__init__()
        self.main_window, self.session = window, window.session
        self.build()

    def build(self) -> None:
        raise NotImplementedError

    def reset_layout(self) -> None:
        """Put back whatever the user can rearrange."""


def page_types() -> list[type[Page]]:
    return subclasses(__name__, Page)
