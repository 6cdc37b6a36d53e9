"""The Puromycin data are Treloar's, in Bates and Watts (1988); the limits are R's confint."""

import numpy as np
import pytest
from pytest import approx

import robustcore
from samples import noisy_line

PUROMYCIN = {
    "conc": np.repeat([0.02, 0.06, 0.11, 0.22, 0.56, 1.10], 2),
    "rate": [76, 47, 97, 107, 123, 139, 159, 152, 191, 201, 207, 200],
}
MICHAELIS = "rate = Vm*conc/(K + conc)"
DOSE_RESPONSE = "y = plateau + (baseline - plateau)/(1 + (x/ec50)**hill)"


def test_least_squares_matches_r():
    fit = robustcore.fit(PUROMYCIN, MICHAELIS, method="ols")
    assert fit.intervals()["Vm"] == approx((197.30212, 229.29006), rel=2e-4)
    assert fit.intervals()["K"] == approx((0.04692517, 0.08615995), rel=1e-3)


def test_walds_interval_is_still_offered():
    fit = robustcore.fit(PUROMYCIN, MICHAELIS, method="ols", interval="wald")
    low, high = fit.intervals()["K"]
    assert (high - low) / 2 == approx(2.228139 * fit.std_errors["K"])
    assert (high + low) / 2 == approx(fit.coefficients["K"])


def test_the_limits_follow_a_change_of_parameter():
    data = noisy_line(15, 2)
    line = robustcore.fit(data, "y ~ x").intervals()["x"]
    curve = robustcore.fit(data, "y = a + exp(b)*x").intervals()["b"]
    assert np.exp(curve) == approx(line, rel=1e-3)


@pytest.mark.parametrize("method", ["mm", "ols"])
def test_an_ec50_has_no_negative_limit_and_no_test_against_zero(method):
    x = np.logspace(-2, 2, 8)
    y = 100 / (1 + x) + 12 * np.random.default_rng(3).normal(size=8)
    fit = robustcore.fit({"x": x, "y": y}, DOSE_RESPONSE, method=method)
    assert fit.refit(interval="wald").intervals()["ec50"][0] < 0 <= fit.intervals()["ec50"][0]
    assert "ec50" in fit.never_zero and "baseline" not in fit.never_zero
    line = next(line for line in str(fit).splitlines() if line.startswith("ec50"))
    assert line.split()[3:5] == ["–", "–"]
    assert 0 < fit.to_dict()["p_values"]["ec50"] < 1


def test_a_limit_that_the_data_do_not_set_is_called_unbounded():
    x = np.linspace(1, 8, 10)
    y = 100 * x / (60 + x) + 0.8 * np.random.default_rng(1).normal(size=10)
    fit = robustcore.fit({"x": x, "y": y}, "y = v*x/(k + x)", method="ols")
    assert fit.intervals()["k"][1] == np.inf
    assert "k (upper)" in fit.error_caveat
    assert fit.to_dict()["intervals"]["k"][1] is None
