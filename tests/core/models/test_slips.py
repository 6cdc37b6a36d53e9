"""Slips in a model's text, and columns that are nearly combinations of others."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from robustcore import InputError, fit
from samples import example

rng = np.random.default_rng(0)
X = np.linspace(0, 10, 25)
DECAY = pd.DataFrame({"x": X, "y": 5 * np.exp(-0.4 * X) + 1 + 0.02 * rng.normal(size=25)}).assign(
    time=X, z=rng.normal(size=25)
)
A, B, Z, NOISE = rng.normal(size=(4, 40))


def warnings(model, **columns):
    data = {"a": A, "b": B, "z": Z, "y": A + B + NOISE} | columns
    return " ".join(fit(data, model, method="ols").warnings)


@pytest.mark.parametrize(
    ("model", "said", "marked"),
    [
        ("y = a*e^(-k*x)+c", "write exp(-k*x)", "e"),
        ("y = a*E**(-x/tau) + c", "write exp(-x/tau)", "E"),
        ("y = a/(1 + exp^(k*(x - m)))", "write exp(k*(x - m))", "exp"),
        ("y = e^a*x", "write exp(a)", "e"),
        ("y ~ e^x", "write exp(x)", "e^x"),
        ("y ~ I(e^(-x))", "write exp(", "e"),
        ("y = a*exp(-k*X)+c", "the column 'x'", "X"),
        ("y = a + b*Time", "the column 'time'", "Time"),
        ("y = a*exp(-k*tme)", "the column 'time'", "tme"),
        ("y = a*exp(-k*u)", "x, time, z", None),
        ("y = a*exp(-k*X) + b*z", "the column 'x'", None),
        ("y = a + b*z + X", "the column 'x'", None),
    ],
)
def test_a_slip_is_named_with_its_remedy(model, said, marked):
    with pytest.raises(InputError) as raised:
        fit(DECAY, model, method="ols")
    assert said in str(raised.value)
    if marked:
        assert model[slice(*raised.value.span)] == marked


def test_an_e_that_can_be_fitted_is_fitted_with_a_warning():
    found = fit(DECAY, "y = a*e^(-x) + c", method="ols")
    assert found.coefficients["e"] == approx(np.exp(0.4), rel=0.01)
    assert "exp(-x)" in " ".join(found.warnings)


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("y = a*e^(-k*x) + c", {"fixed": {"e": np.e}}),
        ("y = c + d*e^b/(x^b + e^b)", {}),
        ("y = X*exp(-k*x) + e", {}),
        ("y = X", {}),
    ],
)
def test_such_names_are_still_parameters_where_they_are_meant(model, options):
    assert "read as a parameter" not in " ".join(
        fit(DECAY, model, method="ols", **options).warnings
    )


@pytest.mark.parametrize(
    ("model", "column", "said"),
    [
        ("y ~ a + b + c", A + B + 1.4e-8 * rng.normal(size=40), "c is a + b to 8 digits"),
        ("y ~ a + z + b + c", np.round(1.8 * A + 32, 3), "c is 1.8·a + 32 to 4 digits"),
        ("y ~ 0 + a + b + c", np.round(A - 2 * B, 5), "c is a − 2·b to 6 digits"),
        ("y = p*c + q*a + r*b + s", np.round(100 - A - B, 4), "b is −c − a + 100 to"),
    ],
)
def test_a_column_that_is_nearly_a_combination_is_named(model, column, said):
    assert said in warnings(model, c=column)


def test_each_of_two_combinations_is_named_in_every_kind_of_linear_fit():
    data = {"a": A, "b": B, "c": np.round(2 * A, 6), "d": np.round(3 * B, 6), "y": NOISE}
    for options in ({}, {"method": "ols", "sigma": {"a": 0.1, "y": 1}}):
        said = " ".join(fit(data, "y ~ a + b + c + d", errors="none", **options).warnings)
        assert "c is 2·a to" in said and "d is 3·b to" in said


def test_ordinary_correlation_and_powers_of_a_year_are_not_remarked_on():
    year, g = 1990 + np.arange(40) / 4, np.array(["p", "q"] * 20)
    assert "collinear" not in warnings("y ~ a + c", c=A + 0.03 * B)
    for model in ("y ~ t + I(t**2) + I(t**3)", "y ~ g*t", "y ~ 0 + g + t"):
        assert "collinear" not in warnings(model, t=year, g=g)
    assert not fit(example("stackloss"), "stack_loss ~ .", method="ols").warnings


def test_rows_that_a_sample_misses_can_still_separate_two_columns():
    a = np.random.default_rng(1).normal(size=20_000)
    c = np.round(a, 6) + 3 * np.isin(np.arange(20_000), [7, 8, 12, 13])
    assert "collinear" not in " ".join(
        fit({"a": a, "c": c, "y": a[::-1]}, "y ~ a + c", method="ols").warnings
    )
