"""`robustgui apply`, and the reader's warnings on the command line. NumPy gives the lines."""

import json

import numpy as np
import pandas as pd
import pytest

from robustgui.cli import main
from robustgui.export import analyse, apply_analysis, export, fit_files

X = np.arange(1.0, 13)


def response(slope):
    return np.round(slope * X + np.random.default_rng(slope).normal(size=len(X)), 3)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for slope in (2, 3, 5):
        frame = pd.DataFrame({"x": X, "y": response(slope), "g": list("ab") * 6})
        frame.to_csv(f"run{slope}.csv", index=False)
    options = {"method": "ols", "derive": {"half": "x/2"}, "quantities": "twice = 2*half"}
    export(analyse("run2.csv", "y ~ half", exclude=[4], **options), "a.rfit")
    return tmp_path


def test_many_files_make_one_table_and_a_failure_stays_in_its_row(folder, capsys):
    (folder / "run4.csv").write_text("x,z\n1,2\n2,3\n3,5\n")
    assert main(["apply", "a.rfit", "run*.csv", "gone.csv", "--output", "all.csv"]) == 2
    printed = capsys.readouterr()
    assert "2 of 5 files" in printed.err and "run4.csv: The analysis needs 'y'" in printed.out
    table = pd.read_csv("all.csv", index_col="file")
    assert list(table.index[table["status"] == "not fitted"]) == ["run4.csv", "gone.csv"]
    for slope, kept in ((2, X != 4), (3, X > 0), (5, X > 0)):
        line, covariance = np.polyfit(X[kept] / 2, response(slope)[kept], 1, cov=True)
        row = table.loc[f"run{slope}.csv"]
        assert row["rows"] == kept.sum()
        assert [row["half"], row["Intercept"], row["twice"]] == pytest.approx([*line, 2 * line[0]])
        assert row["half std error"] == pytest.approx(covariance[0, 0] ** 0.5)
    assert "1 exclusion is left behind" in table["warnings"]["run3.csv"]


def test_json_and_a_workbook(folder, capsys):
    assert main(["apply", "a.rfit", "run3.csv", "run5.csv", "--json", "--output", "t.xlsx"]) == 0
    slopes = [np.polyfit(X / 2, response(slope), 1)[0] for slope in (3, 5)]
    assert [row["half"] for row in json.loads(capsys.readouterr().out)] == pytest.approx(slopes)
    assert analyse("t.xlsx").frame["half"].tolist() == pytest.approx(slopes)


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["run2.csv", "run3.csv"], "not a saved analysis"),
        (["a.rfit", "run*.csv", "--output", "run3.csv"], "one of the files to be read"),
        (["a.rfit", "run3.csv", "--output", "run2.csv"], "holds the original data"),
        (["a.rfit", "run3.csv", "--output", "t.doc"], ".csv, .xlsx"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(folder, capsys, words, said):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert main(["apply", *words]) == 2
    assert said in capsys.readouterr().err
    assert before == {path: path.read_bytes() for path in folder.iterdir()}


def test_groups_have_a_row_each_and_a_parameter_hides_no_column(folder):
    analysis = analyse("run2.csv", "y = scale*x + b", method="ols", by="g")
    table = fit_files(analysis, ["run5.csv", "gone.csv"])
    assert table["group"][:2].tolist() == ["a", "b"] and table["status"][2] == "not fitted"
    slopes = [np.polyfit(X[at::2], response(5)[at::2], 1)[0] for at in (0, 1)]
    assert table["scale estimate"][:2].tolist() == pytest.approx(slopes)
    assert table.columns.is_unique


def test_the_reading_is_kept_and_a_fixed_end_or_another_unit_is_warned_of(folder):
    for name, unit in (("a.txt", "mg"), ("b.txt", "g")):
        lines = [f"{x:g};{y} {unit}" for x, y in zip(X, response(2), strict=True)]
        (folder / name).write_text("\n".join(["x;y", *lines]))
    new = apply_analysis(analyse("a.txt", "y ~ x", last_row=9), "b.txt")
    assert len(new.frame) == 8
    assert "'y' in g, not mg" in new.warnings[-2] and "as far as line 9" in new.warnings[-1]
    assert len(apply_analysis(new, "b.txt", last_row=None).frame) == 12


def test_the_readers_warnings_are_printed_with_a_fit_and_with_a_failure(folder, capsys):
    lines = [f"{x:g},{'oops' if x == 5 else y}" for x, y in zip(X, response(2), strict=True)]
    (folder / "a.csv").write_text("\n".join(["x,y", *lines]))
    assert main(["fit", "a.csv", "y ~ x"]) == 0
    assert "oops" in capsys.readouterr().out
    for failing in (["y ~ z"], [], ["y ~ x", "--derive", "u=w"]):
        assert main(["fit", "a.csv", *failing]) == 2
        (line,) = capsys.readouterr().err.splitlines()
        assert line.count("oops") == 1


def test_errors_written_with_the_values_are_offered(folder, capsys):
    lines = [f"{x:g},{y:.1f} ± 0.{x % 3 + 1:g}" for x, y in zip(X, response(2), strict=True)]
    (folder / "a.csv").write_text("\n".join(["x,y", *lines]), "utf-8")
    flag = f"y={analyse('a.csv').sigmas['y']}"
    assert main(["fit", "a.csv", "y ~ x"]) == 0
    assert flag in capsys.readouterr().out
    assert main(["fit", "a.csv", "y ~ x", "--sigma", flag]) == 0
    assert "are not used" not in capsys.readouterr().out


def test_a_column_in_another_letter_case_joins_the_same_columns_of_the_table(folder):
    pd.DataFrame({"X": X, "Y": response(3)}).to_csv("upper.csv", index=False)
    table = fit_files(analyse("run2.csv", "y ~ x", method="ols"), ["run2.csv", "upper.csv"])
    slopes = [np.polyfit(X, response(slope), 1)[0] for slope in (2, 3)]
    assert table["x"].tolist() == pytest.approx(slopes) and "X" not in table
