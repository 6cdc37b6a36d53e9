import numpy as np
import pytest

from robustcore.exceptions import InputError
from robustcore.theory import LINE_ESTIMATORS, Cluster, bias_curves, huber_breakdown
from robustcore.tuning import make_loss


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", ["bisquare", "hampel", "andrews", "bell", "welsch"])
def test_hubers_count_is_the_first_that_moves_the_lowest_minimum(name, seed):
    loss, sample = make_loss(name, efficiency=0.8), np.random.default_rng(seed).standard_t(2, 25)
    found = huber_breakdown(sample, loss, scale=1)
    grid = np.append(np.linspace(-10, 10, 4001), 1e6)

    def estimate(added):
        values = np.append(sample, [1e6] * added)
        return grid[loss.rho(values - grid[:, None]).sum(-1).argmin()]

    assert estimate(found.added - 1) == pytest.approx(found.centre, abs=0.01)
    assert estimate(found.added) == 1e6
    assert found.share == found.added / (25 + found.added)


def test_the_theorem_says_what_it_needs():
    with pytest.raises(InputError, match="ceiling"):
        huber_breakdown([1, 2, 3], "huber")
    with pytest.raises(InputError, match="give a scale"):
        huber_breakdown([1, 1, 1, 2], "bisquare")


def test_more_contamination_only_moves_more_points():
    few, many = (np.array(Cluster(share).points()) for share in (0.1, 0.3))
    assert np.flatnonzero((few != many).any(0)).tolist() == list(range(5, 15))


def test_estimators_break_in_the_order_that_theory_gives():
    curves = dict(bias_curves(Cluster(x=200), list(LINE_ESTIMATORS), [0, 0.04, 0.44, 0.6]))
    broken = {
        s: {name for name, bias in row.items() if abs(bias) > 0.5} for s, row in curves.items()
    }
    assert broken[0] == set()
    assert broken[0.04] == {"ols", "lad", "huber", "bisquare"}
    assert broken[0.44] - {"repeated-median"} == broken[0.04] | {"theil-sen"}
    # The repeated median is biased by then, but a cluster further away pulls it no further.
    further = dict(bias_curves(Cluster(x=2e5), ["repeated-median"], [0.44]))
    assert further[0.44]["repeated-median"] == pytest.approx(curves[0.44]["repeated-median"])
    assert broken[0.6] == set(LINE_ESTIMATORS)
