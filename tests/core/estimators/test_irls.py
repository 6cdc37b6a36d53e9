"""The parts of the IRLS loop, each against a case that can be worked by hand."""

import numpy as np
import pytest

from robustcore import fit
from robustcore.control import Control
from robustcore.estimators.algorithms.damping import WINDOW, ScaleDamping
from robustcore.estimators.algorithms.irls import IRLS
from robustcore.estimators.algorithms.newton import NewtonAcceleration
from robustcore.estimators.algorithms.solvers import Iterate, Move
from robustcore.estimators.algorithms.stopping import StoppingRule
from robustcore.estimators.solution import Step
from robustcore.tuning import make_loss

Y = np.array([-0.4, -0.1, 0.2, 0.3, 10])
PROBLEM = fit({"y": Y}, "y ~ 1", method="ols").problem
HUBER, ONE = make_loss("huber", 1.0), np.ones(1)
#: The four inner values sum to zero and the far one pulls with ψ = 1, so 1 − 4μ = 0.
ROOT = 0.25


def at(centre, scale=1.0):
    theta = PROBLEM.parameters(np.array([centre]))
    return Iterate(PROBLEM, theta, PROBLEM.residuals(theta), scale * ONE, (HUBER,))


def centre_of(step):
    return PROBLEM.coefficients(step.theta)[0]


def of_length(length, is_newton=False):
    return Move(at(0).theta, Y, length, is_newton)


def test_each_step_is_the_weighted_mean_and_the_last_is_the_root():
    found = IRLS((HUBER,), ONE).run(PROBLEM, at(3).theta, Control())
    centres = [centre_of(step) for step in found.history]
    means = [np.average(Y, weights=np.minimum(1, 1 / np.abs(Y - c))) for c in centres[:-1]]
    assert centres[1:] == pytest.approx(means)
    assert (found.status, centres[-1]) == ("converged", pytest.approx(ROOT))


def test_a_move_is_measured_in_scales_at_the_rows_with_weight():
    move = at(0, scale=2).move_to(at(0.1).theta)
    assert move.length == pytest.approx(0.05 * np.sqrt((4 + 0.2**2) / 5))
    assert move.change(2 * ONE, 3 * ONE) == 0.5


def test_newton_solves_a_linear_piece_of_psi_in_one_step_but_waits_until_it_is_near():
    newton = NewtonAcceleration(True, 1e-10)
    assert newton.propose(at(0.2)) is None
    assert newton.accepts(of_length(0.05))
    move = newton.propose(at(0.2))
    assert newton.accepts(move)
    assert centre_of(move) == pytest.approx(ROOT)


def test_newton_gives_up_after_one_overlong_step():
    newton = NewtonAcceleration(True, 1e-10, distance=1e-4)
    assert not newton.accepts(newton.propose(at(0.2)))
    assert newton.propose(at(0.2499)) is None


def damped(rule, steps):
    damping, scales = ScaleDamping(), 1.5 * ONE
    for _ in range(steps):
        target = rule(scales)
        scales = damping.update(scales, target, float(abs(target / scales - 1)[0]))
    return damping, scales[0]


def test_damping_finds_the_fixed_point_of_a_two_cycle():
    assert not damped(lambda s: 4 - s, 2 * WINDOW - 1)[0].is_active
    damping, scale = damped(lambda s: 4 - s, 2 * WINDOW + 1)
    assert (damping.relaxation, scale) == (0.5, 2)


@pytest.mark.parametrize("rule", [lambda s: 1.01 * s, lambda s: 2 - 0.9 * (s - 2)])
def test_a_steady_drift_or_a_dying_oscillation_is_not_damped(rule):
    assert not damped(rule, 5 * WINDOW)[0].is_active


def test_a_scale_with_no_fixed_point_is_frozen_at_the_jump():
    damping, scale = damped(lambda s: np.where(s < 2, 3.0, 1.0), 1000)
    assert damping.is_frozen
    assert scale == pytest.approx(2, abs=0.02)


def outcome(rule, steps=3, limit=10):
    return rule.outcome([Step(at(0).theta, ONE)] * (steps + 1), limit, ScaleDamping())


@pytest.mark.parametrize(("is_newton", "stops"), [(False, False), (True, True)])
def test_only_newtons_next_step_is_predicted(is_newton, stops):
    rule = StoppingRule(at(0), "reweighting", 1e-8)
    assert not rule.converged(at(ROOT), of_length(1e-3), 1e-3)
    assert rule.converged(at(ROOT), of_length(1e-6, is_newton), 1e-6) == stops
    assert outcome(rule)[0] == ("converged" if stops else "did not converge")


@pytest.mark.parametrize(
    ("solver", "move", "status", "words"),
    [
        ("reweighting", None, "every row has zero weight", "Every row has zero weight"),
        ("newton", of_length(np.nan), "diverged", "The newton solver diverged"),
        ("reweighting", of_length(1e15), "did not converge", "did not converge in 10 steps"),
    ],
)
def test_each_failure_is_named(solver, move, status, words):
    rule = StoppingRule(at(0), solver, 1e-8)
    assert rule.step_failed(move) == (status != "did not converge")
    found, (warning,) = outcome(rule, steps=10)
    assert found == status
    assert words in warning


def test_a_scale_of_zero_ends_the_iteration():
    rule = StoppingRule(at(0), "reweighting", 1e-8)
    assert not rule.scales_vanished(at(0))
    assert rule.scales_vanished(at(0, scale=0))
    assert outcome(rule) == ("converged", ())
