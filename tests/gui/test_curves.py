"""Curves, errors in variables and several responses, by pointing."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from pytest import approx

from robustgui.sections.model import ModelSection
from samples import example, values

DOSES = np.repeat([0, 0.01, 0.1, 0.3, 1, 3, 10, 100], 3)


def assay():
    """Simulated: a fall from 100 to 10 with an EC50 of 1, and wells 2 and 14 spoilt."""
    signal = 10 + 90 / (1 + DOSES) + np.random.default_rng(0).normal(0, 1, len(DOSES))
    signal[[1, 13]] = 20, 120
    return {"dose": DOSES, "signal": signal}


def choose(app, name, value):
    app.control(name).choose(value)
    app.wait()


def test_a_dose_response_curve_from_the_gallery(app):
    app.load(assay(), "signal ~ dose")
    choose(app, "Kind of model", "Curve or equation")
    choose(app, "Curve", "dose-response")
    truth = {"plateau": 10, "baseline": 100, "ec50": 1, "hill": 1}
    assert app.fit.coefficients == approx(truth, rel=0.15)
    assert app.fit.rows[app.fit.weights == 0].tolist() == [2, 14]
    assert app.plot.x_axis.log and len(app.plot.points) == len(DOSES)
    assert app.count_color(app.plot, app.plot.theme.weights[0], near=(0, 20)) > 20
    assert app.count_color(app.plot, "robust", near=(0.55, 10 + 90 / 1.55)) > 8
    choose(app, "Kind of model", "Linear")
    assert app.session.analysis.model == "signal ~ dose"


def test_the_pickers_follow_the_text_and_swap(app):
    app.example("circle", method="ols")
    assert app.control("Curve").value == "circle"
    app.type(app.control("Model text"), "y = b0 + b1*x + b2*x**2 + b3*x**3")
    assert (app.control("Curve").value, app.control("Degree").value) == ("polynomial", 3)
    choose(app, "Curve's x", "y")
    assert app.session.analysis.model.startswith("x = b0 + b1*y")
    app.type(app.control("Model text"), "y = a + b*sin(x)")
    assert app.control("Curve").currentText() == "Your own equation"


def test_names_are_completed(app):
    app.load({"dose (mg)": DOSES, "signal": DOSES + np.sin(DOSES)}, "signal ~ 1")
    text = app.window.section(ModelSection).text
    text.setFocus()
    text.selectAll()
    for keys in ("si", "g", " ~ do"):
        app.qtbot.keyClicks(text, keys)
        assert text.completer.showing
        if keys != "si":
            app.qtbot.keyClick(text.completer.popup(), Qt.Key.Key_Tab)
    app.qtbot.keyClick(text, Qt.Key.Key_Return)
    assert app.fit.model == "signal ~ `dose (mg)`"


@pytest.fixture
def line(app):
    x = np.arange(10.0)
    app.load({"x": x, "y": 1 + 2 * x + 0.1 * (-1) ** x}, "y = a + b*x", method="ols")
    app.click(app.control("Parameters"))
    return app


def test_a_guess_is_drawn_as_it_is_typed(line):
    field, before = line.control("Guess for b"), line.session.analysis
    line.qtbot.keyClicks(field, "0.5")
    line.wait()
    assert line.session.analysis is before
    guess = line.plot.marks["guess/0"]
    assert np.polyfit(guess.xs, guess.ys, 1)[0] == approx(0.5)
    assert line.count_color(line.plot, "selection", near=(8, 5), reach=20) > 8
    line.qtbot.keyClick(field, Qt.Key.Key_Up)
    assert line.fit.options.init == {"b": 0.51}
    line.type(field, "")
    assert "guess/0" not in line.plot.marks and line.fit.options.init is None


def test_fixing_bounding_and_constraining(line):
    x, y = line.session.analysis.frame.to_numpy().T
    line.type(line.control("Guess for a"), "0")
    line.click(line.control("Fix a"), QPoint(7, line.control("Fix a").height() // 2))
    assert values(line.fit.coefficients) == approx([0, x @ y / (x @ x)])
    line.trigger("undo")
    line.type(line.control("Most b"), "1.5")
    assert values(line.fit.coefficients) == approx([np.mean(y - 1.5 * x), 1.5])
    line.type(line.control("Most b"), "")
    line.type(line.control("Constraint 1"), "a = b")
    assert values(line.fit.coefficients) == approx([(x + 1) @ y / ((x + 1) @ (x + 1))] * 2)
    line.type(line.control("Least a"), "one")
    assert "'one' is not a number" in line.control("What is wrong with the parameters").text()


def test_yorks_line_by_pointing(app):
    app.load(example("pearson_york"), "y ~ x", method="ols")
    app.click(app.control("Use the error columns"))
    assert values(app.fit.coefficients) == approx([5.47991, -0.480533], abs=2e-5)  # York 1966.
    app.trigger("show_confidence_band")
    bare = app.count_color(app.plot, "paper", near=(6.6, 1.5), reach=4)
    app.trigger("show_error_bars")
    assert app.count_color(app.plot, "paper", near=(6.6, 1.5), reach=4) >= bare + 9
    app.trigger("show_error_bars")
    ends = app.plot.marks["adjustments"]
    assert ends.ys[1::2] == approx(5.47991 - 0.480533 * ends.xs[1::2], abs=1e-4)
    app.type(app.control("σ of x").lineEdit(), "0.25")
    assert app.fit.options.sigma == {"x": 0.25, "y": "sy"}
    app.trigger("show_error_ellipses")
    first = app.plot.marks["error_bars"]
    assert (first.xs[:33] / 0.25) ** 2 + (first.ys[:33] - 5.9) ** 2 == approx(1)


def test_jefferys_table_2(app):
    app.example("dressler")
    printed = {
        ("bisquare", 90): [4.41, 3.85, -0.152],
        ("bisquare", 80): [4.24, 3.73, -0.140],
        ("huber", 80): [4.44, 3.88, -0.154],
        ("huber", 90): [4.49, 3.90, -0.158],
        ("fair", 90): [4.51, 3.92, -0.159],
        ("fair", 80): [4.47, 3.89, -0.156],
    }
    for (loss, efficiency), estimates in printed.items():
        choose(app, "Loss", loss)
        app.type(app.control("Efficiency, exactly"), str(efficiency))
        assert np.all(np.abs(values(app.fit.coefficients) - estimates) <= [0.01, 0.01, 0.001])
    jackknife = app.panel("Resampling").table.frame
    assert jackknife["SD"].to_numpy() == approx([0.24, 0.17, 0.017], rel=0.06)


def test_a_circle_is_round_and_its_points_can_be_dragged(app):
    app.example("circle")
    outline = app.plot.marks["robust/0"]
    radii = np.hypot(outline.xs - 2.984, outline.ys + 0.995)
    assert radii[np.isfinite(radii)] == approx(5, abs=0.02)
    size = app.plot.pixel_at(5, 5) - app.plot.pixel_at(0, 0)
    assert size.x() == approx(-size.y(), abs=1)
    app.trigger("move")
    app.drag(app.plot, tuple(app.session.analysis.frame.iloc[1]), (3, 1))
    assert app.fit.weights[1] == 0 and app.fit.status == "converged"


def test_each_response_has_its_plot_and_its_counts(app):
    app.example("tracker")
    plots = app.panel("Each response").plots
    assert [plot.y_axis.title for plot in plots] == ["d_range", "d_az", "d_el"]
    app.drag(plots[0], QPoint(plots[0].width() - 16, 8), (1.5, 20))
    assert app.selected == list(range(1, 41))
    table = app.panel("Regions of ψ").table.frame
    assert table["d_range\n> 7.5"].tolist() == [40]


def test_a_failed_model_names_its_cause_and_leaves_the_last_fit(app):
    app.load(assay(), "signal = a + b*dose")
    app.type(app.control("Model text"), "signal = a*b*dose")
    assert "cannot separate 'a' and 'b'" in app.control("What is wrong with the model").text()
    assert app.session.solver.stale and app.window.workbench.overlay.isVisible()
    assert app.plot.shown.analysis.model == "signal = a + b*dose"


def test_tab_goes_down_the_dock(line):
    line.window.activateWindow()
    line.qtbot.waitUntil(line.window.isActiveWindow)
    line.control("Model text").setFocus()
    names = []
    for _ in range(13):
        line.qtbot.keyClick(line.window.focusWidget(), Qt.Key.Key_Tab)
        names.append(line.window.focusWidget().accessibleName())
    table = [f"{part} {name}" for name in "ab" for part in ("Guess for", "Fix", "Least", "Most")]
    assert names == ["Parameters", *table, "Constraint 1", "Error bars", "Method", "Advanced"]


def test_the_line_crosses_a_view_that_error_bars_have_widened(app):
    app.load(example("pearson_york"), "y ~ x", method="ols", sigma={"x": 3.0, "y": "sy"})
    (left, right), line = app.plot.box.viewRange()[0], app.plot.marks["robust/0"]
    assert right > 9  # The last point is at 7.4.
    assert line.xs.min() <= left + 1e-9 and line.xs.max() >= right - 1e-9


def test_a_narrow_peak_is_drawn_to_its_top(app):
    x = np.linspace(20, 30, 201)
    y = 50 + 5000 * np.exp(-0.5 * ((x - 25) / 0.1) ** 2) + np.random.default_rng(0).normal(size=201)
    app.load({"x": x, "y": y}, "y = b + h*exp(-((x - c)/w)**2/2)")
    ((_, _, drawn),) = app.plot.shown.lines(app.fit)
    assert drawn.max() == approx(5050, rel=0.01)
