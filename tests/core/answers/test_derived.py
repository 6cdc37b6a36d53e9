"""Derived quantities, against closed forms, SciPy and the fitted curves themselves."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

import robustcore
from robustcore import InputError, models
from robustcore.answers.derived import derive, names_in

VALUES, COVARIANCE = {"a": 2.0, "b": 4.0}, np.array([[0.1, 0.02], [0.02, 0.3]])
T = stats.t.ppf(0.975, 10)


def of(text, positive=(), covariance=COVARIANCE):
    return derive(text, VALUES, covariance, 10, 0.95, positive)


def curve(name, x, truth, noise=0.002, degree=2, **options):
    frame = pd.DataFrame({"x": x, "y": 0.0})
    text = models.write_curve(name, frame, "x", "y", degree)
    y = models.evaluate(text.partition("=")[2], frame.assign(**truth))
    frame["y"] = y + noise * np.random.default_rng(0).normal(size=len(x))
    return robustcore.fit(frame, text, method="ols", init=truth, **options)


def height(fit, x):
    return fit.predict({"x": [x]})[0]


@pytest.mark.parametrize(
    ("text", "value", "gradient"),
    [
        ("a - 3*b", -10, [1, -3]),
        ("a*b", 8, [4, 2]),
        ("a**b", 16, [32, 16 * np.log(2)]),
        ("hypot(a, b)", 20**0.5, [2 / 20**0.5, 4 / 20**0.5]),
        ("(a - b)**2", 4, [-4, 4]),
        ("pi*sin(a)/b", np.pi * np.sin(2) / 4, [np.pi * np.cos(2) / 4, -np.pi * np.sin(2) / 16]),
    ],
)
def test_the_delta_method(text, value, gradient):
    found, error = of(text), np.sqrt(gradient @ COVARIANCE @ gradient)
    assert (found.estimate, found.std_error) == pytest.approx((value, error))


def test_a_ratio_has_fiellers_limits():
    (aa, ab), (_, bb) = T**2 * COVARIANCE
    low, high = np.sort(np.roots([16 - bb, -2 * (8 - ab), 4 - aa]))
    assert (of("a/b").lower, of("a/b").upper) == pytest.approx((low, high))
    found = of("7 - 100*(a/b)")
    assert (found.lower, found.upper) == pytest.approx((7 - 100 * high, 7 - 100 * low))
    vague = of("a/b", covariance=20 * COVARIANCE)
    assert (vague.lower, vague.upper) == (-np.inf, np.inf) and "no limit" in vague.remark


def test_a_ratio_of_positive_coefficients_is_symmetric_in_its_logarithm():
    found, gradient = of("potency = a/b", ["a", "b"]), np.array([1 / 2, -1 / 4])
    factor = np.exp(T * np.sqrt(gradient @ COVARIANCE @ gradient))
    assert (found.lower, found.upper) == pytest.approx((0.5 / factor, 0.5 * factor))
    assert (found.name, found.expression) == ("potency", "a/b")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("c/a", "no coefficient 'c'"),
        ("__import__('os')", "not a function"),
        ("a.real", "no coefficient"),
        ("a > b", "no slope"),
        ("round(a)", "no slope"),
        ("2 + 2", "names no coefficient"),
        ("a; b", "one expression"),
        (" ", "Write an expression"),
    ],
)
def test_bad_text_is_refused(text, said):
    with pytest.raises(InputError, match=said):
        of(text)


def test_names_may_be_quoted():
    assert names_in("r = `ec50[B]`/`ec50[A]` + log(k)") == ("ec50[B]", "ec50[A]", "k")
    assert names_in("plate[a b]*`x[1]`") == ("plate[a b]", "x[1]")
    assert "undefined" in of("log(-a)").remark


def test_a_function_of_one_coefficient_has_the_image_of_its_profile_interval():
    fit = curve("exponential", np.linspace(0, 4, 12), {"a": 1, "k": 0.7, "c": 0.2}, 0.04)
    low, high = fit.intervals(0.9)["k"]
    found = fit.derive("half_life", level=0.9)
    assert (found.lower, found.upper) == pytest.approx(np.log(2) / np.array([high, low]))
    assert fit.derive("k").lower == fit.intervals()["k"][0]


def test_growth_has_a_doubling_time_even_without_a_level():
    x = np.arange(8.0)
    fit = robustcore.fit({"x": x, "y": 3 * 2 ** (x / 2.5)}, "y = n*exp(-r*x)", method="ols")
    assert fit.quantities()["estimate"].to_dict() == pytest.approx({"doubling_time": 2.5})


@pytest.mark.parametrize("offset", [0, 1.7e9])
def test_a_lines_x_intercept_is_where_its_band_meets_zero(offset):
    x = np.arange(10.0)
    y = 4 + 2 * x + np.random.default_rng(1).normal(size=10)
    (b, a), covariance = np.polyfit(x, y, 1, cov=True)
    (bb, ab), (_, aa) = stats.t.ppf(0.975, 8) ** 2 * covariance
    wanted = [-a / b, *np.sort(np.roots([b * b - bb, 2 * (a * b - ab), a * a - aa]))]
    found = robustcore.fit({"x": x + offset, "y": y}, "y ~ x", method="ols").quantities()
    numbers = found.loc["x_intercept", ["estimate", "lower", "upper"]].to_numpy(float)
    assert numbers - offset == pytest.approx(wanted, abs=1e-5)
    assert found.loc["x_intercept", "remark"] == "beyond the data"


@pytest.mark.parametrize("model", ["y ~ x + I(x**2)", "y = a + b*(x - 2000) + c*(x - 2000)**2"])
def test_a_parabolas_vertex(model):
    x = np.arange(2000.0, 2010)
    fit = robustcore.fit({"x": x, "y": 5 - (x - 2003.5) ** 2}, model, method="ols")
    assert fit.derive("x_vertex").estimate == pytest.approx(2003.5, abs=1e-6)


DOSES, LOGS, LEVELS = np.logspace(-3, 3, 30), np.linspace(-3, 3, 30), {"baseline": 1, "plateau": 3}


@pytest.mark.parametrize(
    ("name", "x", "truth"),
    [
        ("dose-response", DOSES, LEVELS | {"ec50": 2, "hill": 1.3}),
        ("dose-response-5", DOSES, LEVELS | {"ec50": 2, "hill": 1.3, "asymmetry": 0.5}),
        ("log-dose-response", LOGS, LEVELS | {"log_ec50": 0.3, "hill": 1.3}),
        ("log-dose-response-5", LOGS, LEVELS | {"log_ec50": 0.3, "hill": 1.3, "asymmetry": 2}),
        ("dose-response", DOSES, LEVELS | {"ec50": 2, "hill": -1.3}),
        ("michaelis-menten", DOSES, {"vmax": 2, "km": 3}),
    ],
)
def test_the_curve_has_gone_that_far_at_any_effective_dose(name, x, truth):
    fixed = {"hill": truth["hill"]} if truth.get("hill", 1) < 0 else None
    fit = curve(name, x, truth, fixed=fixed)
    along = np.log10 if x is LOGS else float
    start, end = height(fit, along(1e-60)), height(fit, along(1e60))
    for text, share in {"EC10": 0.1, "EC50": 0.5, "IC12.5": 0.125, "EC90": 0.9}.items():
        found = fit.derive(text)
        assert (height(fit, along(found.estimate)) - start) / (end - start) == pytest.approx(share)
        assert 0 < found.lower < found.estimate < found.upper and not found.remark
    assert fit.derive("EC99.99999").remark == "beyond the data"
    with pytest.raises(InputError, match="between 0 and 100"):
        fit.derive("EC100")


@pytest.mark.parametrize("name", ["gaussian", "lorentzian", "pseudo-voigt"])
def test_a_peaks_area_and_width(name):
    truth = {"baseline": 1, "height": 2, "centre": 0.5, "width": 0.7}
    fit = curve(name, np.linspace(-5, 5, 60), truth | ({"eta": 0.3} if "voigt" in name else {}))
    base, top, centre = (fit.coefficients[each] for each in ("baseline", "height", "centre"))
    area = integrate.quad(lambda x: height(fit, x) - base, -np.inf, np.inf)[0]
    half = optimize.brentq(lambda x: height(fit, x) - base - top / 2, centre, 5) - centre
    assert fit.quantities()["estimate"].to_dict() == pytest.approx({"area": area, "FWHM": 2 * half})


@pytest.mark.parametrize(
    ("name", "truth", "wanted"),
    [
        ("rise", LEVELS | {"k": 0.5}, {"half_life": np.log(2) / 0.5}),
        (
            "two-exponentials",
            {"a1": 3, "k1": 4, "a2": 1, "k2": 0.4, "c": 0.1},
            {"half_life1": np.log(2) / 4, "half_life2": np.log(2) / 0.4, "share1": 0.75},
        ),
        (
            "damped-sinusoid",
            {"level": 1, "amplitude": 2, "k": 0.2, "period": 2.5, "phase": 0.3},
            {"half_life": np.log(2) / 0.2, "frequency": 0.4},
        ),
        (
            "broken-stick",
            {"level": 1, "slope1": 0.5, "slope2": 2, "breakpoint": 4},
            {"slope_change": 1.5},
        ),
        (
            "peaks",
            {"baseline": 1, "slope": 0.1, "height1": 2, "centre1": 3, "width1": 0.5}
            | {"height2": 1, "centre2": 7, "width2": 0.8},
            {"area1": 2.506628, "FWHM1": 1.177410, "area2": 2.005303, "FWHM2": 1.883856},
        ),
    ],
)
def test_the_other_curves_own(name, truth, wanted):
    found = curve(name, np.linspace(0, 10, 80), truth, 1e-8).quantities()
    assert found["estimate"].to_dict() == pytest.approx(wanted, rel=1e-5)


@pytest.mark.parametrize(
    ("name", "truth"),
    [
        ("logistic", {"plateau": 3, "rate": 1.5, "midpoint": 4}),
        ("gompertz", LEVELS | {"rate": 1.5, "inflection": 4}),
    ],
)
def test_the_steepest_slope_of_growth(name, truth):
    fit, x = curve(name, np.linspace(0, 10, 40), truth), np.linspace(0, 10, 20001)
    y = fit.predict({"x": x})
    at = (slopes := np.gradient(y, x)).argmax()
    assert fit.derive("steepest_slope").estimate == pytest.approx(slopes[at], rel=1e-5)
    if name == "gompertz":  # Where that tangent meets the baseline.
        lag = x[at] - (y[at] - fit.coefficients["baseline"]) / slopes[at]
        assert fit.derive("lag").estimate == pytest.approx(lag, rel=1e-5)


def test_a_curve_along_a_transform_says_so():
    x = np.arange(1.0, 13)
    y = 1 + 3 * np.exp(-np.sqrt(x))
    fit = robustcore.fit({"x": x, "y": y}, "y = a*exp(-k*sqrt(x)) + c", method="ols")
    assert fit.derive("half_life").remark == "along sqrt(x)"


def test_the_option_reaches_the_summaries_and_a_wrong_one_says_why():
    fit = curve("rise", np.arange(9.0), LEVELS | {"k": 0.5}, quantities=["tau = 1/k", "1/q"])
    assert list(fit.quantities().index) == ["half_life", "tau", "1/q"]
    _, tau, wrong = json.loads(json.dumps(fit.to_dict(), allow_nan=False))["quantities"]
    assert tau["estimate"] == pytest.approx(2, rel=0.01) and wrong["estimate"] is None
    assert "tau" in str(fit) and "no coefficient 'q'" in str(fit)
