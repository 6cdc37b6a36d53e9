"""The quick paths of the subset search, against plain linear algebra and the general code."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

from robustcore.arrays import median
from robustcore.control import Control
from robustcore.estimators.algorithms import subsets
from robustcore.linalg import solve_semidefinite
from robustcore.losses import Bisquare
from robustcore.models import prepare
from robustcore.models.language.formula import _coding
from robustcore.options import Options
from robustcore.scales import m_scale, mad, rough_bisquare_scale

MODELS = [
    "x",
    "x + z",
    "g",
    "0 + g",
    "x + g + z",
    "0 + g + x",
    "g * x",
    "x + g + h",
    "x + most",
    "x + many",
]


def problem_of(terms, weights=None):
    rng, rows = np.random.default_rng(1), np.arange(72)
    frame = pd.DataFrame(rng.normal(size=(72, 3)), columns=["x", "y", "z"]).assign(
        w=rng.uniform(0.2, 3, 72),
        g=pd.Categorical(rows % 4),
        h=pd.Categorical(rows % 3),
        most=pd.Categorical(np.where(rows < 50, 1, rows % 3)),
        many=pd.Categorical(rows % 24),
    )
    return prepare(frame, f"y ~ {terms}", Options().replace(weights=weights))


@pytest.mark.parametrize("terms", MODELS)
@pytest.mark.parametrize("count", [3, 80])
def test_a_batch_of_steps_is_weighted_least_squares(terms, count):
    problem, rng = problem_of(terms, "w"), np.random.default_rng(2)
    weights = rng.uniform(0.1, 1, (count, problem.n_obs))
    found = problem.wls_step(rng.normal(size=(count, problem.n_free_params)), weights)
    for theta, roots in zip(found, np.sqrt(weights), strict=True):
        expected = np.linalg.lstsq((problem.basis * roots).T, problem.target * roots)[0]
        assert theta == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("count", [3, 80])
def test_a_level_without_weight_keeps_its_coefficient(count):
    problem = problem_of("x + g")
    at = problem.names.index("g[T.2]")
    weights = np.tile(problem.basis[at] == 0, (count, 1)).astype(float)
    found = problem.wls_step(np.full((count, 5), 7.0), weights)
    assert np.isfinite(found).all()
    assert (found[:, at] == 7).all()


@pytest.mark.parametrize("terms", MODELS[:-1])
@pytest.mark.parametrize("weights", [None, "w"])
@pytest.mark.parametrize("count", [4, 400])
def test_elemental_fits_pass_through_their_rows(terms, weights, count):
    problem, rng = problem_of(terms, weights), np.random.default_rng(3)
    size = problem.n_free_params
    drawn = np.array([rng.choice(problem.n_obs, size, replace=False) for _ in range(count)])
    fits, matrices = problem.elemental_fits(drawn, Control()), problem.basis.T[drawn]
    sound = np.linalg.matrix_rank(matrices) == size
    if terms != "g * x":  # There, rounding can lift a zero determinant over the limit.
        assert np.isnan(fits[~sound]).all()
    expected = np.linalg.solve(matrices[sound], problem.target[drawn[sound], None])[..., 0]
    assert fits[sound] == pytest.approx(expected, rel=1e-7, abs=1e-9)


@pytest.mark.parametrize("terms", MODELS[2:])
def test_drawing_by_level_gives_koller_and_stahels_subsets(terms):
    problem = problem_of(terms)
    priority = np.random.default_rng(4).random((50, problem.n_obs))
    expected = []
    for order in np.argsort(-priority):
        kept = []
        for row in order:
            if np.linalg.matrix_rank(problem.basis[:, [*kept, row]]) > len(kept):
                kept.append(row)
        expected.append(np.linalg.solve(problem.basis.T[kept], problem.target[kept]))
    found = subsets._nonsingular_fits(problem, problem, priority, Control())
    assert found == pytest.approx(np.array(expected), rel=1e-7, abs=1e-9)


@pytest.mark.parametrize("unit", [1e-200, 1.0, 1e200])
def test_the_bisquare_has_the_same_rough_scale_as_by_the_general_rule(unit):
    loss = Bisquare((1.547645,))
    residuals = unit * np.random.default_rng(5).standard_cauchy((300, 14))
    residuals[:, :3], residuals[0, :9], residuals[1] = 0, 0, 0
    total, floor = 5.5 * loss.rho_limit, 1e-13 * unit
    with np.errstate(all="ignore"):
        expected = m_scale(residuals, loss, total, mad(residuals), floor, steps=2)
        scales, weights = rough_bisquare_scale(residuals, loss.c, total, floor)
    assert scales / expected == pytest.approx(1, rel=1e-10)
    assert weights == pytest.approx(loss.weight(residuals / expected[:, None]), abs=1e-10)


@pytest.mark.parametrize("guess", [1e-30, 0.9, 1e30])
def test_one_m_scale_is_the_root_from_any_guess(guess):
    loss, residuals = Bisquare((1.547645,)), np.random.default_rng(6).normal(size=30)
    total = 14 * loss.rho_limit
    root = brentq(lambda s: loss.rho(residuals / s).sum() - total, 0.01, 100, xtol=1e-14)
    assert m_scale(residuals, loss, total, guess) == pytest.approx(root, rel=1e-9)


@pytest.mark.parametrize("size", [1, 2, 255, 256, 257, 258])
def test_the_median_of_short_and_long_rows(size):
    values = np.random.default_rng(size).normal(size=(5, size))
    assert (median(values) == np.median(values, axis=1)).all()


@pytest.mark.parametrize("units", [(1, 1), (1e-100, 1e100)])
def test_definiteness_does_not_depend_on_units(units):
    units = np.array(units)

    def solve(correlation):
        matrix = np.array([[1, correlation], [correlation, 1]]) * units * units[:, None]
        return solve_semidefinite(matrix, units * (1 + correlation))

    assert solve(0.5) * units == pytest.approx([1, 1])
    assert solve(1 - 1e-12) is None
    assert solve(2) is None
    assert solve(np.nan) is None


@pytest.mark.parametrize("categorical", [(True, False, True), (False, True, False)])
def test_a_plain_sum_is_coded_as_formulaic_codes_it(categorical):
    plain, bracketed = "1 + v1 + v0 + v2 + v1", "1 + (v1) + v0 + v2 + v1"
    assert _coding(plain, categorical) == _coding(bracketed, categorical)
