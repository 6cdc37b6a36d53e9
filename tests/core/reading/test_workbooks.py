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
