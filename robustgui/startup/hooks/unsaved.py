"""Ask before unsaved work is replaced or closed, and keep the list of recent files."""

from functools import partial
from typing import TYPE_CHECKING

from robustgui.dialogs.saving import may_discard
from robustgui.files.recent import note_recent

if TYPE_CHECKING:
    from robustgui.shell.window import Window


def set_up(window: "Window") -> None:
    window.session.guards.append(partial(may_discard, window))
    if window.interactive:
        window.session.file_opened.connect(note_recent)
