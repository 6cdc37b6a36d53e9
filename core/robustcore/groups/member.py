"""One group's part of a joint fit."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from robustcore.inference.intervals import critical_value, two_sided_p
from robustcore.result import Fit

__all__ = ["MemberFit"]


@dataclass(frozen=True, eq=False, repr=False)
class MemberFit(Fit):
    """A `Fit` whose problem holds the shared parameters fixed, as do its refits and diagnostics.

    Its covariance includes their uncertainty.
    """

    #: For each shared parameter, whether it cannot be zero.
    shared: Mapping[str, bool] = field(default_factory=dict)
    #: The degrees of freedom of the shared parameters.
    shared_df: float = np.inf

    @property
    def never_zero(self) -> tuple[str, ...]:
        own = super().never_zero
        return tuple(name for name in self.names if self.shared.get(name, name in own))

    @property
    def p_values(self) -> dict[str, float]:
        t_values = self.t_values
        shared = {n: float(two_sided_p(np.array(t_values[n]), self.shared_df)) for n in self.shared}
        return super().p_values | shared

    def intervals(self, level: float | None = None) -> dict[str, tuple[float, float]]:
        """As for any fit; a shared parameter's are Wald's, in its logarithm if it cannot be 0."""
        found, values, errors = super().intervals(level), self.coefficients, self.std_errors
        critical = critical_value(level or self.options.level_value, self.shared_df)
        for name, keeps_sign in self.shared.items():
            value, reach = values[name], np.array([-critical, critical]) * errors[name]
            with np.errstate(all="ignore"):
                ends = value * np.exp(reach / value) if keeps_sign else value + reach
            least, most = (self.options.bounds or {}).get(name, (None, None))
            low, high = ends if least is None and most is None else ends.clip(least, most)
            found[name] = float(low), float(high)
        return found
