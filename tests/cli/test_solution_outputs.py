import json
from importlib.resources import files

import pytest

from robustgui.cli import main

EXAMPLES = files("robustgui_resources") / "examples"
STARS = ("stars", "log_light ~ log_temp")


@pytest.fixture
def show(capsys):
    def run(example, model, name, *flags):
        words = ["fit", str(EXAMPLES / f"{example}.csv"), model, "--show", name, *flags]
        assert main(words) == 0
        text = capsys.readouterr().out
        assert main([*words, "--json"]) == 0
        table = json.loads(capsys.readouterr().out)[name.replace("-", "_")]
        assert all(column in text for column in table)
        return table

    return run


def test_solutions_and_the_way_to_them(show):
    line, flags = ("leverage", "y ~ x"), ("--method", "m", "--loss", "bell", "--tuning", "1.9271")
    assert show(*line, "solutions", *flags)["x"] == pytest.approx([0.9887, -0.4367], abs=0.002)
    assert show(*line, "steps", *flags)["x"][-1] == pytest.approx(0.9887, abs=0.002)
    assert show(*line, "solvers", *flags)["outcome"][0] == "converged"
    assert len(show(*line, "surface", *flags)["Slope"]) == 41 * 41


def test_the_outlier_map(show):
    regions = show("hbk", "Y ~ X1 + X2 + X3", "outlier-map")["region"]
    assert regions[:15] == ["bad leverage"] * 10 + ["good leverage"] * 4 + ["regular"]


def test_centres(show):
    assert show("newcomb", "y ~ 1", "centres")["centre"][:2] == pytest.approx(
        [26.2121, 27], abs=1e-4
    )
    assert min(show("newcomb", "y ~ 1", "criteria")["ols"]) == pytest.approx(10.7453, abs=1e-4)


def test_trimming(show):
    flags = ("--method", "lms", "--refine", "bisectors", "--errors", "none")
    assert sum(show(*STARS, "trimming", *flags)["covered"]) == 24
    assert not any(show(*STARS, "deviations", *flags)["across"])
    assert show(*STARS, "error-curves", *flags)["log_temp sd"][6] == pytest.approx(0.61, abs=0.005)


def test_pins(show):
    table = show(*STARS, "pins", "--pin", "method=ols", "--pin", "method=m loss=huber")
    slope = table["quantity"].index("log_temp")
    assert table["1: OLS"][slope] == pytest.approx(-0.4133, abs=1e-4)
    assert table["2: M, huber"][slope] == pytest.approx(-0.4285, abs=3e-4)  # R's rlm
