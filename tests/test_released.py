"""What version 0.1.0 made public is still there, under the same names.

`released.txt` lists it, a line for each name: ``module:name``, then the parameters of a function
or the members of a class. ``name()`` stands for the class that a function returns, and ``name[]``
for the class of a table's entries. Lines are added to that file, never changed.
"""

import inspect
import typing
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from robustcore import METHODS, Control, Options, fit, models
from robustcore.estimators.method import Solution, method
from robustcore.fitting import solve
from samples import noisy_line, values

LINES = Path(__file__).with_name("released.txt").read_text("utf-8").splitlines()


def find(path):
    module, name = path.split(":")
    found = import_module(module)
    for part in name.split("."):
        found = getattr(found, part.rstrip("()[]"))
        if part.endswith("()"):
            found = typing.get_type_hints(found)["return"]
        elif part.endswith("[]"):
            found = type(next(iter(found.values())))
    return found


def lacks_parameters(function, released):
    """Those before "*" must keep their places, and those without "=" alone may be required."""
    now = inspect.signature(function).parameters
    positional = [name for name, each in now.items() if each.kind <= each.POSITIONAL_OR_KEYWORD]
    names = [name.rstrip("=") for name in released]
    ordered = names[: names.index("*")] if "*" in names else names
    takes_any = any(each.kind == each.VAR_KEYWORD for each in now.values())
    required = [
        name
        for name, each in now.items()
        if each.default is each.empty and each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    ]
    return (
        positional[: len(ordered)] != ordered
        or not (takes_any or set(names) - {"*"} <= set(now))
        or not set(required) <= set(released)
    )


def test_every_released_name_parameter_and_member_remains():
    broken = []
    for line in LINES:
        path, kind, *names = line.split()
        found = find(path)
        if kind == "takes" and lacks_parameters(found, names):
            broken.append(line)
        elif kind == "has":
            present = {*dir(found), *getattr(found, "__dataclass_fields__", ())}
            broken += [f"{path}.{name}" for name in names if name not in present]
        elif kind == "exports":
            broken += [f"{path}.{name}" for name in names if name not in found]
    assert len(LINES) > 200 and broken == []


def test_a_problem_keeps_its_attributes():
    problem = models.prepare(noisy_line(), "y ~ x")
    assert (problem.size, problem.free, problem.equations, problem.dimension) == (60, 2, 1, 1)
    assert problem.freedom.tolist() == [58]
    assert np.array_equal(problem.slopes(problem.guess()), problem.basis.T)
    assert (problem.names, problem.kind, problem.intercept) == (("Intercept", "x"), "linear", 0)


def test_a_subclass_that_overrides_the_released_methods_is_still_called():
    calls = set()

    class Watched(models.LinearProblem):
        def improve(self, theta, weights, residuals=None):
            calls.add("improve")
            return super().improve(theta, weights, residuals)

        def prediction_slopes(self, theta, columns, size, response):
            calls.add("prediction_slopes")
            return super().prediction_slopes(theta, columns, size, response)

        @property
        def freedom(self):
            calls.add("freedom")
            return super().freedom

    plain = models.prepare(noisy_line(), "y ~ x")
    watched = Watched(plain.context, plain.rows, plain.columns, plain.regressors)
    found, expected = (solve(each, Options(method="m"), Control()) for each in (watched, plain))
    assert found.predict({"x": [3]}) == expected.predict({"x": [3]})
    assert calls == {"improve", "prediction_slopes", "freedom"}


def test_a_method_is_declared_with_the_released_keywords():
    data = noisy_line()
    try:
        method(
            "released", "Released", "", family="Reweighting", citation="", errors="classical",
            obstacle=lambda problem: None if problem.size > 10 else "Too few rows.",
        )(lambda problem, options, control: Solution(problem.parameters([1, 2])))  # fmt: skip
        declared = METHODS["released"]
        assert (declared.errors, replace(declared, errors="huber").errors) == ("classical", "huber")
        assert declared.obstacle(models.prepare(data[:5], "y ~ x")) == "Too few rows."
        found = fit(data, "y ~ x", method="released", errors="none")
        assert values(found.coefficients) == pytest.approx([1, 2])
    finally:
        METHODS.pop("released")


def test_a_solutions_details_still_join_like_a_dict():
    details = fit(noisy_line(), "y ~ x").solution.details
    joined = replace(Solution(np.zeros(2)), details=details | {"cycles": 3}).details
    assert joined["cycles"] == 3 and joined["s"] is details.copy()["s"]
    assert {"cycles": 3} | details == joined.copy()
