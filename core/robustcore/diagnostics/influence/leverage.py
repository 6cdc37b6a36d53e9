"""The outlier map of Rousseeuw and van Zomeren (1990): residuals against robust distances.

A row's robust distance is √((x − m)ᵀ C⁻¹ (x − m)), where x holds its q numeric predictors, and
m and C are their centre and covariance by the minimum covariance determinant. The row has leverage
beyond the root of the 97.5% point of χ² on q degrees of freedom, and is an outlier beyond 2.5
scales. Distances and residuals have shape (n,).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from robustcore.arrays import Floats, Ints
from robustcore.control import Control
from robustcore.diagnostics.influence.mcd import distance_cutoff, minimum_covariance_determinant
from robustcore.estimators.algorithms.starts import memoize
from robustcore.exceptions import NotApplicable, choose
from robustcore.models.columns import is_numeric
from robustcore.models.linear import ordinary_of
from robustcore.models.problem import Problem
from robustcore.result import Fit
from robustcore.scales import outlier_cutoff

__all__ = ["REGIONS", "OutlierMap", "outlier_map"]

#: The regions, with what it means for a row to lie in each.
REGIONS = {
    "regular": "Ordinary predictors, and close to the fit.",
    "vertical outlier": "Ordinary predictors, but far from the fit.",
    "good leverage": "Unusual predictors, and close to the fit: it makes the fit more precise.",
    "bad leverage": "Unusual predictors, and far from the fit: it can capture least squares.",
}


@dataclass(frozen=True, eq=False)
class OutlierMap:
    """`rows`, `distances`, `standardized` and `regions` run in parallel."""

    rows: Ints
    #: From the centre of the predictors, by their minimum covariance determinant.
    distances: Floats
    standardized: Floats
    distance_cutoff: float
    residual_cutoff: float
    #: The predictors that the distances are measured in.
    predictors: tuple[str, ...]

    @cached_property
    def regions(self) -> Ints:
        """Each row's position in REGIONS."""
        far = np.abs(self.standardized) > self.residual_cutoff
        return far + 2 * (self.distances > self.distance_cutoff)

    def rows_in(self, region: str) -> Ints:
        """The numbers of the rows in one of REGIONS."""
        return self.rows[self.regions == choose("region", region, _POSITIONS)]

    def to_frame(self) -> pd.DataFrame:
        """A row for each row of the data."""
        regions = pd.Categorical.from_codes(self.regions, list(REGIONS))
        values = {"robust distance": self.distances, "residual / scale": self.standardized}
        return pd.DataFrame({"row": self.rows, **values, "region": regions})


_POSITIONS = {name: position for position, name in enumerate(REGIONS)}


def outlier_map(fit: Fit, control: Control | None = None) -> OutlierMap:
    """Sort the rows into regular ones, vertical outliers, and good and bad leverage points.

    Parameters
    ----------
    fit : Fit
        A fit with at least one numeric predictor of more than two values.
    control : Control, optional
        Reports progress, and lets another thread cancel.

    Returns
    -------
    OutlierMap
        Each row's robust distance, standardised residual and region.

    Examples
    --------
    Hawkins, Bradu and Kass planted ten bad leverage points and four good ones:

    >>> import robustcore
    >>> found = outlier_map(robustcore.fit("hbk.csv", "Y ~ X1 + X2 + X3"))
    >>> found.rows_in("bad leverage").tolist(), found.rows_in("good leverage").tolist()
    ([1, 2, 3, 4, 5, 6, 7, 8, 9, 10], [11, 12, 13, 14])
    """
    problem, seed = fit.problem, fit.options.seed_value
    names, distances = memoize(
        problem, ("distances", seed), lambda: _distances(problem, seed, control)
    )
    cutoffs = distance_cutoff(len(names)), outlier_cutoff(problem.dimension)
    return OutlierMap(fit.rows, distances, fit.standardized, *cutoffs, names)


def _measured(problem: Problem) -> dict[str, Floats]:
    """The predictors that are measurements: no category, and none with only two values."""
    numeric = {name for name, values in problem.columns.items() if is_numeric(values)}
    if (linear := ordinary_of(problem)) is not None and problem.spec.formula:
        named = zip(linear.names, linear.regressors, linear.design.T, strict=True)
        found = {name: x for name, term, x in named if set(term.node.names("column")) <= numeric}
    else:
        used = (name for each in problem.context.equations for name in each.right.names("column"))
        found = {name: problem.columns[name] for name in used if name in numeric}
    return {name: x for name, x in found.items() if np.any((x > x.min()) & (x < x.max()))}


def _distances(
    problem: Problem, seed: int, control: Control | None
) -> tuple[tuple[str, ...], Floats]:
    if problem.spec.is_implicit:
        raise NotApplicable("An implicit equation has no predictors, so no row has leverage.")
    columns = _measured(problem)
    if not columns:
        raise NotApplicable(
            "The outlier map measures how unusual each row's predictors are, and this model has "
            "no numeric predictor with more than two values."
        )
    if problem.n_obs <= len(columns) + 1:
        raise NotApplicable("There are too few rows for a robust distance among the predictors.")
    scatter = minimum_covariance_determinant(np.column_stack(list(columns.values())), seed, control)
    if scatter is None:
        raise NotApplicable("The predictors are collinear, so they have no robust distance.")
    return tuple(columns), scatter.distances
