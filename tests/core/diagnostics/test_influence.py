"""Partial regression, deletion and added points, against R's lm and against plain refitting."""

from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import robustcore
from robustcore import InputError, NotApplicable, diagnostics

STACK_MODEL = "stack_loss ~ air_flow + water_temp + acid_conc"


def example(name):
    return pd.read_csv(files("robustgui_resources") / f"examples/{name}.csv")


def values(fit):
    return np.array(list(fit.coefficients.values()))


def simulated(kind, size=60):
    """A table, a model and options for each kind of model."""
    rng = np.random.default_rng(5)
    x, (e, f) = rng.uniform(1, 6, size), 0.1 * rng.normal(size=(2, size))
    kinds = {
        "linear": ({"x": x, "y": 1 + 2 * x + e}, "y ~ x", {}),
        "transformed": ({"x": x, "y": x**2 * np.exp(e)}, "log(y) ~ log(x)", {}),
        "categories": (
            {"x": x, "g": np.resize(list("abc"), size), "y": x + e, "s": 1 + x / 6},
            "y ~ x + g",
            {"sigma": {"y": "s"}},
        ),
        "curve": ({"x": x, "y": 9 * np.exp(-0.5 * x) + e}, "y = a*exp(-k*x)", {}),
        "both": ({"x": x + f, "y": 1 + 2 * x + e}, "y ~ x", {"sigma": {"x": 0.1, "y": 0.1}}),
        "implicit": (
            {"x": 1 + 4 * np.cos(x * 1.3) + e, "y": 4 * np.sin(x * 1.3) + f},
            "(x - a)**2 + (y - b)**2 = r**2",
            {"sigma": {"x": 0.1, "y": 0.1}},
        ),
        "two": ({"t": x, "u": 2 * x + e, "v": 1 + 2 * x + 3 * f}, "u = a + b*t; v = c + b*t", {}),
    }
    data, model, options = kinds[kind]
    return pd.DataFrame(data), model, options


KINDS = ["linear", "transformed", "categories", "curve", "both", "implicit", "two"]


@pytest.fixture(scope="module")
def stackloss():
    return robustcore.fit(example("stackloss"), STACK_MODEL)


def test_partial_regression_is_two_regressions_on_the_other_terms(stackloss):
    data = example("stackloss")
    others = np.column_stack([np.ones(21), data.air_flow, data.acid_conc])
    for weighted, weights in ((False, np.ones(21)), (True, stackloss.weights)):
        (plot,) = diagnostics.partial_regression(stackloss, ["water_temp"], weighted=weighted).plots
        root = np.sqrt(weights)
        for found, column in ((plot.x, data.water_temp), (plot.y, data.stack_loss)):
            explained = others @ np.linalg.lstsq(others * root[:, None], column * root)[0]
            assert found == approx((column - explained).to_numpy(), abs=1e-7)


@pytest.mark.parametrize("kind", KINDS)
def test_partial_slopes_are_the_coefficients(kind):
    data, model, options = simulated(kind)
    fit = robustcore.fit(data, model, **options)
    for weighted, expected in ((False, fit.least_squares()), (True, fit)):
        plots = diagnostics.partial_regression(fit, weighted=weighted).plots
        assert plots
        for plot in plots:
            assert plot.slope == approx(expected.coefficients[plot.name], abs=1e-6)


def test_classical_diagnostics_match_r(stackloss):
    table = diagnostics.classical_diagnostics(stackloss).to_frame().iloc[:, 1:]
    row_21 = [-3.3304933, 0.69199992, 0.28453346, -2.1002964, 0.40159544, -1.6238263, 1.6419273]
    assert table.loc[21].tolist() == approx([*row_21, -0.36331698])
    weighted = robustcore.fit(example("pearson_york"), "y ~ x", sigma={"y": "sy"})
    row_10 = [-3.4381281, 14.383484, 0.85130719, -8.2265970, 2.9138180, -4.2030717]
    assert diagnostics.classical_diagnostics(weighted).to_frame().loc[10].tolist()[1:] == approx(
        row_10
    )


@pytest.mark.parametrize("method", ["mm", "ols"])
def test_the_leverage_cluster_masks_itself(method):
    fit = robustcore.fit(example("leverage"), "y ~ x", method=method)
    assert diagnostics.classical_diagnostics(fit).masked.tolist() == list(range(31, 51))


@pytest.mark.parametrize("kind", KINDS)
def test_leaving_rows_out_is_excluding_them(kind):
    data, model, options = simulated(kind, 24)
    options |= {"method": "m", "loss": "huber"}
    fit = robustcore.fit(data, model, exclude=[2], **options)
    without = robustcore.fit(data, model, exclude=[2, 7], **options)
    effects = diagnostics.leave_one_out(fit).to_frame().loc[7]
    assert effects.tolist()[:-1] == approx(values(fit) - values(without), abs=1e-6)
    found = diagnostics.without_rows(fit, [2, 7])
    assert found.rows.tolist() == [7]
    assert values(found.without) == approx(values(without), abs=1e-6)
    assert values(found.least_squares_without) == approx(values(without.least_squares()), abs=1e-6)


def test_one_step_influence_is_exact_for_least_squares(stackloss):
    plain = stackloss.least_squares()
    assert diagnostics.row_influence(plain).effects == approx(
        diagnostics.leave_one_out(plain).effects
    )


def test_long_data_refit_the_most_influential_rows():
    data, model, _ = simulated("linear", 400)
    fit = robustcore.fit(data, model, method="m", loss="logistic", scale=0.1)
    found, steps = diagnostics.leave_one_out(fit), diagnostics.row_influence(fit).effects
    assert 0 < found.refitted.sum() < 400 and found.refitted[np.abs(steps[:, 1]).argmax()]
    assert found.effects == approx(steps, abs=0.03 * np.abs(steps).max())


def test_leaving_out_too_much_is_refused():
    data, model, options = simulated("categories", 24)
    fit = robustcore.fit(data, model, **options)
    for rows, words in ((range(1, 25, 3), "category"), (range(1, 23), "too few"), ([99], "None")):
        with pytest.raises(InputError, match=words):
            diagnostics.without_rows(fit, list(rows))


def test_the_sensitivity_curve_is_a_real_refit():
    data = example("animals")
    fit = robustcore.fit(data, "log(brain) ~ log(body)")
    curve = diagnostics.sensitivity_curve(fit, {"body": 500.0}, [-2.0])
    brain = np.exp(fit.predict({"body": 500.0})[0] - 2 * fit.scale)
    data.loc[len(data)] = ["added", 500.0, brain]
    assert curve.changes[0] == approx(
        values(robustcore.fit(data, fit.model)) - values(fit), abs=1e-6
    )


def test_the_mean_follows_a_point_and_the_robust_centre_lets_go():
    fit = robustcore.fit(example("newcomb"), "y ~ 1")
    plain = diagnostics.sensitivity_curve(fit, residuals=[50], least_squares=True)
    added = fit.coefficients["Intercept"] + 50 * fit.scale
    assert plain.changes.item() == approx((added - example("newcomb").y.mean()) / 67)
    assert abs(diagnostics.sensitivity_curve(fit, residuals=[50]).changes.item()) < 0.02
    assert diagnostics.influence_curve(fit, residuals=[50]).changes.item() == 0


@pytest.mark.parametrize("kind", KINDS)
def test_theory_and_refits_agree_on_many_rows(kind):
    data, model, options = simulated(kind, 1500 if kind == "linear" else 500)
    fit = robustcore.fit(data, model, method="m", loss="logistic", scale="m", **options)
    place = {"residuals": [-3, -1, 2], "response": len(fit.responses) - 1}
    theory = diagnostics.influence_curve(fit, **place).changes
    refits = diagnostics.sensitivity_curve(fit, **place).changes
    assert refits == approx(theory, abs=0.15 * np.abs(theory).max())


def test_a_bad_position_is_refused(stackloss):
    with pytest.raises(InputError, match="air_flow"):
        diagnostics.sensitivity_curve(stackloss, {"airflow": 60})
    with pytest.raises(InputError, match="number"):
        diagnostics.sensitivity_curve(stackloss, {"air_flow": np.nan})
    animals = robustcore.fit(example("animals"), "log(brain) ~ log(body)")
    with pytest.raises(NotApplicable, match="undefined"):
        diagnostics.sensitivity_curve(animals, {"body": -1})


def test_the_influence_map_of_least_squares_follows_the_updating_formula():
    data = example("animals")
    fit = robustcore.fit(data, "log(brain) ~ log(body)")
    found = diagnostics.influence_map(fit, least_squares=True)
    assert found.plane.x_title == "log(body)"
    x, y = np.log(data.body), np.log(data.brain)
    away = (found.plane.x - x.mean())[:, None]
    residual = found.plane.y - np.polyval(np.polyfit(x, y, 1), found.plane.x)[:, None]
    expected = away * residual / (x.var(ddof=0) * 29 + away**2)
    assert found.changes[..., 1] == approx(expected, abs=0.01 * np.abs(expected).max())


def test_the_robust_map_fades_far_from_the_line():
    data, model, _ = simulated("linear")
    changes = diagnostics.influence_map(robustcore.fit(data, model), columns=4).changes[..., 1]
    assert abs(changes[-1, 0]) < 0.1 * np.abs(changes[-1]).max()


def test_views_that_do_not_apply_say_so(stackloss):
    with pytest.raises(NotApplicable, match="one numeric predictor"):
        diagnostics.influence_map(stackloss)
    with pytest.raises(NotApplicable, match="needs a predictor"):
        diagnostics.partial_regression(robustcore.fit(example("newcomb"), "y ~ 1"))
    with pytest.raises(NotApplicable, match="no tuning"):
        diagnostics.tuning_path(stackloss.least_squares())


@pytest.mark.parametrize(
    ("options", "sweep", "value", "same"),
    [
        ({}, "efficiency", 0.8, {"efficiency": 0.8}),
        ({"method": "s"}, "breakdown", 0.25, {"breakdown": 0.25}),
        ({"method": "lts", "errors": "none"}, "breakdown", 0.25, {"coverage": 0.75}),
    ],
)
def test_each_place_on_the_tuning_path_is_that_fit(options, sweep, value, same):
    data = example("stackloss")
    path = diagnostics.tuning_path(robustcore.fit(data, STACK_MODEL, **options), sweep)
    at, expected = (
        path.values.tolist().index(value),
        robustcore.fit(data, STACK_MODEL, **options | same),
    )
    assert path.coefficients[at] == approx(values(expected))
    assert path.residuals[at] == approx(expected.standardized)
