"""Fits by group, against fits alone, SciPy, and the textbook tests."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import robustcore
from robustcore import Cancelled, Control, FitCache, InputError, NotApplicable, fit

CURVE = {"curve": "dose-response", "by": "g"}
SHARED = ["plateau", "baseline", "hill"]


def lines(seed=0, sigmas=(0.5, 0.5, 2), bad=()):
    rng, x = np.random.default_rng(seed), np.tile(np.arange(12.0), 3)
    y = np.repeat([1, 3, 1], 12) + 0.5 * x + np.repeat(sigmas, 12) * rng.normal(size=36)
    y[np.array(bad, int) - 1] += 30
    return pd.DataFrame({"g": np.repeat(list("ABC"), 12), "x": x, "y": y})


def plate(ec50s=(0.3, 1, 4), bad=(), seed=1):
    x, rng = np.tile(np.repeat(np.logspace(-2, 2, 8), 2), len(ec50s)), np.random.default_rng(seed)
    y = 100 / (1 + x / np.repeat(ec50s, 16)) + 3 * rng.normal(size=len(x))
    y[np.array(bad, int) - 1] += 40
    return pd.DataFrame({"g": np.repeat(list("ABCD")[: len(ec50s)], 16), "x": x, "y": y})


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("y ~ x", {}),
        ("y ~ 1", {"method": "median"}),
        ("y ~ x", {"method": "lts"}),
        ("y ~ x", {"sigma": {"x": 0.2, "y": 0.5}}),
        ("y = a*exp(k*x)", {"method": "ols"}),
    ],
)
def test_with_nothing_shared_each_group_is_its_fit_alone(model, options):
    data = lines(bad=[4]).sample(frac=1, random_state=0).reset_index(drop=True)
    grouped = fit(data, model, by="g", exclude=[2], **options)
    assert grouped.labels == tuple(data["g"].unique())
    for label in "ABC":
        others = [2, *(np.flatnonzero(data["g"] != label) + 1)]
        alone = fit(data, model, exclude=others, **options)
        assert grouped[label].rows.tolist() == alone.rows.tolist()
        for name, value in alone.coefficients.items():
            assert grouped.coefficients[f"{name}[{label}]"] == value
            assert grouped.intervals()[f"{name}[{label}]"] == alone.intervals()[name]
    assert grouped.rows.tolist() == [1, *range(3, 37)]


def test_least_squares_with_shared_parameters_is_scipys_global_fit():
    data = plate()
    which = np.repeat([0, 1, 2], 16)

    def curve(x, plateau, baseline, hill, *ec50s):
        return plateau + (baseline - plateau) / (1 + (x / np.array(ec50s)[which]) ** hill)

    start = [0, 100, 1, 0.3, 1, 4]
    values, covariance = optimize.curve_fit(curve, data.x, data.y, start, xtol=1e-13, ftol=1e-13)
    found = fit(data, "y ~ x", method="ols", shared=SHARED, **CURVE)
    order = [found.names.index(name) for name in [*SHARED, "ec50[A]", "ec50[B]", "ec50[C]"]]
    assert_allclose(np.array(list(found.coefficients.values()))[order], values, rtol=1e-5)
    assert_allclose(found.covariance[np.ix_(order, order)], covariance, rtol=1e-3)
    assert found["B"].degrees_of_freedom == 42


def test_the_tests_are_the_extra_sum_of_squares():
    data = lines()

    def squares(*columns):
        design = np.column_stack(columns)
        return np.linalg.lstsq(design, data.y)[1][0], 36 - design.shape[1]

    dummies, x = pd.get_dummies(data.g).to_numpy(float), data.x.to_numpy()
    one, parallel = squares(np.ones(36), x), squares(dummies, x)
    apart = squares(dummies, dummies * x[:, None])
    tests = fit(data, "y ~ x", by="g", shared="x", method="ols").compare_groups()
    for name, (small, large) in {"Intercept": (one, parallel), "x": (parallel, apart)}.items():
        statistic = (small[0] - large[0]) / 2 / (large[0] / large[1])
        expected = [statistic, 2, large[1], stats.f.sf(statistic, 2, large[1])]
        assert_allclose(tests.loc[name], expected, rtol=1e-7)


def test_with_a_scale_for_each_the_test_of_means_is_welchs():
    data = lines()
    groups = data.groupby("g").y
    weights, means = 12 / groups.var(), groups.mean()
    spread = ((1 - weights / weights.sum()) ** 2 / 11).sum()
    between = (weights * (means - np.average(means, weights=weights)) ** 2).sum() / 2
    found = fit(data, "y ~ 1", by="g", method="ols").compare_groups().loc["Intercept"]
    assert_allclose(found[:3], [between / (1 + spread / 4), 2, 8 / (3 * spread)], rtol=1e-7)


def test_contrasts_are_welchs_t_adjusted_by_sidaks_rule():
    data = lines()
    found = fit(data, "y ~ 1", by="g", method="ols", reference="B").contrasts().loc["Intercept"]
    for label in "AC":
        test = stats.ttest_ind(data.y[data.g == label], data.y[data.g == "B"], equal_var=False)
        assert found.loc[label, "p"] == pytest.approx(1 - (1 - test.pvalue) ** 2)
        limits = found.loc[label, ["difference_lower", "difference_upper"]]
        assert_allclose(limits, test.confidence_interval(0.95**0.5))


def test_a_ratio_of_ec50s_is_found_in_the_logarithm():
    found = fit(plate(bad=[5, 41]), "y ~ x", shared=SHARED, group_scale="pooled", **CURVE)
    assert found.significant_outliers.tolist() == [5, 41]
    ratio = found.derive("`ec50[C]`/`ec50[A]`")
    assert ratio.lower < 4 / 0.3 < ratio.upper
    assert ratio.lower * ratio.upper == pytest.approx(ratio.estimate**2)
    adjusted = found.contrasts("ec50").loc[("ec50", "C")]
    assert adjusted.ratio_lower < ratio.lower < adjusted.ratio < ratio.upper < adjusted.ratio_upper
    with pytest.raises(InputError, match=r"Each group has its own 'ec50'.*`ec50\[A\]`"):
        found.derive("2*ec50")


def test_a_small_group_is_not_outvoted_and_withstands_its_own_outliers():
    rng, x = np.random.default_rng(3), np.r_[np.linspace(0, 10, 200), np.linspace(0, 10, 15)]
    y = 2 * x + np.r_[np.zeros(200), np.full(15, 50)] + rng.normal(size=215)
    y[[200, 203, 206, 209, 212, 214]] -= 50  # Onto the large group's line.
    data = {"x": x, "y": y, "g": ["large"] * 200 + ["small"] * 15}
    found = fit(data, "y ~ x", by="g", shared="x")
    assert found.coefficients["Intercept[small]"] == pytest.approx(50, abs=1)
    assert found["small"].significant_outliers.tolist() == [201, 204, 207, 210, 213, 215]


@pytest.mark.parametrize("scale", ["each", "pooled"])
def test_a_joint_fit_is_equivariant(scale):
    data, options = lines(bad=[4]), {"by": "g", "shared": "x", "group_scale": scale}
    first = fit(data, "y ~ x", **options)
    moved = fit(data.assign(x=data.x + 1e6, y=data.y * 1e-12), "y ~ x", **options)
    assert moved.coefficients["x"] == pytest.approx(1e-12 * first.coefficients["x"], rel=1e-4)
    assert moved.std_errors["x"] == pytest.approx(1e-12 * first.std_errors["x"], rel=1e-3)
    assert_allclose(moved.weights, first.weights, atol=1e-3)
    assert (len(set(first.scales.values())) == 1) == (scale == "pooled")


def test_a_joint_fit_solves_its_estimating_equations():
    data = lines(bad=[4, 20])
    found = fit(data, "y ~ x", by="g", shared="x")
    scores = found.weights * found.standardized / data.g.map(found.scales)
    assert_allclose([scores @ data.x, *scores.groupby(data.g).sum()], 0, atol=1e-4)


def test_a_wrong_sharing_is_called_in_doubt():
    assert not fit(lines(), "y ~ x", by="g", shared="x").warnings
    data = lines().assign(y=lambda frame: frame.y + (frame.g == "B") * frame.x)
    assert "'x' is shared, but it differs" in fit(data, "y ~ x", by="g", shared="x").warnings[0]


def test_a_group_that_is_too_small_or_flat_says_so_and_the_others_stand():
    data = plate((0.3, 1, 1e12))
    few = pd.DataFrame({"g": "few", "x": [0.3, 1, 3], "y": [76, 51, 24]})
    data = pd.concat([data, few, few[:1].assign(g=None)], ignore_index=True)
    found = fit(data, "y ~ x", **CURVE)
    table = found.group_table()
    assert table.status[["A", "B", "few"]].tolist() == ["converged", "converged", "not fitted"]
    assert "at least 5 rows" in table.warnings["few"]
    assert "No response is seen" in table.warnings["C"]
    assert found.warnings[0] == "1 row was left out for a missing value in 'g': row 52."
    assert not found.converged
    assert found.contrasts("ec50").index.tolist() == [("ec50", "B")]
    json.dumps(found.to_dict(), allow_nan=False)
    # Three doses are enough for an EC50 once the rest is shared.
    low, high = fit(data, "y ~ x", shared=SHARED, **CURVE).intervals()["ec50[few]"]
    assert 0.6 < low < 1 < high < 1.6


def test_an_edit_refits_only_its_own_group():
    data, cache = lines(), FitCache()
    first = fit(data, "y ~ x", by="g", cache=cache)
    edited = data.assign(y=data.y + (data.index == 15))
    second = fit(edited, "y ~ x", by="g", cache=cache)
    third = fit(edited, "y ~ x", by="g", cache=cache, exclude=[30])
    assert [first[label] is second[label] for label in "ABC"] == [True, False, True]
    assert [second[label] is third[label] for label in "ABC"] == [True, True, False]
    assert third.coefficients == fit(edited, "y ~ x", by="g", exclude=[30]).coefficients


def test_a_thousand_groups_report_progress_and_can_be_cancelled():
    rng, x = np.random.default_rng(0), np.tile(np.arange(5.0), 1000)
    data = pd.DataFrame(
        {"g": np.repeat(np.arange(1000), 5), "x": x, "y": x + rng.normal(size=5000)}
    )
    stages = []

    def watch(fraction, stage):
        stages.append(stage)
        if fraction == 0.01:
            control.cancel()

    control = Control(watch)
    with pytest.raises(Cancelled):
        fit(data, "y ~ x", by="g", control=control)
    assert stages[-1] == "Group 11 of 1,000"


@pytest.mark.slow
def test_a_thousand_groups_share_a_slope_as_in_the_analysis_of_covariance():
    rng, x = np.random.default_rng(0), np.tile(np.arange(5.0), 1000)
    y = np.repeat(rng.normal(size=1000), 5) + x + rng.normal(size=5000)
    found = fit(
        {"g": np.repeat(np.arange(1000), 5), "x": x, "y": y},
        "y ~ x",
        by="g",
        shared="x",
        method="ols",
    )
    within = (y.reshape(-1, 5) - y.reshape(-1, 5).mean(axis=1, keepdims=True)).ravel()
    slope = (x - 2) @ within / 10_000
    error = np.sqrt(np.sum((within - slope * (x - 2)) ** 2) / 3999 / 10_000)
    assert (found.coefficients["x"], found.std_errors["x"]) == pytest.approx((slope, error))


def test_it_predicts_by_group_and_pickles():
    found = pickle.loads(pickle.dumps(fit(lines(), "y ~ x", by="g", shared="x")))
    values = found.coefficients
    expected = [values["Intercept[B]"] + 2 * values["x"], np.nan]
    assert_allclose(found.predict({"g": ["B", "Z"], "x": 2}), expected)
    assert "Intercept[C]" in str(found)


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("y ~ x", {"by": "G"}, "no column 'G'. Did you mean 'g'"),
        ("y ~ x + g", {"by": "g"}, "'g' is in the model"),
        ("y ~ x", {"by": "y2"}, "No group of 'y2' can be fitted.*needs at least 3 rows"),
        ("y ~ x", {"shared": "x"}, "applies only to groups"),
        ("y ~ x", {"by": "g", "shared": "X"}, "'X' cannot be shared.*Did you mean 'x'"),
        ("y ~ x", {"by": "g", "reference": "Z"}, "'Z', is no group of 'g'"),
        ("y ~ x", {"by": "g", "shared": "x", "method": "lts"}, "choose MM, M or least squares"),
        ("y ~ x", {"by": "g", "shared": "x", "errors": "jackknife"}, "default standard errors"),
        ("y = a + b*x", {"by": "g", "shared": "b", "constraints": "a = b"}, "in a constraint"),
        ("y ~ x", {"by": "g", "exclude": [99]}, "Row 99 cannot be excluded"),
    ],
)
def test_bad_input_names_its_cause(model, options, message):
    with pytest.raises(InputError, match=message):
        fit(lines().assign(y2=np.arange(36)), model, **options)


def test_one_group_cannot_be_compared():
    found = robustcore.fit(lines()[:12], "y ~ x", by="g")
    with pytest.raises(NotApplicable, match="two groups"):
        found.compare_groups()
    assert "1 group of g" in str(found)


def test_a_small_group_that_lines_up_by_chance_does_not_dictate_the_shared_slope():
    x = np.tile(np.linspace(0, 1, 6), 8)
    y = x + np.tile([1, -1, 0, 0, -1, 1], 8)  # Symmetric, so that every slope is 1.
    y[:6] = x[:6] + np.array([0.01, -0.01, 2, 2, -0.01, 0.01])
    found = fit({"x": x, "y": y, "g": np.repeat(list("ABCDEFGH"), 6)}, "y ~ x", by="g", shared="x")
    low, high = found.intervals()["x"]
    # With σ known to be 0.8, the interval would be 2 × 1.96 × 0.8 / √(8 × 0.7) = 1.3 wide.
    assert low < 1 < high and high - low > 1.3
    assert any("scale of its own" in each for each in found["A"].warnings)
