"""Weighted least squares for groups that share some of their parameters.

Each group's own parameters touch only its own rows, so the normal equations have the shape of an
arrowhead. Eliminating every group's block leaves a small system, the Schur complement, for the
shared ones. The work grows in proportion to the number of groups.

======  ===========  =====================================================================
β       (g, p)       each group's coefficients; the k shared columns are alike in all rows
A, B    (n, ·)       a group's weighted Jacobian, in its own directions and the shared ones
U       (n, rank)    an orthonormal basis of A
B⊥      (n, k)       B − UUᵀB, what the group's own parameters cannot mimic
S       (k, k)       the Schur complement, Σ B⊥ᵀB⊥
======  ===========  =====================================================================
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from robustcore.arrays import Floats, Mask
from robustcore.control import Control
from robustcore.models.nonlinear.restrictions import Restrictions
from robustcore.models.problem import Problem

__all__ = ["Arrowhead", "JointModel", "minimise"]

#: A direction with less than this share of the largest singular value is undetermined.
_RANK_TOLERANCE = 1e-11
_LEAST_DAMPING = 1e-9
_MOST_TRIES = 12

#: Takes a group's number and its residuals to their weights.
Weigh = Callable[[int, Floats], Floats]


@dataclass(frozen=True)
class JointModel:
    """The groups' problems, as functions of their coefficients."""

    problems: Sequence[Problem]
    #: Which of the coefficients are shared.
    shared: Mask
    #: The user's own, which hold in every group.
    restrictions: Restrictions

    def residuals(self, group: int, coefficients: Floats) -> Floats:
        problem = self.problems[group]
        return problem.residuals(problem.parameters(coefficients))

    def linearize(self, group: int, coefficients: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """The group's weighted residuals, and their Jacobian in the coefficients."""
        problem = self.problems[group]
        theta = problem.parameters(coefficients)
        local, roots = problem.linearize(theta), np.sqrt(problem.per_component(weights))
        jacobian = np.nan_to_num(local.jacobian, posinf=0, neginf=0) * roots[:, None]
        if problem.ordinary is not None:
            jacobian = jacobian @ np.linalg.inv(problem.coefficient_map(theta))
        return np.where(roots > 0, local.components, 0) * roots, jacobian

    def own_directions(self, coefficients: Floats, downhill: Floats) -> Floats:
        """Columns that span the steps of a group's own parameters that no bound stops."""
        held = self.shared | self.restrictions.outward(coefficients, downhill)
        if not self.restrictions.n_constraints:
            return np.eye(len(held))[:, ~held]
        low, high = (np.where(held, coefficients, end) for end in (-np.inf, np.inf))
        return replace(self.restrictions, low=low, high=high).directions(coefficients)


class Block:
    """One group's rows, with its own parameters eliminated."""

    def __init__(
        self, model: JointModel, group: int, coefficients: Floats, weights: Floats
    ) -> None:
        self.target, jacobian = model.linearize(group, coefficients, weights)
        directions = model.own_directions(coefficients, self.target @ jacobian)
        own = jacobian @ directions
        lengths = np.sqrt(np.einsum("np,np->p", own, own)).clip(1e-300)
        left, sizes, right = np.linalg.svd(own / lengths, full_matrices=False)
        kept = sizes > _RANK_TOLERANCE
        self.basis, self.sizes = left[:, kept], sizes[kept]
        #: Takes coordinates in the basis to a step in the coefficients.
        self.to_step = directions / lengths @ right[kept].T / self.sizes
        #: The coefficients that the rows do not determine.
        self.lost = np.abs(directions @ right[~kept].T).max(axis=1, initial=0) > 1e-3
        self.common = jacobian[:, model.shared]
        #: UᵀB and Uᵀr.
        self.mimicked, self.explained = self.basis.T @ self.common, self.target @ self.basis
        self.rest = self.common - self.basis @ self.mimicked

    def share(self, damping: float) -> Floats:
        """How much of the full step is taken along each vector of the basis."""
        return self.sizes**2 / (self.sizes**2 + damping)


class Arrowhead:
    """The linearised system of all the groups."""

    def __init__(self, model: JointModel, coefficients: Floats, weights: Sequence[Floats]) -> None:
        self.model = model
        self.blocks = [Block(model, g, coefficients[g], each) for g, each in enumerate(weights)]
        self._schur = sum(block.rest.T @ block.rest for block in self.blocks)
        self._score = sum(block.target @ block.rest for block in self.blocks)
        self._lengths = np.sqrt(np.diagonal(self._schur))
        whole = np.sqrt(sum(np.square(block.common).sum(axis=0) for block in self.blocks))
        self._is_seen = self._lengths > _RANK_TOLERANCE * whole
        downhill = np.zeros(len(model.shared))
        downhill[model.shared] = self._score
        self._open = ~model.restrictions.outward(coefficients[0], downhill)[model.shared]

    def _inverted(self, matrix: Floats, damping: float = 0.0) -> tuple[Floats, Mask]:
        """The inverse among the shared parameters that are free, and those that it loses."""
        scaling = (self._open & self._is_seen) / self._lengths.clip(1e-300)
        values, vectors = np.linalg.eigh(matrix * scaling * scaling[:, None])
        kept = values + damping > 1e-15
        lost = self._open & (np.abs(vectors[:, ~kept]).max(axis=1, initial=0) > 1e-3)
        vectors = vectors[:, kept] * scaling[:, None]
        return vectors / (values[kept] + damping) @ vectors.T, lost

    @cached_property
    def inverse(self) -> Floats:
        """S⁻¹."""
        return self._inverted(np.asarray(self._schur))[0]

    @property
    def lost(self) -> Mask:
        """The shared parameters that no group determines."""
        return self._inverted(np.asarray(self._schur))[1]

    @property
    def distance(self) -> float:
        """How much a full step of the shared parameters would take off the sum of squares."""
        return float(self._score @ self.inverse @ self._score)

    def step(self, own: Floats | None = None, common: float = 0.0) -> tuple[Floats, list[Floats]]:
        """Marquardt's step for these dampings, and the residuals that it should leave."""
        dampings = np.zeros(len(self.blocks)) if own is None else own
        shares = [block.share(each) for block, each in zip(self.blocks, dampings, strict=True)]
        matrix, score = np.array(self._schur), np.array(self._score)
        for block, share in zip(self.blocks, shares, strict=True):
            left = block.mimicked.T * (1 - share)
            matrix += left @ block.mimicked
            score += left @ block.explained
        together = self._inverted(matrix, common)[0] @ score
        steps, residuals = np.empty((len(self.blocks), len(self.model.shared))), []
        for step, block, share in zip(steps, self.blocks, shares, strict=True):
            along = share * (block.explained - block.mimicked @ together)
            step[:] = block.to_step @ along
            step[self.model.shared] = together
            residuals.append(block.target - block.common @ together - block.basis @ along)
        return steps, residuals

    @cached_property
    def leverages(self) -> list[Floats]:
        """The diagonal of the hat matrix, group by group."""
        return [
            np.vecdot(block.basis, block.basis) + np.vecdot(block.rest @ self.inverse, block.rest)
            for block in self.blocks
        ]


def minimise(
    model: JointModel,
    coefficients: Floats,
    weigh: Weigh,
    control: Control,
    tolerance: float = 1e-11,
    limit: int = 200,
) -> tuple[Floats, bool]:
    """Reweight and step until the fit settles; also say whether the shared parameters have.

    The weights include 1/s², so the tolerance is a fall in the sum of squares, in variances. Each
    group has its own damping, so that an awkward one does not hold the others back.
    """
    count = len(coefficients)
    residuals = [model.residuals(g, coefficients[g]) for g in range(count)]
    own, common, distance, settled = np.zeros(count), 0.0, 0.0, 0
    for done in range(limit):
        control.report(None, f"Fitting the groups together, step {done + 1}")
        weights = [weigh(g, each) for g, each in enumerate(residuals)]
        system = Arrowhead(model, coefficients, weights)
        before, distance = _costs(residuals, weights), system.distance
        settled = settled + 1 if model.shared.any() and distance < tolerance else 0
        if settled > 3:  # What still moves is one group's own affair.
            break
        for _ in range(_MOST_TRIES):
            control.check()
            steps, left = system.step(own, common)
            trial, moved, poor = _try(model, coefficients, steps, weights, left, before)
            own = np.where(poor, np.maximum(10 * own, 1e-3), own / 5 * (own > _LEAST_DAMPING))
            if (fall := before.sum() - _costs(moved, weights).sum()) > -1e-14 * before.sum():
                break
            common = max(10 * common, 1e-4)
        else:
            break
        coefficients, residuals = trial, moved
        if fall < tolerance and (common < 1e-3 or distance < 1e-6) and not poor.any():
            break
        common = common / 5 * (common > _LEAST_DAMPING)
    return coefficients, distance < 1e-3


def _cost(residuals: Floats, weights: Floats) -> float:
    total = weights @ np.square(np.where(weights > 0, residuals, 0))
    return float(total) if np.isfinite(total) and np.isfinite(residuals).all() else np.inf


def _costs(residuals: Sequence[Floats], weights: Sequence[Floats]) -> Floats:
    return np.array([_cost(*each) for each in zip(residuals, weights, strict=True)])


def _try(
    model: JointModel,
    coefficients: Floats,
    steps: Floats,
    weights: Sequence[Floats],
    promised: Sequence[Floats],
    before: Floats,
) -> tuple[Floats, list[Floats], Mask]:
    """Take the steps. A group that does much worse than promised may stay as it was."""
    trial = model.restrictions.project(coefficients + steps)
    moved, poor = [], np.zeros(len(trial), bool)
    for g, (weight, left) in enumerate(zip(weights, promised, strict=True)):
        found, hoped = model.residuals(g, trial[g]), float(left @ left)
        cost = _cost(found, weight)
        poor[g] = cost - hoped > 0.75 * abs(before[g] - hoped) + 1e-9 * before[g]
        if poor[g]:
            stay = np.where(model.shared, trial[g], coefficients[g])
            if _cost(other := model.residuals(g, stay), weight) < cost:
                trial[g], found = stay, other
        moved.append(found)
    return trial, moved, poor
