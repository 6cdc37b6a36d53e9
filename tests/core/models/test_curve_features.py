"""Curves keep their ends, peaks and kinks, reject bad rows, and say when they are in doubt.

DNase run 6 is from Davidian and Giltinan (1995), the CO2 uptake from Potvin, Lechowicz and Tardif
(1990), and the indomethacin from Kwan and others (1976), as R ships them. The fits are R's nls.
"""

import json

import numpy as np
import pandas as pd
import pytest

from robustcore import InputError, diagnostics, fit
from robustcore.models import write_curve

DOSE_RESPONSE = "y = plateau + (baseline - plateau)/(1 + (x/ec50)**hill)"
GAUSSIAN = "y = baseline + height*exp(-((x - centre)/width)**2/2)"
DNASE_6 = {
    "x": np.repeat([0.04882812, 0.1953125, 0.390625, 0.78125, 1.5625, 3.125, 6.25, 12.5], 2),
    "y": [0.086, 0.103, 0.191, 0.189, 0.272, 0.277, 0.44, 0.426,
          0.686, 0.676, 1.062, 1.072, 1.424, 1.459, 1.768, 1.806],
}  # fmt: skip
GRID = np.linspace(-2, 2, 201)


def noise(size, seed=0):
    return np.random.default_rng(seed).normal(size=size)


def bell(x, centre, width):
    return np.exp(-0.5 * ((x - centre) / width) ** 2)


def wells(bad=(), ec50=1.0, seed=0):
    x = np.repeat(np.logspace(-2, 2, 8), 2)
    y = 100 / (1 + x / ec50) + 3 * noise(16, seed) + 30 * np.isin(np.arange(1, 17), bad)
    return {"x": x, "y": y}


def said(found):
    return " ".join(found.warnings)


def test_dnase_run_6_keeps_its_top_doses():
    found = fit(DNASE_6, DOSE_RESPONSE)
    assert found.coefficients["ec50"] == pytest.approx(4.1, abs=0.1)
    assert found.weights.min() > 0.5 and not found.warnings
    assert "competing" not in str(diagnostics.plain_words(found))


def test_a_start_gives_the_tightest_majority_with_a_warning():
    found = fit(DNASE_6, DOSE_RESPONSE, start="s")
    assert not found.weights[12:].any()
    assert "unbroken run: every row from x = 6.25 to 12.5" in said(found)


def test_every_listed_solution_of_a_curve_can_be_adopted():
    found = fit(DNASE_6, DOSE_RESPONSE)
    (rival,) = diagnostics.find_solutions(found, quick=True).rivals
    assert found.refit(**rival.changes).coefficients == pytest.approx(rival.fit.coefficients, 1e-4)


@pytest.mark.parametrize(
    ("model", "x", "y", "first", "sigma"),
    [
        ("y = top*(1 - exp(-k*(x - onset)))", [95, 175, 250, 350, 500, 675, 1000],
         [12, 22, 30.6, 31.8, 32.4, 31.1, 31.5], 11.59563, 1.57),
        ("y = a1*exp(-k1*x) + a2*exp(-k2*x)", [0.25, 0.5, 0.75, 1, 1.25, 2, 3, 4, 5, 6, 8],
         [2.03, 1.63, 0.71, 0.7, 0.64, 0.36, 0.32, 0.2, 0.25, 0.12, 0.08], 2.095044, 0.1435),
    ],
)  # fmt: skip
def test_published_curves_stay_near_least_squares(model, x, y, first, sigma):
    found = fit({"x": x, "y": y}, model)
    assert found.converged and found.fitted[0] == pytest.approx(first, abs=sigma)


@pytest.mark.parametrize("bad", [(), (16,), (4, 9, 13)])
def test_scattered_bad_wells_are_rejected_with_no_warning(bad):
    found = fit(wells(bad), DOSE_RESPONSE)
    assert found.rows[found.weights < 0.1].tolist() == list(bad)
    assert not found.warnings and found.to_dict()["alternative"] is None


@pytest.mark.parametrize("bad", [(7, 8), (15, 16)])
def test_a_bad_dose_is_rejected_and_the_other_answer_offered(bad):
    found = fit(wells(bad), DOSE_RESPONSE)
    assert found.rows[found.weights < 0.1].tolist() == list(bad)
    assert "unbroken run" in said(found)
    other = json.loads(json.dumps(found.to_dict()))["alternative"]
    adopted = found.refit(**other["changes"])
    assert adopted.coefficients == pytest.approx(other["coefficients"], rel=1e-4)
    assert adopted.weights[np.subtract(bad, 1)].min() > 0.1


def test_short_clean_decays_seldom_warn():
    x = np.linspace(0, 9, 10)
    sets = ({"x": x, "y": 10 * np.exp(-x / 2) + 1 + 0.2 * noise(10, seed)} for seed in range(20))
    assert sum(bool(fit(data, "y = a*exp(-k*x) + c").warnings) for data in sets) <= 2


def test_a_peak_of_another_shape_keeps_its_height():
    found = fit({"x": GRID, "y": 50 + 5000 / (1 + (GRID / 0.06) ** 2) + noise(201)}, GAUSSIAN)
    assert found.coefficients["height"] == pytest.approx(5000, rel=0.15)
    assert "two answers" in said(found)
    tight = found.refit(**found.alternative.changes)
    assert tight.coefficients == pytest.approx(found.alternative.coefficients)


def test_a_clipped_peak_is_fitted_from_its_flanks():
    y = np.minimum(5 + 100 * bell(GRID, 0, 0.2), 70) + 0.5 * noise(201)
    found = fit({"x": GRID, "y": y}, GAUSSIAN)
    assert found.coefficients["height"] == pytest.approx(100, rel=0.05)
    assert "unbroken run" in said(found)


@pytest.mark.parametrize("bend", [-0.002, 0.002])
def test_a_rate_that_does_not_saturate(bend):
    x = np.linspace(0, 10, 30)
    found = fit({"x": x, "y": x + bend * x**2 + 0.2 * np.tile([1, -1], 15)}, "y = v*x/(k + x)")
    assert "no plateau at high x" in said(found)


@pytest.mark.parametrize("rows", [[20, 90, 170], range(25, 32)])
def test_spikes_and_glitches_are_not_taken_for_the_peak(rows):
    y = 5 + 10 * bell(GRID, 0.5, 0.2) + noise(201) + 200 * np.isin(np.arange(201), rows)
    found = fit({"x": GRID, "y": y}, GAUSSIAN)
    assert found.coefficients["centre"] == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize("method", ["ols", "mm"])
def test_a_histogram_with_empty_tails(method):
    counts, edges = np.histogram(noise(500), np.arange(-8, 8.1, 0.25))
    found = fit({"x": edges[1:] - 0.125, "y": counts}, GAUSSIAN, method=method).coefficients
    assert found["height"] == pytest.approx(500 * 0.25 / np.sqrt(2 * np.pi), abs=8)
    assert (found["centre"], found["width"]) == pytest.approx((0, 1), abs=0.2)


def test_three_narrow_peaks():
    x, peaks = np.arange(400.0, 701), [(100, 430, 2), (12, 550, 3), (30, 562, 3)]
    y = 5 + sum(height * bell(x, *shape) for height, *shape in peaks) + noise(301)
    model = "y = b" + "".join(f" + h{i}*exp(-((x - c{i})/w{i})**2/2)" for i in range(3))
    found = fit({"x": x, "y": y}, model)
    centres = sorted(found.coefficients[f"c{i}"] for i in range(3))
    assert centres == pytest.approx([430, 550, 562], abs=0.5) and not found.warnings


def test_a_narrow_dip_in_long_data():
    x = np.linspace(0, 100, 5000)
    y = 5 - 20 / (1 + ((x - 71) / 0.1) ** 2) + noise(5000)
    found = fit({"x": x, "y": y}, "y = b + h/(1 + ((x - c)/w)**2)")
    assert found.coefficients["c"] == pytest.approx(71, abs=0.02)


def test_a_late_kink():
    x = np.linspace(0, 10, 40)
    y = 1 + 0.5 * x + 8 * np.maximum(x - 9, 0) + 0.2 * noise(40)
    found = fit({"x": x, "y": y}, "y = a + b*x + c*max(x - k, 0)")
    assert found.coefficients["k"] == pytest.approx(9, abs=0.1)


@pytest.mark.parametrize("method", ["ols", "mm"])
def test_data_that_reach_no_plateau(method):
    x = np.repeat(np.logspace(-2, 2, 8), 2)
    data = {"x": x, "y": 100 - 0.3 * x - 0.001 * x**2 + np.tile([1, -1], 8)}
    found = fit(data, DOSE_RESPONSE, method=method)
    assert "reach no plateau at high x" in said(found) and "step limit" not in said(found)
    assert not found.converged and "no limit on 'plateau'" in said(found)


def test_a_known_plateau_settles_an_incomplete_curve():
    found = fit(wells(ec50=150), DOSE_RESPONSE, fixed={"plateau": 0})
    assert found.coefficients["ec50"] == pytest.approx(150, rel=0.25) and not found.warnings


@pytest.mark.parametrize("options", [{}, {"fixed": {"plateau": 0}}, {"method": "ols"}])
def test_an_inactive_compound_is_fitted_and_called_so(options):
    found = fit(wells(ec50=np.inf), DOSE_RESPONSE, **options)
    assert "No response is seen" in said(found) and "EC50 is undetermined" in said(found)


def test_too_few_doses_are_still_refused():
    with pytest.raises(InputError, match="cannot separate"):
        fit({"x": np.repeat([1, 2, 3], 4), "y": np.repeat([9, 5, 3], 4) + noise(12)}, DOSE_RESPONSE)


def test_negative_doses_are_logarithms():
    plain = wells(ec50=1.0)
    logged = pd.DataFrame({"x": np.log10(plain["x"]) - 8, "y": plain["y"]})
    found = fit(logged, write_curve("dose-response", logged, "x", "y")).coefficients
    expected = fit(plain, DOSE_RESPONSE).coefficients
    assert found["hill"] == pytest.approx(expected["hill"], rel=1e-4)
    assert found["log_ec50"] == pytest.approx(np.log10(expected["ec50"]) - 8, abs=1e-4)
    assert "must be logarithms" in said(fit(logged, DOSE_RESPONSE))
