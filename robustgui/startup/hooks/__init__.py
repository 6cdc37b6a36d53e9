"""Code run as a window starts. Each Hook declared here is registered in `HOOKS`."""

from collections.abc import Callable
from dataclasses import dataclass

from robustgui.discovery import value_registry
from robustgui.shell.window import Window

__all__ = ["HOOKS", "Hook"]


@dataclass(frozen=True)
class Hook:
    """A function that is called with each new window. Those with a lower `order` go first."""

    name: str
    set_up: Callable[[Window], object]
    order: int = 50


HOOKS = value_registry("start-up hook", __name__, Hook)
