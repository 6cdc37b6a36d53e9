"""Fixed values, bounds and exact constraints on the parameters."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from robustcore.arrays import Floats, Mask
from robustcore.exceptions import InputError, suggest
from robustcore.models.language.derivatives import Differentiated, differentiate
from robustcore.models.language.expressions import resolve
from robustcore.models.language.gallery import GALLERY
from robustcore.models.language.matching import match_curve
from robustcore.models.language.spec import ModelSpec
from robustcore.models.language.syntax import Node, difference, parse
from robustcore.options import Options

_PROJECTION_STEPS = 40


@dataclass(frozen=True)
class Restrictions:
    """A fixed parameter is one whose bounds meet. Methods take a θ or a batch of them."""

    low: Floats
    high: Floats
    constraints: Differentiated | None = None
    n_constraints: int = 0

    @classmethod
    def none(cls, size: int) -> "Restrictions":
        return cls(np.full(size, -np.inf), np.full(size, np.inf))

    @cached_property
    def fixed(self) -> Mask:
        return self.low == self.high

    @cached_property
    def n_free_params(self) -> int:
        return int((~self.fixed).sum()) - self.n_constraints

    @cached_property
    def is_empty(self) -> bool:
        return not self.n_constraints and bool(
            np.isinf(self.low).all() and np.isinf(self.high).all()
        )

    @cached_property
    def only_fixes(self) -> bool:
        """Whether every parameter is either fixed or wholly free."""
        is_free = np.isinf(self.low) & np.isinf(self.high)
        return not self.n_constraints and bool((is_free | self.fixed).all())

    def leaves_free(self, theta: Floats) -> bool:
        """Whether no constraint or bound has a say at θ, but for the values that are fixed."""
        return self.only_fixes or not (
            self.n_constraints or (self.at_bound(theta) & ~self.fixed).any()
        )

    def at_bound(self, theta: Floats) -> Mask:
        return (theta <= self.low) | (theta >= self.high)

    def outward(self, theta: Floats, step: Floats) -> Mask:
        """The parameters that sit on a bound which the step would cross."""
        return ((theta <= self.low) & (step <= 0)) | ((theta >= self.high) & (step >= 0))

    def linearize(self, theta: Floats) -> tuple[Floats, Floats]:
        """How far each constraint is from holding, and its slopes as (..., constraint, θ)."""
        assert self.constraints is not None
        arguments = [*np.moveaxis(theta, -1, 0), *self.constraints.inputs({})]
        jacobian = self.constraints.jacobian(arguments, range(theta.shape[-1]))
        gaps = np.stack(self.constraints.values(arguments), axis=-1)
        return gaps, np.moveaxis(jacobian, (0, 1), (-1, -2))

    def project(self, theta: Floats, lengths: Floats | None = None) -> Floats:
        """The nearest allowed θ, by changes times `lengths`; NaN if none was found."""
        theta = np.minimum(np.maximum(theta, self.low), self.high)
        if not self.n_constraints:
            return theta
        ease = np.broadcast_to(~self.fixed / (1.0 if lengths is None else lengths), theta.shape)
        for _ in range(_PROJECTION_STEPS):
            gaps, jacobian = self.linearize(theta)
            sizes = np.abs(jacobian * theta[..., None, :]).sum(axis=-1)
            if not np.any(np.abs(gaps) > 1e-14 * sizes):
                break
            step = self._correction(gaps, jacobian, ease)
            if (blocked := self.outward(theta, step) & (step != 0)).any():
                step = self._correction(gaps, jacobian, ease * ~blocked)
            theta = np.clip(theta + step, self.low, self.high)
        return np.where(np.all(np.abs(gaps) <= 1e-9 * sizes, axis=-1)[..., None], theta, np.nan)

    @staticmethod
    def _correction(gaps: Floats, jacobian: Floats, ease: Floats) -> Floats:
        rows, sizes = unit_rows(jacobian * ease[..., None, :])
        return -ease * (np.linalg.pinv(rows) @ (gaps / sizes)[..., None])[..., 0]

    def directions(self, theta: Floats) -> Floats:
        """Columns that span the steps which are open at θ."""
        identity, open_ = np.eye(len(theta)), ~self.at_bound(theta)
        if not self.n_constraints:
            return identity[:, open_]
        jacobian = unit_rows(self.linearize(theta)[1] * open_)[0]
        # Parameters that no constraint touches keep columns of their own, and so their units.
        tied = np.any(jacobian != 0, axis=0)
        _, sizes, basis = np.linalg.svd(jacobian[:, tied])
        null = basis[int((sizes > 1e-12).sum()) :].T
        return np.hstack([identity[:, open_ & ~tied], identity[:, tied] @ null])


def unit_rows(matrix: Floats) -> tuple[Floats, Floats]:
    """The rows scaled to a largest entry of 1, and what they were divided by."""
    matrix = np.where(np.isfinite(matrix), matrix, 0)
    sizes = np.abs(matrix).max(axis=-1)
    sizes = np.where(sizes > 0, sizes, 1)
    return matrix / sizes[..., None], sizes


def read_restrictions(
    names: tuple[str, ...], options: Options, spec: ModelSpec | None = None
) -> Restrictions:
    """Those of the options; and with a `spec`, the limits of the gallery curve that it is."""
    given = {"A first guess": options.init, "A fixed value": options.fixed}
    for what, values in (given | {"A bound": options.bounds}).items():
        for name in values or {}:
            if name not in names:
                raise InputError(
                    f"{what} is given for '{name}', which is not a parameter. "
                    f"{suggest(name, names)}"
                )
    low, high = np.full(len(names), -np.inf), np.full(len(names), np.inf)
    for name, (least, most) in {**_own_limits(spec, options), **(options.bounds or {})}.items():
        low[names.index(name)] = -np.inf if least is None else least
        high[names.index(name)] = np.inf if most is None else most
    for name, value in (options.fixed or {}).items():
        index = names.index(name)
        if not low[index] <= value <= high[index]:
            raise InputError(f"'{name}' is fixed at {value:g}, outside its bounds. Change one.")
        low[index] = high[index] = value
    nodes = tuple(node for text in options.constraints or () for node in _constraints(text, names))
    found = Restrictions(low, high, differentiate(nodes, names) if nodes else None, len(nodes))
    if found.n_free_params < 1:
        raise InputError(
            "Every parameter is fixed or constrained. Leave at least one to be fitted."
        )
    if nodes:
        _require_independent(found)
    return found


def _own_limits(spec: ModelSpec | None, options: Options) -> dict[str, tuple[float, float]]:
    if spec is None or (match := match_curve(spec)) is None:
        return {}
    given = {**(options.init or {}), **(options.fixed or {})}
    limits = {match.parameters[role]: ends for role, ends in GALLERY[match.name].limits.items()}
    return {n: (low, high) for n, (low, high) in limits.items() if low <= given.get(n, low) <= high}


def _constraints(text: str, names: tuple[str, ...]) -> list[Node]:
    def as_parameters(node: Node) -> Node:
        if node.op == "column":
            return Node("parameter", node.value)
        return node.with_args(map(as_parameters, node.args))

    nodes = []
    try:
        for statement in parse(text):
            if statement.sign != "=":
                raise InputError("Write it as an equation, such as a + b = 1; or use bounds.")
            sides = (resolve(side, names) for side in (statement.left, statement.right))
            nodes.append(difference(*map(as_parameters, sides)))
            if not nodes[-1].names("parameter"):
                raise InputError(f"It must name a parameter: {', '.join(names)}.")
        differentiate(tuple(nodes), names)
    except InputError as error:
        # The span is dropped because it would mark the model's text, not the constraint's.
        cause = str(error).replace("no column", "no parameter")
        raise InputError(f"In the constraint '{text[:80]}': {cause}") from None
    return nodes


def _require_independent(restrictions: Restrictions) -> None:
    points = np.random.default_rng(0).uniform(0.1, 0.9, (4, len(restrictions.low)))
    jacobian = restrictions.linearize(np.clip(points, restrictions.low, restrictions.high))[1]
    ranks = np.linalg.matrix_rank(unit_rows(jacobian * ~restrictions.fixed)[0])
    if ranks.max() < restrictions.n_constraints:
        raise InputError(
            "The constraints repeat or contradict each other, or hold only fixed parameters. "
            "Remove one of them."
        )
