"""Where an iteration begins: another method's fit, or coefficients that the user gave."""

from collections.abc import Callable
from typing import Any

import numpy as np

from robustcore.arrays import Floats
from robustcore.control import Control
from robustcore.estimators.method import METHODS
from robustcore.estimators.solution import Solution
from robustcore.exceptions import InputError, NotApplicable, name_rows, suggest
from robustcore.models.linear import ordinary_of
from robustcore.models.problem import Problem
from robustcore.options import START_OPTIONS, Options

__all__ = ["memoize", "starting_point"]

_MEMO_SIZE = 16


def memoize(problem: Problem, key: Any, find: Callable[[], Any]) -> Any:
    """The result of a search on this problem, which is made only once for the same key."""
    try:
        return problem.memo[key]
    except KeyError:
        found = find()
    if len(problem.memo) >= _MEMO_SIZE:
        problem.memo.clear()
    problem.memo[key] = found
    return found


def starting_point(problem: Problem, start: Any, options: Options, control: Control) -> Solution:
    if not isinstance(start, str) or start == "zero":
        return Solution(_given(problem, start))
    settings = {name: getattr(options, name) for name in START_OPTIONS}
    # By the declaration, not the name, which a user may define again.
    key = ("start", METHODS[start], *settings.values())
    return memoize(problem, key, lambda: _by_method(problem, Options(start, **settings), control))


def _by_method(problem: Problem, options: Options, control: Control) -> Solution:
    method, linear = METHODS[options.method_name], ordinary_of(problem)
    reason = method.why_not_applicable(problem)
    if reason is None:
        found = method.estimate(problem, options, control)
        theta = found.theta
    elif linear is not None and method.why_not_applicable(linear) is None:
        found = method.estimate(linear, options, control)
        theta = _given(problem, linear.coefficients(found.theta))
    else:
        raise NotApplicable(f"{method.title} cannot start this fit. {reason}")
    return Solution(theta, warnings=tuple(f"Start: {remark}" for remark in found.warnings))


def _given(problem: Problem, start: Any) -> Floats:
    names = problem.names
    if isinstance(start, dict):
        for name in start:
            if name not in names:
                raise InputError(f"The start names no coefficient '{name}'. {suggest(name, names)}")
        start = [start[name] for name in names if name in start]
    values = np.zeros(len(names)) if isinstance(start, str) else np.array(start, dtype=float)
    if len(values) != len(names):
        raise InputError(
            f"The start has {len(values)} of the model's {len(names)} coefficients. Give one "
            f"for each of {', '.join(names[:12])}."
        )
    theta = problem.move(problem.parameters(values), np.zeros(len(names)))
    undefined = ~np.isfinite(problem.by_equation(problem.residuals(theta))).all(axis=0)
    if undefined.any():
        raise NotApplicable(
            f"At this start the model is undefined on {name_rows(problem.rows[undefined])}. "
            "Choose another start."
        )
    return theta
