"""Every preset against its paper."""

import json
from functools import cache

import pandas as pd
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.stats import norm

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


def integrated_sensitivity(estimator, law):
    """s·max ψ / E ψ′(Y/s) by SciPy's quadrature, from Wu's definitions and none of our code."""
    density = {
        "contaminated": lambda y: 0.95 * norm.pdf(y) + 0.05 * norm.pdf(y, scale=10),
        "slash": lambda y: (norm.pdf(0) - norm.pdf(y)) / y**2,
    }[law]
    scale = brentq(lambda m: quad(density, 0, m)[0] - 0.25, 0.5, 2) / norm.ppf(0.75)

    def mean(function, low, high):
        return 2 * quad(lambda y: function(y / scale) * density(y), low * scale, high * scale)[0]

    name, *constants = estimator.replace(",", "").split()
    # Wu's constants, except Huber's, multiply the raw MAD.
    a, *rest = (float(each) * (1 if name == "Huber" else 0.6745) for each in constants)
    if name == "bisquare":
        slope = mean(lambda u: (1 - (u / a) ** 2) * (1 - 5 * (u / a) ** 2), 0, a)
        return scale * 16 * a / (25 * 5**0.5) / slope
    descent = mean(lambda u: a / (rest[1] - rest[0]), *rest) if name == "Hampel" else 0
    return scale * a / (mean(lambda u: 1, 0, a) - descent)


def test_wus_misprinted_sensitivities_have_their_integrated_values():
    wrong = [f for f in computed("wu-7").figures if f.verdict == "misprint"]
    integrated = [integrated_sensitivity(f.row, f.column) for f in wrong]
    assert [f.ours for f in wrong] == pytest.approx(integrated, rel=1e-6)
    # The same integrals by R 4.2.2's integrate and uniroot.
    huber = [1.865339, 4.324935, 2.280699, 5.336641]
    hampel, bisquare = [1.488841, 1.656234, 2.024756], [4.251627, 4.380202, 5.239953]
    assert integrated == pytest.approx(huber + hampel + bisquare, abs=1e-6)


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
