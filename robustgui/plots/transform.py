"""Arithmetic between the view and the screen, for any number of points."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QImage, QPainter, QPolygonF

from robustcore.arrays import blocks

__all__ = ["ViewTransform"]

# Points are mapped in blocks small enough to stay in the processor's cache.
_BLOCK = 2**15


@dataclass(frozen=True)
class ViewTransform:
    """A view's range and its size in pixels. Pixels count from the top left.

    On a reversed axis `left` exceeds `right`, or `bottom` exceeds `top`.
    """

    left: float
    right: float
    bottom: float
    top: float
    width: float
    height: float

    @classmethod
    def of(cls, box: Any) -> "ViewTransform":
        (left, right), (bottom, top) = box.viewRange()
        if box.xInverted():
            left, right = right, left
        if box.yInverted():
            bottom, top = top, bottom
        width, height = max(box.width(), 1), max(box.height(), 1)
        return cls(float(left), float(right), float(bottom), float(top), width, height)

    def pixels(self, x: Any, y: Any) -> tuple[Any, Any]:
        return (
            (x - self.left) * (self.width / (self.right - self.left)),
            (self.top - y) * (self.height / (self.top - self.bottom)),
        )

    def view(self, pixel: QPointF) -> tuple[float, float]:
        return (
            self.left + pixel.x() / self.width * (self.right - self.left),
            self.top - pixel.y() / self.height * (self.top - self.bottom),
        )

    def shape(self, cell: float) -> tuple[int, int]:
        """The rows and columns of a grid of cells, with a border for what lies beyond."""
        return int(np.ceil(self.height / cell)) + 2, int(np.ceil(self.width / cell)) + 2

    def cells(self, x: np.ndarray, y: np.ndarray, cell: float) -> np.ndarray:
        """Each point's place in the flattened grid."""
        cells = np.empty(len(x), np.intp)
        for part, places in self.cells_by_block(x, y, cell):
            cells[part] = places
        return cells

    def cells_by_block(
        self, x: np.ndarray, y: np.ndarray, cell: float
    ) -> Iterator[tuple[slice, np.ndarray]]:
        rows, columns = self.shape(cell)
        across = (columns - 2) / (self.right - self.left)
        down = (rows - 2) / (self.bottom - self.top)
        for part in blocks(len(x), _BLOCK):
            row = _bin(y[part], self.top, down, rows)
            row *= columns
            row += _bin(x[part], self.left, across, columns)
            yield part, row.astype(np.intp)

    def within(self, x: np.ndarray, y: np.ndarray, one: QPointF, other: QPointF) -> np.ndarray:
        """A mask of the points in the rectangle between two pixels."""
        (x0, x1), (y0, y1) = map(sorted, zip(self.view(one), self.view(other), strict=True))
        inside = np.empty(len(x), bool)
        for part in blocks(len(x), 2 * _BLOCK):
            block = np.greater_equal(x[part], x0, out=inside[part])
            block &= x[part] <= x1
            if block.any():
                block &= y[part] >= y0
                block &= y[part] <= y1
        return inside

    def nearest(self, x: np.ndarray, y: np.ndarray, pixel: QPointF, reach: float) -> int | None:
        corner = QPointF(reach, reach)
        near = np.flatnonzero(self.within(x, y, pixel - corner, pixel + corner))
        if not len(near):
            return None
        across, down = self.pixels(x[near], y[near])
        return int(near[np.argmin(np.hypot(across - pixel.x(), down - pixel.y()))])

    def enclosed(self, outline: list[QPointF]) -> np.ndarray:
        """A mask over the flattened grid of one-pixel cells: those inside the outline."""
        rows, columns = self.shape(1)
        image = QImage(columns, rows, QImage.Format.Format_Grayscale8)
        image.fill(0)
        with QPainter(image) as painter:
            painter.translate(1, 1)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(Qt.GlobalColor.white)
            painter.drawPolygon(QPolygonF(outline), Qt.FillRule.WindingFill)
        lines = np.frombuffer(image.constBits(), np.uint8).reshape(rows, -1)
        return (lines[:, :columns] > 0).ravel()


def _bin(values: np.ndarray, origin: float, factor: float, size: int) -> np.ndarray:
    scaled = values - origin
    scaled *= factor
    scaled += 1
    return scaled.clip(0.0, size - 1.0, out=scaled).astype(np.int32)
