"""The habits of particular instruments and programs. Each file is built around known values."""

import numpy as np
import pandas as pd
import pytest

from robustcore import read_table
from robustcore.reading import read_text
from robustcore.reading.sampling import scattered

X = [1, 2, 3, 4, 5, 6]
Y = [2.31, 4.17, 5.92, 8.44, 9.71, 12.6]


def body(form):
    return "".join(form.format(x=x, y=y) + "\n" for x, y in zip(X, Y, strict=True))


def column(cells):
    return read_text("i\tv\n" + "".join(f"{n}\t{cell}\n" for n, cell in enumerate(cells)))


@pytest.mark.parametrize(
    "text",
    [
        "~Well\nNULL. -999.25 : NULL VALUE\n~A DEPT GR\n" + body("{x} {y}"),
        "/begin_header\n/fields=DEPT,GR\n/units=m,mV\n/end_header\n" + body("{x},{y}"),
        'VARIABLES = "DEPT", "GR"\n' + body("{x},{y}"),
        "[Run]\nApp\tLab\n\nStep(ms)\t500\nCount\t6\nStart\t0.0\nDEPT\tGR\n" + body("{x}\t{y}"),
    ],
)
def test_names_follow_a_keyword_or_settings(text):
    assert read_text(text).frame.to_dict("list") == {"DEPT": X, "GR": Y}


@pytest.mark.parametrize(
    "top",
    [
        "Integration Time (sec): 1.0E-1\nScans to average: 10\n>>>>>Begin Spectral Data<<<<<\n",
        "TITLE\tfilm\nORIGIN\tLAB\nXUNITS\tNANOMETERS\nYUNITS\tABSORBANCE\n"
        "FIRSTX\t1.0\nLASTX\t6.0\nNPOINTS\t6\nFIRSTY\t2.31\nXYDATA\n",
    ],
)
def test_settings_are_neither_names_nor_rows(top):
    table = read_text(top + body("{x}\t{y}"))
    assert table.frame.to_dict("list") == {"column1": X, "column2": Y}
    assert any("No column names" in warning for warning in table.warnings)


def test_names_that_are_like_units_beat_a_sentence_above():
    top = "Missing data (more than 2 days missing in month) is marked by  ---.\n"
    top += "   yyyy  mm   tmax    rain\n              degC      mm\n"
    frame = read_text(top + body("   2020   {x}  {y:5}    61.{x}")).frame
    assert list(frame) == ["yyyy", "mm", "tmax", "rain"]
    assert frame["tmax"].tolist() == Y


def test_the_line_that_names_the_labels_is_no_row():
    frame = read_text(",w,w\n,mean,std\nplot,,\n" + body("p{x},{y},0.{x}")).frame
    assert frame["plot"].tolist() == [f"p{x}" for x in X]
    assert len(read_text(",a,b\np0,,\n" + body("p{x},{y},0.{x}")).frame) == 7


@pytest.mark.parametrize(
    ("top", "name"), [("% cover", "% cover"), ("% time", "time"), ("% by hand\nmass", "mass")]
)
def test_a_lone_percentage_is_a_name(top, name):
    assert read_text(f"{top}\n" + body("{y}")).frame.to_dict("list") == {name: Y}


@pytest.mark.parametrize("period", [2, 3, 5, 8, 9, 13, 21, 34])
def test_a_sample_takes_each_phase_of_a_period_alike(period):
    for stride in (period, 2 * period, 9):
        places = scattered(500 * stride, 500)
        assert (np.diff(places) > 0).all()
        assert np.mean(places % period == 0) < 1 / period + 0.1


def test_a_word_in_every_ninth_row_leaves_a_column_numeric():
    table = column("err" if n % 9 == 0 else f"{n / 2} kg" for n in range(4300))
    expected = [np.nan if n % 9 == 0 else n / 2 for n in range(4300)]
    np.testing.assert_array_equal(table.frame["v"], expected)
    assert any("'err'" in warning for warning in table.warnings)


def test_one_overlong_line_leaves_the_names_alone():
    table = read_text("x,y\n" + body("{x},{y}") + "1,2,3,4,5,6\n" + body("1{x},{y}"))
    assert list(table.frame) == ["x", "y"]
    assert any("line 8" in warning for warning in table.warnings)


def test_totals_that_recur_can_be_kept_as_a_group():
    parts = {"A": (1.21, 2.34), "B": (4.17, 2.52), "C": (3.33, 5.81)}
    text = "site,form,p\n" + "".join(
        f"{site},free,{a}\n{site},bound,{b}\n{site},total,{a + b:.2f}\n"
        for site, (a, b) in parts.items()
    )
    table = read_text(text)
    assert len(table.frame) == 6
    (doubt,) = table.doubts
    kept = read_text(text, **doubt.answers[0].options)
    assert kept.frame["form"].tolist() == ["free", "bound", "total"] * 3
    assert not kept.warnings


def test_a_repeated_json_key_loses_no_value(tmp_path):
    path = tmp_path / "twice.json"
    path.write_text('[{"y": 1, "y": 2, "y_2": 3}, {"y": 4, "y": 5, "y_2": 6}]')
    table = read_table(path)
    assert table.frame.to_dict("list") == {"y": [1, 4], "y_3": [2, 5], "y_2": [3, 6]}
    assert any("repeats a key: 'y'" in warning for warning in table.warnings)


@pytest.mark.parametrize(
    ("cell", "moment"),
    [
        ("1.02:03:04", "1970-01-02 02:03:04"),
        ("12 days 02:03:04.5", "1970-01-13 02:03:04.5"),
        ("1 day, 2:03:04", "1970-01-02 02:03:04"),
        ("10:00:01:050", "1970-01-01 10:00:01.05"),
        ("05MAR2019:10:20:30", "2019-03-05 10:20:30"),
        ("Tue Mar  5 10:20:30 2019", "2019-03-05 10:20:30"),
    ],
)
def test_durations_and_stamps(cell, moment):
    assert column([cell] * 3).frame["v"].tolist() == [pd.Timestamp(moment)] * 3


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("n|a b\n" + body("{x}|{x}  {y}"), "several"),
        ('"x,y"\n' + body('"{x},{y}"'), "a whole row"),
        (body("T={x} H={y}"), "a name with a number"),
    ],
)
def test_numbers_left_as_text_are_explained(text, cause):
    assert any(cause in warning for warning in read_text(text).warnings)
