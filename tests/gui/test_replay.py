import numpy as np
import pytest
from PySide6.QtCore import QPoint


@pytest.fixture
def panel(app):
    app.example("phone_calls", method="m", start="ols")
    return app.panel("Replay")


def test_stepping_moves_the_line_and_the_colours(app, panel):
    app.click(panel.forward)
    first = app.plot.shown.fit
    assert first.coefficients == pytest.approx(app.session.result.least_squares.coefficients)
    colours = app.plot.points.codes.copy()
    app.click(panel.forward)
    x, y = (app.session.analysis.frame[name] for name in ("year", "calls"))
    slope = np.polyfit(x, y, 1, w=np.sqrt(first.weights))[0]
    assert app.plot.shown.fit.coefficients["year"] == pytest.approx(slope)
    assert (app.plot.points.codes != colours).any()
    assert panel.caption.text().startswith("Step 1 of")
    app.panel("Residuals")
    assert app.plot.shown.fit is app.fit


def test_playing_runs_from_the_start_to_the_fit(app, panel, qtbot):
    seen = []
    panel.slider.valueChanged.connect(seen.append)
    panel.timer.setInterval(1)
    app.click(panel.play)
    qtbot.waitUntil(lambda: not panel.timer.isActive())
    app.wait()
    assert seen[:3] == [0, 1, 2] and seen[-1] == app.fit.steps
    assert app.plot.shown.fit is app.fit


def test_solvers_are_compared_and_chosen(app, panel):
    app.set(loss="huber")
    app.click(panel.controls["solvers"], QPoint(8, 10))
    assert len(panel.plot.legend.entries) == len(panel.table.frame) == 4
    app.click(panel.table, panel.table.visualRect(panel.table.model().index(2, 0)).center())
    assert app.session.analysis.options.solver == "gauss-newton"
