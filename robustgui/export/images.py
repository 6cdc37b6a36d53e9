"""A plot as PNG, SVG or PDF: always on white, and as true vectors where the format has them."""

import re
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QBuffer, QByteArray, QMarginsF, QMimeData, QRectF, QSize, QSizeF
from PySide6.QtGui import QGuiApplication, QImage, QPageSize, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgGenerator

from robustgui.plots.base import Plot

__all__ = ["IMAGE_FORMATS", "SIZE", "copy_plot", "plot_bytes", "plot_image"]

#: Width and height in millimetres: a page's text width, with type at its size on screen.
SIZE = (170, 110)
_PRINT_DPI = 300
_MM_PER_INCH = 25.4

Size = tuple[float, float]


def _pixels(plot: Plot, size: Size) -> QSize:
    return QSize(*(round(mm / _MM_PER_INCH * plot.logicalDpiX()) for mm in size))


def _paint(plot: Plot, device: Any, pixels: QSize) -> QRectF:
    """Lay the plot out afresh at this size, whatever its shape on screen. Gives the data's area."""
    item = plot.plotItem
    on_screen, area = item.geometry(), QRectF(0, 0, pixels.width(), pixels.height())
    x_range, y_range = plot.box.targetRange()
    item.setGeometry(area)
    depth = plot.box.zValue()
    plot.box.setZValue(1e6)  # Paint the data last, as `_unclip_margins` requires.
    try:
        # Axes learn how much room their numbers need only by being painted.
        for target in (QImage(pixels, QImage.Format.Format_RGB32), device):
            with QPainter(target) as painter:
                plot.paint_to(painter, area)
        return QRectF(plot.box.sceneBoundingRect())
    finally:
        plot.box.setZValue(depth)
        item.setGeometry(on_screen)
        item.layout.activate()
        if plot.box.state["aspectLocked"]:
            plot.box.setRange(xRange=x_range, yRange=y_range, padding=0)


def plot_image(plot: Plot, size: Size = SIZE, dpi: float = _PRINT_DPI) -> QImage:
    """The plot as a bitmap on white. `size` is in millimetres."""
    pixels, ratio = _pixels(plot, size), dpi / plot.logicalDpiX()
    image = QImage(pixels * ratio, QImage.Format.Format_RGB32)
    image.fill(0xFFFFFF)
    image.setDevicePixelRatio(ratio)
    _paint(plot, image, pixels)
    image.setDevicePixelRatio(1)
    # The resolution is set after painting, since Qt would otherwise scale the type by it too.
    image.setDotsPerMeterX(round(dpi / _MM_PER_INCH * 1000))
    image.setDotsPerMeterY(image.dotsPerMeterX())
    return image


def _write_png(plot: Plot, size: Size, buffer: QBuffer) -> None:
    plot_image(plot, size).save(buffer, "PNG")  # type: ignore[call-overload]


def _write_svg(plot: Plot, size: Size, buffer: QBuffer) -> None:
    pixels = _pixels(plot, size)
    # Version 1.1 has clipping, without which lines run on over the axes.
    svg = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)
    svg.setOutputDevice(buffer)
    svg.setResolution(plot.logicalDpiX())
    svg.setSize(pixels)
    svg.setViewBox(QRectF(0, 0, pixels.width(), pixels.height()))
    svg.setTitle(plot.accessibleName())
    svg.setDescription("Made with robustgui")
    inside = _paint(plot, svg, pixels)
    text = _unclip_margins(bytes(buffer.data().data()).decode(), inside)
    buffer.close()
    buffer.setData(QByteArray(text.encode()))


def _unclip_margins(svg: str, inside: QRectF) -> str:
    """Qt never lifts a clip in SVG, which would hide axes and legend. Keep only the data's."""
    corners = re.findall(r'<clipPath id="(\w+)">\s*<path[^>]* d="M([-\d.e]+),([-\d.e]+)', svg)
    start = len(svg)
    for name, x, y in corners:
        if abs(float(x) - inside.left()) + abs(float(y) - inside.top()) < 2:
            start = min(start, svg.index(f'<g clip-path="url(#{name})"'))
    return re.sub(r'<g clip-path="[^"]*"', "<g", svg[:start]) + svg[start:]


def _write_pdf(plot: Plot, size: Size, buffer: QBuffer) -> None:
    pdf = QPdfWriter(buffer)
    exact = QPageSize.SizeMatchPolicy.ExactMatch
    pdf.setPageSize(QPageSize(QSizeF(*size), QPageSize.Unit.Millimeter, "", exact))
    pdf.setPageMargins(QMarginsF())
    pdf.setResolution(plot.logicalDpiX())
    pdf.setTitle(plot.accessibleName())
    pdf.setCreator("robustgui")
    _paint(plot, pdf, _pixels(plot, size))


IMAGE_FORMATS: dict[str, Callable[[Plot, Size, QBuffer], None]] = {
    ".png": _write_png,
    ".svg": _write_svg,
    ".pdf": _write_pdf,
}


def plot_bytes(plot: Plot, suffix: str, size: Size = SIZE) -> bytes:
    """The contents of a picture file with this suffix. `size` is in millimetres."""
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    IMAGE_FORMATS[suffix](plot, size, buffer)
    return bytes(buffer.data().data())


def copy_plot(plot: Plot, size: Size = SIZE) -> None:
    """Offer a picture and vectors; the program that pastes takes the kind it prefers."""
    offer = QMimeData()
    offer.setImageData(plot_image(plot, size))
    offer.setData("image/svg+xml", plot_bytes(plot, ".svg", size))
    QGuiApplication.clipboard().setMimeData(offer)
