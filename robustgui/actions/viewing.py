"""What is shown, and how."""

from functools import partial
from typing import TYPE_CHECKING, Any

from robustgui.actions import Action, on_workbench
from robustgui.files.locations import settings
from robustgui.panels import GROUPS, panel_types
from robustgui.plots.axis_bar import SWITCHES
from robustgui.plots.layer import layer_types
from robustgui.shell.dock import SIDES
from robustgui.state.view import LABELS_SETTING
from robustgui.style.theme import themes

if TYPE_CHECKING:
    from robustgui.shell.window import Window


def _switch(key: str, title: str, lesson: str, order: int, default: bool = True) -> Action:
    def is_on(window: "Window") -> bool:
        return bool(window.session.document.view.settings.get(key, default))

    def flip(window: "Window") -> None:
        window.session.document.set_setting(key, not is_on(window))

    return Action(f"show_{key}", title, "View/Show", order, flip, lesson, "", on_workbench, is_on)


def _axis_switch(name: str, order: int) -> Action:
    def is_on(window: "Window") -> bool:
        return bool(getattr(window.session.document.view, name))

    def flip(window: "Window") -> None:
        window.session.document.set_view(**{name: not is_on(window)})

    title, lesson = SWITCHES[name]
    return Action(
        name, title, "View", order, flip, lesson, "Ctrl+B" * (name == "bulk"), on_workbench, is_on
    )


def _reset_zoom(window: "Window") -> None:
    for plot in window.plots():
        plot.reset_zoom()


def _panels(group: str, window: "Window") -> list[tuple[str, Any]]:
    kinds = (kind for kind in panel_types() if kind.group == group)
    return [(kind.title, partial(window.show_panel, kind.key)) for kind in kinds]


def _step_panel(by: int, window: "Window") -> None:
    panel_stack = window.workbench.panel_stack
    keys = list(panel_stack.kinds)
    window.show_panel(keys[(keys.index(panel_stack.current.key) + by) % len(keys)])


def _dock(side: str, order: int) -> Action:
    def flip(window: "Window") -> None:
        window.hidden_docks ^= {side}
        window.show_docks()

    return Action(
        f"dock_{side}", SIDES[side][0], "View", order, flip,
        enabled=on_workbench, checked=lambda window: side not in window.hidden_docks,
    )  # fmt: skip


def _theme(mode: str, title: str, order: int) -> Action:
    def choose(window: "Window") -> None:
        settings().setValue("theme", mode)
        themes.set(mode)

    return Action(
        f"theme_{mode}", title, "View/Colours", order, choose, checked=lambda _: themes.mode == mode
    )


# fmt: off
ACTIONS = [
    *(_switch(layer.key, layer.title, layer.tooltip, 10 + at, layer.shown_by_default)
      for at, layer in enumerate(layer_types()) if layer.title),
    _switch(LABELS_SETTING, "Labels on down-weighted rows", "Name the ten worst.", 90),
    _switch("note", "The example's note", "The sentence on what to look for.", 91),
    *(_axis_switch(name, 110 + at) for at, name in enumerate(SWITCHES)),
    Action("reset_zoom", "Reset the zoom", "View", 150, _reset_zoom,
           "Show all the data again. A double click does it for one plot.", "Ctrl+0", context=True),
    *(Action(f"panels_{group}", group, "View/Panel", 210 + at, items=partial(_panels, group),
             enabled=on_workbench) for at, group in enumerate(GROUPS)),
    Action("next_panel", "Next panel", "View", 220, partial(_step_panel, 1),
           shortcut="Ctrl+PgDown", enabled=on_workbench),
    Action("previous_panel", "Previous panel", "View", 230, partial(_step_panel, -1),
           shortcut="Ctrl+PgUp", enabled=on_workbench),
    *(_dock(side, 310 + at) for at, side in enumerate(SIDES)),
    Action("reset_layout", "Reset the layout", "View", 350, lambda w: w.reset_layout(),
           "Put the docks and panels back where they began."),
    _theme("system", "As the system", 410),
    _theme("light", "Light", 411),
    _theme("dark", "Dark", 412),
]
