"""The one form that every kind of model takes: residuals of the parameters, and their Jacobian.

With n rows, e equations and p parameters, θ has shape (p,), the residuals r(θ) have shape (e·n,),
and the Jacobian J = −∂r/∂θ has shape (e·n, p). A batch of θs adds leading axes to each.
"""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol, Self

import numpy as np

from robustcore.arrays import Floats, Ints, thin
from robustcore.control import Control
from robustcore.deferred import pd
from robustcore.models.columns import Columns, is_numeric, read_columns
from robustcore.models.kinds import ModelKind
from robustcore.models.language.expressions import compute
from robustcore.models.language.formula import Levels
from robustcore.models.language.spec import Equation, ModelSpec
from robustcore.models.language.syntax import Node
from robustcore.models.measurement import Measurement

if TYPE_CHECKING:
    from robustcore.models.eiv.problem import EIVProblem
    from robustcore.models.linear import LinearProblem
    from robustcore.models.nonlinear.problem import NonlinearProblem

__all__ = ["Linearization", "Problem"]

EPSILON = float(np.finfo(float).eps)
_ROWS_KEPT_OF_A_RARE_KIND = 8


@dataclass(frozen=True)
class Linearization:
    """Near θ, the components become `components − jacobian @ step`.

    The components are the residuals themselves, unless a row's residual is a distance over
    several equations: then there are `dimension` blocks of them, and it is their length.
    """

    components: Floats
    jacobian: Floats


@dataclass(frozen=True)
class Context:
    """What a Problem knows of its origin, and shares with its subsets."""

    spec: ModelSpec
    #: With a formula's right side written out, so that every model can be evaluated alike.
    equations: tuple[Equation, ...]
    names: tuple[str, ...]
    levels: Levels = field(default_factory=dict)
    #: For a formula, the term that each coefficient belongs to.
    terms: tuple[str, ...] = ()
    #: What the user should hear about the rows: those that were dropped, and why.
    notes: tuple[str, ...] = ()
    #: Whether the user gave σs or prior weights.
    has_sigma: bool = False
    #: How σs and prior weights follow from the columns, for new rows too.
    measurement: Measurement = field(default_factory=Measurement)
    #: For each parameter that may be a misspelt column, a sentence that says so.
    hints: dict[str, str] = field(default_factory=dict)

    def hint(self, names: Collection[str]) -> str:
        """The likeliest slip among parameters that cannot be separated, and a space; or nothing."""
        return next((f"{text} " for name, text in self.hints.items() if name in names), "")


class Deviations(Protocol):
    """How a linear problem's residuals are measured, if not vertically."""

    response_has_error: bool

    @property
    def deviation_name(self) -> str: ...

    @property
    def in_two_variables(self) -> bool: ...

    def factor(self, theta: Floats) -> Any:
        """What multiplies the vertical residuals."""


class Problem(ABC):
    """A model bound to its rows.

    θ is the solver's own parameter vector; `coefficients` turns it into the user's. Residuals
    are divided by their σ, and stacked one equation after another. Methods that take θ also
    take a batch of them along leading axes.

    Parameters
    ----------
    context : Context
        The model, which the problem shares with its subsets.
    rows : ndarray of int, shape (n,)
        The row numbers, from 1.
    columns : dict
        The columns that the model reads, on those rows.
    """

    kind: ModelKind
    #: How many equations have residuals, and a scale, of their own.
    n_equations = 1
    #: How many components each residual is the length of.
    dimension = 1
    errors_in_variables = False
    is_line = False

    def __init__(self, context: Context, rows: Ints, columns: Columns) -> None:
        self.context = context
        self.spec, self.names = context.spec, context.names
        #: Row numbers, from 1.
        self.rows = rows
        self.columns = columns
        #: Results of searches, by their settings. They are pure, so reuse changes nothing.
        self.memo: dict[Any, Any] = {}

    @property
    def n_obs(self) -> int:
        return self.rows.shape[-1]

    @property
    def n_free_params(self) -> int:
        """The number of parameters, less those fixed or constrained."""
        return len(self.names)

    @property
    def is_unrestricted(self) -> bool:
        """Whether no parameter is fixed, bounded or constrained."""
        return True

    @property
    def df_resid(self) -> Floats:
        """For each equation, its rows less its share of the parameters."""
        return np.array([self.n_obs - self.n_free_params / self.dimension])

    @property
    def ordinary(self) -> LinearProblem | None:
        """The same model with error in the response alone, if that is a linear problem."""
        return None

    @property
    def linear(self) -> LinearProblem | None:
        """Itself, if it has a design matrix and a weighted fit in closed form."""
        return None

    @property
    def nonlinear(self) -> NonlinearProblem | None:
        """Itself, if it is solved by iteration from first guesses, within restrictions."""
        return None

    @property
    def eiv(self) -> EIVProblem | None:
        """Itself, if its residuals are distances over several variables that have error."""
        return None

    @property
    def deviations(self) -> Deviations | None:
        """Itself, if its residuals are orthogonal or other deviations from a line or plane."""
        return None

    @property
    def is_location(self) -> bool:
        """Whether the model is one constant."""
        return self.kind == ModelKind.LOCATION

    @property
    def is_curved(self) -> bool:
        """Whether the model is a curve, explicit or implicit."""
        return self.kind in (ModelKind.CURVE, ModelKind.IMPLICIT)

    @property
    def terms(self) -> dict[str, tuple[int, ...]]:
        """The positions of the coefficients that belong to each term."""
        found: dict[str, tuple[int, ...]] = {}
        for index, term in enumerate(self.context.terms or self.names):
            found[term] = (*found.get(term, ()), index)
        return found

    @property
    def response_names(self) -> tuple[str, ...]:
        names = tuple(equation.name for equation in self.context.equations)
        return names if self.dimension == 1 else ("; ".join(names),)

    def by_equation(self, values: np.ndarray) -> np.ndarray:
        """Stacked values as (..., equations, rows)."""
        return values.reshape(*values.shape[:-1], self.n_equations, self.n_obs)

    def per_residual(self, values: Floats) -> Floats:
        """One value an equation, made to broadcast against stacked residuals."""
        return values if self.n_equations == 1 else np.repeat(values, self.n_obs, axis=-1)

    def per_component(self, values: Floats) -> Floats:
        return values if self.dimension == 1 else np.tile(values, self.dimension)

    @abstractmethod
    def residuals(self, theta: Floats) -> Floats: ...

    @abstractmethod
    def linearize(self, theta: Floats) -> Linearization: ...

    @abstractmethod
    def wls_step(self, theta: Floats, weights: Floats, residuals: Floats | None = None) -> Floats:
        """One step that lowers Σ weights·residuals²; for a linear problem, to its minimum."""

    @abstractmethod
    def least_squares(
        self, control: Control, weights: Floats | None = None, start: Floats | None = None
    ) -> tuple[Floats, bool]:
        """The θ that minimises Σ weights·residuals², and whether it was reached."""

    @abstractmethod
    def elemental_fits(self, subsets: Ints, control: Control) -> Floats:
        """For each row of `subsets`, the θ that fits those rows; NaN if there is none."""

    @abstractmethod
    def guess(self) -> Floats:
        """A θ at which every residual is defined."""

    @abstractmethod
    def resolution(self, theta: Floats) -> Floats:
        """For each equation, the size below which a typical residual is rounding error."""

    @abstractmethod
    def coefficient_map(self, theta: Floats) -> Floats:
        """The derivative of the coefficients with respect to θ."""

    def coefficients(self, theta: Floats) -> Floats:
        return theta

    def parameters(self, coefficients: Floats) -> Floats:
        """The θ for these coefficients."""
        return np.array(coefficients, dtype=float)

    def free_directions(self, theta: Floats) -> Floats:
        """Columns that span the steps which fixed values, bounds and constraints allow."""
        return np.eye(len(self.names))

    def move(self, theta: Floats, step: Floats) -> Floats:
        """θ + step, brought back within bounds and constraints."""
        return theta + step

    def canonical(self, theta: Floats) -> Floats:
        """Of parameter vectors that give the same fit, the one that a user expects."""
        return theta

    def starting_at(self, theta: Floats) -> Self:
        """The same problem with θ as its first guess, if it needs one."""
        return self

    def remarks(self, theta: Floats, weights: Floats, covariance: Floats) -> tuple[str, ...]:
        """Warnings that belong to this kind of model, given the fit."""
        return ()

    def check_identified(self, theta: Floats) -> None:
        """Raise an InputError if the data cannot separate the parameters at θ."""
        return

    def undetermined(self, theta: Floats, tolerance: float = 1e-11) -> list[str]:
        """The parameters that can change at θ, alone or together, with next to no effect."""
        return []

    def is_minimum(self, theta: Floats, weights: Floats) -> bool:
        """Whether θ, from which `wls_step` no longer moves, is settled and not merely stuck."""
        return True

    def adjusted(self, theta: Floats) -> dict[str, Floats]:
        """With errors in variables, where on the model each row is thought to lie."""
        return {}

    @abstractmethod
    def response_sigma(self, theta: Floats, response: int) -> Floats:
        """The σ of each row's observed less fitted response, before rescaling by the scatter."""

    def gram(self, theta: Floats, weights: Floats | None = None) -> Floats:
        """JᵀWJ."""
        jacobian = self.linearize(theta).jacobian
        if weights is None:
            return jacobian.T @ jacobian
        weights = self.per_component(weights)
        jacobian = np.where(weights[:, None] != 0, jacobian, 0)
        return (jacobian.T * weights) @ jacobian

    def jacobian(self, theta: Floats) -> Floats:
        """For each residual, how fast it falls as each parameter grows."""
        local = self.linearize(theta)
        if self.dimension == 1:
            return local.jacobian
        parts = local.components.reshape(self.dimension, -1)
        unit = parts / np.maximum(np.linalg.norm(parts, axis=0), 1e-300)
        return np.einsum("dn,dnp->np", unit, local.jacobian.reshape(*parts.shape, -1))

    def observed(self, response: int = 0, theta: Floats | None = None) -> Floats:
        """An equation's left side; only an implicit one needs θ."""
        return self._evaluate(
            self.context.equations[response].left, self.columns, self.n_obs, theta
        )

    def fitted(self, theta: Floats, response: int = 0) -> Floats:
        return self.predict_columns(theta, self.columns, self.n_obs, response)

    def predict_columns(self, theta: Floats, columns: Columns, size: int, response: int) -> Floats:
        return self._evaluate(self.context.equations[response].right, columns, size, theta)

    def _evaluate(self, node: Node, columns: Columns, size: int, theta: Any = None) -> Floats:
        values: dict[Any, Any] = dict(columns)
        if theta is not None:
            values.update(zip(zip(self.names), self.coefficients(theta), strict=True))
        with np.errstate(all="ignore"):
            return np.broadcast_to(compute(node, values), size)

    @abstractmethod
    def prediction_jacobian(
        self, theta: Floats, columns: Columns, size: int, response: int
    ) -> Floats:
        """The derivative of a prediction with respect to θ, a row for each new row."""

    def new_columns(self, frame: pd.DataFrame, response: int) -> tuple[Columns, Any]:
        """The predictors of new rows, and a mask of the rows whose categories were never seen."""
        needed = self.context.equations[response].right.names("column")
        columns = read_columns(frame, needed)
        for name in needed:
            if not is_numeric(self.columns[name]) and is_numeric(columns[name]):
                columns[name] = pd.Categorical(frame[name].astype(str))
        unseen = np.zeros(len(frame), bool)
        for indicators in self.context.levels.values():
            known = sum(self._evaluate(node, columns, len(frame)) for node in indicators.values())
            unseen |= known != 1
        return columns, unseen

    def take(self, indices: Ints) -> Self:
        """The same model, with the same θ, on these of its rows. Rows may repeat."""
        subset = copy.copy(self)
        for kind in type(self).__mro__:
            for name, attribute in vars(kind).items():
                if isinstance(attribute, cached_property):
                    subset.__dict__.pop(name, None)
        subset.rows, subset.memo = self.rows[indices], {}
        subset.columns = {name: values[indices] for name, values in self.columns.items()}
        subset._keep(indices)
        return subset

    @abstractmethod
    def _keep(self, indices: Ints) -> None:
        """Cut this fresh copy's own arrays down to the rows."""

    def sample(self, size: int, rng: np.random.Generator) -> Self:
        """About `size` random rows, and a few of each rare category so that none is lost."""
        if size >= self.n_obs:
            return self
        drawn = rng.choice(self.n_obs, size, replace=False, shuffle=False)
        return self.take(
            np.union1d(drawn, self.rare_rows) if len(self.rare_rows) else np.sort(drawn)
        )

    @cached_property
    def level_rows(self) -> list[Ints]:
        """The rows of each category."""
        return [
            np.flatnonzero(self._evaluate(node, self.columns, self.n_obs))
            for indicators in self.context.levels.values()
            for node in indicators.values()
        ]

    @cached_property
    def rare_rows(self) -> Ints:
        """A few rows from each category, and from the minority of each nearly constant column."""
        groups = list(self.level_rows)
        for values in filter(is_numeric, self.columns.values()):
            ordered = np.sort(thin(values, 512))
            low, high = ordered[len(ordered) // 20], ordered[-1 - len(ordered) // 20]
            if low == high:
                groups.append(np.flatnonzero(values != low))
        kept = [rows[:: max(1, len(rows) // _ROWS_KEPT_OF_A_RARE_KIND)] for rows in groups]
        return np.unique(np.concatenate([np.empty(0, np.intp), *kept]))
