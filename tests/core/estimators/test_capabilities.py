"""A method is treated as what it declares, whatever it is called."""

from dataclasses import fields, replace

import numpy as np
import pytest

from robustcore import ERROR_RULES, METHODS, InputError, Options, diagnostics, fit
from robustcore.estimators.method import Solution, method
from robustcore.inference.rules import superseded
from samples import noisy_line

DATA = noisy_line()


@pytest.fixture(autouse=True)
def _forget_mine():
    yield
    METHODS.pop("mine", None)


def declare_like(name):
    """A copy of a built-in method under another name, made as a user would."""
    given = {each.name: getattr(METHODS[name], each.name) for each in fields(METHODS[name])}
    estimate = given.pop("estimate")
    method(**given | {"name": "mine", "can_start": False})(lambda *task: estimate(*task))


def facts(name):
    options = Options(method=name)
    found = fit(DATA, "y ~ x", method=name, resamples=20)
    solutions = diagnostics.find_solutions(found, quick=True)
    return {
        "intervals": found.intervals(),
        "rules": [rule for rule in ERROR_RULES if ERROR_RULES[rule].suits(options)],
        "superseded": [superseded(options.replace(errors=rule)) for rule in ERROR_RULES],
        "has ψ": diagnostics.has_influence_curve(found),
        "surface": diagnostics.objective_surface(found, solutions, cells=5).title,
        "starts": [(each.starts, [len(p) for p in each.paths]) for each in solutions.found],
        "changes": [each.changes for each in solutions.found],
    }


@pytest.mark.parametrize(
    "name", ["ols", "lad", "m", "s", "mm", "smdm", "lts", "theil-sen", "passing-bablok"]
)
def test_a_copy_of_a_method_is_treated_as_the_original(name):
    declare_like(name)
    assert facts("mine") == facts(name)


def test_declaring_an_objective_brings_its_views():
    def centre(problem, options, control):
        return Solution(problem.parameters(np.median(problem.observed(), keepdims=True)))

    declare = method("mine", "Mine", "", family="Location", citation="", objective="absolute")
    declare(centre)
    assert diagnostics.has_influence_curve(fit(DATA, "y ~ 1", method="mine", errors="none"))
    METHODS["mine"] = replace(METHODS.pop("mine"), objective=None)
    assert not diagnostics.has_influence_curve(fit(DATA, "y ~ 1", method="mine", errors="none"))


def test_an_unknown_objective_is_refused():
    with pytest.raises(InputError, match=r"no Objective 'square'.*squares"):
        method("mine", "", "", family="Location", citation="", objective="square")(Solution)
