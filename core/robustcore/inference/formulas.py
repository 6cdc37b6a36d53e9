"""Large-sample standard errors in closed form, for fits that solve Σψ(u)·x = 0.

Each is a sandwich, s² B⁻¹ M B⁻¹ (Huber 1981, chapter 7), and they differ in what they average:

==============  =====================  =========================================
formula         bread B                meat M
==============  =====================  =========================================
classical       JᵀJ                    JᵀJ
Huber           mean ψ′ · JᵀJ          K² Σψ²/(n − p) · JᵀJ
Agee–Turner 19  Σ ψ′xxᵀ                Σψ²/(n − p) · JᵀJ
White           Σ ψ′xxᵀ                n/(n − p) Σ ψ²xxᵀ
stacked         Σ ψ′xxᵀ                Σ ψ²xxᵀ, and terms for the scale's error
==============  =====================  =========================================

J (n, p) is the Jacobian and x one of its rows, u (n,) holds the residuals over their scale s, and
K is Huber's correction for few rows. With several scales, each has its own means.
"""

import math
from dataclasses import replace

import numpy as np

from robustcore.arrays import Floats
from robustcore.estimators.algorithms.solvers import Iterate
from robustcore.inference.uncertainty import Solved, Uncertainty
from robustcore.scales import mean_rho
from robustcore.tuning import efficiency


def _psi(at: Iterate) -> Floats:
    return at.map(lambda loss, u: loss.psi(u))


def _moments(solved: Solved) -> tuple[Floats, Floats]:
    """For each scale group, the mean of ψ′, and Σψ² over the degrees of freedom."""
    problem, at = solved.problem, solved.at
    groups = problem.scale_groups
    squares = groups.sums_of_squares(_psi(at)) / (problem.df_resid * problem.dimension)
    return groups.means(at.psi_prime), squares


def _constant_gram(solved: Solved, values: Floats) -> Floats:
    """Σ xxᵀ with one multiplier for each scale group."""
    if solved.problem.scale_groups.count == 1:
        return values[0] * solved.problem.gram(solved.at.theta)
    return solved.at.gram(solved.problem.per_residual(values))


def _pooled(solved: Solved, mean_psi_prime: Floats, squares: Floats) -> Floats:
    """s²·squares/(mean ψ′)²·(XᵀX)⁻¹, and its counterpart for several scale groups."""
    mean_psi_prime = np.where(mean_psi_prime > 0, mean_psi_prime, np.nan)
    bread = _constant_gram(solved, mean_psi_prime)
    if solved.problem.scale_groups.count == 1:
        return solved.sandwich(bread, bread * squares[0] / mean_psi_prime[0])
    return solved.sandwich(bread, _constant_gram(solved, squares))


def classical(solved: Solved) -> Uncertainty:
    ones = np.ones(solved.problem.scale_groups.count)
    exact = solved.problem.is_linear
    return Uncertainty(
        _pooled(solved, ones, ones), "least-squares formula", solved.df_resid, asymptotic=not exact
    )


def _corrected_moments(solved: Solved) -> tuple[Floats, Floats]:
    """With Huber's factor K² for small samples."""
    problem = solved.problem
    mean_psi_prime, squares = _moments(solved)
    groups, sizes = problem.scale_groups, problem.scale_groups.sizes
    total = groups.reduce(lambda part: np.vecdot(part, part), solved.at.psi_prime)
    spread = (total - sizes * mean_psi_prime**2).clip(0) / (sizes - 1)
    correction = 1 + (1 - problem.df_resid / sizes) * spread / mean_psi_prime**2
    return mean_psi_prime, squares * correction**2


def huber(solved: Solved) -> Uncertainty:
    covariance = _pooled(solved, *_corrected_moments(solved))
    return Uncertainty(covariance, "Huber's formula", solved.df_resid)


def weighted_huber(solved: Solved) -> Uncertainty:
    """Huber's formula with JᵀWJ / mean(w) for JᵀJ, so that rejected rows lend no precision.

    After Koller and Stahel (2011). A few rows decide each parameter of a curve, and a sandwich,
    which must learn their scatter from those rows alone, then gives intervals that are too short.
    """
    problem, at = solved.problem, solved.at
    mean_psi_prime, squares = _corrected_moments(solved)
    mean_psi_prime, means = (
        np.where(mean_psi_prime > 0, mean_psi_prime, np.nan),
        problem.scale_groups.means(at.weights),
    )
    bread, meat = (
        at.gram(at.weights * problem.per_residual(v / means)) for v in (mean_psi_prime, squares)
    )
    return Uncertainty(solved.sandwich(bread, meat), "Huber's formula, weighted", solved.df_resid)


def agee_turner_19(solved: Solved) -> Uncertainty:
    meat = _constant_gram(solved, _moments(solved)[1])
    covariance = solved.sandwich(solved.at.gram(solved.at.psi_prime), meat)
    return Uncertainty(covariance, "Agee and Turner's equation 19", solved.df_resid)


def agee_turner_20(solved: Solved) -> Uncertainty:
    covariance = _pooled(solved, *_moments(solved))
    return Uncertainty(covariance, "Agee and Turner's equation 20", solved.df_resid)


def wu(solved: Solved) -> Uncertainty:
    """Wu's equation 33, scaled so that it is the classical formula under least squares."""
    solved.problem.scale_groups.require_equations("Wu's formula")
    n_obs = solved.problem.n_obs
    mean_psi_prime, squares = _moments(solved)
    correction = (
        mean_psi_prime
        * (n_obs - 1)
        / np.where(mean_psi_prime * n_obs > 1, mean_psi_prime * n_obs - 1, np.nan)
    )
    covariance = _pooled(solved, mean_psi_prime, squares * correction)
    return Uncertainty(covariance, "Wu's A², t on 0.7(n − 1) degrees of freedom", 0.7 * (n_obs - 1))


def wu_johnson(solved: Solved) -> Uncertainty:
    """Equations 34 and 35. A coefficient is as skewed as ψ times its own share of each row."""
    problem, at = solved.problem, solved.at

    def skew(values: Floats) -> Floats:
        return np.sum(values**3, axis=0) / np.sum(values**2, axis=0) ** 1.5

    inverse = solved.inverse(_constant_gram(solved, np.ones(problem.scale_groups.count)))
    shares = problem.jacobian(at.theta) @ inverse @ problem.coefficient_map(at.theta).T
    skewness = skew(at.over_scale(shares.T, 1).T) * math.sqrt(len(shares)) * skew(_psi(at))
    label = "Wu's A², Johnson's t* on 0.7(n − 1) degrees of freedom"
    return replace(wu(solved), label=label, skewness=np.nan_to_num(skewness))


def _score_products(solved: Solved, psi: Floats) -> Floats:
    at = solved.at
    if solved.problem.dimension == 1:
        return at.gram(psi * psi)
    scores = solved.problem.jacobian(at.theta) * psi[:, None]
    return scores.T @ scores


def sandwich(solved: Solved) -> Uncertainty:
    """White's estimate with the factor n/(n − p), known as HC1."""
    at, problem = solved.at, solved.problem
    df_resid = problem.df_resid.sum() / problem.n_equations
    meat = _score_products(solved, _psi(at)) * problem.n_obs / df_resid
    covariance = solved.sandwich(at.gram(at.psi_prime), meat)
    return Uncertainty(covariance, "heteroscedasticity-consistent sandwich", solved.df_resid)


def scale_terms(solved: Solved, shares: Floats | float = 1.0) -> tuple[Floats, Floats]:
    """The S-estimate's ρ for each residual, and for each group how θ's score moves with Σρ."""
    problem, at, first = solved.problem, solved.at, solved.solution.details.s_estimate
    assert first is not None and first.residuals is not None and first.losses is not None
    of_scale = Iterate(problem, first.theta, first.residuals, at.scales, first.losses)
    rho = of_scale.map(lambda loss, u: loss.rho(u))
    scale_derivative = problem.scale_groups.sums(of_scale.map(lambda loss, u: u * loss.psi(u)))
    if solved.solution.details.rounding_steps is not None:
        scale_derivative = np.full_like(scale_derivative, np.inf)
    moments = shares * at.map(lambda loss, u: loss.psi_prime(u) * u)
    return rho, _sums_by_group(solved, moments) / scale_derivative


def _sums_by_group(solved: Solved, values: Floats) -> Floats:
    """Σ values·x within each scale group, a column for each."""
    jacobian, values = solved.problem.jacobian(solved.at.theta), solved.at.over_scale(values, 1)
    positions = solved.problem.scale_groups.positions
    return np.column_stack([values[where] @ jacobian[where] for where in positions])


def weighted_scores(solved: Solved, psi: Floats, shares: Floats) -> Floats:
    """Σ shares·ssᵀ, for each row's score s = ψx less its effect through the S-estimate's scale."""
    problem = solved.problem
    products = _score_products(solved, psi * np.sqrt(shares))
    if solved.solution.details.s_estimate is None:
        return products
    rho, drift = scale_terms(solved, shares)
    centred = rho - problem.per_residual(problem.scale_groups.means(rho))
    cross = drift @ _sums_by_group(solved, shares * psi * centred).T
    squares = problem.scale_groups.sums(shares * centred * centred)
    return products - cross - cross.T + (drift * squares) @ drift.T


def stacked(solved: Solved) -> Uncertainty:
    """The sandwich of the coefficient and scale equations together.

    Croux, Dhaene and Hoorelbeke (2003), and the default of robustbase's lmrob.
    """
    problem, at = solved.problem, solved.at
    rho, drift = scale_terms(solved)
    psi = _psi(at)
    cross = drift @ _sums_by_group(solved, psi * rho).T
    common = _score_products(solved, psi) - cross - cross.T
    groups = problem.scale_groups
    squares = groups.sums_of_squares(rho)
    first = solved.solution.details.s_estimate
    assert first is not None and first.losses is not None
    expected = mean_rho(first.losses[0], problem.dimension)
    directions = problem.free_directions(at.theta)
    # Centring ρ at its expectation can leave a negative variance; its own mean cannot.
    for centre in (expected, groups.means(rho)):
        meat = common + (drift * (squares - groups.sizes * centre**2)) @ drift.T
        free = directions.T @ meat @ directions
        sizes = np.sqrt(np.abs(free.diagonal())) + 1e-300
        if np.all(np.linalg.eigvalsh(np.nan_to_num(free / sizes / sizes[:, None])) > -1e-12):
            break
    covariance = solved.sandwich(at.gram(at.psi_prime), meat)
    return Uncertainty(covariance, "sandwich for coefficients and scale", solved.df_resid)


def from_sigmas(solved: Solved) -> Uncertainty:
    """The σs are believed, so the scatter plays no part; the loss's efficiency still does."""
    problem, at = solved.problem, solved.at
    if problem.scale_groups.count > 1 and solved.method.is_least_squares:
        at = replace(at, scales=np.ones(problem.scale_groups.count))
    costs = np.array([1 / efficiency(loss) for loss in at.losses]) / at.scales**2
    # Rejected rows carry no information, whatever their σ.
    weights = solved.solution.weights
    assert weights is not None
    counted = (weights > 0).astype(float)
    inverse = solved.inverse(at.gram(counted))
    meat = at.gram(counted * problem.per_residual(costs * at.scales[0] ** 2))
    return Uncertainty(inverse @ meat @ inverse, "from the σs as given", math.inf, asymptotic=False)


def with_rounding(solved: Solved, found: Uncertainty) -> Uncertainty:
    """Add the variance of rounding, which ties hide from residuals and from resamples alike."""
    steps = solved.solution.details.rounding_steps
    if steps is None or not steps.any():
        return found
    shares = (steps / solved.at.scales) ** 2 / 12
    bread = _constant_gram(solved, np.ones(solved.problem.scale_groups.count))
    extra = solved.sandwich(bread, _constant_gram(solved, shares))
    return replace(found, covariance=found.covariance + extra)
