"""Choosing and starting the Problem for a model that is not plainly linear."""

import math

import numpy as np

from robustcore.arrays import Ints
from robustcore.control import Control
from robustcore.errors import InputError, name_rows, suggest
from robustcore.models.columns import Columns
from robustcore.models.general.curve import CurveProblem, Periods
from robustcore.models.general.curved import CurvedProblem
from robustcore.models.general.flat import FlatProblem, degree
from robustcore.models.general.guessing import first_guesses
from robustcore.models.general.nonlinear import NonlinearProblem
from robustcore.models.general.restrictions import read_restrictions
from robustcore.models.linear import LinearProblem
from robustcore.models.linearity import linear_parts
from robustcore.models.measurement import Errors
from robustcore.models.problem import Context
from robustcore.models.spec import Equation
from robustcore.options import Options


def general_problem(
    context: Context,
    rows: Ints,
    columns: Columns,
    errors: Errors,
    linear: LinearProblem | None,
    options: Options,
    control: Control,
) -> NonlinearProblem:
    restrictions = read_restrictions(context.names, options)
    periods = _periods(context, options)
    sides = [side for each in context.equations for side in (each.left, each.right)]
    flat = all(degree(side, errors.sigmas) <= 1 for side in sides)
    problem: NonlinearProblem
    if errors.sigmas:
        _require_errors(context, errors)
    if linear is not None and errors.sigmas and flat and not any(periods):
        problem = FlatProblem(linear, errors)
    else:
        problem = curve = CurveProblem(
            context, rows, columns, restrictions, errors.divisors, periods
        )
        if errors.sigmas:
            problem = CurvedProblem(curve, errors, linear)
        if flat and not context.spec.is_implicit and all(map(linear_parts, sides)):
            problem.kind = "linear"
        if (short := problem.freedom <= 0).any():
            raise InputError(
                f"{problem.response_names[int(short.argmax())]} has as many parameters as there "
                "are usable rows. Include more rows, or simplify the model."
            )
        given = {**(options.init or {}), **(options.fixed or {})}
        problem.expected = np.array([given.get(name, 0.0) for name in context.names])
        problem.guesses = first_guesses(problem, curve, given, control)
    _require_defined(problem)
    return problem


def _periods(context: Context, options: Options) -> Periods:
    periods = {each.name: _own_period(each) for each in context.equations}
    for name, period in (options.wrap or {}).items():
        if name not in periods:
            raise InputError(f"'{name}' cannot wrap: it is no response. {suggest(name, periods)}")
        periods[name] = period
    return tuple(periods.values())


def _own_period(equation: Equation) -> float | None:
    """A response that is modelled by arctan2 is an angle without being declared one."""
    node, period = equation.right, 2 * math.pi
    if (node.op, node.value) == ("call", "degrees"):
        node, period = node.args[0], 360.0
    return period if node.op == "call" and node.value in ("arctan2", "atan2") else None


def _require_errors(context: Context, errors: Errors) -> None:
    for each in context.equations:
        if not {*each.left.names("column"), *each.right.names("column")} & set(errors.sigmas):
            raise InputError(f"No variable in the equation for {each.name} has a σ. Give one a σ.")
    if len(errors.sigmas) < len(context.equations):
        raise InputError(
            f"{len(context.equations)} equations to a row need as many variables with a σ, but "
            f"only {', '.join(errors.sigmas)} has one. Give each response its σ."
        )


def _require_defined(problem: NonlinearProblem) -> None:
    theta = problem.guess()
    if np.isnan(theta).any() and problem.restrictions.count:
        raise InputError(
            "No parameters were found that meet the constraints within their bounds. Check them, "
            "or give first guesses that meet them."
        )
    undefined = ~np.isfinite(problem.by_equation(problem.residuals(theta))).all(axis=0)
    if undefined.any():
        values = zip(problem.names, problem.coefficients(theta), strict=True)
        raise InputError(
            f"The model is undefined in {name_rows(problem.rows[undefined])} at the first guess, "
            f"{', '.join(f'{name} = {value:.4g}' for name, value in values)}. Give other first "
            "guesses, or exclude those rows."
        )
