"""The loss explorer, breakdown, the bench and the papers, under the mouse."""

import pandas as pd
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QFileDialog

from robustgui.learn.views import VIEWS


def view(app, title):
    app.trigger("learn")
    page = app.window.page
    app.click(page.tabs, page.tabs.tabRect(list(VIEWS).index(title)).center())
    return page.views[title]


def tick(app, name):
    box = app.control(name)
    app.click(box, QPoint(8, box.height() // 2))


def cells(table, start):
    frame = table.frame
    return frame[frame.iloc[:, 0].str.startswith(start)].iloc[0]


def number(text):
    return float(text.split()[0].rstrip("%").replace("−", "-"))


def test_the_figures_follow_a_handle_during_the_drag(app):
    explorer = view(app, "Loss explorer")
    assert cells(explorer.table, "Huber")["Efficiency"] == "95.0%"
    app.drag(explorer.plot, (1.345, 1.345), (2, 1.345), release=False)
    huber = cells(explorer.table, "Huber")  # Wu's tables 5 and 7, for c = 2.
    assert number(huber["Variance"]) == pytest.approx(1.010, abs=0.002)
    assert number(huber["Sensitivity"]) == pytest.approx(2.095, abs=0.04)
    app.release(explorer.plot, (2, 1.345))
    explorer.law.choose("slash")
    app.wait()
    assert number(cells(explorer.table, "Huber")["Variance"]) == pytest.approx(8.925, abs=0.15)
    assert cells(explorer.table, "Least")["Variance"] == "∞"
    assert app.count_color(explorer.plot, explorer.ticks.stroke("huber").color, near=(7, 2)) > 5


def test_contamination_is_adjustable_and_hampels_handles_keep_their_order(app):
    explorer = view(app, "Loss explorer")
    explorer.law.choose("contaminated")
    app.type(explorer.share.box, "10")
    app.type(explorer.spread.box, "3")
    assert cells(explorer.table, "Least")["Variance"] == "1.800"  # 0.9 + 0.1 × 3².
    tick(app, "Huber")
    tick(app, "Hampel")
    app.drag(explorer.plot, explorer.shown.knots("hampel")[0], (9, 1))
    a, b, c = explorer.losses["hampel"].constants
    assert a == b < c


def test_every_loss_draws_every_curve_under_every_law_and_so_does_none(app):
    explorer = view(app, "Loss explorer")
    for box in explorer.ticks.boxes.values():
        box.setChecked(True)
    for index, law in enumerate(explorer.law.titles):
        explorer.curves.setCurrentIndex(index % explorer.curves.count())
        explorer.law.choose(law)
        app.wait()
        assert len(explorer.table.frame) == len(explorer.ticks.boxes)
        assert app.count_color(explorer.plot, 0) > 50
        assert app.count_color(explorer.density, "robust") > 50
    for box in explorer.ticks.boxes.values():
        box.setChecked(False)
    app.wait()
    assert explorer.table.frame.empty and not explorer.handles


def test_lines_break_down_as_the_share_is_dragged_up(app):
    breakdown = view(app, "Breakdown")
    track = breakdown.share.track

    def broken():
        frame = breakdown.table.frame
        return set(frame.Estimator[frame["Error in the slope"].abs() > 0.5])

    def at(share):
        return QPoint(round(8 + (track.width() - 16) * share / 60), track.height() // 2)

    assert broken() == {"Least squares", "Huber"}
    app.drag(track, at(20), at(38), release=False)
    assert broken() == {"Least squares", "Huber", "Theil–Sen"}
    app.move(track, at(0))
    app.release(track, at(0))
    app.wait()
    assert broken() == set()
    assert "50 good points" in breakdown.theorem.text()
    assert abs(breakdown.biases["mm"].loc[40]) < 0.1 < 1 < abs(breakdown.biases["mm"].loc[56])
    app.drag(breakdown.plot, (22, -2), (5, -2))
    assert breakdown.across.value == pytest.approx(5, abs=0.2)
    assert breakdown.biases.loc[:20].abs().max(axis=None) < 0.3  # No leverage in the middle.


def test_the_bench_gives_the_known_variances_and_exports_them(app, tmp_path, monkeypatch):
    bench = view(app, "Simulation bench")
    bench.law.choose("one-wild")
    app.wait()
    variance = number(cells(bench.table, "Mean")["Variance"])
    assert variance == pytest.approx((19 + 100) / 400, rel=0.05)
    path = tmp_path / "out.csv"
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(path), ""))
    app.click(app.control("Export figures…"))
    assert pd.read_csv(path).variance[0] == pytest.approx(variance, abs=1e-4)
    app.click(app.control("Export estimates…"))
    assert pd.read_csv(path)["mean"].var() == pytest.approx(variance, abs=1e-4)
    bench.setting.choose("errors-in-variables")
    bench.law.choose("gaussian")
    app.type(bench.replications, "1000")
    assert number(cells(bench.table, "Least")["Bias"]) == pytest.approx(-0.2, abs=0.02)


def test_a_long_run_fills_in_and_can_be_stopped(app, qtbot):
    bench = view(app, "Simulation bench")
    bench.replications.setValue(1_000_000)
    qtbot.waitUntil(lambda: "of 1,000,000" in bench.status.text(), timeout=30_000)
    assert app.count_color(bench.plot, 0) > 50
    app.click(bench.stop)
    assert 0 < bench.simulation.replications < 1_000_000
    assert bench.status.text() == f"Stopped after {bench.simulation.replications:,} samples"
    assert bench.again.isVisible() and bench.exports[0].isEnabled()


def test_the_bench_asks_for_an_estimator(app):
    bench = view(app, "Simulation bench")
    for name in bench.estimators.ticked:
        bench.estimators.boxes[name].setChecked(False)
    app.wait()
    assert bench.status.text() == "Choose at least one estimator."
    assert bench.table.frame.empty and not bench.exports[0].isEnabled()


def test_misprints_are_marked_beside_our_figures(app):
    papers = view(app, "Papers")
    item = next(i for i in map(papers.list.item, range(15)) if i.text() == "Wu 1984, table 7")
    app.click(papers.list, papers.list.visualItemRect(item).center())
    assert app.count_color(papers.table, "notice", tolerance=5) > 1000
    tick(app, "Only differences")
    assert len(papers.table.frame) == 10
    assert papers.table.frame.iloc[1].tolist() == [
        "Huber 1.5",
        "slash",
        "6.448",
        "4.325",
        "misprint [1]",
    ]
    assert papers.notes.text().startswith("[1] Sensitivity")
