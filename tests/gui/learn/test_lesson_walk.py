"""Every lesson, walked to its end by hand in the real window, with each of its claims checked."""

import re
from types import SimpleNamespace

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from pytest import approx

from marks import slow_except
from robustcore import OPTIONS, fit
from robustcore.diagnostics import check_model, find_solutions, outlier_map
from robustgui.learn.lessons import bundled_lessons, goals
from robustgui.learn.player import LessonPlayer
from robustgui.panels import find_panel

LESSONS = {lesson.key: lesson for lesson in bundled_lessons()}
GIANTS, TEN = {11, 20, 30, 34}, list(range(1, 11))


def b(found):
    """The last coefficient: a centre, or a slope."""
    return list(found.coefficients.values())[-1]


def se(found):
    return list(found.std_errors.values())[-1]


def rejected(found):
    return set(found.rows[found.weights == 0].tolist())


def faults(found):
    return [each.kind for each in check_model(found)]


def dismiss(found, **place):
    """How far one more row moves the fit there."""
    frame = found.frame.copy()
    frame.loc[len(frame)] = place
    again = fit(frame, found.fit.model, **found.fit.options.to_dict())
    return abs(b(again) - b(found.fit))


def sound_years(s):
    return np.polyfit(*s.frame[~s.frame.year.between(63, 70)].to_numpy().T, 1)[0]


# For each step, what it tells the student. `s` has the fit, least squares and the fit before.
CLAIMS = {
    "1-mean-and-median": [
        lambda s: [s.frame.y.drop([1, 53]).agg(["min", "max"]).tolist() == [16, 40]],
        lambda s: [b(s.fit) - b(s.before) > se(s.before), se(s.fit) < se(s.before)],
        lambda s: [b(s.fit) == s.frame.y.median(), abs(b(s.fit) - 27.75) < abs(b(s.ols) - 27.75)],
        lambda s: [b(s.fit) == b(s.before), b(s.ols) < 25],
        lambda s: [rejected(s.fit) == {2, 54}, b(s.fit) == approx(27.75, abs=0.15)],
    ],
    "2-one-point": [
        lambda s: [
            s.fit.coefficients["Intercept"] > s.before.coefficients["Intercept"] + 0.2,
            b(s.fit) == approx(b(s.before), abs=0.04),
            s.fit.outliers.tolist() == [8],
        ],
        lambda s: [b(s.fit) < 0.6 * b(s.before)],
        lambda s: [b(s.fit) < 0, abs(s.fit.residuals[15]) < abs(s.fit.residuals[14])],
        lambda s: [b(s.fit) == approx(0.5, abs=0.04), rejected(s.fit) == {16}],
    ],
    "3-what-psi-does": [
        lambda s: [1.5 * sound_years(s) < b(s.fit) < b(s.before), min(s.fit.residuals[14:20]) > 0],
        lambda s: [
            b(s.ols) > 0.55,
            b(s.fit) == approx(b(s.before), abs=0.01),
            s.fit.weights[19] * s.fit.residuals[19]
            == approx(s.before.weights[19] * s.before.residuals[19], rel=0.05),
        ],
        lambda s: [rejected(s.fit) >= set(range(15, 21)), b(s.fit) == approx(sound_years(s), 0.02)],
        lambda s: [
            dismiss(s, x=9, y=13) > 5 * dismiss(s, x=9, y=30),
            dismiss(s, x=9, y=30) == approx(dismiss(s, x=9, y=300), abs=1e-6),
        ],
    ],
    "4-efficiency": [
        lambda s: [
            b(s.fit) == approx(b(s.ols), abs=0.01),
            se(s.fit) == approx(se(s.ols), rel=0.05),
        ],
        lambda s: [
            (s.fit.weights < 0.5).sum() >= 20,
            se(s.fit) > 1.1 * max(se(s.ols), se(s.before)),
        ],
        lambda s: [se(s.fit) == approx(0.0268, rel=0.1), (se(s.ols) / se(s.fit)) ** 2 > 10],
    ],
    "5-leverage-and-masking": [
        lambda s: [set() < set(s.fit.outliers) <= {11, 12, 13, 14}],
        lambda s: [s.fit.outliers.tolist() == TEN],
        lambda s: [
            list(outlier_map(s.fit).rows_in("bad leverage")) == TEN,
            list(outlier_map(s.fit).rows_in("good leverage")) == [11, 12, 13, 14],
        ],
        lambda s: [
            b(s.fit) == approx(b(s.ols), abs=0.01),
            b(s.fit) == approx(b(s.before), abs=0.01),
        ],
    ],
    "6-the-start": [
        lambda s: [b(s.fit) == approx(b(s.ols), abs=0.05), s.fit.weights[30:].min() > 0.8],
        lambda s: [
            b(s.fit) == approx(1, abs=0.03),
            s.fit.weights[30:].max() < 1e-4,
            s.fit.converged and s.before.converged and s.fit.scale < s.before.scale / 5,
        ],
        lambda s: [
            {"lts", "repeated-median"} <= set((found := find_solutions(s.fit).found)[0].starts),
            b(found[0].fit) == approx(1, abs=0.03),
            any("ols" in other.starts and b(other.fit) < 0 for other in found[1:]),
        ],
        lambda s: [b(s.fit) == approx(1, abs=0.03)],
    ],
    "7-trimming": [
        lambda s: [b(s.before) < 0, b(s.fit) > 2.5, rejected(s.fit) >= GIANTS],
        lambda s: [b(s.fit) > 2.5, rejected(s.fit) >= GIANTS],
        lambda s: [b(s.fit) < 0],
        lambda s: [b(s.fit) > 2.5, rejected(s.fit) >= GIANTS, len(rejected(s.fit)) < 10],
    ],
    "8-errors-in-both": [
        lambda s: [b(s.before) < 0.9, b(s.fit) > 1.1],
        lambda s: [abs(b(s.fit) - 1) < se(s.fit)],
        lambda s: [
            b(s.before) == approx(1.03, abs=0.005),
            b(s.fit) > 1.5,
            np.polyfit(s.frame.x, s.frame.y, 1)[0] < 1,
        ],
        lambda s: [abs(b(s.fit) - 1) < se(s.fit), 81 in rejected(s.fit)],
    ],
    "9-outlier-or-wrong-model": [
        lambda s: [
            b(s.before) == approx(0.5, abs=0.001),
            rejected(s.fit) == {3},
            not faults(s.fit),
        ],
        lambda s: [not rejected(s.fit), faults(s.fit) == ["curvature"]],
        lambda s: [(s.fit.weights < 0.5).sum() >= 8, faults(s.fit) == ["unequal-scatter"]],
        lambda s: [
            not len(s.fit.significant_outliers),
            not faults(s.fit),
            abs(b(s.fit) - 100) < 2 * se(s.fit),
        ],
    ],
}


def control(app, name, ask):
    for group in ("Advanced", "Error bars"):
        if group in ask and not app.control(group).isChecked():
            app.click(app.control(group))
    return app.control(name)


def choose(app, stage):
    ((name, value),) = stage.step.goal.options.items()
    widget = control(app, OPTIONS[name].title, stage.ask)
    if value is True:
        app.click(widget, QPoint(8, widget.height() // 2))
    else:
        assert f"{OPTIONS[name].title} to {widget.titles[value]}" in stage.ask
        widget.choose(value)


def adjust(app, stage):
    goal = stage.step.goal
    track = app.control(OPTIONS[goal.option].title)
    box = track.parent().box
    share = (50 * sum(goal.within) - box.minimum()) / (box.maximum() - box.minimum())
    places = (8 + at * (track.width() - 16) for at in (track.value() / track.maximum(), share))
    app.drag(track, *(QPoint(round(x), track.height() // 2) for x in places))


def pixels(app, rows):
    scene = app.plot.shown
    return [app.plot.pixel_at(scene.x_values[r - 1], scene.y_values[r - 1]) for r in rows]


def select(app, stage):
    x, y = np.array([pixel.toTuple() for pixel in pixels(app, stage.step.goal.rows)]).T
    app.drag(app.plot, QPoint(x.max() + 8, y.min() - 8), QPoint(x.min() - 8, y.max() + 8))


def place(app, stage):
    goal, scene = stage.step.goal, app.plot.shown
    low, high = goal.region[scene.x.column]
    y = np.average(goal.region[scene.y.column], weights=(1, 2)) if scene.y else 3
    target = app.plot.pixel_at((2 * low + high) / 3, y)
    assert app.plot.rect().contains(target)
    assert tuple(app.pixels(app.plot)[target.y(), target.x()]) != (255, 255, 255)
    if goal.row:
        app.drag(app.plot, *pixels(app, [goal.row]), target)
    else:
        app.click(app.plot, target)


def show(app, stage):
    panel_stack, kind = app.window.workbench.panel_stack, find_panel(stage.step.goal.panel)
    group, title = kind.group, kind.title
    assert f"{group} tab" in stage.ask
    tab = next(
        at for at in range(panel_stack.tabs.count()) if panel_stack.tabs.tabText(at) == group
    )
    app.click(panel_stack.tabs, panel_stack.tabs.tabRect(tab).center())
    item = next(
        i for i in map(panel_stack.list.item, range(panel_stack.list.count())) if i.text() == title
    )
    panel_stack.list.scrollToItem(item)
    app.click(panel_stack.list, panel_stack.list.visualItemRect(item).center())


HANDS = {
    goals.Choose: choose,
    goals.Adjust: adjust,
    goals.Select: select,
    goals.Place: place,
    goals.Show: show,
    goals.Exclude: lambda app, stage: app.click(app.control("Exclude")),
    goals.Pin: lambda app, stage: app.click(app.control("Pin")),
}


def test_there_are_nine_lessons_and_each_has_its_claims():
    assert list(LESSONS) == list(CLAIMS)
    assert len(LESSONS) == 9


@pytest.mark.parametrize("key", slow_except(LESSONS, "2-one-point", "6-the-start"))
def test_a_lesson_can_be_walked_and_tells_the_truth(app, key):
    app.example("animals", method="ols")
    own = app.session.analysis
    app.trigger("learn")
    app.click(app.control(LESSONS[key].title))
    player = LessonPlayer.of(app.window)
    assert app.refusals == []
    for index, (stage, claims) in enumerate(zip(player.stages, CLAIMS[key], strict=True)):
        before = app.fit
        assert (player.index, player.done, player.ask.isVisible()) == (index, False, True)
        HANDS[type(stage.step.goal)](app, stage)
        found, least_squares = app.fit, app.session.result.least_squares
        assert player.done, stage.ask
        assert player.notice.isVisible()
        assert not re.search("[{}–]", player.notice.text())
        frame = app.session.analysis.frame
        held = claims(SimpleNamespace(fit=found, ols=least_squares, before=before, frame=frame))
        assert all(held), (held, player.notice.text())
        app.click(player.next)
    assert app.session.analysis is own
    assert not player.isVisible()
    assert app.refusals == []
