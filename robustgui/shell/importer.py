"""Opens pasted data, reads a table again or another in its place, and brings up the preview."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import QLocale, QObject, Qt, QTimer

from robustcore import InputError
from robustcore.reading import UnreadableTable
from robustgui.files.openers import Opened, open_data, open_file, open_text
from robustgui.session import FileRequest
from robustgui.shell.window import Window
from robustgui.state.analysis import Analysis
from robustgui.state.reuse import Carried, applied, reloaded, row_work
from robustgui.text import count, with_notes

__all__ = ["Importer"]

#: How often to see whether a drag has ended, during which rows must keep their numbers.
_PATIENCE_MS = 100

Read = Callable[..., Opened]
Finish = Callable[[Opened], None]


class Importer(QObject):
    """Brings tables into a window: pasted, read again, or under the analysis that is open."""

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self._window, self._session = window, window.session
        #: The tables that were made of the text last pasted, and how to read it.
        self._pasted: list[Any] = []
        self._read_pasted: Read = open_text
        #: Counts the documents, so that what was read for one never lands in the next.
        self._number = 0
        self._session.reviewers.append(self._review)
        self._session.document.opened.connect(self._count)

    @classmethod
    def of(cls, window: Window) -> "Importer":
        return window.findChild(cls) or cls(window)

    @property
    def can_reread(self) -> bool:
        analysis = self._session.analysis
        return bool(analysis.source_path) or any(analysis.data.sheet is t for t in self._pasted)

    def paste(self, text: str) -> None:
        if not text.strip():
            raise InputError("The clipboard holds no text. Copy cells with their names first.")
        decimal = "," if QLocale().decimalPoint() == "," else "."
        read = partial(open_text, text, system_decimal=decimal)

        def finish(opened: Opened) -> None:
            if self._session.open(opened):
                self._pasted, self._read_pasted = [opened.analysis.data.sheet], read

        self._read("pasted data", read, {}, lambda opened: opened.table.needs_review, finish)

    def reread(self) -> None:
        """Show the preview for the open table."""
        analysis = self._session.analysis
        path = analysis.source_path
        read = partial(open_data, Path(path)) if path else self._read_pasted

        def finish(opened: Opened) -> None:
            self._pasted += [] if path else [opened.analysis.data.sheet]

            def start_afresh(error: InputError) -> None:
                if self._session.open(opened):
                    self._session.document.remarked.emit(
                        "The columns have changed, so this is a new analysis."
                    )

            step = partial(self._take_step, "read the table another way", opened)
            self._carry(self._number, reloaded, opened, step, start_afresh)

        self._preview(analysis.name, read, analysis.read_options, None, finish)

    def reload(self) -> None:
        """Read the file again, as one step that can be undone."""
        analysis, number = self._session.analysis, self._number
        path = Path(analysis.source_path)

        def finish(opened: Opened) -> None:
            step = partial(self._take_step, f"reload {path.name}", opened)
            self._carry(number, reloaded, opened, step, self._refuse)

        def asks(opened: Opened) -> bool:
            """Only for a new question on a column that is in use. Warnings need no answer."""
            used = analysis.spec.columns if analysis.spec else ()
            return any(name in opened.table.questions for name in used)

        self._read(path.name, partial(open_data, path), analysis.read_options, asks, finish)

    def apply_to(self, path: Path) -> None:
        """Start a new analysis of this file, with the model and options of the open one."""
        analysis, number, session = self._session.analysis, self._number, self._session

        def finish(opened: Opened) -> None:
            def show(carried: Carried) -> None:
                view = session.document.view
                made = replace(opened, analysis=carried.analysis, view=view, modified=True)
                if session.open(made):
                    session.file_opened.emit(path)
                    said = f"The analysis of {analysis.name} is applied to {path.name}."
                    session.document.remarked.emit(" ".join((said, *carried.remarks)))

            self._carry(number, applied, opened, show, self._refuse)

        def asks(opened: Opened) -> bool:
            return bool(opened.table.questions or {*opened.table.warnings} - {*analysis.warnings})

        self._read(path.name, partial(open_data, path), analysis.read_options, asks, finish)

    def _count(self) -> None:
        self._number += 1

    def _refuse(self, error: InputError) -> None:
        self._session.refused.emit(with_notes(error))

    def _read(
        self,
        name: str,
        read: Read,
        options: Mapping[str, Any],
        asks: Callable[[Opened], bool],
        finish: Finish,
    ) -> None:
        def arrived(outcome: Opened | InputError) -> None:
            if isinstance(outcome, Opened) and not asks(outcome):
                finish(outcome)
            elif isinstance(outcome, Opened | UnreadableTable):
                self._preview(name, read, options, outcome, finish)
            else:
                self._refuse(outcome)

        self._session.load(name, partial(read, **options), arrived, arrived)

    def _carry(
        self,
        number: int,
        carry: Callable[[Analysis, Analysis], Carried],
        opened: Opened,
        on_done: Callable[[Carried], None],
        on_error: Callable[[InputError], None],
    ) -> None:
        """Carry the analysis over in the background; again, if the user changes it meanwhile."""
        old = self._session.analysis
        again = partial(self._carry, number, carry, opened, on_done, on_error)

        def arrived(carried: Carried) -> None:
            if self._session.document.dragging:
                QTimer.singleShot(_PATIENCE_MS, self, again)
            elif self._session.analysis is not old:
                again()
            else:
                on_done(carried)

        if number == self._number:
            name = opened.analysis.name
            self._session.load(name, lambda _: carry(old, opened.analysis), arrived, on_error)

    def _take_step(self, label: str, opened: Opened, carried: Carried) -> None:
        session, (new, remarks) = self._session, carried
        old = session.analysis
        if _is_read_alike(old, new):
            session.source.accept(None if new.credit else new.source_stamp)
            session.remarked.emit(f"The table of {opened.analysis.name} is as it was.")
            return
        session.document.change(label, new, np.zeros(len(new.data), bool))
        before, after = len(old.data.sheet), len(new.data.sheet)
        said = f"Read {count(after, 'row')}" + f", where there were {before:,}" * (before != after)
        work = row_work(new)
        said += f". {work} kept." if work else "."
        if remarks:
            undo = "Undo brings back what you had."
            session.document.remarked.emit(" ".join((said, *remarks, undo)))
        else:
            session.remarked.emit(said)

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
        read: Read,
        options: Mapping[str, Any],
        outcome: Opened | InputError | None,
        finish: Finish,
    ) -> None:
        from robustgui.dialogs.import_preview import ImportPreview

        def accepted() -> None:
            assert dialog.opened is not None
            try:
                finish(dialog.opened)
            except InputError as error:
                self._refuse(error)

        dialog = ImportPreview(self._window, self._session.jobs, name, read, options, outcome)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.accepted.connect(accepted)
        dialog.open()


def _is_read_alike(old: Analysis, new: Analysis) -> bool:
    parts = ("read_options", "warnings", "units", "labels", "sigmas")
    is_told_alike = all(getattr(old, name) == getattr(new, name) for name in parts)
    return is_told_alike and old.data.sheet.equals(new.data.sheet)
