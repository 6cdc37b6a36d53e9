"""Other models for the same columns, ranked, each with a thumbnail that adopts it."""

from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QPushButton, QScrollArea, QWidget

from robustcore import Control, diagnostics
from robustcore.diagnostics import Suggestion
from robustcore.diagnostics.checks.suggestions import AS_GOOD
from robustgui.panels import Panel
from robustgui.panels._variables import has_measured_predictor
from robustgui.plots.scene import Scene
from robustgui.plots.thumbnail import Sketch, Thumbnail
from robustgui.solving.result import Result
from robustgui.state.analysis import Analysis
from robustgui.state.data import Data
from robustgui.state.remedies import apply_remedy
from robustgui.state.view import View
from robustgui.style.theme import themes
from robustgui.widgets.basics import column, label, row, set_help, with_role

_CARD_WIDTH = 150


class SuggestionCard(QPushButton):
    def __init__(self, suggestion: Suggestion, drawn: Sketch) -> None:
        super().__init__()
        self.suggestion, change, gap = suggestion, suggestion.change, -suggestion.score
        with_role(set_help(self, f"Suggestion: {change}", change.model), "card")
        self.setFixedWidth(round(_CARD_WIDTH * themes.current.scale))
        self.setSizePolicy(self.sizePolicy().horizontalPolicy(), self.sizePolicy().Policy.Ignored)
        self.thumbnail = Thumbnail(least_height=24)
        self.thumbnail.set_sketch(drawn)
        standing = (
            "Best" if not gap else "About as good" if gap < AS_GOOD else f"Worse by {gap:,.0f}"
        )
        name = change.label.removeprefix("Fit an ").removeprefix("Fit a ").removesuffix(" curve")
        name = "As it is" if change.label.startswith("Keep") else name[0].upper() + name[1:]
        notes = label(standing + " · in use" * suggestion.is_present, "muted")
        inside = column(
            self.thumbnail, label(name, "heading", wrap=True), notes, margin=7, spacing=1
        )
        inside.setStretch(0, 1)
        self.setLayout(inside)
        if not suggestion.is_present:
            self.setCursor(Qt.CursorShape.PointingHandCursor)


class Suggestions(Panel):
    key = "suggestions"
    order, group, title = 14, "Residuals", "Suggest a model"
    tooltip = (
        "Curves and transforms, ranked by how well each predicts rows that it has not seen, with "
        "outliers allowed for. The score is a log likelihood. Click one to use it."
    )
    uses_errors, live = False, False

    @classmethod
    def applies(cls, result: Result) -> bool:
        return len(result.fit.responses) == 1 and has_measured_predictor(result)

    def build(self) -> None:
        self.cards: list[SuggestionCard] = []
        self._scroller = self.add(QScrollArea(widgetResizable=True))
        self._scroller.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._scroller.setFocusPolicy(Qt.FocusPolicy.NoFocus)

    def inputs(self, result: Result) -> Any:
        return self.document.view.log_x

    def compute(self, result: Result, log_x: Any, control: Control) -> Any:
        found = diagnostics.suggest_models(result.fit, control=control)
        log_x = log_x or any(each.change.log_x for each in found)
        return [(each, _sketch(each, log_x)) for each in found]

    def draw(self, value: list[tuple[Suggestion, Sketch]]) -> None:
        self.cards = [SuggestionCard(*each) for each in value]
        for card in self.cards:
            card.clicked.connect(partial(self._adopt, card.suggestion))
        inner = with_role(QWidget(), "paper")
        inner.setLayout(row(*self.cards, None, margin=6))
        if (old := self._scroller.takeWidget()) is not None:
            old.deleteLater()
        self._scroller.setWidget(inner)

    def _adopt(self, suggestion: Suggestion, *_: object) -> None:
        if self.result is not None and not suggestion.is_present:
            apply_remedy(self.document, suggestion.change, self.result.analysis)


def _sketch(suggestion: Suggestion, log_x: bool) -> Sketch:
    fit = suggestion.fit
    assert fit.problem.context.source is not None
    analysis = Analysis(
        data=Data(fit.problem.context.source.frame.reset_index(drop=True)), model=fit.model
    )
    # A predictor that the model has taken the logarithm of is spread out already.
    view = View(log_x=log_x and not any("log(" in term for term in fit.problem.spec.terms))
    with np.errstate(all="ignore"):
        return Sketch.of(Scene(analysis, Result(0, analysis, fit), view))
