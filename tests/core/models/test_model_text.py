import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from robustcore import InputError, fit
from robustcore.models import FUNCTIONS, parse_model, prepare
from samples import noisy_line, values

DATA = noisy_line().assign(g=list("abc") * 20, z=lambda d: np.cos(d.x) + 2)
ONE, IN_A, IN_B, IN_C = np.ones(60), *((DATA.g == level) * 1.0 for level in "abc")


@pytest.mark.parametrize(
    ("model", "design"),
    [
        ("y ~ 1", [ONE]),
        ("y ~ 0 + x", [DATA.x]),
        ("y ~ log(z) + I(x**2)", [ONE, np.log(DATA.z), DATA.x**2]),
        ("y ~ 0 + g + x", [IN_A, IN_B, IN_C, DATA.x]),
        ("y ~ g*x", [ONE, IN_B, IN_C, DATA.x, IN_B * DATA.x, IN_C * DATA.x]),
        ("y = a + b*x/z", [ONE, DATA.x / DATA.z]),
    ],
)
def test_a_model_means_its_design_matrix(model, design):
    expected = np.linalg.lstsq(np.column_stack(design), DATA.y)[0]
    assert_allclose(values(fit(DATA, model, method="ols").coefficients), expected)


def test_a_sigma_column_gives_weighted_least_squares():
    slope_first, covariance = np.polyfit(DATA.x, DATA.y, 1, w=1 / DATA.z, cov="unscaled")
    found = fit(DATA, "y ~ x", method="ols", sigma={"y": "z"}, absolute_sigma=True)
    assert_allclose(values(found.coefficients), slope_first[::-1])
    assert_allclose(values(found.std_errors), np.sqrt(covariance.diagonal())[::-1])


def test_rows_keep_their_numbers_and_the_missing_are_named():
    data = DATA.assign(y=DATA.y.mask(DATA.index == 9))
    found = fit(data, "y ~ x", exclude=[2])
    assert found.rows.tolist() == [n for n in range(1, 61) if n not in (2, 10)]
    assert "row 10" in found.warnings[0] and {1, 3, 4, 5, 6} <= set(found.outliers)
    json.dumps(found.to_dict(), allow_nan=False)


@pytest.mark.parametrize(
    ("model", "said"),
    [
        ("y ~ xx", "no column 'xx'"),
        ("y ~ x + I(2*x)", "collinear"),
        ("y ~ log(x - 5)", "undefined in rows 2, 3"),
        ("g ~ x", "holds text"),
        ("y = a*x + 9**9**9", "too large"),
        ("y = a*__import__('os').getcwd()", "."),
        ("y = a*x.__class__", "no column"),
        ("y = a*" + "(" * 200 + "x" + ")" * 200, "deep"),
        ("y = a" + " + x" * 2000, "4,000"),
        ("y = a*b*x", "cannot separate 'a' and 'b'"),
        ("y = a*exp(b + k*x)", "cannot separate 'a' and 'b'"),
        ("y = a + b*(x > c)", "no slope"),
        ("y = a*x**b + (c - c)", "cancels"),
        ("y = a*log(x - 5)**b", "undefined in rows 2, 3"),
    ],
)
def test_a_bad_model_is_refused_with_its_cause(model, said):
    with pytest.raises(InputError, match=said):
        fit(DATA, model)


@pytest.mark.parametrize("name", [name for name, each in FUNCTIONS.items() if each.symbolic])
def test_every_function_has_its_exact_derivative(name):
    inner = "1.5 + b*t" if "acosh" in name or "arccosh" in name else "b*t"
    second = ", 0.2" * (FUNCTIONS[name].arguments - 1)
    data = pd.DataFrame({"t": np.linspace(0.1, 0.9, 9), "y": 0.1})
    problem = prepare(data, f"y = a*{name}({inner}{second})")
    theta, step = np.array([0.3, 0.7]), 1e-6 * np.eye(2)
    differences = (problem.residuals(theta - step) - problem.residuals(theta + step)).T / 2e-6
    assert_allclose(problem.linearize(theta).jacobian, differences, atol=1e-7)


PIECES = [*"yxga~=+-*/():;,`'1 .", "**", "exp(", "I(", "<"]


@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from(PIECES), max_size=12))
def test_any_text_is_understood_or_refused_politely(pieces):
    try:
        assert parse_model("y " + "".join(pieces), DATA.columns).equations
    except InputError as error:
        assert str(error).endswith((".", "?"))
