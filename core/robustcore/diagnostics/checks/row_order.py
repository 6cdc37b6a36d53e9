"""Faults along the order of the rows: a drift, or correlation between neighbours."""

import math

import numpy as np

from robustcore.arrays import Floats, Ints
from robustcore.diagnostics.checks.added_terms import gain_from, neighbours_correlation, polynomials
from robustcore.diagnostics.checks.evidence import Detected, Evidence
from robustcore.diagnostics.checks.finding import Finding, Kind, Picture
from robustcore.diagnostics.checks.other_columns import spare_columns

__all__ = ["correlation_test", "drift", "follows_rows", "serial_correlation"]

_LEAST_ROWS = 12
#: This correlation widens the true standard error of a mean by about a third.
_NOTABLE = 0.3


def follows_rows(values: Floats) -> bool:
    """Whether the rows are sorted by these values, rising or falling, with few exceptions."""
    steps = np.sign(np.diff(values))
    rising, falling = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return bool(min(rising, falling) <= 0.01 * max(rising, falling) and max(rising, falling) > 1)


def correlation_test(evidence: Evidence, order: Ints) -> tuple[float, float]:
    """The correlation of neighbours in this order, and the log of its one-sided p-value.

    Its mean under independence is that of Durbin and Watson (1950) for this design.
    """
    from scipy.special import log_ndtr

    order = order[evidence.kept[order]]
    design = np.linalg.qr(evidence.design[order])[0]
    df = len(order) - design.shape[1]
    if df < _LEAST_ROWS or evidence.scale < 1.5 * evidence.least.mean():
        return 0.0, 0.0
    values = evidence.centred[order].clip(-2.5 * evidence.scale, 2.5 * evidence.scale)
    rho = neighbours_correlation(values)
    excess = rho + float(np.sum(design[1:] * design[:-1])) / df
    return rho, float(log_ndtr(-excess * math.sqrt(df + 2))) if excess > _NOTABLE else 0.0


def _has_order(evidence: Evidence) -> bool:
    """Rows that are sorted by the response would show a drift under any model."""
    is_sorted = evidence.is_explicit and follows_rows(evidence.observed) and evidence.scale > 0
    is_steep = any(map(follows_rows, evidence.predictors.values()))
    return evidence.n_obs >= _LEAST_ROWS and (is_steep or not is_sorted)


def _level(evidence: Evidence) -> float:
    """Unless some column follows the rows, as a time would, their order may mean nothing."""
    spares = (each.values for each in spare_columns(evidence.fit.problem) if not each.levels)
    is_timed = any(map(follows_rows, (*evidence.predictors.values(), *spares)))
    return evidence.level / (2 if is_timed else 100)


def drift(evidence: Evidence) -> Detected | None:
    if not _has_order(evidence) or any(map(follows_rows, evidence.predictors.values())):
        return None
    rows = evidence.rows.astype(float)
    bases = [polynomials(rows, degree) for degree in (1, 3)]
    most = math.log(_level(evidence) / len(bases))
    if min(gain_from(evidence, terms).log_p for terms in bases) > most:
        return None
    after = evidence.with_terms(bases[-1])
    # Correlated errors wander too, and are the better account if a trend does not remove them.
    rho = max(neighbours_correlation(after.centred[after.kept]), 0)
    inflation = (1 + rho) / max(1 - rho, 0.02)
    log_p = min(gain_from(evidence, terms, None, inflation).log_p for terms in bases)
    if log_p > most:
        return None
    text = "The residuals drift along the rows: something changed as they were recorded."
    return Detected(Finding(Kind.DRIFT, text, evidence.against(rows, "Row")), after, log_p)


def serial_correlation(evidence: Evidence) -> Detected | None:
    rho, log_p = correlation_test(evidence, np.arange(evidence.n_obs))
    if log_p > math.log(_level(evidence)) or not _has_order(evidence):
        return None
    text = (
        f"Neighbouring rows have like residuals (correlation {rho:.2f}), so they are not "
        "independent, and the standard errors are too small."
    )
    residuals = evidence.fit.responses[evidence.equation].residuals
    ends = np.quantile(residuals[evidence.kept], [0, 1])
    titles = "Residual of the row before", "Residual"
    picture = Picture(
        evidence.rows[1:], residuals[:-1], residuals[1:], *titles, ((ends, rho * ends),)
    )
    return Detected(Finding(Kind.SERIAL_CORRELATION, text, picture), evidence, log_p)
