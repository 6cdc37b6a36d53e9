"""Where a paper's own simulation could have fallen, judged from a much longer one of ours.

A printed figure is often a mean over m replications. Drawing m of our per-replication values, shape
(replications,), 4,000 times gives the bootstrap distribution of such a mean, shape (4000,).
"""

from functools import lru_cache
from statistics import NormalDist
from typing import Any

import numpy as np

from robustcore.arrays import Floats
from robustcore.theory.experiment import Experiment
from robustcore.theory.simulated_estimators import Samples

#: So wide because several hundred figures are compared.
COVERAGE = 0.999
CHANCE = f"“By chance” is where {100 * COVERAGE:g}% of studies of the paper's size would fall."
_STUDIES = 4000


def draw(**design: Any) -> Samples:
    """All the samples of an Experiment with this design, as one batch."""
    experiment = Experiment(**design)
    x, y, _ = zip(*experiment.samples(), strict=True)
    return Samples(np.concatenate(x), np.concatenate(y), experiment.truth)


def study_means(values: Floats, size: int) -> Floats:
    """The mean of `values` in each of many studies of `size` replications, by resampling.

    Arrays of one length are resampled alike, so figures from the same samples stay paired.
    """
    return values[_picks(len(values), size)].mean(-1)


@lru_cache(maxsize=1)
def _picks(count: int, size: int) -> Any:
    return np.random.default_rng(0).integers(count, size=(_STUDIES, size), dtype=np.int32)


def central(figures: Floats) -> tuple[float, float]:
    """The range that holds the middle COVERAGE of many studies' figures."""
    low, high = np.quantile(figures, [(1 - COVERAGE) / 2, (1 + COVERAGE) / 2])
    return float(low), float(high)


def around(value: float, error: float) -> tuple[float, float]:
    """The range that holds COVERAGE of a Gaussian figure with this standard error."""
    reach = NormalDist().inv_cdf((1 + COVERAGE) / 2) * error
    return value - reach, value + reach
