"""Scatter that follows the signal, χ², and intrinsic scatter."""

import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, special, stats

from robustcore import InputError, diagnostics, fit

LEVELS = np.repeat([0, 1, 2, 5, 10, 50, 100, 500, 1000.0], 3)


def calibration(seed, blank=0.2):
    noise = np.random.default_rng(seed).normal(size=len(LEVELS))
    return {"x": LEVELS, "y": (LEVELS + blank) * (1 + 0.04 * noise)}


def maximum_likelihood(log_likelihood, start):
    options = {"xatol": 1e-9, "fatol": 1e-12}
    return optimize.minimize(
        lambda b: -log_likelihood(b), start, method="Nelder-Mead", options=options
    ).x


def test_least_squares_on_counts_is_poisson_regression():
    x = np.linspace(0, 3, 40)
    y = np.random.default_rng(0).poisson(20 * np.exp(0.8 * x))
    expected = maximum_likelihood(
        lambda b: stats.poisson.logpmf(y, np.exp(b[0] + b[1] * x)).sum(), [3, 1]
    )
    found = fit({"x": x, "y": y}, "y = exp(a + b*x)", method="ols", scatter="counts")
    assert list(found.coefficients.values()) == approx(expected, rel=1e-5)


@pytest.mark.parametrize("whole", [1, 100])
def test_least_squares_on_proportions_is_binomial_regression(whole):
    x = np.linspace(-2, 2, 30)
    dead = np.random.default_rng(1).binomial(200, special.expit(0.3 + x))
    expected = maximum_likelihood(
        lambda b: stats.binom.logpmf(dead, 200, special.expit(b[0] + b[1] * x)).sum(), [0, 1]
    )
    data, model = {"x": x, "y": dead / 200 * whole}, f"y = {whole}/(1 + exp(-a - b*x))"
    found = fit(data, model, method="ols", scatter="proportions")
    assert list(found.coefficients.values()) == approx(expected, rel=1e-5)


@pytest.mark.parametrize(("scatter", "weights"), [("1/x", "1/x"), ("1/x2", "1/x**2")])
@pytest.mark.parametrize("method", ["mm", "ols"])
def test_weights_by_x_are_those_written_out(scatter, weights, method):
    data = {name: values[3:] for name, values in calibration(0).items()}
    named, written = (
        fit(data, "y ~ x", method=method, **o) for o in ({"scatter": scatter}, {"weights": weights})
    )
    assert named.coefficients == approx(written.coefficients)
    assert named.std_errors == approx(written.std_errors)


@pytest.mark.parametrize("scatter", ["proportional", "power", "1/x2"])
@pytest.mark.parametrize("blanks", [(0, 0, 0), (0.01, -0.02, 0.015), (0.2, 0.21, 0.19)])
def test_blanks_neither_break_the_fit_nor_are_blamed(scatter, blanks):
    data = calibration(1, blank=np.mean(blanks))
    data["y"][:3] = blanks
    found = fit(data, "y ~ x", scatter=scatter)
    assert found.converged and found.coefficients["x"] == approx(1, abs=0.03)
    assert not len(found.significant_outliers)


def test_a_bad_low_standard_is_seen_only_under_proportional_scatter():
    data = calibration(2)
    data["y"][7] *= 1.6
    assert fit(data, "y ~ x", scatter="proportional").significant_outliers.tolist() == [8]


def test_saturated_percentages_keep_their_weight():
    x = np.repeat(np.linspace(-6, 6, 13), 3)
    y = 5 * np.random.default_rng(3).binomial(20, special.expit(1.5 * x))
    found = fit({"x": x, "y": y}, "y = 100/(1 + exp(-b*(x - m)))", scatter="proportions")
    low, high = found.intervals()["b"]
    assert (y == 0).sum() > 8 and low < 1.5 < high and not len(found.significant_outliers)


@pytest.mark.parametrize("power", [0.5, 1.0, 1.5])
def test_the_power_is_recovered_despite_outliers(power):
    rng = np.random.default_rng(4)
    x = np.geomspace(1, 300, 600)
    y = x + 0.02 * x**power * (rng.normal(size=600) + 20 * (np.arange(600) % 12 == 0))
    assert fit({"x": x, "y": y}, "y ~ x", scatter="power").variance_function.power == approx(
        power, abs=0.1
    )


@pytest.mark.parametrize("scatter", ["proportional", "power"])
def test_a_change_of_units_changes_nothing(scatter):
    data = calibration(5)
    one, other = (
        fit({"x": LEVELS, "y": k * data["y"]}, "y ~ x", scatter=scatter) for k in (1, 1e6)
    )
    assert other.coefficients["x"] == approx(1e6 * one.coefficients["x"], rel=1e-4)
    assert other.weights == approx(one.weights, abs=1e-3)


def test_bands_residuals_and_pickles_follow_the_scatter():
    data = calibration(6)
    found = fit(data, "y ~ x", scatter="proportional", exclude=[27])
    bands = found.bands({"x": [10, 1000]})
    reach = (bands["predict_upper"] - bands["fit"]) / bands["fit"]
    assert reach.tolist() == approx([0.085, 0.085], rel=0.35)  # About twice the 4%.
    assert abs(diagnostics.residuals_at(found, pd.DataFrame(data)[26:])["standardized"].item()) < 4
    assert pickle.loads(pickle.dumps(found)).bands({"x": [10, 1000]}).equals(bands)


def measured(seed, intrinsic, size=30):
    rng = np.random.default_rng(seed)
    sigma, x = rng.uniform(0.2, 1, size), rng.uniform(0, 10, size)
    return {"x": x, "y": x + np.hypot(sigma, intrinsic) * rng.normal(size=size), "s": sigma}


def test_chi_square_is_that_of_weighted_least_squares():
    data = measured(0, 2)
    expected = np.polyfit(data["x"], data["y"], 1, w=1 / data["s"], full=True)[1][0]
    found = fit(data, "y ~ x", sigma={"y": "s"}, method="ols")
    shown = found.to_dict()["chi_square"]
    assert (shown["value"], shown["df"]) == (approx(expected), 28)
    assert shown["p"] == approx(stats.chi2.sf(expected, 28), rel=1e-6, abs=0)
    assert "MSWD" in str(found) and any("intrinsic scatter" in each for each in found.warnings)


def test_an_outlier_does_not_count_against_the_error_bars():
    data = measured(1, 0)
    data["y"][4] += 30
    found = fit(data, "y ~ x", sigma={"y": "s"})
    assert found.chi_square.df == 27 and not found.warnings
    assert fit(data, "y ~ x").chi_square is None


def test_intrinsic_scatter_with_equal_sigmas_is_the_excess_variance():
    data = measured(2, 2)
    squares = np.polyfit(data["x"], data["y"], 1, full=True)[1][0]
    found = fit(data, "y ~ x", sigma={"y": 0.5}, intrinsic_scatter=True, method="ols")
    assert found.intrinsic_scatter == approx(np.sqrt(squares / 28 - 0.25))
    limits = np.sqrt(squares / stats.chi2.ppf([0.975, 0.025], 28) - 0.25)
    assert found.intrinsic_interval() == approx(limits)


def test_intrinsic_scatter_resists_outliers_and_mends_the_slope():
    rng = np.random.default_rng(3)
    true = rng.normal(size=800)
    y = true + np.hypot(0.2, 0.9) * rng.normal(size=800) + 15 * (np.arange(800) < 60)
    data, sigma = {"x": true + 0.4 * rng.normal(size=800), "y": y}, {"x": 0.4, "y": 0.2}
    found = fit(data, "y ~ x", sigma=sigma, intrinsic_scatter=True)
    assert found.intrinsic_scatter == approx(0.9, abs=0.08)
    assert found.coefficients["x"] == approx(1, abs=0.1)
    assert fit(data, "y ~ x", sigma=sigma).coefficients["x"] > 1.3


@pytest.mark.parametrize(
    ("model", "options", "cause"),
    [
        ("y ~ x", {"scatter": "counts", "sigma": {"y": "s"}}, "both say"),
        ("y ~ x", {"intrinsic_scatter": True}, "first give a σ"),
        ("y ~ x + s", {"scatter": "1/x"}, "one numeric predictor"),
        ("I(-y) ~ x", {"scatter": "counts"}, "cannot be negative"),
        ("I(100*y) ~ x", {"scatter": "proportions"}, "between 0 and 1"),
        ("y = a*x; s = b*x", {"scatter": "power"}, "one equation"),
        ("y ~ x", {"scatter": "poisson"}, "counts"),
    ],
)
def test_what_cannot_be_modelled_is_named(model, options, cause):
    with pytest.raises(InputError, match=cause):
        fit(measured(0, 1), model, **options)
