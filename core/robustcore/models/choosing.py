"""Choosing and starting the Problem for a model that is not plainly linear."""

import math

import numpy as np

from robustcore.arrays import Ints
from robustcore.control import Control
from robustcore.exceptions import InputError, name_rows, suggest
from robustcore.models.columns import Columns
from robustcore.models.eiv.linear import LinearEIVProblem, degree
from robustcore.models.eiv.nonlinear import NonlinearEIVProblem
from robustcore.models.kinds import ModelKind
from robustcore.models.language.linearity import linear_parts
from robustcore.models.language.spec import Equation
from robustcore.models.linear import LinearProblem
from robustcore.models.noise import MeasurementErrors, Noise
from robustcore.models.nonlinear.curve import CurveModel, CurveProblem
from robustcore.models.nonlinear.gaps import Periods
from robustcore.models.nonlinear.guessing import first_guesses
from robustcore.models.nonlinear.problem import NonlinearProblem, Start
from robustcore.models.nonlinear.restrictions import read_restrictions
from robustcore.models.problem import Binding, Context
from robustcore.options import Options


def general_problem(
    context: Context,
    rows: Ints,
    columns: Columns,
    measurement_errors: MeasurementErrors,
    linear: LinearProblem | None,
    options: Options,
    control: Control,
) -> NonlinearProblem:
    restrictions = read_restrictions(context.names, options, context.spec)
    periods = _periods(context, options)
    sides = [side for each in context.equations for side in (each.left, each.right)]
    flat = all(degree(side, measurement_errors.sigmas) <= 1 for side in sides)
    problem: NonlinearProblem
    if measurement_errors.sigmas:
        _require_errors(context, measurement_errors)
    binding = Binding(context, rows, columns, Noise(measurement_errors))
    if linear is not None and measurement_errors.sigmas and flat and not any(periods):
        problem = LinearEIVProblem(binding, linear)
    else:
        kind = ModelKind.IMPLICIT if context.spec.is_implicit else ModelKind.CURVE
        if flat and kind == ModelKind.CURVE and all(map(linear_parts, sides)):
            kind = ModelKind.LINEAR
        given = {**(options.init or {}), **(options.fixed or {})}
        expected = np.array([given.get(name, 0.0) for name in context.names])
        unguessed = Start(np.zeros((1, len(expected))), expected)
        if measurement_errors.sigmas:
            exact = Noise(MeasurementErrors(measurement_errors.divisors, {}))
            model = CurveModel.of(context, ModelKind.CURVE, restrictions, periods)
            curve = CurveProblem(binding._replace(noise=exact), model)
            problem = NonlinearEIVProblem(binding, kind, curve, linear, unguessed)
        else:
            model = CurveModel.of(context, kind, restrictions, periods)
            problem = curve = CurveProblem(binding, model, unguessed)
        if (short := problem.df_resid <= 0).any():
            raise InputError(
                f"{problem.response_names[int(short.argmax())]} has as many parameters as there "
                "are usable rows. Include more rows, or simplify the model."
            )
        problem = problem.with_start(Start(first_guesses(problem, curve, given, control), expected))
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


def _require_errors(context: Context, measurement_errors: MeasurementErrors) -> None:
    for each in context.equations:
        if not {*each.left.names("column"), *each.right.names("column")} & set(
            measurement_errors.sigmas
        ):
            raise InputError(f"No variable in the equation for {each.name} has a σ. Give one a σ.")
    if len(measurement_errors.sigmas) < len(context.equations):
        raise InputError(
            f"{len(context.equations)} equations to a row need as many variables with a σ, but "
            f"only {', '.join(measurement_errors.sigmas)} has one. Give each response its σ."
        )


def _require_defined(problem: NonlinearProblem) -> None:
    theta = problem.guess()
    if np.isnan(theta).any() and problem.restrictions.n_constraints:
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
