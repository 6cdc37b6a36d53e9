"""Whether further columns would improve the fit: an F test on the rows that are not outliers.

Three guards make it safe to act on. The gain must survive the loss of the row that supports it
most; it must be large beside the scatter and the rounding; and if what is left is correlated from
row to row, F is divided by (1 + ρ)/(1 − ρ), as for the mean of a first-order autoregression.
"""

import math
from typing import NamedTuple

import numpy as np

from robustcore.arrays import Floats, Mask
from robustcore.diagnostics.checks.evidence import Evidence
from robustcore.linalg import orthonormal

__all__ = ["Gain", "gain_from", "neighbours_correlation", "polynomials"]

#: In standard deviations, the least root mean square of an effect that matters.
_NOTABLE = 0.25
_WITHOUT_ONE_ROW = 0.05


class Gain(NamedTuple):
    #: The logarithm of the p-value; 0 if a guard fails.
    log_p: float
    #: The standard deviation that remains.
    scale: float
    #: Whether nothing at all remains, not even rounding.
    is_exact: bool = False


def polynomials(values: Floats, degree: int) -> Floats:
    """Legendre's, of degrees 1 and up, over the range of the values."""
    spread = 2 * (values - values.min()) / (np.ptp(values) or 1) - 1
    return np.polynomial.legendre.legvander(spread, degree)[:, 1:]


def neighbours_correlation(values: Floats) -> float:
    """The correlation of each value with the next, about zero."""
    return float(values[1:] @ values[:-1] / max(float(values @ values), 1e-300))


def gain_from(
    evidence: Evidence, terms: Floats, rows: Mask | None = None, inflation: float = 1.0
) -> Gain:
    """Test these columns, which are in the response's units, on the kept rows or those given."""
    rows = evidence.kept if rows is None else rows
    old = orthonormal(evidence.design[rows])
    new = evidence.over_sigmas(terms)[rows]
    new = new / np.maximum(np.linalg.norm(new, axis=0), 1e-300)
    left, sizes, _ = np.linalg.svd(new - old @ (old.T @ new), full_matrices=False)
    new = left[:, sizes > 1e-7]
    count, added = len(old), new.shape[1]
    df = count - old.shape[1] - added
    if not added or df < 2:
        return Gain(0.0, math.inf)
    before = evidence.residuals[rows] - old @ (old.T @ evidence.residuals[rows])
    after = before - new @ (new.T @ before)
    is_exact = bool(np.hypot.reduce(after) < 1e-6 * np.hypot.reduce(before))
    least = float(np.square(evidence.least[rows]).mean())
    total, remaining = float(before @ before), float(after @ after)
    variance = max(remaining / df, least)
    free_before = 1 - np.vecdot(old, old)
    free_after = free_before - np.vecdot(new, new)
    # The sums of squares without each row in turn.
    totals = total - np.square(before) / free_before.clip(1e-9)
    remainders = remaining - np.square(after) / free_after.clip(1e-9)
    weakest = np.min((totals - remainders) / np.maximum(remainders / (df - 1), least))
    is_notable = (total - remaining) / count > max(_NOTABLE**2 * variance, 2 * least)
    if not is_notable or _log_tail(weakest / added, added, df - 1) > math.log(_WITHOUT_ONE_ROW):
        return Gain(0.0, variance**0.5, is_exact)
    ratio = (total - remaining) / variance / added / inflation
    return Gain(_log_tail(ratio, added, df), variance**0.5, is_exact)


def _log_tail(ratio: float, added: int, df: int) -> float:
    """Of the F distribution. Where the area underflows, its leading factor still ranks rivals."""
    from scipy.special import fdtrc

    area = float(fdtrc(added, df, max(ratio, 0)))
    return math.log(area) if area > 1e-300 else min(-df / 2 * math.log1p(ratio * added / df), -691)
