"""Exporting the numbers that a fit was made for."""

from functools import partial

from robustgui.actions import Action, has_fit
from robustgui.export.answers import write_answers
from robustgui.shell.saving import choose_target
from robustgui.shell.window import Window


def _export(window: Window) -> None:
    session, result = window.session, window.session.result
    assert result is not None
    if (path := choose_target(window, "rows", "answers")) is not None:
        session.jobs.submit(
            f"Writing {path.name}",
            partial(write_answers, result, path),
            lambda _: session.remarked.emit(f"Wrote {path.name}."),
        )


def _is_final(window: Window) -> bool:
    result = window.session.result
    return has_fit(window) and result is not None and not result.errors_pending


EXPORT = Action(
    "export_answers", "Export answers…", "File", 225, _export,
    "The coefficients, derived quantities and unknowns, with their limits, as CSV or Excel.",
    enabled=_is_final,
)  # fmt: skip
