"""Changes to the view that show at once, and are undone together."""

from dataclasses import fields

from robustgui.state.document import Document

__all__ = ["ViewEdit"]


class ViewEdit:
    """Make one, call `document.set_view` any number of times, and then `commit`."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._before, self._sheet = document.view, document.analysis.data.sheet

    def commit(self, label: str) -> None:
        """Turn the changes so far into one step of undo."""
        document, before = self._document, self._before
        after = self._before = document.view
        names = [f.name for f in fields(after) if getattr(before, f.name) != getattr(after, f.name)]
        if names and document.analysis.data.sheet is self._sheet:
            document.set_view(**{name: getattr(before, name) for name in names})
            document.change(label, **{name: getattr(after, name) for name in names})
