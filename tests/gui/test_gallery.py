"""Choosing a curve from the sheet of thumbnails, its axis, and seeding peaks by clicking."""

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import Qt
from pytest import approx

from curve_samples import peaks
from robustcore import models
from robustgui.export.writing import analyse
from robustgui.state.peaks import Peak, with_peak
from robustgui.state.tool import Tool

X = np.linspace(400, 700, 120)
DOSES = np.repeat(np.logspace(-3, 3, 9), 2)


def spectrum():
    """Simulated: peaks at 450, 520 and 640, of which the first is the least, and a bad row 90."""
    y = peaks(X, 1, 0.002, 0.4, 450, 8, 1, 520, 10, 0.8, 640, 12)
    y += np.random.default_rng(0).normal(0, 0.01, len(X)) + (np.arange(len(X)) == 89)
    return pd.DataFrame({"nm": X, "y": y})


def pick(app, name):
    box = app.control("Curve")
    app.qtbot.mouseClick(box, Qt.MouseButton.LeftButton)
    assert box.sheet.isVisible()
    app.qtbot.mouseClick(box.sheet.buttons[name], Qt.MouseButton.LeftButton)
    app.wait()
    assert not box.sheet.isVisible()


def test_the_sheet_draws_every_curve_and_works_from_the_keyboard(app):
    app.load(spectrum(), "y = b0 + b1*nm")
    box = app.control("Curve")
    box.showPopup()
    assert box.sheet.width() < 800 and box.sheet.height() < 600
    assert [n for n in models.GALLERY if app.count_color(box.sheet.buttons[n], "robust") < 20] == []
    for key in (Qt.Key.Key_Down, Qt.Key.Key_Down, Qt.Key.Key_Down, Qt.Key.Key_Return):
        app.qtbot.keyClick(box.sheet.focusWidget(), key)
    app.wait()
    assert box.value == "gaussian" and app.fit.coefficients["centre"] > 400


def test_a_logarithmic_axis_comes_and_goes_with_a_curve_in_dose(app):
    y = 100 / (1 + DOSES) + np.random.default_rng(0).normal(size=len(DOSES))
    app.load({"dose": DOSES, "log": np.log10(DOSES), "y": y}, "y = b0 + b1*dose")
    pick(app, "dose-response-5")
    assert app.plot.x_axis.log and app.fit.coefficients["ec50"] == approx(1, rel=0.1)
    app.control("Curve's x").choose("log")
    app.wait()
    assert app.control("Curve").value == "log-dose-response-5" and not app.plot.x_axis.log
    pick(app, "dose-response-5")  # Logarithms are no doses.
    assert app.control("Curve").value == "log-dose-response-5" and not app.plot.x_axis.log


def test_a_click_seeds_a_peak(app):
    app.load(spectrum(), "y = b0 + b1*nm")
    pick(app, "peaks")
    assert (
        app.control("Peaks").value == 2 and app.control("Click the plot to add a peak").isChecked()
    )
    app.click(app.plot, (521, 2.2))
    assert app.control("Peaks").value == 2
    app.click(app.plot, (453, 2.2))
    assert app.control("Peaks").value == 3
    assert app.session.analysis.options.init == approx({"centre1": 453, "centre2": 521}, abs=1)
    found = app.fit.coefficients
    assert [found[f"centre{n}"] for n in "123"] == approx([450, 520, 640], abs=0.5)
    assert app.fit.rows[app.fit.weights == 0].tolist() == [90]
    app.document.undo()
    app.wait()
    assert app.control("Peaks").value == 2
    pick(app, "polynomial")
    assert app.session.tool == Tool.SELECT


@pytest.mark.parametrize(("at", "moved"), [(450, "23"), (600, "13"), (690, "12")])
def test_settings_follow_their_peaks_to_new_numbers(at, moved):
    settings = {"fixed": {"centre1": 520}, "bounds": {"height2": (0, 5)}}
    analysis = analyse(
        spectrum(), "y ~ nm", curve="peaks", constraints=["width1 = width2"], **settings
    )
    options = with_peak(analysis, at, [Peak(520, 10), Peak(640, 12)])[0].options
    (new,), (one, two) = set("123") - set(moved), moved
    assert options.init == {f"centre{new}": at} and options.fixed == {f"centre{one}": 520}
    assert list(options.bounds) == [f"height{two}"]
    assert options.constraints == (f"width{one} = width{two}",)
