"""A fit survives pickling and deep copying, whatever its model, and whatever it has computed."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest

import robustcore
from robustcore import METHODS, diagnostics


def _table():
    x, e = np.linspace(1, 9, 18), np.random.default_rng(3).normal(0, 0.1, (4, 18))
    e[0, 3] += 4
    columns = {"x": x + e[3], "y": 1 + 2 * x + e[0], "z": 5 * np.exp(-0.4 * x) + e[1], "w": e[2]}
    circle = {"u": 3 * np.cos(x) + e[1], "v": 3 * np.sin(x) + e[2]}
    return pd.DataFrame(columns | circle | {"g": list("abc") * 6})


DATA = _table()
CURVE, BOTH = "z = a*exp(-k*x)", {"x": 0.1, "y": 0.1}
QUICK = {"method": "m", "loss": "huber"}
MODELS = [
    ("y ~ log(x) + g", {"weights": "x"}),
    ("y ~ x", {"errors": "jackknife", **QUICK}),
    (CURVE, {}),
    (CURVE, {"constraints": ["a*k = 2"], "bounds": {"k": (0, 1)}, **QUICK}),
    (CURVE, {"sigma": {"x": 0.1, "z": 0.1}, "method": "ols"}),
    ("y = a + b*x; w = c + b*u", QUICK),
    ("(u - a)**2 + (v - b)**2 = r**2", {"method": "ols"}),
    ("y ~ x", {"sigma": BOTH, "correlation": {"x:y": 0.3}}),
    ("y ~ x", {"sigma": BOTH, "metric": "coordinates", "errors": "none", **QUICK}),
    ("y ~ x", {"method": "lts", "deviation": "orthogonal", "errors": "none", "reweight": True}),
    ("y ~ x + w", {"method": "lms", "deviation": "geometric", "errors": "none"}),
    (CURVE, {"method": "lts", "errors": "none"}),
]


def assert_copies_behave_alike(fit):
    fresh = pickle.loads(pickle.dumps(fit))
    expected, text = fit.to_dict(), str(fit)
    refitted = fit.refit().coefficients
    for twin in (fresh, pickle.loads(pickle.dumps(fit)), copy.deepcopy(fit)):
        assert twin.problem is not fit.problem
        assert twin.to_dict() == expected and str(twin) == text
        assert twin.refit().coefficients == pytest.approx(refitted, rel=1e-9)
        if not fit.problem.spec.is_implicit:
            pd.testing.assert_frame_equal(twin.bands(DATA[:3]), fit.bands(DATA[:3]))


@pytest.mark.parametrize(("model", "options"), MODELS)
def test_every_kind_of_model(model, options):
    assert_copies_behave_alike(robustcore.fit(DATA, model, **options))


@pytest.mark.parametrize("method", list(METHODS))
def test_every_method(method):
    line = robustcore.models.prepare(DATA, "y ~ x")
    model = "y ~ 1" if METHODS[method].why_not_applicable(line) else "y ~ x"
    assert_copies_behave_alike(robustcore.fit(DATA, model, method=method, errors="none"))


def test_after_diagnostics_have_used_it():
    fit = robustcore.fit(DATA, "y ~ x")
    found = diagnostics.find_solutions(fit).to_frame()
    twin = pickle.loads(pickle.dumps(fit))
    pd.testing.assert_frame_equal(diagnostics.find_solutions(twin).to_frame(), found)
