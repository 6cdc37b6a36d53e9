import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

from robustcore import InputError, Options, fit
from robustcore.models import prepare, write_curve
from samples import example, noisy_line, values

CIRCLE = "(x - a)**2 + (y - b)**2 = r**2"
GALAXIES = {"sigma": {"V26": 0.125, "log_sigma": 0.02}}


def ring(size, noise, a=5.0, b=5.0, angle=0.0, seed=0):
    rng = np.random.default_rng(seed)
    turn = rng.uniform(0, 2 * np.pi, size)
    points = (a * np.cos(turn) + 1j * b * np.sin(turn)) * np.exp(1j * angle) + 3 - 1j
    x, y = np.array([points.real, points.imag]) + rng.normal(0, noise, (2, size))
    return pd.DataFrame({"x": x, "y": y})


@pytest.mark.parametrize("model", ["y ~ x", "y - a - b*x = 0"])
def test_pearsons_points_with_yorks_weights(model):
    options = {"method": "ols", "sigma": {"x": "sx", "y": "sy"}, "absolute_sigma": True}
    found = fit(example("pearson_york"), model, **options)
    assert_allclose(values(found.coefficients), [5.47991, -0.480533], atol=1e-5)
    assert_allclose(values(found.std_errors), [0.294971, 0.057985], rtol=1e-4)
    a, b = values(found.coefficients)
    assert_allclose(found.adjusted["y"], a + b * found.adjusted["x"])


def test_the_galaxies_of_jefferys_table_2():
    options = {"method": "m", "efficiency": 0.8, "scale": "m", "start": "ols", **GALAXIES}
    found = fit(example("dressler"), "log_sigma ~ 0 + cluster + V26", **options)
    assert np.all(np.abs(values(found.coefficients) - [4.24, 3.73, -0.140]) <= [0.01, 0.01, 0.001])


def test_a_variance_ratio_gives_demings_slope():
    data, ratio = noisy_line(), 4
    (xx, xy), (_, yy) = np.cov(data.x, data.y)
    slope = (yy - ratio * xx + np.hypot(yy - ratio * xx, 2 * ratio**0.5 * xy)) / (2 * xy)
    found = fit(data, "y ~ x", method="ols", variance_ratio=ratio)
    assert found.coefficients["x"] == pytest.approx(slope, rel=1e-9)


@pytest.mark.parametrize("method", ["ols", "mm", "m", "lts"])
@pytest.mark.parametrize(("unit", "offset"), [(1, 0), (1e-120, 0), (1, 1e8)])
def test_swapping_the_variables_inverts_the_slope(method, unit, offset):
    data, sigma = noisy_line(30, bad=3), {"x": 0.1, "y": 0.3}
    forward = fit(data, "y ~ x", method=method, sigma=sigma, errors="none")
    moved = {name: value * unit for name, value in sigma.items()}
    back = fit(data * unit + offset, "x ~ y", method=method, sigma=moved, errors="none")
    assert forward.coefficients["x"] * back.coefficients["y"] == pytest.approx(1, rel=1e-6)


@pytest.mark.parametrize("model", ["y = a + b*x", "y = a + sinh(c)*x + 0*x**2", "y - b*x = a"])
def test_correlated_errors_minimise_the_mahalanobis_distance(model):
    data = noisy_line(bad=0)

    def cost(p):
        variance = 0.3**2 + (0.2 * p[1]) ** 2 - 2 * 0.7 * 0.2 * 0.3 * p[1]
        return (data.y - p[0] - p[1] * data.x) / np.sqrt(variance)

    expected = optimize.least_squares(cost, [1, 2], xtol=1e-15, ftol=1e-15)
    found = fit(data, model, method="ols", sigma={"x": 0.2, "y": 0.3}, correlation={"x:y": 0.7})
    assert found.coefficients["a"] == pytest.approx(expected.x[0], rel=1e-6)
    assert found.objective == pytest.approx(2 * expected.cost)


def test_a_curve_agrees_with_fitting_every_true_x():
    rng = np.random.default_rng(0)
    true = np.linspace(0, 5, 25)
    x, y = true + rng.normal(0, 0.08, 25), 4 * np.exp(-0.7 * true) + rng.normal(0, 0.05, 25)

    def gaps(p):
        return np.r_[(x - p[2:]) / 0.08, (y - p[0] * np.exp(-p[1] * p[2:])) / 0.05]

    expected = optimize.least_squares(gaps, [4, 0.7, *true], xtol=1e-15, ftol=1e-15, gtol=1e-15).x
    found = fit({"x": x, "y": y}, "y = a*exp(-k*x)", method="ols", sigma={"x": 0.08, "y": 0.05})
    assert_allclose([*values(found.coefficients), *found.adjusted["x"]], expected, atol=1e-6)


def test_two_equations_to_a_row_give_the_principal_axis():
    rng = np.random.default_rng(0)
    points = np.outer(rng.uniform(0, 10, 40), [1, 2, -1]) + rng.normal(0, 0.2, (40, 3))
    data, model = pd.DataFrame(points, columns=list("xyz")), "y = a + b*x; z = c + d*x"
    axis = np.linalg.svd(points - points.mean(axis=0))[2][0]
    found = fit(data, model, method="ols", sigma=dict.fromkeys("xyz", 1))
    assert_allclose(values(found.coefficients)[1::2], axis[1:] / axis[0])
    data.loc[:9, "z"] += 20
    robust = fit(data, model, sigma=dict.fromkeys("xyz", 1))
    assert_allclose(values(robust.coefficients)[1::2], [2, -1], atol=0.1)
    assert not robust.weights[:10].any() and robust.weights[10:].all()


def test_the_distance_to_an_ellipse_is_right_near_and_far():
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(2, 150)) * 10.0 ** rng.uniform(-1, 3, 150)
    options = Options(init={"a": 3, "b": 1})
    problem = prepare(pd.DataFrame({"x": x, "y": y}), "(x/a)**2 + (y/b)**2 = 1", options)
    turn = np.linspace(0, 2 * np.pi, 40_000)[:, None]
    nearest = np.hypot(x - 3 * np.cos(turn), y - np.sin(turn)).min(axis=0)
    with np.errstate(all="ignore"):
        assert_allclose(np.abs(problem.residuals(problem.guess())), nearest, atol=1e-5)


def test_a_circle_is_found_despite_a_distant_cluster():
    found = fit(example("circle"), CIRCLE)
    assert_allclose(values(found.coefficients), [3, -1, 5], atol=0.03)
    assert not found.weights[70:].any() and "equal errors" in found.warnings[0]


def test_an_ellipse_is_found_through_outliers():
    data = ring(50, 0.03, 5, 2, 0.5)
    data.loc[:7, "y"] += 9
    found = fit(data, write_curve("ellipse", data, "x", "y")).coefficients
    along, across = sorted([found["a"], found["b"]], reverse=True)
    assert_allclose([found["x0"], found["y0"], along, across], [3, -1, 5, 2], atol=0.05)
    assert np.tan(2 * found["angle"]) == pytest.approx(np.tan(1), abs=0.05)


def test_the_curvature_bias_is_jefferys_equation_42():
    options = {"method": "ols", "sigma": {"x": 1, "y": 1}, "init": {"a": 3, "b": -1, "r": 5}}
    found = fit(ring(4000, 0.5), CIRCLE, **options)
    bias = found.problem.curvature_bias(found.theta, found.weights)
    assert bias[2] == pytest.approx(0.5**2 / (2 * 5), rel=0.1)
    assert "biases 'r'" in found.warnings[0]
    assert not fit(ring(50, 0.02), CIRCLE, **options | {"sigma": {"x": 0.02, "y": 0.02}}).warnings


def test_the_loss_on_each_coordinate_minimises_equation_10a():
    data = noisy_line(15, bad=2)
    options = {"method": "m", "loss": "logistic", "scale": 1.5, "sigma": {"x": 0.2, "y": 0.3}}
    found = fit(data, "y ~ x", metric="coordinates", **options)

    def cost(p):
        gaps = np.r_[(data.x - p[2:]) / 0.2, (data.y - p[0] - p[1] * p[2:]) / 0.3]
        return found.loss.rho(gaps / 1.5).sum()

    expected = optimize.minimize(cost, [1, 2, *data.x], tol=1e-12)
    assert found.status == "converged" and "inconsistent" in found.warnings[0]
    assert found.objective == pytest.approx(expected.fun, rel=1e-7)
    assert_allclose(values(found.coefficients), expected.x[:2], atol=1e-4)


def test_a_sigma_on_x_alone_is_the_reverse_regression():
    data = noisy_line(bad=0)
    found = fit(data, "y ~ x", method="ols", sigma={"x": 1})
    assert found.coefficients["x"] == pytest.approx(1 / np.polyfit(data.y, data.x, 1)[0])
    assert "taken as exact" in found.warnings[0]


@pytest.mark.parametrize(
    ("model", "options", "said"),
    [
        ("y ~ x", {"sigma": {"x": 1, "y": 1}, "correlation": {"x:y": 1}}, "strictly between"),
        ("y ~ x", {"sigma": {"x": "x - 5", "y": 1}}, "negative or undefined in rows 2, 3"),
        ("a*x + b*y + c = 0", {}, "cannot separate"),
        ("y = a*x; z = b*x", {"sigma": {"x": 1}}, "as many variables"),
    ],
)
def test_impossible_errors_are_explained(model, options, said):
    with pytest.raises(InputError, match=said):
        fit(noisy_line().assign(z=lambda d: d.y**2), model, **options)
