"""Each respelling of one small table must give that table."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from robustcore import Cancelled, Control, InputError
from robustcore.reading import LIMITS, UnreadableTable, read_table, read_text

X, Y = [1, 2, 30, 1460], [2.5, -3.25, 4, 0.5]
CLEAN = "x,y\n1,2.5\n2,-3.25\n30,4\n1460,0.5\n"
BODY = CLEAN.removeprefix("x,y\n")
SPELLINGS = {
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "single spaces": CLEAN.replace(",", " "),
    "padding": CLEAN.replace(",", " , "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas and spaces": CLEAN.replace(",", "  ").replace(".", ","),
    "quoted decimal commas": 'x,y\n1,"2,5"\n2,"-3,25"\n30,4\n1460,"0,5"\n',
    "grouping commas": CLEAN.replace("1460", '"1,460"'),
    "grouping points": "x;y\n1;2,5\n2;-3,25\n30;4\n1.460;0,5\n",
    "grouping spaces": CLEAN.replace("1460", "1\u202f460"),
    "grouping apostrophes": CLEAN.replace("1460", "1'460"),
    "real minus": CLEAN.replace("-", "−"),
    "accountant's minus": CLEAN.replace("-3.25", "(3.25)"),
    "trailing minus": CLEAN.replace("-3.25", "3.25-"),
    "fortran exponent": CLEAN.replace("1460", "1.46D+03"),
    "full-width digits": CLEAN.replace("30", "３０"),
    "currency and percent": 'x,y\n1%,$2.5\n2%,-$3.25\n30 %,$4\n1460%,"$0.50"\n',
    "units in cells": "x,y\n1 kg,2.5\n2 kg,-3.25\n30kg,4\n1460 kg,0.5\n",
    "title": "My data\n\n" + CLEAN,
    "padded title": "My data,\n,\n" + CLEAN,
    "export details": "Author,Ann\nRows,4\n\n" + CLEAN,
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "units row": "x,y\nkg,m/s\n" + BODY,
    "bracketed units": "x,y\n[furlong],(stone)\n" + BODY,
    "no units": "x,y\n-,-\n" + BODY,
    "group names": "Measured,\n" + CLEAN,
    "blank rows": CLEAN.replace("\n30", "\n\n,\n  \n30") + ",\n\n",
    "blank columns": "\n".join(f",{line}," for line in CLEAN.split()),
    "comments": '# a 5" pipe\n' + CLEAN.replace("\n30", '\n# 2", then, more, text\n30'),
    "long preamble": "# remark\n" * 500 + CLEAN,
    "commented header": "# by the logger\n# x y\n" + BODY.replace(",", "  "),
    "remarks after values": CLEAN.replace(",", " ").replace("30 4", "30 4 # odd"),
    "total": CLEAN + "Total,3.75\n",
    "summaries": CLEAN + "Mean,0.94\nSD,3.1\n",
    "footnote": CLEAN + "\nSource: our own measurements\n",
    "markdown": "| x | y |\n|---|---|\n"
    + "".join(f"|{x}|{y}|\n" for x, y in zip(X, Y, strict=True)),
    "code fence": f"```csv\n{CLEAN}```\n",
}


@pytest.fixture
def read(tmp_path):
    def read(data, **options):
        (tmp_path / "data.csv").write_bytes(data)
        return read_table(tmp_path / "data.csv", **options)

    return read


@pytest.mark.parametrize("text", SPELLINGS.values(), ids=SPELLINGS)
def test_respellings(text):
    assert read_text(text).frame.to_dict("list") == {"x": X, "y": Y}


def test_a_clean_file_needs_no_review():
    table = read_text(CLEAN)
    assert (table.needs_review, table.notes) == (False, ())
    assert (table.understood.delimiter, table.understood.header_row) == ("comma", 1)


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *[(each, "Länge") for each in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")],
        ("cp1251", "Температура воздуха"),
        ("cp932", "測定した温度"),
    ],
)
def test_encodings(read, encoding, name):
    assert read(CLEAN.replace("y", name).encode(encoding)).frame[name].tolist() == Y


def test_a_chosen_encoding_is_obeyed_or_refused(read):
    data = CLEAN.replace("y", "délka ř").encode("cp1250")
    assert list(read(data, encoding="cp1250").frame) == ["x", "délka ř"]
    with pytest.raises(InputError, match=r"Line 1 .* not valid utf-8"):
        read(data, encoding="utf-8")


def test_no_header_is_reported_and_can_be_overridden():
    table = read_text(BODY)
    assert table.frame.to_dict("list") == {"column1": X, "column2": Y}
    assert "No column names" in table.warnings[0]
    assert not read_text(BODY, header_row=0).needs_review
    assert list(read_text(BODY, header_row=1).frame) == ["1", "2.5"]


def test_names_are_made_unique_and_kept_literally():
    table = read_text('a, a ,a_2,"<b>x</b> & ""y""",=1+1\n1,2,3,4,5\n6,7,8,9,0\n')
    assert list(table.frame) == ["a", "a_3", "a_2", '<b>x</b> & "y"', "=1+1"]


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("x (m) y (s)", ["x (m)", "y (s)"]),
        ("% cover,# of eggs", ["% cover", "# of eggs"]),
        ("# of eggs,y", ["# of eggs", "y"]),
    ],
)
def test_names_that_resemble_something_else(header, names):
    body = BODY if "," in header else BODY.replace(",", " ")
    assert list(read_text(f"{header}\n{body}").frame) == names


def test_row_labels_from_r():
    frame = read_text('"x" "y"\n"1" 5 6.5\n"2" 7 8.5\n"3" 9 1.5\n').frame
    assert frame["x"].tolist() == [5, 7, 9]


@pytest.mark.parametrize("text", ["y\n1,5\n2,25\n3,5\n", "flow rate\n1.5\n2.25\n3.5\n"])
def test_one_column(text):
    assert read_text(text).frame.to_dict("list") == {text.split("\n")[0]: [1.5, 2.25, 3.5]}


def test_aligned_text_with_gaps_and_blanks_in_cells():
    frame = read_text(
        "animal      body mass   brain\n"
        "Grey wolf       36.33   119.5\n"
        "Goat                    115.0\n"
        "Cow            465.00   423.0\n"
        "Cat              3.30    25.6\n"
    ).frame
    assert frame["animal"][0] == "Grey wolf"
    np.testing.assert_array_equal(frame["body mass"], [36.33, np.nan, 465, 3.3])
    assert frame["brain"].tolist() == [119.5, 115, 423, 25.6]


@pytest.mark.parametrize("text", ["a,b\n1,2\n1,460,3\n4,5\n6,7\n", "a b\n1 2\n3\n4 5\n6 7\n"])
def test_cells_that_cannot_be_placed_are_not_shifted(text):
    table = read_text(text)
    assert table.frame.iloc[1].isna().all()
    assert len(table.frame) == 4
    assert "line 3" in table.warnings[0]


def test_a_bad_first_row_is_not_taken_for_a_header():
    table = read_text("name,y\nAnn,absent\nBob,2\nCy,3\nDee,4\n")
    assert table.frame["name"].tolist() == ["Ann", "Bob", "Cy", "Dee"]
    assert "'absent' in row 1" in table.warnings[0]


def test_labels_that_look_like_comments_or_totals_stay():
    assert len(read_text("id,y\n#1,2\n#2,3\n#3,5\n").frame) == 3
    assert len(read_text("kind,y\nmean,2\npeak,3\npeak,9\nmean,5\n").frame) == 4
    assert len(read_text(CLEAN + "Total,3.75\n", last_row=6).frame) == 5


def test_an_unlabelled_total_is_questioned():
    assert "sum of the rows" in read_text("x,y\n" + "1,2\n" * 6 + "6,12\n").warnings[0]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "empty"),
        (b" \n\n", "empty"),
        (b"x,y\n", "no rows of data"),
        (bytes(range(256)) * 9, "binary"),
        (b"%PDF-1.4 x,y", "PDF"),
        (b"PK\x03\x04 broken", "damaged"),
        (b'x,y\n1,2\n3,4\n"5,6\n7,8\n', "line 4 is never closed"),
        (b"1," * 600_000, "characters long"),
        (b"1," * 20_000 + b"\n", "limit is 10,000"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(read, data, words):
    with pytest.raises(InputError, match=words):
        read(data)


def test_missing_files_folders_and_bad_options(tmp_path):
    with pytest.raises(InputError, match="no file"):
        read_table(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="folder"):
        read_table(tmp_path)
    with pytest.raises(InputError, match="Did you mean 'delimiter'"):
        read_text(CLEAN, delimeter=",")
    with pytest.raises(UnreadableTable) as caught:
        read_text(CLEAN, header_row=40)
    assert caught.value.source_rows[0] == (1, "x,y")


def test_limits(read, monkeypatch):
    assert LIMITS["rows"] >= 10_000_000
    monkeypatch.setitem(LIMITS, "rows", 2)
    with pytest.raises(InputError, match="limit is 2"):
        read(CLEAN.encode())


@pytest.mark.parametrize(("delimiter", "decimal"), [(",", "."), (";", ","), (" ", ".")])
def test_long_files_are_read_exactly(delimiter, decimal):
    random = np.random.default_rng(0)
    values = random.normal(size=(3000, 2)) * 10.0 ** random.integers(-30, 30, (3000, 2))
    text = pd.DataFrame(values, columns=["x", "y"]).to_csv(
        index=False, sep=delimiter, decimal=decimal
    )
    np.testing.assert_array_equal(read_text(text).frame, values)


def test_trouble_late_in_a_long_file():
    late = ["7,22O", "NA,NA", "", "1,2,3,4,5,6", "inf,1", '8,"1,234.5"']
    table = read_text("x,y\n" + "1,2.5\n" * 150_000 + "\n".join(late))
    nan = np.nan
    expected = [[1, 2.5], [7, nan], [nan, nan], [nan, nan], [nan, 1], [8, 1234.5]]
    np.testing.assert_array_equal(table.frame.tail(6), expected)
    said = " ".join(table.warnings)
    assert all(words in said for words in ("'22O' in row 150001", "line 150005", "'inf'"))


def test_progress_and_cancelling():
    heard = []
    read_text(CLEAN, control=Control(lambda done, stage: heard.append(done)))
    assert heard == sorted(heard)
    assert heard[-1] == 1
    control = Control(lambda done, stage: control.cancel())
    with pytest.raises(Cancelled):
        read_text(CLEAN, control=control)


PIECES = [*',;\t |"#-.%\n\n\n', "1", "23", "1,234", "x", "NA", "1/2/2020", "12:30", "é", "Total"]


@settings(max_examples=400, deadline=None, derandomize=True, database=None)
@given(st.lists(st.sampled_from(PIECES), max_size=40).map("".join))
def test_any_text_gives_a_table_or_a_clear_refusal(text):
    try:
        frame = read_text(text).frame
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert frame.columns.is_unique
        assert frame.size
