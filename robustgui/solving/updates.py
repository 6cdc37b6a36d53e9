"""When a view recomputes. Panels, sections and plots of rows all ask `decide_update`."""

from collections.abc import Callable
from enum import Enum, auto

from PySide6.QtCore import QObject

from robustgui.solving.throttle import Throttle
from robustgui.state.document import Document

__all__ = ["Update", "UpdateScheduler", "decide_update"]


class Update(Enum):
    """What a view should do about a change."""

    #: Nothing: it is hidden, or already up to date.
    SKIP = auto()
    #: Give up any work under way, until there is a result worth computing from.
    WAIT = auto()
    #: Ask again at the throttle's next tick, or when the drag ends.
    THROTTLE = auto()
    #: Recompute.
    NOW = auto()


def decide_update(
    *,
    visible: bool = True,
    changed: bool = True,
    dragging: bool = False,
    follows_drag: bool = False,
    on_tick: bool = False,
    live: bool = True,
    final: bool = True,
    can_show: bool = True,
) -> Update:
    """Decide whether a view recomputes now, later or not at all.

    Parameters
    ----------
    visible : bool
        Whether the view is on screen.
    changed : bool
        Whether its inputs differ from those that it last computed from.
    dragging : bool
        Whether the user is dragging anything, anywhere in the window.
    follows_drag : bool
        Whether it must show every step of this drag, as when the drag is in the view itself.
    on_tick : bool
        Whether the question is asked at a tick of the throttle.
    live : bool
        False for a view that is too slow for drags and for results that will soon be replaced.
    final : bool
        False for a provisional fit, or one that lacks standard errors which the view needs.
    can_show : bool
        False for a fit to a sample of long data, unless the view is cheap enough to show one.

    Returns
    -------
    Update
    """
    if not (visible and changed):
        return Update.SKIP
    if not can_show or (not live and (dragging or not final)):
        return Update.WAIT
    if dragging and not (follows_drag or on_tick):
        return Update.THROTTLE
    return Update.NOW


class UpdateScheduler(QObject):
    """Applies `decide_update` for one view, and calls the view back if it was throttled.

    Parameters
    ----------
    view : QObject
        The view, which owns the scheduler.
    document : Document
        Says whether a drag is under way.
    throttle : Throttle
        Gives the ticks that all views share.
    refresh : callable
        The view's method that calls `decide`, and acts on the answer.
    """

    def __init__(
        self, view: QObject, document: Document, throttle: Throttle, refresh: Callable[[], object]
    ) -> None:
        super().__init__(view)
        self._document, self._throttle, self._refresh = document, throttle, refresh
        self._throttled = False
        #: Whether the present call of `refresh` comes from a tick.
        self.on_tick = False
        throttle.tick.connect(self._at_tick)
        document.history_changed.connect(self._after_drag)

    def decide(self, **facts: bool) -> Update:
        """Decide from the keywords of `decide_update`; `dragging` and `on_tick` are filled in."""
        update = decide_update(dragging=self._document.dragging, on_tick=self.on_tick, **facts)
        self._throttled = update is Update.THROTTLE
        if self._throttled:
            self._throttle.request_tick()
        return update

    def _at_tick(self) -> None:
        self.on_tick = True
        try:
            self._retry()
        finally:
            self.on_tick = False

    def _after_drag(self) -> None:
        if not self._document.dragging:
            self._retry()

    def _retry(self) -> None:
        if self._throttled:
            self._throttled = False
            self._refresh()
