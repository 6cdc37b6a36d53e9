"""The errors of a row's variables, as a triangular map from independent unit errors."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from robustcore.models.noise import MeasurementErrors


@dataclass(frozen=True)
class Whitening:
    """The nonzero entries of L, each by row, where a row's errors are L·z."""

    entries: dict[tuple[int, int], Any]

    @classmethod
    def of(cls, measurement_errors: MeasurementErrors) -> "Whitening":
        if measurement_errors.factors is None:
            return cls(
                {(i, i): sigma for i, sigma in enumerate(measurement_errors.sigmas.values())}
            )
        pairs = zip(*np.tril_indices(len(measurement_errors.sigmas)), strict=True)
        return cls({(int(i), int(j)): measurement_errors.factors[i, j] for i, j in pairs})

    def map(self, change: Callable[[Any], Any]) -> "Whitening":
        return Whitening({key: change(entry) for key, entry in self.entries.items()})

    def covariance(self, i: int, j: int) -> Any:
        """An entry of L·Lᵀ."""
        entries = self.entries
        return sum(entries.get((i, k), 0) * entries.get((j, k), 0) for k in range(min(i, j) + 1))

    def shift(self, z: Any) -> list[Any]:
        """L·z: the change in each variable."""
        found = [self.entries[i, i] * z[i] for i in range(len(z))]
        for (i, j), entry in self.entries.items():
            if i != j:
                found[i] = found[i] + entry * z[j]
        return found

    def gradient(self, gradient: Any) -> list[Any]:
        """Lᵀ·slopes: derivatives by each variable, turned into derivatives by z."""
        found = [self.entries[i, i] * gradient[i] for i in range(len(gradient))]
        for (i, j), entry in self.entries.items():
            if i != j:
                found[j] = found[j] + entry * gradient[i]
        return found
