"""Rank intervals against the papers' rules, SciPy, and their own level."""

import numpy as np
import pytest
from scipy import stats

import robustcore
from robustcore.inference.ranks import rank_limits, rank_p_values, why_no_ranks

# fmt: off
X = [
    11.19, 7.21, 14.82, 28.5, 47.1, 21.96, 12.94, 9.65, 36.13, 73.33, 26.19, 7.05, 9.68, 68.27,
    23.23, 4.81, 20.15, 8.15, 13.62, 14.03, 11.83, 32.59, 18.52, 12.49, 29.76, 38.24, 5.45,
    16.34, 9.44, 17.17, 7.11, 20.67, 19.59, 15.06, 9.07, 13.68, 7.89, 6.36, 25.21, 8.12
]
Y = [
    10.06, 6.57, 16.81, 26.63, 46.67, 22.6, 12.14, 10.55, 36.55, 72.62, 24.92, 7.99, 9.09,
    67.69, 21.46, 4.97, 18.45, 8.03, 11.86, 13.27, 10.94, 30.46, 19.25, 12.3, 28.01, 42.72,
    5.52, 15.07, 9.96, 17.79, 6.82, 21.35, 19.5, 15.26, 8.41, 13.9, 8.41, 7.16, 23.65, 8.44
]
# fmt: on


def ranked(x, y, method="theil-sen", model="y ~ x", level=0.95, **options):
    fit = robustcore.fit({"x": x, "y": y}, model, method=method, errors="none", **options)
    solved = fit.problem, fit.options, fit.theta
    return np.column_stack(rank_limits(*solved, level)), lambda: rank_p_values(*solved)


@pytest.mark.parametrize("size", [6, 11, 40, 900])
def test_sens_interval_and_kendalls_test_match_scipy(size):
    rng = np.random.default_rng(size)
    x = rng.integers(size, size=size).astype(float)
    y = x / size**1.5 * 4 + rng.normal(size=size)
    limits, p_values = ranked(x, y)
    assert limits[1] == pytest.approx(stats.theilslopes(y, x)[2:])
    # SciPy makes no continuity correction, which shifts the score by one.
    score = abs(np.sum(np.sign(x[:, None] - x) * np.sign(y[:, None] - y))) / 2
    z = stats.norm.isf(stats.kendalltau(x, y, method="asymptotic").pvalue / 2)
    assert p_values()[1] == pytest.approx(2 * stats.norm.sf(z * (score - 1) / score))


def test_tied_rows_give_an_interval_with_width():
    limits, p_values = ranked([1, 1, 1, 2, 2, 2, 3, 3], [1, 1, 2, 2, 2, 2, 3, 2])
    assert list(limits[1]) == [0, 1]
    assert p_values()[1] > 0.05


def test_passing_and_babloks_interval_and_its_symmetries():
    limits = ranked(X, Y, "passing-bablok")[0][1]
    assert limits == pytest.approx([0.936, 1.004], abs=5e-4)
    assert ranked(Y, X, "passing-bablok")[0][1] == pytest.approx(1 / limits[::-1])
    assert ranked(X, -np.array(Y), "passing-bablok")[0][1] == pytest.approx(-limits[::-1])


def test_unrelated_methods_have_no_bound_on_their_slope():
    x, y = np.random.default_rng(1).normal(size=(2, 60))
    limits, p_values = ranked(x, y, "passing-bablok")
    assert np.isinf(limits).all() and p_values()[1] > 0.05


@pytest.mark.parametrize("method", ["theil-sen", "passing-bablok"])
def test_four_rows_cannot_bound_a_slope_at_95_percent(method):
    x, y = [1, 2, 3, 4], [1.1, 1.9, 3.2, 4.0]
    assert ranked(x, y, method)[0].tolist() == [[-np.inf, np.inf]] * 2
    assert ranked(x, y, method, level=0.9)[0][1] == pytest.approx([0.8, 1.3])


def test_one_coefficient_has_the_sign_interval():
    y = np.arange(1.0, 11)
    # Of ten values, the second from each end: P(D ≤ 1) = 11/1024, and P(D ≤ 2) = 56/1024.
    limits, p_values = ranked(y, y, model="y ~ 1")
    assert limits.tolist() == [[2, 9]] and p_values() == pytest.approx([2 / 1024])
    assert ranked(y, y * y, model="y ~ x - 1")[0].tolist() == [[2, 9]]


@pytest.mark.parametrize("size", [25, 500])
def test_the_intercepts_test_agrees_with_its_interval(size):
    rng = np.random.default_rng(2)
    x = rng.uniform(0, 5, size)
    y = x + rng.normal(size=size)
    low = ranked(x, y)[0][0, 0]
    assert ranked(x, y - low + 1e-6)[1]()[0] <= 0.05 < ranked(x, y - low - 1e-6)[1]()[0]


@pytest.mark.parametrize(
    ("method", "centre", "options"),
    [("theil-sen", 0, {}), ("theil-sen", 3, {"pairs": "reduced"}), ("passing-bablok", 3, {})],
)
def test_both_coefficients_are_covered(method, centre, options):
    rng, held = np.random.default_rng(3), []
    for _ in range(200):
        true = centre + rng.uniform(-3, 3, 20)
        x = true + (method == "passing-bablok") * 0.3 * rng.normal(size=20)
        limits = ranked(x, 1 + true + 0.3 * rng.normal(size=20), method, **options)[0]
        held.append((limits[:, 0] <= 1) & (limits[:, 1] >= 1))
    assert np.mean(held, axis=0).min() >= 0.92


def test_other_fits_are_told_why_they_have_none():
    def why(model, method):
        fit = robustcore.fit({"x": X, "y": Y}, model, method=method, errors="none")
        return why_no_ranks(fit.problem, fit.options)

    assert why("y ~ x", "theil-sen") is None
    assert "one predictor" in why("y ~ x + log(x)", "theil-sen")
    assert "theil-sen" in why("y ~ x", "ols")
