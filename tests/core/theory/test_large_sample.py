import json
import math
import subprocess
import sys
from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, stats

from robustcore.exceptions import InputError
from robustcore.losses import LOSSES
from robustcore.theory import (
    DISTRIBUTIONS,
    asymptotics,
    compare_losses,
    efficiency_trade,
    influence_curve,
    make_distribution,
    triefficiency,
)
from robustcore.tuning import make_loss


def area(function, start=0):
    edges = [start, *(edge for edge in (1, 3, 10, 100) if edge > start), np.inf]
    pieces = pairwise(edges)
    return sum(integrate.quad(lambda y: function(np.array([y]))[0], *ab)[0] for ab in pieces)


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_density_score_mad_and_sampler_describe_one_law(name):
    law = make_distribution(name)
    assert 2 * area(law.density) == pytest.approx(1)
    assert area(law.density, law.mad) == pytest.approx(0.25)
    y = np.array([-7, -0.3, 0.01, 0.02, 2.0])
    slope = (np.log(law.density(y + 1e-6)) - np.log(law.density(y - 1e-6))) / 2e-6
    np.testing.assert_allclose(law.score(y), -slope, atol=1e-7)
    sample = law.sample(np.random.default_rng(1), (200_000,))
    for edge in (0.5, 3):
        assert np.mean(sample > edge) == pytest.approx(area(law.density, edge), abs=0.004)


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
@pytest.mark.parametrize("name", sorted(set(LOSSES) - {"absolute", "least-squares"}))
def test_figures_match_direct_integration_of_psi_prime(name, distribution):
    result = asymptotics(name, distribution=distribution)
    loss, law, s = result.loss, result.distribution, result.scale
    angle = (np.arange(200_000) + 0.5) * math.pi / 400_000
    y = np.tan(angle)
    mass = law.density(y) / np.cos(angle) ** 2 * math.pi / 200_000
    slope = mass @ loss.psi_prime(y / s)
    assert result.variance == pytest.approx(mass @ (s * loss.psi(y / s) / slope) ** 2, rel=1e-4)
    assert result.gross_error_sensitivity == pytest.approx(result.influence(y).max(), rel=1e-4)


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
def test_the_median_has_its_textbook_figures(distribution):
    result = asymptotics("absolute", distribution=distribution)
    peak = result.distribution.density(np.zeros(1))[0]
    assert result.variance == pytest.approx(1 / (2 * peak) ** 2)
    assert result.gross_error_sensitivity == pytest.approx(1 / (2 * peak))


def test_the_mean_has_the_variance_of_the_law_and_no_bound():
    wide = asymptotics(
        "least-squares", distribution="contaminated", contamination=0.1, contamination_scale=3
    )
    assert wide.variance == pytest.approx(0.9 + 0.1 * 9)
    assert influence_curve("least-squares", [-2, 5]) == pytest.approx([-2, 5])
    slash = json.dumps(asymptotics("least-squares", distribution="slash").to_dict())
    assert '"variance": null, "efficiency": 0.0, "gross_error_sensitivity": null' in slash


def test_a_jump_in_psi_counts_against_the_slope():
    inside = 2 * stats.norm.cdf(2) - 1 - 4 * stats.norm.pdf(2)
    result = asymptotics("hampel", [2, 2, 2])
    assert result.variance == pytest.approx(1 / inside)
    assert result.gross_error_sensitivity == pytest.approx(2 / inside)
    assert result.rejection_point == pytest.approx(2)


def test_maximum_likelihood_is_fully_efficient():
    tuning = stats.norm.ppf(0.75)
    assert asymptotics("cauchy", tuning, distribution="cauchy").variance == pytest.approx(4 / np.pi)
    assert make_distribution("cauchy").least_variance == pytest.approx(4 / np.pi)


def test_triefficiency_is_wus_for_the_bisquare():
    assert triefficiency(make_loss("bisquare", 6 * 0.6745)) == pytest.approx(0.896, abs=5e-4)


def test_hubers_trade_runs_from_the_median_to_the_mean():
    sensitivity, efficiency = efficiency_trade("huber")
    assert np.all(np.diff(sensitivity) > 0)
    assert sensitivity[0] == pytest.approx(math.sqrt(math.pi / 2), abs=0.01)
    assert efficiency[[0, -1]] == pytest.approx([2 / math.pi, 1], abs=0.02)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"distribution": "gausian"}, "Did you mean 'gaussian'"),
        ({"contamination": 0.1}, "no contamination to set"),
        ({"distribution": "contaminated", "contamination": 5}, "from 0 to 1"),
        ({"distribution": "contaminated", "contamination_scale": math.nan}, "must be a number"),
    ],
)
def test_bad_settings_are_named(options, words):
    with pytest.raises(InputError, match=words):
        asymptotics("huber", **options)


def test_importing_the_theory_leaves_scipy_alone():
    code = "import sys, robustcore.theory; sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_table_of_losses_holds_wus_figures():
    table = compare_losses(["least-squares", make_loss("bisquare", 6.4 * 0.6745)], "slash")
    mean, bisquare = table.cells()
    assert mean[1:] == ["∞", "0.0%", "0.0%", "∞", "∞"]
    assert bisquare[1:5] == ["5.538", "87.5%", "87.5%", "4.380"]
