"""The views of influence and uncertainty, driven through the real window."""

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import QPoint, Qt
from pytest import approx

import robustcore
from marks import slow_except

TITLES = [
    "Partial regression",
    "Influence",
    "Leave one out",
    "Classical",
    "Influence map",
    "Tuning path",
    "Intervals, tests",
    "Resampling",
    "Predict",
    "Scatterplot matrix",
    "Stem and leaf",
]
GIANTS = [11, 20, 30, 34]


def cell(table, row, column=0):
    return table.visualRect(table.model().index(row, column)).center()


def small_table():
    rng = np.random.default_rng(3)
    x, (e, f) = np.linspace(1, 6, 14), 0.1 * rng.normal(size=(2, 14))
    columns = {"<b>x": x, "g": np.resize(["a", "b"], 14), "y": 9 * np.exp(-0.4 * x) + e}
    return columns | {"p": 3 * np.cos(x) + e, "q": 3 * np.sin(x) + f, "line": 2 * x}


HUBER = {"method": "m", "loss": "huber"}


@pytest.mark.parametrize(
    ("model", "options", "refused"),
    slow_except(
        [
            ("y ~ 1", HUBER, {"Partial regression", "Influence map"}),
            ("y ~ `<b>x` + g", {"method": "ols", "exclude": [3]}, {"Tuning path"}),
            ("y ~ g", HUBER, {"Influence map"}),
            ("y ~ `<b>x`", {"method": "theil-sen"}, {"Tuning path"}),
            ("y = a*exp(-k*`<b>x`)", {"method": "ols"}, {"Tuning path"}),
            ("y ~ q", {"method": "ols", "sigma": {"y": 0.1, "q": 0.1}}, {"Tuning path"}),
            ("p**2 + q**2 = r**2", {"method": "ols"}, {"Influence map", "Tuning path", "Predict"}),
            ("p = a + b*y; q = c + b*y", {"method": "ols"}, {"Tuning path"}),
            ("line ~ `<b>x`", HUBER, {"Classical", "Influence map", "Resampling"}),
        ],
        "y ~ `<b>x` + g",
        "y = a*exp(-k*`<b>x`)",
    ),
)
def test_every_panel_draws_or_says_why_not(app, model, options, refused):
    app.load(small_table(), model, **options)
    app.document.select_rows([2])
    panels = {title: app.panel(title) for title in TITLES}
    assert {title for title, panel in panels.items() if panel.value is None} == refused
    assert all(panels[title].message.text().endswith(".") for title in refused)


def test_partial_regression_draws_the_coefficients_and_selects(app):
    app.example("stackloss")
    panel = app.panel("Partial regression")
    plot, line = panel.plots[1], panel.plots[1].marks["LS"]
    assert line.ys / line.xs == approx([1.2953, 1.2953], abs=1e-4)  # R's lm.
    app.click(plot, (plot.points.x[20], plot.points.y[20]))
    assert app.selected == [21]
    app.click(panel.controls["weighted"], QPoint(8, panel.controls["weighted"].height() // 2))
    x, y, weights = plot.points.x, plot.points.y, app.fit.weights
    assert (weights * x) @ y / ((weights * x) @ x) == approx(0.57955, abs=1e-4)  # R's lmrob.


def test_the_added_point_follows_its_slider(app):
    app.example("phone_calls", **HUBER)
    panel = app.panel("Influence")
    marks, track = panel.curves.marks, panel.position.track
    assert marks["Theory"].ys[-1] > 0 and marks["Refits"].ys[-1] > marks["Refits"].ys[0]
    assert app.count_color(panel.curves, 0) > 100
    track.setFocus()
    app.qtbot.keyClick(track, Qt.Key.Key_Home)
    app.wait()
    assert marks["Theory"].ys[-1] < 0 and marks["Refits"].ys[-1] < marks["Refits"].ys[0]


def test_leave_one_out_is_linked_to_the_selection(app):
    app.example("stackloss", method="ols")
    panel = app.panel("Leave one out")
    app.click(panel.table, cell(panel.table, 0))
    assert app.selected == [21]  # The largest DFBETAS for air_flow in R.
    app.click(panel.plot, (4, panel.plot.points.y[3]))
    (chosen,) = panel.table.selectionModel().selectedRows()
    assert panel.table.text_at(chosen.row(), 0) == "4"


def test_masked_rows_can_be_selected(app):
    app.example("leverage")
    app.click(app.panel("Classical").masked)
    assert app.selected == list(range(31, 51))


def test_the_influence_map_is_painted_and_read_out(app):
    app.example("stars", method="ols")
    panel = app.panel("Influence map")
    plot = panel.plots[1]
    for place, greener in (((3.45, 3.9), True), ((3.75, 6.3), False)):
        at = plot.pixel_at(*place)
        red, green, _ = app.pixels(plot)[at.y(), at.x()]
        assert (green > red) == greener
    app.hover(plot, (3.5, 4.0))
    assert "A point here moves log_temp by 0." in panel.caption.text()


def test_the_tuning_path_sets_the_tuning_and_selects_lines(app):
    app.example("stars")
    panel = app.panel("Tuning path")
    app.drag(panel.residuals, (0.5, 6.5), (0.6, 9.9))
    assert app.selected == GIANTS
    assert app.count_color(panel.residuals, "selection") > 100
    app.click(panel.coefficients, (0.7, 1.0))
    assert app.fit.options.efficiency == approx(0.7, abs=0.011)
    assert app.selected == GIANTS


def test_bands_follow_the_level_and_their_switches(app):
    app.example("stars")
    app.set(level=0.8)
    mark = app.plot.marks["confidence_band/0"]
    assert mark.ys[0] == approx(app.fit.bands({"log_temp": mark.xs[0]}, 0.8)["lower"].item())
    assert "prediction_band/0" not in app.plot.marks
    app.document.set_setting("prediction_band", True)
    app.wait()
    assert app.plot.marks["prediction_band/0"].ys[0] < mark.ys[0]
    assert {"80% confidence", "80% prediction"} <= dict(app.plot.legend.entries).keys()


def test_plain_words_link_to_their_rows_and_keep_names_literal(app):
    app.example("stars")
    frame = app.session.analysis.frame.rename(columns={"log_temp": "<i>T"})
    app.load(frame.assign(z=np.cos(frame.index**2)), "log_light ~ `<i>T` + z")
    words = app.control("The fit in plain words")
    assert "&lt;i&gt;T" in words.text()
    pixels = app.pixels(words)
    down, across = np.nonzero(pixels[..., 2] - pixels[..., 0] > 120)
    line = np.bincount(down).argmax()
    app.click(words, QPoint(int(np.median(across[down == line])), int(line) - 3))
    assert app.selected == GIANTS


def test_the_selection_shows_the_fit_without_it_and_excludes_nothing(app):
    app.example("stars")
    app.drag(app.plot, (3.45, 6.4), (3.6, 5.6))
    table = app.control("Coefficients without the selected rows")
    without = robustcore.fit(app.session.analysis.frame, app.fit.model, exclude=GIANTS)
    assert table.frame["Robust"].tolist() == approx(list(without.coefficients.values()))
    assert table.frame["LS"].tolist() == approx([-4.0565, 2.0467], abs=1e-4)  # R's lm.
    assert not app.session.analysis.excluded
    app.document.select_rows([])
    app.wait()
    assert not table.isVisible()


def test_prediction_takes_typed_values_and_survives_a_slip(app):
    app.example("stackloss")
    panel = app.panel("Predict")
    app.type(panel.fields["air_flow"], "6o")
    assert "not a number" in panel.caption.text() and panel.fields["air_flow"].isVisible()
    for name, text in {"air_flow": "60, 75", "water_temp": "20 25", "acid_conc": "85;90"}.items():
        app.type(panel.fields[name], text)
    assert panel.table.frame["Prediction"].tolist() == approx(
        [16.7988, 33.2147], abs=1e-3
    )  # lmrob.


def test_prediction_asks_for_the_sigma_and_says_when_it_is_unknown(app):
    x = np.arange(1.0, 13)
    frame = pd.DataFrame({"x": x, "y": 2 * x + 0.1 * x * np.sin(x * x), "sy": 0.1 * x})
    app.load(frame, "y ~ x")
    app.set(method="ols", sigma={"y": "sy"})
    app.document.set_setting("prediction_band", True)
    panel = app.panel("Predict")
    assert "95% prediction (σ unknown: typical sy assumed)" in dict(app.plot.legend.entries)
    assert "median, 0.65" in panel.caption.text()
    app.type(panel.fields["sy"], "0.1, 3")
    assert "median" not in panel.caption.text()
    expected = app.fit.bands({"x": 6, "sy": [0.1, 3]})["predict_upper"]
    assert panel.table.frame["New row\nto"].tolist() == approx(expected.tolist())
    app.set(sigma=None, weights="1/x**2")
    assert list(panel.fields) == ["x"] and "95% prediction" in dict(app.plot.legend.entries)
    band = app.plot.marks["prediction_band/0"]
    assert band.ys[0] == approx(app.fit.bands({"x": band.xs[0]})["predict_lower"].item())
    app.load(frame, "y ~ 1")
    app.set(sigma={"y": "sy"})
    app.document.set_setting("prediction_band", True)
    app.wait()
    assert "95% prediction (σ unknown: typical sy assumed)" in dict(app.plot.legend.entries)


def test_uncertainty_names_its_r_squared_and_warns_of_leverage(app):
    app.example("stackloss", errors="lmrob")
    caption = app.panel("Intervals, tests").caption.text()
    assert "Victoria-Feser): 0.959" in caption and "leverage as high as" in caption
    panel = app.panel("Resampling")
    assert len(panel.pseudovalues.points) == 21
    panel.controls["rule"].choose("bootstrap")
    app.wait()
    assert panel.histogram.isVisible() and "Fast and robust" in panel.caption.text()


def test_the_matrix_and_the_leaves_select_rows(app):
    app.example("stackloss")
    matrix = app.panel("Scatterplot matrix")
    assert len(matrix.plots) == 6
    app.drag(matrix.plots[0, 3], (72, 45), (81, 30))
    assert app.selected == [1, 2, 3]
    panel = app.panel("Stem and leaf")
    panel.controls["values"].choose("stack_loss")
    app.wait()
    first, last = (panel.leaves.cells[at][0].center().toPoint() for at in (0, -1))
    app.click(panel.leaves, last)
    app.click(panel.leaves, first, keys=Qt.KeyboardModifier.ShiftModifier)
    assert app.selected == [1, 16]
