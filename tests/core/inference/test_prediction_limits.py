"""Prediction limits follow each new row's σ. Expected values are from algebra."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import robustcore
from robustcore import InputError, diagnostics

X = np.arange(1.0, 13)
DATA = pd.DataFrame(
    {"x": X, "y": 5 + 2 * X + 0.1 * X * np.sin(X**2), "sy": 0.1 * X, "sx": 0.02 * X, "same": 0.3}
).assign(kit=["new", "old", "new"] * 4, u=lambda d: 1 - d.x + 0.2 * np.cos(X**2))
AT = np.array([0.5, 20.0])


def fit(model="y ~ x", **options):
    return robustcore.fit(DATA, model, method="ols", **options)


def sigmas(found, response=0, **rows):
    """The scatter that the limits allow a new row, over the fit's scale, and the note."""
    bands = found.bands({"x": AT} | rows, response=response)
    reach = (bands.predict_upper - bands.fit) ** 2 - (bands.upper - bands.fit) ** 2
    scale = 1 if found.options.absolute_sigma else found.responses[response].scale
    critical = stats.t.ppf(0.975, found.degrees_of_freedom)
    return np.sqrt(reach.to_numpy()) / critical / scale, bands.attrs.get("note", "")


@pytest.mark.parametrize("model", ["y ~ x", "y = a + b*x**c"])
@pytest.mark.parametrize("absolute", [None, True])
@pytest.mark.parametrize(
    ("options", "rows", "expected"),
    [
        ({"weights": "1/x**2"}, {}, AT),
        ({"sigma": {"y": "sy"}}, {"sy": [3, 0.01]}, [3, 0.01]),
        ({"sigma": {"y": 0.4}}, {}, [0.4, 0.4]),
        ({"sigma": {"y": "same"}}, {}, [0.3, 0.3]),
        ({"sigma": {"y": "sy"}, "weights": "x"}, {"sy": 2}, 2 / np.sqrt(AT)),
        ({"sigma": {"y": "1 + (kit == 'old')"}}, {"kit": ["old", "new"]}, [2, 1]),
    ],
)
def test_each_new_row_has_its_own_sigma(model, absolute, options, rows, expected):
    found, note = sigmas(fit(model, absolute_sigma=absolute, **options), **rows)
    assert found == approx(expected)
    assert not note


def test_an_unknown_sigma_is_said_to_be_the_median():
    weighted = fit(sigma={"y": "sy"})
    found, note = sigmas(weighted)
    assert found == approx([0.65, 0.65])
    assert "'sy'" in note and "median, 0.65" in note
    found, note = sigmas(weighted, sy=[2, np.nan])
    assert found == approx([2, 0.65])
    assert "1 of 2" in note


def test_an_impossible_sigma_gives_no_limits():
    found, note = sigmas(fit(sigma={"y": "sy"}), sy=[-1, 1])
    assert found == approx([np.nan, 1], nan_ok=True)
    assert "negative" in note
    with pytest.raises(InputError, match="'sy' holds text"):
        sigmas(fit(sigma={"y": "sy"}), sy=["a", "b"])


def test_a_sigma_that_follows_the_response_is_taken_at_the_prediction():
    relative = fit(sigma={"y": "0.05*y"})
    found, note = sigmas(relative)
    assert found == approx(0.05 * relative.predict({"x": AT}))
    assert "prediction stands in" in note
    logged = fit("log(y) ~ log(x)", sigma={"y": 0.4})
    assert sigmas(logged)[0] == approx(0.4 / np.exp(logged.predict({"x": AT})), rel=1e-6)
    assert sigmas(fit("log(y) ~ x", sigma={"log(y)": 0.1}))[0] == approx([0.1, 0.1])


def test_error_in_x_is_carried_along_the_slope():
    line = fit(sigma={"x": "sx", "y": "sy"}, correlation={"x:y": 0.5})
    slope, sx, sy = line.coefficients["x"], np.array([0, 2.0]), 0.7
    expected = np.sqrt(sy**2 + (slope * sx) ** 2 - slope * sx * sy)
    assert sigmas(line, sx=sx, sy=sy) == (approx(expected), "")
    assert "'sx'" in sigmas(line, sy=sy)[1]
    ratio = fit(variance_ratio=4)
    assert sigmas(ratio)[0] == approx(np.hypot(2, ratio.coefficients["x"]))
    curve = fit("y = a + b*x**2", sigma={"x": 0.1, "y": 1})
    assert sigmas(curve)[0] == approx(np.hypot(1, 0.2 * curve.coefficients["b"] * AT))


def test_each_response_has_its_own_sigma():
    both = fit("y = a + b*x; u = c + d*x", sigma={"y": "sy"}, weights={"u": "x"})
    assert sigmas(both, 1) == (approx(AT**-0.5), "")
    assert "'sy'" in sigmas(both, 0)[1]


def test_typed_values_may_hold_a_sigma():
    weighted = fit(sigma={"y": "sy"})
    assert "'sy'" in diagnostics.predict_at(weighted, {"x": AT}).attrs["note"]
    table = diagnostics.predict_at(weighted, {"x": AT, "sy": [3]})
    assert table.predict_upper.equals(weighted.bands({"x": AT, "sy": 3}).predict_upper)
    assert not table.attrs
