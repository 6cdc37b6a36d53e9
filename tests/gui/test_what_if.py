"""Moving and adding points, and changing cells."""

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit

LINE = {"x": [0.0, 1, 2, 3, 4, 5, 6, 7], "y": [0.1, 0.9, 2.1, 2.9, 4.1, 4.9, 6.1, 6.9]}


def slope_of(frame):
    return pytest.approx(np.polyfit(frame["x"], frame["y"], 1)[0])


def test_the_fit_follows_a_dragged_point_and_the_file_is_untouched(app, tmp_path):
    path = tmp_path / "line.csv"
    pd.DataFrame(LINE).to_csv(path, index=False)
    written = path.read_bytes()
    app.session.open_file(path)
    app.wait()
    app.set(method="ols")
    app.trigger("move")
    app.drag(app.plot, (7, 6.9), (7, 4), release=False)
    assert app.document.dragging
    assert app.fit.coefficients["x"] == slope_of(app.session.analysis.frame)
    assert app.fit.coefficients["x"] < 0.8
    app.move(app.plot, (7, 1))
    app.release(app.plot, (7, 1))
    app.wait()
    moved = app.session.analysis.frame.iloc[7]
    assert (moved.x, moved.y) == pytest.approx((7, 1), abs=0.05)
    assert app.count_color(app.plot, "ink", near=(moved.x, moved.y), reach=10, tolerance=250) > 30
    assert app.document.undo_label == "move row 8"
    app.trigger("reset_points")
    assert app.fit.coefficients["x"] == slope_of(LINE)
    assert path.read_bytes() == written


def test_an_added_outlier_moves_least_squares_and_not_the_robust_fit(app):
    app.load(LINE, "y ~ x")
    app.trigger("add")
    app.click(app.plot, (0.5, 6.5))
    assert app.fit.weights[8] == 0
    assert app.fit.coefficients["x"] == pytest.approx(1, abs=0.02)
    assert app.session.result.least_squares.coefficients["x"] == slope_of(
        app.session.analysis.frame
    )
    app.trigger("undo")
    assert len(app.fit.rows) == 8


def test_dragging_on_transformed_axes_changes_the_columns_behind_them(app):
    app.example("animals")
    app.trigger("move")
    row = app.session.analysis.frame.iloc[0]
    app.drag(app.plot, (np.log10(row.body), np.log10(row.brain)), (1, 3))
    row = app.session.analysis.frame.iloc[0]
    assert (row.body, row.brain) == pytest.approx((10, 1000), rel=0.04)


def cell(table, row, title):
    column = [each.title for each in table.listing.columns].index(title)
    return table.model().index(row, column)


def type_in_cell(app, table, row, title, text):
    table.edit(cell(table, row, title))
    app.type(table.viewport().findChildren(QLineEdit)[-1], text)


def test_a_cell_can_be_changed_and_nonsense_is_refused(app):
    app.load(LINE, "y ~ x", method="ols")
    table = app.panel("Table").table
    type_in_cell(app, table, 1, "y", "lots")
    assert "'lots' cannot go in 'y'" in app.refusals[0]
    type_in_cell(app, table, 1, "y", "10")
    changed = {**LINE, "y": [0.1, 10, *LINE["y"][2:]]}
    assert app.fit.coefficients["x"] == slope_of(changed)
    app.trigger("undo")
    assert cell(table, 1, "y").data() == "0.9"


def test_the_table_sorts_and_shares_the_selection(app):
    app.example("stackloss")
    table = app.panel("Table").table
    header = table.horizontalHeader()
    app.click(header, table.visualRect(cell(table, 0, "Weight")).center())
    assert [cell(table, row, "Row").data() for row in (0, 1)] == ["21", "4"]
    app.click(table, table.visualRect(cell(table, 0, "Row")).center())
    app.click(
        table, table.visualRect(cell(table, 1, "Row")).center(), Qt.KeyboardModifier.ShiftModifier
    )
    assert app.selected == [4, 21]
    lit = [cell(table, row, "Row").data(Qt.ItemDataRole.BackgroundRole) for row in (1, 2)]
    assert lit[0] is not None and lit[1] is None


def test_the_table_shows_the_data_while_the_model_is_wrong(app):
    app.load({"name": ["b", None, "a"], "y": [1.0, 2, 3]}, "y ~ nothing")
    table = app.panel("Table").table
    table.horizontalHeader().setSortIndicator(1, Qt.SortOrder.AscendingOrder)
    app.wait()
    assert [cell(table, row, "name").data() for row in range(3)] == ["a", "b", ""]
