"""Stacking a wide sheet, and giving reasons: by pointing, by flags, and in what is written."""

import json

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import Qt

from robustcore import InputError
from robustcore.reading import Stacking
from robustgui.cli import main
from robustgui.dialogs.stacking import StackColumns
from robustgui.export import analyse, python_script, result_of
from robustgui.export.report import html_report
from robustgui.files.recovery import Backup
from robustgui.files.saving import Saved, load, save
from robustgui.plots.layers.replicates import Replicates
from robustgui.state.changes import Change, ChangeKind, changes_of, taken_back, with_and_without
from robustgui.state.stacking import restacked
from robustgui.views.reason import AskReason

X = np.arange(1.0, 7)
NOISE = np.random.default_rng(0).normal(0, 0.2, (6, 6)).round(2)
NAMES = [f"{group}_{n}" for group in "AB" for n in (1, 2, 3)]
WIDE = pd.DataFrame(
    {"x": X} | dict(zip(NAMES, np.outer([1, 1, 1, 3, 3, 3], X) + NOISE, strict=True))
)
TRIPLE = WIDE.iloc[:, :4]
NASTY = "<b>it's</b>\nraise SystemExit #"


@pytest.fixture
def path(tmp_path):
    WIDE.to_csv(tmp_path / "wide.csv", index=False)
    return tmp_path / "wide.csv"


def with_edit(analysis, row, **cells):
    return analysis.replace(data=analysis.data.with_cells(row, cells))


def test_one_click_stacks_and_one_undo_takes_it_back(app, path):
    app.session.open_file(path)
    app.wait()
    before, bar = app.session.analysis, app.window.workbench.note
    assert before.model == "A_1 ~ x" and "2 groups (A, B) of 3 replicates" in bar.offer.text.text()
    app.click(app.control("Stack them"))
    after = app.session.analysis
    assert (after.model, after.options.by, len(after.data)) == ("value ~ x", "group", 36)
    assert app.fit.converged and not bar.isVisible()
    app.trigger("undo")
    assert app.session.analysis is before and bar.offer.isVisible()
    app.click(app.control("Hide the offer"))
    assert not bar.isVisible()


def test_the_dialog_groups_columns_whose_names_say_nothing(app):
    app.load(WIDE.set_axis(["x", "p", "q", "r", "s", "t", "u"], axis=1), "p ~ x", exclude=[2])
    app.trigger("stack")
    dialog = app.window.findChild(StackColumns)
    assert not dialog.apply_button.isEnabled() and "two columns" in dialog.verdict.text()
    app.click(app.control("All but the first"))
    dialog.layout_menu.choose("both")
    dialog.group_size.setValue(3)
    dialog.columns.item(6, 0).setCheckState(Qt.CheckState.Unchecked)
    assert dialog.preview.frame["group"].tolist() == ["p"] * 18 + ["s"] * 12
    app.click(dialog.apply_button)
    assert app.session.analysis.excluded == (2, 8, 14, 20, 26)
    assert "excludes all 5 stacked values" in app.window.workbench.note.remark.text.text()
    app.trigger("stack")
    app.click(app.window.findChildren(StackColumns)[-1].unstack_button)
    analysis = app.session.analysis
    assert (analysis.model, analysis.excluded, analysis.options.by) == ("p ~ x", (2,), None)


def test_earlier_work_is_carried_over_or_spoken_of():
    derived = {"z": "x/2", "m": "A_1 + A_2"}
    wide = analyse(TRIPLE, "A_1 ~ z", derive=derived, exclude=[1], reasons="spilt").with_pin("1")
    wide = with_edit(with_edit(wide, 3, A_2=50.0), 4, x=4.5)
    wide = wide.replace(data=wide.data.with_row({"x": 9.0}), edit_reasons={3: "misread"})
    long, remarks = restacked(wide, Stacking(NAMES[:3]))
    assert long.model == "value ~ z" and list(long.data.derived) == ["z"]
    assert long.data.cells == {(9, "value"): 50, (4, "x"): 4.5, (10, "x"): 4.5, (16, "x"): 4.5}
    assert long.exclusion_reasons == dict.fromkeys((1, 7, 13), "spilt")
    assert long.edit_reasons == {9: "misread"}
    for words in ("2 edited cells", "1 added point", "derived column 'm'", "1 pinned fit"):
        assert words in " ".join(remarks)
    narrower = restacked(long.with_options(exclude=[8]), Stacking(NAMES[1:3])).analysis
    assert narrower.excluded == (2,) and narrower.data.cells[3, "value"] == 50
    back, remarks = restacked(narrower, None)
    assert back.data.cells[3, "A_2"] == 50 and "exclusion of 1 single value" in " ".join(remarks)


def test_a_column_of_compounds_beside_the_replicates_gives_the_groups():
    sheet = pd.concat([TRIPLE.assign(drug="p"), TRIPLE.assign(drug="q")])
    assert analyse(sheet, stack="auto").options.by == "drug"
    assert analyse(sheet, "value ~ x + drug", stack="auto").options.by is None


@pytest.mark.parametrize(
    "stacking", ["auto", NAMES[:3], Stacking(NAMES[:4], list("abab"), dropped=NAMES[4:])]
)
def test_the_saved_file_the_backup_and_the_script_repeat_it(path, tmp_path, stacking):
    analysis = analyse(path, stack=stacking, exclude=[8], reasons={8: NASTY})
    analysis = with_edit(analysis, 15, value=9.0).replace(edit_reasons={15: NASTY}).with_pin("1")
    save(tmp_path / "a.rfit", analysis)
    backup = Backup.create(tmp_path)
    backup.write(Saved(analysis), None)
    for again in (load(tmp_path / "a.rfit").analysis, backup.read()[0].analysis):
        assert again.to_dict() == analysis.to_dict()
        pd.testing.assert_frame_equal(again.frame, analysis.frame)
    backup.discard()
    names, script = {}, python_script(analysis)
    exec(script, names)
    pd.testing.assert_frame_equal(names["data"], analysis.frame)
    assert names["fit"].coefficients == analysis.fit().coefficients
    assert f"# Row 15 edited: {NASTY!r}" in script and "# Row 8 excluded" in script


@pytest.mark.parametrize(
    ("key", "value"),
    [("exclusion_reasons", [[99, "x"]]), ("edit_reasons", [[1, 5]]), ("data", {"stacking": [1]})],
)
def test_damage_to_the_new_keys_is_refused(key, value):
    saved = Saved(analyse(TRIPLE, stack="auto")).to_dict()
    saved["analysis"][key] = value
    with pytest.raises(InputError):
        Saved.from_dict(TRIPLE, saved)


def test_the_flags(path, capsys):
    text = "--stack A_1,A_2,A_3 --stack-names y --method ols --exclude 8,9 --json --reason 9=x=0"
    flags = [*text.split(), "--reason", "a bubble", "--show", "changes,replicates,lack-of-fit"]
    assert main(["fit", str(path), "y ~ x", *flags]) == 0
    found, kept = json.loads(capsys.readouterr().out), np.delete(np.arange(18), [7, 8])
    expected = np.polyfit(np.tile(X, 3)[kept], TRIPLE.iloc[:, 1:].values.ravel("F")[kept], 1)
    assert found["coefficients"]["x"] == pytest.approx(expected[0])
    assert found["changes"]["reason"] == ["a bubble", "x=0"]
    assert found["changes"]["origin"] == ["A_2, row 2", "A_2, row 3"]
    assert found["replicates"]["n"] == [3, 2, 2, 3, 3, 3]
    assert (found["lack_of_fit"]["df"], found["lack_of_fit"]["df_pure_error"]) == (4, 10)


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--stack-names y", "no effect"),
        ("--stack A_1,,A_2", "missing"),
        ("--reason why", "no row was excluded"),
        ("--exclude 1 --reason 2=why", "of row 2"),
    ],
)
def test_a_flag_that_cannot_work_says_so(path, capsys, flags, said):
    assert main(["fit", str(path), "A_1 ~ x", *flags.split()]) == 2
    assert said in capsys.readouterr().err


def test_the_layer_draws_each_groups_medians(app):
    assert not Replicates.applies(analyse(WIDE))
    app.document.open(analyse(WIDE, stack="auto"))
    app.wait()
    before = app.pixels(app.plot)
    app.trigger("show_replicates")
    for colour in (0, 1):
        values = WIDE.iloc[:, 1 + 3 * colour : 4 + 3 * colour]
        low, median, high = np.quantile(values, [0.25, 0.5, 0.75], axis=1)
        ends = app.plot.marks[f"replicates/{colour}"].ys.reshape(-1, 2).T
        np.testing.assert_allclose(ends, [[*median, *low], [*median, *high]])
    assert (app.pixels(app.plot) != before).any()


def test_a_reason_is_given_listed_and_taken_back(app):
    app.document.open(with_edit(analyse(TRIPLE, stack="auto"), 3, value=9.0))
    app.document.select_rows([5, 11])
    app.trigger("exclude_with_reason")
    dialog = app.window.findChild(AskReason)
    dialog.reason.setEditText("a bubble")
    dialog.accept()
    app.trigger("list_changes")
    panel = app.panel("changes")
    listed = panel.table.frame[["Row", "Change", "Reason"]].values.tolist()
    assert listed == [[3, "Edited", ""], [5, "Excluded", "a bubble"], [11, "Excluded", "a bubble"]]
    panel.table.selectRow(1)
    app.click(panel.take_back)
    analysis = app.session.analysis
    assert analysis.excluded == (11,) and analysis.exclusion_reasons == {11: "a bubble"}
    assert analysis.data.cells and len(panel.table.frame) == 2
    panel.controls["show"].choose("effect")
    app.wait()
    plain = analyse(TRIPLE, stack="auto").fit().coefficients["x"]
    assert float(panel.table.frame["Without them"][1].split()[0]) == pytest.approx(plain, 1e-3)
    app.trigger("undo")
    app.trigger("undo")
    assert app.session.analysis.excluded == ()


def test_reasons_follow_added_rows_that_move_up():
    analysis = analyse(TRIPLE)
    data = analysis.data.with_row({"x": 7.0}).with_row({"x": 8.0})
    analysis = analysis.replace(data=data, edit_reasons={7: "first", 8: "second"})
    analysis = analysis.with_options(exclude=[8]).replace(exclusion_reasons={8: "out"})
    left, _ = taken_back(analysis, [Change(7, ChangeKind.ADDED)])
    assert [(c.row, c.reason) for c in changes_of(left)] == [(7, "second"), (7, "out")]


def test_the_report_has_the_reasons_and_the_fit_with_and_without():
    analysis = analyse(TRIPLE, stack="auto", method="ols", exclude=[8], reasons=NASTY)
    analysis = with_edit(analysis, 18, value=20.0)
    slope = np.polyfit(np.tile(X, 3), TRIPLE.iloc[:, 1:].values.ravel("F"), 1)[0]
    assert with_and_without(analysis).loc["x", "estimate_without"] == pytest.approx(slope)
    report = html_report(result_of(analysis))
    assert "<b>it" not in report and "&lt;b&gt;it" in report
    for words in (
        "A_2, row 2",
        "Without them",
        f"{slope:.3f}"[:4],
        "Classical test of lack of fit",
    ):
        assert words in report
