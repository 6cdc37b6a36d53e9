"""Where a paper's own simulation could have fallen, judged from a much longer one of ours."""

from functools import lru_cache
from statistics import NormalDist
from typing import Any

import numpy as np

from robustcore.arrays import Floats
from robustcore.theory.contenders import Samples
from robustcore.theory.experiment import Experiment

#: So wide because several hundred figures are compared.
COVERAGE = 0.999
CHANCE = f"“By chance” is where {100 * COVERAGE:g}% of studies of the paper's size would fall."
_STUDIES = 4000


def draw(**design: Any) -> Samples:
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
    low, high = np.quantile(figures, [(1 - COVERAGE) / 2, (1 + COVERAGE) / 2])
    return float(low), float(high)


def around(value: float, error: float) -> tuple[float, float]:
    reach = NormalDist().inv_cdf((1 + COVERAGE) / 2) * error
    return value - reach, value + reach
