"""The default covariance of M, S and MM fits, which holds its level at any size and leverage.

A sandwich learns each row's variance from that row's own residual. That suits long data, but a
row of high leverage pulls the fit to itself, and a robust fit of few rows drops good ones by
chance. So the covariance is found for a reference estimate with the score

    κ ψ(u) + (1 − κ) m u  for a row that chance explains,      κ ψ(u)  for any other,

where κ falls from 1 to 0 as the row's leverage grows. On long data this is the fit itself, and on
short data it is least squares on the good rows, whose t intervals are exact. With d the step from
the fit to the reference, the covariance is

    B⁻¹ M B⁻¹ + d dᵀ,

and the last term keeps the level although the intervals are centred on the fit. In M, the linear
part of the score has the variance λ e²/(1 − h) + (1 − λ) σ², the row's own where it can tell
(MacKinnon and White 1985) and the pooled one where it cannot. The part in ψ allows for the
S-estimate's scale as in Croux, Dhaene and Hoorelbeke (2003). The forms of κ and λ were chosen by
simulation; `scripts/coverage` measures the result.

=======  =======  ==========================================================
u        (n,)     the residuals, in scales
e, h, σ           as in `screening`: of least squares on the good rows
m                 the mean of ψ′ under the Gaussian
B, M     (p, p)   the Hessian of the score, and the sum of its outer products
=======  =======  ==========================================================
"""

from dataclasses import replace

import numpy as np

from robustcore.arrays import Floats, thin
from robustcore.exceptions import name_rows
from robustcore.inference import formulas
from robustcore.inference.linearisation import LinearModel
from robustcore.inference.screening import screen
from robustcore.inference.uncertainty import KeptFit, Solved, Uncertainty
from robustcore.losses import Loss
from robustcore.tuning import efficiency, gaussian_mean

__all__ = ["finite_sample", "row_variances"]

LABEL = "sandwich allowing for leverage and few rows"
#: The leverages at which κ, for a loss of full efficiency, and λ are one half.
_PSI_LEVERAGE = 0.02
_OWN_LEVERAGE = 0.18
_LONG = 10_000
#: In scales. Leaving out the Gaussian's tails beyond this costs σ less than 0.1%.
_GROSS = 4


def finite_sample(solved: Solved) -> Uncertainty:
    """The covariance of the module's header."""
    problem, at = solved.problem, solved.at
    if _is_large_sample(solved):
        return _large_sample(solved)
    model = LinearModel.of(solved)
    kept = screen(model)
    good = np.ones(len(at.residuals), bool)
    good[kept.rejected] = False
    leverage, squares = model.leverage_and_squares(kept.inverse, kept.step)
    half = problem.per_residual(np.array([_half_leverage(loss) for loss in at.losses]))
    kappa = 1 / (1 + np.square(leverage / half))
    mean_slope = problem.per_residual(np.array([_mean_slope(loss) for loss in at.losses]))
    linear = (1 - kappa) * good
    psi = at.map(lambda loss, u: loss.psi(u))

    inverse = solved.inverse(at.gram(kappa * at.psi_prime + linear * mean_slope))
    pooled = problem.per_residual(kept.sigmas**2)
    variances = row_variances(leverage, np.where(good, squares, 0), pooled)
    meat = formulas.weighted_scores(solved, psi, kappa) + at.gram(
        linear * mean_slope**2 * variances
    )
    scores = linear * mean_slope - (1 - kappa) * at.weights
    steps = [inverse @ at.score(np.where(scores != 0, scores * at.residuals, 0))]
    # Where one row contradicts another and nothing decides, the other answer must be covered.
    steps += [model.to_theta @ swap.step / np.sqrt(2) for swap in kept.undecided]
    inverse = inverse * at.scales[0]
    covariance = inverse @ meat @ inverse + np.transpose(steps) @ np.array(steps)
    return Uncertainty(
        covariance,
        LABEL,
        max(float(kept.df_resid.sum()), 1.0),
        warnings=_disagreements(solved, kept),
        asymptotic=False,
        sigmas=kept.sigmas * at.scales,
        kept=kept,
    )


def _is_large_sample(solved: Solved) -> bool:
    """Whether κ is near 1 for every row, by a bound on leverage that costs little."""
    at, problem = solved.at, solved.problem
    if problem.n_obs < _LONG or problem.scale_groups.count * problem.dimension > 1:
        return False
    jacobian = problem.jacobian(at.theta)
    reach = np.maximum(jacobian.max(axis=0), -jacobian.min(axis=0))
    bound = reach @ np.abs(solved.inverse(at.gram(at.weights))) @ reach
    return bool(bound < _half_leverage(at.losses[0]) / 3)


def _large_sample(solved: Solved) -> Uncertainty:
    """The limit of the formula, which is the plain sandwich."""
    at = solved.at
    formula = formulas.stacked if solved.solution.details.s_estimate else formulas.sandwich
    residuals = thin(at.residuals, _LONG) / at.scales[0]
    sigma = np.sqrt(np.mean(np.square(residuals[np.abs(residuals) < _GROSS])))
    return replace(formula(solved), label=LABEL, asymptotic=False, sigmas=sigma * at.scales)


def with_huber_errors(solved: Solved) -> Uncertainty:
    """Standard errors as in R's rlm, beside intervals and tests that hold their level."""
    found = finite_sample(solved)
    return replace(
        found,
        covariance=formulas.huber(solved).covariance,
        test_covariance=found.covariance,
        label="Huber's formula; intervals and tests allow for leverage and few rows",
    )


def _half_leverage(loss: Loss) -> float:
    """A less efficient loss needs many more rows before its large-sample theory holds."""
    return _PSI_LEVERAGE * efficiency(loss) ** 3


def _mean_slope(loss: Loss) -> float:
    return gaussian_mean(lambda u: u * loss.psi(u), loss)


def row_variances(leverage: Floats, squares: Floats, pooled: Floats) -> Floats:
    """Each row's variance: its own where it can tell, and the pooled one where it cannot."""
    leverage = leverage.clip(0, 0.99)
    own = (1 - leverage) / (1 + np.square(leverage / _OWN_LEVERAGE))
    # Variances from single rows are noisy. This stands in for the degrees of freedom they lack.
    noise = 1 + 3 * own * leverage
    return (own * squares / (1 - leverage) + (1 - own) * pooled) * noise


def _disagreements(solved: Solved, kept: KeptFit) -> tuple[str, ...]:
    if not kept.undecided:
        return ()
    problem = solved.problem
    positions = [each for swap in kept.undecided for each in (swap.kept, swap.rejected)]
    rows = problem.rows[np.unique(np.array(positions) % problem.n_obs)]
    return (
        f"Among {name_rows(rows)}, some disagree by more than chance allows, and no other row "
        "shows which is right. The fit follows one; the intervals allow for the others.",
    )
