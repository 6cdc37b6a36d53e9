"""The fit in two or three sentences, whose rows are links that select them."""

from typing import Any

from PySide6.QtCore import Qt

from robustcore import diagnostics
from robustcore.diagnostics.plain_words import Phrase, PlainWords
from robustgui.sections import ResultSection
from robustgui.solving.result import Result
from robustgui.style.theme import themes
from robustgui.text import escape
from robustgui.widgets.basics import label, set_help


class InPlainWords(ResultSection):
    order, title = 20, "In plain words"

    def build(self) -> None:
        tip = "Computed from this fit and least squares. Click a list of rows to select them."
        self.words = set_help(label(wrap=True), "The fit in plain words", tip)
        self.words.setTextFormat(Qt.TextFormat.RichText)
        self.words.setTextInteractionFlags(Qt.TextInteractionFlag.TextBrowserInteraction)
        self.words.linkActivated.connect(self._select)
        self.body.addWidget(self.words)
        self._links: list[Phrase] = []
        self._hurried = False
        themes.changed.connect(self._restyle)

    @property
    def takes_turns(self) -> bool:
        return False

    def inputs(self, result: Result) -> bool:
        """Whether the analysis is being dragged, which leaves no time to look for rivals."""
        if self.result is None or self.result.analysis is not result.analysis:
            self._hurried = self.document.dragging
        return self._hurried and self.document.dragging

    def compute(self, result: Result, hurried: bool, control: Any) -> PlainWords:
        given = {"least_squares": result.least_squares, "control": control}
        quick = diagnostics.plain_words(result.fit, search=False, **given)
        if result.provisional or hurried:
            return quick
        control.publish((result, quick))
        return diagnostics.plain_words(result.fit, **given)

    def draw(self, value: PlainWords) -> None:
        self._links = []
        self.words.setText(" ".join("".join(map(self._markup, each)) for each in value.sentences))

    def _markup(self, part: str | Phrase) -> str:
        if isinstance(part, str):
            return escape(part)
        self._links.append(part)
        style = f"color: {themes.current.accent}"
        return f'<a href="{len(self._links) - 1}" style="{style}">{escape(part.text)}</a>'

    def _select(self, link: str) -> None:
        self.document.select_rows(self._links[int(link)].rows)

    def _restyle(self) -> None:
        if self.value is not None:
            self.draw(self.value)
