"""The difference and the ratio of a parameter between two groups.

A parameter that cannot be zero, such as an EC50, is compared in its logarithm, and the limits of
its difference are recovered from those of the two values (Zou and Donner 2008). Any other is
compared by its difference, and its ratio has Fieller's limits.
"""

import math
from typing import NamedTuple

import numpy as np

from robustcore.answers.derived import derive
from robustcore.arrays import Floats
from robustcore.inference.intervals import critical_value, two_sided_p

__all__ = ["Contrast", "contrast"]


class Contrast(NamedTuple):
    difference: float
    difference_lower: float
    difference_upper: float
    ratio: float
    ratio_lower: float
    ratio_upper: float
    p: float


def contrast(
    values: Floats,
    covariance: Floats,
    dfs: Floats | float,
    never_zero: bool,
    level: float,
    count: int,
) -> Contrast:
    """The first value against the second, as one of `count` comparisons, by Šidák's (1967) rule.

    `dfs` has each value's degrees of freedom, or is one number if they have one scale.
    """
    level = min(level ** (1 / count), 1 - 1e-12)
    is_log = never_zero and values[0] * values[1] > 0
    gradient = np.array([1, -1]) / (values if is_log else 1)
    df = satterthwaite(gradient**2 * covariance.diagonal(), dfs)
    named = dict(zip("ab", values.tolist(), strict=True))
    ratio = derive("a/b", named, covariance, df, level, "ab" if is_log else ())
    error, critical = np.sqrt(gradient @ covariance @ gradient), critical_value(level, df)
    difference = values[0] - values[1]
    if is_log:
        errors = np.sqrt(covariance.diagonal())
        ends = values * np.exp(np.array([[-critical], [critical]]) * errors / values)
        (below, above), correlation = np.abs(ends - values), covariance[0, 1] / errors.prod()
        reach = [
            _combined(below[0], above[1], correlation),
            _combined(above[0], below[1], correlation),
        ]
    else:
        reach = [critical * error] * 2
    p = two_sided_p((math.log(values[0] / values[1]) if is_log else difference) / error, df)
    limits = difference - reach[0], difference + reach[1]
    adjusted = -np.expm1(count * np.log1p(-p))
    found = difference, *limits, ratio.estimate, ratio.lower, ratio.upper, adjusted
    return Contrast(*map(float, found))


def _combined(one: float, other: float, correlation: float) -> float:
    if math.isinf(size := np.hypot(one, other)):
        return size
    return float(size * np.sqrt(1 - 2 * correlation * (one / size) * (other / size)))


def satterthwaite(variances: Floats, dfs: Floats | float) -> float:
    """The degrees of freedom of a sum of independent variances."""
    if np.ndim(dfs) == 0:
        return float(dfs)
    shares = variances / variances.sum()
    found = 1 / np.sum(shares**2 / dfs)
    return float(np.min(dfs) if np.isnan(found) else found)
