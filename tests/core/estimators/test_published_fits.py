"""Whole fits against papers, peers and closed forms."""

from importlib.resources import files
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import robustcore

STARS, STACK = (
    pd.read_csv(files("robustgui_resources") / "examples" / f"{name}.csv")
    for name in ("stars", "stackloss")
)
LINE, PLANE = "log_light ~ log_temp", "stack_loss ~ air_flow + water_temp + acid_conc"
X, Y = STARS.log_temp.to_numpy(), STARS.log_light.to_numpy()


def fit(data, model, method, **options):
    return robustcore.fit(data, model, method=method, errors="none", **options)


def values(*arguments, **options):
    return list(fit(*arguments, **options).coefficients.values())


@pytest.mark.parametrize(
    ("method", "deviation", "printed", "within"),
    [
        ("lms", "vertical", 3.94, 0.005),
        ("lms", "orthogonal", 5.08, 0.005),
        ("lts", "orthogonal", 5.14, 0.03),
    ],
)
def test_georgievs_second_approximations(method, deviation, printed, within):
    slope = values(STARS, LINE, method, deviation=deviation, refine="bisectors")[1]
    assert slope == pytest.approx(printed, abs=within)


@pytest.mark.parametrize(
    ("options", "kept"),
    [({}, 25), ({"deviation": "orthogonal"}, 24), ({"coverage": 0.75}, 36), ({"coverage": 40}, 40)],
)
def test_the_objective_sums_the_covered_squares(options, kept):
    found = fit(STARS, LINE, "lts", **options)
    assert found.objective == pytest.approx(np.sort(found.residuals**2)[:kept].sum())


def test_objectives_match_r():
    """robustbase's ltsReg and quantreg's rq."""
    assert fit(STARS, LINE, "lts").objective == pytest.approx(0.8368928505, rel=1e-8)
    assert fit(STACK, PLANE, "lts").objective == pytest.approx(2.932391246, rel=1e-8)
    assert fit(STACK, PLANE, "lad").objective == pytest.approx(42.08115942, rel=1e-8)


def test_reweighting_is_least_squares_on_the_rows_kept():
    found = fit(STACK, PLANE, "lts", reweight=True)
    assert {1, 3, 4, 21} <= set(found.rows[found.weights == 0])
    assert found.coefficients == pytest.approx(
        fit(STACK[found.weights > 0], PLANE, "ols").coefficients
    )


def test_an_orthogonal_plane_is_the_best_over_every_subset():
    rng = np.random.default_rng(2)
    points = rng.normal(size=(12, 3)) * [1, 1, 0.2] @ [[1, 0, 2], [0, 1, -1], [0, 0, 1]]
    points[:3, 2] += 6
    subsets = (points[list(rows)] for rows in combinations(range(12), 8))
    least = min(np.linalg.eigvalsh(7 * np.cov(subset.T))[0] for subset in subsets)
    found = fit(dict(zip("xzy", points.T, strict=True)), "y ~ x + z", "lts", deviation="orthogonal")
    assert found.objective == pytest.approx(least, rel=1e-6)


def test_row_weights_multiply_the_squares_before_trimming():
    weights = np.linspace(0.2, 3, len(STARS))
    found = fit(STARS.assign(w=weights), LINE, "lts", weights="w")
    a, b = found.coefficients.values()
    assert found.objective == pytest.approx(np.sort(weights * (Y - a - b * X) ** 2)[:25].sum())
    a, b = values(STARS, LINE, "lts")
    assert found.objective < np.sort(weights * (Y - a - b * X) ** 2)[:25].sum()


def test_median_lines_match_scipy():
    theil, siegel = stats.theilslopes(Y, X, method="joint"), stats.siegelslopes(Y, X, "separate")
    assert values(STARS, LINE, "theil-sen") == pytest.approx([theil.intercept, theil.slope])
    assert values(STARS, LINE, "repeated-median") == pytest.approx([siegel.intercept, siegel.slope])


def test_agee_and_turners_orthogonal_theil():
    found = values(STACK, PLANE, "theil-sen")
    assert found[0] == pytest.approx(-40.93, abs=0.02)
    assert found[1:] == pytest.approx([0.7761, 0.6928, -0.0384], abs=0.001)


def test_comparison_lines_follow_isobes_table():
    (xx, xy), (_, yy) = np.cov(X, Y)
    direct, reverse = xy / xx, yy / xy
    gap = reverse - 1 / direct
    slopes = {
        "reverse-ols": reverse,
        "bisector": np.tan((np.arctan(direct) + np.arctan(reverse)) / 2),
        "major-axis": (gap + np.sign(xy) * np.sqrt(4 + gap**2)) / 2,
        "reduced-major-axis": np.sign(xy) * np.sqrt(direct * reverse),
    }
    for method, slope in slopes.items():
        assert values(STARS, LINE, method) == pytest.approx([Y.mean() - slope * X.mean(), slope])


@pytest.mark.parametrize(
    "errors", [{"variance_ratio": 9}, {"sigma": {"log_temp": 0.1, "log_light": 0.3}}]
)
def test_the_orthogonal_line_is_least_squares_with_errors_in_variables(errors):
    found = values(STARS, LINE, "orthogonal", **errors)
    (xx, xy), (_, yy) = np.cov(X, Y)
    gap = yy - 9 * xx
    assert found[1] == pytest.approx((gap + np.sqrt(gap**2 + 36 * xy**2)) / (2 * xy))


def test_browns_lines_refuse_errors_that_differ_between_rows():
    with pytest.raises(robustcore.NotApplicable, match="same in every row"):
        fit(STARS, LINE, "brown-w", sigma={"log_temp": 0.1, "log_light": "log_light"})


def test_passing_bablok_is_the_shifted_median_and_treats_x_and_y_alike():
    rng = np.random.default_rng(4)
    x = rng.uniform(0, 10, 30)
    data = {"x": x, "y": x + rng.normal(size=30)}
    i, j = np.triu_indices(30, 1)
    slopes = np.sort((data["y"][j] - data["y"][i]) / (x[j] - x[i]))
    slope = values(data, "y ~ x", "passing-bablok")[1]
    assert slope == pytest.approx(slopes[len(slopes) // 2 + np.sum(slopes < -1)])
    assert values(data, "x ~ y", "passing-bablok")[1] == pytest.approx(1 / slope)
