"""The report's HTML as A4 pages, with its plots as vectors. It must run on the main thread."""

import math
import re
from base64 import b64decode
from collections.abc import Iterator
from html import unescape

from PySide6.QtCore import QBuffer, QMarginsF, QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import (
    QAbstractTextDocumentLayout,
    QPageSize,
    QPainter,
    QPalette,
    QPdfWriter,
    QTextBlock,
    QTextCharFormat,
    QTextCursor,
    QTextDocument,
    QTextFormat,
    QTextTable,
)

from robustgui.export.figure.svg import paint_svg, svg_size
from robustgui.resources import resource
from robustgui.style.print_theme import EM, PrintTheme, print_theme

__all__ = ["pdf_report"]

#: The page is laid out in pixels of its own, which make the type 9.5 points on any screen.
_PER_MM = 72 / 25.4 * EM / 9.5
#: In millimetres: the page, its margin, and the most of its height that one plot takes.
_PAGE, _MARGIN, _TALLEST = QSizeF(210, 297), 20, 230
_TEXT = (_PAGE - QSizeF(2 * _MARGIN, 2 * _MARGIN)) * _PER_MM
_PLOT = re.compile(r'<img[^>]* src="data:image/svg\+xml;base64,([^"]*)"[^>]*>')
# Qt knows few elements, and sizes headings by rules of its own.
_AS_PARAGRAPHS = {"h1": "title", "h2": "heading", "h3": "subheading", "figcaption": "aside"}
_LEAST_TABLE_TYPE = 5


def pdf_report(html: str) -> bytes:
    """The contents of a PDF file, from what `html_report` wrote."""
    theme, plots = print_theme(), list[bytes]()
    document = _document(_simplified(html, plots), theme)
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    pdf = QPdfWriter(buffer)
    pdf.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    pdf.setPageMargins(QMarginsF())
    pdf.setTitle(unescape("".join(re.findall("<title>(.*?)</title>", html)[:1])))
    pdf.setCreator("robustgui")
    places, pages = list(_plot_places(document, plots)), document.pageCount()
    with QPainter(pdf) as painter:
        painter.scale(*[pdf.width() / (_PAGE.width() * _PER_MM)] * 2)
        painter.translate(_MARGIN * _PER_MM, _MARGIN * _PER_MM)
        for page in range(pages):
            if page:
                pdf.newPage()
            painter.setFont(theme.font(0.85))
            painter.setPen(theme.color("muted"))
            foot = QRectF(0, _TEXT.height() + EM, _TEXT.width(), 2 * EM)
            painter.drawText(foot, Qt.AlignmentFlag.AlignCenter, f"{page + 1} of {pages}")
            shown = QRectF(QPointF(0, page * _TEXT.height()), _TEXT)
            painter.save()
            painter.translate(0, -shown.top())
            _paint_text(painter, document, shown, theme)
            for svg, place in places:
                if shown.contains(place.center()):
                    paint_svg(painter, svg, place)
            painter.restore()
    return bytes(buffer.data().data())


def _simplified(html: str, plots: list[bytes]) -> str:
    """The body in the HTML that Qt reads, with a blank line of its height in each plot's place."""

    def blank(found: re.Match[str]) -> str:
        plots.append(b64decode(found[1]))
        style = f"line-height: {math.ceil(_printed_size(plots[-1]).height())}px"
        return f'<p class="plot" style="{style}"><a href="plot:{len(plots) - 1}">&nbsp;</a></p>'

    body = re.sub("</?figure>", "", _PLOT.sub(blank, html.partition("<body>")[2]))
    for name, style in _AS_PARAGRAPHS.items():
        body = body.replace(f"<{name}>", f'<p class="{style}">').replace(f"</{name}>", "</p>")
    body = re.sub("<tr><(t[dh])>", r'<tr><\1 class="first">', body)
    return body.replace("<table>", '<table cellspacing="0">')


def _document(body: str, theme: PrintTheme) -> QTextDocument:
    document = QTextDocument()
    document.setUndoRedoEnabled(False)
    document.setUseDesignMetrics(True)
    document.setDocumentMargin(0)
    document.setIndentWidth(1.5 * EM)
    document.setDefaultFont(theme.font())
    document.setDefaultStyleSheet(resource("report_pdf.css").read_text("utf-8"))
    document.setHtml(body)
    document.setPageSize(_TEXT)
    for table in document.rootFrame().childFrames():
        if isinstance(table, QTextTable):
            _fit_table(document, table)
    _keep_with_next(document)
    return document


def _fit_table(document: QTextDocument, table: QTextTable) -> None:
    """A table so wide that Qt would break its numbers gets smaller type."""
    cursor = table.firstCursorPosition()
    cursor.setPosition(table.lastPosition(), QTextCursor.MoveMode.KeepAnchor)
    smaller = QTextCharFormat()
    for size in range(EM - 2, _LEAST_TABLE_TYPE - 1, -1):
        if not _breaks_a_number(document, table):
            return
        smaller.setProperty(QTextFormat.Property.FontPixelSize, size)
        cursor.mergeCharFormat(smaller)


def _breaks_a_number(document: QTextDocument, table: QTextTable) -> bool:
    document.documentLayout().frameBoundingRect(table)  # So that it is laid out.
    block = document.findBlock(table.firstPosition())
    while block.isValid() and block.position() <= table.lastPosition():
        layout, text = block.layout(), block.text()
        starts = (layout.lineAt(line).textStart() for line in range(1, layout.lineCount()))
        if any(re.fullmatch(r"[-−\d.e][-−\d.]|\de", text[at - 1 : at + 1]) for at in starts):
            return True
        block = block.next()
    return False


def _blocks(document: QTextDocument) -> Iterator[QTextBlock]:
    block = document.begin()
    while block.isValid():
        yield block
        block = block.next()


def _first_line(document: QTextDocument, block: QTextBlock) -> QRectF:
    corner = document.documentLayout().blockBoundingRect(block).topLeft()
    return block.layout().lineAt(0).naturalTextRect().translated(corner)


def _plot_in(block: QTextBlock) -> int | None:
    """The number of the plot whose place this block holds."""
    link = block.begin().fragment().charFormat().anchorHref() if block.length() == 2 else ""
    return int(link.removeprefix("plot:")) if link.startswith("plot:") else None


def _keep_with_next(document: QTextDocument) -> None:
    """Leave no heading at the foot of a page, and no plot apart from its caption."""
    for block in _blocks(document):
        is_heading = block.blockFormat().topMargin() > EM
        if not (is_heading or _plot_in(block) is not None) or not block.next().isValid():
            continue
        line, after = (_first_line(document, each) for each in (block, block.next()))
        foot = (line.center().y() // _TEXT.height() + 1) * _TEXT.height()
        if after.bottom() + 3 * EM * is_heading > foot:
            form = block.blockFormat()
            form.setPageBreakPolicy(QTextFormat.PageBreakFlag.PageBreak_AlwaysBefore)
            QTextCursor(block).setBlockFormat(form)


def _printed_size(svg: bytes) -> QSizeF:
    """Its own size, or as much of that as the page has room for."""
    size, room = QSizeF(*svg_size(svg)) * _PER_MM, QSizeF(_TEXT.width(), _TALLEST * _PER_MM)
    return size.scaled(size.boundedTo(room), Qt.AspectRatioMode.KeepAspectRatio)


def _plot_places(document: QTextDocument, plots: list[bytes]) -> Iterator[tuple[bytes, QRectF]]:
    for block in _blocks(document):
        if (number := _plot_in(block)) is not None:
            place = QRectF(QPointF(), _printed_size(plots[number]))
            place.moveBottom(_first_line(document, block).bottom())
            yield plots[number], place


def _paint_text(
    painter: QPainter, document: QTextDocument, shown: QRectF, theme: PrintTheme
) -> None:
    context, palette = QAbstractTextDocumentLayout.PaintContext(), QPalette()
    palette.setColor(QPalette.ColorRole.Text, theme.color("ink"))  # Not the dark theme's.
    # A line that only touches the page would be written on it too, unseen but found by a search.
    context.palette, context.clip = palette, shown.adjusted(0, 3, 0, -3)
    painter.save()
    painter.setClipRect(shown)
    document.documentLayout().draw(painter, context)
    painter.restore()
