"""Why is this row odd? A card for one selected row, and for several what they have in common."""

from typing import Any

import numpy as np
from PySide6.QtGui import QHideEvent, QShowEvent

from robustcore import Control, InputError, diagnostics
from robustcore.diagnostics.rows.card import RowCard
from robustcore.diagnostics.rows.common import InCommon
from robustcore.diagnostics.rows.slips import Slip
from robustgui.panels import Panel
from robustgui.panels._in_common import InCommonView
from robustgui.panels._row_card import CardView
from robustgui.plots.layers.slips import SLIPS_OVERLAY
from robustgui.plots.levels import COLOUR_SETTING, WEIGHTS_SETTING
from robustgui.solving.result import Result
from robustgui.state.changes import Change, ChangeKind, with_reason
from robustgui.text import count
from robustgui.views.async_result import ByIdentity

_UNSELECTED = "The furthest from the fit. Select any row, or several."


class OddRows(Panel):
    key = "odd_rows"
    order, group, title = 15, "Data", "Why odd?"
    tooltip = (
        "For one selected row: its values beside the bulk's, the cell that makes it odd, and any "
        "slip that would explain it. For several: what they have in common."
    )
    live, follows_focus = False, False

    def build(self) -> None:
        self.card = self.add(CardView(lambda row: self.document.select_rows([row]), self._correct))
        self.common = self.add(InCommonView(self._colour_by))
        self.common.hide()

    def inputs(self, result: Result) -> Any:
        return ByIdentity(self.document.selected)

    def compute(self, result: Result, selected: Any, control: Control) -> Any:
        rows = selected.value[selected.value < len(result.analysis.data)] + 1
        fit = result.groups or result.fit
        if len(rows) > 1:
            return diagnostics.in_common(fit, rows, control), f"{count(len(rows), 'row')}."
        row = rows[0] if len(rows) else fit.rows[np.abs(fit.standardized).argmax()]
        return diagnostics.row_card(fit, row, control), "" if len(rows) else _UNSELECTED

    def draw(self, value: tuple[RowCard | InCommon, str]) -> None:
        assert self.result is not None
        found, remark = value
        self.card.setVisible(isinstance(found, RowCard))
        self.common.setVisible(isinstance(found, InCommon))
        if isinstance(found, RowCard):
            self.card.show_card(found, self.result.analysis, remark)
        else:
            self.common.show_traits(found, remark)
        self._preview()

    def say(self, sentence: str, again: bool = False) -> None:
        super().say(sentence, again)
        self._preview()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._preview()

    def hideEvent(self, event: QHideEvent) -> None:
        super().hideEvent(event)
        self._preview(shown=False)

    @property
    def _is_current(self) -> bool:
        return self.result is not None and self.result.analysis is self.session.analysis

    def _preview(self, shown: bool = True) -> None:
        found = self.value[0] if shown and self.isVisible() and self._is_current else None
        slips = found.slips if isinstance(found, RowCard) else ()
        if slips != self.session.overlays.get(SLIPS_OVERLAY, ()):
            self.session.set_overlay(SLIPS_OVERLAY, slips or None)

    def _correct(self, slip: Slip) -> None:
        if not self._is_current:
            return
        analysis = self.session.analysis
        try:
            edited = analysis.replace(data=analysis.data.with_cells(slip.row, slip.cells))
        except InputError as error:
            self.session.refused.emit(str(error))
            return
        if slip.row not in analysis.edit_reasons:
            change = Change(slip.row, ChangeKind.EDITED)
            edited = with_reason(edited, [change], f"Taken for a slip: {slip.description}.")
        selection = np.arange(1, len(analysis.data) + 1) == slip.row
        self.document.change(f"correct row {slip.row}", edited, selection)

    def _colour_by(self, column: str) -> None:
        if column in self.session.analysis.data.columns:
            marking = {COLOUR_SETTING: column, WEIGHTS_SETTING: False}
            self.document.set_view(settings={**self.document.view.settings, **marking})
