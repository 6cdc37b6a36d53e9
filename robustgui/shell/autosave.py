"""Keeps unsaved work on disk, and offers what an earlier window left behind."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer
from PySide6.QtWidgets import QAbstractButton, QMessageBox

from robustcore import InputError
from robustgui.files.locations import home
from robustgui.files.openers import Opened
from robustgui.files.recovery import Backup, abandoned_backups
from robustgui.files.saving import Saved
from robustgui.shell.saving import question
from robustgui.shell.temporary_document import suspended_document
from robustgui.shell.window import Window
from robustgui.solving.runner import LatestTaskRunner

__all__ = ["Autosave"]

_DELAY_MS = 300
_Role = QMessageBox.ButtonRole


class Autosave(QObject):
    """Copies unsaved work to disk after each change, and offers to recover earlier copies."""

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self._window, self._session = window, window.session
        self._root = home() / "autosave"
        self._backup = Backup.create(self._root)
        self._kept: object = None
        self._has_warned = False
        self._abandoned: list[Backup] = []
        self._runner = LatestTaskRunner(self._session.jobs, "", self._note_success, self._warn)
        self._soon = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self._soon.timeout.connect(self._keep)
        self._session.document.history_changed.connect(self._note_change)
        window.closing.connect(self._close)
        QTimer.singleShot(0, self, self._look_for_abandoned)

    def _note_change(self) -> None:
        # A running timer is left alone, or a steady stream of changes would never be saved.
        if not self._soon.isActive():
            self._soon.start()

    def _keep(self) -> None:
        # During a lesson, back up the user's suspended document rather than the lesson's.
        stash = suspended_document(self._session) or self._session.document.stash()
        _, analysis, selection, _ = stash.history[stash.position]
        modified = analysis is not stash.saved or stash.view.figure != stash.saved_figure
        unsaved = (analysis, stash.view.figure) if modified and analysis.data.columns else None
        if unsaved == self._kept:
            return
        self._kept, backup = unsaved, self._backup
        if unsaved is None:
            self._runner.request(lambda control: backup.discard())
        else:
            saved = Saved(analysis, stash.view, selection)
            self._runner.request(partial(backup.write, saved, stash.path), let_finish=True)

    def _note_success(self, _: None) -> None:
        self._has_warned = False

    def _warn(self, error: InputError) -> None:
        if not self._has_warned:
            self._has_warned = True
            cause = str(error).partition(" Nothing was")[0]
            self._session.refused.emit(f"Autosave is not working, so save your work. {cause}")

    def _close(self) -> None:
        self._soon.stop()
        self._runner.cancel()
        self._backup.discard()
        self._leave_the_rest()

    def _look_for_abandoned(self) -> None:
        self._abandoned = abandoned_backups(self._root)
        self._offer()

    def _leave_the_rest(self) -> None:
        while self._abandoned:
            self._abandoned.pop().release()

    def _offer(self) -> None:
        if not self._abandoned:
            return
        try:
            found = self._abandoned[0].summary()
            about = f"{found.name}\n{found.model}\nLast changed {found.when:%Y-%m-%d %H:%M}"
        except InputError:
            about = "It seems to be damaged."
        text = f"robustgui ended with work unsaved. Recover it?\n\n{about}"
        if len(self._abandoned) > 1:
            text += f"\n\nOlder work ({len(self._abandoned) - 1} more) is kept, and offered next."
        box = question(self._window, "Recover work", text, QMessageBox.StandardButton.NoButton)
        box.setDefaultButton(box.addButton("Recover", _Role.AcceptRole))
        box.addButton("Discard", _Role.DestructiveRole)
        box.setEscapeButton(box.addButton("Not now", _Role.RejectRole))
        box.buttonClicked.connect(partial(self._answer, box))
        box.open()

    def _answer(self, box: QMessageBox, button: QAbstractButton) -> None:
        role = box.buttonRole(button)
        if not self._abandoned:
            return
        backup = self._abandoned[0]
        if role == _Role.AcceptRole:
            adopt = partial(self._adopt, backup)
            jobs = self._session.jobs
            jobs.submit("Recovering", backup.read, adopt, on_end=self._leave_the_rest, urgent=True)
            return
        self._abandoned.pop(0)
        if role == _Role.DestructiveRole:
            backup.discard()
        else:
            backup.release()
        QTimer.singleShot(0, self, self._offer)

    def _adopt(self, backup: Backup, read: tuple[Saved, Path | None]) -> None:
        saved, path = read
        opened = Opened(saved.analysis, saved.view, path, selection=saved.selection, modified=True)
        if self._session.open(opened):
            # Take over the backup itself, so that at no moment is there no copy on disk.
            self._runner.cancel()
            self._backup.discard()
            self._abandoned.remove(backup)
            self._backup, self._kept = backup, saved.analysis
            self._session.remarked.emit("Recovered. Save the analysis to keep it.")
