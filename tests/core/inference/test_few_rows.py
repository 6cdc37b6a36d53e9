"""Levels are checked against their nominal values, and widths against Student's exact intervals."""

import numpy as np
import pytest
from pytest import approx

import robustcore
from samples import values


def plane(rng, rows, predictors, bad=0):
    data = {f"x{j}": rng.normal(size=rows) for j in range(predictors)}
    model = "y ~ " + " + ".join(data)
    return data | {"y": rng.normal(size=rows) + 10 * (np.arange(rows) < bad)}, model


def limits(fit):
    return np.array(list(fit.intervals().values()))


@pytest.mark.parametrize(
    ("rows", "predictors", "bad", "options"),
    [
        (8, 1, 0, {}),
        (12, 4, 0, {}),
        (20, 1, 2, {}),
        (12, 2, 0, {"method": "s"}),
        (8, 1, 0, {"method": "m", "loss": "huber"}),
    ],
)
def test_intervals_hold_their_level_and_are_not_much_wider(rows, predictors, bad, options):
    rng, held, widths = np.random.default_rng(rows), [], []
    for _ in range(100):
        data, model = plane(rng, rows, predictors, bad)
        ours = limits(robustcore.fit(data, model, subsets=60, **options))
        ideal = limits(robustcore.fit(data, model, method="ols", exclude=range(1, bad + 1)))
        held.append((ours[:, 0] < 0) & (ours[:, 1] > 0))
        widths.append(np.ptp(ours, axis=1) / np.ptp(ideal, axis=1))
    assert np.mean(held) > 0.91
    assert 0.95 < np.median(widths) < (1.6 if options.get("method") == "s" else 1.2)


def test_a_level_with_one_row_is_as_uncertain_as_that_row_and_says_so():
    data = {"g": ["a"] * 99 + ["b"], "y": np.random.default_rng(0).normal(size=100)}
    fit = robustcore.fit(data, "y ~ g")
    assert fit.std_errors["g[T.b]"] == approx(np.std(data["y"][:99], ddof=1), rel=0.03)
    assert "No other row can check row 100" in fit.error_caveat


def test_the_caveat_comes_from_leverage_and_not_from_a_count_of_rows():
    rng = np.random.default_rng(1)
    assert robustcore.fit(*plane(rng, 12, 1)).error_caveat is None
    data, model = plane(rng, 300, 1)
    assert robustcore.fit(data, model, errors="lmrob").error_caveat is None
    data["x0"][7], data["y"][7] = 20, 0
    squares = np.square(data["x0"] - data["x0"].mean())
    said = robustcore.fit(data, model, errors="lmrob").error_caveat
    assert f"leverage as high as {1 / 300 + squares[7] / squares.sum():.2f}" in said


@pytest.mark.parametrize("rows", [5000, 60_000])
def test_on_long_data_the_errors_follow_unequal_scatter(rows):
    rng = np.random.default_rng(2)
    x = rng.normal(size=rows)
    fit = robustcore.fit({"x": x, "y": x + rng.normal(size=rows) * (0.5 + abs(x))}, "y ~ x")
    assert values(fit.std_errors) == approx(values(fit.refit(errors="lmrob").std_errors), rel=0.03)
    assert fit.std_errors["x"] > 1.3 * fit.refit(errors="huber").std_errors["x"]


@pytest.mark.parametrize("rows", [2000, 60_000])
def test_prediction_limits_are_those_of_the_good_rows(rows):
    data, model = plane(np.random.default_rng(3), rows, 1, bad=rows // 5)
    band = robustcore.fit(data, model).bands({"x0": [0]}).iloc[0]
    assert band["predict_upper"] - band["fit"] == approx(1.96, rel=0.05)


def test_two_rows_that_contradict_each_other_are_both_allowed_for():
    y = np.append(np.random.default_rng(4).normal(size=30), [0, 40])
    fit = robustcore.fit({"g": ["a"] * 30 + ["b"] * 2, "y": y}, "y ~ g")
    low, high = fit.intervals()["g[T.b]"]
    assert low < 0 and high > 40
    assert not len(fit.significant_outliers)
    assert "rows 31 and 32" in " ".join(fit.warnings)
