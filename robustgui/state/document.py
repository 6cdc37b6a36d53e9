"""The open analysis: the one door for changes, with undo and the shared selection."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtCore import QObject, Signal

from robustgui.state.analysis import Analysis
from robustgui.state.figure import FigureStyle
from robustgui.state.view import View

__all__ = ["Document", "DocumentState"]

HISTORY_LIMIT = 500


class Snapshot(NamedTuple):
    label: str
    analysis: Analysis
    selection: np.ndarray
    #: Fields of the View that changed with this step: their values before it, and after.
    views: tuple[Mapping[str, Any], Mapping[str, Any]] = ({}, {})


@dataclass(frozen=True)
class DocumentState:
    """A document set aside whole, to be brought back by `Document.restore`."""

    history: tuple[Snapshot, ...]
    position: int
    view: View
    path: Path | None
    saved: Analysis | None
    saved_figure: FigureStyle = field(default_factory=FigureStyle)


class Document(QObject):
    """The open analysis with its undo history, selection and view. Views follow its signals."""

    #: Another analysis took this one's place. The other signals follow.
    opened = Signal()
    changed = Signal()
    selection_changed = Signal()
    view_changed = Signal()
    #: `set_view` was given a panel, perhaps the one that is already in front; carries its key.
    panel_named = Signal(str)
    #: Undo, redo, `modified` or `dragging` may have changed.
    history_changed = Signal()
    #: What else the last change did, which the user must know. It holds until the next.
    remarked = Signal(str)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._history = [Snapshot("", Analysis(), np.zeros(0, bool))]
        self._position = 0
        self._saved: Analysis | None = self.analysis
        self._before_drag: tuple[list[Snapshot], int] | None = None
        self._selected = self.selection, np.zeros(0, int)
        self.view = View()
        self._saved_figure = self.view.figure
        #: Where the analysis is saved; not the data file.
        self.path: Path | None = None

    @property
    def analysis(self) -> Analysis:
        return self._history[self._position].analysis

    @property
    def selection(self) -> np.ndarray:
        """A mask with one entry for each row of the frame. Never change it in place."""
        return self._history[self._position].selection

    @property
    def selected(self) -> np.ndarray:
        """The positions of the selected rows, found once for all the views."""
        if self._selected[0] is not self.selection:
            self._selected = self.selection, np.flatnonzero(self.selection)
        return self._selected[1]

    @property
    def is_open(self) -> bool:
        return bool(self.analysis.data.columns)

    @property
    def modified(self) -> bool:
        return self.analysis is not self._saved or self.view.figure != self._saved_figure

    @property
    def dragging(self) -> bool:
        return self._before_drag is not None

    @property
    def undo_label(self) -> str | None:
        return self._history[self._position].label if self._position else None

    @property
    def redo_label(self) -> str | None:
        later = self._history[self._position + 1 :]
        return later[0].label if later else None

    def open(
        self,
        analysis: Analysis,
        view: View | None = None,
        path: Path | None = None,
        modified: bool = False,
        selection: np.ndarray | None = None,
    ) -> None:
        """Start afresh, asking no one. `Session.open` asks first."""
        first = Snapshot(
            "", analysis, np.zeros(len(analysis.data), bool) if selection is None else selection
        )
        view, saved = view or View(), None if modified else analysis
        self.restore(DocumentState((first,), 0, view, path, saved, view.figure))

    def stash(self) -> DocumentState:
        return DocumentState(
            tuple(self._history),
            self._position,
            self.view,
            self.path,
            self._saved,
            self._saved_figure,
        )

    def restore(self, stash: DocumentState) -> None:
        self._history, self._position = list(stash.history), stash.position
        self.view, self.path, self._saved = stash.view, stash.path, stash.saved
        self._saved_figure = stash.saved_figure
        self._before_drag = None
        self.opened.emit()
        self.changed.emit()
        self.selection_changed.emit()
        self.view_changed.emit()
        self.history_changed.emit()

    def mark_saved(self, path: Path | None, analysis: Analysis | None = None) -> None:
        """Record a save. Pass the analysis that was written if the writing took a while."""
        self.path, self._saved = path, analysis or self.analysis
        self._saved_figure = self.view.figure
        self.history_changed.emit()

    def change(
        self,
        label: str,
        analysis: Analysis | None = None,
        selection: np.ndarray | None = None,
        **view: Any,
    ) -> None:
        """Make one undoable step. The label completes "Undo ...", as in "exclude 3 rows".

        Fields of the View that are given change with the step, and are undone with it.
        """
        before = self._history[self._position]
        analysis = analysis or before.analysis
        selection = before.selection if selection is None else selection
        missing = len(analysis.data) - len(selection)
        if missing:
            selection = np.pad(selection, (0, max(missing, 0)))[: len(analysis.data)]
        same_view = replace(self.view, **view) == self.view
        if (
            same_view
            and analysis is before.analysis
            and np.array_equal(selection, before.selection)
        ):
            return
        history, position = self._before_drag or (self._history, self._position)
        kept = history[: position + 1]
        if len(kept) > HISTORY_LIMIT:
            del kept[1]  # The first stays, so that undoing everything restores the start.
        views = {name: getattr(self.view, name) for name in view}, view
        step = Snapshot(label, analysis, selection, views)
        self._history, self._position = [*kept, step], len(kept)
        self._announce(before)
        self.set_view(**view)

    def reshape(self, label: str, analysis: Analysis, remarks: Sequence[str] = ()) -> None:
        """Make a step that gives the table other rows and columns, as stacking does."""
        self.change(
            label, analysis, np.zeros(len(analysis.data), bool), horizontal=None, response=0
        )
        if remarks:
            self.remarked.emit(f"{' '.join(remarks)} Undo brings back what you had.")

    def set_options(self, label: str, **changes: Any) -> None:
        changed = self.analysis.with_options(**changes)
        if changed.fit_options() != self.analysis.fit_options():
            self.change(label, changed)

    def select(self, mask: np.ndarray, label: str = "select rows") -> None:
        self.change(label, selection=mask)

    def select_rows(self, rows: Any) -> None:
        """Select by row number, counting from 1."""
        mask = np.zeros(len(self.selection), bool)
        positions = np.asarray(rows, int) - 1
        mask[positions[positions < len(mask)]] = True
        self.select(mask)

    def begin_drag(self) -> None:
        """Until `end_drag`, all changes make a single step, and results are not cancelled."""
        self._before_drag = self._before_drag or (self._history, self._position)

    def end_drag(self) -> None:
        self._before_drag = None
        self.history_changed.emit()

    def cancel_drag(self) -> None:
        if self._before_drag:
            before = self._history[self._position]
            (self._history, self._position), self._before_drag = self._before_drag, None
            self._announce(before)

    def undo(self) -> None:
        self._step(-1)

    def redo(self) -> None:
        self._step(1)

    def set_view(self, **changes: Any) -> None:
        view = replace(self.view, **changes)
        if view != self.view:
            restyled, self.view = view.figure != self.view.figure, view
            self.view_changed.emit()
            if restyled:  # It counts as unsaved work.
                self.history_changed.emit()
        if changes.get("panel"):
            self.panel_named.emit(changes["panel"])

    def set_setting(self, name: str, value: Any) -> None:
        self.set_view(settings={**self.view.settings, name: value})

    def _step(self, by: int) -> None:
        if not self.dragging and 0 <= self._position + by < len(self._history):
            before = self._history[self._position]
            self._position += by
            self._announce(before)
            self.set_view(**(before.views[0] if by < 0 else self._history[self._position].views[1]))

    def _announce(self, before: Snapshot) -> None:
        if self.analysis is not before.analysis:
            self.changed.emit()
        if self.selection is not before.selection:
            self.selection_changed.emit()
        self.history_changed.emit()
