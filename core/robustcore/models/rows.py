"""Which rows a fit uses, and what it says about those that it cannot."""

from collections.abc import Mapping, Sequence

import numpy as np

from robustcore.arrays import Ints, Mask
from robustcore.exceptions import InputError, name_rows
from robustcore.models.columns import Column, Columns, is_numeric
from robustcore.models.language.expressions import compute
from robustcore.models.language.spec import ModelSpec
from robustcore.models.language.syntax import Node


def usable_rows(
    columns: Columns, numbers: Ints, exclude: Sequence[int] | None, weights: Mapping[str, Node]
) -> tuple[Ints, Columns, list[str]]:
    """The numbers of the rows that remain, the columns cut down to them, and notes on the rest."""
    size = len(numbers)
    keep = np.isin(numbers, exclude, invert=True) if exclude else np.ones(size, bool)
    notes = []
    masks = ((name, _gaps(values)) for name, values in columns.items())
    gaps = {name: mask for name, mask in masks if mask is not None and (mask & keep).any()}
    if gaps:
        dropped = np.logical_or.reduce(list(gaps.values())) & keep
        where = ", ".join(f"'{name}'" for name in gaps)
        notes.append(left_out(numbers[dropped], f"a missing or infinite value in {where}"))
        keep &= ~dropped
    for node in set(weights.values()):
        values = np.broadcast_to(compute(node, columns), size)
        if (bad := ~((values >= 0) & (values < np.inf)) & keep).any():
            raise InputError(
                f"The prior weight is negative or undefined in {name_rows(numbers[bad])}. "
                "Weights must be zero or more."
            )
        if (weightless := (values == 0) & keep).any():
            notes.append(left_out(numbers[weightless], "a prior weight of zero"))
            keep &= ~weightless
    if keep.all():
        return numbers, columns, notes
    return numbers[keep], {name: v[keep] for name, v in columns.items()}, notes


def lacks_only(name: str, columns: Columns) -> Mask:
    """The rows in which this numeric column is empty, and the others hold numbers."""
    others = [np.isfinite(values) for other, values in columns.items() if other != name]
    return np.logical_and.reduce([np.isnan(columns[name]), *others])


def unknown_rows(spec: ModelSpec, columns: Columns) -> Ints:
    """The numbers of the rows whose one numeric predictor is to be found from their response."""
    numeric = [name for name in spec.predictors if name in columns and is_numeric(columns[name])]
    own = {name: columns[name] for name in (*numeric, *spec.response_columns)}
    if len(numeric) != 1 or len(spec.equations) > 1 or not all(map(is_numeric, own.values())):
        return np.zeros(0, int)
    return np.flatnonzero(lacks_only(numeric[0], own)) + 1


def _gaps(values: Column) -> Mask | None:
    if not is_numeric(values):
        return np.asarray(values.isna())
    finite = np.isfinite(values)
    return None if finite.all() else ~finite


def require_in_table(exclude: Sequence[int] | None, size: int) -> None:
    if exclude and exclude[-1] > size:
        raise InputError(
            f"Row {exclude[-1]:,} cannot be excluded: the table has {size:,} rows, numbered from 1."
        )


def left_out(rows: Ints, reason: str) -> str:
    count = "1 row was" if len(rows) == 1 else f"{len(rows):,} rows were"
    return f"{count} left out for {reason}: {name_rows(rows)}."


def require_defined(
    node: Node, text: str, columns: Columns, rows: Ints, allow_infinite: bool = False
) -> None:
    """Refuse a transform of the data, such as log(x), that fails on some rows."""
    if node.op == "column":
        return
    if node.names("parameter"):
        # Inside a curve an infinity may have a limit, as log(dose) has at a dose of zero.
        for arg in node.args:
            require_defined(arg, text, columns, rows, allow_infinite=True)
        return
    found = np.broadcast_to(compute(node, columns), len(rows))
    if (undefined := np.isnan(found) if allow_infinite else ~np.isfinite(found)).any():
        raise InputError(
            f"{node.source(text)} is undefined in {name_rows(rows[undefined])}. Exclude "
            "those rows, or change the model.",
            node.span,
        )


def require_enough(size: int, equations: int, parameters: int, notes: Sequence[str]) -> None:
    if size * equations <= parameters:
        needed = parameters // equations + 1
        have = "1 row is" if size == 1 else f"{size} rows are"
        raise InputError(
            f"The model has {parameters} coefficient{'s' * (parameters != 1)}, so it needs at "
            f"least {needed} rows, but {have} usable. Include more rows, or simplify the model. "
            f"{' '.join(notes)}".strip()
        )
