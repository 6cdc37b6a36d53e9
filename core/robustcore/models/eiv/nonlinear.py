"""Errors in variables for curves, implicit equations, and several equations to a row.

After Jefferys (1990). A row's residual is the least ‖z‖ for which its variables, moved by L·z, meet
the equations; L·Lᵀ is its error covariance. The Jacobian is taken at that adjusted point. A cell is
one θ with one row, and z has shape (variables, cells).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self, cast

import numpy as np

from robustcore.arrays import Floats, Ints, Mask, blocks
from robustcore.control import Control
from robustcore.exceptions import name_rows
from robustcore.linalg import invert
from robustcore.models.eiv.problem import EIVProblem
from robustcore.models.eiv.projection import Effort, Normals, lengths, project
from robustcore.models.eiv.whitening import Whitening
from robustcore.models.kinds import ModelKind
from robustcore.models.language.derivatives import Differentiated, differentiate
from robustcore.models.linear import LinearProblem
from robustcore.models.nonlinear.curve import CurveProblem
from robustcore.models.nonlinear.gaps import cut, wrapped
from robustcore.models.nonlinear.problem import Start
from robustcore.models.problem import EPSILON, Binding, Linearization
from robustcore.models.problem.layout import Memo
from robustcore.scales import mad

#: A bias of this many standard errors is worth a warning.
_NOTABLE_BIAS = 0.5
_FOR_A_FIT, _IN_A_SEARCH = Effort(150, 1e-9), Effort(20, 1e-2)
#: A search remembers the nearest points of no more cells than this.
_REMEMBERED_CELLS = 200_000


@dataclass(frozen=True)
class _Cells:
    """Pairs of a θ and a row, laid out flat."""

    parameters: list[Any]
    observed: list[Floats]
    inputs: list[Any]
    whitening: Whitening
    #: How far, in σs, rounding blurs a point.
    rounding: Floats

    def take(self, cells: Any) -> "_Cells":
        parts = (self.parameters, self.observed, self.inputs)
        parameters, observed, inputs = ([cut(each, cells) for each in part] for part in parts)
        whitening = self.whitening.map(lambda each: each[cells])
        return _Cells(parameters, observed, inputs, whitening, self.rounding[cells])

    def arguments(self, z: Floats) -> list[Any]:
        shifts = zip(self.observed, self.whitening.shift(z), strict=True)
        return [*self.parameters, *(value + shift for value, shift in shifts), *self.inputs]


class _Nearest(NamedTuple):
    """Each cell's nearest point on the model."""

    cells: _Cells
    z: Floats
    settled: Mask
    normals: Normals
    #: Its distance along each normal, as (equation, cell).
    parts: Floats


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
        #: The latest θ's result, and each z of the latest batches. Each depends on its θ alone.
        self._last, self._searched = Memo(), Memo()

    def _restarted(self, binding: Binding, indices: Ints | None, start: Start) -> Self:
        vertical, linear, conditions = self.vertical, self._linear, None
        if indices is not None:
            vertical, linear = vertical.take(indices), linear and linear.take(indices)
            inputs = [cut(each, indices) for each in self._inputs]
            conditions = _Conditions(self._function, inputs, self._responses)
        rebuilt = NonlinearEIVProblem(binding, self.kind, vertical, linear, start, conditions)
        return cast(Self, rebuilt)

    @cached_property
    def _rounding(self) -> Floats:
        pairs = (
            (self.columns[n], self.whitening.entries[i, i]) for i, n in enumerate(self.variables)
        )
        with np.errstate(all="ignore"):
            blurs = [np.where(sigma > 0, np.abs(value) / sigma, 0) for value, sigma in pairs]
        return 8 * EPSILON * np.sum(blurs, axis=0)

    def _cells(self, theta: Floats) -> _Cells:
        thetas = theta.reshape(-1, len(self.names))
        observed = [self.columns[name] for name in self.variables]
        if len(thetas) == 1:
            return _Cells(list(thetas[0]), observed, self._inputs, self.whitening, self._rounding)

        def tiled(values: Any) -> Any:
            return values[None].repeat(len(thetas), axis=0).ravel() if np.ndim(values) else values

        return _Cells(
            list(thetas.T.repeat(self.n_obs, axis=1)),
            list(map(tiled, observed)),
            list(map(tiled, self._inputs)),
            self.whitening.map(tiled),
            tiled(self._rounding),
        )

    def _wrapped(self, gaps: list[Floats]) -> Floats:
        return np.array(list(map(wrapped, gaps, self.vertical.periods)))

    def _local(self, cells: _Cells, z: Floats) -> tuple[Floats, Floats]:
        variables = range(len(self.names), len(self.names) + len(z))
        gaps, jacobian = self._function.linearize(cells.arguments(z), variables, z.shape[1:])
        return self._wrapped(gaps), np.array(cells.whitening.gradient(jacobian))

    def _project(self, cells: _Cells, effort: Effort) -> tuple[Floats, Mask]:
        def in_block(block: _Cells) -> tuple[Floats, Mask]:
            def evaluate(which: Ints, z: Floats) -> tuple[Floats, Floats]:
                is_whole = len(which) == len(block.rounding)
                return self._local(block if is_whole else block.take(which), z)

            return project(evaluate, block.rounding, len(self.variables), self._responses, effort)

        parts = [in_block(cells.take(part)) for part in blocks(len(cells.rounding))]
        z, settled = (np.concatenate(each, axis=-1) for each in zip(*parts, strict=True))
        return z, settled

    def _project_batch(self, thetas: Floats) -> Floats:
        """Most of a batch has been projected already, as the trial points of the last step."""
        known, keys = self._searched, [theta.tobytes() for theta in thetas]
        if new := [i for i, key in enumerate(keys) if key not in known]:
            z = self._project(self._cells(thetas[new]), _IN_A_SEARCH)[0]
            each = z.reshape(len(z), len(new), self.n_obs).swapaxes(0, 1)
            known.update(zip([keys[i] for i in new], each, strict=True))
        if len(known) * self.n_obs > _REMEMBERED_CELLS:
            self._searched = Memo()
        return np.concatenate([known[key] for key in keys], axis=1)

    def _stacked(self, values: Floats, theta: Floats) -> Floats:
        """From (equation, cell) to the layout of the components."""
        by_row = values.reshape(self.dimension, -1, self.n_obs).swapaxes(0, 1)
        return by_row.reshape(*theta.shape[:-1], -1)

    def _nearest(self, theta: Floats) -> _Nearest:
        # A step is judged, and then continued from, at the same θ.
        if (found := self._last.get(key := theta.tobytes())) is None:
            found = self._measure(theta)
            self._last = Memo({key: found})
        return cast(_Nearest, found)

    def _measure(self, theta: Floats) -> _Nearest:
        cells = self._cells(theta)
        if theta.size == len(self.names):
            z, settled = self._project(cells, _FOR_A_FIT)
        else:
            z = self._project_batch(theta.reshape(-1, len(self.names)))
            settled = np.zeros(z.shape[1], bool)
        if theta.ndim == 1:
            self._searched = Memo()
        gaps, jacobian = self._local(cells, z)
        normals = Normals(jacobian)
        along_normals = normals.across(z)
        parts = normals.standardize(gaps) - along_normals
        # Short of the nearest point, as at a kink, the tangent plane understates the distance.
        whole, across = lengths(z), lengths(along_normals)
        parts *= np.where(whole > 1.000001 * across + cells.rounding, whole / across, 1)
        return _Nearest(cells, z, settled, normals, parts)

    def components(self, theta: Floats) -> Floats:
        return self._stacked(self._nearest(theta).parts.copy(), theta)

    def linearize(self, theta: Floats) -> Linearization:
        cells, z, _, normals, _ = self._nearest(theta)
        jacobian = self._function.linearize(
            cells.arguments(z), range(len(self.names)), z.shape[1:]
        )[1]
        columns = np.array([self._stacked(-normals.standardize(each), theta) for each in jacobian])
        return Linearization(self.components(theta), columns.transpose(*range(1, columns.ndim), 0))

    def corrections(self, theta: Floats) -> Floats:
        return self._nearest(theta).z

    def _magnitudes(self, theta: Floats) -> Floats:
        return 4 * self._rounding / (8 * EPSILON)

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
        cells, z, _, normals, _ = self._nearest(theta)
        scale = float(mad(self.residuals(theta), self.dimension))
        bends = np.zeros((self.dimension, self.n_obs))
        for axis in np.eye(len(z)):
            along = np.broadcast_to(axis[:, None], z.shape)
            step = scale * (along - normals.combine(normals.across(along)))
            points = (cells.arguments(z + side * step) for side in (-1, 0, 1))
            ends = [self._wrapped(self._function.values(each)) for each in points]
            bends += np.nan_to_num(ends[0] - 2 * ends[1] + ends[2], posinf=0, neginf=0)
        offsets = self._stacked(normals.standardize(bends / 2), theta)
        score = (self.per_component(weights) * offsets) @ self.linearize(theta).jacobian
        return invert(self.gram(theta, weights), self.free_directions(theta)) @ score

    def remarks(self, theta: Floats, weights: Floats, covariance: Floats) -> tuple[str, ...]:
        found = super().remarks(theta, weights, covariance)
        unsettled = ~self._nearest(theta).settled & (weights > 0)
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
