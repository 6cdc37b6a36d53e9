"""A panel that can put another fit on the main plot for a while."""

from PySide6.QtGui import QHideEvent

from robustcore import Fit
from robustgui.panels import Panel

__all__ = ["PreviewingPanel"]


class PreviewingPanel(Panel):
    """A panel whose preview on the main plot ends when the panel is hidden."""

    @property
    def up_to_date(self) -> bool:
        """Whether what is on show belongs to the analysis as it stands."""
        return self.result is not None and self.result.analysis is self.session.analysis

    def preview(self, fit: Fit | None) -> None:
        """Show a fit of the same rows in place of the real one; None ends the preview."""
        fit = fit if self.up_to_date else None
        if fit is not self.session.overlays.get("fit"):
            self.session.set_overlay("fit", fit)

    def hideEvent(self, event: QHideEvent) -> None:
        super().hideEvent(event)
        self.preview(None)
