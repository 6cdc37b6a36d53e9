"""A problem's residuals and their Jacobian.

The residuals r(θ) have shape (e·n,), and the Jacobian J = −∂r/∂θ has shape (e·n, p).
"""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from robustcore.arrays import Floats
from robustcore.models.problem.parameters import Parameters


@dataclass(frozen=True)
class Linearization:
    """Near θ, the components become `components − jacobian @ step`.

    The components are the residuals themselves, unless a row's residual is a distance over
    several equations: then there are `dimension` blocks of them, and it is their length.
    """

    components: Floats
    jacobian: Floats


class Residuals(Parameters):
    """Residuals are divided by their σ, and stacked one equation after another."""

    @abstractmethod
    def residuals(self, theta: Floats) -> Floats: ...

    @abstractmethod
    def linearize(self, theta: Floats) -> Linearization: ...

    @abstractmethod
    def resolution(self, theta: Floats) -> Floats:
        """For each scale group, the size below which a typical residual is rounding error."""

    @abstractmethod
    def response_sigma(self, theta: Floats, response: int) -> Floats:
        """The σ of each row's observed less fitted response, before rescaling by the scatter."""

    def jacobian(self, theta: Floats) -> Floats:
        """For each residual, how fast it falls as each parameter grows."""
        local = self.linearize(theta)
        if self.dimension == 1:
            return local.jacobian
        parts = local.components.reshape(self.dimension, -1)
        unit = parts / np.maximum(np.linalg.norm(parts, axis=0), 1e-300)
        return np.einsum("dn,dnp->np", unit, local.jacobian.reshape(*parts.shape, -1))

    def gram(self, theta: Floats, weights: Floats | None = None) -> Floats:
        """JᵀWJ."""
        jacobian = self.linearize(theta).jacobian
        if weights is None:
            return jacobian.T @ jacobian
        weights = self.per_component(weights)
        jacobian = np.where(weights[:, None] != 0, jacobian, 0)
        return (jacobian.T * weights) @ jacobian
