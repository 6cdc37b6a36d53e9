"""Noticing that the open table's file has changed on disk."""

from pathlib import Path

from PySide6.QtCore import QFileSystemWatcher, QObject, QTimer, Signal
from PySide6.QtGui import QGuiApplication

from robustgui.files.stamps import stamp_of
from robustgui.state.analysis import Stamp
from robustgui.state.document import Document

__all__ = ["SourceWatcher"]

#: A program that is writing a file reports many changes in quick succession.
_DELAY_MS = 250


class SourceWatcher(QObject):
    """Watches a file only once this program has read it, never on the word of a saved analysis."""

    #: `is_outdated` changed.
    changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        #: Whether the file differs from what was read, and from what the user has let pass.
        self.is_outdated = False
        self._document = document
        self._source: tuple[str, Stamp | None] = "", None
        self._known: Stamp | None = None
        self._watcher: QFileSystemWatcher | None = None
        self._soon = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self._soon.timeout.connect(self.look)
        document.opened.connect(self._forget)
        document.changed.connect(self._follow)
        # A network folder may report nothing, so look again whenever the user comes back.
        if isinstance(application := QGuiApplication.instance(), QGuiApplication):
            application.applicationStateChanged.connect(self._look_soon)

    def accept(self, stamp: Stamp | None) -> None:
        """Take this state of the file as known, and watch for any other."""
        self._known = stamp
        self.look()

    def dismiss(self) -> None:
        """Say no more until the file changes again."""
        self.accept(stamp_of(self._source[0]) or self._known)

    def look(self) -> None:
        """Compare the file with what is known of it. One that is gone cannot be reloaded."""
        path = self._source[0] if self._known else ""
        now = stamp_of(path) if path else None
        # The folder too, since many programs save by putting a new file in the old one's place.
        self._watch([path] * (now is not None) + [str(Path(path).parent)] * bool(path))
        if (is_outdated := now not in (None, self._known)) != self.is_outdated:
            self.is_outdated = is_outdated
            self.changed.emit()

    def _watch(self, paths: list[str]) -> None:
        if self._watcher is None:
            if not paths:
                return
            self._watcher = QFileSystemWatcher(self)
            self._watcher.fileChanged.connect(self._look_soon)
            self._watcher.directoryChanged.connect(self._look_soon)
        watched = {*self._watcher.files(), *self._watcher.directories()}
        if stale := watched.difference(paths):
            self._watcher.removePaths(list(stale))
        if missing := [path for path in paths if path not in watched]:
            self._watcher.addPaths(missing)

    def _look_soon(self, *_: object) -> None:
        # A running timer is left alone, or a logger that never rests would never be noticed.
        if self._known and not self._soon.isActive():
            self._soon.start()

    def _forget(self) -> None:
        self._source = "", None
        self.accept(None)

    def _follow(self) -> None:
        analysis = self._document.analysis
        source = analysis.source_path, None if analysis.credit else analysis.source_stamp
        if source != self._source:
            self._source = source
            self.accept(source[1])
