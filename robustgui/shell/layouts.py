"""Layouts of the workbench: those on offer, and those that the user saves."""

import base64
import json
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

from PySide6.QtCore import QByteArray, QTimer

from robustcore import InputError
from robustcore.exceptions import choose
from robustgui.files.locations import settings
from robustgui.shell.dock import SIDES
from robustgui.shell.window import Window
from robustgui.shell.workspace import STRIP_SHARE, Arrangement
from robustgui.style.theme import themes

__all__ = [
    "PRESENTING_WIDTH",
    "PRESETS",
    "Layout",
    "Preset",
    "apply_when_fitted",
    "delete_layout",
    "save_layout",
    "saved_layouts",
    "stored",
]

_SAVED = "layout/saved"
#: With less than this left for the plot in presentation mode, the results dock makes way.
PRESENTING_WIDTH = 800
_LONGEST_NAME = 60
#: Keys of panels, of which the first that applies is shown.
Slot = tuple[str, ...]


@dataclass(frozen=True)
class Preset:
    """A layout on offer. It adapts to the model, and to the width of the window."""

    title: str
    tooltip: str
    right: tuple[Slot, ...] = ()
    below: tuple[Slot, ...] = ()
    #: Whether the strip of all panels is shown, and with what in front.
    strip: bool = True
    front: str | None = None
    shares: tuple[float, float] = (0.5, STRIP_SHARE)
    full_height: bool = False
    #: The side docks fold away, in this order, until the workspace is this wide.
    width: int = 0
    folds: tuple[str, ...] = ("right", "left")

    def apply(self, window: Window) -> None:
        workspace = window.show_page("workbench").workspace
        taken: list[str] = []

        def fill(slots: tuple[Slot, ...]) -> tuple[str, ...]:
            first = len(taken)
            for slot in slots:
                free = (k for k in slot if k in workspace.stack.applicable and k not in taken)
                taken.extend(list(free)[:1])
            return tuple(taken[first:])

        window.reset_docks()
        window.make_room(round(self.width * themes.current.scale), self.folds)
        if themes.current.scale > 1:
            window.make_room(PRESENTING_WIDTH, ["right"])
        workspace.tile(
            fill(self.right), fill(self.below), self.strip, self.shares, self.full_height
        )
        if self.front in workspace.stack.applicable:
            window.session.document.set_view(panel=self.front)
        workspace.leave_lent_panel()


PRESETS = {
    "fit": Preset("Fit", "The model, the data and the results, with one panel at a time."),
    "diagnose": Preset(
        "Diagnose",
        "The data, partial regression, the influence curve and the outlier map together.",
        right=(("partial_regression", "centres"),),
        below=(("influence", "residuals"), ("outlier_map", "quantiles")),
        strip=False,
        shares=(0.5, 0.46),
        width=1280,
    ),
    "table": Preset(
        "Table",
        "The table of the data at full height, beside the plot and one panel.",
        right=(("table",),),
        shares=(0.42, STRIP_SHARE),
        full_height=True,
        width=1500,
    ),
    "teach": Preset(
        "Teach",
        "The estimator and its loss, a wide plot, and the influence curve beneath.",
        front="influence",
        shares=(0.5, 0.44),
        width=100_000,
        folds=("right",),
    ),
}


@dataclass(frozen=True)
class Layout:
    """The side docks and the panes, exactly as they were."""

    panes: Arrangement
    docks: bytes
    hidden_docks: frozenset[str]
    #: Of the side docks, at scale 1.
    widths: dict[str, float]
    front: str | None = None

    @classmethod
    def of(cls, window: Window) -> Self:
        workspace, docks = window.workbench.workspace, bytes(window.saveState().data())
        hidden = frozenset(window.hidden_docks)
        widths = {side: w / themes.current.scale for side, w in window.dock_widths().items()}
        return cls(workspace.arrangement(), docks, hidden, widths, workspace.stack.front)

    def apply(self, window: Window) -> None:
        window.show_page("workbench")
        if self.front is not None:
            window.session.document.set_view(panel=self.front)
        self.restore(window)

    def restore(self, window: Window) -> None:
        """Rearrange the window, but leave its page and the panel in front as they are."""
        window.restoreState(QByteArray(self.docks))
        window.hidden_docks = set(self.hidden_docks) & set(window.docks)
        scale = themes.current.scale
        window.size_docks({side: round(w * scale) for side, w in self.widths.items()})
        window.workbench.workspace.arrange(self.panes)

    def to_dict(self) -> dict[str, Any]:
        return {
            "panels": self.panes.panels,
            "panes": base64.b64encode(self.panes.state).decode(),
            "shares": self.panes.shares,
            "docks": base64.b64encode(self.docks).decode(),
            "hidden": sorted(self.hidden_docks),
            "widths": self.widths,
            "front": self.front,
        }

    @classmethod
    def from_dict(cls, saved: Any) -> Self | None:
        """None if it is damaged: a layout is never worth an error."""
        try:
            shares = {
                name: (_within(w, 1), _within(h, 1)) for name, (w, h) in saved["shares"].items()
            }
            state, docks = (base64.b64decode(saved[name]) for name in ("panes", "docks"))
            panes = Arrangement(tuple(map(str, saved["panels"])), state, shares)
            front = saved["front"] if isinstance(saved["front"], str) else None
            widths = {side: _within(saved["widths"][side], 10_000) for side in SIDES}
            return cls(panes, docks, frozenset(map(str, saved["hidden"])), widths, front)
        except (AttributeError, KeyError, TypeError, ValueError):
            return None


def stored(key: str) -> dict[str, Any]:
    """The JSON object under a key of the settings; empty if there is none."""
    try:
        found = json.loads(str(settings().value(key)))
    except ValueError:
        return {}
    return found if isinstance(found, dict) else {}


def saved_layouts() -> dict[str, Layout]:
    """The user's own layouts, by name."""
    found = {name: Layout.from_dict(saved) for name, saved in stored(_SAVED).items()}
    return {name: layout for name, layout in found.items() if layout is not None}


def _find_layout(name: str) -> Preset | Layout:
    """One on offer, in any case, or one of the user's. InputError suggests others."""
    known: dict[str, Preset | Layout] = {**PRESETS, **saved_layouts()}
    return known.get(name) or known.get(name.lower()) or choose("layout", name, known)


def apply_when_fitted(window: Window, name: str, panel: str | None = None) -> None:
    """Wait for the first fit, which decides what panels apply. Then bring `panel` forward."""
    waiting = [_find_layout(name)]

    def apply(layout: Preset | Layout) -> None:
        layout.apply(window)
        if panel:
            window.show_panel(panel)

    def notice_fit() -> None:
        if waiting and window.session.result is not None:
            QTimer.singleShot(0, window, partial(apply, waiting.pop()))

    window.session.solver.changed.connect(notice_fit)


def save_layout(window: Window, name: str) -> None:
    """Keep the present layout under a name, in place of any other of that name."""
    name = " ".join(name.split())
    if not 0 < len(name) <= _LONGEST_NAME:
        raise InputError(f"Give the layout a name of 1 to {_LONGEST_NAME} characters.")
    settings().setValue(_SAVED, json.dumps(stored(_SAVED) | {name: Layout.of(window).to_dict()}))


def delete_layout(name: str) -> None:
    """Forget one of the user's layouts."""
    settings().setValue(_SAVED, json.dumps({n: v for n, v in stored(_SAVED).items() if n != name}))


def _within(value: Any, most: float) -> float:
    if not float(value) > 0:
        raise ValueError(value)
    return min(float(value), most)
