"""Method comparison, against Bland and Altman's paper, R, and the definitions."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import robustcore
from robustcore import NotApplicable
from robustcore.diagnostics import bland_altman, compare_methods
from robustcore.diagnostics.uncertainty.method_comparison import may_compare_methods
from samples import example

# Peak flow by two meters, first readings (Bland and Altman 1986, table 1).
FLOW = {
    "large": [494, 395, 516, 434, 476, 557, 413, 442, 650, 433, 417, 656, 267, 478, 178, 423, 427],
    "mini": [512, 430, 520, 428, 500, 600, 364, 380, 658, 445, 432, 626, 260, 477, 259, 350, 451],
}
FITS = [{}, {"method": "ols"}, {"variance_ratio": 1}, {"method": "passing-bablok", "resamples": 10}]


def two_methods(**options):
    return robustcore.fit(example("two_methods"), "new ~ reference", **options)


def test_least_squares_agrees_with_r():
    # R: lm(I(mini - large) ~ large), and predict at 300.
    found = compare_methods(robustcore.fit(FLOW, "mini ~ large", method="ols"), at=300)
    assert found.tests["p"].tolist() == approx([0.3371937, 0.3255406], rel=1e-5)
    assert found.bias.loc[300, ["estimate", "lower", "upper"]].tolist() == approx(
        [14.54464, -18.85848, 47.94776], rel=1e-5
    )
    assert found.bias.loc[300, "percent"] == approx(found.bias.loc[300, "estimate"] / 3)


def test_deming_has_its_closed_form():
    (xx, xy), (_, yy) = np.cov(FLOW["large"], FLOW["mini"])
    slope = (yy - 2 * xx + np.hypot(yy - 2 * xx, np.sqrt(8) * xy)) / (2 * xy)
    bias = np.mean(FLOW["mini"]) + slope * (300 - np.mean(FLOW["large"])) - 300
    found = compare_methods(
        robustcore.fit(FLOW, "mini ~ large", method="ols", variance_ratio=2), 300
    )
    assert found.to_frame()["estimate"].iloc[[0, 2]].tolist() == approx([slope, bias])


@pytest.mark.parametrize("options", FITS, ids=str)
def test_the_bias_is_the_intercept_when_both_axes_begin_at_the_level(options):
    found = compare_methods(two_methods(**options), at=120).bias.loc[120]
    moved = robustcore.fit(example("two_methods") - 120, "new ~ reference", **options).to_frame()
    columns = ["estimate", "lower", "upper", "p"]
    assert found[columns].tolist() == approx(moved.loc["Intercept", columns].tolist(), rel=1e-5)


@pytest.mark.parametrize("options", [*FITS, {"method": "theil-sen", "resamples": 10}], ids=str)
def test_the_slopes_interval_reaches_one_at_the_level_of_its_p_value(options):
    data = example("two_methods").eval("new = new / 1.03")
    fit = robustcore.fit(data, "new ~ reference", **options)
    p = compare_methods(fit).tests.loc["slope", "p"]
    narrower, wider = (fit.intervals(1 - p * factor)["reference"] for factor in (1.001, 0.999))
    assert not narrower[0] <= 1 <= narrower[1] and wider[0] <= 1 <= wider[1]


def test_slopes_tied_at_one_are_no_bias():
    x = np.arange(1, 31) / 10
    y = (x + 0.1 * (np.arange(30) % 5 == 0)).round(1)
    found = compare_methods(robustcore.fit({"x": x, "y": y}, "y ~ x", method="passing-bablok"))
    assert found.verdict.startswith("Neither")
    assert compare_methods(robustcore.fit({"x": x, "y": x}, "y ~ x")).verdict.startswith("Neither")


def test_doubts_are_said():
    rng = np.random.default_rng(0)
    x, y = rng.normal(100, 10, 200) + rng.normal(0, 4, (2, 200))
    assert "takes x as exact" in compare_methods(robustcore.fit({"x": x, "y": y}, "y ~ x")).note
    found = compare_methods(robustcore.fit({"x": x, "y": y}, "y ~ x", variance_ratio=1), [100, 500])
    assert "exact" not in found.note and "bias at 500 is extrapolated" in found.note


def test_it_applies_only_to_a_line_through_two_like_columns():
    assert may_compare_methods(robustcore.fit(FLOW, "mini = a*large + b"))
    assert not may_compare_methods(robustcore.fit(example("stars"), "log_light ~ log_temp"))
    assert not may_compare_methods(robustcore.fit(example("calibration"), "area ~ conc"))
    for model in (
        "mini ~ 0 + large",
        "log(mini) ~ large",
        "mini ~ 1",
        "mini = large + a + b*large",
    ):
        with pytest.raises(NotApplicable, match="straight line"):
            compare_methods(robustcore.fit(FLOW, model, method="ols"))


def test_the_limits_of_agreement_are_those_of_the_paper():
    # They give −2.1 and 38.8 l/min for the mean and standard deviation, and −22.0 to 17.8.
    limits = bland_altman(robustcore.fit(FLOW, "large ~ mini", method="ols")).limits.loc["all rows"]
    assert limits.loc["mean difference"].tolist() == approx([-2.1, -22.0, 17.8], abs=0.06)
    assert np.ptp(limits["estimate"]) / (2 * 1.96) == approx(38.8, abs=0.05)


def test_the_interval_of_a_limit_covers_it():
    fit = robustcore.fit(FLOW, "large ~ mini", method="ols")
    limits, own = bland_altman(fit).limits.loc["all rows"], np.subtract(*FLOW.values())
    near, far = (limits.loc["upper limit", ["lower", "upper"]] - own.mean()) / own.std(ddof=1)
    samples = np.random.default_rng(0).normal(size=(40_000, 17))
    reach = (stats.norm.ppf(0.975) - samples.mean(axis=1)) / samples.std(axis=1, ddof=1)
    assert [np.mean(reach < near), np.mean(reach > far)] == approx([0.025, 0.025], abs=0.003)


def test_outliers_are_set_aside_in_the_open():
    data = example("two_methods")
    found = bland_altman(two_methods(), percent=True)
    percent = 200 * (data["new"] - data["reference"]) / (data["new"] + data["reference"])
    means = found.limits.xs("mean difference", level="quantity")["estimate"]
    assert means.tolist() == approx([percent.drop([13, 37]).mean(), percent.mean()])
    assert "without rows 14 and 38" in found.note
    zero = pd.concat([data, data[:1] * 0])
    assert "row 61" in bland_altman(robustcore.fit(zero, "new ~ reference"), percent=True).note
