"""Errors in variables for curves, implicit equations, and several equations to a row.

After Jefferys (1990). A row's residual is the least ‖z‖ for which its variables, moved by L·z, meet
the equations; L·Lᵀ is its error covariance. The Jacobian is taken at that adjusted point. A cell is
one θ with one row, and z has shape (variables, cells).
"""

from dataclasses import dataclass
from typing import Any, Self, cast

import numpy as np

from robustcore.arrays import Floats, Ints, Mask, blocks
from robustcore.control import Control
from robustcore.exceptions import name_rows
from robustcore.linalg import invert
from robustcore.models.eiv.problem import EIVProblem
from robustcore.models.eiv.projection import Effort, Normals, project
from robustcore.models.eiv.whitening import Whitening
from robustcore.models.kinds import ModelKind
from robustcore.models.language.derivatives import (
    Differentiated,
    broadcast_parameters,
    differentiate,
)
from robustcore.models.linear import LinearProblem
from robustcore.models.nonlinear.curve import CurveProblem
from robustcore.models.nonlinear.gaps import cut, wrapped
from robustcore.models.nonlinear.problem import Start
from robustcore.models.problem import EPSILON, Binding, Linearization
from robustcore.scales import mad

#: A bias of this many standard errors is worth a warning.
_NOTABLE_BIAS = 0.5
_FOR_A_FIT, _IN_A_SEARCH = Effort(150, 1e-9), Effort(20, 1e-2)


@dataclass(frozen=True)
class _Cells:
    """Pairs of a θ and a row, laid out flat."""

    parameters: list[Any]
    observed: list[Floats]
    inputs: list[Any]
    whitening: Whitening

    def take(self, cells: Any) -> "_Cells":
        parts = (self.parameters, self.observed, self.inputs)
        parameters, observed, inputs = ([cut(each, cells) for each in part] for part in parts)
        return _Cells(parameters, observed, inputs, self.whitening.map(lambda each: each[cells]))

    def arguments(self, z: Floats) -> list[Any]:
        shifts = zip(self.observed, self.whitening.shift(z), strict=True)
        return [*self.parameters, *(value + shift for value, shift in shifts), *self.inputs]

    @property
    def rounding(self) -> Any:
        """How far, in σs, rounding blurs a point."""
        sigmas = (self.whitening.entries[i, i] for i in range(len(self.observed)))
        pairs = zip(self.observed, sigmas, strict=True)
        return 8 * EPSILON * sum(np.where(s > 0, np.abs(value) / s, 0) for value, s in pairs)


@dataclass(frozen=True, eq=False)
class _Conditions:
    """The equations as functions of the parameters and of the variables that have error."""

    function: Differentiated
    #: Their parts that hold only exact data.
    inputs: list[Any]
    #: The number of responses, if moving them alone meets the equations; otherwise 0.
    n_responses: int

    @classmethod
    def of(cls, vertical: CurveProblem, sigmas: dict[str, Floats]) -> "_Conditions":
        equations, variables = vertical.context.equations, tuple(sigmas)
        function = differentiate(vertical.gaps, vertical.names, variables)
        responses = {each.left.value for each in equations if each.left.op == "column"}
        suffice = (
            responses == set(variables[-len(equations) :])
            and not any(responses & set(each.right.names("column")) for each in equations)
            and all(sigmas[name].all() for name in responses)
        )
        return cls(function, function.inputs(vertical.columns), len(equations) * suffice)


class NonlinearEIVProblem(EIVProblem):
    def __init__(
        self,
        binding: Binding,
        kind: ModelKind,
        vertical: CurveProblem,
        linear: LinearProblem | None,
        start: Start | None = None,
        conditions: _Conditions | None = None,
    ) -> None:
        super().__init__(binding, vertical.restrictions, linear, start)
        #: The same equations at the observed values, which is enough to pass through points.
        self.vertical = vertical
        self.kind, self.dimension = kind, vertical.n_equations
        conditions = conditions or _Conditions.of(vertical, self.sigmas)
        self._function, self._inputs = conditions.function, conditions.inputs
        self._responses = conditions.n_responses
        #: The latest θ that was projected, with its result.
        self._last: tuple[bytes, Floats, Mask] | None = None

    def _restarted(self, binding: Binding, indices: Ints | None, start: Start) -> Self:
        vertical, linear, conditions = self.vertical, self._linear, None
        if indices is not None:
            vertical, linear = vertical.take(indices), linear and linear.take(indices)
            inputs = [cut(each, indices) for each in self._inputs]
            conditions = _Conditions(self._function, inputs, self._responses)
        rebuilt = NonlinearEIVProblem(binding, self.kind, vertical, linear, start, conditions)
        return cast(Self, rebuilt)

    def _cells(self, theta: Floats) -> _Cells:
        shape = (*theta.shape[:-1], self.n_obs)

        def flat(values: Any) -> Any:
            return np.broadcast_to(values, shape).ravel() if np.ndim(values) else values

        parameters = (
            list(theta.ravel()) if theta.size == len(self.names) else broadcast_parameters(theta)
        )
        parts = (parameters, [self.columns[name] for name in self.variables], self._inputs)
        parameters, observed, inputs = ([flat(each) for each in part] for part in parts)
        return _Cells(parameters, observed, inputs, self.whitening.map(flat))

    def _gaps(self, arguments: list[Any]) -> Floats:
        gaps = zip(self._function.values(arguments), self.vertical.periods, strict=True)
        return np.array([wrapped(gap, period) for gap, period in gaps])

    def _local(self, cells: _Cells, z: Floats) -> tuple[Floats, Floats]:
        arguments, first = cells.arguments(z), len(self.names)
        jacobian = self._function.jacobian(arguments, range(first, first + len(z)))
        return self._gaps(arguments), np.array(cells.whitening.gradient(jacobian))

    def _project(self, theta: Floats, cells: _Cells) -> tuple[Floats, Mask]:
        # A step is judged, and then continued from, at the same θ.
        last, key = self._last, theta.tobytes()
        if last is not None and last[0] == key:
            return last[1:]
        effort = _FOR_A_FIT if theta.size == len(self.names) else _IN_A_SEARCH
        parts = [self._project_block(cells.take(p), effort) for p in blocks(len(cells.observed[0]))]
        z, settled = (np.concatenate(each, axis=-1) for each in zip(*parts, strict=True))
        self._last = key, z, settled
        return z, settled

    def _project_block(self, cells: _Cells, effort: Effort) -> tuple[Floats, Mask]:
        def evaluate(which: Ints, z: Floats) -> tuple[Floats, Floats]:
            return self._local(cells if len(which) == len(rounding) else cells.take(which), z)

        rounding = cells.rounding
        return project(evaluate, rounding, len(self.variables), self._responses, effort)

    def _stacked(self, values: Floats, theta: Floats) -> Floats:
        """From (equation, cell) to the layout of the components."""
        by_row = values.reshape(self.dimension, *theta.shape[:-1], self.n_obs)
        return np.moveaxis(by_row, 0, -2).reshape(*theta.shape[:-1], -1)

    def _measure(self, theta: Floats) -> tuple[_Cells, Floats, Normals, Floats]:
        cells = self._cells(theta)
        z, _ = self._project(theta, cells)
        gaps, jacobian = self._local(cells, z)
        normals = Normals(jacobian)
        parts = normals.standardize(gaps) - normals.across(z)
        # Short of the nearest point, as at a kink, the tangent plane understates the distance.
        whole, across = np.hypot.reduce(np.abs(z)), np.hypot.reduce(np.abs(normals.across(z)))
        parts = parts * np.where(whole > 1.000001 * across + cells.rounding, whole / across, 1)
        return cells, z, normals, self._stacked(parts, theta)

    def components(self, theta: Floats) -> Floats:
        return self._measure(theta)[3]

    def linearize(self, theta: Floats) -> Linearization:
        cells, z, normals, components = self._measure(theta)
        jacobian = self._function.jacobian(cells.arguments(z), range(len(self.names)))
        columns = np.array([self._stacked(-normals.standardize(each), theta) for each in jacobian])
        return Linearization(components, np.moveaxis(columns, 0, -1))

    def corrections(self, theta: Floats) -> Floats:
        return self._project(theta, self._cells(theta))[0]

    def _magnitudes(self, theta: Floats) -> Floats:
        return 4 * self._cells(np.zeros(len(self.names))).rounding / (8 * EPSILON)

    def elemental_fits(self, subsets: Ints, control: Control) -> Floats:
        if self.ordinary is not None:
            return self.ordinary.coefficients(self.ordinary.elemental_fits(subsets, control))
        starts = np.resize(self.guesses, (len(subsets), len(self.names)))
        return self.vertical.fit_subsets(subsets, starts, self.vertical.balance(starts[0]), control)

    def canonical(self, theta: Floats) -> Floats:
        return self.vertical.nearest_equivalent(theta, self.expected)

    def response_sigma(self, theta: Floats, response: int) -> Floats:
        jacobian = self._local(self._cells(theta), self.corrections(theta))[1]
        return np.hypot.reduce(np.abs(jacobian[:, response]))

    def curvature_bias(self, theta: Floats, weights: Floats) -> Floats:
        """Jefferys' equation 42 for any model: a row lies outside a bend by σ²/2R on average."""
        cells, z, normals, _ = self._measure(theta)
        scale = float(mad(self.residuals(theta), self.dimension))
        bends = np.zeros((self.dimension, self.n_obs))
        for axis in np.eye(len(z)):
            along = np.broadcast_to(axis[:, None], z.shape)
            step = scale * (along - normals.combine(normals.across(along)))
            ends = [self._gaps(cells.arguments(z + side * step)) for side in (-1, 0, 1)]
            bends += np.nan_to_num(ends[0] - 2 * ends[1] + ends[2], posinf=0, neginf=0)
        offsets = self._stacked(normals.standardize(bends / 2), theta)
        score = (self.per_component(weights) * offsets) @ self.linearize(theta).jacobian
        return invert(self.gram(theta, weights), self.free_directions(theta)) @ score

    def remarks(self, theta: Floats, weights: Floats, covariance: Floats) -> tuple[str, ...]:
        found = super().remarks(theta, weights, covariance)
        unsettled = ~self._project(theta, self._cells(theta))[1] & (weights > 0)
        if unsettled.any():
            found += (
                f"The nearest point on the model was found only roughly for "
                f"{name_rows(self.rows[unsettled])}.",
            )
        bias, std_errors = self.curvature_bias(theta, weights), np.sqrt(covariance.diagonal())
        notable = np.flatnonzero((np.abs(bias) > _NOTABLE_BIAS * std_errors) & (std_errors > 0))
        if len(notable):
            sizes = (f"'{self.names[i]}' by about {bias[i]:+.2g}" for i in notable)
            found += (
                f"The model bends within the errors, which biases {', '.join(sizes)}. That "
                "curvature bias rivals the standard error, and more rows will not shrink it.",
            )
        return found
