"""M, S and MM. Figures from R 4.2.2 (MASS 7.3-58.2, robustbase 0.95-0) and Agee and Turner 1978."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import robustcore
from robustcore import Cancelled, Control, FitCache, fit
from robustcore.estimators.algorithms import irls, solvers
from samples import STACK_LOSS, example, noisy_line, values

STACK = example("stackloss")
BROWN_MOOD_START = [-39.21, 0.7981, 0.3846, 0]


@pytest.mark.parametrize(
    ("options", "coefficients", "errors", "scale"),
    [
        ({"loss": "huber", "tuning": 1.345},
         [-41.02649, 0.829386, 0.926059, -0.127846], [9.8069, 0.11117, 0.30339, 0.12885], 2.44049),
        ({"loss": "bisquare", "tuning": 4.685},
         [-42.28532, 0.927559, 0.650711, -0.112333], [9.5314, 0.10805, 0.29487, 0.12523], 2.28185),
        ({"loss": "huber", "tuning": 1.345, "scale": "proposal2"},
         [-41.14088, 0.816732, 0.983794, -0.131433], [10.639, 0.12061, 0.32913, 0.13978], 2.85513),
    ],
)  # fmt: skip
def test_m_agrees_with_rlm(options, coefficients, errors, scale):
    found = fit(STACK, STACK_LOSS, method="m", start="ols", **options)
    assert_allclose(values(found.coefficients), coefficients, rtol=1e-4)
    assert_allclose(values(found.std_errors), errors, rtol=1e-3)
    assert found.scale == pytest.approx(scale, rel=1e-4)


def test_the_default_agrees_with_lmrob():
    found = fit(STACK, STACK_LOSS, errors="lmrob")
    assert_allclose(values(found.coefficients), [-41.52461, 0.938845, 0.579553, -0.112922], 1e-4)
    assert_allclose(values(found.std_errors), [5.297798, 0.117429, 0.262963, 0.069890], 1e-3)
    assert found.scale == pytest.approx(1.912352, rel=1e-4)


def test_a_cycling_iteration_reaches_a_true_fixed_point():
    found = fit(STACK, STACK_LOSS, method="m", loss="andrews", tuning=1.4, start=BROWN_MOOD_START)
    design = np.column_stack([np.ones(21), STACK[["air_flow", "water_temp", "acid_conc"]]])
    assert found.status == "converged"
    assert found.scale == pytest.approx(np.median(np.abs(found.residuals)) / 0.67448975)
    assert_allclose(found.loss.psi(found.standardized) @ design, 0, atol=1e-5)
    assert found.outliers.tolist() == [1, 3, 4, 21]


@pytest.mark.parametrize("solver", ["newton", "gauss-newton", "simplified"])
def test_every_solver_finds_the_one_convex_solution(solver):
    options = {"method": "m", "loss": "logistic", "start": "lad"}
    found = fit(noisy_line(), "y ~ x", solver=solver, **options)
    assert found.status == "converged"
    assert_allclose(
        values(found.coefficients), values(fit(noisy_line(), "y ~ x", **options).coefficients)
    )


def test_a_diverging_solver_and_a_step_limit_say_so():
    options = {"method": "m", "loss": "logistic", "scale": 0.3, "start": [5, 0]}
    diverged = fit(noisy_line(), "y ~ x", solver="gauss-newton", **options)
    assert diverged.status == "diverged" and "diverged" in diverged.warnings[0]
    stopped = fit(noisy_line(), "y ~ x", max_iterations=2, **options)
    assert not stopped.converged and "did not converge" in stopped.warnings[0]


@pytest.mark.parametrize("method", ["ols", "m", "s", "mm"])
@pytest.mark.parametrize(("unit", "offset"), [(1e-12, 0), (1e150, 0), (1, 1e7)])
def test_units_and_offsets_do_not_matter(method, unit, offset):
    data = noisy_line()
    moved = pd.DataFrame({"x": data.x + offset, "y": unit * (data.y + 3 * data.x + offset)})
    plain, found = fit(data, "y ~ x", method=method), fit(moved, "y ~ x", method=method)
    assert found.status == "converged"
    assert found.coefficients["x"] / unit - 3 == pytest.approx(plain.coefficients["x"])
    assert found.std_errors["x"] / unit == pytest.approx(plain.std_errors["x"], rel=1e-5)
    assert_allclose(found.weights, plain.weights, atol=1e-5)


@pytest.mark.parametrize("method", ["m", "mm"])
def test_the_short_cuts_for_long_data_change_nothing(method, monkeypatch):
    data = noisy_line(50_000, bad=5_000)
    quick = fit(data, "y ~ x", method=method)
    for module in (irls, solvers):
        monkeypatch.setattr(module, "LARGE", 10**9)
    plain = fit(data, "y ~ x", method=method)
    assert_allclose(values(quick.coefficients), values(plain.coefficients), rtol=1e-7)
    assert quick.scale == pytest.approx(plain.scale, rel=1e-6)


def test_an_ill_conditioned_polynomial_is_solved_accurately():
    x = np.arange(1990.0, 2021)
    noise = np.random.default_rng(0).normal(0, 1, len(x))
    data = pd.DataFrame({"x": x, "t": x - 2005, "y": 0.01 * (x - 2005) ** 3 + noise})
    raw, centred = (fit(data, f"y ~ {v} + I({v}**2) + I({v}**3)") for v in "xt")
    assert_allclose(raw.fitted, centred.fitted, atol=1e-6)
    assert values(raw.std_errors)[-1] == pytest.approx(values(centred.std_errors)[-1], rel=1e-6)


def test_a_result_does_not_depend_on_what_was_fitted_before():
    cache = FitCache()
    for efficiency in (0.7, 0.99):
        fit(STACK, STACK_LOSS, cache=cache, efficiency=efficiency)
    assert fit(STACK, STACK_LOSS, cache=cache).to_dict() == fit(STACK, STACK_LOSS).to_dict()


def test_a_fit_reports_progress_and_can_be_cancelled():
    control = Control(lambda fraction, stage: control.cancel())
    with pytest.raises(Cancelled):
        fit(STACK, STACK_LOSS, control=control)


def test_a_provisional_fit_is_marked_and_near_the_truth():
    early = robustcore.provisional_fit(noisy_line(200_000, bad=20_000), "y ~ x")
    assert early.status == "provisional" and not early.converged
    assert_allclose(values(early.coefficients), [1, 2], atol=0.03)
    assert not early.weights[:20_000].any()
