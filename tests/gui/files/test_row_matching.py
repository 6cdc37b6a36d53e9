"""Work on rows follows them into a changed table. The truth is in how each table is built."""

import numpy as np
import pandas as pd
import pytest

from robustcore import InputError
from robustgui.export import analyse
from robustgui.state.reuse import applied, reloaded
from robustgui.state.row_matching import LOST, match_rows


def table(size=12, seed=0):
    rng = np.random.default_rng(seed)
    x = np.repeat(np.arange(size // 2) * 2.5, 2)
    return pd.DataFrame({"x": x, "y": np.round(3 * x + rng.normal(size=size), 4)})


def taken(frame, order):
    return frame.iloc[list(order)].reset_index(drop=True)


def edited(analysis, row, reason="", **cells):
    reasons = {**analysis.edit_reasons, **({row: reason} if reason else {})}
    return analysis.replace(data=analysis.data.with_cells(row, cells), edit_reasons=reasons)


@pytest.mark.parametrize("extra", ["none", "count", "label", "share", "dates"])
@pytest.mark.parametrize("seed", range(8))
def test_rows_are_found_through_insertions_removals_and_shuffles(seed, extra):
    rng = np.random.default_rng(seed)
    pool = table(60, seed)
    if extra == "label":
        pool["well"] = [f"w{n}" for n in range(60)]
    if extra == "dates":
        pool["day"] = pd.date_range("2020-01-01", periods=60)
    before, after = (np.sort(rng.choice(60, 50, replace=False)) for _ in range(2))
    after = rng.permutation(after) if seed % 2 else after
    old, new = taken(pool, before), taken(pool, after)
    for each in (old, new):
        if extra == "count":
            each["n"] = np.arange(1, 51)
        if extra == "share":
            each["share"] = each["y"] / each["y"].sum()
    match = match_rows(old, new)
    is_there = np.isin(before, after)
    assert np.array_equal(after[match.positions[is_there]], before[is_there])
    # A replicate that took a removed one's very place passes for it, but as a changed row.
    assert ((match.positions == LOST) | match.changed("y"))[~is_there].all()


@pytest.mark.parametrize(
    ("old", "new", "positions"),
    [
        ("abab", "ababab", [0, 1, 2, 3]),
        ("abab", "cabab", [1, 2, 3, 4]),
        ("aab", "ab", [LOST, LOST, 1]),
        ("aabx", "aby", [LOST, LOST, 1, LOST]),
        ("xayaz", "wxyazv", [1, LOST, 2, 3, 4]),
        ("abba", "abcba", [0, 1, 3, 4]),
        ("ab", "", [LOST, LOST]),
    ],
)
def test_equal_rows_are_told_apart_by_their_neighbours_or_not_at_all(old, new, positions):
    old, new = (pd.DataFrame({"y": [ord(c) / 7 for c in each]}) for each in (old, new))
    assert match_rows(old, new).positions.tolist() == positions


def test_a_log_that_moves_on_does_not_take_a_new_reading_for_an_old_one():
    y = [7.1, 1.5, 2.5, 3.5, 4.5, 5.5, 7.1]
    log = pd.DataFrame({"t": np.arange(1, 8), "y": y})
    match = match_rows(taken(log, range(6)), taken(log, range(1, 7)))
    assert match.positions.tolist() == [LOST, 0, 1, 2, 3, 4]


def test_fewer_digits_and_another_type_leave_a_row_the_same():
    old = pd.DataFrame({"lot": [7.0, 8.0, 9.0], "y": [1 / 3, 2 / 7, 0.1 + 0.2]})
    new = pd.DataFrame({"y": [0.3, 0.285714285714286, 0.333333333333333], "lot": ["9", "8", "7"]})
    assert match_rows(old, new).positions.tolist() == [2, 1, 0]


def test_exclusions_edits_reasons_added_points_and_pins_follow_their_rows():
    old = analyse(table(), "y ~ x", method="ols", exclude=[2]).with_pin("without 2")
    old = edited(old.with_options(exclude=[3, 13]), 5, "a slip", y=14.0)
    old = old.replace(data=old.data.with_row({"x": 1.0, "y": 2.0}), exclusion_reasons={3: "bubble"})
    turned = pd.concat([pd.DataFrame({"x": [20.0], "y": [60.0]}), table()[::-1]])
    new, remarks = reloaded(old, analyse(turned))
    assert not remarks
    assert (new.excluded, new.exclusion_reasons) == ((11, 14), {11: "bubble"})
    assert new.data.cells == {(9, "y"): 14.0, (14, "x"): 1.0, (14, "y"): 2.0}
    assert new.edit_reasons == {9: "a slip"}
    assert new.pins[0].analysis.excluded == (12,)
    assert new.pins[0].analysis.data.sheet is new.data.sheet


def test_what_cannot_be_kept_is_named():
    old = analyse(table(), "y ~ x", exclude=[2, 11], reasons={2: "bubble"})
    old = edited(edited(old, 5, "a slip", y=14.0), 8, y=0.0)
    changed = table()
    changed.loc[4, "y"], changed.loc[10, "y"] = 15.5, 37.25
    new, remarks = reloaded(old, analyse(changed.drop([1, 7])))
    assert (new.excluded, new.data.cells, new.edit_reasons) == ((9,), {}, {})
    assert [each.rpartition(", ")[2] for each in remarks] == [
        "so no longer excluded: former row 2 ('bubble').",
        "so no longer edited: former row 8.",
        "so the edit is dropped: former row 5 ('a slip').",
        "but still excluded: row 9.",
    ]


def test_a_file_overwritten_by_a_new_run_keeps_no_exclusion():
    old, new = (table(seed=seed).assign(x=np.arange(1, 13)) for seed in (0, 1))
    carried = reloaded(analyse(old, "y ~ x", exclude=[3]), analyse(new))
    assert not carried.analysis.excluded and "former row 3" in carried.remarks[0]


def test_a_stacked_value_keeps_its_exclusion():
    wide = pd.DataFrame({"x": [1, 2, 4, 8], "a": [1.1, 2.2, 4.1, 8.3], "b": [0.9, 9.0, 3.9, 8.1]})
    old = analyse(wide, "value ~ x", stack=["a", "b"], exclude=[6])
    longer = pd.concat([pd.DataFrame({"x": [0.5], "a": [0.4], "b": [0.6]}), wide])
    new, remarks = reloaded(old, analyse(longer))
    assert new.frame["value"][new.excluded_mask].tolist() == [9.0] and not remarks


def test_other_data_leave_the_work_on_rows_behind_but_a_copy_keeps_it():
    old = analyse(table(), "y ~ x", exclude=[3], unknowns="5, 6")
    new, remarks = applied(old, analyse(table(seed=1)))
    assert not new.excluded and not new.options.unknowns
    assert "1 exclusion and 2 unknowns are left behind" in remarks[0]
    assert applied(old, analyse(table()[::-1])).analysis.excluded == (10,)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda frame: frame.rename(columns={"x": "t"}), "needs 'x'"),
        (lambda frame: frame.assign(a=1.0), "column 'a', which is the name of a parameter"),
        (lambda frame: frame.assign(x=list("abcdefghijkl")), "'x' now holds text"),
    ],
)
def test_a_table_that_would_make_it_another_model_is_refused(change, said):
    with pytest.raises(InputError, match=said):
        applied(analyse(table(), "y = a*x + b"), analyse(change(table())))


def test_another_baseline_is_warned_of():
    old = analyse(table().assign(g=list("abc") * 4), "y ~ x + g")
    new = applied(old, analyse(table().assign(g=list("bc") * 6))).analysis
    assert "now 'b' and not 'a'" in new.warnings[-1]


def test_another_sheet_is_other_data_though_its_wells_are_named_alike():
    first, second = (table(seed=seed).assign(well=list("ABCDEFGHIJKL")) for seed in (0, 1))
    old, fresh = analyse(first, "y ~ x", exclude=[3]), analyse(second)
    assert "still excluded: row 3 (C)" in reloaded(old, fresh).remarks[0]
    new, remarks = reloaded(old, fresh.replace(read_options={"sheet": "2"}))
    assert not new.excluded and "left behind" in remarks[0]
