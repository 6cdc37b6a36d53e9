"""Errors in variables for a line or plane, where the distance has a closed form.

For a vertical residual r, the distance is r/‖Lᵀg‖, where g is the equation's gradient in the
variables and L·Lᵀ the row's error covariance; for a line, (y − a − b·x)/√(σy² + b²σx²) (York 1966).
θ has shape (..., p) and the distances (..., n).
"""

from collections.abc import Collection
from typing import Any

import numpy as np

from robustcore.arrays import Floats, Ints
from robustcore.control import Control
from robustcore.models.columns import Columns
from robustcore.models.expressions import compute
from robustcore.models.general.orthogonal import OrthogonalProblem
from robustcore.models.general.restrictions import Restrictions
from robustcore.models.linear import LinearProblem
from robustcore.models.measurement import Errors
from robustcore.models.problem import EPSILON, Linearization
from robustcore.models.syntax import Node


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


class FlatProblem(OrthogonalProblem):
    """θ is that of the ordinary linear problem, and so is as well conditioned."""

    kind = "linear"

    def __init__(self, linear: LinearProblem, errors: Errors) -> None:
        context, restrictions = linear.context, Restrictions.none(linear.free)
        super().__init__(context, linear.rows, linear.columns, restrictions, errors, linear)
        self.is_line = linear.is_line
        self._tilts: list[tuple[Any, ...]] = [self._tilt(name) for name in self.variables]
        self.guesses = linear.least_squares(Control())[0][None]

    @property
    def ordinary(self) -> LinearProblem:
        assert self._linear is not None
        return self._linear

    def _tilt(self, name: str) -> tuple[Any, Floats]:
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
        slopes = self.whitening.slopes([fixed - theta @ tilt for fixed, tilt in self._tilts])
        # Scaled by a typical σ, so that very small units do not underflow when squared.
        unit = max(float(np.abs(each[..., :1]).max()) for each in slopes) or 1.0
        if not 1e-100 < unit < 1e100:
            return slopes, np.hypot.reduce(np.abs(np.broadcast_arrays(*slopes)))
        return slopes, np.sqrt(sum(each * each for each in slopes))

    def components(self, theta: Floats) -> Floats:
        return self.ordinary.residuals(theta) / self._normal(theta)[1]

    def linearize(self, theta: Floats) -> Linearization:
        slopes, length = self._normal(theta)
        distances = self.ordinary.residuals(theta) / length
        pull = -distances / length
        # The basis at the adjusted observations, which is the distance's exact derivative.
        basis = np.broadcast_to(self.ordinary.basis, (*theta.shape, self.size))
        shifts = self.whitening.shift([pull * each for each in slopes])
        for shift, (_, tilt) in zip(shifts, self._tilts, strict=True):
            if tilt.any():
                basis = basis + tilt * shift[..., None, :]
        return Linearization(distances, (basis / length[..., None, :]).mT)

    def corrections(self, theta: Floats) -> Floats:
        slopes, length = self._normal(theta)
        return np.array([-self.components(theta) * (each / length) for each in slopes])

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

    def prediction_slopes(
        self, theta: Floats, columns: Columns, size: int, response: int
    ) -> Floats:
        return self.ordinary.prediction_slopes(theta, columns, size, response)

    def response_sigma(self, theta: Floats, response: int) -> Floats:
        return self._normal(theta)[1]

    def _keep(self, indices: Ints) -> None:
        super()._keep(indices)
        self._tilts = [
            tuple(part if part.shape[-1] == 1 else part[..., indices] for part in parts)
            for parts in self._tilts
        ]
