"""M-estimates: Σψ(u)·x = 0, solved from a start with the scale found along the way.

After Huber (1973). Here u = r/s is a residual over its group's scale, ψ is the derivative of the
loss, and x is a row of the Jacobian. θ has shape (p,), and the scales (groups,).
"""

from dataclasses import replace

import numpy as np

from robustcore.arrays import Floats
from robustcore.control import Control
from robustcore.estimators.algorithms.irls import IRLS
from robustcore.estimators.algorithms.starts import starting_point
from robustcore.estimators.method import METHODS, CovType, Objective, method
from robustcore.estimators.per_coordinate import fit_per_coordinate
from robustcore.estimators.solution import Solution
from robustcore.exceptions import InputError, suggest
from robustcore.losses import Absolute, Loss
from robustcore.models.eiv.problem import eiv_of
from robustcore.models.problem import Problem
from robustcore.options import Options
from robustcore.scales import SCALES, ScaleRule
from robustcore.tuning import make_loss

__all__ = ["LOSS_OPTIONS", "chosen_loss", "chosen_losses", "iterate"]

LOSS_OPTIONS = ("loss", "tuning", "efficiency", "losses", "metric", "solver", "max_iterations")


def chosen_loss(options: Options) -> Loss:
    return make_loss(options.loss_name, options.tuning, options.efficiency)


def chosen_losses(problem: Problem, options: Options) -> tuple[Loss, ...]:
    """A loss for each scale group: its equation's own if it was given one, else the common one."""
    losses = dict.fromkeys(problem.response_names, chosen_loss(options))
    for response, text in (options.losses or {}).items():
        if response not in losses:
            raise InputError(
                f"A loss is given for '{response}', which is no response. "
                f"{suggest(response, losses)}"
            )
        name, *constants = text.replace(",", " ").replace(":", " ").split()
        losses[response] = make_loss(name, Options().replace(tuning=" ".join(constants)).tuning)
    if len(losses) > 1 and Absolute() in losses.values():
        raise InputError("For absolute values with several responses, use the method lad.")
    groups, by_equation = problem.scale_groups, list(losses.values())
    if Absolute() in by_equation:
        groups.require_equations("The absolute loss")
    return tuple(by_equation[groups.equation(group)] for group in range(groups.count))


def iterate(
    problem: Problem, theta: Floats, scale: ScaleRule | Floats, options: Options, control: Control
) -> Solution:
    """Solve the M-estimating equations from θ, with the user's losses and solver."""
    losses = chosen_losses(problem, options)
    if losses == (Absolute(),):
        # Reweighting only creeps towards this minimum, which has an exact solver.
        return METHODS["lad"].estimate(problem, options, control)
    irls = IRLS(losses, scale, options.value("solver"), options.max_iterations or 1000)
    if options.metric == "coordinates" and (eiv := eiv_of(problem)):
        return fit_per_coordinate(eiv, theta, irls, control)
    return irls.run(problem, theta, control)


@method(
    "m",
    "M-estimate",
    "Reweights rows by their residuals until the fit settles. As good as its start: a cluster "
    "of leverage points can capture it.",
    family="Reweighting",
    citation="Huber, P. J. (1973). Robust regression: asymptotics, conjectures and Monte Carlo. "
    "Annals of Statistics 1, 799–821.",
    options=(*LOSS_OPTIONS, "scale", "start"),
    can_start=False,
    order=1,
    takes_scale_groups=True,
    cov_type=CovType.M,
    objective=Objective.LOSS,
    abbreviation="M",
)
def m_estimate(problem: Problem, options: Options, control: Control) -> Solution:
    redescends = any(loss.redescends for loss in chosen_losses(problem, options))
    start = starting_point(
        problem, options.start or ("s" if redescends else "ols"), options, control
    )
    scale = options.value("scale")
    rule = SCALES[scale] if isinstance(scale, str) else np.full(problem.scale_groups.count, scale)
    solution = iterate(problem, start.theta, rule, options, control)
    return replace(solution, warnings=start.warnings + solution.warnings)
