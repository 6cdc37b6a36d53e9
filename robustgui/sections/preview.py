"""Shows the picture that suits the chosen method."""

from PySide6.QtCore import QTimer

from robustgui.sections import ControlSection
from robustgui.sections.previews import PREVIEWS, Preview

_SOON_MS = 150


class PreviewSection(ControlSection):
    order, stretch = 30, 1

    def build(self) -> None:
        self._kinds = PREVIEWS.values()
        self._built: dict[type[Preview], Preview] = {}
        self.current: Preview | None = None
        # Its plots take a moment to make, which is better spent while the start page is read.
        usual = next(kind for kind in self._kinds if kind.applies(self.session.analysis))
        QTimer.singleShot(_SOON_MS, self, lambda: self._make(usual))

    def _make(self, kind: type[Preview]) -> None:
        if kind not in self._built:
            self._built[kind] = kind(self.session)
            self._built[kind].hide()
            self.body.addWidget(self._built[kind])

    def refresh(self) -> None:
        analysis = self.session.analysis
        if analysis.spec is None:
            return
        kind = next(kind for kind in self._kinds if kind.applies(analysis))
        self._make(kind)
        if self.current is not self._built[kind]:
            if self.current is not None:
                self.current.hide()
            self.current = self._built[kind]
            self.current.show()
