"""Derivatives are exact, and their cost grows only with the length of the model."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from robustcore import fit
from robustcore.models import FUNCTIONS, parse_model
from robustcore.models.language.derivatives import differentiate

X = np.linspace(0.1, 0.9, 9)


def right_side(text):
    spec = parse_model(f"y = {text}", ["x", "y"])
    return differentiate((spec.equations[0].right,), spec.parameters), len(spec.parameters)


def jacobian(text, theta, x=X):
    function, count = right_side(text)
    return function.jacobian([*np.array(theta, float), *function.inputs({"x": x})], range(count))[
        :, 0
    ]


def nested(pattern, depth):
    text = "a0*x"
    for level in range(1, depth + 1):
        text = pattern.format(inner=text, a=f"a{level}")
    return text


PATTERNS = [
    "max({inner}, {a}*x)",
    "min({a} + x, {inner})",
    "abs({inner} - {a})",
    "hypot({inner}, {a})",
    "arctan2({inner}, {a})",
    "tanh({inner}*{a})",
    "max({inner}, {a}*(x > 0.5))",
    "({inner})**{a}",
    "{a}/(x + {inner})",
]


@pytest.mark.parametrize("pattern", PATTERNS)
def test_each_level_of_nesting_adds_the_same_few_operations(pattern):
    def operations(depth):
        function, count = right_side(nested(pattern, depth))
        return len(function.program(tuple(range(count))).steps)

    few, more, most = map(operations, (3, 7, 11))
    assert most - more == more - few <= 4 * 10


@pytest.mark.parametrize("pattern", PATTERNS)
def test_nested_derivatives_match_central_differences(pattern):
    text = nested(pattern, 11)
    function, count = right_side(text)
    theta, inputs = np.random.default_rng(0).uniform(0.5, 1.5, count), function.inputs({"x": X})
    up, down = (
        np.array([function.values([*each, *inputs])[0] for each in theta + step * np.eye(count)])
        for step in (1e-6, -1e-6)
    )
    assert_allclose(jacobian(text, theta), (up - down) / 2e-6, atol=1e-7)


def test_twelve_nested_lines_call_each_function_once(monkeypatch):
    calls = []

    def counted(x, y):
        calls.append(1)
        return np.maximum(x, y)

    monkeypatch.setitem(FUNCTIONS, "larger", replace(FUNCTIONS["max"], numeric=counted))
    jacobian(nested("larger({inner}, {a}*x)", 12), np.arange(13))
    assert len(calls) == 12


def test_the_upper_envelope_of_six_lines_is_recovered():
    # Tangents to x² at k, which are 2k·x − k².
    x, text = np.linspace(0.01, 5.4, 60), "a0 + b0*x"
    for k in range(1, 6):
        text = f"max({text}, a{k} + b{k}*x)"
    truth = {f"a{k}": -(k**2) for k in range(6)} | {f"b{k}": 2 * k for k in range(6)}
    data = pd.DataFrame({"x": x, "y": np.max([2 * k * x - k**2 for k in range(6)], axis=0)})
    found = fit(data, f"y = {text}", method="ols", init={k: v + 0.02 for k, v in truth.items()})
    assert found.coefficients == pytest.approx(truth, abs=1e-8)


@pytest.mark.parametrize("hill", [0.5, 1, 2, -1])
def test_at_a_dose_of_zero_only_a_plateau_matters(hill):
    found = jacobian("top/(1 + (x/ec50)**hill)", [3, 2, hill], np.zeros(1))
    assert found[:, 0].tolist() == [float(hill > 0), 0, 0]


def test_at_a_kink_the_slope_is_the_mean_of_both_sides():
    assert jacobian("max(x - a, 0) + abs(x - b)", [1, 1], np.ones(1))[:, 0].tolist() == [-0.5, 0]


def test_a_registered_function_needs_only_its_symbolic_form(monkeypatch):
    cube = type(FUNCTIONS["exp"])(lambda u: u**3, lambda sympy, u: u**3)
    monkeypatch.setitem(FUNCTIONS, "cube", cube)
    assert_allclose(jacobian("cube(a*x)", [2])[0], 12 * X**3)


def test_far_out_on_a_plateau_a_difference_finds_the_slope():
    # At the second x the exponential overflows, and the formula reads ∞/∞.
    found = jacobian("top/(1 + exp(k*x))", [3, 1], np.array([0.0, 1000.0, -1000.0]))
    assert found.tolist() == [[0.5, 0, 1], [0, 0, 0]]


def test_cells_that_overflow_cost_no_pass_for_each_parameter(monkeypatch):
    calls = []

    def counted(x):
        calls.append(1)
        return np.exp(x)

    monkeypatch.setitem(FUNCTIONS, "grow", replace(FUNCTIONS["exp"], numeric=counted))
    text = " + ".join(f"grow(k{i}*x)" for i in range(40))
    found = jacobian(text, np.ones(40), np.array([1.0, 1000.0]))
    assert len(calls) == 40 and np.isfinite(found).all()
