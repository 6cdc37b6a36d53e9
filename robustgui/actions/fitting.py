"""Choosing a method from the keyboard, stopping work, and starting it again."""

from functools import partial
from typing import Any

from robustcore import METHODS, OPTIONS
from robustcore.options import MODEL_OPTIONS
from robustgui.actions import Action, on_workbench
from robustgui.shell.window import Window


def _methods(window: Window) -> list[tuple[str, Any]]:
    result = window.session.result
    change = partial(window.session.document.set_options, "change the method")
    return [
        (method.title, partial(change, method=name))
        for name, method in METHODS.items()
        if result is None or not method.why_not_applicable(result.fit.problem)
    ]


def _restore_defaults(window: Window) -> None:
    unset = dict.fromkeys(name for name in OPTIONS if name not in MODEL_OPTIONS)
    window.session.document.set_options("restore the default estimator", **unset)


# fmt: off
ACTIONS = [
    Action("method", "Method", "Fit", 10, items=_methods, enabled=on_workbench),
    Action("default_estimator", "Restore the default estimator", "Fit", 20, _restore_defaults,
           "Go back to an MM-estimate with the bisquare loss at 95% efficiency.",
           enabled=on_workbench),
    Action("cancel", "Stop computing", "Fit", 910, lambda w: w.session.jobs.cancel_all(),
           "Cancel the work that is under way.", "Ctrl+.", lambda w: not w.session.idle),
    Action("refit", "Fit again", "Fit", 920, lambda w: w.session.solver.refit(),
           "Start a stopped fit afresh.", enabled=lambda w: w.session.solver.stopped),
]
