"""A drawing as SVG, and the way back to a painter.

Qt never lifts a clip in the SVG that it writes, and ignores clips in what it reads. So each part of
a drawing is written by itself with none, and put in a group that has its own.
"""

import re
from copy import copy
from unicodedata import bidirectional
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from PySide6.QtCore import QBuffer, QByteArray, QRectF
from PySide6.QtGui import QFontMetricsF, QPainter
from PySide6.QtSvg import QSvgGenerator, QSvgRenderer

from robustgui.export.figure.drawing import Drawing, Part
from robustgui.style.print_theme import EM, PrintTheme, fallback_fonts

__all__ = ["paint_svg", "svg_bytes", "svg_size"]

_NAMESPACE = "http://www.w3.org/2000/svg"
_SVG = f"{{{_NAMESPACE}}}"
_RECTANGLE = ("x", "y", "width", "height")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")

ElementTree.register_namespace("", _NAMESPACE)
ElementTree.register_namespace("xlink", "http://www.w3.org/1999/xlink")


def svg_bytes(drawing: Drawing) -> bytes:
    """The file's contents, with text as text and the size in millimetres."""
    style, size = drawing.style, drawing.size
    root = Element(f"{_SVG}svg", version="1.1")
    root.attrib |= {"width": f"{style.width:g}mm", "height": f"{style.height:g}mm"}
    root.set("viewBox", f"0 0 {size.width():g} {size.height():g}")
    SubElement(root, f"{_SVG}title").text = _NOT_IN_XML.sub(" ", drawing.name)
    SubElement(root, f"{_SVG}desc").text = "Made with robustgui"
    definitions = SubElement(root, f"{_SVG}defs")
    _rectangle(root, QRectF(0, 0, size.width(), size.height())).set("fill", "#ffffff")
    for number, part in enumerate(drawing.parts):
        written, group = _written(part, drawing), SubElement(root, f"{_SVG}g")
        definitions.extend(written.iterfind(f"{_SVG}defs/*"))
        group.extend(written.iterfind(f"{_SVG}g"))
        if part.clip is not None:
            _rectangle(SubElement(definitions, f"{_SVG}clipPath", id=f"area{number}"), part.clip)
            group.set("clip-path", f"url(#area{number})")
    for group in root.iter(f"{_SVG}g"):
        _join_texts(group, drawing.theme)
    _tidy(root, fallback_fonts(drawing.theme.family))
    return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True))


def _rectangle(parent: Element, area: QRectF) -> Element:
    numbers = area.x(), area.y(), area.width(), area.height()
    sides = {name: f"{number:g}" for name, number in zip(_RECTANGLE, numbers, strict=True)}
    return SubElement(parent, f"{_SVG}rect", sides)


def _written(part: Part, drawing: Drawing) -> Element:
    buffer, generator = QBuffer(), QSvgGenerator()
    generator.setOutputDevice(buffer)
    generator.setResolution(72)
    generator.setSize(drawing.size.toSize())
    with QPainter(generator) as painter:
        part.paint(painter)
    return ElementTree.fromstring(_NOT_IN_XML.sub(" ", bytes(buffer.data().data()).decode()))


def _join_texts(group: Element, theme: PrintTheme) -> None:
    """Qt breaks a text where its script changes, as after a Greek letter. Make it one again."""
    kept: list[Element] = []
    for element in group:
        if kept and _continues(kept[-1], element, theme):
            kept[-1].text = f"{kept[-1].text}{element.text}"
        else:
            kept.append(element)
    group[:] = kept


def _continues(one: Element, other: Element, theme: PrintTheme) -> bool:
    if not (one.tag == other.tag == f"{_SVG}text" and one.text and other.text):
        return False
    if one.attrib | {"x": ""} != other.attrib | {"x": ""}:
        return False
    if any(bidirectional(letter) in ("R", "AL") for letter in one.text + other.text):
        return False  # Their order on the page is not that of reading.
    font = theme.font(float(one.attrib["font-size"]) / EM, one.get("font-weight") == "700")
    font.setItalic(one.get("font-style") == "italic")
    end = float(one.attrib["x"]) + QFontMetricsF(font).horizontalAdvance(one.text)
    return abs(float(other.attrib["x"]) - end) < 0.1


def _tidy(parent: Element, fonts: tuple[str, ...]) -> None:
    """Drop what draws nothing, and the screen's font, which Qt names in every group."""
    for element in parent:
        _tidy(element, fonts)
        if element.tag == f"{_SVG}g":
            element.attrib = {k: v for k, v in element.items() if not k.startswith("font-")}
        elif element.tag == f"{_SVG}text":
            element.set("font-family", ", ".join(f"'{f}'" if " " in f else f for f in fonts))
        if element.get("vector-effect") == "none":
            del element.attrib["vector-effect"]
    parent[:] = [element for element in parent if not _is_idle(element, parent)]


def _is_idle(element: Element, parent: Element) -> bool:
    if element.tag == f"{_SVG}g":
        return not len(element)
    unpainted = parent.get("fill") == parent.get("stroke") == "none"
    return element.tag == f"{_SVG}path" and (unpainted or not element.get("d"))


def svg_size(svg: bytes) -> tuple[float, float]:
    """The width and height, in millimetres, of what `svg_bytes` wrote."""
    root = ElementTree.fromstring(svg)
    width, height = (float(root.attrib[side].removesuffix("mm")) for side in ("width", "height"))
    return width, height


def paint_svg(painter: QPainter, svg: bytes, target: QRectF) -> None:
    """Paint what `svg_bytes` wrote, as vectors."""
    root = ElementTree.fromstring(svg)
    view = QRectF(*map(float, root.attrib["viewBox"].split()))
    clips = {f"url(#{each.get('id')})": each[0] for each in root.iter(f"{_SVG}clipPath")}
    for text in root.iter(f"{_SVG}text"):  # Qt reads a list of fonts as one name.
        text.set("font-family", text.attrib["font-family"].split(",")[0].strip("'"))
    for definitions in root.iterfind(f"{_SVG}defs"):
        definitions[:] = [each for each in definitions if each.tag != f"{_SVG}clipPath"]
    for group in root.findall(f"{_SVG}g"):
        alone = copy(root)
        alone[:] = [*root.findall(f"{_SVG}defs"), group]
        painter.save()
        painter.translate(target.topLeft())
        painter.scale(target.width() / view.width(), target.height() / view.height())
        if (clip := clips.get(group.attrib.pop("clip-path", ""))) is not None:
            painter.setClipRect(QRectF(*(float(clip.attrib[side]) for side in _RECTANGLE)))
        QSvgRenderer(QByteArray(ElementTree.tostring(alone))).render(painter, view)
        painter.restore()
