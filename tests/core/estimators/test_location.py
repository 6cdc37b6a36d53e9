from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from robustcore.estimators import location

ESTIMATORS = [
    location.mean_location,
    location.median_location,
    location.trimmed_mean,
    location.hodges_lehmann,
    location.shorth,
    location.shorth_twice,
    location.lms_location,
    location.lts_location,
]


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_spreads_estimate_sigma_under_the_gaussian(estimator):
    values = 3 * np.random.default_rng(0).normal(size=40_000)
    assert estimator(values).spread == pytest.approx(3, 0.02)


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_equivariance_and_batches(estimator):
    values = np.random.default_rng(1).exponential(size=(3, 25))
    centres, spreads = estimator(1e-9 * (values + 100))
    for row, centre, spread in zip(values, centres, spreads, strict=True):
        assert (centre * 1e9 - 100, spread * 1e9) == pytest.approx(estimator(row))


@pytest.mark.parametrize("n", [7, 8, 700, 701])
@pytest.mark.parametrize("digits", [1, 12])
def test_hodges_lehmann_is_the_median_of_walsh_averages(n, digits):
    values = np.random.default_rng(n).exponential(size=n).round(digits)
    i, j = np.triu_indices(n)
    assert location.hodges_lehmann(values).centre == np.median(values[i] + values[j]) / 2


def test_trimmed_mean_equals_scipys():
    values = np.random.default_rng(2).standard_cauchy(37)
    assert location.trimmed_mean(values, 0.2).centre == pytest.approx(stats.trim_mean(values, 0.2))


@pytest.mark.parametrize("kept", [5, 6, 9, 10])
def test_lts_and_lms_pick_the_best_of_all_subsets_despite_a_wild_value(kept):
    values = np.append(np.random.default_rng(kept).normal(size=9), -1e13)
    subsets = np.array(list(combinations(values, kept)))
    tightest, shortest = subsets[subsets.var(1).argmin()], subsets[np.ptp(subsets, 1).argmin()]
    assert location.lts_location(values, kept).centre == pytest.approx(tightest.mean())
    assert location.lms_location(values, kept).centre == pytest.approx(
        (shortest.min() + shortest.max()) / 2
    )


def test_shorth_once_and_twice():
    values = np.array([0, 10, 11, 11.5, 15, 16, 30, 50, 90.0])
    assert location.shorth(values).centre == pytest.approx(12.7)
    assert location.shorth_twice(values).centre == pytest.approx(32.5 / 3)


def test_the_lts_factor_at_half_coverage_is_2_65():
    assert location.lts_scale(5e8, 500_000_000, 10**9) == pytest.approx(2.65, abs=0.005)
