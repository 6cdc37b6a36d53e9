import numpy as np
import pytest
from scipy import stats

from robustcore.estimators.medians.inversions import (
    count_inversions,
    draw_inversions,
    inversions_by_value,
)
from robustcore.estimators.medians.pair_slopes import PairIntercepts, PairSlopes

KINDS = {
    "gaussian": lambda x, e: (x, x + e),
    "integers": lambda x, e: (np.round(3 * x), np.round(3 * x + e)),
    "decimals": lambda x, e: (np.round(x, 1), np.round(0.7 * x + e, 1)),
    "mostly exact": lambda x, e: (x, np.where(e > 1, e, 3 + 0.1 * x)),
    "mostly flat": lambda x, e: (x, np.where(e > 1, e, 0)),
    "binary": lambda x, e: (1.0 * (x > 1), 1.0 * (e > 0)),
    "offset": lambda x, e: (1e12 + np.round(1000 * x), 1e6 + x + e),
    "tiny": lambda x, e: (1e-20 * x, 1e-40 * (x + e)),
    "far outliers": lambda x, e: (np.where(e > 1, 1e12 * e, x), np.where(e > 1, -1e15, x + e)),
}


@pytest.mark.parametrize("n", [2, 3, 16, 37])
def test_inversions_agree_with_looking_at_every_pair(n):
    generator = np.random.default_rng(n)
    values = generator.permutation(n)
    pairs = [(b, a) for i, a in enumerate(values) for b in values[i + 1 :] if a > b]
    listed = [
        p for batch in draw_inversions(values, 1, generator) for p in zip(*batch, strict=True)
    ]
    assert count_inversions(values) == len(pairs)
    assert sorted(listed) == sorted(pairs)
    assert list(inversions_by_value(values)) == [sum(v in p for p in pairs) for v in range(n)]


@pytest.mark.parametrize("n", [30, 900, 1001])
@pytest.mark.parametrize("kind", KINDS)
def test_medians_equal_scipys(kind, n):
    x, y = KINDS[kind](*np.random.default_rng(n).normal(size=(2, n)))
    siegel = stats.siegelslopes(y, x, method="separate")
    assert PairSlopes(x, y).median() == pytest.approx(stats.theilslopes(y, x).slope, 1e-12, 0)
    assert PairSlopes(x, y).repeated_median() == pytest.approx(siegel.slope, 1e-12, 0)
    assert PairIntercepts(x, y).repeated_median() == pytest.approx(siegel.intercept, 1e-9, 0)


@pytest.mark.parametrize("kind", ["gaussian", "decimals"])
def test_any_rank_can_be_selected(kind):
    x, y = KINDS[kind](*np.random.default_rng(5).normal(size=(2, 800)))
    i, j = np.nonzero(x[:, None] < x)
    slopes = np.sort((y[j] - y[i]) / (x[j] - x[i]))
    for rank in (0, 7, len(slopes) // 5, len(slopes) - 1):
        assert PairSlopes(x, y).select(rank) == pytest.approx(slopes[rank], 1e-12)
