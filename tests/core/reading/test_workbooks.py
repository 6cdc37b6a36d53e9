import datetime

import openpyxl
import pandas as pd
import pytest

from robustcore import InputError
from robustcore.reading import LIMITS, read_table

ROWS = [
    ["Survey"],
    [],
    ["day", "x", "site"],
    [datetime.datetime(2020, 4, 3), 0.125, "a"],
    [datetime.datetime(2020, 4, 4, 12), "2.5", "b"],
    [datetime.datetime(2020, 4, 5), "#DIV/0!", 7],
    [datetime.datetime(2020, 4, 6), 1.234, "a"],
]


def save(path, **sheets):
    with pd.ExcelWriter(path) as writer:
        for name, rows in sheets.items():
            pd.DataFrame(map(dict, map(enumerate, rows))).to_excel(
                writer, sheet_name=name, header=False, index=False
            )
    return path


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_the_sheet_with_the_data_is_found(tmp_path, suffix):
    table = read_table(save(tmp_path / f"book.{suffix}", About=[["Version", 2]], Data=ROWS))
    assert (table.sheets, table.understood.sheet) == (("About", "Data"), "Data")
    assert table.frame["day"][1] == pd.Timestamp(2020, 4, 4, 12)
    assert table.frame["x"].dropna().tolist() == [0.125, 2.5, 1.234]
    assert table.frame["site"].tolist() == ["a", "b", "7", "a"]
    assert not table.needs_review


def test_choosing_among_sheets(tmp_path):
    path = save(tmp_path / "book.xlsx", First=ROWS, Second=[["y"], [1], [2], [3], [4]])
    assert "2 sheets hold data" in read_table(path).warnings[0]
    for sheet in ("Second", 2):
        assert read_table(path, sheet=sheet).frame["y"].tolist() == [1, 2, 3, 4]
    with pytest.raises(InputError, match="Did you mean 'Second'"):
        read_table(path, sheet="Secnod")


def test_a_far_off_cell_is_refused_before_memory_is_spent(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "x", 1
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(InputError, match="cells in one sheet"):
        read_table(tmp_path / "far.xlsx")


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
@pytest.mark.parametrize("limit", ["bytes when unpacked", "cells in one sheet"])
def test_limits_apply_to_what_is_unpacked(tmp_path, monkeypatch, suffix, limit):
    monkeypatch.setitem(LIMITS, limit, 10)
    with pytest.raises(InputError, match=limit):
        read_table(save(tmp_path / f"book.{suffix}", Data=ROWS))


def test_a_truncated_workbook(tmp_path):
    path = save(tmp_path / "book.xlsx", Data=ROWS)
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(InputError, match="damaged"):
        read_table(path)


def workbook(path, rows, merged=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(path / "book.xlsx")
    return path / "book.xlsx"


def test_merged_cells_fill_their_range_but_a_title_does_not(tmp_path):
    rows = [
        [None, "Trial of May"],
        [None, "site", "dose", "left", "right"],
        [None, "north", 0, 1.5, 1.25],
        [None, None, None, 2.5, None],
        [None, None, 5, 3.5, 3.25],
        [None, "south", None, 4.5, 4.25],
        [None, None, None, 5.5, 5.25],
        [None, "All doses are in mg, as the maker gave them"],
    ]
    merged = ["B1:E1", "B3:B5", "B6:B7", "C3:C4", "C5:C6", "D4:E4", "B8:E9"]
    table = read_table(workbook(tmp_path, rows, merged))
    assert table.frame.fillna({"dose": -1}).to_dict("list") == {
        "site": ["north"] * 3 + ["south"] * 2,
        "dose": [0, 0, 5, 5, -1],
        "left": [1.5, 2.5, 3.5, 4.5, 5.5],
        "right": [1.25, 2.5, 3.25, 4.25, 5.25],
    }
    assert not table.needs_review


def test_merged_cells_of_open_document(tmp_path):
    index = pd.MultiIndex.from_product([[0, 5], [1, 2, 3]], names=["dose", "rep"])
    with pd.ExcelWriter(tmp_path / "book.ods") as writer:
        pd.DataFrame({"about": ["nothing"]}).to_excel(writer, sheet_name="Cover")
        pd.DataFrame({"y": range(6)}, index).to_excel(writer, sheet_name="Data")
    assert read_table(tmp_path / "book.ods").frame["dose"].tolist() == [0, 0, 0, 5, 5, 5]


@pytest.mark.parametrize(
    ("header", "merged", "names"),
    [
        (
            [["t", "control", None, "treated"], [None, "mean", "sd", "mean", "sd"]],
            ["A1:A2", "B1:C1", "D1:E1"],
            ["t", "control mean", "control sd", "treated mean", "treated sd"],
        ),
        (
            [[None, "air", None, "wind"], ["t", "dry", "wet", "speed", "angle"]],
            ["B1:C1", "D1:E1"],
            ["t", "air dry", "air wet", "wind speed", "wind angle"],
        ),
        (
            [["t", "mass", "size", None, "age"], [None, None, "long", "wide", None]],
            ["A1:A2", "B1:B2", "C1:D1", "E1:E2"],
            ["t", "mass", "size long", "size wide", "age"],
        ),
        (
            [["left", None, "right", None, "age"], ["x", "y", "x", "y", None]],
            ["A1:B1", "C1:D1", "E1:E2"],
            ["left x", "left y", "right x", "right y", "age"],
        ),
    ],
)
def test_a_header_of_two_rows_is_joined(tmp_path, header, merged, names):
    rows = [[n, 1.5 * n, 0.25, 7 - n, 0.5] for n in range(6)]
    table = read_table(workbook(tmp_path, header + rows, merged))
    assert (list(table.frame), table.frame.to_numpy().tolist()) == (names, rows)
    assert not table.needs_review


def test_tables_below_and_beside_one_another(tmp_path):
    rows = [["Standards", None, None, "Samples"], ["conc", "area", None, "id", "signal"]]
    rows += [[n, 2.5 * n, None, *([f"s{n}", n + 0.5] if n < 4 else [])] for n in range(6)]
    rows += [[], ["Blanks"], ["day", "level"], *([n, 0.25] for n in range(4))]
    path = workbook(tmp_path, rows)
    assert "3 tables" in read_table(path).warnings[0]
    tables = [read_table(path, table=n) for n in (1, 2, 3)]
    assert [(list(each.frame), len(each.frame), each.warnings) for each in tables] == [
        (["conc", "area"], 6, ()),
        (["id", "signal"], 4, ()),
        (["day", "level"], 4, ()),
    ]


def test_formulas_without_values_are_named(tmp_path):
    rows = [["x", "net"], *([n, f"=A{n}-1"] for n in (2, 3, 4))]
    (warning,) = read_table(workbook(tmp_path, rows)).warnings
    assert "formulas in B2, B3, B4" in warning
    with pytest.raises(InputError, match="formulas in A2"):
        read_table(workbook(tmp_path, [["x"], ["=1+1"]]))


def test_times_run_on_past_midnight(tmp_path):
    # A spreadsheet shows its day 1 as 1 January 1900.
    times = [datetime.time(h) for h in (22, 23)]
    times += [datetime.datetime(1900, 1, 1, h) for h in (0, 1, 2)]
    path = workbook(tmp_path, [["time", "y"], *([time, 1.5] for time in times)])
    steps = read_table(path).frame["time"].diff().dropna()
    assert (steps == pd.Timedelta(hours=1)).all()
