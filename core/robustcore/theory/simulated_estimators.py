"""The estimators on the simulation bench, each with its test of the true value.

Each takes k samples of n rows at once, with x and y of shape (k, n), and returns estimates and
two-sided p-values of shape (k,). The M-estimates of location and their t follow Wu (1984), and
the lines with errors in both variables follow Brown (1975).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from robustcore.arrays import Floats
from robustcore.deferred import pd
from robustcore.estimators import brown, location
from robustcore.exceptions import InputError
from robustcore.fitting import fit
from robustcore.losses import LOSSES
from robustcore.registry import Registry
from robustcore.theory import batched
from robustcore.tuning import make_loss

__all__ = ["SIMULATED_ESTIMATORS", "Samples", "SimulatedEstimator", "two_sided"]

_JACKKNIFE_GROUPS = 10


class Samples(NamedTuple):
    """One replication to a row."""

    x: Floats
    y: Floats
    truth: float

    def take(self, rows: slice) -> "Samples":
        return Samples(self.x[rows], self.y[rows], self.truth)

    @property
    def n(self) -> int:
        return self.y.shape[-1]


#: Estimates, and p-values (None without a test).
Outcome = tuple[Floats, Floats | None]


@dataclass(frozen=True)
class SimulatedEstimator:
    """An estimator that runs on a batch of samples, and whether it is shown by default."""

    title: str
    run: Callable[[Samples], Outcome]
    #: The test whose level is measured; empty where the estimator has none.
    test: str = ""
    usual: bool = False


def two_sided(statistic: Any, degrees_of_freedom: float = math.inf) -> Floats:
    """The two-sided p-value of Student's t, or by default of a Gaussian."""
    from scipy.special import stdtr

    return 2 * stdtr(degrees_of_freedom, -np.abs(statistic))


def _m_location(name: str, df_share: float, samples: Samples) -> Outcome:
    batch = batched.m_location(samples.y, make_loss(name))
    return batch.estimates, two_sided(batch.t(samples.truth), df_share * (samples.n - 1))


def _median(samples: Samples) -> Outcome:
    from scipy.special import bdtr

    above = (samples.y > samples.truth).sum(-1)
    tail = bdtr(np.minimum(above, samples.n - above), samples.n, 0.5)
    return location.median_location(samples.y).centre, np.minimum(2 * tail, 1)


def _trimmed_mean(samples: Samples) -> Outcome:
    n, centre = samples.n, location.trimmed_mean(samples.y).centre
    cut, ordered = int(location.TRIM * n + 1e-9), np.sort(samples.y)
    winsorised = np.clip(ordered, ordered[:, [cut]], ordered[:, [n - cut - 1]])
    kept = n - 2 * cut
    error = np.sqrt(n * winsorised.var(-1) / (kept * (kept - 1)))
    return centre, two_sided((centre - samples.truth) / error, kept - 1)


def _hodges_lehmann(samples: Samples) -> Outcome:
    n, errors = samples.n, samples.y - samples.truth
    signs = np.sign(np.take_along_axis(errors, np.argsort(np.abs(errors)), -1))
    z = signs @ np.arange(1, n + 1) / math.sqrt(n * (n + 1) * (2 * n + 1) / 6)
    return location.hodges_lehmann(samples.y).centre, two_sided(z)


def _centre(estimator: Callable[[Floats], location.Location], samples: Samples) -> Outcome:
    return estimator(samples.y).centre, None


def _slope(estimator: Callable[[Floats, Floats], Any], samples: Samples) -> Outcome:
    found = estimator(samples.x, samples.y)
    return getattr(found, "slope", found), None


def _m_slope(name: str, samples: Samples) -> Outcome:
    x, y, truth = samples
    loss = make_loss(name)
    start = batched.repeated_median_slope(x, y) if loss.knots else np.zeros(len(x))
    slopes, std_errors = batched.m_slope(x, y, loss, start)
    return slopes, two_sided((slopes - truth) / std_errors, samples.n - 2)


def _theil_sen(samples: Samples) -> Outcome:
    (x, y, truth), n = samples, samples.n
    score = batched.over_pairs(x, y, lambda slopes: np.sign(slopes - truth).sum((1, 2)) / 2)
    return batched.theil_slope(x, y), two_sided(score / math.sqrt(n * (n - 1) * (2 * n + 5) / 18))


def _jackknifed(estimator: Callable[[Floats, Floats], brown.Line], samples: Samples) -> Outcome:
    x, y, truth = samples
    groups = min(_JACKKNIFE_GROUPS, samples.n)
    masks = (np.arange(samples.n) % groups != group for group in range(groups))
    without = np.array([estimator(x[:, kept], y[:, kept]).slope for kept in masks])
    slopes, std_errors = estimator(x, y).slope, np.sqrt((groups - 1) * without.var(0))
    return slopes, two_sided((slopes - truth) / std_errors, groups - 1)


def _w_line(x: Floats, y: Floats) -> brown.Line:
    return brown.w_line(x, y, brown.combined_line(x, y).slope)


def _workbench_fit(options: dict[str, Any], samples: Samples) -> Outcome:
    """The full fit, one sample at a time: slow, but exactly what the workbench would report."""
    found = np.full((len(samples.x), 3), np.nan)
    for row, x, y in zip(found, samples.x, samples.y, strict=True):
        try:
            result = fit(pd.DataFrame({"x": x, "y": y}), "y ~ x", **options)
        except InputError:
            continue
        row[:] = result.coefficients["x"], result.std_errors["x"], result.degrees_of_freedom
    slopes, std_errors, df_resid = found.T
    return slopes, two_sided((slopes - samples.truth) / std_errors, df_resid)


def _one_by_one(title: str, **options: Any) -> SimulatedEstimator:
    return SimulatedEstimator(
        f"{title} (slow)", partial(_workbench_fit, options), "the fit's own t"
    )


def _for_each_loss(run: Callable[[str], Any], test: str) -> dict[str, SimulatedEstimator]:
    return {
        name: SimulatedEstimator(
            f"{kind.title}, 95%", run(name), test, name in ("huber", "bisquare")
        )
        for name, kind in LOSSES.items()
        if kind.shape
    }


_LEAST_SQUARES = SimulatedEstimator(
    "Least squares", partial(_m_slope, "least-squares"), "Student's t", True
)
_THREE_GROUP = SimulatedEstimator(
    "Three-group line", partial(_slope, partial(brown.three_group_line, polish=True))
)
_JACKKNIFE = f"t from a jackknife of {_JACKKNIFE_GROUPS} groups"

_BY_SETTING: dict[str, dict[str, SimulatedEstimator]] = {
    "location": {
        "mean": SimulatedEstimator(
            "Mean", partial(_m_location, "least-squares", 1), "Student's t", True
        ),
        "median": SimulatedEstimator("Median", _median, "sign test", True),
        "trimmed-mean": SimulatedEstimator(
            "10% trimmed mean", _trimmed_mean, "Tukey and McLaughlin's t"
        ),
        "hodges-lehmann": SimulatedEstimator("Hodges–Lehmann", _hodges_lehmann, "signed-rank test"),
        **_for_each_loss(
            lambda name: partial(_m_location, name, 0.7), "Wu's t on 0.7(n − 1) degrees of freedom"
        ),
        "shorth": SimulatedEstimator("Shorth", partial(_centre, location.shorth)),
        "lts": SimulatedEstimator("Least trimmed squares", partial(_centre, location.lts_location)),
        "lms": SimulatedEstimator(
            "Least median of squares", partial(_centre, location.lms_location)
        ),
    },
    "regression": {
        "ols": _LEAST_SQUARES,
        "theil-sen": SimulatedEstimator("Theil–Sen", _theil_sen, "Kendall's test", True),
        "repeated-median": SimulatedEstimator(
            "Repeated median", partial(_slope, batched.repeated_median_slope)
        ),
        "lad": SimulatedEstimator("Least absolute deviations", partial(_slope, brown.lad_line)),
        "three-group": _THREE_GROUP,
        **_for_each_loss(lambda name: partial(_m_slope, name), "t from Huber's standard error"),
        "mm": _one_by_one("MM", method="mm"),
        "lts": _one_by_one("Least trimmed squares", method="lts"),
    },
    "errors-in-variables": {
        "ols": _LEAST_SQUARES,
        "orthogonal": SimulatedEstimator(
            "Orthogonal least squares",
            partial(_jackknifed, brown.orthogonal_line),
            _JACKKNIFE,
            True,
        ),
        "brown-w": SimulatedEstimator(
            "Brown's w-estimator", partial(_jackknifed, _w_line), _JACKKNIFE, True
        ),
        "three-group": _THREE_GROUP,
        "combined": SimulatedEstimator(
            "Combined three-group", partial(_slope, partial(brown.combined_line, polish=True))
        ),
        "lar": SimulatedEstimator("Least absolute residuals", partial(_slope, brown.lar_line)),
        "mm": _one_by_one("Orthogonal MM", method="mm", sigma={"x": 1, "y": 1}),
    },
}
SIMULATED_ESTIMATORS = Registry(
    "setting", {setting: Registry("estimator", table) for setting, table in _BY_SETTING.items()}
)
