"""A curve's residuals and their Jacobian on some rows, with none of a problem's other parts.

For e equations and n rows, θ has shape (..., p), the residuals (..., e·n) and the Jacobian
(..., e·n, p). A batch of k θs may have other rows for each: what is given by row is then (k, n).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from robustcore.arrays import Floats, Ints
from robustcore.models.language.derivatives import Differentiated, broadcast_parameters
from robustcore.models.nonlinear.restrictions import Restrictions
from robustcore.models.problem import Linearization

__all__ = ["Gaps", "Periods", "cut", "wrapped"]

#: For each equation, the period of its angle or None.
Periods = tuple[float | None, ...]


def wrapped(gap: Floats, period: float | None) -> Floats:
    return gap if period is None else gap - period * np.rint(gap / period)


def cut(values: Any, indices: Ints | None) -> Any:
    """These rows, or all, of something that is either given by row or the same for all."""
    return values[indices] if indices is not None and np.ndim(values) else values


@dataclass(frozen=True, eq=False)
class Gaps:
    """Each equation's left side less its right, over σ."""

    function: Differentiated
    periods: Periods
    restrictions: Restrictions
    #: The parts of the equations that hold only data, and each equation's σ.
    inputs: list[Any]
    divisors: list[Any]
    n_obs: int

    def take(self, indices: Ints, n_obs: int) -> "Gaps":
        """Index the first axis: rows, or the members of a batch that has rows for each."""
        inputs = [cut(each, indices) for each in self.inputs]
        divisors = [cut(each, indices) for each in self.divisors]
        return Gaps(self.function, self.periods, self.restrictions, inputs, divisors, n_obs)

    def components(self, theta: Floats) -> Floats:
        gaps = self.function.values([*broadcast_parameters(theta), *self.inputs])
        return self._stacked(gaps, theta.shape[:-1])

    def linearize(self, theta: Floats, positions: Sequence[int] | None = None) -> Linearization:
        """With the Jacobian's columns at these positions, or else all."""
        batch, arguments = theta.shape[:-1], [*broadcast_parameters(theta), *self.inputs]
        positions = range(theta.shape[-1]) if positions is None else positions
        gaps, slopes = self.function.linearize(arguments, positions, (*batch, self.n_obs))
        for i, divisor in enumerate(self.divisors):
            slopes[:, i] /= -divisor
        axes = range(1, len(batch) + 2)
        columns = slopes.transpose(0, *(axis + 1 for axis in axes[:-1]), 1, -1)
        columns = columns.reshape(len(positions), *batch, len(gaps) * self.n_obs)
        return Linearization(self._stacked(gaps, batch), columns.transpose(*axes, 0))

    def _stacked(self, gaps: list[Any], batch: tuple[int, ...]) -> Floats:
        size = self.n_obs
        found = np.empty((*batch, len(gaps) * size))
        for i, gap in enumerate(gaps):
            out = found[..., i * size : (i + 1) * size]
            np.divide(wrapped(gap, self.periods[i]), self.divisors[i], out)
        return found
