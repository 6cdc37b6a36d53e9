import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

from robustcore import InputError, fit
from robustcore.models import GALLERY, evaluate, write_curve
from samples import example, values

DECAY = "y = a*exp(-k*x) + c"
DOSES = np.repeat(np.r_[0, np.logspace(-9, -5, 11)], 5)
GRID = np.linspace(0.2, 10, 60)
TRUTHS = {
    "polynomial": (GRID, "1 + 0.3*x - 0.05*x**2", {"b0": 1, "b1": 0.3, "b2": -0.05}),
    "exponential": (GRID, "2*exp(-0.6*x) + 1", {"a": 2, "k": 0.6, "c": 1}),
    "power": (GRID, "0.5*x**0.7", {"a": 0.5, "b": 0.7}),
    "logistic": (GRID, "2/(1 + exp(6 - 1.5*x))", {"plateau": 2, "rate": 1.5, "midpoint": 4}),
    "dose-response": (DOSES, "1 + 2/(1 + (x/1e-7)**1.3)",
                      {"plateau": 1, "baseline": 3, "ec50": 1e-7, "hill": 1.3}),
    "log-dose-response": (GRID - 12, "1 + 2/(1 + (10**x/1e-7)**1.3)",
                          {"plateau": 1, "baseline": 3, "hill": 1.3, "log_ec50": -7}),
    "michaelis-menten": (GRID, "2*x/(1.5 + x)", {"vmax": 2, "km": 1.5}),
    "gaussian": (GRID, "1 + 2*exp(-2*(x - 7)**2)",
                 {"baseline": 1, "height": 2, "centre": 7, "width": 0.5}),
    "lorentzian": (GRID, "3 - 2/(1 + 4*(x - 3)**2)",
                   {"baseline": 3, "height": -2, "centre": 3, "width": 0.5}),
    "sinusoid": (GRID, "1 + sin(2*pi*x/1.7 - 2)",
                 {"level": 1, "amplitude": 1, "period": 1.7, "phase": -2}),
    "broken-stick": (GRID, "1 + 0.1*(x - 4) + 0.2*abs(x - 4)",
                     {"level": 1, "slope1": -0.1, "breakpoint": 4, "slope2": 0.3}),
    "two-exponentials": (GRID - 0.2, "5*exp(-3*x) + 4*exp(-0.4*x) + 1",
                         {"a1": 5, "k1": 3, "a2": 4, "k2": 0.4, "c": 1}),
    "rise": (GRID, "1 + 2*(1 - exp(-0.6*x))", {"plateau": 3, "baseline": 1, "k": 0.6}),
    "gompertz": (GRID, "1 + 2*exp(-exp(4 - x))",
                 {"baseline": 1, "plateau": 3, "rate": 1, "inflection": 4}),
    "dose-response-5": (DOSES, "1 + 20/sqrt(1 + 3*(x/1e-7)**2)",
                        {"plateau": 1, "baseline": 21, "asymmetry": 0.5, "ec50": 1e-7, "hill": 2}),
    "log-dose-response-5": (GRID - 12, "1 + 20/sqrt(1 + 3*10**(x + 7))",
                            {"plateau": 1, "baseline": 21, "asymmetry": 0.5, "hill": 1,
                             "log_ec50": -7}),
    "pseudo-voigt": (GRID, "1 + 2/(1 + (x - 6)**2) + 3*2**(-(x - 6)**2)",
                     {"baseline": 1, "height": 5, "eta": 0.4, "centre": 6, "width": 1}),
    "peaks": (GRID, "1 + x/10 + 2*exp(-2*(x - 3)**2) + 3*exp(-(x - 7)**2/2)",
              {"baseline": 1, "slope": 0.1, "height1": 2, "centre1": 3, "width1": 0.5,
               "height2": 3, "centre2": 7, "width2": 1}),
    "damped-sinusoid": (GRID, "1 + 2*exp(-0.3*x)*sin(2*pi*x/1.7 - 2)",
                        {"level": 1, "amplitude": 2, "k": 0.3, "period": 1.7, "phase": -2}),
}  # fmt: skip


def simulated(name, noise=0.01, bad=slice(3, None, 7)):
    x, curve, _ = TRUTHS[name]
    data = pd.DataFrame({"x": x})
    y = evaluate(curve, data) + np.random.default_rng(1).normal(0, noise, len(x))
    y[bad] += 1.5
    return data.assign(y=y)


CLEAN = simulated("exponential", 0.05, bad=slice(0))


def test_the_gallery_is_covered():
    assert set(GALLERY) == {*TRUTHS, "circle", "ellipse"}


@pytest.mark.parametrize("name", TRUTHS)
def test_gallery_curves_are_found_through_outliers_with_no_guess(name):
    data = simulated(name)
    found = fit(data, write_curve(name, data, "x", "y"))
    assert found.status == "converged"
    assert found.coefficients == pytest.approx(TRUTHS[name][2], rel=0.03, abs=0)
    assert not found.weights[3::7].any()


@pytest.mark.parametrize(
    ("across", "up", "origin"), [(1e-9, 1e12, 0), (1e6, 1e-9, 0), (1, 1, 2000)]
)
def test_guesses_assume_no_units(across, up, origin):
    data = simulated("exponential")
    data = pd.DataFrame({"x": data.x * across + origin, "y": data.y * up})
    found = fit(data, write_curve("exponential", data, "x", "y"))
    assert found.coefficients["k"] * across == pytest.approx(0.6, rel=0.02)


def test_a_parameter_never_takes_a_columns_name():
    data = pd.DataFrame({"a": GRID, "b c": GRID**2})
    assert write_curve("power", data, "a", "b c") == "`b c` = a_fit*a**b"


def test_least_squares_agrees_with_scipy():
    def decay(x, a, k, c):
        return a * np.exp(-k * x) + c

    expected, covariance = optimize.curve_fit(
        decay, CLEAN.x, CLEAN.y, [2, 1, 1], xtol=1e-14, ftol=1e-14
    )
    found = fit(CLEAN, DECAY, method="ols")
    assert_allclose(values(found.coefficients), expected, rtol=1e-6)
    assert_allclose(found.covariance, covariance, rtol=1e-4)


def test_a_huber_curve_agrees_with_nlrob():
    model = "density = Asym / (1 + exp((xmid - log(conc)) / scal))"
    found = fit(example("dnase"), model, method="m", loss="huber", tuning=1.345)
    assert_allclose(values(found.coefficients), [2.31208, 1.43407, 1.03673], atol=4e-4)


@pytest.mark.parametrize("method", ["mm", "s", "lts", "lms"])
def test_forty_percent_of_rows_far_away_do_not_move_a_curve(method):
    data = simulated("exponential", bad=slice(0))
    far = np.arange(60) % 5 < 2
    data.loc[far, ["x", "y"]] += [30, 1000]
    found = fit(data, DECAY, method=method, errors="none")
    assert found.coefficients == pytest.approx(TRUTHS["exponential"][2], rel=0.05)


def test_an_exact_curve_is_called_exact():
    found = fit(simulated("exponential", noise=0), DECAY)
    assert found.status == "exact fit" and found.outliers.tolist() == list(range(4, 61, 7))
    assert found.coefficients == pytest.approx(TRUTHS["exponential"][2], rel=1e-10)


@pytest.mark.parametrize("method", ["ols", "mm"])
@pytest.mark.parametrize(
    "held", [{"fixed": {"c": 0.9}}, {"bounds": {"c": (0, 0.9)}}, {"constraints": ["c**3 = 0.729"]}]
)
def test_holding_a_parameter_is_substituting_it(method, held):
    expected = fit(CLEAN, "y = a*exp(-k*x) + 0.9", method=method)
    found = fit(CLEAN, DECAY, method=method, **held)
    # A bound that binds still counts as a parameter, which changes MM's scale a little.
    within = 1e-2 if "bounds" in held else 1e-6
    assert found.coefficients == pytest.approx(expected.coefficients | {"c": 0.9}, rel=within)
    assert found.std_errors == pytest.approx(expected.std_errors | {"c": 0}, rel=2 * within)
    assert any("at its bound" in warning for warning in found.warnings) == ("bounds" in held)


def test_bounds_that_do_not_bind_change_nothing():
    bounded = fit(CLEAN, DECAY, bounds={"k": (0, None), "c": (-5, 5)}, init={"k": 0, "a": 1})
    assert bounded.coefficients == pytest.approx(fit(CLEAN, DECAY).coefficients)


@pytest.mark.parametrize("seed", range(6))
def test_bounds_agree_with_scipys_bounded_least_squares(seed):
    rng = np.random.default_rng(seed)
    design = rng.normal(size=(30, 4)) + 2 * rng.normal(size=(30, 1))
    data = pd.DataFrame(design, columns=list("pqrs")).assign(y=design @ rng.normal(size=4))
    bounds = dict.fromkeys("pqrs", (0, 0.5))
    found = fit(data, "y ~ 0 + p + q + r + s", method="ols", bounds=bounds)
    expected = optimize.lsq_linear(design, data.y, (0, 0.5), method="bvls").x
    assert_allclose(values(found.coefficients), expected, atol=1e-9)


def test_a_nonlinear_constraint_is_a_substitution():
    expected = fit(CLEAN, "y = a*exp(-x/a) + c", method="ols")
    found = fit(CLEAN, DECAY, method="ols", constraints=["a*k = 1"])
    assert found.coefficients["a"] == pytest.approx(expected.coefficients["a"])
    assert found.std_errors["a"] == pytest.approx(expected.std_errors["a"])


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"init": {"kk": 1}}, "'kk', which is not a parameter"),
        ({"fixed": {"a": 1, "k": 1, "c": 1}}, "Every parameter"),
        ({"fixed": {"k": 5}, "bounds": {"k": (0, 1)}}, "outside its bounds"),
        ({"constraints": ["a + c = 1", "a + c = 2"]}, "contradict"),
        ({"constraints": ["a**2 = -1"]}, "meet the constraints"),
        ({"constraints": ["a + x = 1"]}, "no parameter 'x'"),
        ({"init": {"a": 1, "k": -100, "c": 0}}, "undefined in rows 43, 44"),
    ],
)
def test_bad_restrictions_are_explained(options, said):
    with pytest.raises(InputError, match=said):
        fit(CLEAN, DECAY, **options)


def test_a_parameter_that_runs_away_is_never_called_converged():
    line = pd.DataFrame({"x": GRID, "y": GRID + 0.02 * GRID**2})
    try:
        found = fit(line, "y = vmax*x/(km + x)", method="ols", bounds={"km": (0, None)})
    except InputError as error:
        assert "'vmax' and 'km'" in str(error)
    else:
        assert not found.converged and "vmax" in found.warnings[0]


def test_equations_without_shared_parameters_are_fitted_separately():
    data = CLEAN.assign(v=1e6 * simulated("polynomial").y)
    joint = fit(data, f"{DECAY}; v = p + q*x + r*x**2", method="m", loss="huber")
    parts = [fit(data, model, method="m", loss="huber") for model in joint.model.split("; ")]
    assert joint.coefficients == pytest.approx(parts[0].coefficients | parts[1].coefficients)
    assert joint.std_errors == pytest.approx(parts[0].std_errors | parts[1].std_errors)
    assert [each.scale for each in joint.responses] == pytest.approx([p.scale for p in parts])


@pytest.mark.parametrize("method", ["mm", "lts"])
def test_the_cameras_find_their_simulated_target_with_no_guess(method):
    model = "az = arctan2(X - cx, Y - cy); el = arctan2(Z - cz, hypot(X - cx, Y - cy))"
    data = example("cameras")
    found = fit(data.assign(az=data.az % (2 * np.pi)), model, method=method, errors="none")
    assert_allclose(values(found.coefficients), [-32965, 87425, 11115], atol=10)


def test_angles_wrap():
    angles = np.array([358, 359, 1, 2, 3, 357, 0.5, 359.5])
    found = fit({"a": angles}, "a ~ 1", method="ols", wrap={"a": 360})
    assert (values(found.coefficients)[0] + 180) % 360 - 180 == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("init", [None, {"ec50": 1}, {"ec50": 30}, {"baseline": 2}, {"hill": -1}])
def test_a_mirrored_curve_takes_the_expected_sign_in_both_fits(init):
    model = "density = plateau + (baseline - plateau)/(1 + (conc/ec50)**hill)"
    found = fit(example("dnase"), model, init=init)
    for each in (found, found.least_squares()):
        sign = -1 if init == {"hill": -1} else 1
        assert sign * each.coefficients["hill"] > 0
        assert sign * (each.coefficients["plateau"] - each.coefficients["baseline"]) > 2


@pytest.mark.parametrize("seed", range(3))
def test_least_squares_gives_interchangeable_parameters_the_same_roles(seed):
    t = np.linspace(0, 10, 80)
    y = 5 * np.exp(-2 * t) + 2 * np.exp(-0.2 * t) + np.random.default_rng(seed).normal(0, 0.02, 80)
    found = fit({"t": t, "y": y}, "y = a*exp(-k*t) + b*exp(-m*t)")
    other = (
        {"a": 2, "k": 0.2, "b": 5, "m": 2}
        if found.coefficients["a"] > 3
        else {"a": 5, "k": 2, "b": 2, "m": 0.2}
    )
    swapped = found.refit(start=other)
    assert swapped.coefficients == pytest.approx(other, rel=0.05)
    assert swapped.least_squares().coefficients == pytest.approx(other, rel=0.05)
