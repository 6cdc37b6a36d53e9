"""Keeping fits for comparison."""

from functools import partial
from typing import Any

from robustgui.actions import Action, has_fit, on_workbench
from robustgui.shell.window import Window
from robustgui.state.pins import pinned, unpinned


def _pin(window: Window) -> None:
    analysis = pinned(window.session.analysis)
    window.session.document.change("pin the fit", analysis)
    window.session.remarked.emit(
        f"Pinned as “{analysis.pins[-1].label}”. Compare under Solutions > Pinned fits."
    )


def _unpin_items(window: Window) -> list[tuple[str, Any]]:
    analysis, change = window.session.analysis, window.session.document.change
    items = [
        (pin.label, partial(change, "unpin a fit", unpinned(analysis, pin.label)))
        for pin in analysis.pins
    ]
    return [*items, ("All", partial(change, "unpin all fits", analysis.replace(pins=())))]


# fmt: off
ACTIONS = [
    Action("pin", "Pin this fit", "Fit", 310, _pin,
           "Keep this fit on the plot and in the comparison table while you try others.",
           "Ctrl+Shift+P", enabled=lambda w: on_workbench(w) and has_fit(w), icon="pin",
           toolbar=610),
    Action("unpin", "Unpin", "Fit", 320, items=_unpin_items,
           enabled=lambda w: on_workbench(w) and bool(w.session.analysis.pins)),
]
