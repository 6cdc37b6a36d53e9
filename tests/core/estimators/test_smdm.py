"""Expected values are from `lmrob(setting="KS2014")` of robustbase 0.95-0, or from algebra."""

import numpy as np
import pytest
from pytest import approx

import robustcore
from robustcore import InputError, NotApplicable
from samples import STACK_LOSS, example, noisy_line, values

ROW = np.arange(30)
#: Categories of 1, 2, 3, 4 and 20 rows; rows 5, 13 and 21 are bad.
SMALL_LEVELS = {
    "g": np.repeat(list("abcde"), [1, 2, 3, 4, 20]),
    "x": ROW * 7 % 11,
    "y": ROW * 7 % 11 + np.sin(ROW**2) + 9 * np.isin(ROW, [4, 12, 20]),
}
LMROB = {
    "stack loss": (
        example("stackloss"), STACK_LOSS, {}, [-41.68557, 0.8362601, 0.9344508, -0.125859],
        2.880646, [10.01671, 0.1217695, 0.3347031, 0.1313929],
    ),
    "bisquare": (
        example("stackloss"), STACK_LOSS, {"loss": "bisquare"},
        [-41.93983, 0.8747015, 0.8099335, -0.1188284],
        2.650919, [9.771918, 0.123077, 0.3363054, 0.1283928],
    ),
    "prior weights": (
        example("stackloss"), STACK_LOSS, {"weights": "1/air_flow"},
        [-41.75137, 0.8241158, 0.9193614, -0.1132308],
        0.3607773, [9.239192, 0.1194413, 0.3198477, 0.1221031],
    ),
    "85% efficiency": (  # With numpoints = 60.
        example("stackloss"), STACK_LOSS, {"efficiency": 0.85},
        [-39.28221, 0.8777691, 0.5615303, -0.09566833],
        1.995825, [6.33221, 0.08633092, 0.2251297, 0.08254588],
    ),
    "stars": (
        example("stars"), "log_light ~ log_temp", {}, [6.843508, -0.4226776],
        0.5952763, [1.346859, 0.3115856],
    ),
    "small levels": (
        SMALL_LEVELS, "y ~ x + g", {},
        [0, 0.9890212, 0.0972282, 0.2057561, -0.3909097, -0.07299625],
        0.825854, [0.8401918, 0.05267563, 1.062204, 1.076463, 0.9922147, 0.8992448],
    ),
}  # fmt: skip


@pytest.mark.parametrize("case", LMROB)
def test_it_matches_lmrob(case):
    data, model, options, coefficients, scale, std_errors = LMROB[case]
    fit = robustcore.fit(data, model, method="smdm", **options)
    assert fit.status == "converged"
    assert (values(fit.coefficients) - coefficients) / std_errors == approx(0, abs=1e-3)
    assert fit.scale == approx(scale, rel=1e-3)
    assert values(fit.std_errors) == approx(std_errors, rel=1e-3)


def test_its_standard_errors_are_koller_and_stahels_by_name_too():
    usual = robustcore.fit(SMALL_LEVELS, "y ~ x + g", method="smdm")
    assert usual.refit(errors="koller-stahel").std_errors == usual.std_errors
    assert usual.loss.name == "lqq" and "Koller" in usual.error_label


def test_for_least_squares_the_formula_is_the_classical_one():
    plain = robustcore.fit(SMALL_LEVELS, "y ~ x + g", method="ols")
    assert plain.refit(errors="koller-stahel").std_errors == approx(plain.std_errors)


@pytest.mark.parametrize("loss", ["lqq", "hampel", "welsch"])
def test_the_scale_is_right_with_three_rows_for_each_coefficient(loss):
    rng = np.random.default_rng(0)
    data = {f"x{i}": rng.normal(size=150) for i in range(49)} | {"y": rng.normal(size=150)}
    plain = robustcore.fit(data, "y ~ .", method="ols")
    start = tuple(plain.coefficients.values())
    assert plain.refit(method="smdm", loss=loss, start=start).scale == approx(plain.scale, rel=0.06)


@pytest.mark.parametrize("unit", [1e-120, 1e120])
def test_units_and_wild_values_do_not_matter(unit):
    data = noisy_line()
    usual = robustcore.fit(data, "y ~ x", method="smdm")
    data.loc[0, "y"] = 1e100
    scaled = robustcore.fit(data.assign(y=data.y * unit), "y ~ x", method="smdm")
    assert scaled.scale / unit == approx(usual.scale)
    assert values(scaled.std_errors) / unit == approx(values(usual.std_errors))


def test_an_exact_fit_stays_one():
    y = np.pi * ROW + 50 * (ROW < 4)
    fit = robustcore.fit({"x": ROW, "y": y}, "y ~ x", method="smdm")
    assert fit.status == "exact fit" and fit.outliers.tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("model", "options", "said"),
    [
        ("y = a*x**b", {}, "curves"),
        ("y ~ x", {"sigma": {"x": 1, "y": 1}}, "errors in variables"),
        ("y ~ x", {"fixed": {"Intercept": 1}}, "fixed"),
    ],
)
def test_it_says_where_it_does_not_apply(model, options, said):
    with pytest.raises(NotApplicable, match=said):
        robustcore.fit(noisy_line(20, 0), model, method="smdm", **options)


def test_it_needs_a_loss_with_a_ceiling():
    with pytest.raises(InputError, match=r"ceiling.*lqq"):
        robustcore.fit(noisy_line(), "y ~ x", method="smdm", loss="huber")
