"""Nothing that is done to a fit's arrays, or to its table, can change it or a later fit."""

import copy
import pickle
from collections.abc import Mapping
from dataclasses import is_dataclass

import numpy as np
import pandas as pd
import pytest

from robustcore import Fit, FitCache, NotApplicable, fit
from robustcore.frozen import read_only
from robustcore.losses import Loss
from robustcore.models import Problem

BOTH, QUICK = {"x": 0.1, "y": "s"}, {"method": "m", "loss": "huber"}
MODELS = [
    ("y ~ 1", {}),
    ("y ~ x + g", {"weights": "s", "exclude": [2]}),
    ("y ~ x", {"sigma": {"y": "s"}, "errors": "jackknife", **QUICK}),
    ("y ~ x", {"method": "ols", "errors": "bootstrap", "resamples": 10}),
    ("y ~ x", {"method": "theil-sen"}),
    ("y ~ x", {"method": "lts", "deviation": "orthogonal", "errors": "none"}),
    ("y ~ x", {"sigma": BOTH}),
    ("y ~ x", {"sigma": BOTH, "metric": "coordinates", "errors": "none", **QUICK}),
    ("z = a*exp(-k*x)", QUICK),
    ("y = a + b*x; z = c + b*x", QUICK),
    ("(u - a)**2 + (v - b)**2 = r**2", {"method": "ols"}),
]


def columns():
    x, e = np.linspace(1, 9, 18), np.random.default_rng(3).normal(0, 0.1, (3, 18))
    e[0, 3] += 4
    line = {"x": x, "y": 1 + 2 * x + e[0], "z": 5 * np.exp(-0.4 * x) + e[1], "s": 0.1 + x / 100}
    return line | {"u": 3 * np.cos(x) + e[1], "v": 3 * np.sin(x) + e[2]}


def table(arrays):
    return pd.DataFrame(arrays | {"g": list("abc") * 6}, copy=False)


def arrays_in(value, path):
    """Every array that public attributes lead to, and the path to it."""
    if isinstance(value, np.ndarray):
        yield path, value
    elif isinstance(value, Mapping | tuple | list):
        for key, item in value.items() if isinstance(value, Mapping) else enumerate(value):
            yield from arrays_in(item, f"{path}[{key}]")
    elif is_dataclass(value) and not isinstance(value, type | Loss):
        for name in set(dir(value)) - {"problem"}:
            try:
                part = None if name.startswith("_") else getattr(value, name)
            except NotApplicable:
                continue
            yield from arrays_in(part, f"{path}.{name}")


def of_problem(problem: Problem):
    names = ("rows", "columns", "design", "response", "basis", "target", "sigma")
    return dict(arrays_in({name: getattr(problem, name, None) for name in names}, "problem"))


def writable(arrays):
    return sorted(path for path, array in arrays.items() if array.flags.writeable)


@pytest.mark.parametrize(("model", "options"), MODELS)
def test_every_array_is_read_only_and_none_is_the_callers(model, options):
    given, cache = columns(), FitCache()
    frame = table(given)
    first = fit(frame, model, cache=cache, **options)
    for each in (first, first.refit(), fit(frame, model, cache=cache, **options)):
        found = dict(arrays_in(each, "fit")) | of_problem(each.problem)
        assert {"fit.theta", "fit.weights", "fit.covariance", "problem[rows]"} <= set(found)
        assert writable(found) == []
        assert not any(np.shares_memory(a, b) for a in found.values() for b in given.values())
    assert all(array.flags.writeable for array in given.values())
    for twin in (pickle.loads(pickle.dumps(first)), copy.deepcopy(first)):
        assert isinstance(twin, Fit) and writable(dict(arrays_in(twin, "fit"))) == []


def test_writing_is_refused_and_a_change_to_the_table_does_not_reach_the_fit():
    given = columns()
    found, expected = (fit(table(each), "y ~ x + g") for each in (given, columns()))
    with pytest.raises(ValueError, match="read-only"):
        found.at_step(0).theta[:] = 0
    with pytest.raises(ValueError, match="read-only"):
        found.problem.columns["g"][0] = "b"
    given["x"][:], given["y"][:] = 0, 0
    assert found.to_dict() == expected.to_dict() == found.refit().to_dict()


def test_a_view_copies_nothing_and_leaves_the_original_writable():
    values = np.arange(3.0)
    frozen = read_only({"a": (values, "text")})
    assert frozen["a"][0].base is values and values.flags.writeable
    assert read_only(frozen) is frozen
