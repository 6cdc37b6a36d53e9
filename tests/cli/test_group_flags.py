import json

import pytest

import robustcore
from robustgui.cli import main
from robustgui.resources import resource

PLATE = str(resource("examples", "plate.csv"))


def run(capsys, flags):
    assert main(["fit", PLATE, "activity ~ log(dose)", "--json", *flags.split()]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("flag", ["--by", "--group-by"])
def test_groups_and_an_output_for_each(capsys, flag):
    found = run(capsys, f"{flag} compound --method ols --show tests,group-table")
    alone = robustcore.fit(PLATE, "activity ~ log(dose)", method="ols", exclude="28-108")
    assert found["coefficients"]["log(dose)[A]"] == alone.coefficients["log(dose)"]
    assert found["tests"]["A"]["F"] == pytest.approx(alone.wald_tests()["F"].tolist())
    assert found["group_table"]["compound"] == list("ABCD")
    assert found["warnings"] == []


@pytest.mark.parametrize("flags", ["--shared Intercept", "--reference A", "--group-scale pooled"])
def test_a_flag_of_groups_needs_groups(capsys, flags):
    assert main(["fit", PLATE, "activity ~ dose", *flags.split()]) == 2
    assert "applies only to groups" in capsys.readouterr().err
