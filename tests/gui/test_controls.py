"""The docks: pickers, the model's text, the estimator's controls and the coefficients."""

import io

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication

import robustcore
from marks import slow_except
from robustgui.sections.coefficients import CoefficientSection
from robustgui.sections.estimator import EstimatorSection
from robustgui.sections.model import ModelSection
from robustgui.sections.preview import PreviewSection


def ticked(box):
    items = (box.item(at) for at in range(box.count()))
    return [item.text() for item in items if item.checkState() == Qt.CheckState.Checked]


def on_show(fields):
    return [name for name, field in fields.items() if field.isVisible()]


def test_the_pickers_and_the_text_follow_each_other(app):
    app.example("stackloss")
    box, text = app.control("Predictors"), app.control("Model text")
    app.click(box, box.visualItemRect(box.item(2)).center())
    assert text.toPlainText() == "stack_loss ~ air_flow + water_temp"
    assert app.fit.names == ("Intercept", "air_flow", "water_temp")
    app.type(text, "acid_conc ~ log(air_flow)")
    assert app.control("Response").currentText() == "acid_conc"
    assert ticked(box) == ["log(air_flow)"]
    app.control("Response").choose("air_flow")
    assert app.fit.model == "air_flow ~ acid_conc"


def test_a_mistake_is_explained_beside_the_text_and_the_plot_is_marked(app):
    app.example("stars")
    section = app.window.section(ModelSection)
    app.type(section.text, "log_light ~ log_tmp")
    assert "Did you mean 'log_temp'?" in section.error.text()
    assert section.text.extraSelections()[0].cursor.selectedText() == "log_tmp"
    assert app.window.workbench.overlay.isVisible()
    app.trigger("undo")
    assert section.text.toPlainText() == "log_light ~ log_temp"
    assert not section.error.isVisible()
    assert not app.window.workbench.overlay.isVisible()


def test_only_the_controls_that_apply_are_shown(app):
    app.example("stars")
    section = app.window.section(EstimatorSection)
    assert on_show(section.first) == ["method", "loss", "efficiency", "tuning"]
    app.click(section.collapsible.handle)
    assert {"start", "errors", "level", "solver", "breakdown"} <= set(on_show(section.advanced))
    assert not {"scale", "coverage", "metric"} & set(on_show(section.advanced))
    app.control("Loss").choose("huber")
    app.control("Method").choose("lts")
    assert not any("ignored" in warning for warning in app.fit.warnings)
    assert on_show(section.first) == ["method", "coverage", "deviation"]
    assert "refine" in on_show(section.advanced)


def test_advanced_values_are_checked_where_they_are_typed(app):
    app.example("stars", method="m")
    section = app.window.section(EstimatorSection)
    app.click(section.collapsible.handle)
    level = section.advanced["level"]
    app.type(level.line, "95")
    assert "between 0 and 1" in level.error.text()
    app.type(level.line, "0.9")
    app.control("Scale").choose(":own")
    app.type(section.advanced["scale"].line, "0.5")
    assert (app.fit.scale, app.fit.options.level) == (0.5, 0.9)
    app.click(section.reset)
    assert app.fit.options.to_dict() == {"method": "m"}


@pytest.mark.parametrize("loss", slow_except(robustcore.LOSSES, "huber", "hampel", "absolute"))
def test_any_loss_can_follow_any_settings(app, loss):
    app.example("stars", method="m", efficiency=0.4)
    app.control("Loss").choose(loss)
    assert app.fit.converged
    app.control("Method").choose("s")
    assert app.fit.loss.bounded


def test_the_fit_follows_the_efficiency_slider_as_one_step(app):
    app.example("stackloss")
    slider = app.control("Efficiency")
    start = QPoint(round(slider.width() * 0.89), slider.height() // 2)
    app.drag(slider, start, start - QPoint(15, 0), start - QPoint(30, 0), release=False)
    assert app.document.dragging
    assert app.fit.options.efficiency < 0.85
    # Daniel and Wood's four outliers.
    assert app.fit.rows[app.fit.weights < 0.5].tolist() == [1, 3, 4, 21]
    app.release(slider, start - QPoint(30, 0))
    app.trigger("undo")
    assert app.document.undo_label is None
    assert app.fit.loss.c == pytest.approx(4.685, abs=1e-3)


def test_a_handle_sets_the_constant_and_the_efficiency_is_read_out(app):
    app.example("stackloss")
    plot = app.window.section(PreviewSection).current.plots["psi"]
    app.drag(plot, (4.685, 0), (3.44, 0), release=False)
    assert app.fit.loss.c == pytest.approx(3.44, abs=0.07)
    app.release(plot, (3.44, 0))
    # Maronna, Martin and Yohai give c = 3.44 for 85%.
    assert app.control("Efficiency, exactly").value() == pytest.approx(85, abs=1.1)
    assert app.selected == []


def test_hampels_handles_cannot_cross(app):
    app.example("stackloss", loss="hampel", tuning=(2, 4, 8))
    plot = app.window.section(PreviewSection).current.plots["psi"]
    app.drag(plot, (2, 2), (7, 2))
    assert app.fit.loss.constants == (4, 4, 8)


def test_smdm_brings_its_own_loss_and_its_handles(app):
    app.example("stackloss", tuning=4)
    app.control("Method").choose("smdm")
    app.wait()
    assert app.control("Loss").value == "lqq"
    assert app.fit.scale == pytest.approx(2.880646, rel=1e-3)  # lmrob with KS2014.
    plot = app.window.section(PreviewSection).current.plots["psi"]
    app.drag(plot, (app.fit.loss.rejection_point, 0), (5, 0))
    assert app.fit.loss.knots == pytest.approx((0.982, 2.456, 5), rel=0.03)
    app.control("Loss").choose("bisquare")
    app.wait()
    assert app.fit.scale == pytest.approx(2.650919, rel=1e-3)


def test_the_coefficients_are_shown_and_copied(app):
    app.example("stackloss", errors="lmrob")
    table = app.window.section(CoefficientSection).table
    # R: lmrob and lm on stackloss.
    assert [table.text_at(1, column) for column in range(5)] == [
        "air_flow",
        "0.9388",
        "0.12",
        "0.7156",
        "0.13",
    ]
    app.click(app.control("Copy"))
    copied = pd.read_csv(io.StringIO(QApplication.clipboard().text()), sep="\t", index_col=0)
    assert copied.at["air_flow", "least squares estimate"] == pytest.approx(0.7156402, abs=1e-7)


def test_axes_categories_and_locations(app):
    rng = np.random.default_rng(1)
    x, group = rng.uniform(1, 9, 60), np.repeat(["a", "b"], 30)
    app.load(
        {"x": x, "g": group, "y": 2 + x + 8 * (group == "b") + rng.normal(0, 0.1, 60)}, "y ~ x + g"
    )
    assert [name for name, _ in app.plot.legend.entries[:2]] == ["a", "b"]
    for number, height in enumerate((2, 10)):
        line = app.plot.marks[f"robust/{number}"]
        assert line.ys - line.xs == pytest.approx(height, abs=0.15)
    app.click(app.control("Log x"), QPoint(8, 8))
    assert app.plot.points.x == pytest.approx(np.log10(x))
    app.example("newcomb")
    assert app.plot.shown.kind == "location"
    assert app.plot.box.viewRange()[0][0] < -44
    app.trigger("bulk")
    assert app.plot.box.viewRange()[0][0] > 10
