from itertools import combinations

import numpy as np
import pytest

from robustcore.control import Control
from robustcore.estimators.trimmed import line as trimmed_line
from robustcore.estimators.trimmed.deviations import DEVIATIONS
from robustcore.estimators.trimmed.line import TrimmedLine

# From the two legs, Δx and Δy, as Georgiev defines them.
LENGTHS = {
    "vertical": lambda dx, dy: dy,
    "horizontal": lambda dx, dy: dx,
    "orthogonal": lambda dx, dy: dx * dy / np.hypot(dx, dy),
    "diagonal": lambda dx, dy: np.hypot(dx, dy) / 2,
    "geometric": lambda dx, dy: np.sqrt(dx * dy),
    "harmonic": lambda dx, dy: 1 / (1 / dx + 1 / dy),
    "arithmetic": lambda dx, dy: (dx + dy) / 2,
}


def score(search, seed=0):
    slope = search.solve(np.random.default_rng(seed)).slope
    return search.profile(np.array([slope]))[1][0]


@pytest.mark.parametrize("name", DEVIATIONS)
@pytest.mark.parametrize("summed", [True, False])
@pytest.mark.parametrize("intercept", [True, False])
def test_no_subset_and_slope_does_better(name, summed, intercept):
    slopes = np.tan(np.linspace(-1.57, 1.57, 4000))
    factor = LENGTHS[name](1 / np.abs(slopes), 1.0)
    subsets = np.array(list(combinations(range(8), 5)))
    for seed in range(4):
        x, y = np.random.default_rng(seed).normal(size=(2, 8))
        r = (y - slopes[:, None] * x)[:, subsets]
        centre = r.mean(-1) if summed else (r.max(-1) + r.min(-1)) / 2
        squares = (r - intercept * centre[..., None]) ** 2
        brute = ((squares.sum(-1) if summed else squares.max(-1)).min(1) * factor**2).min()
        found = score(TrimmedLine(x, y, 5, summed, DEVIATIONS[name], intercept, Control()))
        assert 0.98 * brute <= found <= brute * (1 + 1e-12)


@pytest.mark.parametrize("summed", [True, False])
def test_the_scan_of_long_data_finds_the_exhaustive_minimum(summed, monkeypatch):
    generator = np.random.default_rng(3)
    x = generator.normal(size=120)
    y = 0.6 * x + generator.standard_t(2, 120)
    search = TrimmedLine(x, y, 61, summed, DEVIATIONS["orthogonal"], True, Control())
    exact = score(search)
    monkeypatch.setattr(trimmed_line, "EXHAUSTIVE_ROWS", 0)
    assert score(search) == pytest.approx(exact, 1e-4)
