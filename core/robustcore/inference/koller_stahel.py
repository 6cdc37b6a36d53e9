"""The covariance of Koller and Stahel (2011), as `lmrob` gives it for the setting KS2014:

    σ² · [mean τ²ψ²(u) / mean τ²] / (mean ψ′(u))² · mean w · (JᵀWJ)⁻¹,    u = r / (τσ).

J (n × p) is the Jacobian, W holds the fit's weights w, and τ (n) allows for each row's leverage,
as `design_scale` explains. For least squares it is the classical covariance.
"""

import numpy as np

from robustcore.design_scale import leverage_factors
from robustcore.exceptions import NotApplicable
from robustcore.inference.uncertainty import Solved, Uncertainty


def koller_stahel(solved: Solved) -> Uncertainty:
    problem, at = solved.problem, solved.at
    problem.scale_groups.require_equations("Koller and Stahel's formula")
    if problem.n_equations * problem.dimension > 1:
        raise NotApplicable(
            "Koller and Stahel's standard errors are for one response. Choose the default."
        )
    loss, scale = at.losses[0], at.scales[0]
    tau = solved.solution.details.leverage_factors
    if tau is None:
        tau = leverage_factors(problem, at.theta, at.weights, loss)
    u = at.residuals / scale / tau
    spread = np.sum(np.square(tau * loss.psi(u))) / np.sum(np.square(tau))
    slope = loss.psi_prime(u).mean()
    factor = spread / slope**2 * at.weights.mean() if slope > 0 else np.nan
    covariance = solved.inverse(at.gram(at.weights)) * scale * factor * scale
    # Only with the D-scale was the formula shown to hold on few rows.
    asymptotic = solved.solution.details.leverage_factors is None
    label = "Koller and Stahel's formula"
    return Uncertainty(covariance, label, solved.df_resid, asymptotic=asymptotic)
