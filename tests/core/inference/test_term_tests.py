"""Expected values are from `Anova` of R's package car, or from nested least squares."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import robustcore

ROW = np.arange(40)
DATA = pd.DataFrame(
    {
        "a": np.array(["p", "q"])[ROW % 2],
        "b": np.array(["k", "l", "m"])[ROW % 7 % 3],
        "c": np.array(["u", "v", "w"])[ROW // 3 % 3],
        "x": ROW**2 % 11.0,
        "w": 1 + ROW % 3,
    }
).assign(y=lambda d: 2 * (d.a == "q") * (d.b == "k") + 0.1 * d.x + np.sin(ROW**2))
RENAMED = DATA.assign(
    a=DATA.a.replace("p", "z"),
    b=pd.Categorical(DATA.b, ["l", "m", "k"]),
    c=DATA.c.replace("w", "a"),
)
CAR = {
    "y ~ a*b": {"a": (1, 19.8778932), "b": (2, 4.00080097), "a:b": (2, 9.38499661)},
    "y ~ a*b*x": {
        "a": (1, 33.4798115), "b": (2, 8.40828176), "x": (1, 13.4331183), "a:b": (2, 12.9419533),
        "a:x": (1, 12.6984346), "b:x": (2, 0.484479879), "a:b:x": (2, 0.103668128),
    },
    "y ~ a/b + x": {"a": (1, 24.8351481), "x": (1, 10.2819351), "a:b": (4, 7.84504952)},
    "y ~ b + b:x": {"b": (2, 1.75348619), "b:x": (3, 2.23024521)},
    "y ~ 0 + b + x": {"b": (3, 1.36053734), "x": (1, 5.26269323)},
}  # fmt: skip


def table(data, model, **options):
    return robustcore.fit(data, model, **{"method": "ols"} | options).wald_tests()


@pytest.mark.parametrize("model", CAR)
def test_least_squares_matches_car(model):
    found = table(DATA, model, weights="w").drop("Intercept", errors="ignore")
    assert set(found.index) == set(CAR[model])
    for term, expected in CAR[model].items():
        assert found.loc[term, ["coefficients", "F"]].tolist() == approx(expected, rel=1e-7)


@pytest.mark.parametrize("options", [{}, {"method": "m", "loss": "huber"}, {"errors": "sandwich"}])
@pytest.mark.parametrize(
    "model", [*CAR, "y ~ 0 + a + b", "y ~ 0 + a*b", "y ~ a:b", "y ~ a:b + a:c", "y ~ x:a + x:b"]
)
def test_no_test_depends_on_the_baseline(model, options):
    before, after = (table(data, model, **options) for data in (DATA, RENAMED))
    assert np.isfinite(before["p"]).all()
    pd.testing.assert_frame_equal(before, after, rtol=1e-6)


def test_a_factor_coded_in_full_is_tested_as_it_is_beside_an_intercept():
    with_intercept = table(DATA, "y ~ a + b").drop("Intercept")
    pd.testing.assert_frame_equal(table(DATA, "y ~ 0 + a + b"), with_intercept)


def test_the_intercept_of_a_line_and_the_parameters_of_a_curve_keep_their_t_tests():
    for model in ("y ~ x", "y = h + k**3*x"):
        fit = robustcore.fit(DATA, model, method="ols")
        assert fit.wald_tests()["p"].to_dict() == approx(fit.p_values)


def test_a_predictor_far_from_zero_keeps_its_digits():
    near, far = (table(DATA.assign(x=DATA.x + shift), "y ~ b*x") for shift in (0, 1e7))
    assert far["F"].iloc[1:].tolist() == approx(near["F"].iloc[1:].tolist(), rel=1e-6)


def test_a_fixed_coefficient_has_no_test_and_spoils_no_other():
    found = table(DATA, "y ~ a*x", fixed={"a[T.q]:x": 0})
    assert np.isnan(found.loc["a:x", "p"])
    assert found["F"].iloc[:3].tolist() == approx(table(DATA, "y ~ a + x")["F"].tolist())
    assert table(DATA, "y ~ a*x", errors="none")["p"].isna().all()
