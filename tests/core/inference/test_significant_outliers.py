import numpy as np
import pytest
from pytest import approx

import robustcore
from robustcore.models.rounding import rounding_step
from samples import STACK_LOSS, example, noisy_line, values


def test_the_published_outliers_are_found_and_good_leverage_points_are_not():
    hbk = robustcore.fit(example("hbk"), "Y ~ X1 + X2 + X3")
    assert hbk.significant_outliers.tolist() == list(range(1, 11))
    stars = robustcore.fit(example("stars"), "log_light ~ log_temp")
    assert stars.to_dict()["significant_outliers"] == [11, 20, 30, 34]


def test_one_row_is_judged_as_by_bonferronis_bound_on_its_deleted_residual():
    """R's rstudent gives row 21 a p-value of 0.0890 over 21."""
    fit = robustcore.fit(example("stackloss"), STACK_LOSS, method="ols", false_discovery=0.088)
    assert fit.significant_outliers.tolist() == []
    assert 21 in fit.refit(false_discovery=0.090).significant_outliers


def test_clean_rows_are_seldom_accused_though_often_beyond_the_cutoff():
    fits = [robustcore.fit(noisy_line(12, 0, seed), "y ~ x", subsets=60) for seed in range(150)]
    assert sum(len(fit.outliers) > 0 for fit in fits) > 15
    assert sum(len(fit.significant_outliers) > 0 for fit in fits) <= 5


@pytest.mark.parametrize("method", ["mm", "s", "m", "lts", "lad", "theil-sen", "smdm"])
def test_gross_rows_are_named_by_their_numbers_in_any_units(method):
    data = noisy_line(40, 4)
    for frame in (data, data * 1e-9 + [1, 0]):
        fit = robustcore.fit(frame, "y ~ x", method=method, exclude=[2], errors="none")
        assert fit.significant_outliers.tolist() == [1, 3, 4]


def test_on_long_data_the_share_of_false_discoveries_is_as_promised():
    data = noisy_line(40_000, 4000)
    found = robustcore.fit(data, "y ~ x", false_discovery=0.05).significant_outliers
    assert np.isin(np.arange(1, 4001), found).all()
    assert np.mean(found > 4000) < 0.05


def test_an_unfinished_fit_accuses_nobody():
    fit = robustcore.fit(noisy_line(), "y ~ x", max_iterations=1)
    assert len(fit.outliers) and not len(fit.significant_outliers)
    assert "Outliers" not in str(fit)


@pytest.mark.parametrize("step", [0.01, 0.25, 1, 5, 1 / 3, 2.54])
def test_the_rounding_step_is_read_from_the_values(step):
    counts = np.random.default_rng(0).integers(0, 60, 40)
    assert rounding_step(counts * step + 100 * step) == approx(step)
    assert rounding_step(np.random.default_rng(0).normal(size=40)) == 0


@pytest.mark.parametrize("method", ["mm", "s", "m", "lts", "lad", "theil-sen"])
@pytest.mark.parametrize("unit", [1, 1000])
def test_a_difference_of_one_rounding_step_is_scatter(method, unit):
    y = np.array([0.01, 0.11, 0.21, 0.32, 0.41, 0.51, 0.60, 0.71]) * unit
    fit = robustcore.fit({"x": np.arange(8.0), "y": y}, "y ~ x", method=method)
    assert fit.status == "converged"
    assert 0.002 * unit < fit.scale < 0.01 * unit
    assert not len(fit.outliers) and not len(fit.significant_outliers)
    assert (values(fit.std_errors) > 1e-4 * unit).all()
    band = fit.bands({"x": [3]}).iloc[0]
    assert band["upper"] - band["lower"] > 0.002 * unit


def test_a_true_exact_fit_stays_one():
    x = np.arange(12.0)
    fit = robustcore.fit({"x": x, "y": 2 * x + 1 + 30 * (x == 4)}, "y ~ x")
    assert (fit.status, fit.scale) == ("exact fit", 0)
    assert fit.significant_outliers.tolist() == [5]


def test_a_sigma_taken_as_given_is_the_least_scale():
    x = np.arange(8.0)
    y = x + np.array([0.1, -0.1, 0.05, 0, -0.05, 2, 0.1, -0.1])
    fit = robustcore.fit({"x": x, "y": y}, "y ~ x", sigma={"y": 1}, absolute_sigma=True)
    assert fit.scale == 1
    assert fit.weights[5] > (1 - (2 / 4.685) ** 2) ** 2
    assert not len(fit.significant_outliers)


def test_theil_and_sen_get_rank_intervals_by_default():
    fit = robustcore.fit(noisy_line(20, 2), "y ~ x", method="theil-sen")
    assert fit.interval_method == "rank"
    assert fit.intervals() == fit.refit(errors="rank").intervals()
    with pytest.raises(robustcore.NotApplicable, match="theil-sen"):
        fit.refit(method="mm", errors="rank")
