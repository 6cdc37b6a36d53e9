"""Names that look like markup or formulas appear as they are, wherever they appear."""

import base64
import csv
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import openpyxl
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import Qt as GuiQt
from PySide6.QtGui import QTextDocumentFragment
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QApplication,
    QComboBox,
    QGraphicsTextItem,
    QLabel,
    QTableView,
    QTextEdit,
    QWidget,
)

import robustcore
from gui.files.samples import AWKWARD, FORMULA, TAGGED
from marks import slow_except
from robustgui.export import analyse, export, python_script
from robustgui.export.images import plot_bytes
from robustgui.panels import PANELS
from robustgui.plots.base import Plot
from robustgui.plots.rows import RowPlot

MODEL = f"`{FORMULA}` ~ `{TAGGED}`"
# What is left of the name once its tags are obeyed, its & underlines, or it is escaped twice.
MANGLED = re.compile(r'(?<!>)x & "y"|</b> +"y"|&lt;|&amp;|&quot;|=A\d+(?![\d<…])')
Role = Qt.ItemDataRole


@pytest.fixture
def path(tmp_path):
    (tmp_path / "awkward.tsv").write_text(AWKWARD)
    return tmp_path / "awkward.tsv"


def rendered(text, form=Qt.TextFormat.AutoText):
    auto = form == Qt.TextFormat.AutoText and GuiQt.mightBeRichText(text)
    rich = auto or form == Qt.TextFormat.RichText
    return QTextDocumentFragment.fromHtml(text).toPlainText() if rich else text


def svg_texts(svg):
    return [text.text or "" for text in ElementTree.fromstring(svg).findall(".//{*}text")]


def model_texts(view):
    model = view.model()
    columns = range(model.columnCount(view.rootIndex()) if isinstance(view, QTableView) else 1)
    for role, show in ((Role.DisplayRole, str), (Role.ToolTipRole, rendered)):
        for column in columns:
            cells = [
                model.index(row, column).data(role) for row in range(min(model.rowCount(), 30))
            ]
            cells.append(model.headerData(column, Qt.Orientation.Horizontal, role))
            yield from (show(cell) for cell in cells if isinstance(cell, str))


def seen(root):
    """Every text that a user could read in a widget, as Qt would show it."""
    for widget in filter(QWidget.isVisible, root.findChildren(QWidget)):
        yield rendered(widget.toolTip())
        if isinstance(widget, QLabel):
            yield rendered(widget.text(), widget.textFormat())
        elif isinstance(widget, QAbstractButton):
            yield re.sub("&(.)", r"\1", widget.text())
        elif isinstance(widget, QTextEdit):
            yield widget.toPlainText()
        elif isinstance(widget, QComboBox):
            yield from model_texts(widget.view())
        elif isinstance(widget, QAbstractItemView) and widget.model() is not None:
            yield from model_texts(widget)
        elif isinstance(widget, Plot):
            items = widget.scene().items()
            yield from (item.toPlainText() for item in items if isinstance(item, QGraphicsTextItem))
            yield from svg_texts(plot_bytes(widget, ".svg"))
            if isinstance(widget, RowPlot) and widget.points is not None:
                yield rendered(widget.describe(6))


def check(texts, expected=()):
    texts = list(texts)
    assert not [text for text in texts if MANGLED.search(text)]
    assert all(any(name in text for text in texts) for name in expected)


def test_the_check_notices_mangling(qtbot):
    for kind in (QLabel, type("Button", (QAbstractButton,), {"paintEvent": lambda *_: None})):
        qtbot.addWidget(holder := QWidget())
        kind(holder).setText(TAGGED)
        holder.show()
        assert any(map(MANGLED.search, seen(holder)))


@pytest.mark.parametrize("method", slow_except(["mm", "lts"], "mm"))
def test_the_window_with_every_panel(app, path, method):
    app.document.open(analyse(path, MODEL, method=method).with_pin(TAGGED))
    app.document.select_rows([7])
    app.wait()
    check(seen(app.window), [TAGGED, FORMULA, "=A7<i>"])
    for kind in PANELS.values():
        check(seen(app.panel(kind.title)))


@pytest.mark.parametrize("action", ["import_options", "derive_column", "select_by_condition"])
def test_dialogs(app, path, action):
    app.document.open(analyse(path, MODEL))
    app.trigger(action)
    check(seen(dialog := QApplication.activeModalWidget()), [TAGGED, FORMULA])
    dialog.reject()


def test_the_report(qapp, path, tmp_path):
    analysis = analyse(path, MODEL, exclude=[2]).replace(name=TAGGED).with_pin(TAGGED)
    export(analysis.replace(data=analysis.data.with_cells(1, {TAGGED: 1.5})), tmp_path / "a.html")
    page, texts, tags = (tmp_path / "a.html").read_text("utf-8"), [], []
    parser = HTMLParser()
    parser.handle_data, parser.handle_starttag = texts.append, lambda tag, _: tags.append(tag)
    parser.feed(page)
    check(texts, [TAGGED, FORMULA, "=A2<i>"])
    assert not {"b", "i"} & set(tags)
    check(svg_texts(base64.b64decode(re.search('base64,([^"]*)', page)[1])), [TAGGED, FORMULA])


def test_the_script(path):
    analysis = analyse(path, MODEL)
    for each in (analysis, analysis.replace(source_path="")):
        exec(python_script(each), names := {})
        assert list(names["data"]) == ["name", TAGGED, FORMULA]
        assert names["fit"].to_dict() == analysis.fit().to_dict()


def test_spreadsheets_get_text_and_not_formulas(path, tmp_path):
    for name in ("a.xlsx", "a.csv"):
        export(analyse(path, MODEL), tmp_path / name)
        frame = robustcore.read_table(tmp_path / name).frame
        assert list(frame)[2:4] == [TAGGED, FORMULA] and frame["name"][0] == "=A1<i>"
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx").active
    assert sheet["D1"].value == FORMULA
    assert not [cell for row in sheet for cell in row if cell.data_type == "f"]
    with (tmp_path / "a.csv").open(newline="") as file:
        assert not [cell for row in csv.reader(file) for cell in row if cell.startswith("=")]
