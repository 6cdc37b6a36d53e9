"""Groups are shown as they are fitted."""

import threading

import numpy as np
import pandas as pd
import pytest

import robustcore
from robustcore.groups import separate
from robustgui.solving import grouping


@pytest.fixture
def held(app, monkeypatch):
    """Five groups, of which the fit is held up at the third."""
    x, rng = np.tile(np.arange(10.0), 5), np.random.default_rng(0)
    frame = pd.DataFrame({"g": np.repeat([*"ABCDE"], 10), "x": x, "y": x + rng.normal(size=50)})
    app.load(frame, "y ~ x", by="g")
    table = app.panel("groups")
    app.document.set_setting(grouping.FOCUS_SETTING, "D")
    go_on, fit = threading.Event(), separate._fit

    def slowly(model, compared, task, control):
        while task[0].label == "B" and not go_on.wait(0.01):
            control.check()
        return fit(model, compared, task, control)

    monkeypatch.setattr(separate, "_fit", slowly)
    monkeypatch.setattr(grouping, "_FIRST_WAIT", 0)
    monkeypatch.setattr(grouping, "_NEARLY_DONE", 0)
    app.document.set_options("retune", efficiency=0.8)
    app.qtbot.waitUntil(lambda: table.result.n_pending == 3, timeout=60_000)
    yield frame, table, go_on
    go_on.set()


def test_the_first_groups_are_shown_while_the_rest_wait(app, held):
    frame, table, go_on = held
    early = app.session.result
    assert early.provisional and early.group == "D"
    assert table.value.full["status"].tolist() == [
        "converged" if label in "AD" else "waiting" for label in "ABCDE"
    ]
    assert "3 groups still to fit" in app.window.statusBar().summary.text()
    go_on.set()
    whole = app.whole_fit
    assert not (app.session.result.provisional or whole.failures)
    assert whole.coefficients == robustcore.fit(frame, "y ~ x", by="g", efficiency=0.8).coefficients
    assert whole["D"] is early.fit
    assert set(table.value.full["status"]) == {"converged"}


def test_stopping_part_way_is_not_taken_for_a_finished_fit(app, held):
    app.session.jobs.cancel_all()
    app.wait()
    assert app.session.solver.stopped and app.session.solver.stale
    held[2].set()
    app.session.solver.refit()
    assert list(app.whole_fit.fits) == [*"ABCDE"]


def test_joint_least_squares_outlasts_a_tuning_but_not_an_exclusion(app):
    x, rng = np.tile(np.arange(10.0), 3), np.random.default_rng(0)
    frame = pd.DataFrame({"g": np.repeat([*"ABC"], 10), "x": x, "y": x + rng.normal(size=30)})
    app.load(frame, "y ~ x", by="g", shared=["x"])
    first = app.session.result.least_squares
    app.set(efficiency=0.8)
    assert app.session.result.least_squares is first
    app.document.select_rows([30])
    app.trigger("exclude")
    rest = frame[:29]
    design = np.column_stack([rest["x"], pd.get_dummies(rest["g"])]).astype(float)
    slope = np.linalg.lstsq(design, rest["y"])[0][0]
    assert app.session.result.least_squares.coefficients["x"] == pytest.approx(slope)
