"""How much bad data an estimator can bear.

`bias_curves` measures it: a growing share of the n points on a line is moved to one cluster, and
each estimator is refitted. `huber_breakdown` calculates it for a redescending M-estimate of
location, by Huber's theorem as given in Wu (1984, appendix 3): with A = Σ(1 − ρ(uᵢ)/ρ(∞)) at the
estimate, the breakdown point is about A/(n + A). Samples have shape (n,).
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from robustcore.arrays import Floats, median, thin
from robustcore.cache import FitCache
from robustcore.control import Control
from robustcore.deferred import pd
from robustcore.estimators.brown import Line
from robustcore.exceptions import InputError, NotApplicable, choose
from robustcore.fitting import fit
from robustcore.losses import Loss
from robustcore.registry import Registry
from robustcore.theory.distributions import Gaussian, checked_number
from robustcore.tuning import make_loss

__all__ = ["LINE_ESTIMATORS", "Breakdown", "Cluster", "bias_curves", "huber_breakdown"]


class LineEstimator(NamedTuple):
    """The options of a fit, and whether it is shown by default."""

    title: str
    options: dict[str, Any]
    usual: bool = False


LINE_ESTIMATORS: Registry[LineEstimator] = Registry("estimator")
LINE_ESTIMATORS |= {
    "ols": LineEstimator("Least squares", {"method": "ols"}, True),
    "lad": LineEstimator("Least absolute deviations", {"method": "lad"}),
    "huber": LineEstimator("Huber", {"method": "m", "loss": "huber"}, True),
    "bisquare": LineEstimator(
        "Bisquare from least squares", {"method": "m", "loss": "bisquare", "start": "ols"}
    ),
    "theil-sen": LineEstimator("Theil–Sen", {"method": "theil-sen"}, True),
    "repeated-median": LineEstimator("Repeated median", {"method": "repeated-median"}),
    "lts": LineEstimator("Least trimmed squares", {"method": "lts"}),
    "mm": LineEstimator("MM", {"method": "mm"}, True),
}


@dataclass(frozen=True)
class Cluster:
    """Simulated points on y = 2 + x, a share of them moved to a cluster, as in Wu's figure 1.

    Parameters
    ----------
    share : float, default 0.2
        The share of the points that are moved.
    x, y : float, default 22 and -2
        The cluster's centre. The good points have x from 0 to 10.
    n : int, default 50
        The number of points.
    seed : int, default 0
        The same seed gives the same good points, whatever the share.

    Examples
    --------
    >>> Cluster(share=0.3, n=40).bad
    12
    """

    share: float = 0.2
    x: float = 22.0
    y: float = -2.0
    n: int = 50
    seed: int = 0

    truth = Line(2.0, 1.0)

    def __post_init__(self) -> None:
        checked_number("share of bad points", self.share, 0, 1)
        checked_number("cluster's x", self.x, -1e9, 1e9)
        checked_number("cluster's y", self.y, -1e9, 1e9)
        checked_number("number of points", self.n, 5, 10_000, whole=True)
        checked_number("seed", self.seed, 0, 2**31 - 1, whole=True)

    @property
    def bad(self) -> int:
        """The number of bad points, which come first."""
        return round(self.share * self.n)

    def points(self) -> tuple[Floats, Floats]:
        """The same good points whatever the share, so that only the contamination changes."""
        rng = np.random.default_rng(self.seed)
        x = rng.uniform(0, 10, self.n)
        y = self.truth.intercept + self.truth.slope * x + rng.normal(0, 0.2, self.n)
        x[: self.bad], y[: self.bad] = rng.normal((self.x, self.y), 0.6, (self.bad, 2)).T
        return x, y

    def good_errors(self) -> Floats:
        """The good points' distances above the true line."""
        x, y = (values[self.bad :] for values in self.points())
        return y - self.truth.intercept - self.truth.slope * x

    def lines(self, estimators: Sequence[str], control: Control | None = None) -> dict[str, Line]:
        """The line that each of LINE_ESTIMATORS finds."""
        frame, cache = pd.DataFrame(dict(zip("xy", self.points(), strict=True))), FitCache()
        lines = {}
        for name in estimators:
            options: dict[str, Any] = choose("estimator", name, LINE_ESTIMATORS).options | {
                "errors": "none"
            }
            found = fit(frame, "y ~ x", control=control and control.quiet(), cache=cache, **options)
            lines[name] = Line(*found.coefficients.values())
        return lines


_SHARES = tuple(step / 50 for step in range(31))


def bias_curves(
    cluster: Cluster,
    estimators: Sequence[str],
    shares: Sequence[float] = _SHARES,
    control: Control | None = None,
) -> Iterator[tuple[float, dict[str, float]]]:
    """Find each estimator's bias as more of the points move to a cluster.

    Parameters
    ----------
    cluster : Cluster
        The design. Its own share is replaced.
    estimators : sequence of str
        Names in `LINE_ESTIMATORS`.
    shares : sequence of float, optional
        By default from 0 to 0.6, in steps of 0.02.
    control : Control, optional
        Reports progress, and lets another thread cancel.

    Yields
    ------
    share : float
    biases : dict of str to float
        Each estimator's slope, less the true slope of 1.

    Examples
    --------
    A fifth of the points reverses the slope of least squares, and MM holds:

    >>> _, bias = next(bias_curves(Cluster(), ["ols", "mm"], [0.2]))
    >>> bool(bias["ols"] < -1), bool(abs(bias["mm"]) < 0.05)
    (True, True)
    """
    for share in shares:
        lines = replace(cluster, share=share).lines(estimators, control)
        yield share, {name: line.slope - cluster.truth.slope for name, line in lines.items()}


class Breakdown(NamedTuple):
    """`added` bad values, a `share` of the enlarged sample, can carry the estimate away."""

    share: float
    added: int
    #: Huber's A: how many coincident values the sample is worth.
    support: float
    centre: float

    def __str__(self) -> str:
        return (
            f"The sample is worth A = {self.support:.1f} coincident values, so {self.added} bad "
            f"ones far away can carry the estimate off: a breakdown point of {self.share:.1%}."
        )


def huber_breakdown(values: ArrayLike, loss: str | Loss, scale: float | None = None) -> Breakdown:
    """Find the finite-sample breakdown point of a redescending M-estimate of location.

    The estimate is the lowest minimum of Σρ at a fixed scale. With A = Σ(1 − ρ/ρ∞) there, about A
    values added far away make a lower one.

    Parameters
    ----------
    values : array_like
        The sample.
    loss : str or Loss
        A name in `LOSSES`, tuned to 95% Gaussian efficiency, or a loss that is already tuned.
    scale : float, optional
        By default the sample's MAD, over 0.6745.

    Returns
    -------
    Breakdown
        The number of bad values that must be added, their share of the enlarged sample, and A.

    Raises
    ------
    NotApplicable
        If ρ has no ceiling.

    Examples
    --------
    Ten equal values have A = 10, so it takes as many again:

    >>> found = huber_breakdown([3.0] * 10, "bisquare", scale=1)
    >>> found.added, found.share
    (10, 0.5)
    """
    chosen = loss if isinstance(loss, Loss) else make_loss(loss)
    if not chosen.bounded:
        raise NotApplicable(
            f"Huber's theorem needs a loss with a ceiling, such as the bisquare; {chosen.name} "
            "has none."
        )
    sample = np.sort(np.asarray(values, dtype=float).ravel())
    if len(sample) < 2 or not np.isfinite(sample).all():
        raise InputError("The breakdown point needs at least two values, all of them finite.")
    if scale is None:
        scale = float(median(np.abs(sample - median(sample)))) / Gaussian().mad
    if not 0 < scale < math.inf:
        raise InputError("The scale must be positive. If most values are equal, give a scale.")
    centres = thin(sample, 100)[:, None]
    for _ in range(200):
        u = (sample - centres) / scale
        steps = (chosen.psi(u).sum(-1) / chosen.weight(u).sum(-1))[:, None]
        centres = centres + scale * steps
        if np.abs(steps).max() < 1e-8:
            break
    supports = (1 - chosen.rho((sample - centres) / scale) / chosen.rho_limit).sum(-1)
    support = float(supports.max())
    # A tie breaks the estimate only if the far values are wholly rejected.
    whole = round(support, 9)
    added = math.ceil(whole) if chosen.rejection_point < math.inf else math.floor(whole) + 1
    return Breakdown(
        added / (len(sample) + added), added, support, float(centres[supports.argmax(), 0])
    )
