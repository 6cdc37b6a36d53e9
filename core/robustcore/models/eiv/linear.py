"""Errors in variables for a line or plane, where the distance has a closed form.

For a vertical residual r, the distance is r/‖Lᵀg‖, where g is the equation's gradient in the
variables and L·Lᵀ the row's error covariance; for a line, (y − a − b·x)/√(σy² + b²σx²) (York 1966).
θ has shape (..., p) and the distances (..., n).
"""

from collections.abc import Collection
from typing import Any, Self, cast

import numpy as np

from robustcore.arrays import Floats, Ints
from robustcore.control import Control
from robustcore.models.columns import Columns
from robustcore.models.eiv.problem import EIVProblem
from robustcore.models.kinds import ModelKind
from robustcore.models.language.expressions import compute
from robustcore.models.language.syntax import Node
from robustcore.models.linear import LinearProblem
from robustcore.models.nonlinear.problem import Start
from robustcore.models.nonlinear.restrictions import Restrictions
from robustcore.models.problem import EPSILON, Binding, Linearization


def degree(node: Node, variables: Collection[str]) -> int:
    """0 if the expression is constant in the variables, 1 if linear, and more otherwise."""
    if not node.args:
        return int(node.op == "column" and node.value in variables)
    degrees = [degree(arg, variables) for arg in node.args]
    if node.op in ("+", "neg") or (node.op, node.value) == ("call", "I"):
        return max(degrees)
    if node.op == "*" or (node.op == "/" and not degrees[1]):
        return sum(degrees)
    return 2 * any(degrees)


class LinearEIVProblem(EIVProblem):
    """θ is that of the ordinary linear problem, and so is as well conditioned."""

    kind = ModelKind.LINEAR

    def __init__(
        self,
        binding: Binding,
        linear: LinearProblem,
        start: Start | None = None,
        partials: list[tuple[Any, ...]] | None = None,
    ) -> None:
        count = linear.n_free_params
        start = start or Start(linear.least_squares(Control())[0][None], np.zeros(count))
        super().__init__(binding, Restrictions.none(count), linear, start)
        self.is_line = linear.is_line
        self._partials = partials or [self._partial(name) for name in self.variables]

    def _restarted(self, binding: Binding, indices: Ints | None, start: Start) -> Self:
        linear, partials = self.ordinary, self._partials
        if indices is not None:
            linear = linear.take(indices)
            partials = [
                tuple(part if part.shape[-1] == 1 else part[..., indices] for part in parts)
                for parts in partials
            ]
        return cast(Self, LinearEIVProblem(binding, linear, start, partials))

    @property
    def ordinary(self) -> LinearProblem:
        assert self._linear is not None
        return self._linear

    def _partial(self, name: str) -> tuple[Any, Floats]:
        """The slope in one variable of the side without parameters, and of the basis."""
        low, high = self.columns[name].min(), self.columns[name].max()
        high = high if high > low else low + max(abs(low), 1)
        zeros = {(each,): 0.0 for each in self.names}

        def slope(node: Node) -> Floats:
            # The other variables are held too, so that their rounding does not enter.
            held = self.columns | zeros | {each: self.columns[each][0] for each in self.variables}
            rise = compute(node, held | {name: high}) - compute(node, held | {name: low})
            return np.atleast_1d(rise / (high - low))

        equation, linear = self.context.equations[0], self.ordinary
        design = np.array(np.broadcast_arrays(*(slope(each.node) for each in linear.regressors)))
        if np.all(design == design[:, :1]):
            design = design[:, :1]
        fixed = slope(equation.left) - slope(equation.right)
        return fixed, linear.coefficient_map(linear.guess()).T @ design

    def _normal(self, theta: Floats) -> tuple[list[Floats], Floats]:
        """The equation's slopes in z, and their length: the σ of a vertical residual."""
        gradient = self.whitening.gradient(
            [fixed - theta @ partial for fixed, partial in self._partials]
        )
        # Scaled by a typical σ, so that very small units do not underflow when squared.
        unit = max(float(np.abs(each[..., :1]).max()) for each in gradient) or 1.0
        if not 1e-100 < unit < 1e100:
            return gradient, np.hypot.reduce(np.abs(np.broadcast_arrays(*gradient)))
        return gradient, np.sqrt(sum(each * each for each in gradient))

    def components(self, theta: Floats) -> Floats:
        return self.ordinary.residuals(theta) / self._normal(theta)[1]

    def linearize(self, theta: Floats) -> Linearization:
        gradient, length = self._normal(theta)
        distances = self.ordinary.residuals(theta) / length
        multiplier = -distances / length
        # The basis at the adjusted observations, which is the distance's exact derivative.
        basis = np.broadcast_to(self.ordinary.basis, (*theta.shape, self.n_obs))
        shifts = self.whitening.shift([multiplier * each for each in gradient])
        for shift, (_, partial) in zip(shifts, self._partials, strict=True):
            if partial.any():
                basis = basis + partial * shift[..., None, :]
        return Linearization(distances, (basis / length[..., None, :]).mT)

    def corrections(self, theta: Floats) -> Floats:
        gradient, length = self._normal(theta)
        return np.array([-self.components(theta) * (each / length) for each in gradient])

    def _magnitudes(self, theta: Floats) -> Floats:
        return self.ordinary.resolution(theta) / (4 * EPSILON) / self._normal(theta)[1]

    def elemental_fits(self, subsets: Ints, control: Control) -> Floats:
        return self.ordinary.elemental_fits(subsets, control)

    def check_identified(self, theta: Floats) -> None:
        """The ordinary problem has checked the design."""

    def coefficients(self, theta: Floats) -> Floats:
        return self.ordinary.coefficients(theta)

    def parameters(self, coefficients: Floats) -> Floats:
        return self.ordinary.parameters(coefficients)

    def coefficient_map(self, theta: Floats) -> Floats:
        return self.ordinary.coefficient_map(theta)

    def predict_columns(self, theta: Floats, columns: Columns, size: int, response: int) -> Floats:
        return self.ordinary.predict_columns(theta, columns, size, response)

    def prediction_jacobian(
        self, theta: Floats, columns: Columns, size: int, response: int
    ) -> Floats:
        return self.ordinary.prediction_jacobian(theta, columns, size, response)

    def response_sigma(self, theta: Floats, response: int) -> Floats:
        return self._normal(theta)[1]
