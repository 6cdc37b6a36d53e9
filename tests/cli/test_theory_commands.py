"""The Learn area from the command line, and what a teacher hears about a faulty lesson."""

import json
from pathlib import Path

import pandas as pd
import pytest

from robustgui.cli import main

LESSON = """
title = "Stars"
[[step]]
setup = { data = "stars", options = { method = "ols" } }
ask = "Choose MM."
action.choose = { method = "mm" }
notice = "The slope is {fit.coefficient.log_temp}."
"""
ACTION = 'action.choose = { method = "mm" }'


def run(capsys, line):
    assert main(line.split()) == 0
    printed = capsys.readouterr().out
    return json.loads(printed) if "--json" in line else printed


def test_reproduce_prints_both_figures_and_marks_misprints(capsys):
    lines = [" ".join(line.split()) for line in run(capsys, "reproduce wu-7").splitlines()]
    assert "Huber 1.5 slash 6.448 4.325 misprint [1]" in lines
    assert [table["name"] for table in run(capsys, "reproduce wu-1 georgiev --json")] == [
        "wu-1",
        "georgiev",
    ]
    assert run(capsys, "reproduce brown --list --json") == ["brown-1", "brown-2", "brown-3"]


def test_losses_gives_wus_figures(capsys):
    huber, mean = run(capsys, "losses huber=1.5 least-squares --contamination 0.05 --json")[
        "losses"
    ]
    assert [huber["variance"], huber["triefficiency"]] == pytest.approx([1.228, 0.657], abs=1e-3)
    assert mean["variance"] == pytest.approx(5.95)
    assert mean["gross_error_sensitivity"] is None


def test_breakdown_tells_a_robust_line_from_least_squares(capsys):
    found = run(capsys, "breakdown --estimators ols,mm --share 0.3 --json")
    assert found["lines"]["ols"]["slope"] < 0
    assert found["lines"]["mm"]["slope"] == pytest.approx(1, abs=0.05)
    assert 0.4 < found["huber"]["share"] < 0.5


def test_simulate_writes_its_estimates(capsys, tmp_path):
    path = tmp_path / "all.csv"
    found = run(capsys, f"simulate --n 10 --replications 4000 --estimates {path} --json")
    variance = found["estimators"]["mean"]["variance"]
    assert variance == pytest.approx(0.1, rel=0.08)
    assert pd.read_csv(path)["mean"].var() == pytest.approx(variance)


def test_a_lesson_is_printed_with_its_answers(capsys, tmp_path):
    (tmp_path / "a.toml").write_text(LESSON, "utf-8-sig")
    assert "The slope is 2.25." in run(capsys, f"lesson {tmp_path / 'a.toml'}")  # As lmrob.


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("reproduce wu-77", "Did you mean 'wu-7'"),
        ("losses huber=wide", "must be numbers"),
        ("losses --distribution slash --contamination 0.1", "no contamination"),
        ("breakdown --loss huber", "ceiling"),
        ("simulate --n 2", "sample size"),
        ("lesson 10", "1 to 9"),
        ("lesson absent.toml", "cannot be read"),
    ],
)
def test_bad_input_is_named(capsys, line, words):
    assert main(line.split()) == 2
    assert words in capsys.readouterr().err


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"Stars"', "Stars", "not valid TOML"),
        ("[[step]]", "[step]", "'step' must be a list"),
        ("ask =", "asks =", "step 1: There is no entry 'asks' here. Did you mean 'ask'?"),
        ('"Choose MM."', "3", "'ask' must be text"),
        ('data = "stars", ', "", "The first step needs data"),
        ('"stars"', '"star"', "Did you mean 'stars'?"),
        ('"stars"', '"../stars.csv"', "outside the lesson's folder"),
        ('"stars"', '"absent.csv"', "absent.csv"),
        ('"ols"', '"mm"', "already done"),
        ('"mm"', '"mmm"', "step 1: action: There is no method 'mmm'"),
        ("options =", "model = \"log_light ~ __import__('os')\", options =", "step 1:"),
        ("options =", "show = { z = [0, 1] }, options =", "no column 'z'"),
        (ACTION, "action.select = [48]", "47 rows, so no row 48"),
        (ACTION, "action.select = [0]", "counting from 1"),
        (ACTION, 'action.panel = "Outliers map"', "Did you mean 'Outlier map'?"),
        (ACTION, "action.add = { log_temp = [2, 1] }", "from low to high"),
        (ACTION, "action.add = { log_temp = [1, 2] }", "every column of the model"),
        (ACTION, "action.adjust = { loss = [1, 2] }", "no numeric option 'loss'"),
        (ACTION, f'{ACTION}\naction.pin = "a"', "one action, not 2"),
        ("log_temp}", "slope}", "no coefficient 'slope'"),
        ("coefficient.log_temp", "weight.99", "Row 99 is not in the fit"),
        ("coefficient.log_temp", "__class__", "no figure '__class__'"),
    ],
)
def test_a_fault_in_a_lesson_is_named_with_its_place(capsys, tmp_path, old, new, words):
    assert old in LESSON
    (tmp_path / "a.toml").write_text(LESSON.replace(old, new))
    assert main(["lesson", str(tmp_path / "a.toml")]) == 2
    said = capsys.readouterr().err
    assert said.startswith("robustgui: a.toml: ") and words in said


def test_the_manuals_own_lesson_runs(capsys, tmp_path):
    manual = (Path(__file__).parents[2] / "docs" / "teaching.md").read_text("utf-8")
    (tmp_path / "a.toml").write_text(manual.split("```toml")[1].split("```")[0], "utf-8")
    assert "and 4 stars have no weight" in run(capsys, f"lesson {tmp_path / 'a.toml'}")
