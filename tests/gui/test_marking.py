"""Points coloured and shaped by columns."""

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import Qt

from robustgui.files.saving import Saved, load, save
from robustgui.plots.base import plots_in
from robustgui.plots.levels import COLOUR_SETTING, SHAPE_SETTING, Marking, levels_of
from robustgui.state.analysis import Analysis
from robustgui.state.data import Data
from robustgui.state.view import View
from robustgui.style import looks
from robustgui.style.theme import LIGHT


def batches(size=24):
    x = np.linspace(1, 24, size)
    y = x + 0.3 * np.sin(7.0 * np.arange(size))
    y[4] += 12
    return pd.DataFrame({"x": x, "y": y, "batch": np.resize(["C", "A", "<b>B"], size)})


def levels(values, **options):
    analysis = Analysis("", Data(pd.DataFrame({"c": values}))).with_options(**options)
    return levels_of(analysis, "c")


def choose(app, key, title):
    action = next(action for action in app.window.menus.declared if action.key == key)
    dict(action.items(app.window))[title]()
    app.wait()


def test_a_column_colours_every_row_plot_and_one_key_restores_the_weights(app):
    frame = batches()
    app.load(frame, "y ~ x")
    residuals = plots_in(app.panel("residuals"))[0]
    before = app.pixels(app.plot)
    assert not app.count_color(residuals, 1, tolerance=10)
    choose(app, "colour_by", "batch")
    for row, series in ((0, 2), (1, 1), (2, 0)):  # In alphabetical order.
        assert app.count_color(app.plot, series, near=frame.loc[row, ["x", "y"]], reach=4) > 8
    assert app.count_color(residuals, 1, tolerance=10) > 50
    app.key(Qt.Key.Key_W)
    assert np.array_equal(app.pixels(app.plot), before)
    app.key(Qt.Key.Key_W)
    assert app.plot.item.marking.colour.column == "batch"


def test_a_point_with_no_weight_still_tells(app):
    frame = batches()
    app.load(frame, "y ~ x")
    app.document.set_setting("labels", False)
    place = frame.loc[4, ["x", "y"]]
    assert not app.count_color(app.plot, "ink", near=place, tolerance=120)
    choose(app, "colour_by", "batch")
    assert app.count_color(app.plot, "ink", near=place, tolerance=120) > 10
    assert app.count_color(app.plot, 1, near=place) > 8


def test_shapes_alone_keep_the_colours_of_weights(app):
    frame = batches()
    app.load(frame, "y ~ x")
    choose(app, "shape_by", "batch")
    assert app.plot.legend.color_bar
    assert app.count_color(app.plot, LIGHT.weights[0], near=frame.loc[4, ["x", "y"]]) > 8
    styles = app.plot.item.marking.styles(np.arange(6))
    assert len(set(styles)) == 3 and list(styles[:3]) == list(styles[3:])


def test_the_choice_is_saved(app, tmp_path):
    app.load(batches(), "y ~ x")
    choose(app, "colour_by", "x")
    choose(app, "shape_by", "batch")
    save(tmp_path / "a.rfit", Saved(app.session.analysis, app.document.view))
    saved = load(tmp_path / "a.rfit")
    marking = Marking.of(saved.analysis, saved.view)
    assert (marking.colour.column, marking.shape.column) == ("x", "batch")


def test_the_key_selects(app):
    app.load(batches(), "y ~ x")
    choose(app, "colour_by", "batch")

    def click(text, *keys):
        box = next(box for box, entry in app.plot.key.placed if entry.text == text)
        app.click(app.plot, app.plot.mapFromScene(app.plot.key.mapToScene(box.center())), *keys)

    click("<b>B")
    assert app.selected == list(range(3, 25, 3))
    click("C", Qt.KeyboardModifier.ShiftModifier)
    assert app.selected == [row for row in range(1, 25) if row % 3 != 2]


def test_no_level_hides_the_others_in_long_data(app):
    size, random = 30_000, np.random.default_rng(0)
    x = random.uniform(0, 1, size)
    batch = np.repeat(["A", "B"], size // 2)
    app.load(
        {"x": x, "y": x + random.uniform(-0.1, 0.1, size), "batch": batch}, "y ~ x", method="ols"
    )
    choose(app, "colour_by", "batch")
    assert app.plot.item.binned
    first, second = (app.count_color(app.plot, series, tolerance=10) for series in (0, 1))
    assert first > 5000 and first == pytest.approx(second, rel=0.15)


def test_groups_are_numbered_as_they_appear_and_colour_only_the_main_plot():
    analysis = Analysis("", Data(batches()), "y ~ x").with_options(by="batch")
    assert Marking.of(analysis, View()) is None
    found = Marking.of(analysis, View(), groups=True).colour
    assert found.labels == ("C", "A", "<b>B")
    colours = [looks.look_color(looks.look_of(looks.FULL, 1, c), LIGHT) for c in found.colors]
    assert colours == [LIGHT.color(number) for number in range(3)]


@pytest.mark.parametrize("stale", ["gone", 3, ["x"], {"a": 1}])
def test_a_setting_that_names_no_column_is_ignored(stale):
    view = View(settings={COLOUR_SETTING: stale, SHAPE_SETTING: stale})
    assert Marking.of(Analysis("", Data(batches())), view) is None


@pytest.mark.parametrize("seed", range(6))
def test_each_number_lies_in_the_range_that_the_key_gives(seed):
    random = np.random.default_rng(seed)
    values = random.lognormal(0, 1 + seed, 300) * 10.0 ** (3 * seed - 6) * (-1) ** seed
    values[0] = np.nan
    found = levels(values)
    assert found.ordered and found.labels[-1] == "missing" and found.codes[0] == 5
    for level, text in enumerate(found.labels[:-1]):
        ends = text.replace("< ", "-inf to ").replace("≥ ", "").split(" to ")
        inside = (values >= float(ends[0])) & (values < float([*ends, "inf"][1]))
        assert np.array_equal(inside, found.codes == level)
        assert 30 < inside.sum() < 90


def test_rare_levels_are_gathered():
    found = levels([*["common"] * 5, *(f"rare {n}" for n in range(40)), None])
    assert len(found.labels) == 14 and found.labels[-1] == "28 others or missing"
    assert found.labels[found.codes[0]] == "common" and (found.codes == 13).sum() == 29


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        ([1, 2, 3] * 4, ("1", "2", "3")),
        ([True, False], ("False", "True")),
        ([np.nan] * 3, ("missing",)),
        ([0.5] * 3, ("0.5",)),
        (pd.to_datetime(["2024-03-02", "2024-03-01"]), ("2024-03-01", "2024-03-02")),
    ],
)
def test_few_values_each_get_a_level(values, labels):
    assert levels(values).labels == labels


def test_an_edit_changes_the_level():
    analysis = Analysis("", Data(batches()))
    edited = analysis.replace(data=analysis.data.with_cells(1, {"batch": "A"}))
    assert [levels_of(each, "batch").codes[0] for each in (analysis, edited)] == [2, 1]
