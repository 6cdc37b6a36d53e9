"""`check_model`: the findings of `detection`, each able to search for its remedy."""

from dataclasses import dataclass, field, replace

import numpy as np

from robustcore.arrays import Ints
from robustcore.control import Control
from robustcore.diagnostics.checks.detection import inspect
from robustcore.diagnostics.checks.finding import Finding, Remedy
from robustcore.diagnostics.checks.remedies import find_remedy
from robustcore.estimators.algorithms.starts import memoize
from robustcore.exceptions import NotApplicable
from robustcore.result import Fit

__all__ = ["check_model", "unexplained_outliers"]


@dataclass(frozen=True, eq=False)
class _Search:
    finding: Finding
    fit: Fit = field(repr=False)

    def __call__(self, control: Control | None) -> Remedy | None:
        key = "remedy", self.finding.text, repr((self.fit.options.start, self.fit.options.seed))
        problem = self.fit.problem.as_stated()
        return memoize(problem, key, lambda: find_remedy(self.finding, self.fit, control))


def check_model(fit: Fit, *, control: Control | None = None) -> tuple[Finding, ...]:
    """Look for faults of the model, as opposed to bad rows.

    The checks are made on the model's default robust fit, whatever the method of `fit`. Outliers
    do not set them off, and on a right model all together speak at most about one time in twenty.
    Long data are sampled, and only a fault that is large enough to matter is reported.

    Parameters
    ----------
    fit : Fit
        A result of `robustcore.fit`.
    control : Control, optional
        Lets another thread cancel.

    Returns
    -------
    tuple of Finding
        The weightiest first; empty if none was found. Each has `kind`, `text`, `rows` and `remedy`.

    Examples
    --------
    The second of Anscombe's (1973) four sets is a parabola:

    >>> import robustcore
    >>> finding = check_model(robustcore.fit("anscombe_2.csv", "y ~ x"))[0]
    >>> print(finding.kind, finding.remedy, sep=": ")
    curvature: Fit a parabola
    """
    return tuple(
        replace(each, search=_Search(each, fit)) for each in inspect(fit, control).findings
    )


def unexplained_outliers(fit: Fit, control: Control | None = None) -> Ints:
    """List a fit's significant outliers, less those that a fault of the model explains.

    These are the rows that the verdict and the window accuse.

    Parameters
    ----------
    fit : Fit
        A result of `robustcore.fit`.
    control : Control, optional
        Lets another thread cancel.

    Returns
    -------
    ndarray of int
        Row numbers.

    Examples
    --------
    >>> import robustcore
    >>> unexplained_outliers(robustcore.fit("anscombe_3.csv", "y ~ x")).tolist()
    [3]
    """
    if not len(accused := fit.significant_outliers):
        return accused
    try:
        found = inspect(fit, control)
    except NotApplicable:
        return accused
    if found.unexplained is None:
        return accused
    if len(found.reference.rows) == len(fit.rows):
        return np.intersect1d(accused, found.unexplained)
    # Of the rows outside the sample nothing is known, so none is blamed if many inside are excused.
    inside = np.intersect1d(accused, found.reference.rows)
    return (
        accused
        if np.isin(inside, found.unexplained).sum() >= 0.9 * len(inside) > 0
        else accused[:0]
    )
