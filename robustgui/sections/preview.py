"""Shows the picture that suits the chosen method."""

from robustgui.sections import ControlSection
from robustgui.sections.previews import Preview, preview_types


class PreviewSection(ControlSection):
    order, stretch = 30, 1

    def build(self) -> None:
        self._kinds = preview_types()
        self._built: dict[type[Preview], Preview] = {}
        self.current: Preview | None = None

    def refresh(self) -> None:
        analysis = self.session.analysis
        if analysis.spec is None:
            return
        kind = next(kind for kind in self._kinds if kind.applies(analysis))
        if kind not in self._built:
            self._built[kind] = kind(self.session)
            self.body.addWidget(self._built[kind])
        if self.current is not self._built[kind]:
            if self.current is not None:
                self.current.hide()
            self.current = self._built[kind]
            self.current.show()
