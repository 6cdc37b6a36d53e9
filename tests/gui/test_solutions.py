import pytest
from PySide6.QtCore import QEvent, QPoint
from PySide6.QtWidgets import QApplication

BELL = {"method": "m", "loss": "bell", "tuning": 0.6745 / 0.35}
GOOD, CAPTURED = pytest.approx(0.9887, abs=0.002), pytest.approx(-0.4367, abs=0.002)


@pytest.fixture
def panel(app):
    app.example("leverage", **BELL)
    return app.panel("Solutions")


def item(panel, number):
    return panel.list.visualItemRect(panel.list.item(number)).topLeft() + QPoint(40, 8)


def test_hovering_previews_a_solution_and_clicking_adopts_it(app, panel):
    assert panel.list.count() == 2 and "31-50" in panel.list.item(0).text()
    app.hover(panel.list, item(panel, 1))
    assert app.plot.shown.fit.coefficients["x"] == CAPTURED
    assert app.count_color(app.plot, "robust", near=(14, 8.0105 - 0.4367 * 14)) > 5
    assert app.fit.coefficients["x"] == GOOD
    QApplication.sendEvent(panel.list, QEvent(QEvent.Type.Leave))
    assert app.plot.shown.fit.coefficients["x"] == GOOD
    app.click(panel.list, item(panel, 1))
    assert app.fit.coefficients["x"] == CAPTURED
    assert "(current)" in panel.list.item(1).text()
    app.document.undo()
    assert app.fit.coefficients["x"] == GOOD


def test_leaving_the_panel_ends_a_preview(app, panel):
    app.hover(panel.list, item(panel, 1))
    app.panel("Residuals")
    assert app.plot.shown.fit is app.fit


def test_clicking_the_surface_starts_from_there(app, panel):
    assert app.count_color(panel.plot, 1, near=(8.01, -0.437)) > 20
    app.click(panel.plot, (7, -0.3))
    assert app.fit.options.start == pytest.approx((7, -0.3), abs=0.15)
    assert app.fit.coefficients["x"] == CAPTURED
    app.click(panel.reset)
    assert app.fit.coefficients["x"] == GOOD


def test_dragging_the_starting_line_changes_the_basin(app, panel):
    app.click(panel.drag, QPoint(8, panel.drag.height() // 2))
    layer = next(each for each in app.plot.layers if each.key == "starting_line")
    left, right = (tuple(handle.pos()) for handle in layer.handles)
    app.drag(app.plot, right, (15, 5), (21, -1.5))
    a, b = app.fit.options.start
    assert [a + b * left[0], a + b * 21] == pytest.approx([left[1], -1.5], abs=0.1)
    assert app.fit.coefficients["x"] == CAPTURED
    assert not app.selected and not app.document.dragging
    app.document.undo()
    assert app.fit.options.start is None


def test_stack_loss_has_two_basins_and_no_surface(app):
    app.example("stackloss")
    panel = app.panel("Solutions")
    app.click(panel.controls["as_m"], QPoint(8, 10))
    texts = [panel.list.item(number).text() for number in range(panel.list.count())]
    assert len(texts) == 2 and "1, 3, 4, 21" in texts[0]
    assert not panel.plot.isVisible()
    app.click(panel.list, item(panel, 0))
    assert app.fit.method == "m" and app.fit.outliers.tolist() == [1, 3, 4, 21]
