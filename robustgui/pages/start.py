"""The start page: a way to open a file, and the examples."""

from contextlib import suppress
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QGridLayout, QPushButton, QScrollArea, QSizePolicy, QWidget

from robustcore import InputError
from robustgui.files.recent import recent_files
from robustgui.pages import Page
from robustgui.plots.thumbnail import Sketch, Thumbnail, sketch
from robustgui.solving.jobs import Job
from robustgui.state.examples import Example, examples
from robustgui.style.theme import themes
from robustgui.widgets.basics import button, column, label, row, set_help, with_role

_CARD_WIDTH = 236
_MOST_COLUMNS = 5
_MARGIN = 32
_MOST_RECENT = 4


class Card(QPushButton):
    def __init__(self, example: Example) -> None:
        super().__init__()
        with_role(set_help(self, example.name, f"{example.model}  ({example.credit})"), "card")
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.thumbnail = Thumbnail()
        title, sentence = (
            label(example.name, "heading", True),
            label(example.sentence, "muted", True),
        )
        self._inside = column(self.thumbnail, title, sentence, None, margin=12, spacing=4)
        self.setLayout(self._inside)


class Start(Page):
    order, key = 10, "start"

    def build(self) -> None:
        self.cards = {key: Card(example) for key, example in examples().items()}
        for key, card in self.cards.items():
            card.clicked.connect(partial(self._open, key))
        self._job: Job | None = None
        self._columns = 0
        self._grid = QGridLayout()
        self._grid.setSpacing(14)
        opener = with_role(set_help(QPushButton("Open a file…"), "Open a file"), "primary")
        opener.clicked.connect(partial(self._trigger, "open"))
        tour = button(
            "Take the ten-minute tour", "Opens the manual.", partial(self._trigger, "tour")
        )
        pitch = "Fit lines and curves that outliers cannot bend, and see which rows are the reason."
        hint = label("or drop a CSV file or a spreadsheet here, or paste a table", "muted")
        self._recent = row(spacing=4)
        layout = column(
            label("Robust fitting", "headline"),
            label(pitch, "muted", wrap=True),
            row(opener, hint, None, tour, spacing=12),
            self._recent,
            label("Or start from an example", "heading"),
            self._grid,
            None,
            margin=_MARGIN,
            spacing=10,
        )
        layout.insertSpacing(4, 6)
        inner = QWidget()
        inner.setLayout(layout)
        scroller = QScrollArea(widgetResizable=True)
        scroller.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        scroller.setWidget(inner)
        self.setLayout(column(scroller))
        self._arrange()
        themes.changed.connect(self._arrange)
        self.session.jobs.changed.connect(self._sketch_soon)
        self._soon = QTimer(self, singleShot=True, interval=60)
        self._soon.timeout.connect(self._sketch)
        self._tried: set[str] = set()

    def resizeEvent(self, event: Any) -> None:
        self._arrange()

    def showEvent(self, event: Any) -> None:
        self._list_recent()
        self._sketch_soon()

    def hideEvent(self, event: Any) -> None:
        if self._job is not None:
            self._job.cancel()

    def _open(self, key: str, *_: object) -> None:
        self.session.open_example(key)

    def _trigger(self, key: str, *_: object) -> None:
        self.main_window.menus.trigger(key)

    def _list_recent(self) -> None:
        while (item := self._recent.takeAt(0)) is not None:
            if (widget := item.widget()) is not None:
                widget.deleteLater()
        if paths := recent_files()[:_MOST_RECENT]:
            self._recent.addWidget(label("Recent", "muted"))
            for path in paths:
                name = self.fontMetrics().elidedText(path.name, Qt.TextElideMode.ElideMiddle, 170)
                opener = partial(self.session.open_file, path)
                self._recent.addWidget(button(name, str(path), opener))
            self._recent.addStretch(1)

    def _arrange(self) -> None:
        room = (self.width() - 2 * _MARGIN) / (_CARD_WIDTH * themes.current.scale + 14)
        columns = min(max(int(room), 1), _MOST_COLUMNS)
        if columns != self._columns:
            self._columns = columns
            for at, card in enumerate(self.cards.values()):
                self._grid.removeWidget(card)
                self._grid.addWidget(card, *divmod(at, columns))
            for at in range(_MOST_COLUMNS):
                self._grid.setColumnStretch(at, int(at < columns))

    def _sketch_soon(self) -> None:
        if self.isVisible():
            self._soon.start()

    def _sketch(self) -> None:
        """Fit the examples for their thumbnails, when the user is waiting for nothing else."""
        keys = [key for key in self.cards if key not in self._tried]

        def work(job: Job) -> None:
            for key in keys:
                drawn = None
                with suppress(InputError):
                    drawn = sketch(examples()[key], job)
                job.publish((key, drawn))

        if keys and self.isVisible() and self.session.idle:
            self._job = self.session.jobs.submit(
                "", work, on_partial=self._show, on_end=lambda: self._ended(keys)
            )

    def _ended(self, keys: list[str]) -> None:
        if self._job is not None and not self._job.cancelled:
            self._tried.update(keys)  # After a fault, do not try for ever.

    def _show(self, found: tuple[str, Sketch | None]) -> None:
        self._tried.add(found[0])
        self.cards[found[0]].thumbnail.set_sketch(found[1])
