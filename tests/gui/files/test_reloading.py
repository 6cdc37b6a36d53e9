"""Reloading, applying to another file, and what the reader found, through the window."""

import os

import numpy as np
import pytest
from PySide6.QtCore import QLocale
from PySide6.QtWidgets import QApplication, QFileDialog

from robustgui.export import analyse, export, python_script
from robustgui.files import stamps, watching
from robustgui.session import FileRequest

X = np.arange(1.0, 11) * 1.5
Y = np.round(2 * X + np.random.default_rng(0).normal(size=10), 2)
ROWS = list(zip(X, Y, strict=True))


def write(path, rows, head="x,y"):
    """As editors save: a new file takes the old one's place."""
    draft = path.with_suffix(".part")
    draft.write_text("\n".join([head, *(",".join(map(str, row)) for row in rows), ""]), "utf-8")
    draft.replace(path)
    return path


def line(rows):
    return pytest.approx(np.polyfit(*np.transpose(rows), 1)[::-1])


def start(app, path, model="y ~ x", **options):
    app.session.open_file(FileRequest(path, model, {"method": "ols", **options}))
    app.wait()
    return app.window.workbench.note


def test_a_changed_file_is_offered_and_reloaded_in_one_step(app, tmp_path):
    path = write(tmp_path / "a.csv", ROWS)
    bar = start(app, path, exclude=[3], reasons="a bubble")
    first = app.session.analysis
    assert not bar.outdated.isVisible()
    for more in ([(20, 41)], [(20, 41), (22, 43)]):
        write(path, [*more, *ROWS])
        app.qtbot.waitUntil(bar.outdated.isVisible)
        app.click(app.control("Reload"))
        assert list(app.fit.coefficients.values()) == line([*more, *ROWS[:2], *ROWS[3:]])
        assert app.session.analysis.exclusion_reasons == {3 + len(more): "a bubble"}
        assert not bar.isVisible()
    app.document.undo()
    app.document.undo()
    assert app.session.analysis is first and len(app.fit.rows) == 9
    app.click(app.control("Hide the offer to reload"))
    assert not bar.isVisible()
    with path.open("a") as file:
        file.write("30,61\n")
    app.qtbot.waitUntil(bar.outdated.isVisible)


def test_a_lost_exclusion_is_named_and_a_file_that_does_not_fit_changes_nothing(app, tmp_path):
    path = write(tmp_path / "a.csv", ROWS)
    bar = start(app, path, exclude=[3], reasons="a bubble")
    first = app.session.analysis
    for spoil in (lambda: write(path, ROWS, "t,y"), path.unlink):
        spoil()
        app.trigger("reload")
        assert app.session.analysis is first
    assert "needs 'x'" in app.refusals[0] and "no file" in app.refusals[1]
    write(path, ROWS[:2] + ROWS[3:])
    app.trigger("reload")
    assert "no longer excluded: former row 3 ('a bubble')" in bar.remark.text.text()
    assert len(app.fit.rows) == 9


def test_a_file_that_was_only_touched_makes_no_step(app, tmp_path):
    bar = start(app, path := write(tmp_path / "a.csv", ROWS))
    os.utime(path, (0, 0))
    app.qtbot.waitUntil(bar.outdated.isVisible)
    app.trigger("reload")
    assert not (app.document.undo_label or app.document.modified or bar.isVisible())


def test_a_change_made_during_the_reading_is_kept(app, tmp_path):
    start(app, path := write(tmp_path / "a.csv", ROWS))
    write(path, ROWS[::-1])
    app.window.menus.trigger("reload")
    app.set(exclude=[1])
    assert app.session.analysis.excluded == (10,)


def test_the_source_of_a_saved_analysis_is_left_alone_until_asked(app, tmp_path, monkeypatch):
    path, looked_at = write(tmp_path / "a.csv", ROWS), []
    export(analyse(path, "y ~ x", method="ols", exclude=[1]), tmp_path / "a.rfit")
    write(path, ROWS[::-1])
    monkeypatch.setattr(watching, "stamp_of", lambda p: looked_at.append(p) or stamps.stamp_of(p))
    bar = start(app, tmp_path / "a.rfit")
    app.session.source.look()
    assert "read_table" not in python_script(app.session.analysis)
    assert not looked_at and not bar.isVisible()
    app.trigger("reload")
    assert app.session.analysis.excluded == (10,) and app.document.path.name == "a.rfit"
    write(path, ROWS)
    app.qtbot.waitUntil(bar.outdated.isVisible)


def test_other_import_options_keep_the_exclusions(app, tmp_path):
    start(app, write(tmp_path / "a.csv", ROWS), exclude=[5])
    app.trigger("import_options")
    preview = QApplication.activeModalWidget()
    preview.choose("first_row", 4)
    app.wait()
    app.click(preview.open_button)
    assert list(app.fit.coefficients.values()) == line(ROWS[2:4] + ROWS[5:])


def test_a_saved_analysis_is_applied_to_another_file(app, tmp_path, monkeypatch):
    first = analyse(write(tmp_path / "a.csv", ROWS), "y ~ x", exclude=[2])
    export(first, tmp_path / "a.rfit")
    bar = start(app, tmp_path / "a.rfit")
    other = [(x, round(3 * y, 2)) for x, y in ROWS]
    path = write(tmp_path / "b.csv", other)
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(path), ""))
    app.trigger("apply_to_file")
    assert list(app.fit.coefficients.values()) == line(other)
    assert "1 exclusion is left behind" in bar.remark.text.text()
    assert app.document.path is None, "Saving must not overwrite the first analysis."


def test_the_readers_warnings_are_shown_while_the_model_fails(app, tmp_path):
    path = write(tmp_path / "a.csv", [*ROWS, (20, "oops")])
    bar = start(app, path, "y ~ z")
    assert bar.warnings.isVisible() and "oops" in bar.warnings.text.text()
    app.document.change("mend", app.session.analysis.with_model("y ~ x"))
    assert len(app.fit.rows) == 10 and not bar.isVisible()


def test_units_reach_the_axes_figures_report_and_saved_file(app, tmp_path):
    path = write(tmp_path / "a.csv", [(f"{x} s", f"{y} mV") for x, y in ROWS])
    labelled = analyse(path, "y ~ x").replace(labels={"y": "Signal <b>"})
    for name in ("a.rfit", "a.svg", "a.html"):
        export(labelled, tmp_path / name)
    start(app, tmp_path / "a.rfit")
    assert (app.plot.x_axis.title, app.plot.y_axis.title) == ("x (s)", "Signal <b> (mV)")
    for name in ("a.svg", "a.html"):
        assert "Signal &lt;b&gt; (mV)" in (tmp_path / name).read_text("utf-8")


def test_errors_written_with_the_values_are_offered_as_error_bars(app, tmp_path):
    rows = [(x, f"{y} ± 0.{n % 3 + 1}5") for n, (x, y) in enumerate(ROWS)]
    start(app, write(tmp_path / "a.csv", rows, "x,rate"), None)
    assert app.fit.model == "rate ~ x"
    app.click(app.control("Use the error columns"))
    sigma = np.arange(10) % 3 / 10 + 0.15
    assert app.fit.coefficients["x"] == pytest.approx(np.polyfit(X, Y, 1, w=1 / sigma)[0])


@pytest.mark.parametrize(("system", "asks"), [("de_DE", True), ("en_GB", False)])
def test_pasted_points_may_group_thousands_where_the_system_writes_a_comma(app, system, asks):
    before = QLocale()
    QLocale.setDefault(QLocale(system))
    try:
        QApplication.clipboard().setText("x\ty\n1\t1.234\n2\t12.500\n3\t20.125\n4\t31.750\n")
        app.trigger("paste_data")
    finally:
        QLocale.setDefault(before)
    preview = QApplication.activeModalWidget()
    assert (preview is not None, app.document.is_open) == (asks, not asks)
    if asks:
        preview.reject()


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("t,1,2,3,4\nv,2,4,6,-9999\n", {"transpose": True, "not_missing": [-9999]}),
        ("1122\n2244\n3366\n4489\n", {"column_widths": (2, 2), "column_names": ("t", "v")}),
    ],
)
def test_reading_options_survive_the_saved_file_and_the_script(tmp_path, text, options):
    (path := tmp_path / "a.txt").write_text(text)
    analysis = analyse(path, "v ~ t", method="ols", **options)
    export(analysis, tmp_path / "a.rfit")
    saved = analyse(tmp_path / "a.rfit")
    assert saved.read_options == analysis.read_options and set(saved.read_options) == set(options)
    script, names = python_script(analysis), {}
    exec(script, names)
    assert "read_table" in script and names["data"].equals(saved.frame)
    assert saved.frame.shape == (4, 2)
