"""Lessons and the canvas borrow the workbench, and the user's own work always comes back."""

import numpy as np
import pytest
from PySide6.QtWidgets import QLabel, QMessageBox

from robustgui.learn.library import lesson_folder, start_lesson
from robustgui.learn.player import LessonPlayer
from robustgui.resources import resource

OWN_LESSON = """
title = "<b>Mine</b>"
[[step]]
setup = { data = "mine.csv", model = "y ~ 1", options = { method = "ols" } }
ask = "Choose the median."
action.choose = { method = "median" }
notice = "From {before.coefficient.Intercept} to {fit.coefficient.Intercept}."
"""


def begin(app, name="1-mean-and-median"):
    start_lesson(app.window, resource("lessons", f"{name}.toml"))
    app.wait()
    return LessonPlayer.of(app.window)


def work(app):
    app.example("stars", method="m")
    app.document.select_rows([3, 4])
    app.document.set_view(panel="quantiles")
    app.session.set_tool("lasso")
    return app.session.analysis


def test_the_users_work_comes_back_whole_after_several_borrowings(app):
    own = work(app)
    begin(app)
    app.trigger("canvas")
    player = begin(app, "7-trimming")
    app.click(app.control("Leave"))
    assert not player.isVisible()
    assert app.session.analysis is own and app.document.modified
    assert (app.selected, app.document.view.panel) == ([3, 4], "quantiles")
    assert app.session.tool == "lasso"
    app.document.undo()
    app.document.undo()
    assert app.fit.method == "mm"


@pytest.mark.parametrize("leave", ["close", "open"])
def test_it_is_the_users_work_that_is_asked_about(make_app, monkeypatch, leave):
    app, asked = make_app(interactive=True), []
    own = work(app)
    begin(app)
    cancel = QMessageBox.StandardButton.Cancel
    monkeypatch.setattr(QMessageBox, "exec", lambda box: asked.append(box.text()) or cancel)
    app.window.close() if leave == "close" else app.example("hbk")
    assert len(asked) == 1 and own.name in asked[0]
    assert app.window.isVisible() and app.session.analysis is own


def test_show_me_undo_back_and_straying(app):
    player = begin(app, "7-trimming")
    app.click(app.control("Show me"))
    assert player.done and app.fit.method == "lts"
    app.trigger("undo")
    assert not player.done and player.ask.isVisible()
    app.set(method="lts", exclude=[1])
    assert not player.done and "may not hold" in player.notice.text()
    app.click(player.next)
    assert app.session.analysis.excluded == ()
    app.click(player.back)
    assert (player.index, app.fit.method) == (0, "ols")


def test_the_plot_holds_still_when_a_step_is_done(app):
    player = begin(app, "2-one-point")
    corner = app.plot.mapTo(app.window, app.plot.pixel_at(8, 17))
    app.click(app.control("Show me"))
    assert player.done
    assert app.plot.mapTo(app.window, app.plot.pixel_at(8, 17)) == corner


def test_a_teachers_lesson_is_found_and_a_faulty_one_changes_nothing(app):
    folder = lesson_folder()
    folder.mkdir(parents=True)
    (folder / "mine.csv").write_text("y\n1\n2\n3\n4\n40\n")
    (folder / "mine.toml").write_text(OWN_LESSON)
    (folder / "unread.toml").write_text("title = ")
    (folder / "unsound.toml").write_text(OWN_LESSON.replace("Mine", "Z").replace("y ~", "z ~"))
    own = work(app)
    app.trigger("learn")
    texts = [label.text() for label in app.window.page.findChildren(QLabel)]
    assert any(text.startswith("unread.toml: This is not valid TOML") for text in texts)
    app.click(app.control("<b>Z</b>"))
    assert app.refusals.pop().startswith("unsound.toml: step 1:")
    assert app.session.analysis is own
    app.click(app.control("<b>Mine</b>"))
    app.click(app.control("Show me"))
    assert LessonPlayer.of(app.window).notice.text() == "From 10.0 to 3.00."


def test_points_land_where_the_canvas_is_clicked(app):
    app.trigger("canvas")
    places = [(1, 2), (3, 3), (5, 4), (7, 5), (9, 6), (2, 2.6), (8, 9.5)]
    for place in places:
        app.click(app.plot, place)
    assert app.session.analysis.frame.to_numpy() == pytest.approx(np.array(places), abs=0.05)
    assert app.fit.coefficients["x"] == pytest.approx(0.5, abs=0.02)
    assert app.fit.weights[-1] == 0
    assert app.plot.box.viewRange() == [[0, 10], [0, 10]]
    app.click(app.control("Clear"))
    assert len(app.session.analysis.data) == 0
    app.trigger("undo")
    assert len(app.fit.rows) == 7
    app.click(app.control("Leave"))
    assert app.window.page.key == "start"


def test_presenting_enlarges_type_and_lines_and_then_restores_the_layout(app):
    app.example("stars")
    size, ink = app.plot.size(), app.count_color(app.plot, "robust") / app.plot.width()
    height = app.control("Method").fontMetrics().height()
    app.trigger("present")
    assert app.control("Method").fontMetrics().height() >= 1.35 * height
    assert app.count_color(app.plot, "robust") / app.plot.width() > 1.3 * ink
    assert app.window.size().toTuple() == (1366, 768)
    app.trigger("present")
    assert app.plot.width() == size.width()
    assert not app.window.hidden_docks
