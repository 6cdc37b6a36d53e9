"""Koller and Stahel's SMDM estimate: S, then M, then the design-adaptive scale, then M again.

The scale of an S-estimate is too small when there are few rows for each coefficient, so the M
step that follows loses efficiency. The D-scale (`design_scale`) corrects it row by row, and the
last M step is made at that scale. With the defaults this is `lmrob(setting="KS2014")`.
"""

from dataclasses import replace

import numpy as np

from robustcore.control import Control
from robustcore.design_scale import design_scale, leverage_factors
from robustcore.estimators.m_estimate import chosen_loss, iterate
from robustcore.estimators.method import METHODS, CovType, Objective, method
from robustcore.estimators.solution import Details, Solution, Status
from robustcore.exceptions import InputError
from robustcore.losses import LOSSES
from robustcore.models.problem import Problem
from robustcore.options import Options

#: An S-scale within so many rounding errors belongs to an exact fit, and has nothing to correct.
_NEARLY_ZERO = 1e4


def _why_not_applicable(problem: Problem) -> str | None:
    if problem.is_linear:
        return None
    if problem.errors_in_variables:
        cause = "errors in variables"
    elif problem.n_equations > 1:
        cause = "several responses"
    elif not problem.is_unrestricted:
        cause = "fixed, bounded or constrained parameters"
    else:
        cause = "curves or wrapped angles"
    return f"SMDM is for a linear model with error in its one response, not for {cause}. Use MM."


@method(
    "smdm",
    "SMDM-estimate",
    "MM, then a scale that allows for each row's leverage, then reweighting again. Keeps its "
    "efficiency with few rows for each coefficient, but rejects outliers less readily.",
    family="Reweighting",
    citation="Koller, M. and Stahel, W. A. (2011). Sharpening Wald-type inference in robust "
    "regression for small samples. Computational Statistics and Data Analysis 55, 2504–2515.",
    options=(
        *("loss", "tuning", "efficiency", "max_iterations"),
        *("breakdown", "start", "subsets", "seed"),
    ),
    why_not_applicable=_why_not_applicable,
    can_start=False,
    order=3,
    cov_type=CovType.KOLLER_STAHEL,
    loss="lqq",
    needs_bounded_loss=True,
    objective=Objective.LOSS,
    refines_s_estimate=True,
    abbreviation="SMDM",
)
def smdm_estimate(problem: Problem, options: Options, control: Control) -> Solution:
    # Only reweighting is sure to stay in the basin that the S-estimate found.
    options = options.replace(loss=options.loss_name, losses=None, solver=None)
    loss = chosen_loss(options)
    if not loss.bounded:
        bounded = ", ".join(name for name, kind in LOSSES.items() if kind.bounded)
        raise InputError(f"SMDM needs a loss with a ceiling: choose {bounded}.")
    first = METHODS["s"].estimate(problem, options, control)
    assert first.scales is not None
    found = iterate(problem, first.theta, first.scales, options, control)
    floor = float(problem.resolution(found.theta)[0])
    if found.status != Status.CONVERGED or first.scales[0] <= _NEARLY_ZERO * floor:
        return found
    assert found.residuals is not None and found.weights is not None
    tau = leverage_factors(problem, found.theta, found.weights, loss)
    scale, scale_converged = design_scale(found.residuals, found.weights, tau, loss, floor, control)
    last = iterate(problem, found.theta, np.array([scale]), options, control)
    last = replace(
        last,
        history=found.history[:-1] + last.history,
        details=Details(leverage_factors=tau),
    )
    if last.status == Status.CONVERGED and not (
        scale_converged and first.status == Status.CONVERGED
    ):
        stage = "S-estimate" if scale_converged else "design-adaptive scale"
        warning = f"The {stage} behind this fit did not converge, so its scale is not final."
        return replace(last, status=Status.NOT_CONVERGED, warnings=(*last.warnings, warning))
    return last
