"""The steps of the forward search: least squares on a subset of the rows that grows to all.

At each step the m rows of the subset are fitted, and the m + 1 rows closest to that fit become the
next subset. A row outside has the deletion residual e / (s √(1 + h)), where s² is the subset's
mean square and h = x(XᵀX)⁻¹xᵀ. X is the subset's Jacobian, so curves are searched in the same way.

On long data several rows join between fits, as in the batch search of Torti, Corbellini and
Atkinson (2021), but the last rows still join one at a time.
"""

from dataclasses import dataclass

import numpy as np

from robustcore.arrays import Floats, Ints, Mask
from robustcore.control import Control
from robustcore.models.problem import Problem

__all__ = ["Steps", "take_steps"]

#: Up to so many rows there is a fit at every step. A curve's fits cost far more.
_EVERY_STEP_OF_LINEAR, _EVERY_STEP_OF_CURVE = 10_000, 200
#: About how many fits a batch search makes.
_BATCHES = {True: 500, False: 150}
#: A batch is at most this share of the rows that are still outside.
_BATCH_SHARE = 0.1
_RIDGE = 1e-12


@dataclass(frozen=True)
class Steps:
    """A search over n rows. Arrays run parallel to `sizes`."""

    #: The subset's size m at each step, rising by 1 to n.
    sizes: Ints
    thetas: Floats
    #: s, and the smallest deletion residual times s: NaN at the last step.
    scales: Floats
    nearest: Floats
    #: Each change to the subset, as the size at which it was made and the row's position.
    changed_at: Ints
    changed: Ints

    def subset(self, size: int) -> Mask:
        """Which rows are in the subset at this size."""
        toggles = self.changed[self.changed_at <= size]
        return np.bincount(toggles, minlength=self.sizes[-1]) % 2 == 1

    @property
    def entry(self) -> Ints:
        """For each row, the size at which it joined for good."""
        found = np.zeros(self.sizes[-1], int)
        np.maximum.at(found, self.changed, self.changed_at)
        return found


class _CurveFit:
    """Least squares on a subset, from the last solution."""

    def __init__(self, problem: Problem, theta: Floats) -> None:
        self.problem, self.theta = problem, theta
        self.residuals = problem.residuals(theta)

    def update(self, inside: Mask, changed: Ints, control: Control) -> None:
        problem = self.problem
        found = problem.least_squares(control, inside.astype(float), self.theta)[0]
        self.theta = found if np.isfinite(found).all() else self.theta
        self.residuals = problem.residuals(self.theta)
        jacobian = problem.jacobian(self.theta) @ problem.free_directions(self.theta)
        self.columns = np.nan_to_num(jacobian, posinf=0, neginf=0).T
        self.inverse = _inverse(self.columns[:, inside] @ self.columns[:, inside].T)


class _LinearFit:
    """The same, by updating XᵀX as rows join."""

    def __init__(self, problem: Problem, theta: Floats) -> None:
        self.problem, self.theta = problem, theta
        self.residuals, self.columns = problem.residuals(theta), problem.jacobian(theta).T
        self._gram = np.zeros((len(theta), len(theta)))

    def update(self, inside: Mask, changed: Ints, control: Control) -> None:
        moved = self.columns[:, changed]
        self._gram += moved * np.where(inside[changed], 1, -1) @ moved.T
        if not inside[changed].all() and np.vecdot(moved, moved).sum() > self._gram.trace():
            # Taking away a row that outweighs the rest would leave only its rounding error.
            self._gram = self.columns[:, inside] @ self.columns[:, inside].T
        self.inverse = _inverse(self._gram)
        self.theta = self.theta + self.inverse @ (self.columns @ (self.residuals * inside))
        self.residuals = self.problem.residuals(self.theta)


def _inverse(gram: Floats) -> Floats:
    """The ridge holds a direction that no row of the subset reaches, such as a rare category."""
    lengths = np.sqrt(gram.diagonal().clip(0))
    lengths[lengths == 0] = 1
    outer = lengths * lengths[:, None]
    return np.linalg.inv(gram / outer + _RIDGE * np.eye(len(gram))) / outer


def take_steps(problem: Problem, theta: Floats, first: int, control: Control) -> Steps:
    """Search from the `first` rows that lie closest to θ."""
    n, p = problem.n_obs, problem.n_free_params
    fit = (_LinearFit if problem.is_linear else _CurveFit)(problem, theta)
    every = _EVERY_STEP_OF_LINEAR if problem.is_linear else _EVERY_STEP_OF_CURVE
    batch = 1 if n <= every else n // _BATCHES[problem.is_linear] + 1
    sizes = np.arange(first, n + 1)
    thetas, squares = np.empty((len(sizes), len(theta))), np.empty(len(sizes))
    nearest, log = np.full(len(sizes), np.nan), []
    inside, size, quiet = np.zeros(n, bool), first, control.quiet()
    count = 1
    while True:
        control.report((size - first) / len(sizes), "Searching forward")
        before, inside = inside, _closest(fit.residuals, size)
        changed = np.flatnonzero(before != inside)
        log.append((_sizes_of_changes(changed, inside, fit.residuals, size, count), changed))
        fit.update(inside, changed, quiet)
        kept, at = fit.residuals[inside], size - first
        thetas[at], squares[at] = fit.theta, kept @ kept
        if size == n:
            break
        count = max(1, min(batch, int(_BATCH_SHARE * (n - size))))
        outside = np.flatnonzero(~inside)
        columns = fit.columns.take(outside, axis=1)
        leverage = np.einsum("ij,ij->j", fit.inverse @ columns, columns)
        deleted = np.abs(fit.residuals[outside]) / np.sqrt(1 + leverage.clip(0))
        deleted[np.isnan(deleted)] = np.inf
        least = np.sort(np.partition(deleted, count - 1)[:count])
        nearest[at : at + count] = least
        thetas[at + 1 : at + count] = fit.theta
        squares[at + 1 : at + count] = squares[at] + np.cumsum(least[:-1] ** 2)
        size += count
    changed_at, changed = map(np.concatenate, zip(*log, strict=True))
    return Steps(sizes, thetas, np.sqrt(squares / (sizes - p)), nearest, changed_at, changed)


def _closest(residuals: Floats, size: int) -> Mask:
    """Of rows that tie, the earlier ones are taken."""
    distances = np.abs(residuals)
    distances[np.isnan(distances)] = np.inf
    edge = np.partition(distances, size - 1)[size - 1]
    chosen = distances <= edge
    if excess := np.count_nonzero(chosen) - size:
        chosen[np.flatnonzero(distances == edge)[-excess:]] = False
    return chosen


def _sizes_of_changes(
    changed: Ints, inside: Mask, residuals: Floats, size: int, count: int
) -> Ints:
    """Spread a batch of `count` rows over its steps, so that each subset has its step's size."""
    sizes = np.full(len(changed), size)
    if count > 1:
        order = np.argsort(np.where(inside[changed], np.abs(residuals[changed]), np.nan))
        sizes[order[: count - 1]] = np.arange(size - count + 1, size)
    return sizes
