"""Ask before unsaved work is replaced or closed, and keep the list of recent files."""

from functools import partial

from robustgui.files.recent import note_recent
from robustgui.shell.saving import may_discard
from robustgui.shell.window import Window
from robustgui.startup.hooks import Hook


def set_up(window: Window) -> None:
    window.session.guards.append(partial(may_discard, window))
    if window.interactive:
        window.session.file_opened.connect(note_recent)


HOOK = Hook("unsaved", set_up)
