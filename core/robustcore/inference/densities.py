"""Large-sample standard errors for fits whose ψ has a jump, from the residuals' density there.

The sandwich s² B⁻¹ M B⁻¹ needs B = Σ ψ′(u)xxᵀ, for the rows x of the (n, p) Jacobian and the n
residuals u in scales. At a jump ψ′ is a spike, which is spread here over a window of residuals
(Powell 1991).
"""

import numpy as np

from robustcore.arrays import thin
from robustcore.inference.uncertainty import Solved, Uncertainty


def for_absolute_values(solved: Solved) -> Uncertainty:
    """Powell's sandwich, with a window that holds about the share n^(−1/3) of the rows twice."""
    problem, at = solved.problem, solved.at
    sizes = np.abs(at.residuals) / problem.per_residual(at.scales)
    width = np.quantile(thin(sizes, 50_000), min(0.5, 2 * problem.n_obs ** (-1 / 3)))
    covariance = solved.sandwich(at.gram((sizes <= width) / width), at.gram(np.ones(len(sizes))))
    return Uncertainty(covariance, "Powell's kernel sandwich", solved.df_resid)


def for_trimmed_squares(solved: Solved) -> Uncertainty:
    """The sandwich for ψ(u) = u within the cut: its drop to zero there lessens the bread."""
    problem, at = solved.problem, solved.at
    sizes = np.abs(at.residuals) / problem.per_residual(at.scales)
    if solved.options.reweight:
        inside = np.asarray(solved.solution.weights) > 0
    else:
        trimming = solved.solution.details.trimming
        assert trimming is not None
        inside = trimming.covered(problem, at.residuals)
    cut = sizes[inside].max()
    width = 0.3 * cut
    psi_prime = inside - (np.abs(sizes - cut) <= width) * (cut / (2 * width))
    covariance = solved.sandwich(at.gram(psi_prime), at.gram(np.where(inside, sizes, 0) ** 2))
    return Uncertainty(covariance, "kernel sandwich for trimmed squares", solved.df_resid)
