import numpy as np
import pytest
from scipy.optimize import linprog

from robustcore.estimators import brown


def browns_samples(n, wide, count=1500):
    """Section 5.1: slope 1, errors of σ = 0.5, and 5% of the errors in y at scale `wide`."""
    generator = np.random.default_rng(1975)
    true, u, v = generator.normal(size=(3, count, n))
    return true + 0.5 * u, true + v * np.where(generator.random(v.shape) < 0.05, wide, 0.5)


def squared_error(line):
    return np.mean((line.slope - 1) ** 2)


def test_table_2_within_the_error_of_his_100_replications():
    x, y = browns_samples(100, 10)
    assert squared_error(brown.w_line(x, y, 1.0, intercept=False)) == pytest.approx(0.00322, 0.3)
    regression = brown.w_regression_line(x, y, 1.0, intercept=False)
    assert squared_error(regression) == pytest.approx(0.0223, 0.3)
    assert squared_error(brown.orthogonal_line(x, y, intercept=False)) > 10


def test_table_3_within_the_error_of_his_100_replications():
    x, y = browns_samples(50, 0.5)
    for line, printed in ((brown.combined_line, 0.0260), (brown.three_group_line, 0.0543)):
        squares = (line(x, y).slope - 1) ** 2
        assert squares.mean() == pytest.approx(printed, abs=3 * squares.std() / np.sqrt(100))


@pytest.mark.parametrize("ratio", [1e-12, 0.3, 1, 1e12])
def test_orthogonal_slope_is_the_principal_axis_of_the_rescaled_data(ratio):
    x, y = (v[0] for v in browns_samples(40, 0.5, 1))
    axis = np.linalg.svd(np.column_stack([x - x.mean(), (y - y.mean()) / ratio**0.5]))[2][0]
    assert brown.orthogonal_line(x, y, ratio).slope == pytest.approx(axis[1] / axis[0] * ratio**0.5)


def test_combined_slope_is_equation_35():
    x, y = browns_samples(12, 5, 300)
    direct, reverse = brown.three_group_line(x, y).slope, 1 / brown.three_group_line(y, x).slope
    t = (reverse - 2 / direct) / 2
    assert brown.combined_line(x, y, 2).slope == pytest.approx(
        t + np.sign(direct) * np.sqrt(t * t + 2)
    )


@pytest.mark.parametrize("intercept", [True, False])
def test_lar_is_no_worse_than_any_line_through_the_data(intercept):
    x, y = (v[0] for v in browns_samples(15, 3, 1))
    i, j = np.triu_indices(15, 1)
    slopes = (y[j] - y[i]) / (x[j] - x[i]) if intercept else y[i] / x[i]
    rivals = brown.Line((y[i] - slopes * x[i]) * intercept, slopes)
    for ratio in (0.2, 5):
        found = brown.lar_criterion(x, y, brown.lar_line(x, y, ratio, intercept), ratio)
        assert found == pytest.approx(brown.lar_criterion(x, y, rivals, ratio).min())


def test_lad_line_is_exact_on_tied_data():
    x, y = (np.round(2 * v[0]) for v in browns_samples(41, 3, 1))
    dual = linprog(-y, A_eq=[np.ones(41), x], b_eq=[0, 0], bounds=(-1, 1))
    line = brown.lad_line(x, y)
    assert np.abs(y - line.intercept - line.slope * x).sum() == pytest.approx(-dual.fun)


@pytest.mark.parametrize("line", [brown.combined_line, brown.lar_line, brown.orthogonal_line])
def test_a_batch_equals_its_members(line):
    x, y = browns_samples(20, 3, 5)
    alone = np.array([line(*pair) for pair in zip(x, y, strict=True)])
    assert np.transpose(line(x, y)) == pytest.approx(alone)
