"""Findings in the window: each has its plot, and its remedy is one click and one undo."""

import json

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QCheckBox
from pytest import approx

from faulty import FAULTY
from robustgui.cli import main
from robustgui.export import analyse, methods_paragraph, result_of
from robustgui.export.report import html_report
from robustgui.sections.coefficients import CoefficientSection
from robustgui.sections.plain_words import InPlainWords


def verdict(app):
    app.wait()
    return app.window.findChild(InPlainWords)


def kinds(app):
    return [each.kind for each in verdict(app).value.words.findings]


def load(app, name):
    case = FAULTY[name]
    app.load(case.data, case.model, **case.options)
    return case


@pytest.mark.parametrize("name", FAULTY)
def test_a_finding_is_plotted_and_one_click_makes_it_go(app, name):
    case = load(app, name)
    before, view = app.session.analysis, app.document.view
    assert kinds(app) == [case.kind] and app.document.undo_label is None
    panel = app.panel("Model checks")
    assert len(panel.plot.points) > 5 and panel.caption.isVisible()
    ((_, offer),) = verdict(app).findings
    assert offer.isVisible() == (case.remedy is not None)
    if case.remedy:
        assert case.remedy in offer.accessibleName()
        app.click(offer)
        assert app.fit.converged and kinds(app) == []
        assert not verdict(app).findings and "No fault" in panel.message.text()
        assert app.document.view.log_x == (name == "doses")
        app.trigger("undo")
        assert app.session.analysis is before and app.document.view.log_x == view.log_x
        assert kinds(app) == [case.kind]


def test_show_opens_the_plot_and_selects_the_rows_which_are_not_accused(app):
    data = pd.DataFrame(FAULTY["batch"].data).rename(columns={"batch": "<b>lot"})
    app.load(data, "y ~ x")
    ((text, _),) = verdict(app).findings
    assert "&lt;b&gt;lot D" in text.text()
    assert not app.session.result.worst and "outlier" not in app.window.statusBar().summary.text()
    pixels = app.pixels(text)
    down, across = np.nonzero(pixels[..., 2] - pixels[..., 0] > 120)
    app.click(text, QPoint(int(np.median(across)), int(down.max()) - 4))
    assert app.selected == list(range(4, 121, 5))
    assert app.window.workbench.panel_stack.current.plot.x_axis.categories == tuple("ABCDE")


def test_doses_are_two_clicks_from_their_curve_by_its_thumbnail(app):
    load(app, "doses")
    panel = app.panel("Suggest a model")
    best = panel.cards[0]
    assert app.count_color(best.thumbnail, "robust") > 30
    app.click(best)
    assert app.fit.coefficients["ec50"] == approx(1, rel=0.15) and app.plot.x_axis.log
    assert panel.cards[0].suggestion.is_present


def test_the_scatter_control_levels_the_spread_and_gives_way_to_a_sigma(app):
    app.example("calibration")
    panel = app.panel("Spread and level")
    assert np.ptp(panel.plot.marks["smooth"].ys) > 2
    app.click(app.control("Error bars"))
    app.control("Scatter").choose("proportional")
    assert app.fit.coefficients["conc"] == approx(100, rel=0.02)
    assert np.ptp(panel.plot.marks["smooth"].ys) < 0.7
    app.set(sigma={"area": 5})
    assert app.fit.options.scatter is None


def test_intrinsic_scatter_is_a_band_and_chi_square_is_shown(app):
    app.example("scaling")
    summary = app.window.findChild(CoefficientSection).summary
    assert "MSWD" in summary.text() and "intrinsic_band/0" not in app.plot.marks
    app.click(app.control("Error bars"))
    box = next(
        b for b in app.window.findChildren(QCheckBox) if "intrinsic" in b.text() and b.isVisible()
    )
    app.click(box, QPoint(8, box.height() // 2))
    low, high = app.fit.intrinsic_interval()
    assert low < 0.35 < high and "intrinsic scatter is" in summary.text()
    heights = app.plot.marks["intrinsic_band/0"].ys
    assert heights[-1] - heights[0] == approx(2 * app.fit.intrinsic_scatter)
    app.set(sigma=None)
    assert app.fit.intrinsic_scatter is None


def test_the_report_and_the_methods_carry_the_findings():
    result = result_of(analyse(FAULTY["batch"].data, "y ~ x"))
    assert "found omitted column (batch). This accounted for 24" in methods_paragraph(result)
    assert "all 24 are from batch D" in html_report(result)
    mended = result_of(analyse(FAULTY["funnel"].data, "y ~ x", scatter="proportional"))
    assert all(words in methods_paragraph(mended) for words in ("be proportional", "no fault"))


def test_the_command_line_shows_findings_and_suggestions(tmp_path, capsys):
    path = tmp_path / "data.csv"
    pd.DataFrame(FAULTY["funnel"].data).to_csv(path, index=False)
    assert main(["fit", str(path), "y ~ x", "--show", "checks"]) == 0
    assert "y ~ x  --scatter proportional" in capsys.readouterr().out
    shown = ["--show", "checks", "--show", "suggestions", "--show", "spread", "--json"]
    assert main(["fit", str(path), "y ~ x", "--scatter", "proportional", *shown]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["checks"]["findings"] == []
    assert [m["score"] > -4 for m in found["suggestions"]["models"] if m["is_present"]] == [True]
