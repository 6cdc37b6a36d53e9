"""Derived quantities and unknowns in the window, and in all that is written from it."""

import runpy

import numpy as np
import pandas as pd
import pytest
from PySide6.QtWidgets import QFileDialog, QInputDialog

from robustgui.export import analyse, export, methods_paragraph
from robustgui.panels.unknowns import UnknownsPanel
from robustgui.sections.derived import DerivedSection

X = np.repeat([1.0, 2, 4, 8], 2)
#: The replicates straddle y = 2 + 3x, which is therefore the fit.
LINE = {"x": X, "y": 2 + 3 * X + np.tile([-0.2, 0.2], 4)}


def test_quantities_are_added_and_removed(app):
    app.example("dnase")
    section = app.window.findChild(DerivedSection)
    assert not section.table.isVisible() and "EC90" in section.group.handle.text()
    app.click(section.group.handle)
    app.type(section.field, "span = plateau - basline")
    assert "Did you mean 'baseline'" in section.error.text() and not app.fit.options.quantities
    app.type(section.field, "span = plateau - baseline")
    assert section.table.frame["Name"].tolist() == ["EC10", "EC90", "span"]
    found = app.fit.coefficients
    wanted = found["ec50"] * 9 ** (1 / found["hill"]), found["plateau"] - found["baseline"]
    assert section.table.frame["Estimate"][1:].tolist() == pytest.approx(wanted)
    assert not section.error.isVisible() and not section.remove.isEnabled()

    app.document.change("edit the model", app.session.analysis.with_model("density ~ conc"))
    app.wait()
    assert "no coefficient 'plateau'" in section.remarks.text()
    section.table.selectRow(1)
    app.click(section.remove)
    assert section.table.frame["Name"].tolist() == ["x_intercept"]


def test_a_quantity_compares_groups(app):
    app.example("plate")
    section = app.window.findChild(DerivedSection)
    app.click(section.group.handle)
    app.type(section.field, "EC90[B]/EC90[A]")
    fits = app.session.result.groups.fits
    b, a = (fits[g].coefficients["ec50"] * 9 ** (1 / fits[g].coefficients["hill"]) for g in "BA")
    assert section.table.frame["Estimate"].iloc[-1] == pytest.approx(b / a)
    assert "(1) is EC90[B]/EC90[A]" in section.remarks.text()


def test_typed_unknowns_are_read_drawn_and_undone(app):
    app.load(LINE, "y ~ x")
    panel = app.panel("x from y")
    assert not panel.rows.isVisible() and not app.count_color(app.plot, "ink", near=(6, 20))
    app.type(panel.field, "20, twelve")
    assert "numbers such as" in panel.error.text()
    app.type(panel.field, "A = 19.9 20.1; 50")
    assert panel.table.frame["x "].tolist() == pytest.approx([6, 16])
    assert panel.table.frame["Remark"].tolist() == ["", "extrapolated"]
    assert app.count_color(app.plot, "ink", near=(6, 20)) > 20 and not panel.error.isVisible()
    app.trigger("undo")
    assert not panel.field.text() and not app.count_color(app.plot, "ink", near=(6, 20))


def test_rows_without_x_are_read_and_selected(app):
    extra = pd.DataFrame({"y": [10.9, 20, 11.1], "well": ["A", "B", "A"]})
    app.load(pd.concat([pd.DataFrame(LINE), extra], ignore_index=True), "y ~ x")
    panel = app.panel("x from y")
    assert "3 rows" in panel.caption.text()
    panel.rows.choose(True)
    app.wait()
    assert panel.table.frame["Sample"].tolist() == ["row 9", "row 10", "row 11"]
    panel.rows.choose("well")
    app.wait()
    assert panel.table.frame["x "].tolist() == pytest.approx([3, 6]) and not app.fit.warnings
    panel.table.row_chosen.emit(0)
    assert app.selected == [9, 11]


def test_unknowns_come_from_a_file(app, tmp_path, monkeypatch):
    (path := tmp_path / "plate.csv").write_text("id,well,od\nA,1,10.9\nA,2,11.1\nB,3,\nC,4,20\n")
    replies = iter(["od", "id"])
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(path), ""))
    monkeypatch.setattr(QInputDialog, "getItem", lambda *_: (next(replies), True))
    app.load(LINE, "y ~ x")
    panel = app.panel("x from y")
    app.click(app.control("From a file…"))
    assert panel.field.text() == "A = 10.9 11.1; C = 20"
    assert panel.table.frame["x "].tolist() == pytest.approx([3, 6])


def test_the_panel_is_listed_only_where_x_can_be_found(app):
    app.example("stackloss")
    assert not UnknownsPanel.applies(app.session.result)


def test_the_example_reaches_every_export(app, tmp_path, monkeypatch):
    app.example("elisa", quantities=["EC80"], unknowns="<b>&Q = 1.5")
    found = app.fit.inverse_predict()
    truth = [22, 95, 340]
    assert (found["lower"][:3] < truth).all() and (found["upper"][:3] > truth).all()
    assert found["remark"].astype(bool).tolist() == [False] * 3 + [True, True, False]
    assert "inverting" in methods_paragraph(app.session.result)

    for name in ("saved.rfit", "script.py", "report.html", "rows.csv"):
        export(app.session.result, tmp_path / name)
    for again in (
        analyse(tmp_path / "saved.rfit").fit(),
        runpy.run_path(tmp_path / "script.py")["fit"],
    ):
        pd.testing.assert_frame_equal(again.inverse_predict(), found)
        assert "EC80" in again.quantities().index
    report = (tmp_path / "report.html").read_text("utf-8")
    assert all(text in report for text in ("EC80", "Serum A", "out of range", "&lt;b&gt;&amp;Q"))
    rows = pd.read_csv(tmp_path / "rows.csv").set_index("sample")
    assert rows["conc_estimate"]["Serum B"].tolist() == pytest.approx([found["estimate"][1]] * 2)

    path = tmp_path / "answers.csv"
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(path), ""))
    app.trigger("export_answers")
    table = pd.read_csv(path).set_index("name")
    assert table["kind"].value_counts().to_dict() == {"unknown": 6, "coefficient": 4, "derived": 3}
    assert table["upper"]["Serum C"] == pytest.approx(found["upper"][2])
