"""Bind a model to a table, choosing the kind of Problem that it needs."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from robustcore.arrays import Ints
from robustcore.control import Control
from robustcore.deferred import pd
from robustcore.exceptions import InputError
from robustcore.frozen import read_only
from robustcore.models.choosing import general_problem
from robustcore.models.columns import (
    Columns,
    Source,
    column_names,
    detached,
    read_columns,
    unreadable_cells,
)
from robustcore.models.language.formula import Regressor, expand, factors_in_use, find_levels
from robustcore.models.language.linearity import linear_parts
from robustcore.models.language.spec import ModelSpec, parse_model
from robustcore.models.language.syntax import Node, product
from robustcore.models.linear import LinearProblem
from robustcore.models.measurement import (
    evaluate_errors,
    read_measurement,
    scatter_law,
    with_implied_sigmas,
)
from robustcore.models.noise import MeasurementErrors
from robustcore.models.problem import Context, Problem
from robustcore.models.rows import (
    require_defined,
    require_enough,
    require_in_table,
    unknown_rows,
    usable_rows,
)
from robustcore.models.slips import check_slips, column_hints
from robustcore.options import Options
from robustcore.reading import require_settled

__all__ = ["prepare"]

_MOST_CELLS = 400_000_000


def prepare(
    frame: pd.DataFrame,
    model: str,
    options: Options | None = None,
    control: Control | None = None,
    notes: tuple[str, ...] = (),
) -> Problem:
    """Bind a model to a table, without fitting it.

    Parameters
    ----------
    frame : DataFrame
        Its rows are numbered by position, from 1.
    model : str
        A formula, or one or more equations.
    options : Options, optional
        Those that shape the model are read: σs, weights, exclusions, bounds and the like.
    control : Control, optional
        Reports progress, and lets another thread cancel.
    notes : tuple of str, optional
        Warnings to pass on to the fit, such as the reader's.

    Returns
    -------
    Problem

    Examples
    --------
    >>> frame = pd.DataFrame({"x": [1, 2, None, 4], "y": [2, 3, 5, 9]})
    >>> problem = prepare(frame, "y ~ x")
    >>> problem.names, problem.rows.tolist()
    (('Intercept', 'x'), [1, 2, 4])
    """
    with np.errstate(all="ignore"):
        return _prepare(Source(frame), model, options or Options(), control or Control(), notes)


def prepare_within(source: Source, model: str, options: Options, control: Control) -> Problem:
    """As `prepare`, for one group of a table's rows, which keep their numbers."""
    with np.errstate(all="ignore"):
        return _prepare(source, model, options, control, ())


def _prepare(
    source: Source, model: str, options: Options, control: Control, notes: tuple[str, ...]
) -> Problem:
    frame, within = source.frame, source.within
    require_in_table(options.exclude, len(frame))
    numbers = np.arange(1, len(frame) + 1) if within is None else within + 1
    frame = frame if within is None else frame.iloc[within]
    spec = parse_model(model, frame.columns)
    notes += check_slips(spec, column_names(frame), options)
    if spec.formula:
        # A column that the formula removes again must not cost rows for its missing values.
        used = [spec.equations[0].left, *(each.node for each in factors_in_use(spec.formula))]
    else:
        used = [side for each in spec.equations for side in (each.left, each.right)]
    measurement = read_measurement(spec, options, column_names(frame))
    names = dict.fromkeys(
        [*(n for node in used for n in node.names("column")), *measurement.columns]
    )
    require_settled(source.frame, names)
    columns = read_columns(frame, names)
    notes += tuple(unreadable_cells(frame, columns, numbers))
    exclude = options.exclude
    if options.reads_unknown_rows:  # They are empty on purpose, and call for no warning.
        exclude = tuple(
            sorted({*(exclude or ()), *numbers[unknown_rows(spec, columns) - 1].tolist()})
        )
    rows, columns, dropped = usable_rows(columns, numbers, exclude, measurement.weights)
    rows, columns = read_only(rows), detached(columns, frame)
    if len(rows) * len(spec.equations) < 2:
        # Too few even to find a formula's categories, so its terms are counted instead.
        least = len(spec.parameters) or len(spec.terms) + spec.has_intercept
        require_enough(len(rows), len(spec.equations), max(least, 1), dropped)
    for node in used:
        require_defined(node, model, columns, rows)
    measurement, implied = with_implied_sigmas(spec, measurement, options.variance_ratio, columns)
    measurement_errors = read_only(evaluate_errors(spec, measurement, columns, rows))
    context, regressors, offset = _describe(spec, columns)
    notes = (*notes, *dropped, *implied, *measurement_errors.notes)
    context = replace(
        context, notes=notes, has_sigma=measurement_errors.given, measurement=measurement
    )
    context = replace(
        context,
        hints=column_hints(spec, column_names(frame)),
        scatter=scatter_law(spec, options, measurement_errors, columns),
        has_intrinsic_scatter=bool(options.intrinsic_scatter),
        source=source,
    )
    if len(rows) * len(context.names) > _MOST_CELLS:
        raise InputError(
            f"{len(rows):,} rows by {len(context.names)} coefficients is more than the limit of "
            f"{_MOST_CELLS:,} cells. Use fewer rows or terms."
        )
    held = len(options.fixed or ()) + len(options.constraints or ())
    require_enough(len(rows), len(spec.equations), len(context.names) - held, dropped)
    control.check()
    return _problem(
        context, rows, columns, regressors, offset, measurement_errors, options, control
    )


def _describe(
    spec: ModelSpec, columns: Columns
) -> tuple[Context, tuple[Regressor, ...], Node | None]:
    """The model's context and, if it is one linear equation, its design and fixed part."""
    equation = spec.equations[0]
    if spec.formula:
        levels = find_levels(spec.formula, columns)
        regressors = expand(spec.formula, levels)
        terms = (product([Node("parameter", each.name), each.node]) for each in regressors)
        written_out = replace(equation, right=Node("+", args=tuple(terms)))
        names = tuple(each.name for each in regressors)
        labels = tuple(each.term for each in regressors)
        return Context(spec, (written_out,), names, levels, labels), regressors, None
    context = Context(spec, spec.equations, spec.parameters)
    if len(spec.equations) > 1 or equation.implicit or not (parts := linear_parts(equation.right)):
        return context, (), None
    return context, tuple(Regressor(n, n, parts[n]) for n in spec.parameters), parts.get(None)


def _problem(
    context: Context,
    rows: Ints,
    columns: Columns,
    regressors: tuple[Regressor, ...],
    offset: Node | None,
    measurement_errors: MeasurementErrors,
    options: Options,
    control: Control,
) -> Problem:
    restricted = options.fixed or options.bounds or options.constraints
    plain = not (restricted or options.wrap or measurement_errors.sigmas)
    linear = None
    if regressors and not restricted:
        for node in filter(None, [offset, *(each.node for each in regressors)]):
            if not context.spec.formula:
                require_defined(node, context.spec.text, columns, rows)
        linear = LinearProblem(
            context, rows, columns, regressors, measurement_errors.divisors[0], offset
        )
        if linear.warnings:
            linear = linear.with_notes(linear.warnings)
        context = linear.context
        if plain:
            return linear
    return general_problem(context, rows, columns, measurement_errors, linear, options, control)
