"""Stale results, cancelling, closing during a fit, and faults."""

import sys
import threading
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from PySide6.QtWidgets import QApplication

from robustcore import METHODS, NotApplicable
from robustcore.options import Options
from robustgui.panels.residuals import Residuals
from robustgui.shell.fault import FaultBox, report_faults
from robustgui.state.analysis import Analysis
from robustgui.state.data import Data


class Gate:
    """Holds the method lad until it is opened."""

    def __init__(self, monkeypatch):
        self.entered, self.opened = threading.Event(), threading.Event()
        self.deaf = False
        real = METHODS["lad"]

        def estimate(problem, options, control):
            if options.errors != "none":  # It is only being tried as a start.
                return real.estimate(problem, options, control)
            self.entered.set()
            while not self.opened.wait(0.005):
                if not self.deaf:
                    control.report(0.25, "waiting")
            return real.estimate(problem, options, control)

        monkeypatch.setitem(METHODS, "lad", replace(real, estimate=estimate))

    def start(self, app):
        app.document.set_options("slow", method="lad", errors="none")
        app.qtbot.waitUntil(self.entered.is_set)


@pytest.fixture
def gate(monkeypatch):
    return Gate(monkeypatch)


def record_drawn(app):
    drawn = []
    app.plot.scene_changed.connect(lambda: app.plot.shown and drawn.append(app.plot.shown.fit))
    return drawn


def test_a_stale_result_is_never_drawn(app, gate):
    app.example("stars")
    drawn, gate.deaf = record_drawn(app), True
    gate.start(app)
    app.document.set_options("newer", method="ols")
    gate.opened.set()
    assert app.fit.method == "ols"
    assert {fit.method for fit in drawn} == {"ols"}


def test_opening_another_file_in_mid_fit(app, gate):
    app.example("stars")
    gate.start(app)
    app.example("phone_calls")
    assert app.fit.model == "calls ~ year"
    assert len(app.plot.points) == 24


def test_long_work_shows_progress_and_can_be_cancelled(app, gate):
    app.example("stars")
    status = app.window.statusBar()
    gate.start(app)
    app.qtbot.waitUntil(status.cancel.isVisible)
    assert (status.progress.value(), status.stage.text()) == (25, "Fitting: waiting")
    app.click(status.cancel)
    assert app.session.result.fit.method == "mm"
    assert "Out of date" in app.window.workbench.overlay.text
    gate.opened.set()
    app.qtbot.waitUntil(status.again.isVisible)
    app.click(status.again)
    assert app.fit.method == "lad"


def test_closing_during_a_fit_ends_its_thread(app, gate):
    app.example("stars")
    gate.start(app)
    assert app.window.close()
    assert not [each for each in threading.enumerate() if each.name.startswith("robustgui")]


def threads_of(title):
    return [each for each in threading.enumerate() if each.name == f"robustgui: {title}"]


@pytest.mark.parametrize("in_a_drag", [False, True])
def test_a_fit_that_never_checks_holds_up_no_newer_one_and_is_ended(app, gate, in_a_drag):
    app.example("stars")
    gate.deaf = True
    if in_a_drag:
        app.document.begin_drag()
    gate.start(app)
    app.document.set_options("newer", method="ols")
    app.document.end_drag()
    assert app.fit.method == "ols"
    app.qtbot.waitUntil(lambda: not threads_of("Fitting"), timeout=30_000)
    assert not gate.opened.is_set() and app.session.solver.error is None


def test_a_fit_that_never_checks_does_not_outlive_the_window(app, gate):
    app.example("stars")
    gate.deaf = True
    gate.start(app)
    assert app.window.close() and not threads_of("Fitting")


def test_a_job_that_cannot_be_interrupted_gives_up_its_turn_and_lets_the_window_close(app):
    entered, opened, heard = threading.Event(), threading.Event(), []

    def stuck(control):
        with control.exclusive():
            entered.set()
            opened.wait()

    def newer(control):
        with control.exclusive():
            return "newer"

    jobs = app.session.jobs
    job = jobs.submit("Stuck", stuck, heard.append, on_end=lambda: heard.append("end"), urgent=True)
    try:
        app.qtbot.waitUntil(entered.is_set)
        jobs.submit("Newer", newer, heard.append)
        job.cancel()
        app.qtbot.waitUntil(lambda: heard == ["end", "newer"])
        assert app.window.close()
    finally:
        opened.set()
    app.qtbot.waitUntil(lambda: not threads_of("Stuck"))


@pytest.mark.parametrize("by", [None, "batch"])
def test_the_points_show_while_a_first_fit_runs(app, gate, by):
    x = np.arange(20.0)
    table = pd.DataFrame({"x": x, "y": x + np.sin(x), "batch": ["a", "b"] * 10})
    options = Options(method="lad", errors="none", by=by)
    app.document.open(Analysis("slow", Data(table), "y ~ x", options))
    app.qtbot.waitUntil(lambda: app.plot.points is not None)
    assert app.session.result is None and not app.plot.marks
    assert list(app.plot.points.y) == list(table["y"])
    assert (app.plot.item.marking is not None) == bool(by)
    assert app.window.workbench.overlay.text == "Fitting…"
    gate.opened.set()
    assert app.fit.method == "lad" and app.plot.marks
    assert not app.window.workbench.overlay.isVisible()


def test_resampled_errors_follow_the_fit_and_wait_for_a_drag_to_end(app):
    app.example("stars")
    drawn = record_drawn(app)
    app.set(errors="jackknife")
    assert [fit.std_errors["log_temp"] > 0 for fit in drawn] == [False, True]
    app.document.begin_drag()
    app.set(efficiency=0.9)
    assert app.session.result.errors_pending
    app.document.end_drag()
    assert app.fit.std_errors["log_temp"] > 0


def test_a_hidden_panel_computes_nothing_and_a_refusal_is_a_sentence(app, monkeypatch):
    app.example("stars")
    app.panel("Normal Q-Q")
    calls = []

    def compute(*_):
        calls.append(1)
        raise NotApplicable("Not for this fit.")

    monkeypatch.setattr(Residuals, "compute", compute)
    app.set(efficiency=0.8)
    assert not calls
    panel = app.panel("Residuals")
    assert (calls, panel.message.text()) == ([1], "Not for this fit.")
    assert not panel.by_row.isVisible()


@pytest.mark.qt_no_exception_capture
def test_a_fault_is_shown_with_details_and_the_analysis_survives(app, monkeypatch):
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)
    monkeypatch.setattr(threading, "excepthook", threading.excepthook)
    monkeypatch.setitem(METHODS, "lad", replace(METHODS["lad"], estimate=lambda *_: 1 / 0))
    report_faults(app.window)
    app.example("stars")
    app.set(method="lad")
    box = app.window.findChild(FaultBox)
    assert "ZeroDivisionError" in box.text()
    box.copy.click()
    assert "Traceback" in QApplication.clipboard().text()
    app.trigger("undo")
    assert app.fit.method == "mm"
