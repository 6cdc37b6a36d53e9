import numpy as np
import openpyxl
import pandas as pd
import pytest

from robustcore import InputError
from robustcore.reading import Stacking, read_table, read_text, stack_columns, suggest_stacking

DOSES = [0.01, 0.1, 1.0, 10.0, 100.0]
#: Two compounds in triplicate. The last digit tells the replicate.
VALUES = [[round(100 / (1 + e / d)) + r / 10 for e in (0.3, 3) for r in (1, 2, 3)] for d in DOSES]


def sheet(header, width=6, sep=","):
    rows = (sep.join(map(str, [d, *row[:width]])) for d, row in zip(DOSES, VALUES, strict=True))
    return read_text("\n".join([header.replace(",", sep), *rows])).frame


def assert_two_compounds(wide, names=("A", "B")):
    long = stack_columns(wide)
    assert long.iloc[:, 0].tolist() == DOSES * 6
    assert long["group"].tolist() == [names[0]] * 15 + [names[1]] * 15
    assert long["replicate"].tolist() == np.repeat(list("123123"), 5).tolist()
    assert long["value"].tolist() == np.ravel(VALUES, "F").tolist()


@pytest.mark.parametrize(
    "header",
    [
        "dose,A_1,A_2,A_3,B_1,B_2,B_3",
        "dose,A1,A2,A3,B1,B2,B3",
        "dose,A rep1,A rep2,A rep3,B rep1,B rep2,B rep3",
        "dose,A r1 (%),A r2 (%),A r3 (%),B r1 (%),B r2 (%),B r3 (%)",
        "dose,A (1),A (2),A (3),B (1),B (2),B (3)",
        "dose,rep1_A,rep2_A,rep3_A,rep1_B,rep2_B,rep3_B",
        "dose,A,A,A,B,B,B",
        "dose,A,A.1,A.2,B,B.1,B.2",
        "dose,A,,,B,,",
        "dose,A,,,B,,\n,Rep 1,Rep 2,Rep 3,Rep 1,Rep 2,Rep 3",
        "dose,A,,,B,,\n,1,2,3,1,2,3",
        "dose,A,,,B,,\n,i,ii,iii,i,ii,iii",
        "dose,A,,,B,,\nuM,%,%,%,%,%,%",
        ",A,,,B,,\ndose,B2,B3,B4,C2,C3,C4",
        ",,A,,,B,\ndose,r1,r2,r3,r1,r2,r3",
        ",A,A,A,B,B,B\ndose,1,2,3,1,2,3",
        "dose,A,A,A,B,B,B\nuM,r1,r2,r3,r1,r2,r3",
        "Plate 7,,,,,,\n\n,A,,,B,,\ndose,r1,r2,r3,r1,r2,r3\nuM,%,%,%,%,%,%",
    ],
)
@pytest.mark.parametrize("sep", [",", "\t"])
def test_groups_of_replicates_are_found_by_their_names(header, sep):
    wide = sheet(header, sep=sep)
    assert wide.columns[0] == "dose"
    assert_two_compounds(wide)


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("dose,Drug 1,Drug 1,Drug 1,Drug 2,Drug 2,Drug 2", ("Drug 1", "Drug 2")),
        ("dose,Drug 1,,,Drug 2,,\n,1,2,3,1,2,3", ("Drug 1", "Drug 2")),
        ("dose,25,,,37,,\n,r1,r2,r3,r1,r2,r3", ("25", "37")),
        ("dose,K-12_1,K-12_2,K-12_3,K-14_1,K-14_2,K-14_3", ("K-12", "K-14")),
        ("dose,CV-1_1,CV-1_2,CV-1_3,SE-4_1,SE-4_2,SE-4_3", ("CV-1", "SE-4")),
    ],
)
def test_a_number_in_a_groups_name_is_no_replicate(header, names):
    assert_two_compounds(sheet(header), names)


def test_merged_cells_of_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    rows = [["dose", "A", None, None, "B"], [None, 1, 2, 3, 1, 2, 3]]
    for row in rows + [[dose, *values] for dose, values in zip(DOSES, VALUES, strict=True)]:
        book.active.append(row)
    for cells in ("A1:A2", "B1:D1", "E1:G1"):
        book.active.merge_cells(cells)
    book.save(tmp_path / "plate.xlsx")
    table = read_table(tmp_path / "plate.xlsx")
    assert not table.needs_review
    assert_two_compounds(tmp_path / "plate.xlsx")
    again = read_table(tmp_path / "plate.xlsx", **table.understood.to_dict())
    pd.testing.assert_frame_equal(again.frame, table.frame)


def test_the_lower_row_can_be_chosen_alone():
    text = ",A,,B,\nx,a,b,a,b\n1,2,3,4,5\n2,3,4,5,6"
    assert list(read_text(text, header_row=2).frame) == ["x", "a", "b", "a_2", "b_2"]
    assert list(read_text(text).frame) == ["x", "A / a", "A / b", "B / a", "B / b"]


@pytest.mark.parametrize(
    ("header", "columns", "groups", "dropped"),
    [
        ("t,Rep 1,Rep 2,Rep 3", 3, 0, ()),
        ("t,Mean OD rep1,Mean OD rep2,SD", 2, 0, ("SD",)),
        ("t,y1,y2,y3", 3, 0, ()),
        ("t,OD_a,OD_b,Mean", 2, 0, ("Mean",)),
        ("t,Compound A,Compound B,Compound C", 3, 3, ()),
        ("t,Drug 1,Drug 2,Drug 3", 3, 3, ()),
        ("t,A,B,C", 3, 3, ()),
        ("Conc (nM),aspirin,ibuprofen,naproxen", 3, 3, ()),
    ],
)
def test_replicates_alone_and_groups_alone(header, columns, groups, dropped):
    found = suggest_stacking(sheet(header, 3))
    assert (len(found.columns), len(found.members), found.dropped) == (columns, groups, dropped)


@pytest.mark.parametrize(
    "header", ["y,x1,x2,x3", "time,height,width,depth", "dose,y,y_err,sd", "x1,y1,x2,y2"]
)
def test_different_variables_are_left_alone(header):
    assert suggest_stacking(sheet(header, 3)) is None


def test_numbered_names_whose_values_disagree_are_left_alone():
    noise = np.random.default_rng(0).normal(size=(40, 4))
    assert suggest_stacking(pd.DataFrame(noise, columns=["age", "q1", "q2", "q3"])) is None


@pytest.mark.parametrize("seed", range(10))
def test_every_value_can_be_traced_to_its_cell(seed):
    rng = np.random.default_rng(seed)
    wide = pd.DataFrame(rng.normal(size=(rng.integers(1, 9), 6)), columns=["value", *"abcde"])
    wide = wide.mask(rng.random(wide.shape) < 0.2).set_axis(rng.permutation(len(wide)))
    columns = rng.permutation(list("abcde"))[:4].tolist()
    long = Stacking(columns, rng.choice(["p", "q"], 4).tolist(), "y").apply(wide)
    assert not long.duplicated(["source_row", "source_column"]).any() and len(long) == 4 * len(wide)
    cells = [
        wide.iloc[r - 1][[c, "value"]] for r, c in long[["source_row", "source_column"]].values
    ]
    np.testing.assert_array_equal(long[["y", "value"]], np.array(cells))


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ({}, "Name the columns"),
        ({"columns": ["low"]}, "at least two"),
        ({"columns": ["low", "hihg"]}, "no column 'hihg'.*high"),
        ({"columns": ["low", "low"]}, "twice"),
        ({"columns": ["low", "site"]}, "'site' holds 'Bern'"),
        ({"columns": ["low", "high"], "value": "site"}, "already a column 'site'"),
        ({"columns": {"a": "low", "": "high"}}, "every stacked column a group"),
    ],
)
def test_what_cannot_be_stacked_is_refused(arguments, said):
    with pytest.raises(InputError, match=said):
        stack_columns({"site": ["Bern"], "low": [1], "high": [2]}, **arguments)
