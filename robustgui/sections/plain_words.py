"""The verdict in short statements. Rows are links that select them, and remedies are buttons."""

from contextlib import nullcontext
from functools import partial
from typing import Any, NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QWidget

from robustcore import diagnostics
from robustcore.diagnostics import Finding, Remedy
from robustcore.diagnostics.plain_words import Phrase, PlainWords
from robustgui.sections import ResultSection
from robustgui.solving.result import Result
from robustgui.state.remedies import apply_remedy
from robustgui.state.view import CHECKS_PANEL, FINDING_SETTING
from robustgui.style.theme import themes
from robustgui.text import escape
from robustgui.views.remedy_button import RemedyButton
from robustgui.widgets.basics import column, label, replace_widget, set_help, with_role


class _Verdict(NamedTuple):
    words: PlainWords
    #: For as many of the findings as have been seen to.
    remedies: tuple[Remedy | None, ...] = ()
    is_searching: bool = False


class InPlainWords(ResultSection):
    order, title = 20, "In plain words"

    def build(self) -> None:
        tip = "Computed from this fit and least squares. Click a list of rows to select them."
        self.words = set_help(_rich_label(), "The fit in plain words", tip)
        self.words.linkActivated.connect(self._select)
        self._faults = QWidget()
        self.body.addWidget(self._faults)
        self.body.addWidget(self.words)
        #: A statement and a button for each finding on show.
        self.findings: list[tuple[QLabel, RemedyButton]] = []
        self._links: list[Phrase] = []
        self._hurried = False
        themes.changed.connect(self._restyle)

    @property
    def takes_turns(self) -> bool:
        return False

    def inputs(self, result: Result) -> bool:
        """Whether the analysis is being dragged, which leaves no time for rivals and remedies."""
        if self.result is None or self.result.analysis is not result.analysis:
            self._hurried = self.document.dragging
        return self._hurried and self.document.dragging

    def compute(self, result: Result, hurried: bool, control: Any) -> _Verdict:
        given = {"least_squares": result.own_least_squares, "control": control}
        with control.exclusive() if result.is_long else nullcontext():
            words = diagnostics.plain_words(result.fit, search=False, **given)
        if result.provisional or hurried:
            return _Verdict(words)
        remedies: tuple[Remedy | None, ...] = ()
        control.publish((result, _Verdict(words, is_searching=True)))
        for finding in words.findings:
            remedies += (finding.find_remedy(control),)
            control.publish((result, _Verdict(words, remedies, is_searching=True)))
        return _Verdict(
            words if words.findings else diagnostics.plain_words(result.fit, **given), remedies
        )

    def draw(self, value: _Verdict) -> None:
        words, self._links = value.words, []
        if len(words.findings) != len(self.findings):
            self._lay_out(len(words.findings))
        self._faults.setVisible(bool(words.findings))
        for at, (finding, (text, offer)) in enumerate(
            zip(words.findings, self.findings, strict=True)
        ):
            text.setText(f"{escape(finding.text)} {_link(at, 'Show')}")
            is_known = at < len(value.remedies)
            offer.show_remedy(
                value.remedies[at] if is_known else None, value.is_searching and not is_known
            )
        rest = words.sentences[len(words.findings) :]
        lines = ["".join(map(self._markup, each)) for each in rest]
        if self.result is not None and (groups := self.result.groups) and lines:
            held = ", with the shared values held" * bool(groups.shared)
            lines[0] = f"<b>{escape(self.result.group)}</b>{held}: {lines[0]}"
        self.words.setText("".join(f'<p style="margin: 0 0 4px 0">{line}</p>' for line in lines))

    def _lay_out(self, count: int) -> None:
        self.findings, boxes = [], []
        for at in range(count):
            text, offer = _rich_label(), RemedyButton(self._apply)
            set_help(text, "A fault of the model", "Show opens a plot of it.")
            text.linkActivated.connect(partial(self._show, at))
            boxes.append(with_role(QWidget(), "finding"))
            boxes[-1].setLayout(column(text, offer, margin=6, spacing=4))
            self.findings.append((text, offer))
        self._faults = replace_widget(self.body, self._faults, column(*boxes, spacing=4))

    def _markup(self, part: str | Phrase) -> str:
        if isinstance(part, str):
            return escape(part)
        self._links.append(part)
        return _link(len(self._links) - 1, part.text)

    def _select(self, link: str) -> None:
        self.document.select_rows(self._links[int(link)].rows)

    def _show(self, at: int, link: str) -> None:
        finding: Finding = self.value.words.findings[at]
        self.document.set_setting(FINDING_SETTING, at)
        self.document.set_view(panel=CHECKS_PANEL)
        if len(finding.rows):
            self.document.select_rows(finding.rows)

    def _apply(self, remedy: Remedy) -> None:
        if self.result is not None:
            apply_remedy(self.document, remedy, self.result.analysis)

    def _restyle(self) -> None:
        if self.value is not None:
            self.draw(self.value)


def _rich_label() -> QLabel:
    made = label(wrap=True)
    made.setTextFormat(Qt.TextFormat.RichText)
    made.setTextInteractionFlags(Qt.TextInteractionFlag.TextBrowserInteraction)
    return made


def _link(number: int, text: str) -> str:
    return f'<a href="{number}" style="color: {themes.current.accent}">{escape(text)}</a>'
