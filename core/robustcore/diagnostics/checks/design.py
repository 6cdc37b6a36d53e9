"""Faults of the design: a coefficient that rests on one row, collinearity, and too few rows."""

import numpy as np

from robustcore.diagnostics.checks.evidence import Evidence
from robustcore.diagnostics.checks.finding import Finding, Kind, Picture
from robustcore.diagnostics.linearised import main_names
from robustcore.estimators import METHODS
from robustcore.exceptions import name_rows
from robustcore.models.linear import linear_of, ordinary_of
from robustcore.result import Fit

__all__ = ["collinearity", "few_rows", "leverage"]

#: Without such a row a standard error is five times as large. A curve's ends often come near that.
_ALONE, _ALONE_ON_A_CURVE = 0.96, 0.995
#: The variance inflation factor at which a standard error is ten times what it might be.
_INFLATION = 100
_FEW_ROWS_EACH = 8


def leverage(fit: Fit) -> Finding | None:
    problem, values = fit.problem, fit.leverage
    limit = _ALONE_ON_A_CURVE if problem.is_curved else _ALONE
    # With hardly more rows than coefficients, some row nearly always has high leverage.
    if problem.n_obs < 4 * problem.n_free_params:
        limit = 0.998
    alone = np.flatnonzero(values > limit)
    if not len(alone):
        return None
    if len(alone) == 1:
        subject, row = _resting_on(fit, int(alone[0])), name_rows(fit.rows[alone])
        text = f"{subject} rests on {row} alone: no other row can check it."
        if fit.weights[alone[0]] < 0.1:
            text = (
                f"{subject} would rest on {row} alone, which no other row can check. The default "
                "fit sets it aside, but it may well be good."
            )
    else:
        named = name_rows(fit.rows[alone], 6)
        text = f"Some coefficients rest on one row each ({named}), which no other row can check."
    shown = np.union1d(alone, np.arange(0, problem.n_obs, problem.n_obs // 4000 + 1))
    rows = fit.rows[shown]
    picture = Picture(rows, rows.astype(float), values[shown], "Row", "Leverage", guides=(0.0, 1.0))
    return Finding(Kind.LEVERAGE, text, picture, fit.rows[alone])


def _resting_on(fit: Fit, at: int) -> str:
    """The coefficient that owes most of its variance to this row."""
    problem, theta = fit.problem, fit.theta
    if problem.is_line and problem.spec.formula:
        return "The slope"
    jacobian = problem.take(np.array([at])).jacobian(theta)
    moves = problem.coefficient_map(theta) @ fit.uncertainty.covariance @ jacobian.T
    shares = np.nan_to_num(np.square(moves).sum(axis=1) / fit.covariance.diagonal())
    name = max(main_names(fit), key=lambda name: shares[fit.names.index(name)])
    return f"The coefficient of {name}" if problem.spec.formula else f"The parameter {name}"


def collinearity(evidence: Evidence) -> Finding | None:
    """Among terms in different columns: powers of one column are alike by construction."""
    linear = ordinary_of(evidence.fit.problem)
    if linear is None or len(evidence.predictors) < 2:
        return None
    chosen: dict[str, int] = {}
    for at, regressor in enumerate(linear.regressors):
        reads = regressor.node.names("column")
        if len(reads) == 1 and reads[0] in evidence.predictors:
            chosen.setdefault(reads[0], at)
    # With few rows to spare, unrelated columns are collinear by chance.
    if len(chosen) < 2 or evidence.kept.sum() < len(chosen) + 4:
        return None
    columns = linear.design[:, list(chosen.values())]
    kept = columns[evidence.kept]
    if not np.ptp(kept, axis=0).all():
        return None
    inverse = np.linalg.inv(np.corrcoef(kept.T) + 1e-14 * np.eye(len(chosen)))
    # Of those about equally inflated, the last is the one to blame.
    worst = int(np.flatnonzero(inverse.diagonal() >= 0.2 * inverse.diagonal().max())[-1])
    if inverse.diagonal().max() < _INFLATION:
        return None
    shares = -inverse[worst] / inverse[worst, worst]
    shares[worst] = 0
    labels = [
        linear.regressors[at].term if linear.spec.formula else name for name, at in chosen.items()
    ]
    partners = [labels[at] for at in np.flatnonzero(np.abs(shares) > 0.1 * np.abs(shares).max())]
    named = (
        " and ".join(partners) if len(partners) <= 2 else f"{', '.join(partners[:2])} and others"
    )
    text = (
        f"The term {labels[worst]} is nearly collinear with {named}, so their coefficients "
        "mean little one by one."
    )
    centre, spread = kept.mean(axis=0), kept.std(axis=0)
    predicted = centre[worst] + spread[worst] * ((columns - centre) / spread @ shares)
    ends = np.array([predicted.min(), predicted.max()])
    titles = f"As predicted from {named}", labels[worst]
    picture = Picture(evidence.rows, predicted, columns[:, worst], *titles, ((ends, ends),), ())
    return Finding(Kind.COLLINEARITY, text, picture, columns=(labels[worst], *partners))


def few_rows(fit: Fit, evidence: Evidence) -> Finding | None:
    """MM has found a few rows that happen to line up, and drops others that are no outliers."""
    n_obs, n_params = evidence.design.shape
    is_mm = METHODS[fit.method] is METHODS[evidence.fit.method]
    if not is_mm or linear_of(fit.problem) is None or n_obs > _FEW_ROWS_EACH * n_params:
        return None
    dropped = evidence.kept & (evidence.fit.weights < 0.05)
    # How far the MM scale falls below that of least squares, in about one clean sample of fifty.
    if dropped.sum() < 2 or evidence.scale < 1 + 3 * n_params / n_obs:
        return None
    text = (
        f"With so few rows, the fit follows {np.count_nonzero(evidence.fit.weights >= 0.05)} that "
        f"may line up by chance. It ignores {name_rows(evidence.rows[dropped], 6)}, which need "
        "not be bad."
    )
    picture = evidence.against(*evidence.across, smooth=False)
    return Finding(Kind.FEW_ROWS, text, picture, evidence.rows[dropped])
