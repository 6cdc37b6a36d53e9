"""Envelopes of the minimum deletion residual, and the rule that finds outliers from them.

With m of n Gaussian rows in the subset, the nearest row outside is the (m + 1)-th of n ordered
absolute residuals, whose quantiles follow from the beta distribution and Student's t. The subset's
s² is that of a truncated Gaussian, and the envelope is widened to match.

The rule is that of Riani, Atkinson and Cerioli (2009). A signal is a step at which the path leaves
the envelopes in one of several ways, which together have a level of about 1% for the whole sample.
Envelopes are then laid over the path for samples of every size from there on, and the outliers are
the rows beyond the largest sample that shows none.

The envelopes ignore that the subset was chosen to look tight. With few rows to a parameter that
matters: the rule alone signals in 7% of clean samples of 20 rows and 6 parameters. There a signal
must also pass Bonferroni's bound over all the subsets of its size.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from robustcore.arrays import Floats, Ints, Mask

__all__ = ["Path", "envelope"]

#: So many steps above the 99.99% envelope confirm a signal wherever they lie.
_MANY_STEPS = 10
#: A path that falls below the 1% envelope within so many steps of a peak has taken in a cluster.
_DIP_WITHIN = 30
#: Below so many rows to a parameter, a signal needs a bound below this level. It is shared among
#: the steps, and divided by p because the rows outside all share the subset's error of fit.
_FEW_ROWS, _SELECTION_LEVEL = 4, 0.006


def envelope(quantile: float, sizes: ArrayLike, n: ArrayLike, p: int) -> Floats:
    """A quantile of the minimum deletion residual, with `sizes` of n rows and p parameters."""
    from scipy.special import betaincinv, ndtri, stdtrit

    m, n = np.asarray(sizes, float), np.asarray(n, float)
    tail = betaincinv(n - m, m + 1, 1 - quantile)
    edge = ndtri((1 + m / n) / 2)
    variance = 1 - 2 * n / m * edge * np.exp(-(edge**2) / 2) / math.sqrt(math.tau)
    return -stdtrit(m - p, tail / 2) / np.sqrt(variance)


@dataclass(frozen=True)
class Path:
    """The minimum deletion residual at subset sizes that rise by 1 to n − 1."""

    sizes: Ints
    values: Floats
    p: int

    @property
    def n(self) -> int:
        return int(self.sizes[-1]) + 1

    def _above(self, quantile: float, where: Mask | slice = slice(None)) -> Mask:
        found = np.zeros(len(self.sizes), bool)
        found[where] = self.values[where] > envelope(quantile, self.sizes[where], self.n, self.p)
        return found

    @cached_property
    def signal(self) -> int | None:
        """The size at which the path first signals."""
        above_99 = self._above(0.99)
        above_999 = self._above(0.999, above_99)
        above_9999 = self._above(0.9999, above_999)
        left = self.n - self.sizes
        is_final = left <= math.floor(13 * math.sqrt(self.n / 200))
        central = _before(above_9999) & above_9999 & _after(above_9999)
        final = above_999 & (
            _before(above_99) & _after(above_999) | _before(above_999) & _after(above_99)
        )
        signals = np.where(is_final, final, central) | self._above(0.99999, above_9999)
        signals |= (left == 2) & above_999 | (left == 1) & above_99
        is_sure = is_final | (above_9999.sum() >= _MANY_STEPS)
        for at in np.flatnonzero(signals).tolist():
            if (is_sure[at] or self._is_confirmed(at)) and not self._could_be_selection(at):
                return int(self.sizes[at])
        return None

    def _is_confirmed(self, at: int) -> bool:
        """A signal in the central part must be extreme, be followed by a dip, or be large."""
        size, later = self.sizes[at], slice(at + 1, at + 1 + _DIP_WITHIN)
        dips = self.values[later] < envelope(0.01, self.sizes[later], self.n, self.p)
        is_extreme = self._above(0.99999, slice(max(at - 1, 0), at + 2)).sum() == 3
        is_large = self.values[at] >= envelope(0.01, size, size + 1, self.p)
        return bool(is_extreme or dips.sum() >= 2 or is_large)

    def _could_be_selection(self, at: int) -> bool:
        """Whether some subset of clean rows would too often leave all the others as far out."""
        from scipy.special import chdtrc, gammaln

        size = int(self.sizes[at])
        left, half = self.n - size, (size - self.p) / 2
        if size >= _FEW_ROWS * self.p or left == 1:
            return False
        logs, width = np.linspace(-25, 2, 1500, retstep=True)  # Of s² over σ².
        density = half * (math.log(half) + logs - np.exp(logs)) - gammaln(half)
        tails = chdtrc(1, self.values[at] ** 2 * np.exp(logs)).clip(1e-300)
        subsets = gammaln(self.n + 1) - gammaln(size + 1) - gammaln(left + 1)
        chance = np.exp(subsets + density + left * np.log(tails)).sum() * width
        return bool(chance > _SELECTION_LEVEL / (left * self.p))

    @cached_property
    def clean_size(self) -> int:
        """The size of the largest subset that shows no outlier."""
        if self.signal is None:
            return self.n
        tried = self.sizes >= self.signal - 1
        sizes, values = self.sizes[tried], self.values[tried]
        # Each sample is judged at 99% in its last three steps, and at 99.9% in those before.
        failing = self.n
        for left in (1, 2, 3):
            over = values > envelope(0.99, sizes, sizes + left, self.p)
            failing = min(failing, sizes[over].min(initial=self.n) + left)

        def fails(n: int) -> bool:
            early = sizes < n - 3
            return bool((values[early] > envelope(0.999, sizes[early], n, self.p)).any())

        # The envelopes fall as the sample grows, so if one sample fails, so do all larger ones.
        failing = bisect_left(range(failing), True, lo=int(sizes[0]) + 1, key=fails)
        within = (sizes > self.signal) & (sizes < failing)
        dips = sizes[within][values[within] < envelope(0.01, sizes[within], failing, self.p)]
        if not len(dips):
            return failing - 1
        # A cluster has joined and masked itself. The peak before the dip is where it began.
        return int(sizes[values[sizes < dips[0]].argmax()])


def _before(flags: Mask) -> Mask:
    return np.append(False, flags[:-1])


def _after(flags: Mask) -> Mask:
    return np.append(flags[1:], False)
