"""Brings up the import preview when a table needs it, and opens pasted data."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Qt

from robustcore import InputError
from robustcore.reading import UnreadableTable
from robustgui.files.openers import Opened, open_file, open_text
from robustgui.session import FileRequest
from robustgui.shell.window import Window
from robustgui.state.analysis import Analysis
from robustgui.state.data import Data

__all__ = ["Importer"]


class Importer(QObject):
    """Opens pasted data, and shows the import preview for a window."""

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self._window, self._session = window, window.session
        #: The table last pasted, and its text.
        self._pasted: tuple[Any, str] = (None, "")
        self._session.reviewers.append(self._review)

    @classmethod
    def of(cls, window: Window) -> "Importer":
        return window.findChild(cls) or cls(window)

    @property
    def can_reread(self) -> bool:
        analysis = self._session.analysis
        pasted = self._pasted[0]
        return bool(analysis.source_path) or (pasted is not None and analysis.data.sheet is pasted)

    def paste(self, text: str) -> None:
        if not text.strip():
            raise InputError("The clipboard holds no text. Copy cells with their names first.")
        read, finish = partial(open_text, text), partial(self._open_pasted, text)

        def arrived(outcome: Opened | InputError) -> None:
            if isinstance(outcome, Opened) and not outcome.table.needs_review:
                finish(outcome)
            elif isinstance(outcome, Opened | UnreadableTable):
                self._preview("pasted data", read, {}, outcome, finish)
            else:
                self._session.refused.emit(str(outcome))

        self._session.jobs.submit("Reading pasted data", read, arrived, arrived, urgent=True)

    def reread(self) -> None:
        """Show the preview for the open table."""
        analysis, text = self._session.analysis, self._pasted[1]
        path = Path(analysis.source_path)
        read = partial(open_file, path) if analysis.source_path else partial(open_text, text)

        def finish(opened: Opened) -> None:
            opened = _with_settings_of(analysis, opened)
            if analysis.source_path:
                self._session.open(opened)
            else:
                self._open_pasted(text, opened)

        self._preview(analysis.name, read, analysis.read_options, None, finish)

    def _open_pasted(self, text: str, opened: Opened) -> None:
        if self._session.open(opened):
            self._pasted = opened.analysis.data.sheet, text

    def _review(self, asked: FileRequest, outcome: Opened | InputError) -> bool:
        if not (self._window.interactive and isinstance(outcome, Opened | UnreadableTable)):
            return False

        def finish(opened: Opened) -> None:
            if opened is not outcome:
                opened = asked.apply(opened)
            if self._session.open(opened):
                self._session.file_opened.emit(asked.path)

        read = partial(open_file, asked.path)
        self._preview(asked.path.name, read, asked.read_options, outcome, finish)
        return True

    def _preview(
        self,
        name: str,
        read: Callable[..., Opened],
        options: Mapping[str, Any],
        outcome: Opened | InputError | None,
        finish: Callable[[Opened], None],
    ) -> None:
        from robustgui.dialogs.import_preview import ImportPreview

        def accepted() -> None:
            assert dialog.opened is not None
            try:
                finish(dialog.opened)
            except InputError as error:
                self._session.refused.emit(str(error))

        dialog = ImportPreview(self._window, self._session.jobs, name, read, options, outcome)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.accepted.connect(accepted)
        dialog.open()


def _with_settings_of(old: Analysis, opened: Opened) -> Opened:
    """Keep the model and options if the columns are the same. Rows may have been renumbered."""
    new = opened.analysis
    if list(new.frame.columns) != list(old.data.sheet.columns):
        return opened
    try:
        data = Data.of(new.data.sheet, old.data.stacking)
        for name, expression in old.data.derived.items():
            data = data.with_derived(name, expression)
    except InputError:
        return opened
    return replace(opened, analysis=new.replace(data=data, model=old.model, options=old.options))
