"""A solution's typed details and status, and the plain forms that programs rely on."""

from dataclasses import replace

import numpy as np
import pytest

from robustcore import METHODS, fit
from robustcore.estimators.solution import Solution, Status
from samples import noisy_line


def test_an_estimators_own_entries_are_kept_apart_from_the_fields():
    own = {"cycles": 3, "tau": 0.5, "tied": True, "raw": None}
    solution = Solution(np.zeros(2), details={**own, "to_vertical": 2.0})
    assert solution.details == {**own, "to_vertical": 2.0}
    assert (solution.details.extra, solution.to_vertical) == (own, 2)
    assert solution.details.leverage_factors is solution.details.tied_response is None


def test_empty_details_behave_as_an_empty_dict():
    details = Solution(np.zeros(2)).details
    assert (details, bool(details), "s" in details, details.get("s", 1)) == ({}, False, False, 1)
    with pytest.raises(KeyError):
        details["s"]


@pytest.mark.parametrize(
    ("method", "fields"),
    [
        ("mm", {"s": "s_estimate"}),
        ("lts", {"trimming": "trimming", "view": "deviation_problem", "raw": "raw_theta"}),
        ("smdm", {"leverage_factors": "leverage_factors"}),
    ],
)
def test_every_field_survives_a_copy_through_a_dict(method, fields):
    solution = fit(noisy_line(), "y ~ x", method=method, errors="none").solution
    copied = replace(solution, details={**solution.details, "mine": 1}).details
    assert set(copied) == {*fields, "mine"}
    for key, name in fields.items():
        assert copied[key] is getattr(copied, name) is getattr(solution.details, name)


def test_a_fit_gives_its_states_as_plain_strings():
    found = fit(noisy_line(), "y ~ x")
    assert repr((found.status, found.to_dict()["interval_method"])) == "('converged', 'wald')"
    assert found.solution.status is Status.CONVERGED
    assert METHODS["mm"].cov_type == "stacked"


def test_an_estimator_may_word_its_own_status():
    found = fit(noisy_line(), "y ~ x")
    found = replace(found, solution=replace(found.solution, status="ran out of patience"))
    assert (found.status, found.converged) == ("ran out of patience", False)
