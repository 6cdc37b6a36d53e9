"""Groups in the real window."""

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QApplication, QComboBox, QFileDialog

from robustcore.diagnostics import Remedy
from robustgui.export import analyse, export, python_script, result_of, row_table
from robustgui.plots.base import plots_in
from robustgui.plots.grid import PlotGrid
from robustgui.state.remedies import apply_remedy

TRUTH = {"Compound A": 0.3, "Compound B": 1.0, "Compound C": 4.0}


def wide_sheet(path):
    """Three compounds in triplicate under a two-row header, with two bad wells."""
    doses, rng = np.logspace(-2, 2, 9), np.random.default_rng(4)
    wells = 100 / (1 + doses[:, None] / np.repeat([*TRUTH.values()], 3)) + 3 * rng.normal(
        size=(9, 9)
    )
    wells[6, 1] += 45
    wells[1, 8] -= 50
    head = ["Dose," + ",,,".join(TRUTH) + ",,", "," + ",".join(["Rep 1", "Rep 2", "Rep 3"] * 3)]
    rows = [",".join(f"{value:.3g}" for value in row) for row in np.column_stack([doses, wells])]
    path.write_text("\n".join([*head, *rows]))
    return path


def lines(count=3):
    x, rng = np.tile(np.arange(10.0), count), np.random.default_rng(0)
    y = np.repeat(np.arange(count), 10) * 5 + x + 0.3 * rng.normal(size=len(x))
    y[14] += 9
    return pd.DataFrame({"g": np.repeat([f"G{k + 1}" for k in range(count)], 10), "x": x, "y": y})


def pick(app, name, title):
    """Open a menu, and click one of its entries."""
    menu = app.control(name)
    app.click(menu)
    view = menu.view()
    app.qtbot.wait(450)  # Qt ignores a release that comes too soon after the menu opens.
    place = view.visualRect(view.model().index(menu.findText(title), 0)).center()
    app.hover(view, place)
    app.click(view, place)
    app.wait()


def click_row(app, table, row):
    app.click(table, table.visualRect(table.model().index(row, 0)).center())
    app.wait()


def test_from_a_wide_sheet_to_ec50s_their_ratios_and_a_report(app, tmp_path, monkeypatch):
    app.session.open_file(wide_sheet(tmp_path / "plate.csv"))
    app.wait()
    app.click(app.control("Stack them"))
    app.wait()
    pick(app, "Kind of model", "Curve or equation")
    curves = app.control("Curve")
    app.click(curves)
    app.click(curves.sheet.buttons["dose-response"])
    app.wait()
    for name in ("baseline", "plateau"):
        app.click(app.control(f"Share {name}"), QPoint(6, 8))
        app.wait()

    table = app.control("Table of groups")
    groups, frame = app.session.result.groups, app.session.analysis.frame
    assert groups.shared == ("plateau", "baseline")
    for label, truth in TRUTH.items():
        low, high = groups.intervals()[f"ec50[{label}]"]
        assert truth / 1.3 < low < truth < high < truth * 1.3
    bad = frame.iloc[groups.significant_outliers - 1]
    assert list(zip(bad["group"], bad["source_row"], strict=True)) == [
        ("Compound A", 7),
        ("Compound C", 2),
    ]
    assert table.isVisible()

    panels = app.control("Panels")
    app.click(panels, panels.visualRect(panels.model().index(1, 0)).center())
    ratios = app.control("Differences and ratios").frame["Ratio"].tolist()
    assert [float(text.split()[0]) for text in ratios] == pytest.approx(
        [1 / 0.3, 4 / 0.3], rel=0.15
    )

    report = tmp_path / "report.html"
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_, **__: (str(report), ""))
    app.trigger("export_report")
    app.wait()
    text = report.read_text("utf-8")
    assert all(each in text for each in (*ratios, "ec50[Compound C]", "Comparison of groups"))


def test_fit_by_is_offered_only_where_a_column_has_groups(app):
    app.example("stackloss")
    menus = app.window.findChildren(QComboBox)
    assert not any(each.isVisible() for each in menus if each.accessibleName() == "Fit by")
    app.load(lines(), "y ~ x")
    pick(app, "Fit by", "g")
    assert app.session.result.groups.labels == ("G1", "G2", "G3")
    assert app.control("Share x").isVisible()
    app.trigger("undo")
    app.wait()
    assert app.session.result.groups is None


def test_a_click_focuses_a_group_and_the_panels_follow(app):
    app.load(lines(), "y ~ x", by="g")
    panel = app.panel("groups")
    assert panel.table.frame["Outliers "].tolist() == ["", "row 15", ""]
    click_row(app, panel.table, 2)
    assert app.fit.rows.tolist() == list(range(21, 31))
    residuals = app.panel("residuals")
    assert residuals.by_row.points.index.tolist() == list(range(20, 30))
    assert len(app.plot.points) == 30
    app.click(app.plot, (4, lines().y[14]))
    app.wait()
    assert app.control("Group in focus").currentText() == "G2"
    assert residuals.by_row.points.index.tolist() == list(range(10, 20))


def test_the_table_sorts_and_a_failed_group_says_why(app):
    app.load(lines(11)[:-8], "y ~ x", by="g")
    panel = app.panel("groups")
    header = panel.table.horizontalHeader()
    place = QPoint(header.sectionViewportPosition(3) + 12, 8)
    for _ in range(2):
        app.click(header, place)
    assert panel.labels == [*(f"G{k}" for k in range(10, 0, -1)), "G11"]
    assert panel.table.frame["Status "].iloc[-1] == "not fitted"
    panel.table.scrollToBottom()
    click_row(app, panel.table, 10)
    assert "needs at least 3 rows" in panel.caption.text()
    assert app.document.selected.tolist() == [100, 101]


def test_small_multiples_share_the_selection_and_their_axes(app):
    app.load(lines(), "y ~ x", by="g")
    plots = plots_in(app.panel("small_multiples"))
    assert [plot.points.index[0] for plot in plots] == [0, 10, 20]
    assert len({tuple(np.round(plot.box.viewRange()[1], 6)) for plot in plots}) == 1
    before = app.pixels(app.plot).copy()
    app.click(plots[1], (4, lines().y[14]))
    app.wait()
    assert app.document.selected.tolist() == [14]
    assert (app.pixels(app.plot) != before).any()


def test_moving_a_point_refits_only_its_group(app):
    app.load(lines(), "y ~ x", by="g")
    before = dict(app.session.result.groups.fits)
    app.plot.move_point(25, 5, 30)
    app.wait()
    after = app.session.result.groups.fits
    assert [after[label] is before[label] for label in before] == [True, True, False]


def test_groups_reach_the_saved_file_the_rows_and_the_script(qapp, tmp_path, capsys):
    data = lines().replace({"G2": "<b>=2"})
    analysis = analyse(data, "y ~ x", by="g", shared="x", reference="G3", exclude=[22])
    result = result_of(analysis)
    export(analysis, tmp_path / "a.rfit")
    assert analyse(tmp_path / "a.rfit").fit().coefficients == result.groups.coefficients
    rows = row_table(result)
    assert rows["fitted"].to_numpy() == pytest.approx(result.groups.predict(data))
    assert np.flatnonzero(rows["significant_outlier"]).tolist() == [14]
    names = {}
    exec(python_script(analysis), names)
    assert names["fit"].coefficients == result.groups.coefficients
    assert "Against G3" in capsys.readouterr().out
    export(result, tmp_path / "a.html", figures=[])
    text = (tmp_path / "a.html").read_text("utf-8")
    assert "<b>=2" not in text and "&lt;b&gt;=2" in text


def test_a_remedy_for_one_group_keeps_the_exclusions_of_the_others(app):
    app.load(lines(), "y ~ x", by="g", exclude=[3])
    remedy = Remedy("Exclude them", "y ~ x", {"exclude": [15, 16]})
    apply_remedy(app.document, remedy, app.session.analysis)
    assert app.session.analysis.excluded == (3, 15, 16)


def test_one_group_cannot_choose_the_start_of_all(app):
    app.load(lines(), "y ~ x", by="g")
    panel = app.panel("solutions")
    with app.qtbot.waitSignal(app.session.remarked) as said:
        app.click(panel.plot)
    assert "all the groups" in said.args[0] and app.session.analysis.options.start is None
    assert not panel.drag.isVisible()


def test_the_wheel_over_a_small_plot_scrolls_the_grid(app):
    app.example("plate")
    grid = app.window.show_panel("small_multiples").findChild(PlotGrid)
    app.qtbot.waitUntil(lambda: bool(grid.plots) and app.session.idle)
    grid.fill(200, 0, len(grid.plots))
    bar, surface = grid.verticalScrollBar(), grid.plots[0].viewport()
    at, keys = QPointF(surface.rect().center()), Qt.KeyboardModifier.NoModifier
    rest = Qt.MouseButton.NoButton, keys, Qt.ScrollPhase.NoScrollPhase, False
    turn = QWheelEvent(at, surface.mapToGlobal(at), QPoint(), QPoint(0, -120), *rest)
    QApplication.sendEvent(surface, turn)
    assert bar.value() > 0
