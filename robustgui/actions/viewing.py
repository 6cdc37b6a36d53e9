"""What is shown, and how."""

from dataclasses import replace
from functools import partial
from typing import Any

from robustgui.actions import Action, has_data, on_workbench
from robustgui.files.locations import settings
from robustgui.panels import GROUPS, PANELS
from robustgui.plots.axis_bar import SWITCHES
from robustgui.plots.layer import Layer
from robustgui.plots.layers import LAYERS
from robustgui.shell.window import Window
from robustgui.state.view import LABELS_SETTING
from robustgui.style.theme import ThemeMode, themes


def _switch(key: str, title: str, tip: str, order: int, default: bool = True) -> Action:
    def is_on(window: Window) -> bool:
        return bool(window.session.document.view.settings.get(key, default))

    def flip(window: Window) -> None:
        window.session.document.set_setting(key, not is_on(window))

    return Action(f"show_{key}", title, "View/Show", order, flip, tip, "", on_workbench, is_on)


def _layer_switch(layer: type[Layer], order: int) -> Action:
    switch = _switch(layer.key, layer.title, layer.tooltip, order, layer.shown_by_default)
    return replace(switch, visible=lambda w: not has_data(w) or layer.applies(w.session.analysis))


def _axis_switch(name: str, order: int) -> Action:
    def is_on(window: Window) -> bool:
        return bool(getattr(window.session.document.view, name))

    def flip(window: Window) -> None:
        window.session.document.set_view(**{name: not is_on(window)})

    title, tip = SWITCHES[name]
    return Action(
        name, title, "View", order, flip, tip, "Ctrl+B" * (name == "bulk"), on_workbench, is_on
    )


def _reset_zoom(window: Window) -> None:
    for plot in window.plots():
        plot.reset_zoom()


def _panels(group: str, window: Window) -> list[tuple[str, Any]]:
    kinds = (PANELS[key] for key in window.workbench.panel_stack.applicable)
    return [(k.title, partial(window.show_panel, k.key)) for k in kinds if k.group == group]


def _has_panels(group: str, window: Window) -> bool:
    return not on_workbench(window) or bool(_panels(group, window))


def _step_panel(by: int, window: Window) -> None:
    stack = window.workbench.panel_stack
    keys = [key for key in stack.kinds if key in stack.applicable or key == stack.front]
    window.show_panel(keys[(keys.index(stack.front) + by) % len(keys)])


def _theme(mode: ThemeMode, title: str, order: int) -> Action:
    def choose(window: Window) -> None:
        settings().setValue("theme", mode.value)
        themes.set(mode)

    return Action(
        f"theme_{mode}", title, "View/Colours", order, choose, checked=lambda _: themes.mode == mode
    )


# fmt: off
ACTIONS = [
    *(_layer_switch(layer, 10 + at) for at, layer in enumerate(LAYERS.values()) if layer.title),
    _switch(LABELS_SETTING, "Labels on outliers", "Name the ten worst.", 90),
    _switch("note", "The example's note", "The sentence on what to look for.", 91),
    *(_axis_switch(name, 110 + at) for at, name in enumerate(SWITCHES)),
    Action("reset_zoom", "Reset the zoom", "View", 150, _reset_zoom,
           "Show all the data again. A double click does it for one plot.", "Ctrl+0", context=True),
    *(Action(f"panels_{group}", group, "View/Panel", 210 + at, items=partial(_panels, group),
             enabled=on_workbench, visible=partial(_has_panels, group))
      for at, group in enumerate(GROUPS)),
    Action("next_panel", "Next panel", "View", 220, partial(_step_panel, 1),
           shortcut="Ctrl+PgDown", enabled=on_workbench),
    Action("previous_panel", "Previous panel", "View", 230, partial(_step_panel, -1),
           shortcut="Ctrl+PgUp", enabled=on_workbench),
    _theme(ThemeMode.SYSTEM, "As the system", 410),
    _theme(ThemeMode.LIGHT, "Light", 411),
    _theme(ThemeMode.DARK, "Dark", 412),
]
