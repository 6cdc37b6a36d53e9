"""Every flag changes something, is refused, or says that it has no effect."""

import argparse
import json
import os
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from robustgui.cli import main
from robustgui.cli.commands import COMMANDS
from robustgui.cli.launch import WINDOW

#: A value that is not the default. Any other flag that takes one is given "x".
VALUES = {
    "show": "tests", "method": "lad", "loss": "huber", "tuning": "3", "efficiency": "0.8",
    "breakdown": "0.3", "scale": "iqr", "start": "lad", "solver": "newton", "max-iterations": "1",
    "losses": "y=fair", "metric": "coordinates", "coverage": "0.9", "deviation": "orthogonal",
    "refine": "none", "pairs": "reduced", "subsets": "2", "trim": "0.2", "seed": "5",
    "errors": "jackknife", "resamples": "20", "level": "0.8", "interval": "wald",
    "false-discovery": "0.5", "decision-levels": "3", "sigma": "y=w", "variance-ratio": "2",
    "correlation": "x:y=0.5", "weights": "w", "init": "x=2", "fixed": "x=2", "bounds": "x=3:",
    "constraints": "x=2", "wrap": "y=5", "exclude": "2", "scatter": "proportional", "by": "g",
    "group-by": "g", "group-scale": "pooled", "reference": "b", "derive": "x=2*w",
    "curve": "polynomial:2", "exclude-where": "x>5", "at": "x=1", "without": "1",
    "pin": "method=lad",
    "of-response": "y", "panel": "Residuals", "figure": "dpi=100", "quantities": "2*x",
    "unknowns": "5", "unknown-id": "g", "sheet": "2", "encoding": "utf-16", "delimiter": "tab",
    "decimal": "comma", "thousands": "point", "header-row": "0", "first-row": "4", "last-row": "9",
    "date-order": "dmy", "missing": "1", "column-types": "x=text", "table": "1",
    "first-column": "2", "last-column": "1", "column-names": "y,x,z,w,g", "column-widths": "2,2",
    "not-missing": "-999", "time-format": "ms",
}  # fmt: skip
#: Their effect is a file, or the form of all the output.
TESTED_ELSEWHERE = {"help", "json", "save", "rows", "plot", "report", "script"}


def flags_of(command):
    parser = argparse.ArgumentParser()
    command.add_arguments(parser)
    found = re.findall(r"(?m)^  (?:-h, )?--([\w-]+)( [^ ])?", parser.format_help())
    return {name: bool(takes_value) for name, takes_value in found}


FLAGS = flags_of(COMMANDS["fit"])


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    rng, x = np.random.default_rng(0), np.arange(1.0, 13)
    y, z = 2 * x + rng.normal(0, 1, (2, 12)) + [[3.0] + [0] * 11, [0] * 12]
    columns = {"x": x, "y": y, "z": z, "w": rng.uniform(1, 2, 12), "g": ["a", "b"] * 6}
    path = tmp_path_factory.mktemp("flags") / "line.csv"
    pd.DataFrame(columns).round(3).to_csv(path, index=False)
    return str(path)


@pytest.fixture
def run(table, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*flags, model="y ~ x"):
        status = main(["fit", table, model, "--json", *flags])
        said = capsys.readouterr()
        return status, json.loads(said.out or "{}")

    return run


@pytest.mark.parametrize("name", sorted(set(FLAGS) - TESTED_ELSEWHERE))
def test_no_flag_is_ignored_in_silence(run, name):
    base = [] if name == "method" else ["--method", "ols"]
    before = run(*base)[1]
    status, after = run(*base, f"--{name}", *[VALUES.get(name, "x")] * FLAGS[name])
    if status == 2:
        return
    said = " ".join(set(after.pop("warnings")) - set(before.pop("warnings")))
    # That a setting is echoed among the options is no effect.
    before.pop("options", None), after.pop("options", None)
    assert after != before or name in said.replace("_", "-")


def test_the_window_has_no_flags_but_those_of_fit_and_its_own():
    own = {"example", "theme", "size", "screenshot", "version"}
    assert set(flags_of(WINDOW)) - set(FLAGS) <= own | {"layout"}


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--reweight", "does not use reweight"),
        ("--metric distance", "--metric has no effect"),
        ("--method m --loss huber --seed 3", "--seed has no effect"),
        ("--method m --loss absolute --scale iqr", "--scale has no effect"),
        ("--method m --losses y=huber --loss fair", "--loss has no effect"),
        ("--errors jackknife --resamples 20", "--resamples has no effect"),
        ("--errors none --level 0.9", "--level has no effect"),
        ("--show tests --at x=1", "--at has no effect"),
        ("--show tests --of-response y", "--of-response has no effect"),
        ("--rows out.csv --panel Residuals", "--panel has no effect"),
        ("--method ols --sheet 1", "--sheet has no effect"),
        ("--method ols --table 1", "--table has no effect"),
        ("--method ols --missing 777", "--missing has no effect"),
        ("--method lad --method ols", "--method was given 2 times"),
        ("--exclude-where x>11 --exclude-where x<2", "--exclude-where was given 2 times"),
    ],
)
def test_an_idle_flag_is_named(run, flags, said):
    status, found = run(*flags.split())
    assert status == 0
    assert [each for each in found["warnings"] if said in each]


@pytest.mark.parametrize(
    ("flags", "model"),
    [
        ("--seed 3 --subsets 50 --level 0.9 --exclude 1 --exclude 2", "y ~ x"),
        ("--method m --seed 3 --scale iqr --solver newton", "y ~ x"),
        ("--method ols --errors bootstrap --resamples 20 --seed 3", "y ~ x"),
        ("--method ols --show bootstrap --resamples 20 --seed 3", "y ~ x"),
        ("--method ols --show predictions --at x=1", "y ~ x"),
        ("--method ols --show method-comparison --decision-levels 3 6", "y ~ x"),
        ("--method m --loss huber --variance-ratio 1 --metric distance", "y ~ x"),
        ("--method ols --init b=1 --interval wald", "y = a*x**b"),
        ("--method ols --show stem --of-response z", "y = a*x; z = b*x"),
    ],
)
def test_a_flag_with_an_effect_is_not_accused(run, flags, model):
    status, found = run(*flags.split(), model=model)
    assert status == 0
    assert not [each for each in found["warnings"] if re.search("effect|ignored", each)]


@pytest.mark.parametrize(
    ("suffix", "flags", "is_idle"),
    [
        ("zip", "--delimiter comma --encoding utf-8", False),
        ("xlsx", "--sheet 1 --missing 1", False),
        ("xlsx", "--delimiter comma", True),
        ("xlsx", "--encoding cp1252", True),
        ("xlsx", "--column-widths 2,2", True),
    ],
)
def test_a_reading_flag_is_judged_by_what_the_file_holds(
    table, tmp_path, capsys, suffix, flags, is_idle
):
    frame, path = pd.read_csv(table), tmp_path / f"line.{suffix}"
    (frame.to_excel if suffix == "xlsx" else frame.to_csv)(path, index=False)
    assert main(["fit", str(path), "y ~ x", "--method", "ols", "--json", *flags.split()]) == 0
    assert ("has no effect" in capsys.readouterr().out) == is_idle


def test_the_window_names_idle_flags_too(table, tmp_path):
    picture = ["--screenshot", str(tmp_path / "window.png")]
    flags = ["--method", "ols", "--loss", "huber", "--interval", "wald"]
    command = [sys.executable, "-m", "robustgui", table, "y ~ x", *flags, *picture]
    environment = os.environ | {"ROBUSTGUI_HOME": str(tmp_path), "QT_QPA_PLATFORM": "offscreen"}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0
    assert "does not use loss" in done.stderr and "--interval has no effect" in done.stderr


def test_a_file_and_an_example_are_refused_together(table, capsys):
    assert main([table, "--example", "stars"]) == 2
    assert "either a file or --example" in capsys.readouterr().err
