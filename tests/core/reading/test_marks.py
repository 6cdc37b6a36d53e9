"""Marking a table in a text or a sheet. The expected values are those that were written."""

import random

import numpy as np
import pandas as pd
import pytest

from robustcore import InputError, read_table
from robustcore.reading import UnreadableTable, read_text

X, Y = [1.5, 2.5, 4.0, 8.25, 9.0], [10.0, 21.0, 29.5, 44.0, 47.0]
XY = {"x": X, "y": Y}
WELLS = np.arange(96).reshape(8, 12) / 8 + 0.5


def rows(form="{},{}"):
    return "".join(form.format(x, y) + "\n" for x, y in zip(X, Y, strict=True))


def columns(table):
    return table.frame.to_dict("list")


def marks(header, first, last, left=1, right=None):
    places = {"first_row": first, "last_row": last, "first_column": left, "last_column": right}
    return {"header_row": header, **places}


def book(path, cells, top=1, left=1):
    pd.DataFrame(cells).to_excel(
        path, header=False, index=False, startrow=top - 1, startcol=left - 1
    )
    return path


def plate(gap=",", corner="", after="", values=WELLS):
    top = [] if corner is None else [corner]
    lines = [gap.join([*top, *map(str, range(1, 13))])]
    for letter, row in zip("ABCDEFGH", values, strict=True):
        lines.append(gap.join([letter, *map(str, row)]) + after)
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("x,y", "{},{}"),
        ('"x";"y"', '"{}";{}'),
        ("x\ty\t", "{}\t{}\t"),
        ("# x y", "{},{}"),
        ("#\tx\ty", "{}\t{}"),
        ("Data:   x     y", "  {}   {}"),
        ("% x  y", "{} {}"),
    ],
)
def test_a_table_far_down_a_file_of_another_layout(header, form):
    above = "".join(f"{n}|{n * n}|{n % 7}\n" for n in range(3000))
    table = read_text(f"{above}{header}\n{rows(form)}9 9 9 9\n", **marks(3001, 3002, 3006))
    assert (columns(table), table.warnings) == (XY, ())


@pytest.mark.parametrize("gap", [",", ";", "\t", None])
@pytest.mark.parametrize("is_exact", [True, False])
def test_tables_side_by_side_of_unequal_length(gap, is_exact):
    cells = [["a", "b", "", "x", "y"], *(["", "", "", x, y] for x, y in zip(X, Y, strict=True))]
    for n in (1, 2, 3):
        cells[n][:2] = n, 7 * n
    join = gap.join if gap else lambda row: "".join(cell.rjust(7) for cell in row)
    text = "".join(join(map(str, row)) + "\n" for row in cells)
    left = 4 if gap else 3
    right = read_text(text, **(marks(1, 2, 6, left) if is_exact else {"first_column": left}))
    assert (columns(right), right.warnings) == (XY, ())
    assert (right.understood.first_column, right.understood.last_column) == (left, left + 1)
    first = read_text(text, **(marks(1, 2, 4, 1, 2) if is_exact else {"last_column": 2}))
    assert columns(first) == {"a": [1, 2, 3], "b": [7, 14, 21]}


def test_a_sheet_is_marked_by_its_own_rows_and_columns(tmp_path):
    cells = [["id", None, "x", "y"], [None, None, "(s)", "(mV)"]]
    cells += [[n, None, x, y] for n, x, y in zip(range(5), X, Y, strict=True)]
    path = book(tmp_path / "a.xlsx", cells, top=3, left=2)
    for options in (marks(3, 5, 9, 4, 5), {"first_column": 4}, marks(None, 5, 9, 4)):
        table = read_table(path, **options)
        assert (columns(table), table.units) == (XY, {"x": "s", "y": "mV"})
        assert (table.understood.first_column, table.understood.last_column) == (4, 5)


def test_row_labels_without_a_name_do_not_shift_the_names():
    text = "x y\n" + "".join(f'"{3 * n + 2}" {X[n]} {Y[n]}\n' for n in range(5))
    assert columns(read_text(text, **marks(1, 2, 6, 2))) == XY


def test_names_in_a_comment_are_found_above_marked_rows():
    assert columns(read_text("# x y\n" + rows("{} {}"), **marks(None, 2, 6))) == XY


def test_a_stray_quotation_mark_and_a_cell_of_two_lines():
    text = 'x,y,note\n1,2,"two\nlines"\n3,4,ok\n5,6,"open\n7,8,ok\n'
    table = read_text(text, **marks(1, 2, 6))
    assert columns(table)["y"] == [2, 4, 6, 8]
    assert columns(table)["note"][0] == "two lines"


@pytest.mark.parametrize("options", [marks(1, 2, 7, 1, 2), {"last_column": 2}])
def test_a_line_with_a_cell_too_many_is_named(options):
    table = read_text("x,y\n" + rows() + "10,1,460\n", **options)
    assert "line 7 ('10,1,460')" in table.warnings[0]


@pytest.mark.parametrize("options", [{}, marks(1, 2, 4)])
def test_column_widths(options):
    text = "yearmo rain\n199901 12.5\n199902130.1\n200011 -3.0\n"
    table = read_text(text, column_widths=[4, 2, 5], **options)
    expected = {"year": [1999, 1999, 2000], "mo": [1, 2, 11], "rain": [12.5, 130.1, -3]}
    assert columns(table) == expected
    assert columns(read_text(text, column_widths=[4, 2], **options)) == expected


def test_column_names_replace_those_of_the_file_and_keep_its_units():
    table = read_text("a,b\n(s),(mV)\n" + rows(), column_names=["x", "y"])
    assert (columns(table), table.units) == (XY, {"x": "s", "y": "mV"})
    bare = read_text(rows("{},{},"), column_names=["x", "y"])
    assert (columns(bare), bare.warnings) == (XY, ())


def test_a_type_goes_by_the_new_name():
    text = "a,b\n" + "".join(f"00{n % 3},{n}\n" for n in range(1500))
    table = read_text(text, column_names=["b", "a"], column_types={"b": "text"})
    assert columns(table)["b"][:2] == ["000", "001"] and columns(table)["a"][-1] == 1499


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"column_names": ["x"]}, "has 2 columns"),
        ({"column_names": ["x", "x"]}, "given twice"),
        ({"first_column": 5}, "No data lie"),
        (marks(1, 40, 50), "No data lie"),
        ({"transpose": True, "table": 3}, "no table 3"),
    ],
)
def test_marks_that_make_no_table_can_be_mended(options, said):
    with pytest.raises(UnreadableTable, match=said) as caught:
        read_text("x,y\n" + rows(), **options)
    assert caught.value.raw.text(2) == "1.5,10.0"


@pytest.mark.parametrize("gap", [",", ";", "\t", "  "])
@pytest.mark.parametrize("above", ["", "Run 7\nOperator: Ann\n\n", "# exported\n"])
def test_transposing(gap, above):
    text = above + "".join(gap.join(map(str, [name, *XY[name]])) + "\n" for name in XY)
    table = read_text(text, transpose=True)
    assert (columns(table), table.warnings) == (XY, ())


def test_transposing_a_sheet_with_labels_units_and_a_mean(tmp_path):
    cells = [["id", None, *"pqrst", "Mean"], ["x", "s", *X, 5.05], ["y", "mV", *Y, 30.3]]
    table = read_table(book(tmp_path / "a.xlsx", cells, top=2, left=3), transpose=True)
    assert columns(table) == {"id": [*"pqrst"], **XY}
    assert table.units == {"x": "s", "y": "mV"} and "column 10, 'Mean'" in table.warnings[0]


def test_transposing_names_a_bad_cell_by_its_column_and_asks_about_numbers_for_names():
    assert "(column 3)" in read_text("x,1,2,3,4\ny,5,oops,7,8\n", transpose=True).warnings[0]
    text = "400,1,2,3\n500,4,5,6\n"
    table = read_text(text, transpose=True)
    assert columns(table)["column2"] == [500, 4, 5, 6]
    answered = read_text(text, transpose=True, **table.doubts[0].answers[0].options)
    assert columns(answered) == {"400": [1, 2, 3], "500": [4, 5, 6]}


def test_lines_too_long_for_a_table_can_be_transposed():
    text = "".join(f"{name}," + ",".join(map(str, range(12_000))) + "\n" for name in "xy")
    with pytest.raises(UnreadableTable):
        read_text(text, delimiter="comma", header_row=0)
    assert columns(read_text(text, transpose=True))["y"] == list(range(12_000))


@pytest.mark.parametrize(
    "text",
    [
        plate(),
        plate(";", "<>"),
        plate("\t", None),
        plate("   ", None),
        "Plate 1\nRead: 450 nm\n\n" + plate("\t", after="\t450") + "\nEnd time:\t12:00\n",
    ],
)
def test_unfolding_a_plate(text):
    found = columns(table := read_text(text, unfold=True))
    assert found["value"] == WELLS.ravel().tolist() and not table.warnings
    assert [found[name][14] for name in ("well", "row", "column")] == ["B3", "B", 3]


def test_several_plates_are_listed():
    text = f"At 450 nm\n{plate()}\nAt 600 nm\n{plate(values=2 * WELLS)}"
    table = read_text(text, unfold=True)
    assert "2 plates" in table.warnings[0] and "600 nm" in table.tables[1]
    second = read_text(text, unfold=True, table=2)
    assert columns(second)["value"] == (2 * WELLS).ravel().tolist() and not second.warnings


def test_a_plate_without_letters_or_numbers(tmp_path):
    cells = [["Temperature", 1, 2, 3], [25.1, 0.5, 0.6, 0.7], [None, 0.8, None, 1.1]]
    path = book(tmp_path / "a.xlsx", cells, top=2, left=2)
    for options in ({}, marks(0, 3, 4, 3, 5), marks(None, 2, 4, 2, 5)):
        found = columns(read_table(path, unfold=True, **options))
        assert found["well"] == ["A1", "A2", "A3", "B1", "B2", "B3"]
        np.testing.assert_array_equal(found["value"], [0.5, 0.6, 0.7, 0.8, np.nan, 1.1])


def test_any_marks_on_any_text_give_a_table_or_an_input_error():
    rng = random.Random(0)
    pieces = ["1", "2", "3", "-4.5", "A", "B", "x y", '"', "#", "", "", "(s)", "é", "1,2", "²"]
    tables = 0
    for _ in range(400):
        gap, width = rng.choice([",", ";", "\t", " ", "   ", "|"]), rng.randint(1, 5)
        lines = [rng.choices(pieces, k=rng.choice([width] * 4 + [0, 6])) for _ in range(7)]
        lines[rng.randrange(7)] = rng.choice([["", "1", "2", "3"], ["1", "2", "3"], ["a", "b"]])
        options = {
            **marks(rng.randint(0, 2), rng.randint(3, 4), rng.randint(0, 9), 2, rng.randint(2, 6)),
            rng.choice(["transpose", "unfold"]): True,
            rng.choice(["column_widths", "column_names"]): ["2", "3"],
        }
        chosen = {name: value for name, value in options.items() if rng.random() < 0.45}
        try:
            tables += len(read_text("\n".join(map(gap.join, lines)), **chosen).frame) > 0
        except InputError:
            continue
    assert tables > 100


def test_one_of_several_tables_is_transposed_by_its_number():
    turned = "".join(",".join(map(str, [name, *XY[name]])) + "\n" for name in XY)
    text = f"First\na,b\n{rows()}\nSecond\n{turned}z,1,0,3,0,1\n"
    assert len(read_text(text).tables) == 2
    assert columns(read_text(text, table=2, transpose=True)) == XY | {"z": [1, 0, 3, 0, 1]}


def test_rules_and_repeated_names_among_marked_rows_are_not_data():
    table = read_text(f"x,y\n---,---\n{rows()}x,y\n{rows()}", **marks(1, 2, 13))
    assert (columns(table), table.warnings) == ({"x": X + X, "y": Y + Y}, ())


def test_a_grid_of_doses_is_unfolded_under_its_own_labels():
    found = columns(read_text("dose,0.1,1,10\nA,5,6,7\nB,8,9,4\n", unfold=True))
    assert (found["column"], found["value"]) == ([0.1, 1, 10] * 2, [5, 6, 7, 8, 9, 4])


def test_a_plate_marked_by_its_rows_alone_leaves_out_what_stands_beside_it():
    text = f"One\n{plate(after=',450')}\nTwo\n{plate(after=',600', values=2 * WELLS)}"
    text = "".join(f",{line}\n" for line in text.splitlines())
    table = read_text(text, unfold=True, header_row=2, last_row=10)
    assert columns(table)["value"] == WELLS.ravel().tolist()
