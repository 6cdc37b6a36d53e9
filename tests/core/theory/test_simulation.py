import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import robustcore
from robustcore.control import Control
from robustcore.exceptions import Cancelled, InputError
from robustcore.theory import SIMULATED_ESTIMATORS, Experiment, simulate
from robustcore.theory.simulation import Measured


def near(figure, truth):
    return abs(figure.value - truth) < 3.5 * figure.error


def test_the_mean_has_its_exact_moments_and_errors():
    mean = simulate(estimators=["mean"], replications=20_000).summary["mean"]
    assert near(mean["bias"], 0) and near(mean["variance"], 1 / 20) and near(mean["level"], 0.05)
    assert mean["bias"].error == pytest.approx(math.sqrt(1 / 20 / 20_000), rel=0.02)
    assert mean["variance"].error == pytest.approx(math.sqrt(2 / 20_000) / 20, rel=0.05)


@pytest.mark.parametrize(
    ("design", "measure", "truth"),
    [
        ({"errors": "one-wild"}, "variance", 119 / 400),
        ({"errors": "contaminated"}, "variance", 5.95 / 20),
        ({"contamination": 0.1, "shift": 6, "contamination_scale": 1}, "bias", 0.6),
        ({"errors": "double-exponential"}, "mse", math.pi / 20),
        ({"setting": "regression"}, "variance", 1 / 17),
        ({"setting": "errors-in-variables"}, "bias", 1 / 1.25 - 1),
    ],
)
def test_least_squares_shows_each_design_to_be_what_it_says(design, measure, truth):
    name = "ols" if "setting" in design else "mean"
    assert near(simulate(**design, estimators=[name]).summary[name][measure], truth)


def test_the_error_of_an_efficiency_is_its_spread_over_seeds():
    runs = [
        simulate(estimators=["mean", "median"], replications=400, seed=seed).summary["median"]
        for seed in range(150)
    ]
    values, errors = np.transpose([run["efficiency"] for run in runs])
    assert errors.mean() == pytest.approx(values.std(), rel=0.15)


@pytest.mark.parametrize("setting", SIMULATED_ESTIMATORS)
def test_every_estimator_is_near_the_truth_and_holds_its_level(setting):
    quick = [
        name for name, entry in SIMULATED_ESTIMATORS[setting].items() if "slow" not in entry.title
    ]
    quick = [name for name in quick if name != "lar"]
    result = simulate(setting, n=30, estimators=quick, replications=1000)
    for name in quick:
        biased = setting == "errors-in-variables" and name in ("ols", "three-group")
        centre = np.median(result.estimates[name]) - result.experiment.truth
        assert centre == pytest.approx(-0.2 if biased else 0, abs=0.04), name
        level = result.summary[name]["level"].value
        assert math.isnan(level) != bool(SIMULATED_ESTIMATORS[setting][name].test)
        assert biased or math.isnan(level) or 0.025 < level < 0.08, name
    json.dumps(result.to_dict(), allow_nan=False)


def test_least_absolute_residuals_tend_to_one_regression_or_the_other():
    # Those of y on x and of x on y, whose slopes tend to 0.8 and 1.25.
    found = simulate("errors-in-variables", n=600, estimators=["lar"], replications=20)
    assert np.median(np.abs(np.log(found.estimates["lar"]))) == pytest.approx(0.223, abs=0.05)


def test_batched_estimates_equal_scipys():
    design = Experiment("regression", errors="cauchy", replications=10)
    x, y, _ = next(design.samples())
    found = simulate(design, estimators=["ols", "theil-sen", "repeated-median"])
    peers = (
        stats.linregress(x[3], y[3]),
        stats.theilslopes(y[3], x[3]),
        stats.siegelslopes(y[3], x[3]),
    )
    for estimates, peer in zip(found.estimates.values(), peers, strict=True):
        assert estimates[3] == pytest.approx(peer.slope)
    assert found.p_values["ols"][3] == pytest.approx(stats.linregress(x[3], y[3] - x[3]).pvalue)


def test_batched_huber_equals_the_full_fit_at_the_same_scale():
    design = Experiment(errors="slash", estimators=("huber",), replications=10)
    y = next(design.samples()).y[0]
    scale = stats.median_abs_deviation(y, scale="normal")
    full = robustcore.fit(pd.DataFrame({"y": y}), "y ~ 1", method="m", loss="huber", scale=scale)
    assert simulate(design).estimates["huber"][0] == pytest.approx(
        *full.coefficients.values(), abs=1e-4
    )


@pytest.mark.parametrize("setting", ["regression", "errors-in-variables"])
def test_mm_resists_bad_leverage_that_ruins_least_squares(setting):
    bad = {"contamination": 0.15, "shift": 30, "contamination_scale": 1, "spoil": "x"}
    found = simulate(setting, n=60, estimators=["ols", "mm"], replications=10, **bad).estimates
    assert np.median(found["ols"]) < 0.2
    assert np.median(found["mm"]) == pytest.approx(1, abs=0.2)


def test_a_seed_fixes_the_samples_whatever_else_is_chosen():
    short = simulate(estimators=["bisquare"], replications=50, seed=4).estimates["bisquare"]
    long = simulate(replications=3000, seed=4).estimates["bisquare"]
    np.testing.assert_array_equal(short, long[:50])
    assert not np.any(simulate(replications=50, seed=5).estimates["bisquare"] == short)


def test_cancelling_leaves_a_usable_partial_result():
    control, seen = Control(), []

    def keep(result):
        seen.append(result)
        control.cancel()

    with pytest.raises(Cancelled):
        simulate(replications=1_000_000, control=control, partial=keep)
    (result,) = seen
    assert len(result.estimates_frame()) == result.to_frame()["replications"][0] < 1_000_000
    assert np.isfinite(result.estimates["mean"]).all()


def test_an_infinite_variance_is_flagged_and_does_not_stretch_the_histogram():
    result = simulate(errors="cauchy", estimators=["mean", "median"], replications=4000)
    assert [warning.split(":")[0] for warning in result.warnings] == ["Mean"]
    edges, densities = result.densities()
    assert edges[-1] < 3
    assert densities["median"] @ np.diff(edges) == pytest.approx(1, abs=0.01)


def test_a_figure_is_rounded_by_its_error():
    assert str(Measured(0.123456, 0.0042)) == "0.1235 ± 0.0042"
    assert str(Measured(math.nan, math.nan)) == "–"


@pytest.mark.parametrize(
    ("design", "words"),
    [
        ({"n": 2.5}, "sample size must be a whole number from 5"),
        ({"estimators": []}, "at least one"),
        ({"estimators": ["theil-sen"]}, "no location estimator"),
        ({"errors": "one-wild", "contamination": 0.1}, "exactly one bad"),
        ({"spoil": "x"}, "no x to spoil"),
    ],
)
def test_a_bad_design_is_named(design, words):
    with pytest.raises(InputError, match=words):
        simulate(**design)
