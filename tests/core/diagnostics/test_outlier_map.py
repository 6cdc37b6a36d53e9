from importlib.resources import files
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import robustcore
from robustcore.diagnostics import outlier_map
from robustcore.diagnostics.influence.mcd import minimum_covariance_determinant

HBK = pd.read_csv(files("robustgui_resources") / "examples" / "hbk.csv")


@pytest.mark.parametrize("offset", [0, 1e9])
def test_hbk_has_ten_bad_leverage_points_and_four_good(offset):
    found = outlier_map(robustcore.fit(HBK.assign(X1=HBK.X1 + offset), "Y ~ X1 + X2 + X3"))
    assert found.rows_in("bad leverage").tolist() == list(range(1, 11))
    assert found.rows_in("good leverage").tolist() == [11, 12, 13, 14]
    assert len(found.rows_in("regular")) == 61


def test_the_support_has_the_least_determinant_of_all():
    points = np.random.default_rng(0).standard_t(2, size=(13, 2))
    best = min(combinations(range(13), 8), key=lambda s: np.linalg.det(np.cov(points[list(s)].T)))
    assert sorted(minimum_covariance_determinant(points).support) == list(best)


def test_gaussian_rows_exceed_the_cutoff_one_time_in_forty():
    columns = dict(zip("abcy", np.random.default_rng(0).normal(size=(4, 20_000)), strict=True))
    found = outlier_map(robustcore.fit(columns, "y ~ a + b + c", method="ols"))
    assert np.mean(found.distances > found.distance_cutoff) == pytest.approx(0.025, abs=0.004)


def test_categories_are_no_part_of_the_distance_and_rows_keep_their_numbers():
    data = HBK.assign(kind=[*"abc"] * 25, flag=np.arange(75) % 2)
    found = outlier_map(robustcore.fit(data, "Y ~ X1 + kind + flag", exclude=[1]))
    assert found.predictors == ("X1",)
    assert found.rows[found.distances > found.distance_cutoff].tolist() == list(range(2, 15))


def test_a_location_has_no_map():
    with pytest.raises(robustcore.NotApplicable, match="no numeric predictor"):
        outlier_map(robustcore.fit(HBK, "Y ~ 1"))
