"""A translucent cover that marks what lies under it as out of date."""

from PySide6.QtCore import QEvent, QObject, QRectF, Qt, QTimer
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from robustgui.style.theme import themes
from robustgui.widgets.stagger import stagger

__all__ = ["BUSY_DELAY_MS", "BusyOverlay"]

# The overlay appears only after this delay, so that quick work causes no flicker.
BUSY_DELAY_MS = 300


class BusyOverlay(QWidget):
    """Dims the widget that it covers, with a sentence in the middle. Clicks pass through."""

    def __init__(self, covered: QWidget, color: str = "paper") -> None:
        super().__init__(covered)
        self.text, self._color = "", color
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._timer = QTimer(self, singleShot=True, interval=BUSY_DELAY_MS)
        self._timer.timeout.connect(self._fall_due)
        self._is_due = False
        covered.installEventFilter(self)
        self.hide()

    def show_now(self, text: str) -> None:
        self.text = text
        self._cover()

    def show_delayed(self, text: str) -> None:
        is_new, self.text = text != self.text, text
        if self.isVisible():
            if is_new:
                self.update()
        elif not self._timer.isActive():
            self._timer.start()

    def dismiss(self) -> None:
        self._timer.stop()
        self._is_due = False
        self.hide()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize and isinstance(watched, QWidget):
            self.setGeometry(watched.rect())
        return False

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = themes.current
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.color(self._color, 0.62))
            if not self.text:
                return
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
            box = painter.boundingRect(
                QRectF(self.rect()).adjusted(30, 0, -30, 0), flags, self.text
            )
            painter.setPen(theme.color("rule"))
            painter.setBrush(theme.color("window"))
            painter.drawRoundedRect(box.adjusted(-12, -6, 12, 6), 6, 6)
            painter.setPen(theme.color("ink"))
            painter.drawText(box, flags, self.text)

    def _fall_due(self) -> None:
        # Every view falls due at once, and covering one repaints all its plots.
        self._is_due = True
        stagger(self, lambda: self._cover() if self._is_due else None)

    def _cover(self) -> None:
        self._timer.stop()
        covered = self.parentWidget()
        assert covered is not None
        self.setGeometry(covered.rect())
        self.raise_()
        self.show()
        self.update()
