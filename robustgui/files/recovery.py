"""Unsaved work kept on disk, in a folder that its window holds a lock on while it lives."""

from __future__ import annotations

import json
import shutil
import threading
import uuid
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QLockFile

from robustcore import Control, InputError
from robustcore.deferred import pd
from robustgui.files.atomic import replacing
from robustgui.files.saving import SUFFIX, Saved, load, refusing_damage, save
from robustgui.state.analysis import Analysis
from robustgui.state.data import Data

__all__ = ["Backup", "Summary", "abandoned_backups"]

_STATE = "state.json"


@dataclass(frozen=True)
class Summary:
    """What the user is told of a backup before choosing to recover it."""

    name: str
    model: str
    when: datetime


class Backup:
    """The table is written once; each change then rewrites only a small file that names it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._lock = QLockFile(str(folder / "lock"))
        # The lock is stale only when its process has gone, however old it is.
        self._lock.setStaleLockTime(0)
        self._writing = threading.Lock()
        self._table: tuple[pd.DataFrame, str] | None = None

    @classmethod
    def create(cls, root: Path) -> Backup:
        """A new, empty backup. Nothing touches the disk until the first `write`."""
        return cls(root / uuid.uuid4().hex)

    def claim(self) -> bool:
        return self._lock.isLocked() or self._lock.tryLock(0)

    def release(self) -> None:
        self._lock.unlock()

    def write(self, saved: Saved, path: Path | None, control: Control | None = None) -> None:
        """`path` is where the user saves this analysis, if anywhere."""
        control = control or Control()
        source = saved.analysis.data.sheet
        with self._writing:
            control.check()
            try:
                self.folder.mkdir(0o700, parents=True, exist_ok=True)
            except OSError as error:
                raise InputError(f"Could not make '{self.folder}': {error.strerror}.") from error
            self.claim()
            table = self._table
            if table is None or table[0] is not source or not (self.folder / table[1]).exists():
                table = source, uuid.uuid4().hex + SUFFIX
                save(self.folder / table[1], Analysis(data=Data(source)), control)
                self._table = table
            state = {"table": table[1], "path": path and str(path), **saved.to_dict()}
            with replacing(self.folder / _STATE) as file:
                file.write(json.dumps(state).encode())
            for old in self.folder.glob(f"*{SUFFIX}"):
                if old.name != table[1]:
                    old.unlink(missing_ok=True)

    def summary(self) -> Summary:
        file = self.folder / _STATE
        with refusing_damage(file):
            analysis = json.loads(file.read_bytes())["analysis"]
            when = datetime.fromtimestamp(file.stat().st_mtime)
            return Summary(str(analysis["name"]), str(analysis["model"]), when)

    def read(self, control: Control | None = None) -> tuple[Saved, Path | None]:
        file = self.folder / _STATE
        with refusing_damage(file):
            state = {"version": 1} | json.loads(file.read_bytes())  # Version 1 wrote no number.
            table = load(self.folder / Path(state["table"]).name, control)
            saved = Saved.from_dict(table.analysis.data.source, state)
            return saved, Path(state["path"]) if state["path"] else None

    def discard(self) -> None:
        with self._writing:
            self._table = None
            if self.folder.is_dir():
                # First, so that no other window finds work here once the lock is gone.
                (self.folder / _STATE).unlink(missing_ok=True)
            self.release()
            shutil.rmtree(self.folder, ignore_errors=True)


def abandoned_backups(root: Path) -> list[Backup]:
    """The backups of windows that ended without saying so, newest first, and now claimed."""
    found = []
    for state in root.glob(f"*/{_STATE}"):
        backup = Backup(state.parent)
        if backup.claim() and state.exists():
            found.append((state.stat().st_mtime, backup))
    return [backup for _, backup in sorted(found, key=lambda pair: -pair[0])]
