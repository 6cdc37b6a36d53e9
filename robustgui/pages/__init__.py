"""What fills the middle of the window. Each Page defined here is registered in `PAGES`."""

from robustcore.registry import Registry
from robustgui.discovery import class_registry
from robustgui.shell.window import Page

__all__ = ["PAGES", "Page"]

PAGES: Registry[type[Page]] = class_registry("page", __name__, Page, "key")
