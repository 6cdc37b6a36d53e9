"""The list of lessons."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QGridLayout, QPushButton, QScrollArea, QWidget

from robustcore import InputError
from robustgui.learn import library
from robustgui.shell.window import Window
from robustgui.text import count
from robustgui.widgets.basics import column, label, set_help, with_role

__all__ = ["Contents"]

_ACROSS = 3
_WELCOME = (
    "Each lesson takes a few minutes on the real workbench. Your own analysis is set aside, and "
    "comes back when you leave."
)


class _Card(QPushButton):
    def __init__(self, title: str, text: str, foot: str, run: Callable[[], object]) -> None:
        super().__init__()
        with_role(set_help(self, title), "card").setAccessibleDescription(text)
        parts = label(title, "heading", True), label(text, wrap=True), label(foot, "muted")
        self._parts = column(*parts[:2], None, parts[2], margin=12, spacing=4)
        self.setLayout(self._parts)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setSizePolicy(self.sizePolicy().Policy.Ignored, self.sizePolicy().Policy.Preferred)
        self.clicked.connect(lambda: run())

    def sizeHint(self) -> QSize:
        return self._parts.sizeHint()

    def minimumSizeHint(self) -> QSize:
        return QSize(0, 0)


class Contents(QScrollArea):
    """A card for each lesson."""

    def __init__(self, window: Window) -> None:
        super().__init__()
        self._window = window
        self.setWidgetResizable(True)

    def showEvent(self, event: object) -> None:
        # Each time, so that a lesson just put in the folder appears.
        window, cards, faults = self._window, list[_Card](), []
        for lesson in library.lessons():
            if isinstance(lesson, InputError):
                faults.append(label(str(lesson), "error", wrap=True))
                continue
            start = partial(library.start_lesson, window, lesson.path)
            foot = f"Lesson {len(cards) + 1} · {count(len(lesson.steps), 'step')}"
            cards.append(_Card(lesson.title, lesson.summary, foot, start))
        for key, title in (("canvas", "Blank canvas"), ("open_lesson", "Open a lesson file…")):
            text = window.menus.tooltip(key)
            cards.append(_Card(title, text, "", partial(window.menus.trigger, key)))
        grid = QGridLayout()
        grid.setSpacing(12)
        for place, card in enumerate(cards):
            grid.addWidget(card, *divmod(place, _ACROSS))
        own = f"Lessons put in {library.lesson_folder()} appear here. Help has their format."
        where = label(own, "muted", wrap=True)
        where.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        heading, welcome = label("Learn robust fitting", "headline"), label(_WELCOME, wrap=True)
        sheet = QWidget()
        sheet.setLayout(column(heading, welcome, grid, *faults, where, None, margin=24, spacing=12))
        if (old := self.takeWidget()) is not None:
            old.deleteLater()
        self.setWidget(sheet)
