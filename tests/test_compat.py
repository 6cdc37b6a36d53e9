"""An earlier spelling is the same thing as the present one."""

from dataclasses import replace
from functools import cached_property
from importlib import import_module

import numpy as np

import robustcore
from robustcore import METHODS, diagnostics, models, theory
from samples import noisy_line


def test_names_and_import_paths():
    assert import_module("robustcore.errors").InputError is robustcore.exceptions.InputError
    assert vars(theory)["CONTENDERS"] is theory.SIMULATED_ESTIMATORS


def test_members_of_a_problem():
    problem = models.prepare(noisy_line(), "y = a + b*x; x = c + d*exp(y/100)")
    assert (problem.size, problem.free, problem.equations) == (60, 4, 2)
    assert problem.freedom.tolist() == problem.df_resid.tolist() == [58, 58]
    theta = problem.guess()
    assert np.array_equal(problem.slopes(theta), problem.jacobian(theta))


def test_a_subclass_may_set_plain_data_under_the_earlier_name():
    class Pair(models.LinearProblem):
        equations = 2

    pair = Pair.__new__(Pair)
    assert pair.n_equations == pair.equations == 2
    pair.equations = 3
    assert pair.n_equations == 3


def test_a_mixin_may_override_under_the_earlier_name():
    class Still:
        def improve(self, theta, weights, residuals=None):
            return theta

    class Stuck(Still, models.LinearProblem):
        pass

    assert Stuck.wls_step is Still.improve


def test_attributes_and_keywords():
    changed = replace(METHODS["ols"], errors="huber")
    assert changed.cov_type == changed.errors == "huber"
    table = diagnostics.compare_fits({"ols": robustcore.fit(noisy_line(), "y ~ x", method="ols")})
    assert table.errors is table.std_errors


def test_a_subset_of_a_subclass_keeps_its_class_and_its_own_attributes():
    class Tagged(models.LinearProblem):
        def __init__(self, plain, tags):
            super().__init__(plain.context, plain.rows, plain.columns, plain.regressors)
            self.tags, self.label = tags, "mine"

        @cached_property
        def total(self):
            return self.tags.sum()

        def _keep(self, indices):
            super()._keep(indices)
            self.tags = self.tags[indices]

    whole = Tagged(models.prepare(noisy_line(), "y ~ x"), np.arange(60))
    assert (whole.total, len(whole.design)) == (1770, 60)
    part = whole.take(np.array([3, 5]))
    assert (type(part), part.label, part.total, len(part.design)) == (Tagged, "mine", 8, 2)
    assert np.array_equal(part.residuals(part.guess()), whole.target[[3, 5]])
