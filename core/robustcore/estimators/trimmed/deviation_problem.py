"""A linear problem whose residuals are measured otherwise than vertically (Georgiev 2008).

The residuals are Q(θ)·r(θ), where r, shape (..., n), holds the vertical ones and Q is the factor
in `deviations`. A weighted step minimises Q(θ)²·S(θ), where S = Σ w·r² is exactly

    S(θ) = least + (θ − centre)ᵀ gram (θ − centre),

with `centre`, shape (..., p), the vertical fit and `gram`, shape (..., p, p), XᵀWX. So Newton's
method on the product needs no further pass over the rows.
"""

from typing import Any, Self, cast

import numpy as np

from robustcore.arrays import Floats, Ints, Mask
from robustcore.control import Control
from robustcore.estimators.trimmed.deviations import DEVIATIONS, Deviation
from robustcore.exceptions import InputError, NotApplicable, suggest
from robustcore.linalg import invert, solve_each
from robustcore.models.columns import is_numeric
from robustcore.models.linear import LinearProblem, linear_of
from robustcore.models.problem import Binding, Linearization, Problem
from robustcore.options import Options

__all__ = ["DeviationProblem", "with_deviation"]


class DeviationProblem(LinearProblem):
    """Residuals are Q(θ) times the vertical ones. θ is that of the problem that it is made from."""

    def __init__(
        self, linear: LinearProblem, deviation: Deviation, noisy: Mask, response: bool
    ) -> None:
        super().__init__(
            linear.context,
            linear.rows,
            linear.columns,
            linear.regressors,
            offset=linear._offset,
            noise=linear.noise,
            coordinates=linear._coordinates,
            standardized=linear._standardized,
        )
        self.deviation = deviation
        self.response_has_error, self._has_error = response, noisy
        #: The derivatives, by θ, of the slopes of the predictors that have error.
        self._noisy = linear.coefficient_map(linear.guess())[noisy]

    def _rebuilt(self, binding: Binding, indices: Ints | None) -> Self:
        linear = super()._rebuilt(binding, indices)
        rebuilt = DeviationProblem(linear, self.deviation, self._has_error, self.response_has_error)
        return cast(Self, rebuilt)

    @property
    def deviations(self) -> "DeviationProblem":
        return self

    @property
    def deviation_name(self) -> str:
        return self.deviation.name

    @property
    def in_two_variables(self) -> bool:
        return self.response_has_error and len(self._noisy) == 1

    def _factor(self, slopes: Floats) -> Any:
        sizes = np.maximum(np.abs(slopes), 1e-100)
        if self.in_two_variables:
            return self.deviation.line_factor(sizes[..., 0])
        assert self.deviation.plane_factor is not None
        own = np.ones((*sizes.shape[:-1], int(self.response_has_error)))
        return self.deviation.plane_factor(np.concatenate([sizes, own], axis=-1))

    def factor(self, theta: Floats) -> Any:
        return self._factor(theta @ self._noisy.T)

    def _log_factor_derivatives(self, theta: Floats) -> tuple[Floats, Floats]:
        """The gradient of log Q, and the convex part of its curvature along each slope."""
        slopes = (theta @ self._noisy.T)[..., None, :]
        widths = 1e-4 * np.maximum(np.abs(slopes), 1e-100)
        nudges = widths * np.eye(slopes.shape[-1])
        down, here, up = (np.log(self._factor(slopes + side * nudges)) for side in (-1, 0, 1))
        bends = np.maximum(up - 2 * here + down - 1e-13, 0) / widths[..., 0, :] ** 2
        gradient = (up - down) / (2 * widths[..., 0, :]) @ self._noisy
        return gradient, (self._noisy.T * bends[..., None, :]) @ self._noisy

    def residuals(self, theta: Floats) -> Floats:
        return super().residuals(theta) * self.factor(theta)[..., None]

    def jacobian(self, theta: Floats) -> Floats:
        along = np.outer(self.residuals(theta), self._log_factor_derivatives(theta)[0])
        return self.factor(theta) * self.basis.T - along

    def linearize(self, theta: Floats) -> Linearization:
        return Linearization(self.residuals(theta), self.jacobian(theta))

    def resolution(self, theta: Floats) -> Floats:
        return super().resolution(theta) * np.minimum(self.factor(theta), 1)[..., None]

    def wls_step(self, theta: Floats, weights: Floats, residuals: Floats | None = None) -> Floats:
        """Descend Q²·Σ weights·vertical², whose second part is quadratic about its own minimum."""
        centre = super().wls_step(theta, weights, LinearProblem.residuals(self, theta))
        least = np.vecdot(weights, LinearProblem.residuals(self, centre) ** 2)
        gram = self.gram(theta, weights)

        def score(point: Floats) -> Floats:
            return (gram @ (point - centre)[..., None])[..., 0]

        def squares(point: Floats) -> Floats:
            return least + np.vecdot(point - centre, score(point))

        def better(point: Floats, rival: Floats) -> Floats:
            old, new = (np.sqrt(squares(each)) * self.factor(each) for each in (point, rival))
            return np.where((new < old)[..., None], rival, point)

        with np.errstate(all="ignore"):
            point = better(centre, theta)
            if theta.ndim == 1 and self.deviation.name == "orthogonal":
                return better(point, centre + self._to_major_axes(centre, gram, least))
            for _ in range(3 if theta.ndim > 1 else 30):
                gradient, hessian = self._log_factor_derivatives(point)
                total, start = squares(point)[..., None], point
                step = solve_each(
                    gram + total[..., None] * hessian, score(point) + total * gradient
                )
                for length in (1, 0.25, 0.03, 3):
                    point = better(point, start - length * step)
                if np.array_equal(point, start):
                    break
        return point

    def _to_major_axes(self, centre: Floats, gram: Floats, least: float) -> Floats:
        """The orthogonal criterion is a Rayleigh quotient in (θ − centre, 1): its exact minimum."""
        noisy = np.vstack([self._noisy, np.zeros(len(centre))])
        normal = np.append(self._noisy @ centre, float(self.response_has_error))
        give = least * invert(gram) @ noisy.T
        if not np.isfinite(matrix := noisy @ give + np.outer(normal, normal)).all():
            return np.zeros(len(centre))
        axis = np.linalg.eigh(matrix)[1][:, -1]
        return give @ axis / (normal @ axis)

    def least_squares(
        self, control: Control, weights: Floats | None = None, start: Floats | None = None
    ) -> tuple[Floats, bool]:
        theta = super().least_squares(control, weights, start)[0]
        return theta, bool(np.isfinite(theta).all())


def _with_error(linear: LinearProblem, chosen: tuple[str, ...] | None) -> tuple[Mask, bool]:
    """Which coefficients belong to predictors with error, and whether the response has error."""
    aliases = []
    for name, regressor in zip(linear.names, linear.regressors, strict=True):
        used = regressor.node.names("column")
        measurable = used and all(is_numeric(linear.columns[column]) for column in used)
        aliases.append({name, *used} if measurable else set())
    response = {*linear.response_names, *linear.spec.response_columns}
    known = response.union(*aliases)
    for name in chosen or ():
        if name not in known:
            raise InputError(
                f"'{name}' is not a numeric variable of this model, so it cannot carry error. "
                f"{suggest(name, sorted(known))}"
            )
    wanted = set(chosen or known)
    return np.array([bool(names & wanted) for names in aliases]), bool(response & wanted)


def with_deviation(problem: Problem, options: Options) -> Problem:
    """The problem with the chosen deviation as its residuals."""
    deviation = DEVIATIONS[options.value("deviation")]
    if deviation.name == "vertical":
        return problem
    if (linear := linear_of(problem)) is None or problem.is_location:
        raise NotApplicable(
            f"The {deviation.name} deviation needs a line or a plane, without σs on its "
            "predictors. Use the vertical deviation, which follows the model's own σs."
        )
    noisy, response = _with_error(linear, options.error_in)
    if not noisy.any():
        return problem
    deviations = DeviationProblem(linear, deviation, noisy, response)
    if deviation.plane_factor is None and not deviations.in_two_variables:
        if deviation.name == "horizontal" and noisy.sum() == 1:
            return DeviationProblem(linear, deviation, noisy, True)
        raise NotApplicable(
            f"The {deviation.name} deviation is defined between the response and one predictor. "
            "Name those two as the variables with error, or use the orthogonal or geometric one."
        )
    return deviations
