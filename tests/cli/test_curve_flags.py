import json
from importlib.resources import files

import numpy as np
import pytest

from robustgui.cli import main
from samples import example

EXAMPLES = files("robustgui_resources") / "examples"


def run(capsys, name, model, flags):
    assert main(["fit", str(EXAMPLES / f"{name}.csv"), model, "--json", *flags.split()]) == 0
    return json.loads(capsys.readouterr().out)


def test_a_curve_by_name(capsys):
    found = run(capsys, "dnase", "density ~ conc", "--curve polynomial:3 --method ols")
    expected = np.polyfit(*example("dnase").to_numpy().T, 3)[::-1]
    assert list(found["coefficients"].values()) == pytest.approx(expected)


@pytest.mark.parametrize(("curve", "said"), [("gausian", "gaussian"), ("power:2", "polynomial")])
def test_a_wrong_curve_is_refused(capsys, curve, said):
    assert main(["fit", str(EXAMPLES / "dnase.csv"), "density ~ conc", "--curve", curve]) == 2
    assert said in capsys.readouterr().err


def test_adjusted_rows_and_regions(capsys):
    flags = "--method ols --sigma x=sx --sigma y=sy --show adjusted,regions --group-by x"
    found = run(capsys, "pearson_york", "y ~ x", flags)
    x, y = (np.array(found["adjusted"][f"{name} adjusted"]) for name in "xy")
    assert y == pytest.approx(5.47991 - 0.480533 * x, abs=1e-4)  # York 1966.
    assert found["regions"]["≤ 2.5"] == [1] * 10 + [10]


def test_an_output_that_fails_leaves_the_fit_and_the_others(capsys):
    flags = ["--curve", "dose-response", "--json", "--show", "adjusted,quantiles"]
    assert main(["fit", str(EXAMPLES / "dnase.csv"), "density ~ conc", *flags]) == 2
    printed = capsys.readouterr()
    assert {"coefficients", "quantiles"} <= set(json.loads(printed.out))
    assert "--show adjusted failed" in printed.err
