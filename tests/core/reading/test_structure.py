"""Tables among prose, markers and other tables. Each file is built around known values."""

import numpy as np
import pandas as pd
import pytest

from robustcore import InputError
from robustcore.reading import read_text

X = [1.62, 3.32, 4.67, 6.22, 7.77, 9.21, 10.6, 12.39]
Y = [5.61, -8.83, 11.18, 13.67, -16.3, 18.68, 20.89, 24.01]
XY = {"x": X, "y": Y}
PROSE = "This line has 3 numbers, such as 1.5 and 20, among its words.\nSee page 12 of the notes.\n"


def body(form="{x} {y}", xs=X, ys=Y):
    pairs = enumerate(zip(xs, ys, strict=True), 1)
    return "".join(form.format(x=x, y=y, n=n, m=n * n + 1) + "\n" for n, (x, y) in pairs)


SPACED, COMMAS, TABS, WIDE = body(), body("{x},{y}"), body("{x}\t{y}"), body("{x:9.2f}{y:9.2f}")
CERTIFIED = (
    "Dataset Name:  Spring  (Spring.dat)\n\nData:   1 Response  (y)\n        8 Observations\n\n"
    "        Start 1   Start 2     Parameter   Standard Deviation\n"
    + "".join(f"  b{n} =   {n}00   {n}.5    {n}.3894E+02   2.7070E+00\n" for n in range(1, 10))
    + "\nResidual Sum of Squares:     1.2455E-01\nDegrees of Freedom:     12\n\n"
)
SURE = {
    "a remark after the names": "# x y\n# second attempt\n" + SPACED,
    "a remark before the names": "# first try\n# x y\n" + SPACED,
    "remarks on both sides": "# Bench log\n# x y\n# looks good\n#\n" + SPACED,
    "names parted otherwise": "% Borehole log, north field\n%\n% x, y\n" + WIDE,
    "percent comments over commas": "% made by hand, twice\n% x,y\n" + COMMAS,
    "semicolon comments": "; logger 4\n; x y\n" + SPACED,
    "a label before the names": "Spring test\n\nData:   x   y\n" + WIDE,
    "a label before delimited names": "Data: x,y\n" + COMMAS,
    "short dashes": "x,y\n--,--\n" + COMMAS,
    "a label in a comment": "# Columns: x y\n" + SPACED,
    "a label before commas": "# fields: x, y\n" + COMMAS,
    "a label and tabs": "Data:\tx\ty\n" + TABS,
    "variables": 'TITLE = "Run 4"\nVARIABLES = "x", "y"\n' + SPACED,
    "certified values above": CERTIFIED + "Data:  x   y\n" + WIDE,
    "a marker under the names": "x y\n>>>>>Begin Data<<<<<\n" + SPACED + ">>>>>End<<<<<\n",
    "a section": "[Header]\nUser=ann\nPoints=8\n[Data]\nx,y\n" + COMMAS + "[End]\n",
    "long text after": " x, y,\n*****\n$$SOE\n" + body(" {x}, {y},") + "$$EOE\n" + PROSE * 150,
    "long text before": PROSE * 300 + "\nx;y\n" + body("{x};{y}"),
    "text just after": "x y\n" + SPACED + "Finished after 8 points, without errors\n",
    "settings above": "Gain,4\nOffset,0.5\nRate,100\nFilter,2\n\nx,y\n" + COMMAS,
    "settings without a gap": "Gain\t4\nOffset\t0.5\nRate\t100\nx\ty\n" + TABS,
    "settings below": "x,y\n" + COMMAS + "\nGain:,4\nOffset:,0.5\nRate:,100\n",
    "a count above": "8\nx y\n" + SPACED,
    "an empty first column": "Logger\t\nSaved by me\n\nTime\tx\ty\tComment\n" + body("\t{x}\t{y}"),
    "a trailing tab after names": "x\ty\t\n" + TABS,
    "a trailing tab after rows": "x\ty\n" + body("{x}\t{y}\t"),
    "a leading tab before names": "\tx\ty\n" + TABS,
    "a tab after the comment's mark": "#\tx\ty\n" + TABS,
    "tabs as indents": "\tx y\n" + body("\t{x} {y}"),
    "names by blanks over tabs": "x y\n" + TABS,
    "numbered columns": "# 1 x  Size [px]\n# 2 y  Brightness [mag]\n" + WIDE,
    "columns listed in words": "# Column 1: x\n# Column 2: y\n# by Ann\n" + SPACED,
    "columns listed on a line": "# 1:x 2:y\n" + SPACED,
    "bars over blanks": "|  x |  y |\n| double | double |\n| um | mJy |\n" + WIDE,
    "dashes": "x\ty\nd\tmag\n--\t----\n" + TABS,
    "dashes all round": "-------\n  x   y\n--- ---\n" + WIDE + "-------\n",
    "formats": "x\ty\n5s\t14n\n" + TABS,
    "fortran formats": "x y\nF6.2 F6.2\n" + SPACED,
    "units and sampling": '"TOA5","Plot","CR3"\n"x","y"\n"Deg C","W/m^2"\n"Avg","Max"\n' + COMMAS,
    "commented units": "# x y\n# (s) (mV)\n" + SPACED,
    "a repeated header": "x,y\n"
    + body("{x},{y}", X[:4], Y[:4])
    + "x,y\n"
    + body("{x},{y}", X[4:], Y[4:]),
    "pages": "x y\ns m\n"
    + body(xs=X[:4], ys=Y[:4])
    + "\nPage 2\nx y\ns m\n"
    + body(xs=X[4:], ys=Y[4:]),
    "a gap in a series": "x y\n" + body(xs=X[:4], ys=Y[:4]) + "\n\n" + body(xs=X[4:], ys=Y[4:]),
    "signs that touch": "          x          y\n" + body("{x:11.5E}{y: 11.5E}"),
}


@pytest.mark.parametrize("text", SURE.values(), ids=SURE)
def test_the_table_and_its_names_are_found_without_a_question(text):
    table = read_text(text)
    assert table.frame.to_dict("list") == XY
    assert (table.warnings, table.tables) == ((), ())
    pd.testing.assert_frame_equal(read_text(text, **table.understood.to_dict()).frame, table.frame)


@pytest.mark.parametrize(
    "text",
    [
        '"x" "y"\n' + body('"{m}" {x} {y}'),
        "x y\n" + body("{n} {x} {y}"),
        "x\ty\n" + body("car{m}\t{x}\t{y}"),
        "x\ty\t\n" + body("car{m}\t{x}\t{y}").replace("\n", "\t\n"),
        ",x,y\n" + body("{m},{x},{y}"),
        "\tx\ty\n" + body("a b{m}\t{x}\t{y}"),
        "     x     y\n" + body("{m:<3}{x:7}{y:7}"),
        "id\tx\ty\n" + body("{n} {m}\t{x}\t{y}"),
        "time x y\n" + body("2020-01-0{n} 12:00:00 {x} {y}"),
        "n x y remark\n" + body("{n} {x} {y}").replace("18.68", "18.68 odd"),
    ],
)
def test_names_stay_over_their_columns(text):
    assert read_text(text).frame[["x", "y"]].to_dict("list") == XY


@pytest.mark.parametrize(
    "top",
    [
        ">>>>>Start Of Scan<<<<<",
        "Lamp File\nUser: ann\n>>>Begin Data<<<",
        "[Data]",
        "BEGIN DATA",
        "# second attempt",
        "# measured by Ann on the bench",
        "Operator: Ann",
    ],
)
@pytest.mark.parametrize("rows", [SPACED, TABS])
def test_markers_and_prose_are_no_names(top, rows):
    table = read_text(f"{top}\n{rows}")
    assert table.frame.to_dict("list") == {"column1": X, "column2": Y}
    assert len(table.warnings) == 1


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("# depth temp\n# time volts\n" + SPACED, ["depth", "temp"]),
        ("alpha,beta\nleft,right\n" + COMMAS, ["left", "right"]),
        ("Details,Values\nyear,calls\n" + COMMAS, ["year", "calls"]),
        ("# purple monkey\n" + SPACED, ["column1", "column2"]),
    ],
)
def test_names_in_doubt_are_asked_about(text, names):
    (doubt,) = read_text(text).doubts
    answered = [read_text(text, **answer.options) for answer in doubt.answers]
    assert names in [list(table.frame) for table in answered]
    assert not any(table.needs_review for table in answered)
    assert all(table.frame.iloc[:, 1].tolist() == Y for table in answered)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (",1,2\n" + body("r{m},{x},{y}"), ["column1", "1", "2"]),
        ("nm,400,450.5\n" + body("{n},{x},{y}"), ["nm", "400", "450.5"]),
        ("country,2019,2020\n" + body("c{m},{x},{y}"), ["country", "2019", "2020"]),
        (
            "time,control,,treated,\n,mean,sd,mean,sd\n" + body("{n},{x},1,{y},2"),
            ["time", "control mean", "control sd", "treated mean", "treated sd"],
        ),
        (
            "day,air,,wind,\n,min,max,speed,angle\n" + body("{n},{x},1,{y},2"),
            ["day", "air min", "air max", "wind speed", "wind angle"],
        ),
        ("sample,peak,peak\n,area,height\n" + body("s{n},{x},{y}"), None),
        ("body mass\tbrain mass\n" + TABS, ["body mass", "brain mass"]),
    ],
)
def test_numbers_and_two_rows_as_names(text, names):
    frame = read_text(text).frame
    assert list(frame) == (names or ["sample", "peak area", "peak height"])
    assert len(frame) == len(X)


@pytest.mark.parametrize(
    "text",
    ["x,y\ns,m/s\n" + COMMAS, "# x y\n# [s] [m/s]\n" + SPACED, "# 1 x [s]\n# 2 y [m/s]\n" + SPACED],
)
def test_units_are_kept(text):
    assert read_text(text).units == {"x": "s", "y": "m/s"}


@pytest.mark.parametrize(
    ("text", "second"),
    [
        ("a b\n1.500-2.250\n3.125-4.000\n5.000-6.500\n", [-2.25, -4, -6.5]),
        ("a b\n1234.5671234.568\n  12.000   3.500\n   1.000   2.000\n", [1234.568, 3.5, 2]),
        ("  a   b\n 12-999\n 13  14\n 15 216\n 161000\n", [-999, 14, 216, 1000]),
        ("-1.50E+01-2.25E+00\n-1.60E+01-4.00E+00\n-1.70E+01-6.50E+00\n", [-2.25, -4, -6.5]),
        (" n e\n 0 1.5E+01\n 1-2.5E+01\n 2 3.5E+01\n 3-4.5E+01\n", [15, -25, 35, -45]),
        ("bin n\n1.5-2.5 4\n2.5-3.5 7\n3.5-4.5 9\n", [4, 7, 9]),
    ],
)
def test_numbers_that_touch(text, second):
    assert read_text(text, not_missing=-999).frame.iloc[:, 1].tolist() == second


@pytest.mark.parametrize("sep", [" ", ","])
def test_a_remark_after_the_last_column_keeps_the_row(sep):
    table = read_text(f"x y\n{SPACED}".replace("18.68", "18.68 unchecked").replace(" ", sep))
    assert table.frame.to_dict("list") == XY
    assert "line 7" in table.warnings[0]


OTHER = body("{x},{y}", X[:5], [37.85, 36.78, 34.72, 34.36, 31.81])
SEVERAL = {
    "a comment between": f"# x,y\n{COMMAS}\n\n# dark reference\n{OTHER}",
    "titles": f"Run 1\nx,y\n{COMMAS}\nRun 2\nx,y\n{OTHER}",
    "other names": f"x,y\n{COMMAS}\ntime,volts\n{OTHER}",
    "other names at once": f"x,y\n{COMMAS}time,volts\n{OTHER}",
    "sections": f"[Scan 1]\nx,y\n{COMMAS}[Scan 2]\nx,y\n{OTHER}",
    "two blank lines": f"x,y\n{COMMAS}\n\n{OTHER}",
    "another width": f"x,y\n{COMMAS}\nid,t,v\n" + "".join(f"k,{n}\n" for n in OTHER.split()),
    "aligned": f"x y\n{WIDE}\nid t v\n"
    + "".join(f"7,{n}\n" for n in OTHER.split()).replace(",", " "),
    "side by side": "x,y,,x,y\n"
    + "".join(
        f"{a},,{b}\n" for a, b in zip(COMMAS.split(), OTHER.split() + [","] * 3, strict=True)
    ),
}


@pytest.mark.parametrize("text", SEVERAL.values(), ids=SEVERAL)
def test_several_tables_are_listed_and_one_is_read(text):
    table = read_text(text)
    assert table.frame.to_dict("list") == XY
    assert len(table.tables) == 2
    (doubt,) = table.doubts
    assert "2 tables" in doubt.text
    second = read_text(text, **doubt.answers[1].options)
    assert second.frame.iloc[:, -1].tolist() == [37.85, 36.78, 34.72, 34.36, 31.81]
    assert not second.needs_review
    with pytest.raises(InputError, match="no table 3"):
        read_text(text, table=3)


def test_tables_are_joined_only_when_asked_or_with_a_warning():
    text = SEVERAL["titles"]
    joined = read_text(text, **read_text(text).doubts[0].answers[-1].options)
    assert (list(joined.frame), len(joined.frame)) == (["x", "y"], 13)
    unsure = read_text(f"x,y\n{COMMAS}\n{OTHER}")
    assert (len(unsure.frame), len(unsure.tables)) == (13, 2)
    assert "read as one" in unsure.warnings[0]


def test_a_table_with_another_delimiter_is_not_passed_over_in_silence():
    (warning,) = read_text(f"x,y\n{COMMAS}\nt;v\n{OTHER.replace(',', ';')}").warnings
    assert "below line 9" in warning


def test_groups_that_a_column_tells_apart_are_one_table():
    table = read_text("g,x,y\n" + body("a,{x},{y}") + "\n" + body("b,{x},{y}"))
    assert (len(table.frame), table.tables, table.warnings) == (16, (), ())


@pytest.mark.parametrize("count", [700, 210_000])
def test_a_second_table_far_down_is_found(count):
    rows = "".join(f"{n},{n % 7}.5\n" for n in range(count))
    text = f"x,y\n{rows}time,volts,amps\n" + "1,2,3\n4,5,6\n" * 100 + "\n" + PROSE
    assert read_text(text).frame["x"].tolist() == list(range(count))
    assert read_text(text, table=2).frame["amps"].tolist() == [3, 6] * 100


def test_quoted_line_breaks_do_not_part_a_table():
    rows = "".join(
        f'{n},"one\n\ntwo, three\nfour",{n}.5\n' if n % 90 == 5 else f"{n},k,{n}.5\n"
        for n in range(600)
    )
    table = read_text("n,note,y\n" + rows)
    assert (table.frame["n"].tolist(), table.warnings) == (list(range(600)), ())


@pytest.mark.parametrize(
    "text",
    [
        "name,town\nAnn,Bern\nBob,7\nCy,Rome\nDee,Oslo\nEd,Riga\n",
        "name,y\nAnn,\nBob,\nCy,3\nDee,\nEd,\n",
        "name,y\nAnn,1\nBob,2\nCy,3\nDee,NA\nEd,absent\n",
        "x,z\n,S1\n1.5,S2\n2.5,S3\n,S4\n,S5\n",
        "user,type\n1,2\n3,4\n5,6\n7,8\n9,1\n\nSource: our own measurements\n",
        "x,y,z\n1,,\n2,,\n3,4,5\n4,5,6\n5,,\n",
        "x,y\n1,2\n2,3\n,\n3,err\n4,5\n5,6\n",
    ],
)
def test_sparse_and_wordy_tables_keep_every_row(text):
    table = read_text(text)
    assert (list(table.frame), len(table.frame)) == (text.split("\n")[0].split(","), 5)


def test_names_far_above_the_first_value():
    table = read_text("id,y\n" + "".join(f"s{n},{n if n > 900 else ''}\n" for n in range(1200)))
    assert (table.frame.shape, table.frame["y"].count(), table.warnings) == ((1200, 2), 299, ())


def lying(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


PLATE = np.random.default_rng(0).uniform(0, 2, (8, 12)).round(3).tolist()


@pytest.mark.parametrize(
    ("text", "option"),
    [
        (lying(["x", *X], ["y", *Y]), "transpose"),
        (lying(["time", *range(8)], ["mass", *X], ["length", *Y]), "transpose"),
        (lying(["id", *(f"S{n}" for n in range(8))], ["mass", *X], ["length", *Y]), "transpose"),
        (
            lying(["", *range(1, 13)], *([r, *v] for r, v in zip("ABCDEFGH", PLATE, strict=True))),
            "unfold",
        ),
        (
            "Plate 1\n\n"
            + lying(
                ["<>", *range(1, 7)], *([r, *v[:6]] for r, v in zip("ABCD", PLATE, strict=False))
            ),
            "unfold",
        ),
    ],
)
def test_a_table_on_its_side_or_a_plate_gets_a_hint(text, option):
    table = read_text(text)
    assert len(table.warnings) == 1
    answered = read_text(text, **table.doubts[0].answers[0].options).frame
    assert (Y[2] if option == "transpose" else PLATE[2][3]) in answered.iloc[:, -1].tolist()
    assert len(answered) in (8, 24, 96)


def test_a_short_wide_table_gets_no_hint():
    assert not read_text(lying(["site", *"abcdefgh"], ["Bern", *X], ["Rome", *Y])).needs_review
