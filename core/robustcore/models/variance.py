"""Scatter that a fit estimates: a variance function of the signal, or intrinsic scatter.

A variance function (Carroll and Ruppert 1988) multiplies each row's stated σ, or 1, by

    √(max(m, floor)^2λ + c^2λ),

where the level m is |μ| for the fitted value μ; for proportions μ(1 − μ/whole); or else |x|.
The floor and the background c keep a blank or a saturated end from having infinite weight.
`robustcore.scatter` estimates these; this module only describes and evaluates them.
"""

from dataclasses import dataclass

import numpy as np

from robustcore.arrays import Floats, Mask
from robustcore.scatter_laws import SCATTER_LAWS, ScatterLaw

__all__ = ["VarianceFunction"]


@dataclass(frozen=True, eq=False)
class VarianceFunction:
    """How σ follows the signal.

    Attributes
    ----------
    name : str
        The value of the option `scatter`.
    power : float
        σ is proportional to the level to this power.
    floor : float
        Lower levels count as this one.
    background : float
        The level at which a constant part of the scatter equals the part that grows; or 0.
    whole : float
        For proportions, 1 or 100.
    """

    name: str
    #: The pilot fit, whose fitted values give the levels.
    theta: Floats
    power: float
    floor: float
    background: float = 0.0
    whole: float = 1.0
    #: For counts that reach zero, the size of one count, widened by any overdispersion; or 0.
    count: float = 0.0
    #: Zeros have next to no scatter, so where they are many the other rows set this least scale.
    least_scale: float = 0.0

    @property
    def law(self) -> ScatterLaw:
        return SCATTER_LAWS[self.name]

    def levels(self, signal: Floats) -> Floats:
        """The level at these fitted values, or these values of x."""
        if self.law.has_ceiling:
            return np.maximum(signal * (1 - signal / self.whole), 0)
        return np.maximum(signal, 0) if self.law.is_counted else np.abs(signal)

    def factors(self, signal: Floats) -> Floats:
        """What multiplies the stated σ."""
        growing = np.maximum(self.levels(signal), self.floor) ** self.power
        return np.hypot(growing, self.background**self.power) if self.background else growing

    def explains(self, observed: Floats, fitted: Floats, sizes: Floats, deviate: float) -> Mask:
        """The counts, each of this size, whose deviance residual is within the deviate.

        Small counts are skewed: 5 where 1 is expected lies four σ out, yet is no rarity.
        """
        from scipy.special import kl_div

        least = self.count * sizes / 20
        deviance = kl_div(observed, np.maximum(fitted, least))
        if self.law.has_ceiling:
            deviance += kl_div(self.whole - observed, np.maximum(self.whole - fitted, least))
        return 2 * deviance <= deviate**2 * self.count * sizes

    def __str__(self) -> str:
        text = self.law.phrase
        if self.law.power is None:
            text += f", estimated as {self.power:.2f}"
        if self.whole != 1:
            text = text.replace("proportions", "percentages")
        if self.background and not self.law.follows_x:
            text += f", with a constant part that matters below {self.background:.2g}"
        return text
