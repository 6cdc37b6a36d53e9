"""Selecting with the mouse, on the stars of CYG OB1: rows 11, 20, 30 and 34 are the giants."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QTextDocumentFragment
from PySide6.QtWidgets import QToolTip

Keys = Qt.KeyboardModifier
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


def test_shift_adds_alt_removes_and_escape_clears(app):
    app.example("stars")
    app.drag(app.plot, *AROUND_GIANTS)
    app.drag(app.plot, (3.78, 4.85), (3.9, 4.45), keys=Keys.ShiftModifier)
    assert app.selected == [7, *GIANTS]
    app.drag(app.plot, (3.44, 6.38), (3.6, 5.97), keys=Keys.AltModifier)
    assert app.selected == [7, 11, 20]
    app.key(Qt.Key.Key_Escape)
    assert app.selected == []
    assert app.count_color(app.plot, "selection") == 0


def test_a_lasso_takes_only_what_it_encloses(app):
    app.example("stars")
    app.trigger("lasso")
    # The triangle's bounding box holds row 7 too, at (3.84, 4.65).
    app.drag(app.plot, (3.43, 4.4), (3.43, 6.42), (3.95, 6.42), (3.43, 4.5))
    assert app.selected == GIANTS


def test_dragging_in_a_panel_selects_too(app):
    app.example("stars")
    app.drag(app.panel("Residuals").by_row, (2, 7.6), (45, 4))
    assert app.selected == GIANTS
    app.document.select_rows([])
    app.drag(app.panel("Normal Q-Q").robust, (0.5, 7.6), (2.5, 4))
    assert app.selected == GIANTS


def test_a_whole_drag_is_one_step_and_escape_abandons_it(app):
    app.example("stars")
    app.drag(app.plot, (3.44, 6.38), (3.6, 6.1), (3.6, 5.5))
    app.trigger("undo")
    assert app.selected == []
    assert app.document.undo_label is None
    app.trigger("redo")
    app.drag(app.plot, (4.2, 5.9), (4.6, 4.0), release=False)
    assert len(app.selected) > 30
    app.key(Qt.Key.Key_Escape)
    app.release(app.plot, (4.6, 4.0))
    assert app.selected == GIANTS


def test_excluding_refits_and_undo_restores(app):
    app.example("stars", method="ols")
    frame = app.session.analysis.frame
    kept = frame.drop([row - 1 for row in GIANTS])

    def slope(rows):
        return pytest.approx(np.polyfit(rows.log_temp, rows.log_light, 1)[0])

    app.drag(app.plot, *AROUND_GIANTS)
    assert app.fit.coefficients["log_temp"] == slope(frame)
    app.key(Qt.Key.Key_Delete)
    assert app.fit.coefficients["log_temp"] == slope(kept)
    app.trigger("clear")
    assert app.count_color(app.plot, "muted", near=(3.49, 6.29), tolerance=120) > 8
    app.trigger("select_excluded")
    app.trigger("include")
    assert app.fit.coefficients["log_temp"] == slope(frame)
    app.trigger("invert")
    app.trigger("keep_only")
    assert app.fit.coefficients["log_temp"] == slope(kept)
    app.trigger("undo")
    assert app.fit.coefficients["log_temp"] == slope(frame)


def test_rejected_rows_are_red_and_the_line_is_where_the_fit_says(app):
    app.example("stars")
    red = app.plot.theme.weights[0]
    assert app.count_color(app.plot, red, near=(3.49, 6.29)) > 40
    assert app.count_color(app.plot, red, near=(4.01, 4.05)) == 0
    # robustbase's lmrob gives −4.969 + 2.253 x.
    assert app.count_color(app.plot, "robust", near=(4.12, -4.969 + 2.253 * 4.12), reach=2) > 2
    assert app.count_color(app.plot, "robust", near=(4.12, 4.6), reach=2) == 0


def test_hovering_describes_the_row_in_plain_text(app):
    names = ["<b>a</b>", "b", "c", "d", "e", "f"]
    app.load({"x": range(6), "y": [9, 1.1, 1.9, 3.1, 3.9, 5], "name": names}, "y ~ x")
    app.document.change("label", app.session.analysis.replace(label_column="name"))
    app.wait()
    app.hover(app.plot, (0, 9))
    text = QTextDocumentFragment.fromHtml(QToolTip.text()).toPlainText()
    assert text.startswith("Row 1 · <b>a</b>")
    assert text.split()[-2:] == ["Weight", "0"]
