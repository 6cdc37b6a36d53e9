"""Marking a table in the import preview with the mouse. The values are those that were written."""

import runpy
from functools import partial

import pandas as pd
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication, QWidget

from gui_driver import Driver
from robustcore.reading import ReadOptions, read_text
from robustgui.dialogs.dragged_table import Place, dragged_region
from robustgui.dialogs.import_preview import ImportPreview
from robustgui.export.script import python_script
from robustgui.files.openers import open_file
from robustgui.files.saving import Saved, load, save
from robustgui.session import FileRequest
from robustgui.solving.jobs import Jobs

X = [1.5, 2.5, 4.0, 8.25, 9.0]
XY = {"x": X, "y": [2 * x + 1 for x in X]}
ROWS = [f"{x},{2 * x + 1}" for x in X]
SHIFT = Qt.KeyboardModifier.ShiftModifier


class Mouse(Driver):
    """Drives the preview alone, which spares each test the start of a whole window."""

    def __init__(self, qtbot):
        self.qtbot, self.window, self.jobs = qtbot, QWidget(), Jobs()

    def wait(self):
        self.qtbot.waitUntil(lambda: not self.jobs.running, timeout=60_000)
        self.qtbot.wait(10)  # For the layout to settle.


@pytest.fixture
def mouse(make_app, qtbot):
    made = Mouse(qtbot)
    yield made
    made.jobs.close()
    made.window.deleteLater()


def preview_of(mouse, path, lines=None):
    if lines is not None:
        path.write_text("\n".join(lines) + "\n", "utf-8")
    preview = ImportPreview(mouse.window, mouse.jobs, path.name, partial(open_file, path), {})
    preview.open()
    mouse.wait()
    return preview


def drag(mouse, preview, *places):
    view = preview.marking.view
    mouse.drag(view, *(view.point_at(*place) for place in places))


def tick(mouse, box):
    mouse.click(box, QPoint(8, box.height() // 2))


def columns(preview):
    assert preview.opened, preview.remarks.toPlainText()
    return preview.opened.table.frame.to_dict("list")


@pytest.mark.parametrize(
    ("text", "start", "end", "expected"),
    [
        ("x,y\n1,2\n3,4\n5,6", (1, 0), (4, 2), (1, 2, 4, 1, None)),
        ("x,y\n1,2\n3,4\n5,6", (4, 30), (2, 0), (0, 2, 4, 1, None)),
        ("temperature,p,q\n1,2,3\n4,5,6", (1, 12), (3, 2), (1, 2, 3, 2, 2)),
        ("My run\n\nt,v\ns,mV\n1,2\n3,4\n5,6\n\n", (1, None), (8, None), (3, 5, 7, 1, None)),
        ("# a  b  c\n  1  2  3\n  4  5  6", (1, 4), (3, 9), (1, 2, 3, 2, None)),
        ("  a  b  c\n  1  2  3\n  4  5  6", (3, 0), (1, 6), (1, 2, 3, 1, 2)),
        ("time,400,500\n1,2,3\n4,5,6\n7,8,9", (1, 0), (4, 4), (1, 2, 4, 1, None)),
        (",1,2\nA,0.5,0.6\nB,0.7,0.8", (1, 0), (3, 8), (1, 2, 3, 1, None)),
        ("A,0.5,0.6\nB,0.7,0.8\nC,1,2", (1, 0), (3, 8), (0, 1, 3, 1, None)),
        ("site,kind\nBern,oak\nGenf,ash", (1, 0), (3, 7), (1, 2, 3, 1, None)),
    ],
)
def test_what_a_drag_means(text, start, end, expected):
    raw = read_text(text, first_column=1, header_row=0, first_row=1, last_row=9).raw
    found = dragged_region(raw, Place(*start), Place(*end), ReadOptions())
    assert (found.header, found.lines[0], found.lines[-1], found.left, found.right) == expected


def test_a_table_beside_another_reaches_the_saved_file_and_the_script(mouse, tmp_path):
    lines = ["a,b,x,y", *(f"{n},{n * n},{row}" for n, row in enumerate(ROWS)), "7,49,0,0"]
    preview = preview_of(mouse, tmp_path / "a.csv", lines)
    view = preview.marking.view
    drag(mouse, preview, (1, 4), (6, 11))
    assert columns(preview) == XY
    assert mouse.count_color(view.viewport(), "tint", view.point_at(3, 5), 3, 0)
    assert not mouse.count_color(view.viewport(), "tint", view.point_at(3, 0), 3, 0)
    analysis = preview.opened.analysis.with_model("y ~ x").with_options(method="ols")
    marks = {"header_row": 1, "first_row": 2, "last_row": 6, "first_column": 3}
    save(tmp_path / "a.rfit", Saved(analysis))
    assert load(tmp_path / "a.rfit").analysis.read_options == marks
    (tmp_path / "a.py").write_text(script := python_script(analysis), "utf-8")
    assert "first_column=3" in script
    fit = runpy.run_path(str(tmp_path / "a.py"))["fit"]
    assert fit.coefficients == pytest.approx({"Intercept": 1, "x": 2})


def test_a_table_far_down_is_marked_by_two_clicks_and_stays_open_at_the_end(mouse, tmp_path):
    lines = [*(f"{n} {n % 7} {n % 5}" for n in range(5000)), "x,y", *ROWS]
    preview = preview_of(mouse, tmp_path / "a.txt", lines)
    view = preview.marking.view
    view.verticalScrollBar().setValue(10**6)
    mouse.click(view, view.point_at(5001, 0))
    mouse.click(view, view.point_at(5006, 20), SHIFT)
    assert columns(preview) == XY
    assert "last_row" not in preview.opened.analysis.read_options


def test_a_drag_past_the_edge_scrolls(mouse, tmp_path):
    preview = preview_of(mouse, tmp_path / "a.csv", ["x,y", *(f"{n},{n % 9}" for n in range(150))])
    view, below = preview.marking.view, QPoint(200, preview.marking.view.height() + 300)
    mouse.drag(view, view.point_at(3, 0), below, release=False)
    bar = view.verticalScrollBar()
    mouse.qtbot.waitUntil(lambda: bar.value() == bar.maximum())
    mouse.release(view, below)
    mouse.wait()
    assert columns(preview)["x"] == list(range(1, 150))


def test_a_refused_file_is_rescued_and_its_names_are_marked_apart(mouse, tmp_path):
    lines = ["x,y", "p,q", "", *ROWS, '9,"never closed', "1,2"]
    preview = preview_of(mouse, tmp_path / "a.csv", lines)
    drag(mouse, preview, (4, 0), (8, 7))
    tick(mouse, preview.marking.marks_names)
    mouse.click(preview.marking.view, preview.marking.view.point_at(1, 0))
    assert columns(preview) == XY
    mouse.qtbot.keyClicks(preview.choices.controls["column_names"], "dose, signal")
    mouse.wait()
    assert list(columns(preview)) == ["dose", "signal"]
    mouse.click(preview.marking.clear_button)
    assert not preview.options


def test_marking_and_transposing_in_a_sheet(mouse, tmp_path):
    cells = [["Run", *[None] * 7], [None] * 8, *([None, n, *XY[n], 99] for n in XY), [1] * 8]
    pd.DataFrame(cells).to_excel(tmp_path / "a.xlsx", header=False, index=False)
    preview = preview_of(mouse, tmp_path / "a.xlsx")
    drag(mouse, preview, (3, 1), (4, 6))
    tick(mouse, preview.marking.turns["transpose"])
    assert columns(preview) == XY


def test_plates_are_unfolded_and_chosen_from_a_list(mouse, tmp_path):
    lines = ["First", ",1,2,3", "A,5,3,8", "B,4,9,6", "", "Second", ",1,2,3", "A,7,1,9", "B,2,8,4"]
    preview = preview_of(mouse, tmp_path / "a.csv", lines)
    tick(mouse, preview.marking.turns["unfold"])
    tables = preview.tables
    assert tables.isVisible() and "Second" in tables.item(1).text()
    mouse.click(tables, tables.visualItemRect(tables.item(1)).center())
    assert columns(preview)["value"] == [7, 1, 9, 2, 8, 4]
    drag(mouse, preview, (2, 0), (4, 4))
    assert columns(preview)["well"] == ["A1", "A2", "B1", "B2"]
    mouse.click(tables, tables.visualItemRect(tables.item(1)).center())
    assert columns(preview)["value"] == [7, 1, 9, 2, 8, 4]


def test_a_doubt_is_answered_by_a_button(app, tmp_path):
    app.window.interactive = True
    path = tmp_path / "a.csv"
    path.write_text("\n".join(["x,y", *ROWS, "10,-9999", "11,-9999", "12,-9999"]), "utf-8")
    app.session.open_file(FileRequest(path))
    app.wait()
    preview = QApplication.activeModalWidget()
    assert "9999" in preview.remarks.toPlainText() and "--" not in preview.remarks.toPlainText()
    app.click(preview.remarks.buttons[0])
    assert preview.opened.table.frame["y"].isna().sum() == 3 and not preview.remarks.buttons


def test_controls_appear_only_where_they_apply(mouse, tmp_path):
    def shown(preview):
        names = {name for name, each in preview.choices.controls.items() if each.isVisible()}
        preview.reject()
        return names

    text = shown(preview_of(mouse, tmp_path / "a.csv", ["x,y", *ROWS]))
    assert {"delimiter", "first_column"} <= text
    assert not text & {"sheet", "column_widths", "date_order", "time_format", "not_missing"}
    aligned = preview_of(mouse, tmp_path / "b.txt", ["x y", *(r.replace(",", " ") for r in ROWS)])
    assert "column_widths" in shown(aligned)
    typed = preview_of(mouse, tmp_path / "c.json", [pd.DataFrame(XY).to_json(orient="records")])
    assert not typed.marking.isVisible()
    assert not shown(typed) & {"delimiter", "header_row", "first_column", "column_names"}


@pytest.mark.parametrize(
    ("lines", "options"),
    [
        (["x,1,2,4,5", "y,3,5,9,11"], {"transpose": True}),
        ([",1,2,3", "A,3,5,7", "B,3,5,7"], {"unfold": True, "column_names": ["w", "r", "x", "y"]}),
        (["1 3", "2 5", "4 9", "511"], {"column_widths": [1, 2], "column_names": ["x", "y"]}),
    ],
)
def test_every_mark_reaches_the_saved_file_and_the_script(tmp_path, lines, options):
    (tmp_path / "a.txt").write_text("\n".join(lines), "utf-8")
    opened = open_file(tmp_path / "a.txt", **options).with_model("y ~ x", {"method": "ols"})
    save(tmp_path / "a.rfit", opened.analysis)
    saved = load(tmp_path / "a.rfit").analysis.read_options
    assert ReadOptions.from_dict(saved) == ReadOptions.from_dict(options)
    (tmp_path / "a.py").write_text(script := python_script(opened.analysis), "utf-8")
    assert all(f"{name}=" in script for name in options)
    fit = runpy.run_path(str(tmp_path / "a.py"))["fit"]
    assert fit.coefficients == pytest.approx({"Intercept": 1, "x": 2})


def test_several_tables_call_for_review_until_one_is_chosen(mouse, tmp_path):
    path = tmp_path / "a.csv"
    preview = preview_of(
        mouse, path, ["First", "a,b", "1,7", "2,5", "3,9", "", "Next", "x,y", *ROWS]
    )
    assert preview.opened.table.needs_review and preview.tables.count() == 2
    mouse.qtbot.keyClick(preview.tables, Qt.Key.Key_Down)
    mouse.wait()
    assert columns(preview) == XY and not preview.opened.table.needs_review
