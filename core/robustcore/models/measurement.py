"""What the user said about the errors of measurement: σs, prior weights and correlations."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np

from robustcore.arrays import Floats, Ints
from robustcore.exceptions import InputError, name_rows, suggest
from robustcore.models.columns import Columns, is_numeric
from robustcore.models.language.derivatives import differentiate
from robustcore.models.language.expressions import compute, parse_expression
from robustcore.models.language.spec import Equation, ModelSpec
from robustcore.models.language.syntax import Node
from robustcore.models.noise import MeasurementErrors, require_valid_sigma
from robustcore.options import Options
from robustcore.scatter_laws import CONSTANT, SCATTER_LAWS


@dataclass(frozen=True)
class Measurement:
    """Expressions over the table's columns. σs are keyed by a column, or a response's text."""

    sigmas: dict[str, Node] = field(default_factory=dict)
    weights: dict[str, Node] = field(default_factory=dict)
    correlations: dict[tuple[str, str], Node] = field(default_factory=dict)

    @property
    def columns(self) -> list[str]:
        nodes = [*self.sigmas.values(), *self.weights.values(), *self.correlations.values()]
        return [name for node in nodes for name in node.names("column")]


def read_measurement(spec: ModelSpec, options: Options, columns: Collection[str]) -> Measurement:
    def expression(value: float | str) -> Node:
        return parse_expression(value, columns) if isinstance(value, str) else Node("number", value)

    responses = [equation.name for equation in spec.equations]
    variables = list(dict.fromkeys([*spec.columns, *responses]))
    sigmas = {}
    for name, value in (options.sigma or {}).items():
        _require(name, variables, "A σ is given for '{}', which is not in the model.")
        sigmas[name] = expression(value)
    given = options.weights or {}
    weights = {}
    for name, value in (
        dict.fromkeys(responses, given) if isinstance(given, str) else given
    ).items():
        _require(name, responses, "Prior weights are given for '{}', which is no response.")
        weights[name] = expression(value)
    correlations = {}
    for pair, value in (options.correlation or {}).items():
        correlations[_pair(pair, list(sigmas) or list(spec.columns))] = expression(value)
    return Measurement(sigmas, weights, correlations)


def _require(name: str, known: list[str], complaint: str) -> None:
    if name not in known:
        raise InputError(f"{complaint.format(name)} {suggest(name, known)}")


def _pair(text: str, names: list[str]) -> tuple[str, str]:
    for first in names:
        for second in names:
            if first != second and text in (f"{first}:{second}", f"{first},{second}"):
                return first, second
    raise InputError(
        f"A correlation needs two variables that have a σ, written as x:y, not '{text}'. "
        f"Choose from: {', '.join(names)}."
    )


def evaluate_errors(
    spec: ModelSpec, measurement: Measurement, columns: Columns, rows: Ints
) -> MeasurementErrors:
    def values(node: Node) -> Floats:
        return np.broadcast_to(compute(node, columns), len(rows))

    sigmas = {name: values(node) for name, node in measurement.sigmas.items()}
    priors = {name: values(node) ** -0.5 for name, node in measurement.weights.items()}
    owners = {name: _owner(spec, name) for name in sigmas}
    coupled = None in owners.values() or len(set(owners.values())) < len(owners)
    coupled = coupled or bool(measurement.correlations)
    for name, sigma in sigmas.items():
        if name in columns and not is_numeric(columns[name]):
            raise InputError(f"'{name}' holds categories, so it cannot have a σ. Remove its σ.")
        require_valid_sigma(name, sigma, rows, may_be_zero=coupled)
    if coupled:
        return _errors_in_variables(spec, sigmas, priors, measurement, columns, rows)
    divisors = {equation.name: priors.get(equation.name) for equation in spec.equations}
    for name, sigma in sigmas.items():
        equation = owners[name]
        assert equation is not None
        if name != equation.name:
            sigma = sigma * _stretch(equation, name, columns, rows)
        prior = divisors[equation.name]
        divisors[equation.name] = sigma if prior is None else sigma * prior
    return MeasurementErrors(tuple(divisors.values()), {})


def with_implied_sigmas(
    spec: ModelSpec, measurement: Measurement, ratio: float | None, columns: Columns
) -> tuple[Measurement, tuple[str, ...]]:
    """Add the σs that a variance ratio, or an implicit equation without any, stands for."""
    forced = [f.node.value for f in spec.formula.factors if f.forced] if spec.formula else []
    numeric = [
        n for n in spec.columns if n in columns and is_numeric(columns[n]) and n not in forced
    ]
    equal = dict.fromkeys(numeric, Node("number", 1.0))
    if ratio is not None:
        if measurement.sigmas or spec.is_implicit or len(spec.response_columns) != 1:
            raise InputError(
                "A variance ratio stands in for all the σs of a model with one response. Give "
                "either the ratio, or a σ for each variable."
            )
        response = {spec.response_columns[0]: Node("number", ratio**0.5)}
        return replace(measurement, sigmas=equal | response), ()
    if spec.is_implicit and not measurement.sigmas:
        note = f"No σ is given, so {' and '.join(numeric)} are taken to have equal errors."
        return replace(measurement, sigmas=equal), (note,)
    return measurement, ()


def scatter_law(
    spec: ModelSpec, options: Options, errors: MeasurementErrors, columns: Columns
) -> str | None:
    """The law by which σ follows the signal, if any. Refuses scatter that cannot be estimated."""
    name = None if options.scatter == CONSTANT else options.scatter
    if not (name or options.intrinsic_scatter):
        return None
    if len(spec.equations) > 1 or spec.is_implicit:
        raise InputError(
            "The scatter can be modelled only for one equation with a response, such as y ~ x. "
            "Give σs or weights instead."
        )
    if name and (options.sigma or errors.sigmas):
        raise InputError(
            f"The σs and the scatter '{name}' both say how far each row may stray. Remove one, or "
            "add intrinsic scatter to the σs."
        )
    if options.intrinsic_scatter and not options.sigma:
        raise InputError("Intrinsic scatter is what lies beyond the σs, so first give a σ.")
    if errors.sigmas and spec.equations[0].name not in errors.sigmas:
        raise InputError(
            "With errors in variables, intrinsic scatter needs a response that is a plain column "
            "with a σ, which may be 0. Compute that column first."
        )
    has_one_x = len(spec.predictors) == 1 and is_numeric(columns.get(spec.predictors[0], ()))
    if name and SCATTER_LAWS[name].follows_x and not has_one_x:
        raise InputError(
            f"{SCATTER_LAWS[name].title} need a model with one numeric predictor. Choose "
            "proportional scatter, or write the prior weights out."
        )
    return name


def _owner(spec: ModelSpec, name: str) -> Equation | None:
    """The one equation whose response carries this σ, if no other part of the model does."""
    if spec.is_implicit or any(name in each.right.names("column") for each in spec.equations):
        return None
    if spec.formula and any(name in each.node.names("column") for each in spec.formula.factors):
        return None
    found = [each for each in spec.equations if name in (each.name, *each.left.names("column"))]
    return found[0] if len(found) == 1 else None


def _stretch(equation: Equation, name: str, columns: Columns, rows: Ints) -> Floats:
    """How much a transformed response, such as log(y), magnifies the error of its column."""
    left = differentiate((equation.left,), (), (name,))
    slope = np.abs(left.jacobian([columns[name], *left.inputs(columns)], [0])[0, 0])
    if (flat := ~(np.isfinite(slope) & (slope > 0))).any():
        raise InputError(
            f"The σ of '{name}' cannot be carried over to {equation.name} in "
            f"{name_rows(rows[flat])}. Give the σ of '{equation.name}' itself."
        )
    return slope


def _errors_in_variables(
    spec: ModelSpec,
    sigmas: dict[str, Floats],
    priors: dict[str, Floats],
    measurement: Measurement,
    columns: Columns,
    rows: Ints,
) -> MeasurementErrors:
    for name in sigmas:
        if name not in columns:
            raise InputError(
                f"With errors in variables, give the σ of the measured column, not of '{name}'."
            )
    if len(set(measurement.weights.values())) > 1 or 0 < len(priors) < len(spec.equations):
        raise InputError(
            "With errors in variables a row is weighed as a whole. Give one set of prior weights."
        )
    prior = next(iter(priors.values()), 1.0)
    # Responses come last, so that the triangular factors can move them alone.
    ordered = (*spec.predictors, *spec.response_columns)
    sigmas = {name: sigmas[name] * prior for name in ordered if name in sigmas}
    notes = tuple(
        f"'{name}' has no σ, so it is taken as exact. Give it one if it has error."
        for name in spec.response_columns
        if name not in sigmas
    )
    factors = _correlation_factors(sigmas, measurement, columns, rows)
    errors = MeasurementErrors.in_variables(len(spec.equations), sigmas, factors, rows)
    return replace(errors, notes=notes)


def _correlation_factors(
    sigmas: dict[str, Floats], measurement: Measurement, columns: Columns, rows: Ints
) -> Floats | None:
    if not measurement.correlations:
        return None
    names = list(sigmas)
    matrices = np.tile(np.eye(len(names)), (len(rows), 1, 1))
    for pair, node in measurement.correlations.items():
        if not set(pair) <= set(names):
            raise InputError(
                f"Give '{pair[0]}' and '{pair[1]}' a σ each, as well as a correlation."
            )
        i, j = map(names.index, pair)
        matrices[:, i, j] = matrices[:, j, i] = np.nan_to_num(compute(node, columns), nan=2)
    if (bad := np.linalg.eigvalsh(matrices)[:, 0] < 1e-12).any():
        raise InputError(
            f"The error correlations are impossible in {name_rows(rows[bad])}. Each must lie "
            "strictly between −1 and 1, and they must agree with each other."
        )
    return np.asarray(np.linalg.cholesky(matrices), dtype=float).transpose(1, 2, 0)
