"""Cells that hold more, or less, than a number. Expected values follow from what is written."""

import datetime as dt

import numpy as np
import openpyxl
import pytest
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal

from robustcore import Control, InputError, fit, read_table
from robustcore.reading import AmbiguousValue, ReadOptions, read_text
from robustcore.reading.columns import interpret
from robustcore.reading.grid import Account, Cells, Grid


def column(cells, name="v", above="", **options):
    rows = "".join(f"{at * at % 17}\t{cell}\n" for at, cell in enumerate(cells.split("|")))
    return read_text(f"{above}n\t{name}\n{rows}", **options)


def answered(cells, title, **options):
    """The column as read after pressing the button with this title."""
    (doubt,) = column(cells, **options).doubts
    (answer,) = (each for each in doubt.answers if each.title == title)
    table = column(cells, **options | dict(answer.options))
    assert not table.doubts
    return table.frame["v"]


def minutes(values):
    return (values.to_numpy() - np.datetime64(0, "us")) / np.timedelta64(1, "m")


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("Missing value: -99.99", "-99.990"),
        ("level:_FillValue = 1e+20", "1.0E20"),
        ("NODATA_value -9999", "-9999.0"),
        ("Missing data are coded as 0", "0"),
        ("-1 denotes no data", "-1"),
        ("Values of −5 are missing", "-5"),
        ("Missing value codes: -7, -8", "-8"),
        ("Missing value for v is -7", "-7"),
        ("NULL. -999.25 : NULL VALUE", "-999.25"),
        ("Fehlwert: -777", "-777"),
    ],
)
def test_a_declared_code_is_missing_and_can_be_kept(line, code):
    cells, above = f"3.5|{code}|4.5|6.5", f"# {line}\n"
    table = column(cells, above=above)
    assert_array_equal(table.frame["v"], [3.5, nan, 4.5, 6.5])
    assert len(table.warnings) == 1 and not table.questions
    assert answered(cells, "Keep as readings", above=above)[1] == float(code)


@pytest.mark.parametrize(
    ("line", "value"),
    [
        ("Missing values: 3", 3),
        ("Number of missing values: 0", 0),
        ("Error code: 0", 0),
        ("Objective NA = 1.4", 1.4),
        ("Blank value: 0.05", 0.05),
        ("Sample 12 is missing", 12),
        ("Missing value for n: -7", -7),
    ],
)
def test_other_numbers_in_a_description_stay(line, value):
    table = column(f"3.5|{value}|4.5|6.5", above=f"# {line}\n")
    assert table.frame["v"][1] == value and not table.warnings


def test_a_declared_word_is_missing_among_numbers_but_not_among_labels():
    table = read_text("# M = missing\nsex,y\nM,1.5\nF,M\nM,2.5\nF,4\n")
    assert table.frame["sex"].tolist() == [*"MFMF"] and not table.warnings
    assert_array_equal(table.frame["y"], [1.5, nan, 2.5, 4])


@pytest.mark.parametrize(
    ("cells", "code"),
    [
        ("1.5|-9999|2.5|-9999|4|3", -9999),
        ("1,5|-999,9|2,5|-999,9|4|3", -999.9),
        ("1200|9999|8700|9999|5400|300", 9999),
        ("1.5|1e30|2.5|1e30|4|3", 1e30),
    ],
)
def test_a_repeated_code_is_asked_about(cells, code):
    table = column(cells)
    with pytest.raises(AmbiguousValue, match="code for a missing value"):
        fit(table, "v ~ n")
    assert fit(table, "n ~ 1", method="ols").status == "converged"
    assert np.flatnonzero(answered(cells, "Read as missing").isna()).tolist() == [1, 3]
    assert answered(cells, "Keep as readings")[1] == code


def test_the_question_lapses_when_the_codes_are_taken_out_of_the_frame():
    frame = column("2|-9999|4|-9999|6").frame
    frame.loc[frame["v"] < 0, "v"] = nan
    assert fit(frame, "v ~ 1", method="ols").coefficients["Intercept"] == pytest.approx(4)


@pytest.mark.parametrize(
    "cells",
    ["95|97|99|98|99|92", "-5.5|-9.9|-3|-9.9|2", "9.99|99.99|19.99|99.99|4.99", "-1|0|1|-1"],
)
def test_readings_with_nines_raise_no_doubt(cells):
    assert not column(cells).needs_review


def test_one_cause_in_sixteen_columns_gives_one_warning():
    rows = np.random.default_rng(0).normal(size=(8, 16)).round(2).astype(object)
    rows[2], rows[4, ::2], rows[5, 1::2] = -99.9, "<0.1", "1.5*"
    lines = [[f"c{at}" for at in range(16)], *rows]
    text = "# Missing value: -99.9\n" + "\n".join(",".join(map(str, row)) for row in lines)
    assert len(read_text(text).warnings) == 3


@pytest.mark.parametrize(
    ("cells", "values", "sigmas"),
    [
        ("1.2 ± 0.1|2.3+/-0.2|-3.4 +- .3", [1.2, 2.3, -3.4], [0.1, 0.2, 0.3]),
        ("1,2 ± 0,1|2,3 ± 0,2", [1.2, 2.3], [0.1, 0.2]),
        ("1.23(4)|6.674(15)e-11|-12.3(1.4)", [1.23, 6.674e-11, -12.3], [0.04, 1.5e-13, 1.4]),
        ("(1.2 ± 0.1)e-3|(2 ± 1)×10^3", [1.2e-3, 2e3], [1e-4, 1e3]),
        ("1.2 ± 0.1 mM|800 ± 20 µM", [1.2, 0.8], [0.1, 0.02]),
        ("20 g ± 5%|40 g ± 10%", [20, 40], [1, 4]),
    ],
)
def test_errors_become_a_column(cells, values, sigmas):
    table = column(cells)
    assert table.sigmas == {"v": "v_sigma"}
    assert_allclose(table.frame[["v", "v_sigma"]].T, [values, sigmas], rtol=1e-14)


def test_the_sigmas_weight_a_fit_and_take_no_other_columns_name():
    table = read_text("y,y_sigma\n1.0 ± 1.0,7\n6.0 ± 0.5,8\n1.0 ± 1.0,9\n")
    assert table.frame["y_sigma"].tolist() == [7, 8, 9]
    found = fit(table, "y ~ 1", method="ols", sigma=dict(table.sigmas))
    assert found.coefficients["Intercept"] == pytest.approx((1 + 4 * 6 + 1) / 6)


@pytest.mark.parametrize(
    ("cells", "values", "said"),
    [
        ("1.5|2.5*|3.5 E|4.5a|5.5 (est)|~6.5", [1.5, 2.5, 3.5, 4.5, 5.5, 6.5], "5 cells have a"),
        ("1.5 A|2.5 A|3.5 P", [1.5, 2.5, 3.5], "flag"),
        ("1.5|2.5|3.5|1.2M", [1.5, 2.5, 3.5, nan], "not a number"),
        ("10 nM|1.1 µM|2 uM|1 mM|0", [10, 1100, 2000, 1e6, 0], "µM to nM"),
        ("1 kg|2 kg|300 g", [1, 2, 0.3], "g to kg"),
        ("1 ng/mL|2 mg/L", [1, 2000], "mg/L to ng/mL"),
        ("10 nM|1 µM|3 nM|5", [10, 1000, 3, nan], "'5' in row 4"),
        ("20 °C|70 °F|22 °C", [20, nan, 22], "'70 °F'"),
        ("73.2W|12.5E|3.1W", [-73.2, 12.5, -3.1], "negative"),
        ("73°30'S|10°15'N", [-73.5, 10.25], "negative"),
        ("73.2W|12.5W", [73.2, 12.5], "If it means west"),
        ("<3|<3|4.5|> 100|BDL|<3", [nan, nan, 4.5, nan, nan, nan], "biases"),
        ("12.5 ± 3%|14.5 ± 2%", [12.5, 14.5], "percentage of the value"),
        ("12 (3)|14 (5)", [12, 14], "If it is a count"),
    ],
)
def test_what_changes_a_value_is_a_warning(cells, values, said):
    table = column(cells)
    assert_array_equal(table.frame["v"], values)
    assert said in " ".join(table.warnings)


def test_a_columns_name_tells_west_from_watts_and_amperes_from_labels():
    assert column("73.2W|74W", "Longitude").frame["Longitude"].tolist() == [-73.2, -74]
    for name, cells in (("power", "1W|2W|1W|2W"), ("current", "1A|2A|1A|2A")):
        table = column(cells, name)
        assert table.frame[name].tolist() == [1, 2, 1, 2] and not table.warnings
    assert answered("1A|2A|1A|2A", "Read as numbers").tolist() == [1, 2, 1, 2]


@pytest.mark.parametrize(
    "cells",
    ["1A|2A|3A|1A", "1A|1B|2A|2B", "2020Q1|2020Q2", "3d12h|1d2h", "<18|18-65|>65", "1+|2+|0|3+"],
)
def test_codes_are_labels(cells):
    assert column(cells).frame["v"].tolist() == cells.split("|")


def test_labels_that_a_typed_file_states_stay_labels():
    labels = ["1 mg", "5 mg", "NA", "<5"]
    account = Account(ReadOptions(), Control(), {"column_types": {"v": "text"}}, kind="typed")
    frame = interpret(Grid(["v"], [Cells.of(np.array(labels, object))], np.arange(4)), account)
    assert frame["v"].tolist() == labels and not account.warnings


def test_fortran_exponents():
    table = column("1.5d0|1.5D-3|2.D+03|.5D 02|0.1234-100|1.234567+5")
    assert table.frame["v"].tolist() == [1.5, 1.5e-3, 2e3, 50, 0.1234e-100, 1.234567e5]
    assert not table.warnings


@pytest.mark.parametrize(
    ("name", "cells", "expected", "said"),
    [
        ("t (mm:ss)", "00:30|02:00|61:30", [0.5, 2, 61.5], ""),
        ("t (hh:mm)", "00:30|02:00|25:30", [30, 120, 1530], ""),
        ("t", "0:30.0|1:01.5", [0.5, 1.025], ""),
        ("t", "59:00|59:30|1:00:30", [59, 59.5, 60.5], ""),
        ("t", "10:30|25:30|45:00", [10.5, 25.5, 45], "read as minutes and seconds"),
        ("t", "09:00|10:30", [540, 630], "read as hours and minutes"),
        ("t", "23:00|23:30|00:00|00:30", [1380, 1410, 1440, 1470], "midnight"),
        ("t", "11:30 PM|11:45 PM|12:15 AM", [1410, 1425, 1455], "midnight"),
        ("t", "0:30:00|0:00:00|23:30:00|23:00:00|22:30:00", [1470, 1440, 1410, 1380, 1350], "mid"),
        ("t", "8:00:00|23:00:00|1:00:00|14:00:00|6:00:00", [480, 1380, 60, 840, 360], ""),
    ],
)
def test_times(name, cells, expected, said):
    table = column(cells, name)
    assert_allclose(minutes(table.frame[name]), expected)
    assert len(table.warnings) == bool(said) and said in " ".join(table.warnings)


def test_times_that_could_be_either_are_asked_about():
    cells = "00:30|01:00|01:30"
    assert "v" in column(cells).questions
    assert_array_equal(minutes(answered(cells, "Minutes and seconds")), [0.5, 1, 1.5])
    assert_array_equal(minutes(answered(cells, "Hours and minutes")), [30, 60, 90])


@pytest.mark.parametrize("form", ["h:mm", "[h]:mm", "clock"])
def test_a_workbooks_times_run_on_past_midnight(tmp_path, form):
    book = openpyxl.Workbook()
    book.active.append(["time", "y"])
    for row, hour in enumerate(range(22, 28), 2):
        book.active.append([dt.time(hour % 24) if form == "clock" else hour / 24, row % 3])
        if form != "clock":
            book.active.cell(row, 1).number_format = form
    book.save(tmp_path / "night.xlsx")
    times = read_table(tmp_path / "night.xlsx").frame["time"]
    assert_allclose(minutes(times), 60 * np.arange(22, 28))


def test_pasted_points_may_be_thousands_where_the_system_writes_a_comma():
    cells = "1.234|12.500"
    assert column(cells).frame["v"].tolist() == [1.234, 12.5]
    assert answered(cells, "Comma (1,5)", system_decimal=",").tolist() == [1234, 12500]
    assert answered(cells, "Point (1.5)", system_decimal=",").tolist() == [1.234, 12.5]
    assert not column("1.234|12.5", system_decimal=",").needs_review


@pytest.mark.parametrize("options", [{}, {"curve": "michaelis-menten"}, {"by": "g"}])
def test_the_readers_warnings_follow_a_model_that_fails(tmp_path, options):
    path = tmp_path / "limits.csv"
    path.write_text("g,x,y\na,1,<3\na,2,<3\na,3,<3\na,4,3.5\n")
    with pytest.raises(InputError, match=r"needs at least.*3 cells are limits"):
        fit(path, "y ~ x", **options)


def test_any_cells_give_a_table_whose_answers_work():
    rng = np.random.default_rng(0)
    parts = [*"0159.,:-+()±<*dEeWSAMµ%°' /", "9999", "12", "00", "nM", "23:5", "1e300", "×10^", "²"]
    for _ in range(250):
        form = rng.choice(parts, rng.integers(1, 5)).tolist()
        cells = "|".join(
            "".join([str(rng.integers(60)), *(rng.choice([p, p, p, *parts[:2]]) for p in form)])
            for _ in range(5)
        )
        try:
            table = column(cells, delimiter="tab", header_row=1)
        except InputError:
            continue
        for doubt in table.doubts:
            for answer in doubt.answers:
                again = column(cells, **{"delimiter": "tab", "header_row": 1, **answer.options})
                assert doubt.text not in [each.text for each in again.doubts]
