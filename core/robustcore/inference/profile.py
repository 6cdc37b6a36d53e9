"""Profile intervals for a curve's parameters (Bates and Watts 1988, chapter 6).

A parameter is moved away from its estimate while the others are fitted again, until the sum of
squares S of the good rows has risen by

    t² Σⱼⱼ / [(JᵀJ)⁻¹]ⱼⱼ.

For least squares that is t²s², the usual rule. For any other fit, the residuals are first shifted
within the tangent plane so that the fit minimises S; the interval is then Wald's wherever the
model is nearly linear, and follows its curvature where it is not.

=======  ========  =====================================================================
Σ        (p, p)    the fit's covariance, whichever formula gave it
J        (n, p)    the Jacobian of the good rows
v        (2p,)     how far each parameter has moved to each side; its logarithm's
                   distance, for a parameter that cannot be zero
z        (2p,)     the square root of the rise in S over that allowed, 1 at the limit
=======  ========  =====================================================================
"""

from dataclasses import dataclass, replace

import numpy as np

from robustcore.arrays import Floats, Ints, Mask
from robustcore.control import Control
from robustcore.linalg import invert
from robustcore.models.nonlinear.marquardt import LevenbergMarquardt
from robustcore.models.nonlinear.problem import NonlinearProblem
from robustcore.models.nonlinear.restrictions import Restrictions
from robustcore.models.problem import Linearization

__all__ = ["profile_limits"]

_MOST_ROWS = 4000
_MOST_ROUNDS = 40
_REFIT = LevenbergMarquardt(steps=30, tries=8, tolerance=1e-6)
#: A limit is unbounded beyond this factor of the estimate, or this many of Wald's half-widths.
_FARTHEST_FACTOR, _FARTHEST_WIDTHS = 1e6, 1e4


@dataclass(frozen=True)
class _Shifted:
    """What the solver needs of a problem, with its residuals shifted and one parameter held."""

    problem: NonlinearProblem
    shift: Floats
    used: Mask
    restrictions: Restrictions

    def components(self, theta: Floats) -> Floats:
        return np.where(self.used, self.problem.components(theta) - self.shift, 0)

    def linearize(self, theta: Floats) -> Linearization:
        local = self.problem.linearize(theta)
        return Linearization(
            np.where(self.used, local.components - self.shift, 0),
            np.where(self.used[:, None], local.jacobian, 0),
        )


@dataclass(frozen=True)
class _Profiles:
    """The two sides of each parameter's profile, traced together."""

    model: _Shifted
    sqrt_weights: Floats
    theta: Floats
    index: Ints
    side: Floats
    logarithmic: Mask
    allowed_rise: Floats

    def cost(self, thetas: Floats) -> Floats:
        total = np.square(self.model.components(thetas) * self.sqrt_weights).sum(axis=-1)
        return np.nan_to_num(total, nan=np.inf, posinf=np.inf)

    def values(self, v: Floats) -> Floats:
        centre = self.theta[self.index]
        scaled = centre * np.exp(np.where(self.logarithmic, self.side * np.sign(centre) * v, 0))
        return np.where(self.logarithmic, scaled, centre + self.side * v)

    def distances(self, values: Floats) -> Floats:
        centre = self.theta[self.index]
        logs = np.where(values / centre > 0, np.abs(np.log(values / centre)), np.inf)
        return np.where(self.logarithmic, logs, np.abs(values - centre))

    def refit(self, which: Ints, v: Floats, starts: Floats) -> tuple[Floats, Floats]:
        """θ and z with the parameters held at v, from the best of each one's starts."""
        own = self.model.restrictions
        low, high = (np.tile(ends, (len(which), 1)) for ends in (own.low, own.high))
        held = np.arange(len(which)), self.index[which]
        low[held] = high[held] = self.values(v)[which].clip(low[held], high[held])
        starts = np.array([replace(own, low=low, high=high).project(each) for each in starts])
        start = starts[self.cost(starts).argmin(axis=0), held[0]]

        def select(members: Ints) -> _Shifted:
            restrictions = replace(own, low=low[members], high=high[members])
            return replace(self.model, restrictions=restrictions)

        ends = _REFIT.run(select, start, self.sqrt_weights, Control())[0]
        rise = self.cost(ends) - self.cost(self.theta)
        return ends, np.sqrt(rise.clip(0) / self.allowed_rise[which])


def profile_limits(
    problem: NonlinearProblem, theta: Floats, weights: Floats, widths: Floats, never_zero: Mask
) -> tuple[Floats, Floats]:
    """Each parameter's limits, given Wald's half-widths and each residual's weight.

    A limit that the data do not set is infinite, or zero for a parameter that cannot pass it.
    """
    is_long = problem.n_obs > _MOST_ROWS
    if is_long:
        rows = np.union1d(
            np.arange(0, problem.n_obs, 2 * problem.n_obs // _MOST_ROWS | 1), problem.rare_rows
        )
        weights, problem = problem.by_equation(weights)[:, rows].ravel(), problem.take(rows)
    weights = problem.per_component(weights)
    model = _Shifted(problem, np.zeros(len(weights)), weights > 0, problem.restrictions)
    local = model.linearize(theta)
    weighted = local.jacobian.T * weights
    inverse = invert(weighted @ local.jacobian, problem.free_directions(theta))
    limits = theta + np.array([[-1], [1]]) * widths
    traced = np.flatnonzero((widths > 0) & np.isfinite(widths) & (inverse.diagonal() > 0))
    if len(traced):
        # A sample gives only the shape of S, and its own residuals would blur that.
        tangent = local.jacobian @ inverse @ weighted @ local.components
        model = replace(model, shift=local.components if is_long else tangent)
        index, side = np.tile(traced, 2), np.repeat([-1.0, 1.0], len(traced))
        rise = widths[index] ** 2 / inverse.diagonal()[index]
        profiles = _Profiles(model, np.sqrt(weights), theta, index, side, never_zero[index], rise)
        paths = (inverse[index] / inverse.diagonal()[index, None]) * side[:, None]
        limits[:, traced] = _trace(profiles, widths[index], paths).reshape(2, -1)
    own = problem.restrictions
    return np.maximum(limits[0], own.low), np.minimum(limits[1], own.high)


def _trace(profiles: _Profiles, widths: Floats, paths: Floats) -> Floats:
    """Solve z(v) = 1 by the secant method, stepping outwards until the limit is bracketed."""
    index, own, count = profiles.index, profiles.model.restrictions, len(widths)
    unit = np.where(profiles.logarithmic, np.abs(profiles.theta[index]), 1)
    bound = profiles.distances(np.where(profiles.side < 0, own.low[index], own.high[index]))
    farthest = np.where(profiles.logarithmic, np.log(_FARTHEST_FACTOR), _FARTHEST_WIDTHS * widths)
    farthest = np.minimum(farthest, bound)
    v = np.minimum(widths / unit, np.where(profiles.logarithmic, 0.7, np.inf)).clip(0, farthest)
    inner, outer, last, last_z = np.zeros(count), np.full(count, np.inf), *np.zeros((2, count))
    thetas, paths = np.tile(profiles.theta, (count, 1)), paths * unit[:, None]
    active = np.arange(count)
    for _ in range(_MOST_ROUNDS):
        moved = (v - inner)[active, None]
        starts = np.array([thetas[active] + paths[active] * moved, thetas[active]])
        z = np.full(count, np.nan)
        ends, z[active] = profiles.refit(active, v, starts)
        within = z[active] < 1
        members = active[within]
        paths[members] = ((ends - thetas[active]) / moved)[within]
        thetas[members] = ends[within]
        inner, outer = np.where(z < 1, v, inner), np.where(z >= 1, v, outer)
        secant = v + (1 - z) * (v - last) / (z - last_z)
        usable = (inner < secant) & (secant < outer)
        outwards = np.minimum(np.where(usable, secant, np.inf), 3 * v).clip(0, farthest)
        following = np.where(usable, secant, (inner + outer) / 2)
        following = np.where(np.isinf(outer), outwards, following)
        is_open = inner >= farthest
        done = is_open | (np.abs(z - 1) < 2e-3) | (outer - inner < 1e-4 * v)
        last, last_z = v, z
        v = np.where(np.isnan(z), v, np.where(is_open, np.inf, following))
        if not len(active := active[~done[active]]):
            break
    v[active] = outer[active]
    # So far out, a rise in S shows only that the refits have run out of digits.
    v[(v > 0.8 * farthest) & (farthest < bound)] = np.inf
    return profiles.values(v)
