"""When a view recomputes."""

from itertools import product

import pytest
from PySide6.QtCore import QObject

from robustgui.solving.throttle import Throttle
from robustgui.solving.updates import Update, UpdateScheduler, decide_update
from robustgui.state.document import Document

FACTS = ("visible", "changed", "dragging", "follows_drag", "on_tick", "live", "final", "can_show")
EVERY_CASE = [dict(zip(FACTS, v, strict=True)) for v in product((False, True), repeat=len(FACTS))]


def answers(**given):
    return {decide_update(**case) for case in EVERY_CASE if given.items() <= case.items()}


def test_a_hidden_or_unchanged_view_does_nothing():
    assert answers(visible=False) == answers(changed=False) == {Update.SKIP}


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"can_show": False}, Update.WAIT),
        ({"live": False, "dragging": True}, Update.WAIT),
        ({"live": False, "final": False}, Update.WAIT),
        ({"can_show": True, "dragging": False, "final": True}, Update.NOW),
        ({"can_show": True, "live": True, "dragging": False}, Update.NOW),
        ({"can_show": True, "live": True, "follows_drag": True}, Update.NOW),
        ({"can_show": True, "live": True, "on_tick": True}, Update.NOW),
        (
            {"can_show": True, "live": True, "dragging": True}
            | {"follows_drag": False, "on_tick": False},
            Update.THROTTLE,
        ),
    ],
)
def test_each_rule_holds_whatever_else_is_so(given, expected):
    assert answers(visible=True, changed=True, **given) == {expected}


class View(QObject):
    def __init__(self):
        super().__init__()
        self.document, self.throttle, self.told = Document(self), Throttle(self), []
        self.updates = UpdateScheduler(self, self.document, self.throttle, self.refresh)

    def refresh(self):
        self.told.append(self.updates.decide())


def test_the_steps_of_a_drag_make_one_update_at_the_next_tick(qtbot):
    view = View()
    view.document.begin_drag()
    with qtbot.waitSignal(view.throttle.tick):
        view.refresh()
        view.refresh()
    view.throttle.tick.emit()
    view.document.end_drag()
    assert view.told == [Update.THROTTLE, Update.THROTTLE, Update.NOW]


@pytest.mark.parametrize("end", [Document.end_drag, Document.cancel_drag])
def test_a_throttled_view_catches_up_once_when_the_drag_ends(qtbot, end):
    view = View()
    view.document.begin_drag()
    view.refresh()
    end(view.document)
    view.throttle.tick.emit()
    assert view.told == [Update.THROTTLE, Update.NOW]
