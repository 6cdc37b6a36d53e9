"""Every preset against its paper."""

import json
from functools import cache

import pandas as pd
import pytest

from robustcore import Cancelled, Control, InputError, fit
from robustcore.theory.papers import PRESETS, Figure, reproduce
from robustcore.theory.papers.comparison import Reason
from robustgui.resources import resource

# How many figures have a known reason to differ; docs/teaching.md gives each reason.
EXCUSED = {"wu-5": 13, "wu-6": 1, "wu-7": 10, "brown-3": 2, "agee-turner": 28, "georgiev": 4}


def load(name):
    return pd.read_csv(resource("examples", f"{name}.csv"))


@cache
def computed(name):
    return reproduce(name, load)


@pytest.mark.parametrize("name", PRESETS)
def test_the_printed_figures_come_out(name):
    comparison = computed(name)
    assert comparison.unexplained == []
    assert sum(not figure.agrees for figure in comparison.figures) <= EXCUSED.get(name, 0)
    json.dumps(comparison.to_dict(), allow_nan=False)
    assert len(comparison.to_frame()) == len(comparison.figures) > 0


def test_wus_misprinted_sensitivities_have_their_integrated_values():
    wrong = [f.ours for f in computed("wu-7").figures if f.verdict == "misprint"]
    integrated = [1.865, 4.325, 2.281, 5.337, 1.489, 1.656, 2.025, 4.252, 4.380, 5.240]
    assert wrong == pytest.approx(integrated, abs=1e-3)


def test_the_fifth_sweep_gives_the_printed_theil_fit():
    model = "stack_loss ~ air_flow + water_temp + acid_conc"
    found = fit(load("stackloss"), model, method="theil-sen", max_iterations=5)
    assert [*found.coefficients.values()][1:] == pytest.approx([0.7761, 0.6928, -0.0384], abs=1e-4)


def test_a_reason_excuses_no_more_than_it_accounts_for():
    reason = Reason("rounding", reach=0.01)
    figures = [Figure("", "", "2.25", ours, reason=reason) for ours in (2.255, 2.27, 2.4)]
    assert [(f.verdict, f.note) for f in figures] == [
        ("agrees", ""),
        ("explained", "rounding"),
        ("differs", ""),
    ]


def test_a_preset_can_be_cancelled_and_a_wrong_name_is_corrected():
    control = Control()
    control.cancel()
    with pytest.raises(Cancelled):
        reproduce("wu-4", control=control)
    with pytest.raises(InputError, match="Did you mean 'georgiev'"):
        reproduce("georgeiv")
