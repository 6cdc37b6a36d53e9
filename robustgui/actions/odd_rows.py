"""Why is this row odd? Colouring and shaping the points by columns, and the row's card."""

from collections.abc import Callable
from functools import partial

from robustgui.actions import Action, on_workbench
from robustgui.plots.levels import COLOUR_SETTING, SHAPE_SETTING, WEIGHTS_SETTING, marked_columns
from robustgui.shell.window import Window


def _mark(window: Window, setting: str, column: str | None) -> None:
    document = window.session.document
    document.set_view(settings={**document.view.settings, setting: column, WEIGHTS_SETTING: False})


def _choices(setting: str, nothing: str, window: Window) -> list[tuple[str, Callable[[], None]]]:
    document = window.session.document
    chosen = document.view.settings.get(setting)
    columns = [(column, column) for column in document.analysis.data.columns]
    if setting == COLOUR_SETTING and document.analysis.options.by:
        nothing = "Group, or else weight"
    return [
        (title + "\t✓" * (column == chosen), partial(_mark, window, setting, column))
        for title, column in [(nothing, None), *columns]
    ]


def _is_marked(window: Window) -> bool:
    document = window.session.document
    return on_workbench(window) and any(marked_columns(document.analysis, document.view, True))


def _shows_weights(window: Window) -> bool:
    return bool(window.session.document.view.settings.get(WEIGHTS_SETTING)) or not _is_marked(
        window
    )


def _flip(window: Window) -> None:
    window.session.document.set_setting(WEIGHTS_SETTING, not _shows_weights(window))


def _question(window: Window) -> str:
    several = len(window.session.document.selected) > 1
    return "What do these rows have in common?" if several else "Why is this row odd?"


# fmt: off
ACTIONS = [
    Action("why_odd", _question, "View", 159, lambda window: window.show_panel("odd_rows"),
           "Look into the selected row, or rows.", "?", on_workbench, context=True),
    Action("colour_by", "Colour the points by", "View", 160, enabled=on_workbench, context=True,
           items=partial(_choices, COLOUR_SETTING, "Weight")),
    Action("shape_by", "Shape the points by", "View", 161, enabled=on_workbench, context=True,
           items=partial(_choices, SHAPE_SETTING, "Nothing")),
    Action("show_weights", "Show weights alone", "View", 162, _flip,
           "Go from the colours and shapes of columns to those of weights, and back.", "W",
           _is_marked, _shows_weights),
]
