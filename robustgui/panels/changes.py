"""Every exclusion and edit with its reason, and the fit with and without them."""

from typing import Any

import pandas as pd

from robustcore import Control, NotApplicable
from robustgui.panels import Panel
from robustgui.solving.result import Result
from robustgui.state.changes import (
    Change,
    change_count,
    changes_of,
    taken_back,
    with_and_without,
)
from robustgui.text import count, format_with_error
from robustgui.views.reason import AskReason
from robustgui.widgets.basics import button
from robustgui.widgets.table import Table

_MOST_LISTED = 2000


class Changes(Panel):
    key = "changes"
    order, group, title = 30, "Data", "Exclusions, edits"
    tooltip = "What was done to the rows and why, and the fit with and without. Take any back."
    live = False

    @classmethod
    def applies(cls, result: Result) -> bool:
        data = result.analysis.data
        return bool(result.analysis.excluded or data.cells or data.added)

    def build(self) -> None:
        self.table = self.add(Table("Exclusions and edits"))
        choices = {"list": "The list", "effect": "The fit with and without"}
        self.add_choice("show", "Show", "The changes, or what they did to the fit.", choices)
        self.explain = button("Give a reason…", "For the chosen lines of the list.", self._explain)
        self.take_back = button(
            "Take back", "Undo the chosen lines, and no others.", self._take_back
        )
        for control in (self.explain, self.take_back):
            self.add_control(control).setEnabled(False)
        self.table.selectionModel().selectionChanged.connect(self._follow_choice)
        self.table.row_chosen.connect(self._select)
        self.table.doubleClicked.connect(self._explain)

    def compute(self, result: Result, inputs: Any, control: Control) -> Any:
        analysis = result.analysis
        if not (total := change_count(analysis)):
            raise NotApplicable("No row is excluded or edited.")
        if inputs["show"] == "effect":
            both = with_and_without(analysis, result.groups or result.fit, control)
            lines = [
                [name, format_with_error(*line[:2]), format_with_error(*line[2:])]
                for name, *line in both.itertuples()
            ]
            titles = ["Term", "With these changes", "Without them"]
            return [], pd.DataFrame(lines, columns=titles), both.attrs["note"]
        changes = changes_of(analysis, _MOST_LISTED)
        listed = pd.DataFrame(
            changes, columns=["Row", "Change", "Values", "Reason", "In the sheet"]
        )
        order = ["Row", "Change", "Reason", *["In the sheet"] * any(c.origin for c in changes)]
        caption = f"Only {len(changes):,} of {total:,} are listed." * (len(changes) < total)
        return changes, listed[[*order, "Values"]], caption

    def draw(self, value: tuple[list[Change], pd.DataFrame, str]) -> None:
        changes, table, caption = value
        self.table.show_frame(table)
        self.set_caption(caption)
        for control in (self.explain, self.take_back):
            self.show_control(control, bool(changes))
        self._follow_choice()

    def say(self, sentence: str, again: bool = False) -> None:
        super().say(sentence, again)
        self._follow_choice()

    def _chosen(self) -> list[Change]:
        """Nothing while the list is of other rows, whose numbers may since have shifted."""
        if self.result is None or self.result.analysis.data is not self.session.analysis.data:
            return []
        changes, lines = self.value[0], self.table.selectionModel().selectedRows()
        return [changes[at.row()] for at in lines if at.row() < len(changes)]

    def _follow_choice(self, *_: object) -> None:
        for control in (self.explain, self.take_back):
            control.setEnabled(bool(self._chosen()))

    def _select(self, _: int) -> None:
        if chosen := self._chosen():
            self.document.select_rows([each.row for each in chosen])

    def _explain(self, *_: object) -> None:
        if chosen := self._chosen():
            AskReason(self, self.document, self.session.analysis, chosen).open()

    def _take_back(self) -> None:
        if chosen := self._chosen():
            analysis, remaining = taken_back(self.session.analysis, chosen)
            self.table.clearSelection()
            step = f"take back {count(len(chosen), 'change')}"
            self.document.change(step, analysis, self.document.selection[remaining])
