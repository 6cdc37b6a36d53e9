"""The Learn menu. Its views are imported when first used, to keep the launch quick."""

from functools import partial
from typing import Any

from robustgui.actions import Action
from robustgui.learn.presentation import Presentation
from robustgui.learn.views import VIEWS
from robustgui.shell.temporary_document import TemporaryDocument, suspended_document
from robustgui.shell.window import Window
from robustgui.style.theme import themes


def _show(title: str, window: Window) -> None:
    window.show_page("learn").show_view(title)


def _toggle(window: Window) -> None:
    back = "workbench" if window.session.document.is_open else "start"
    window.show_page(back if window.page.key == "learn" else "learn")


def _lessons(window: Window) -> Any:
    from robustgui.learn.library import menu_items

    return menu_items(window)


def _open_lesson(window: Window) -> None:
    from robustgui.learn.library import choose_lesson_file

    choose_lesson_file(window)


def _canvas(window: Window) -> None:
    from robustgui.learn.canvas import BlankCanvas

    BlankCanvas.of(window).start()


# fmt: off
ACTIONS = [
    Action("learn", "Learn page", "Learn", 10, _toggle,
           "Lessons, and the theory of robustness computed live; or back to the analysis.", "F2",
           checked=lambda w: w.page.key == "learn", icon="learn", toolbar=910),
    *(Action(f"learn_{view.module}", view.title, "Learn", 110 + place, partial(_show, view.title),
             view.tooltip) for place, view in enumerate(VIEWS.values())),
    Action("start_lesson", "Start a lesson", "Learn", 210, items=_lessons),
    Action("open_lesson", "Open a lesson file…", "Learn", 220, _open_lesson,
           "Run a lesson that you or your teacher wrote."),
    Action("canvas", "Blank canvas", "Learn", 230, _canvas,
           "Place points by clicking. Your own analysis is set aside meanwhile."),
    Action("leave_lesson", "Back to my own analysis", "Learn", 240,
           lambda w: TemporaryDocument.of(w.session).end(), "End the lesson, or close the canvas.",
           enabled=lambda w: suspended_document(w.session) is not None),
    Action("present", "Presentation mode", "Learn", 310, lambda w: Presentation.of(w).toggle(),
           "Large type and thick lines, for a projector.", "F5",
           checked=lambda w: themes.current.scale > 1),
]
