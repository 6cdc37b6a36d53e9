import numpy as np
import pytest
from scipy import stats

import robustcore
from robustcore.diagnostics import compare_centres


def centres(values, **options):
    found = compare_centres(robustcore.fit({"y": values, "w": np.abs(values)}, "y ~ 1", **options))
    return found, {each.method: each for each in found.estimates}


def test_estimates_are_the_familiar_ones_and_sit_at_their_curves_lowest_points():
    values = np.random.default_rng(0).lognormal(size=61)
    found, by_name = centres(values)
    assert len(by_name) == 9
    assert by_name["ols"][2:] == pytest.approx((values.mean(), values.std(ddof=1)))
    assert by_name["median"].centre == pytest.approx(np.median(values))
    assert by_name["trimmed-mean"].centre == pytest.approx(stats.trim_mean(values, 0.1))
    assert by_name["lts"].centre < by_name["median"].centre < by_name["ols"].centre
    for name in ("ols", "lms", "lts"):
        curve = found.curves[name]
        assert (found.trials[curve.argmin()], curve.min()) == pytest.approx(by_name[name][2:])


def test_every_spread_and_curve_estimates_sigma_on_long_gaussian_data():
    found, by_name = centres(np.random.default_rng(0).normal(5, 2, 30_000))
    assert [each.spread for each in by_name.values()] == pytest.approx([2] * 9, rel=0.03)
    assert [curve.min() for curve in found.curves.values()] == pytest.approx([2] * 3, rel=0.03)


def test_methods_that_cannot_use_weights_are_named():
    values = np.arange(1.0, 12)
    found, by_name = centres(values, weights="w")
    assert by_name["ols"].centre == pytest.approx(np.average(values, weights=values))
    assert "median" not in by_name and "Median" in found.notes[0]
