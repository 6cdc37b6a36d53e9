"""Saying why rows are excluded or edited, and listing them."""

from robustgui.actions import Action, has_selection, on_workbench
from robustgui.shell.window import Window
from robustgui.state.changes import Change, ChangeKind, change_count, changes_at
from robustgui.text import count
from robustgui.views.reason import AskReason


def _exclude(window: Window) -> None:
    document = window.session.document
    analysis = document.analysis
    rows = (document.selected[~analysis.excluded_mask[document.selected]] + 1).tolist()
    changed = analysis.with_excluded(analysis.excluded_mask | document.selection)
    changes = [Change(row, ChangeKind.EXCLUDED) for row in rows]
    AskReason(window, document, changed, changes, f"exclude {count(len(rows), 'row')}").open()


def _explain(window: Window) -> None:
    document = window.session.document
    changes = changes_at(document.analysis, document.selection)
    AskReason(window, document, document.analysis, changes).open()


def _can_exclude(window: Window) -> bool:
    document = window.session.document
    return has_selection(window) and not document.analysis.excluded_mask[document.selected].all()


def _can_explain(window: Window) -> bool:
    analysis, chosen = window.session.analysis, window.session.document.selected
    return has_selection(window) and bool(
        analysis.excluded_mask[chosen].any() or analysis.data.moved[chosen].any()
    )


# fmt: off
ACTIONS = [
    Action("exclude_with_reason", "Exclude with a reason…", "Edit", 215, _exclude,
           "Leave the selected rows out, and say why for the report.", "Shift+Del", _can_exclude,
           context=True),
    Action("give_reason", "Give a reason…", "Edit", 320, _explain,
           "Say why the selected rows were excluded or edited.", enabled=_can_explain,
           context=True),
    Action("list_changes", "List the exclusions and edits", "Edit", 330,
           lambda w: w.show_panel("changes"), "See them with their reasons, and take any back.",
           enabled=lambda w: on_workbench(w) and change_count(w.session.analysis)),
]
