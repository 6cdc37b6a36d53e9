"""The card of a row, and what rows have in common, in the window, the report and the shell."""

import json

import numpy as np
import pandas as pd
import pytest
from PySide6.QtWidgets import QLabel

from robustgui.cli import main
from robustgui.export.sections import report_sections
from robustgui.sections.rows import RowSection


def spoilt():
    """Row 5 is ten times too large, and the rows of one batch are off too."""
    x = 1.5 + 0.25 * np.arange(40)
    frame = pd.DataFrame({"x": x, "y": (12 + 7 * x + 0.3 * np.sin(2.4 * np.arange(40))).round(1)})
    frame["<i>batch</i>"] = np.where(np.arange(40) % 8 == 2, "<b>B</b>", "A")
    frame.loc[2::8, "y"] += 14
    frame.loc[4, "y"] = 294.0
    return frame


def words(panel):
    return " ".join(label.text() for label in panel.findChildren(QLabel) if label.isVisible())


def test_a_slip_is_previewed_and_can_be_corrected(app):
    app.load(spoilt(), "y ~ x")
    app.trigger("why_odd")
    panel, there = app.panel("odd_rows"), (2.5, 150)
    assert "Row 5" in words(panel) and "10 times too large (294 for 29.4)" in words(panel)
    assert app.count_color(app.plot, "selection", near=there, tolerance=150)
    assert app.plot.marks["slips/place"].ys.tolist() == [29.4]
    app.document.select_rows([6])
    app.wait()
    assert "lies on the fit" in words(panel) and "slips/place" not in app.plot.marks
    app.document.select_rows([5])
    app.wait()
    app.control("Correct it").click()
    assert app.fit.weights[4] > 0.9 and "10 times" in app.session.analysis.edit_reasons[5]
    assert "slips/place" not in app.plot.marks and "lies on the fit" in words(panel)
    app.trigger("undo")
    assert app.session.analysis.frame["y"][4] == 294 and "slips/place" in app.plot.marks
    app.panel("residuals")
    assert "slips/place" not in app.plot.marks


def test_a_similar_row_is_one_click_away(app):
    app.load(spoilt(), "y ~ x")
    app.document.select_rows([19])
    panel = app.panel("odd_rows")
    assert panel.card.table.frame["Value"].tolist()[1:] == ["6", "<b>B</b>"]
    app.control("27").click()
    app.wait()
    assert app.selected == [27] and "Row 27" in words(panel)


def test_several_rows_show_what_they_share(app):
    app.load(spoilt(), "y ~ x")
    app.document.select_rows(range(3, 41, 8))
    panel = app.panel("odd_rows")
    table = panel.common.table
    assert "<i>batch</i> is <b>B</b> in all 5, and in none of the others" in words(panel)
    assert app.count_color(table, "selection", tolerance=60) > 200
    app.click(table, table.visualRect(table.model().index(0, 0)).center())
    assert app.plot.item.marking.colour.column == "<i>batch</i>"


def test_the_report_gives_the_slip(app):
    app.load(spoilt(), "y ~ x")
    assert "Row 5. Possibly a slip" in report_sections(app.session.result)["Clues to the outliers"]


@pytest.fixture
def shown(tmp_path, capsys):
    spoilt().to_csv(tmp_path / "data.csv", index=False)

    def run(*flags):
        return main(["fit", str(tmp_path / "data.csv"), "y ~ x", *flags]), capsys.readouterr()

    return run


def test_the_command_line_gives_the_same(shown):
    status, said = shown("--show", "card,slips,in-common", "--json")
    found = json.loads(said.out)
    assert status == 0 and found["card"]["cards"][0]["odd_cell"] == "y"
    assert [(slip["row"], slip["cells"]) for slip in found["slips"]["slips"]] == [(5, {"y": 29.4})]
    assert found["in_common"]["traits"][0]["column"] == "<i>batch</i>"
    assert "Row 7\nIt lies on the fit" in shown("--show", "card", "--of-rows", "6-7")[1].out
    status, said = shown("--show", "card", "--of-rows", "41")
    assert status == 2 and "no row 41" in said.err


def test_with_groups_the_card_and_the_list_cover_them_all(app):
    frame = spoilt().assign(site=["north", "south"] * 20).iloc[::-1].reset_index(drop=True)
    app.load(frame, "y ~ x", by="site")
    assert app.session.result.group == "south"
    assert "Row 36" in words(app.panel("odd_rows")) and "slips/place" in app.plot.marks
    assert app.window.findChild(RowSection).table.model().rowCount() == 40
