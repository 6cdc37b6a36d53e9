"""A layout that sets widgets out like words, wrapping at the edge and skipping hidden ones."""

from PySide6.QtCore import QPoint, QRect, QSize
from PySide6.QtWidgets import QLayout, QLayoutItem

__all__ = ["FlowLayout"]


class FlowLayout(QLayout):
    """Places widgets from left to right, and wraps at the edge."""

    # superqt has one, but it leaves gaps for hidden widgets and is slow to import.

    def __init__(self, across: int = 14, down: int = 2) -> None:
        super().__init__()
        self._items: list[QLayoutItem] = []
        self._across, self._down = across, down
        self.setContentsMargins(0, 0, 0, 0)

    def addItem(self, item: QLayoutItem) -> None:
        self._items.append(item)

    def count(self) -> int:
        return len(self._items)

    def itemAt(self, index: int) -> QLayoutItem | None:
        return self._items[index] if 0 <= index < len(self._items) else None

    def takeAt(self, index: int) -> QLayoutItem | None:
        return self._items.pop(index) if 0 <= index < len(self._items) else None

    def hasHeightForWidth(self) -> bool:
        return True

    def heightForWidth(self, width: int) -> int:
        return self._arrange(QRect(0, 0, width, 0), move=False)

    def least_width(self) -> int:
        """That in which the widest widget is whole."""
        widths = (item.sizeHint().width() for item in self._items if not item.isEmpty())
        return max(widths, default=0) + self.contentsMargins().left()

    def sizeHint(self) -> QSize:
        return QSize(100, self.heightForWidth(100_000))

    def minimumSize(self) -> QSize:
        return self.sizeHint()

    def setGeometry(self, area: QRect) -> None:
        super().setGeometry(area)
        self._arrange(area, move=True)

    def _arrange(self, area: QRect, move: bool) -> int:
        inner = area.marginsRemoved(self.contentsMargins())
        x, y, tallest = inner.left(), inner.top(), 0
        for item in (item for item in self._items if not item.isEmpty()):
            size = item.sizeHint()
            if tallest and x + size.width() > inner.right() + 1:
                x, y, tallest = inner.left(), y + tallest + self._down, 0
            if move:
                item.setGeometry(QRect(QPoint(x, y), size))
            x, tallest = x + size.width() + self._across, max(tallest, size.height())
        return y + tallest - area.top() + self.contentsMargins().bottom() if tallest else 0
