"""The window's title: what is open, and whether it has unsaved changes."""

from robustgui.shell.window import Window
from robustgui.startup.hooks import Hook


def set_up(window: Window) -> None:
    document = window.session.document

    def retitle() -> None:
        name = document.path.name if document.path else document.analysis.name
        # Qt shows the asterisk in place of [*], and a doubled one literally.
        title = f"{name.replace('[*]', '[*][*]')}[*] – robustgui" if name else "robustgui[*]"
        if title != window.windowTitle():
            window.setWindowTitle(title)
        if document.modified != window.isWindowModified():
            window.setWindowModified(document.modified)

    document.history_changed.connect(retitle)
    retitle()


HOOK = Hook("title", set_up)
