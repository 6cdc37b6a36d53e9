"""For a method with no picture: what it does, in words."""

from robustcore import METHODS
from robustgui.sections.previews import Preview
from robustgui.solving.result import Result
from robustgui.state.analysis import Analysis
from robustgui.widgets.basics import label


class Description(Preview):
    order, background = 1000, False

    @classmethod
    def applies(cls, analysis: Analysis) -> bool:
        return True

    def build(self) -> None:
        self.text, self.source = label(wrap=True), label(role="muted", wrap=True)
        self.body.addWidget(self.text)
        self.body.addWidget(self.source)
        self.body.addStretch(1)

    def draw(self, result: Result) -> None:
        method = METHODS[result.fit.method]
        self.text.setText(method.description)
        self.source.setText(method.citation)
