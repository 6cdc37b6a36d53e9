"""Expected values are from R 4 (robustbase, MASS, stats), the papers' formulas, or algebra."""

from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import robustcore
from robustcore import ERROR_RULES, Cancelled, Control, NotApplicable
from robustcore.inference import intervals

STACKLOSS = pd.read_csv(files("robustgui_resources") / "examples/stackloss.csv")
MODEL = "stack_loss ~ air_flow + water_temp + acid_conc"
DESIGN = np.column_stack([np.ones(21), STACKLOSS.iloc[:, :3]])
NEW = {"air_flow": [60, 75], "water_temp": [20, 25], "acid_conc": [85, 90]}


def errors(fit):
    return np.array(list(fit.std_errors.values()))


def stackloss(**options):
    return robustcore.fit(STACKLOSS, MODEL, **options)


def noisy_line(size, seed=0):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=size)
    return {"x": x, "y": 1 + 2 * x + rng.normal(size=size)}


def test_mm_matches_lmrob():
    fit = stackloss(errors="lmrob")
    assert errors(fit) == approx([5.297798, 0.1174294, 0.2629630, 0.0698899], rel=1e-4)
    assert fit.r_squared == approx(0.9592786, abs=1e-5)
    assert fit.intervals()["water_temp"] == approx((0.0247493, 1.1343562), abs=1e-4)
    assert fit.wald_tests().loc["acid_conc", "F"] == approx(2.610519, rel=1e-4)
    expected = [
        [16.798814, 15.367796, 18.229831, 12.517845, 21.079782],
        [33.214650, 28.427945, 38.001355, 26.954344, 39.474956],
    ]
    assert fit.bands(NEW).to_numpy() == approx(np.array(expected), abs=1e-3)


def test_m_matches_rlm():
    fit = stackloss(method="m", loss="huber", tuning=1.345)
    assert errors(fit) == approx([9.806872, 0.1111750, 0.3033934, 0.1288463], rel=1e-4)


def test_least_squares_matches_lm():
    fit = stackloss(method="ols")
    assert fit.r_squared == approx(0.9135769045)
    assert fit.bands(NEW).iloc[0, 3:].tolist() == approx([8.938169883, 23.04992206])
    assert fit.error_caveat is None
    hc1 = [7.12614996317, 0.17665666885, 0.49628777889, 0.09606099141]
    assert errors(fit.refit(errors="sandwich")) == approx(hc1)


def test_agee_and_turner_and_wu_follow_their_printed_formulas():
    fit = stackloss(method="m", loss="huber", tuning=1.345)
    psi, slope = np.clip(fit.standardized, -1.345, 1.345), np.abs(fit.standardized) < 1.345
    size = fit.scale**2 * (psi @ psi) / 17
    inverse = np.linalg.inv((DESIGN.T * slope) @ DESIGN)
    assert fit.refit(errors="agee-turner-19").covariance == approx(
        size * inverse @ DESIGN.T @ DESIGN @ inverse
    )
    assert fit.refit(errors="agee-turner-20").covariance == approx(
        size / slope.mean() ** 2 * np.linalg.inv(DESIGN.T @ DESIGN)
    )

    fit = robustcore.fit(STACKLOSS, "stack_loss ~ 1", method="m", loss="huber", tuning=1.345)
    psi, count = np.clip(fit.standardized, -1.345, 1.345), np.sum(np.abs(fit.standardized) < 1.345)
    wu = fit.refit(errors="wu")
    assert errors(wu) ** 2 == approx([fit.scale**2 * (psi @ psi) / (count * (count - 1))])
    assert wu.degrees_of_freedom == approx(14)
    t, third = wu.t_values["Intercept"], np.sum(psi**3) / (psi @ psi) ** 1.5
    starred = fit.refit(errors="wu-johnson").t_values["Intercept"]
    assert starred == approx(t + third / 3 * (t * t + 0.5))


@pytest.mark.parametrize("skewness", [-0.2, 0.0, 0.15])
def test_johnsons_interval_ends_where_his_test_rejects(skewness):
    estimate, error, skewness = np.array([3.0]), np.array([0.5]), np.array([skewness])
    ends = intervals.limits(estimate, error, 2.1, skewness)
    statistics = [intervals.johnson((estimate - end) / error, skewness)[0] for end in ends]
    assert statistics == approx([2.1, -2.1])


def test_a_category_is_tested_as_one_term():
    rng = np.random.default_rng(1)
    groups = [rng.normal(shift, size=8) for shift in (0, 0.5, 1.5)]
    data = {"g": np.repeat(list("abc"), 8), "y": np.concatenate(groups)}
    test = robustcore.fit(data, "y ~ g", method="ols").wald_tests().loc["g"]
    assert test.tolist() == approx([2, *stats.f_oneway(*groups)])


def test_the_jackknife_of_a_mean_gives_back_the_data():
    y = np.random.default_rng(2).standard_t(3, size=40)
    fit = robustcore.fit({"y": y}, "y ~ 1", method="ols", errors="jackknife")
    assert fit.jackknife.pseudovalues[:, 0] == approx(y)
    assert errors(fit) == approx([stats.sem(y)])
    assert fit.jackknife.to_frame()["range"].item() == approx(np.ptp(y) / 39)
    trimmed = fit.refit(errors="trimmed-jackknife", trim=0.1)
    winsorised = np.clip(y, *np.sort(y)[[4, -5]])
    assert trimmed.jackknife.estimate == approx([stats.trim_mean(y, 0.1)])
    assert errors(trimmed) ** 2 == approx([winsorised.var() * 40 / (32 * 31)])


def test_the_jackknife_warns_of_medians():
    fit = robustcore.fit(STACKLOSS, "stack_loss ~ 1", method="median", errors="jackknife")
    assert any("unreliable" in warning for warning in fit.warnings)


def test_failed_refits_are_counted():
    data = noisy_line(12) | {"g": ["a"] * 11 + ["b"]}
    fit = robustcore.fit(data, "y ~ x + g", method="ols", errors="jackknife")
    assert fit.uncertainty.failed_refits == 1
    assert "1 of 12 refits failed" in " ".join(fit.warnings)


@pytest.mark.parametrize(
    "rule", [name for name, rule in ERROR_RULES.items() if name != "none" and not rule.requires]
)
def test_every_rule_finds_the_large_sample_error(rule):
    fit = robustcore.fit(
        noisy_line(1200), "y ~ x", method="m", loss="huber", errors=rule, resamples=200
    )
    assert errors(fit) == approx([(1200 * 0.95) ** -0.5] * 2, rel=0.2)


def test_the_fast_bootstrap_agrees_with_the_sandwich_despite_lopsided_outliers():
    data = noisy_line(600)
    data["y"][:120] += np.linspace(3, 30, 120)
    fit = robustcore.fit(data, "y ~ x")
    fast = fit.refit(errors="bootstrap", resamples=3000)
    assert "fast and robust" in fast.error_label
    assert errors(fast) == approx(errors(fit), rel=0.06)


@pytest.mark.parametrize(
    ("method", "size", "efficiency"),
    [
        ("theil-sen", 400, 0.91),
        ("lad", 200, 2 / np.pi),
        ("lad", 5000, 2 / np.pi),
        ("lts", 20_000, 0.0713),
    ],
)
def test_methods_with_no_formula_still_get_an_error(method, size, efficiency):
    fit = robustcore.fit(noisy_line(size), "y ~ x", method=method)
    assert fit.std_errors["x"] == approx((size * efficiency) ** -0.5, rel=0.3)


def test_a_formula_refuses_a_fit_with_no_psi():
    with pytest.raises(NotApplicable, match="jackknife"):
        stackloss(method="lts", errors="wu")


@pytest.mark.parametrize("rule", ["default", "sandwich", "wu", "jackknife", "bootstrap"])
def test_errors_follow_the_units_and_ignore_offsets(rule):
    data = noisy_line(25)
    moved = {"x": data["x"] * 1e-3 + 1e4, "y": data["y"] * 1e6 + 1e9}
    one, other = (robustcore.fit(each, "y ~ x", errors=rule) for each in (data, moved))
    assert other.std_errors["x"] == approx(1e9 * one.std_errors["x"], rel=1e-4)


def test_sigmas_taken_as_given_ignore_the_scatter():
    options = {"method": "ols", "sigma": {"y": 0.3}, "absolute_sigma": True}
    fit = robustcore.fit(noisy_line(25), "y ~ 1", **options)
    assert errors(fit) == approx([0.3 / 5])


def test_resampling_reports_progress_and_can_be_cancelled():
    heard = []

    def listen(fraction, stage):
        if stage.startswith("Jackknife"):
            heard.append(fraction)
            if len(heard) == 3:
                control.cancel()

    control = Control(listen)
    with pytest.raises(Cancelled):
        stackloss(errors="jackknife", control=control)
    assert heard == approx([0, 1 / 21, 2 / 21])
