"""What a curve's fit reuses from earlier work never changes an exact result."""

import numpy as np
import pandas as pd
import pytest

from robustcore import Control, FitCache, fit
from robustcore.estimators.algorithms import search
from robustcore.models import prepare
from robustcore.provisional import continued_fit, continued_least_squares

DOSE_RESPONSE = "y = plateau + (baseline - plateau)/(1 + (x/ec50)**hill)"
CIRCLE = "(x - x0)**2 + (y - y0)**2 = r**2"


def doses():
    rng, x = np.random.default_rng(1), np.repeat(np.geomspace(0.01, 100, 9), 3)
    y = (10 + 90 / (1 + x)) * rng.normal(1, 0.04, 27)
    y[[4, 19]] += 35
    return pd.DataFrame({"x": x, "y": y})


def ring():
    rng = np.random.default_rng(2)
    angle, radius = rng.uniform(0, 2 * np.pi, 30), rng.normal(3, 0.1, 30)
    return pd.DataFrame({"x": radius * np.cos(angle), "y": radius * np.sin(angle)})


def nudged(data):
    return data.assign(y=data["y"] + 0.1 * (data.index == 10))


@pytest.mark.parametrize(("make", "model"), [(doses, DOSE_RESPONSE), (ring, CIRCLE)])
def test_a_tuning_reached_by_way_of_another_gives_the_very_same_fit(make, model):
    data, cache = make(), FitCache()
    fit(data, model, cache=cache, efficiency=0.7)
    again, fresh = (fit(data, model, cache=each, efficiency=0.9) for each in (cache, None))
    assert (again.coefficients, again.std_errors) == (fresh.coefficients, fresh.std_errors)


@np.errstate(all="ignore")
def test_distances_to_a_circle_do_not_depend_on_the_batches_before():
    data = ring()
    thetas = np.random.default_rng(0).normal([0, 0, 3], 0.3, (6, 3))
    used, fresh = (prepare(data, CIRCLE, None).without_memo() for _ in range(2))
    used.residuals(thetas[[4, 1, 2]])
    found = used.residuals(thetas)
    assert np.array_equal(found, fresh.residuals(thetas))
    gaps = np.hypot(*(data[["x", "y"]].to_numpy().T[:, None] - thetas.T[:2, :, None]))
    assert np.abs(found) == pytest.approx(np.abs(gaps - thetas[:, 2:]), abs=1e-3)


def test_changing_residuals_that_were_returned_spoils_nothing():
    found = fit(doses(), DOSE_RESPONSE)
    problem, theta = found.problem, found.theta
    problem.wls_step(theta, np.ones(27))
    problem.resolution(theta)
    expected = problem.without_memo().linearize(theta)
    problem.residuals(theta)[:] = problem.jacobian(theta)[:] = 0
    assert np.array_equal(problem.residuals(theta), expected.components)
    assert np.array_equal(problem.jacobian(theta), expected.jacobian)


@pytest.mark.parametrize(
    "options", [{}, {"scatter": "proportional"}, {"method": "m", "start": "lad"}]
)
def test_a_moved_point_is_followed_with_no_search(options, monkeypatch):
    last, data = fit(doses(), DOSE_RESPONSE, **options), nudged(doses())
    exact = fit(data, DOSE_RESPONSE, **options)
    monkeypatch.delattr(search, "elemental_candidates")
    found = continued_fit(data, last)
    assert found.status == "provisional" and found.options == last.options
    for name, value in exact.coefficients.items():
        assert found.coefficients[name] == pytest.approx(value, abs=0.1 * exact.std_errors[name])


def test_a_provisional_fit_leaves_no_rough_scatter_in_the_cache():
    before, model, cache = doses(), "y ~ log(x)", FitCache()
    data = nudged(before)
    assert continued_fit(data, fit(before, model, scatter="proportional"), cache=cache)
    again, fresh = (fit(data, model, cache=each, scatter="proportional") for each in (cache, None))
    assert again.coefficients == fresh.coefficients


@pytest.mark.parametrize(
    ("make", "model", "options"),
    [
        (doses, DOSE_RESPONSE, {}),
        (doses, DOSE_RESPONSE, {"scatter": "proportional"}),
        (ring, CIRCLE, {}),
    ],
)
def test_least_squares_follows_a_moved_point_too(make, model, options):
    last, data = fit(make(), model, **options), nudged(make())
    found = continued_least_squares(continued_fit(data, last), last.least_squares(), Control())
    exact = fit(data, model, method="ols", **options)
    for name, value in exact.coefficients.items():
        assert found.coefficients[name] == pytest.approx(value, abs=0.01 * exact.std_errors[name])


def test_least_squares_of_another_model_or_in_closed_form_is_not_continued():
    line, curve = fit(doses(), "y ~ x"), fit(doses(), DOSE_RESPONSE)
    for found in (line, curve):
        assert continued_least_squares(found, line.least_squares(), Control()) is None
