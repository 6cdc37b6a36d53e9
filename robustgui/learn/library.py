"""The lessons on offer in the window: the bundled ones, then the user's own."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFileDialog

from robustcore import InputError
from robustgui.files.locations import home, settings
from robustgui.learn.lessons import Lesson, bundled_lessons, lessons_in, read_lesson
from robustgui.learn.player import LessonPlayer
from robustgui.shell.window import Window

__all__ = ["choose_lesson_file", "lesson_folder", "lessons", "menu_items", "start_lesson"]


def lesson_folder() -> Path:
    """Where the user's own lessons are looked for."""
    return home() / "lessons"


def lessons() -> list[Lesson | InputError]:
    """The bundled lessons, then the user's. A faulty file appears as its error."""
    return [*bundled_lessons(), *lessons_in(lesson_folder())]


def start_lesson(window: Window, path: Path) -> None:
    """The file is read afresh, so that a teacher can edit it and try again."""
    try:
        LessonPlayer.of(window).start(read_lesson(path))
    except InputError as error:
        window.session.refused.emit(str(error))


def menu_items(window: Window) -> list[tuple[str, partial[None]]]:
    """The title of each valid lesson, with a function that starts it."""
    sound = (lesson for lesson in lessons() if isinstance(lesson, Lesson))
    return [(lesson.title, partial(start_lesson, window, lesson.path)) for lesson in sound]


def choose_lesson_file(window: Window) -> None:
    """Ask for a lesson's file, and start it."""
    folder = str(settings().value("folder", ""))
    name, _ = QFileDialog.getOpenFileName(window, "Open a lesson", folder, "Lessons (*.toml)")
    if name:
        start_lesson(window, Path(name))
