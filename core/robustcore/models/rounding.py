"""The step to which a response was rounded, read from its values.

Decimals give the step by their last digit and the greatest common divisor of their differences.
Other lattices, such as thirds or converted units, are found among the fractions of the smallest
difference.
"""

import math

import numpy as np

from robustcore.arrays import Floats, thin
from robustcore.models.columns import is_numeric
from robustcore.models.language.expressions import compute
from robustcore.models.problem import EPSILON, Problem

__all__ = ["rounding_step", "rounding_steps"]

_DECADES = 10.0 ** -np.arange(10)[:, None]
_FRACTIONS = np.arange(1.0, 201)[:, None]


def rounding_step(values: Floats) -> float:
    """The spacing of the lattice that holds the values, or 0 if there is none."""
    distinct = np.unique(values[np.isfinite(values)])
    gaps = np.diff(distinct)
    real = gaps > 8 * EPSILON * np.abs(distinct[1:])
    if not real.any():
        return 0.0
    gaps, sizes = gaps[real], np.abs(distinct[1:][real])
    # Two or three values lie on a coarse lattice of their own, however they were measured.
    is_evident = len(gaps) >= 3 or (len(gaps) == 2 and math.isclose(*gaps, rel_tol=1e-6))
    coarsest = 10.0 ** math.floor(math.log10(gaps.min() * 1.001))
    units = _DECADES * (coarsest if is_evident else min(coarsest, 1))
    multiples = distinct / units
    readable = np.abs(multiples) < 1e12
    # The allowance admits decimals that have passed through single precision.
    allowed = np.minimum(2e-7 * np.abs(multiples), 1e-3) + 1e-9
    whole = (np.abs(multiples - multiples.round()) <= allowed) | ~readable
    if (fits := whole.all(axis=1) & (readable.mean(axis=1) > 0.5)).any():
        first = int(fits.argmax())
        counts = multiples[first, readable[first]].round().astype(np.int64)
        return float(units[first, 0]) * (int(np.gcd.reduce(np.diff(counts))) if is_evident else 1)
    if not is_evident:
        return 0.0
    order = np.argsort(gaps)[: 1 + min(3 * len(gaps) // 4, 30)]
    least, fractions = gaps.min(), _FRACTIONS
    # One gap rules out nearly every fraction.
    for chosen in (order[-1:], order):
        multiples = gaps[chosen] / least * fractions
        allowed = np.minimum(64 * EPSILON * sizes[order].max() / least * multiples + 1e-7, 1e-4)
        fractions = fractions[(np.abs(multiples - multiples.round()) <= allowed).all(axis=1)]
        if not len(fractions):
            return 0.0
    return float(least / fractions[0, 0])


def rounding_steps(problem: Problem, theta: Floats, equation: int) -> tuple[float, Floats]:
    """The response's step in its own units, and in each row's residual; 0 if it has none."""
    left = problem.context.equations[equation].left
    names = left.names("column")
    explicit = problem.dimension == 1 and not problem.context.equations[equation].implicit
    if not explicit or len(names) != 1 or not is_numeric(values := problem.columns[names[0]]):
        return 0.0, np.zeros(1)
    if (step := problem.memo.get(key := ("rounding step", names[0]))) is None:
        step = problem.memo[key] = rounding_step(thin(values, 512))
    if not step:
        return 0.0, np.zeros(1)
    steps = np.full(1, step)
    if left.op != "column":
        above = compute(left, {names[0]: values + step})
        steps = np.nan_to_num(np.abs(above - problem.observed(equation)), posinf=0)
    if problem.context.has_sigma:
        steps = steps / problem.response_sigma(theta, equation)
    return step, steps
