"""Selecting with the mouse, on the stars of CYG OB1: rows 11, 20, 30 and 34 are the giants."""

GIANTS = [11, 20, 30, 34]
AROUND_GIANTS = (3.44, 6.38), (3.6, 5.5)


def test_a_rectangle_selects_and_lights_up_in_every_plot(app):
    app.example("stars")
    residuals = app.panel("Residuals").by_row
    assert app.count_color(app.plot, "selection") == 0
    app.drag(app.plot, *AROUND_GIANTS)
    assert app.selected == GIANTS
    assert app.count_color(app.plot, "selection", near=(3.49, 6.29)) > 10
    assert app.count_color(residuals, "selection") > 40
