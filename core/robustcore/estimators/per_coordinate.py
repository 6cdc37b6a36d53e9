"""Jefferys' (1990) equation 10a: the loss applied to each coordinate's correction on its own.

It minimises Σᵢⱼ ρ(zᵢⱼ/s), where zᵢⱼ, in σs, moves variable j of row i onto the model, and s is the
scale. Each step divides the variance of a coordinate by its weight ψ(z/s)/(z/s), and takes one
least-squares step in that inflated problem. `corrections` and `factors` have shape (variables, n).
"""

import numpy as np

from robustcore.arrays import Floats
from robustcore.control import Control
from robustcore.estimators.algorithms.irls import IRLS
from robustcore.estimators.solution import Details, Solution, Status, Step
from robustcore.models.eiv.problem import EIVProblem

_INCONSISTENT = (
    "A loss on each coordinate is inconsistent unless the slope, in σs, is ±1, and its standard "
    "errors are those of the loss on the whole distance. Prefer that loss."
)
_NOT_CONVERGED = "The fit did not converge in {:,} steps, so these are not final estimates."
#: Stands in for a weight of zero, as the ε of Jefferys' section 3.
_LEAST_WEIGHT = 1e-12


def fit_per_coordinate(
    problem: EIVProblem, theta: Floats, irls: IRLS, control: Control
) -> Solution:
    """Reweight as in his section 3: a coordinate's weight divides its variance."""
    problem.scale_groups.require_equations("A loss on each coordinate")
    loss, scales = irls.losses[0], irls.scales(problem, theta)
    corrections, history = problem.corrections(theta), [Step(theta, scales)]
    status, ones = Status.NOT_CONVERGED, np.ones(problem.n_obs)
    for step in range(irls.limit):
        control.report(None, f"Reweighting, step {step + 1}")
        factors = np.maximum(loss.weight(corrections / scales), _LEAST_WEIGHT) ** -0.5
        inflated, before = problem.inflated(factors), problem.residuals(theta)
        theta = inflated.wls_step(theta, ones)
        earlier, corrections = corrections, inflated.corrections(theta) * factors
        residuals = problem.residuals(theta)
        target = irls.scales(problem, theta, residuals, scales)
        # Later changes are halved, because a fresh scale at each step can cycle.
        scales = target if step < 50 else (scales + target) / 2
        history.append(Step(theta, scales))
        change = max(
            np.abs(residuals - before).max(), np.abs((corrections - earlier) / factors**2).max()
        )
        if change <= 1e-7 * scales[0] + problem.resolution(theta)[0]:
            status = Status.CONVERGED
            break
    weights = np.minimum(np.nan_to_num(np.square(inflated.residuals(theta) / residuals), nan=1), 1)
    return Solution(
        theta,
        scales,
        objective=float(loss.rho(corrections / scales).sum()),
        weights=np.where(weights < 1e3 * _LEAST_WEIGHT, 0, weights),
        losses=irls.losses,
        status=status,
        history=tuple(history),
        warnings=(
            _INCONSISTENT,
            *(() if status == Status.CONVERGED else (_NOT_CONVERGED.format(step + 1),)),
        ),
        details=Details(adjusted=inflated.adjusted(theta)),
    )
