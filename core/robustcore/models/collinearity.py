"""Warnings of columns that are so nearly a combination of others that their effects blur."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from robustcore.arrays import Floats, thin
from robustcore.linalg import triangular
from robustcore.models.conditioning import Conditioning, Dependent, triangular_factor
from robustcore.models.language.formula import Regressor
from robustcore.models.problem import Context

#: A misfit this small inflates the standard errors of the coefficients 200 times.
_NEARLY_DEPENDENT = 5e-3
_MOST_WARNINGS, _MOST_PARTNERS = 3, 8


@dataclass(frozen=True)
class NearDependence:
    """A column is nearly `constant` plus a combination of earlier columns, in the user's units."""

    column: int
    coefficients: dict[int, float]
    constant: float
    #: The length of what is left over, as a share of the column's own.
    misfit: float


def collinearity_warnings(
    context: Context,
    regressors: Sequence[Regressor],
    design: Floats,
    conditioning: Conditioning,
    intercept: int | None,
    sigma: Floats | None,
) -> tuple[str, ...]:
    """A sentence for each such column of the design (columns by rows)."""
    if conditioning.mixing is None:
        return ()
    reads = [set(each.node.names("column")) for each in regressors]
    categories = {name for factor in context.levels for name in factor.node.names("column")}

    def is_surprising(found: NearDependence) -> bool:
        # Powers and interactions of a column far from zero are alike by construction, and
        # without an intercept so are such a column and the categories that stand in for one.
        partners = [reads[at] for at in found.coefficients]
        stand_in = intercept is None and all(each <= categories for each in partners)
        alike = any(reads[found.column] & each for each in partners)
        return bool(partners) and not (stand_in or alike)

    labels = [_label(each, context) for each in regressors]
    found = _near_dependences(design, conditioning, intercept, sigma, is_surprising)
    return tuple(_sentence(each, labels) for each in found[:_MOST_WARNINGS])


def _label(regressor: Regressor, context: Context) -> str:
    if context.spec.formula:
        return regressor.name
    node = regressor.node
    return node.value if node.op == "column" else f"(the term of {regressor.name})"


def _sentence(found: NearDependence, labels: Sequence[str]) -> str:
    digits = round(-math.log10(found.misfit))

    def signed(value: float, label: str = "") -> str:
        size = f"{abs(value):.{np.clip(digits - 1, 2, 5)}g}"
        term = label if label and size == "1" else f"{size}·{label}".removesuffix("·")
        return f"{'−' if value < 0 else '+'} {term}"

    terms = [signed(value, labels[at]) for at, value in found.coefficients.items()]
    terms += [signed(found.constant)] if found.constant else []
    combination = " ".join(terms[:_MOST_PARTNERS] + ["+ …"] * (len(terms) > _MOST_PARTNERS))
    combination = combination.removeprefix("+ ") if terms[0][0] == "+" else f"−{combination[2:]}"
    names = [f"'{labels[at]}'" for at in list(found.coefficients)[:_MOST_PARTNERS]]
    return (
        f"'{labels[found.column]}' is nearly collinear with {', '.join(names)}: "
        f"{labels[found.column]} is {combination} to {digits} digits. Their "
        "coefficients mean little one by one. Take one of them out of the model."
    )


def _near_dependences(
    design: Floats,
    conditioning: Conditioning,
    intercept: int | None,
    sigma: Floats | None,
    matters: Callable[[NearDependence], bool],
) -> list[NearDependence]:
    """Those that matter. All the rows are looked at only if a sample shows one."""
    plain = replace(conditioning, mixing=None)

    def find(design: Floats, sigma: Floats | None) -> list[NearDependence]:
        factor = triangular_factor(plain, design, sigma)
        return list(filter(matters, _nearly_dependent(factor, plain, intercept)))

    size = 1024 + 8 * len(design)
    with suppress(Dependent):
        found = find(thin(design, size), None if sigma is None else thin(sigma, size))
        if not found or design.shape[1] <= size:
            return found
    with suppress(Dependent):
        return find(design, sigma)
    return []


def _nearly_dependent(
    factor: Floats, plain: Conditioning, intercept: int | None
) -> Iterator[NearDependence]:
    if intercept is not None:
        # The constant goes first, so that a length is measured about the column's mean.
        order = np.array([intercept, *np.delete(np.arange(len(factor)), intercept)])
        factor = triangular(factor[:, order])
    else:
        order = np.arange(len(factor))
    first, kept = int(intercept is not None), list[int]()
    lengths = np.linalg.norm(factor[first:], axis=0)
    centres, spreads = plain.centres[order], plain.spreads[order]
    for at in range(first, len(factor)):
        if abs(factor[at, at]) > _NEARLY_DEPENDENT * lengths[at]:
            kept.append(at)
            continue
        target = factor[first:, at]
        shares = np.linalg.lstsq(factor[first:, kept], target)[0]
        noise = np.linalg.norm(target - factor[first:, kept] @ shares)
        used = np.array(kept, int)[np.abs(shares) * lengths[kept] > 10 * noise]
        shares = np.linalg.lstsq(factor[first:, used], target)[0]
        misfit = float(np.linalg.norm(target - factor[first:, used] @ shares) / lengths[at])
        if not 0 < misfit <= 2 * _NEARLY_DEPENDENT:
            continue
        slopes, constant = shares * spreads[at] / spreads[used], 0.0
        if first:
            level = (factor[0, at] - factor[0, used] @ shares) / factor[0, 0]
            constant = centres[at] + level * spreads[at] - slopes @ centres[used]
            constant *= abs(constant) > 3 * misfit * (
                spreads[at] + np.abs(slopes * centres[used]).sum()
            )
        coefficients = dict(zip(order[used].tolist(), slopes.tolist(), strict=True))
        yield NearDependence(int(order[at]), coefficients, float(constant), misfit)
