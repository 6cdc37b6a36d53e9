import numpy as np
import pandas as pd
import pytest

from robustcore.reading import READ_OPTIONS, AmbiguousValue, ReadOptions, read_text, require_settled


def column(*cells, **options):
    rows = "".join(f"{number}\t{cell}\n" for number, cell in enumerate(cells))
    return read_text("n\tv\n" + rows, **options)


@pytest.mark.parametrize("cell", ["", "NA", "n/a", "NaN", "null", "-", "—", ".", "?", "#DIV/0!"])
def test_spellings_of_missing(cell):
    table = column(1, cell, 3)
    np.testing.assert_array_equal(table.frame["v"], [1, np.nan, 3])
    assert not table.warnings


@pytest.mark.parametrize("cell", ["22O", "<0.5", "10²", "5 m", "1,5", "1e999", "1_000", "--5"])
def test_bad_cells_are_named(cell):
    table = column(1.5, 2.5, cell, 4.5)
    np.testing.assert_array_equal(table.frame["v"], [1.5, 2.5, np.nan, 4.5])
    assert f"'{cell}' in row 3 (line 4)" in table.warnings[0]


def test_mixed_units_are_not_added_up():
    np.testing.assert_array_equal(column("1 kg", "2 kg", "300 m").frame["v"], [1, 2, np.nan])
    np.testing.assert_array_equal(column("5%", "6%", "0.07").frame["v"], [5, 6, np.nan])


def test_levels_that_resemble_missing_stay():
    values = column("None", "Na", "-", "+", "low", "NA").frame["v"]
    assert values.tolist()[:5] == ["None", "Na", "-", "+", "low"]
    assert values.isna().sum() == 1


def test_a_column_of_mostly_censored_numbers_is_not_silently_text():
    assert "'<1'" in column("<1", "<1", "<1", 5, 6).warnings[0]


def test_one_whole_number_among_three_decimals_raises_no_question():
    assert column(100, *(f"99.{n}" for n in range(101, 120))).frame["v"][1] == 99.101


def test_chosen_types_and_missing_codes():
    assert column("007", "8", column_types={"v": "text"}).frame["v"].tolist() == ["007", "8"]
    np.testing.assert_array_equal(column(1, "-999.0", missing=[-999]).frame["v"], [1, np.nan])


@pytest.mark.parametrize(
    ("cells", "option", "answers"),
    [
        (("1,234", "5,678"), "decimal", {"point": 1234, "comma": 1.234}),
        (("1.460", "560"), "decimal", {"point": 1.46, "comma": 1460}),
        (
            ("03/04/2020", "05/06/2020"),
            "date_order",
            {"dmy": pd.Timestamp(2020, 4, 3), "mdy": pd.Timestamp(2020, 3, 4)},
        ),
    ],
)
def test_ambiguity_blocks_only_its_column_until_settled(cells, option, answers):
    table = column(*cells)
    assert table.needs_review
    require_settled(table.frame, ["n"])
    with pytest.raises(AmbiguousValue, match=f"'{cells[0]}' on line 2") as caught:
        require_settled(table.frame.copy(), ["n", "v"])
    assert caught.value.option == option
    for answer, value in answers.items():
        settled = column(*cells, **{option: answer})
        assert (settled.frame["v"][0], settled.needs_review) == (value, False)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("v;n\n1,234;1\n5,678;2\n", 1.234),
        ("v\tn\n1,234\t1.5\n5,678\t2\n", 1234),
        ("v\tn\n1.234\t1,5\n5.678\t2\n", 1234),
        ("v,n\n03/04/2020,25/04/2020\n05/06/2020,01/01/2020\n", pd.Timestamp(2020, 4, 3)),
    ],
)
def test_evidence_elsewhere_in_the_file_settles_it_with_a_note(text, value):
    table = read_text(text)
    assert table.frame["v"][0] == value
    assert "was read as" in table.notes[0]


@pytest.mark.parametrize(
    ("cell", "moment"),
    [
        ("2020-03-14", "2020-03-14"),
        ("2020/3/14 15:09", "2020-03-14 15:09"),
        ("14.03.2020", "2020-03-14"),
        ("3/14/2020 3:09:26 PM", "2020-03-14 15:09:26"),
        ("14-Mar-20", "2020-03-14"),
        ("March 14, 2020", "2020-03-14"),
        ("2020-03-14T15:09:26.5+05:30", "2020-03-14 09:39:26.5"),
        ("12:30:05 am", "1970-01-01 00:30:05"),
    ],
)
def test_dates(cell, moment):
    assert column(cell, cell).frame["v"][0] == pd.Timestamp(moment)


def test_an_impossible_date_is_named():
    table = column("2021-02-27", "2021-02-28", "2021-02-30")
    assert table.frame["v"].isna().tolist() == [False, False, True]
    assert "2021-02-30" in table.warnings[0]


def test_options_parse_from_flags_and_survive_json():
    flags = {"delimiter": [";"], "header_row": ["3"], "column_types": ["a=b=text"]}
    options = ReadOptions(**{name: READ_OPTIONS[name].parse(flags[name]) for name in flags})
    expected = {"delimiter": "semicolon", "header_row": 3, "column_types": {"a=b": "text"}}
    assert options.to_dict() == expected
    assert ReadOptions.from_dict(expected) == options
    assert set(READ_OPTIONS) == set(vars(options))


@pytest.mark.parametrize("cells", [(20200105, "", 20200229), (43835, "", 43890)])
def test_dates_written_as_numbers(cells):
    table = column(*cells, column_types={"v": "date"})
    assert table.frame["v"].equals(pd.Series(["2020-01-05", None, "2020-02-29"], dtype="M8[us]"))
    assert not table.warnings


def test_numbers_that_may_be_dates_are_pointed_out():
    assert "may be dates" in column(20200105, 20200214, 20200301).warnings[0]
    assert not column(20200105, 20200214, 20200301, column_types={"v": "number"}).warnings
    assert not column(20200105, 20200214, 20200399).warnings
    assert "stays as numbers" in column(1999, 2000, 2001, column_types={"v": "date"}).warnings[0]
