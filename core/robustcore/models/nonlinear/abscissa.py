"""The predictor along which a curve runs, and stretches of rows along it."""

import numpy as np

from robustcore.arrays import Floats, Ints, Mask, thin
from robustcore.models.columns import is_numeric
from robustcore.models.problem import Problem

__all__ = ["abscissa", "longest_run"]


def abscissa(problem: Problem) -> str | None:
    """The numeric predictor with the most distinct values; None unless the model is one curve."""
    spec = problem.spec
    if len(spec.equations) > 1 or spec.is_implicit or spec.formula or not problem.is_curved:
        return None
    if problem.ordinary is not None:
        return None
    numeric = [name for name in spec.predictors if is_numeric(problem.columns[name])]
    if len(numeric) == 1:
        return numeric[0]
    return max(numeric, key=lambda name: len(np.unique(thin(problem.columns[name]))), default=None)


def longest_run(x: Floats, marked: Mask) -> Ints:
    """The positions of the most marked rows that have no unmarked row among or between them."""
    levels, level_of = np.unique(x, return_inverse=True)
    broken = np.bincount(level_of[~marked], minlength=len(levels)) > 0
    members = np.flatnonzero(~broken[level_of])
    if not len(members):
        return members
    stretch = np.cumsum(broken)[level_of[members]]
    return members[stretch == np.bincount(stretch).argmax()]
