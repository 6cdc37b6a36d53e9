"""The forward search, against published outliers and its own definition."""

import io

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import robustcore
from robustcore import NotApplicable
from robustcore.diagnostics import forward_search
from robustcore.diagnostics.influence.forward_signal import envelope
from samples import STACK_LOSS, example, noisy_line

# The modified wood gravity data of Rousseeuw and Leroy (1987), from R's robustbase.
WOOD = """\
x1,x2,x3,x4,x5,y
0.573,0.1059,0.465,0.538,0.841,0.534
0.651,0.1356,0.527,0.545,0.887,0.535
0.606,0.1273,0.494,0.521,0.92,0.57
0.437,0.1591,0.446,0.423,0.992,0.45
0.547,0.1135,0.531,0.519,0.915,0.548
0.444,0.1628,0.429,0.411,0.984,0.431
0.489,0.1231,0.562,0.455,0.824,0.481
0.413,0.1673,0.418,0.43,0.978,0.423
0.536,0.1182,0.592,0.464,0.854,0.475
0.685,0.1564,0.631,0.564,0.914,0.486
0.664,0.1588,0.506,0.481,0.867,0.554
0.703,0.1335,0.519,0.484,0.812,0.519
0.653,0.1395,0.625,0.519,0.892,0.492
0.586,0.1114,0.505,0.565,0.889,0.517
0.534,0.1143,0.521,0.57,0.889,0.502
0.523,0.132,0.505,0.612,0.919,0.508
0.58,0.1249,0.546,0.608,0.954,0.52
0.448,0.1028,0.522,0.534,0.918,0.506
0.417,0.1687,0.405,0.415,0.981,0.401
0.528,0.1057,0.424,0.566,0.909,0.568
"""


def search(data, model, **options):
    return forward_search(robustcore.fit(data, model, **{"method": "ols"} | options))


def clean(rng, n, p):
    frame = pd.DataFrame(rng.normal(size=(n, p)), columns=list("yabcde"[:p]))
    return frame, f"y ~ {' + '.join(frame.columns[1:])}"


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_it_finds_the_planted_rows_of_hbk_and_wood(seed):
    assert search(example("hbk"), "Y ~ X1 + X2 + X3", seed=seed).outliers.tolist() == [
        *range(1, 11)
    ]
    found = search(pd.read_csv(io.StringIO(WOOD)), "y ~ x1 + x2 + x3 + x4 + x5", seed=seed)
    assert (found.signal, found.outliers.tolist()) == (16, [4, 6, 8, 19])


def test_each_step_is_least_squares_on_the_rows_closest_to_the_last():
    data = example("stackloss")
    found, y = search(data, STACK_LOSS), data["stack_loss"].to_numpy()
    design = np.column_stack([np.ones(21), data[["air_flow", "water_temp", "acid_conc"]]])
    for step, size in enumerate(found.sizes):
        inside = np.isin(found.rows, found.subset(size))
        coefficients, (squares,), *_ = np.linalg.lstsq(design[inside], y[inside])
        residuals = y - design @ coefficients
        assert found.coefficients[step] == approx(coefficients)
        assert found.residuals(size) * found.scale == approx(residuals, abs=1e-8)
        if size < 21:
            leverage = np.square(design @ np.linalg.pinv(design[inside])).sum(axis=1)
            deleted = np.abs(residuals) / np.sqrt(squares / (size - 4) * (1 + leverage))
            assert found.deletion_residuals[step] == approx(deleted[~inside].min())
            following = np.abs(residuals[found.subset(size + 1) - 1])
            assert following.max() == approx(np.sort(np.abs(residuals))[size])


def test_the_envelope_is_an_order_statistic_of_t_over_a_truncated_variance():
    # The largest of n absolute values has the distribution function (2T − 1)ⁿ.
    edge = stats.norm.ppf((1 + 99 / 100) / 2)
    largest = stats.t.ppf((1 + 0.99 ** (1 / 100)) / 2, 99 - 3)
    assert envelope(0.99, 99, 100, 3) == approx(largest / stats.truncnorm.std(-edge, edge))


@pytest.mark.parametrize(("n", "p", "samples"), [(12, 4, 60), (40, 2, 120)])
def test_it_seldom_signals_on_clean_data(n, p, samples):
    rng = np.random.default_rng(n)
    signals = sum(search(*clean(rng, n, p)).signal is not None for _ in range(samples))
    assert signals <= stats.binom.ppf(0.995, samples, 0.01)


@pytest.mark.parametrize("n", [10_000, 30_000])
def test_on_long_data_it_finds_the_planted_rows(n):
    found = search(noisy_line(n, bad=50), "y ~ x")
    assert found.outliers.tolist() == [*range(1, 51)]
    assert all(len(found.subset(size)) == size for size in found.sizes[::997])


def test_a_curve_ends_at_least_squares_and_keeps_row_numbers():
    x = np.linspace(0, 8, 30)
    y = 5 * np.exp(-x / 2) + np.random.default_rng(1).normal(0, 0.05, 30) + np.isin(x, x[[9, 20]])
    fit = robustcore.fit({"x": x, "y": y}, "y = a*exp(-k*x)", method="ols", exclude=[1])
    found = forward_search(fit)
    assert found.outliers.tolist() == [10, 21]
    assert found.coefficients[-1] == approx(list(fit.coefficients.values()), rel=1e-6)


def test_rounding_exact_fits_and_rare_categories_make_no_outliers():
    rng, x = np.random.default_rng(2), np.arange(20.0)
    assert search({"y": rng.normal(0, 1, 1000).round()}, "y ~ 1").signal is None
    assert search({"x": x, "y": np.pi * x}, "y ~ x").signal is None
    assert search({"x": x, "y": np.pi * x + (x == 3)}, "y ~ x").outliers.tolist() == [4]
    groups = ["rare", "two", "two", *"ab" * 20]
    y = rng.normal(size=43) + 9 * (np.arange(43) == 9)
    assert search({"g": groups, "y": y}, "y ~ g").outliers.tolist() == [10]


def test_it_says_where_it_does_not_apply():
    with pytest.raises(NotApplicable, match="at least 7 rows"):
        search(noisy_line(6, 0), "y ~ x")
    with pytest.raises(NotApplicable, match="one equation"):
        search(noisy_line().assign(z=np.arange(60.0) % 7), "y = a*x; z = b*x")
    with pytest.raises(robustcore.InputError, match="from 31 to 60"):
        search(noisy_line(), "y ~ x").subset(3)
