import json

import pandas as pd
import pytest

from robustgui.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Fits y = 2 + 3x for the plate p; and y = 2 + 6x for q, if that is not excluded."""
    monkeypatch.chdir(tmp_path)
    lines = [
        f"{plate},{x},{2 + slope * x + error}"
        for plate, slope in (("p", 3), ("q", 6))
        for x in (1, 2, 4, 8)
        for error in (-0.2, 0.2)
    ]
    (tmp_path / "data.csv").write_text("\n".join(["plate,x,y", *lines, "p,,11", "q,,26"]))
    (tmp_path / "new.csv").write_text("id,Y\nA,19.9\nA,20.1\nB,8\nB,\n")
    (tmp_path / "wells.csv").write_text("well\n1\n2\n")

    def run(*flags, code=0):
        rows = [] if "--by" in flags else ["--exclude", "9-16,18"]
        assert main(["fit", "data.csv", "y ~ x", "--json", *rows, *flags]) == code
        printed = capsys.readouterr()
        return printed.err if code else json.loads(printed.out)

    return run


def test_quantities(run):
    found = run("--quantities", "twice = 2*x")["quantities"]
    assert {each["name"]: each["estimate"] for each in found} == pytest.approx(
        {"x_intercept": -2 / 3, "twice": 6}
    )
    assert "no coefficient 'z'" in run("--quantities", "2*z", code=2)


def test_each_source_of_unknowns(run):
    assert run("--show", "unknowns")["unknowns"]["estimate"] == pytest.approx([3])
    found = run("--unknown-rows", "--unknowns", "14, 17")["unknowns"]
    assert found["estimate"] == pytest.approx([3, 4, 5])
    printed = run("--unknowns-from", "new.csv", "--unknown-id", "id")
    assert "no number for 'Y' in row 4" in " ".join(printed["warnings"])
    assert "no column 'y'" in run("--unknowns-from", "wells.csv", code=2)
    found = printed["unknowns"]
    assert found["sample"] == ["A", "B"] and found["estimate"] == pytest.approx([6, 2])
    assert "no column 'nme'" in run("--unknown-id", "nme", code=2)


def test_each_group_reads_its_own_rows(run):
    ratio = "ratio = `x[q]`/`x[p]`"
    run("--by", "plate", "--unknown-rows", "--quantities", ratio, "--answers", "answers.csv")
    table = pd.read_csv("answers.csv").set_index("name")
    assert table.loc[["row 17", "row 18"], "group"].tolist() == ["p", "q"]
    assert table.loc[["row 17", "row 18", "ratio"], "estimate"].tolist() == pytest.approx([3, 4, 2])
