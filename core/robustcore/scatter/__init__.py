"""The stage before estimation that finds each row's σ, where the scatter is itself estimated.

The σs come from a pilot fit: least squares for least squares, and otherwise a robust one. They do
not depend on the loss or its tuning, and are held while the chosen method runs, and in refits that
leave rows out or add them.
"""

import numpy as np

from robustcore.control import Control
from robustcore.estimators import METHODS
from robustcore.estimators.algorithms.starts import memoize
from robustcore.models import Problem
from robustcore.options import Options
from robustcore.scatter.intrinsic import with_intrinsic_scatter
from robustcore.scatter.pilot import with_variance_function

__all__ = ["with_estimated_scatter"]


def with_estimated_scatter(problem: Problem, options: Options, control: Control | None) -> Problem:
    """The problem under the σs that its model of the scatter gives; itself, if it has none."""
    context = problem.context
    if not (context.scatter or context.has_intrinsic_scatter):
        return problem
    stated, control = problem.as_stated(), (control or Control()).quiet()
    find = with_variance_function if context.scatter else with_intrinsic_scatter
    is_robust = not METHODS[options.method_name].is_least_squares
    pilot = Options(seed=options.seed)
    with np.errstate(all="ignore"):
        key = "scatter", is_robust, options.seed_value
        return memoize(stated, key, lambda: find(stated, is_robust, pilot, control))
