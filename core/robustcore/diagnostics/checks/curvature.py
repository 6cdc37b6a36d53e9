"""Curvature: a smooth function of a predictor is left in the residuals.

A robust fit of a straight line to a curve may keep one stretch and reject the rest. So rejected
rows are heard too, if they lead away from the fit step by step at an end of the predictor. A
cluster that stands apart does not, and remains a cluster of outliers.
"""

import math
from collections.abc import Iterator

import numpy as np

from robustcore.arrays import Floats, Mask
from robustcore.diagnostics.checks.added_terms import gain_from, neighbours_correlation, polynomials
from robustcore.diagnostics.checks.evidence import Detected, Evidence, ranks
from robustcore.diagnostics.checks.finding import Finding, Kind
from robustcore.diagnostics.checks.row_order import correlation_test, follows_rows

__all__ = ["curvature"]

FITTED = "the fitted value"
_MOST_PREDICTORS = 12
#: A run of outliers leads away if its far end is this many times as far out as its near end.
_GROWTH = 2.5
#: With the run restored, a curve may leave at most this many times the scatter of the others.
_SCATTER_WITH_RUN = 3.0


def curvature(evidence: Evidence) -> Detected | None:
    along = dict(list(evidence.predictors.items())[:_MOST_PREDICTORS])
    if len(along) > 1:
        along[FITTED] = evidence.fitted
    tests = [(_log_p(evidence, x) + math.log(len(along)), name) for name, x in along.items()]
    log_p, name = min(tests, default=(0.0, ""))
    if log_p > math.log(2 * evidence.level):
        return None
    x = along[name]
    after = evidence.with_terms(
        np.column_stack(list(_bases(x))), evidence.kept | _runs(evidence, x)
    )
    after = after.excusing(_in_stretches(after, x))
    text = f"The model has the wrong shape: the residuals bend with {name}."
    picture = evidence.against(x, name if name != FITTED else "Fitted value")
    rows = evidence.rows[after.kept & ~evidence.kept]
    columns = (name,) if name != FITTED else ()
    return Detected(Finding(Kind.CURVATURE, text, picture, rows, columns), after, log_p)


def _in_stretches(evidence: Evidence, x: Floats) -> Mask:
    """Outliers next to others on the same side, as where a peak is too sharp for the bases."""
    order = np.argsort(x, kind="stable")
    sides = np.where(evidence.kept, 0, np.sign(evidence.residuals))[order]
    found = np.zeros(len(x), bool)
    pairs = (sides[1:] == sides[:-1]) & (sides[1:] != 0)
    found[order[1:][pairs]] = found[order[:-1][pairs]] = True
    return found


def _bases(x: Floats) -> Iterator[Floats]:
    """A parabola, a logarithm, and polynomials in the rank, which suit any spacing."""
    levels = np.unique(x)
    yield np.square((x - np.median(x)) / np.ptp(x))[:, None]
    if levels[0] >= 0 and levels[-1] > 8 * (least := levels[0] or levels[1] / 3):
        yield np.log(np.maximum(x, least))[:, None]
    if len(levels) > 4 and len(x) > 8:
        yield polynomials(ranks(x), 3 if len(x) < 20 else 4)
    if len(levels) > 7 and len(x) > 30:
        yield polynomials(ranks(x), 9)


def _log_p(evidence: Evidence, x: Floats) -> float:
    """The least of several tests, with Bonferroni's allowance."""
    bases = list(_bases(x))
    inflation = _inflation(evidence, x, bases)
    found = [gain_from(evidence, terms, inflation=inflation).log_p for terms in bases]
    if (runs := _runs(evidence, x)).any():
        gains = (gain_from(evidence, terms, evidence.kept | runs) for terms in bases)
        found += [g.log_p for g in gains if g.scale < _SCATTER_WITH_RUN * evidence.scale]
    # Waves and narrow peaks make neighbours alike; but in sorted rows so does serial correlation.
    if len(evidence.predictors) == 1 and not follows_rows(x) and len(np.unique(x)) > len(x) / 2:
        found.append(correlation_test(evidence, np.argsort(x, kind="stable"))[1] + math.log(5))
    return min(found) + math.log(len(bases))


def _inflation(evidence: Evidence, x: Floats, bases: list[Floats]) -> float:
    """What serial correlation multiplies F by, in rows that are sorted by x."""
    if evidence.n_obs < 30 or not follows_rows(x):
        return 1.0
    after = evidence.with_terms(np.column_stack(bases))
    # Fitting q smooth columns lowers the correlation by about q/n.
    bias = after.design.shape[1] / evidence.n_obs
    rho = neighbours_correlation(after.centred[after.kept]) + bias
    return (1 + rho) / max(1 - rho, 0.05) if rho > 1.5 / math.sqrt(evidence.n_obs) else 1.0


def _runs(evidence: Evidence, x: Floats) -> Mask:
    """The outliers at either end of x that lead away from the fit, on one side and step by step."""
    found = np.zeros(evidence.n_obs, bool)
    if evidence.kept.all():
        return found
    for outward in (x, -x):
        inner = outward[evidence.kept]
        # Among many rows, noise leaves a few of the run kept.
        beyond = (outward >= np.quantile(inner, 0.97, method="higher")) & ~evidence.kept
        if len(np.unique(outward[beyond])) < 2:
            continue
        order = np.flatnonzero(beyond)[np.argsort(outward[beyond], kind="stable")]
        sizes = evidence.centred[order] * np.sign(np.median(evidence.centred[order]))
        steps = np.array([np.median(part) for part in np.array_split(sizes, min(len(sizes), 8))])
        is_steady = np.all(np.diff(steps) > -2 * evidence.scale - 0.15 * steps[:-1])
        if steps[0] > 0 and is_steady and steps[-1] > _GROWTH * steps[0]:
            found[order[sizes > 0]] = not _falls_back(evidence, outward, beyond)
    return found


def _falls_back(evidence: Evidence, outward: Floats, run: Mask) -> bool:
    """Whether the run's response lies back among the others', as it does when x was mistyped."""
    kept = evidence.kept
    others = np.column_stack([outward, *evidence.predictors.values()])[kept]
    others = others[:, [True, *(abs(np.corrcoef(others.T)[0, 1:]) < 1 - 1e-9)]]
    slope = np.linalg.lstsq(others - others.mean(axis=0), evidence.fitted[kept])[0][0]
    heights = np.sign(slope) * (evidence.centred * evidence.sigmas + slope * outward)
    if len(evidence.predictors) == 1:
        heights = np.sign(slope) * evidence.observed
    rise, noise = abs(slope) * np.ptp(outward[kept]), evidence.scale * np.median(evidence.sigmas)
    reached = np.quantile(heights[kept], 0.9)
    return bool(rise > 5 * noise and heights[run].min() < reached - max(3 * noise, 0.1 * rise))
