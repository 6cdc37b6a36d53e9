"""Points that are rejected throughout share one refit, which must be each one's own."""

import numpy as np
import pytest

import robustcore
from robustcore import Control, diagnostics
from robustcore.diagnostics.influence.added_points import place_points
from robustcore.diagnostics.influence.rejected_points import fit_with_a_rejected_point

U = np.array([-40.0, -9, -3, 0, 1, 4, 9, 40])


def noisy(model):
    rng, x = np.random.default_rng(2), np.linspace(0.1, 4, 25)
    y = (8 * np.exp(-0.7 * x) if "=" in model else 1 + 2 * x) + rng.normal(0, 0.2, 25)
    y[[4, 17]] += 3
    return {"x": x, "y": y}


def shared(model, **options):
    fit = robustcore.fit(noisy(model), model, **options)
    points = place_points(fit, {"x": 3.3, "y": 0.0}, U * fit.scale, 0, None).problem
    theta = points.parameters(np.array([*fit.coefficients.values()]))
    return points, *fit_with_a_rejected_point(points, 25, theta, fit.options, Control())


@pytest.mark.parametrize(("model", "start"), [("y ~ x", [1, 2]), ("y = a*exp(-k*x)", [8, 0.7])])
def test_each_far_point_gives_the_shared_fit(model, start):
    points, alike, coefficients = shared(model, start=start)
    assert alike.tolist() == (np.abs(U) > 5).tolist()
    for point in np.flatnonzero(alike):
        rows = np.append(np.arange(25), 25 + point)
        own = robustcore.fit({n: points.columns[n][rows] for n in "xy"}, model, start=start)
        np.testing.assert_allclose(coefficients, [*own.coefficients.values()], rtol=1e-8)


@pytest.mark.parametrize(
    "options", [{}, {"start": [1, 2], "loss": "huber"}, {"start": [1, 2], "method": "m"}]
)
def test_nothing_is_shared_without_the_guarantee(options):
    assert not shared("y ~ x", **options)[1].any()


def test_the_preview_is_the_map_of_three_columns_and_changes_nothing():
    fit, seen = robustcore.fit(noisy("y ~ x"), "y ~ x"), []
    full = diagnostics.influence_map(fit, columns=5, preview=seen.append)
    np.testing.assert_array_equal(full.changes, diagnostics.influence_map(fit, columns=5).changes)
    rough = diagnostics.influence_map(fit, columns=3)
    np.testing.assert_allclose(seen[0].changes, rough.changes, atol=1e-8)
