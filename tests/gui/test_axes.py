"""What the axes of plots say."""

import numpy as np

from robustgui.plots.base import plots_in


def test_a_short_axis_has_two_labels_clear_of_its_ends(app):
    app.example("stars")
    axis = app.plot.getAxis("bottom")
    ((_, ticks),) = axis.tickValues(-1.0, 103.0, 220)
    assert len([at for at in ticks if 3 < at < 99]) >= 2


def test_the_labels_of_a_very_short_axis_do_not_touch(app):
    app.example("stars")
    ((_, ticks),) = app.plot.getAxis("bottom").tickValues(0.5, 1000.5, 110)
    assert len(ticks) >= 2 and np.diff(ticks).min() * 110 / 1000 > 30


def test_no_axis_shows_the_backticks_of_the_model(app):
    x = np.arange(30.0)
    app.load({"N (mg)": x, "Yield (t)": x + np.sin(x)}, "`Yield (t)` ~ `N (mg)`")
    titles = set()
    for key in app.window.workbench.panel_stack.kinds:
        for plot in [app.plot, *plots_in(app.panel(key))]:
            titles |= {plot.x_axis.title, plot.y_axis.title}
    assert "Yield (t) | others" in titles
    assert not [title for title in titles if "`" in title]
