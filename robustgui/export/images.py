"""A plot as PNG, SVG or PDF: always on white, and as true vectors where the format has them."""

from collections.abc import Callable

from PySide6.QtCore import QBuffer, QMarginsF, QMimeData, QRectF, QSize, QSizeF
from PySide6.QtGui import QGuiApplication, QImage, QPageSize, QPainter, QPdfWriter

from robustcore import InputError
from robustgui.export.figure.drawing import Drawing, drawn
from robustgui.export.figure.svg import svg_bytes
from robustgui.plots.base import Plot
from robustgui.state.figure import FigureStyle

__all__ = ["IMAGE_FORMATS", "bitmap", "copy_plot", "pixel_size", "plot_bytes"]

_MM_PER_INCH = 25.4
_MOST_PIXELS = 200_000_000


def pixel_size(style: FigureStyle, dpi: float | None = None) -> QSize:
    """The size of a bitmap, by default at the style's own resolution."""
    per_mm = (dpi or style.dpi) / _MM_PER_INCH
    return QSize(round(style.width * per_mm), round(style.height * per_mm))


def bitmap(drawing: Drawing, dpi: float | None = None) -> QImage:
    """The figure in pixels, by default at its style's resolution."""
    size, dpi = pixel_size(drawing.style, dpi), dpi or drawing.style.dpi
    if size.width() * size.height() > _MOST_PIXELS or max(size.width(), size.height()) >= 2**15:
        raise InputError(
            f"{size.width():,} × {size.height():,} pixels are too many. Lower the resolution, or "
            "choose SVG or PDF."
        )
    image = QImage(size, QImage.Format.Format_RGB32)
    with QPainter(image) as painter:
        drawing.paint(painter, QRectF(image.rect()))
    image.setDotsPerMeterX(round(dpi / _MM_PER_INCH * 1000))
    image.setDotsPerMeterY(image.dotsPerMeterX())
    return image


def _png_bytes(drawing: Drawing) -> bytes:
    image, buffer = bitmap(drawing), QBuffer()
    if drawing.style.greyscale:
        image.convertTo(QImage.Format.Format_Grayscale8)
    image.save(buffer, "PNG")  # type: ignore[call-overload]
    return bytes(buffer.data().data())


def _pdf_bytes(drawing: Drawing) -> bytes:
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    pdf, size = QPdfWriter(buffer), QSizeF(drawing.style.width, drawing.style.height)
    exact = QPageSize.SizeMatchPolicy.ExactMatch
    pdf.setPageSize(QPageSize(size, QPageSize.Unit.Millimeter, "", exact))
    pdf.setPageMargins(QMarginsF())
    pdf.setTitle(drawing.name)
    pdf.setCreator("robustgui")
    with QPainter(pdf) as painter:
        drawing.paint(painter, QRectF(0, 0, pdf.width(), pdf.height()))
    return bytes(buffer.data().data())


IMAGE_FORMATS: dict[str, Callable[[Drawing], bytes]] = {
    ".png": _png_bytes,
    ".svg": svg_bytes,
    ".pdf": _pdf_bytes,
}


def plot_bytes(
    plot: Plot, suffix: str, style: FigureStyle | None = None, notes: list[str] | None = None
) -> bytes:
    """The contents of a picture file. Anything that is not as the style asks joins `notes`."""
    with drawn(plot, style or plot.figure_style) as drawing:
        if notes is not None:
            notes += drawing.notes
        return IMAGE_FORMATS[suffix](drawing)


def copy_plot(plot: Plot) -> None:
    """Offer a picture and vectors; the program that pastes takes the kind it prefers."""
    offer = QMimeData()
    with drawn(plot, plot.figure_style) as drawing:
        offer.setImageData(bitmap(drawing))
        offer.setData("image/svg+xml", svg_bytes(drawing))
    QGuiApplication.clipboard().setMimeData(offer)
