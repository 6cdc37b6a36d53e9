"""Bad rows or a wrong model: findings, remedies, suggestions and the verdict."""

import json
import pickle
from dataclasses import replace
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from faulty import DOSES, FAULTY
from robustcore import Cancelled, Control, NotApplicable, fit
from robustcore.diagnostics import (
    check_model,
    plain_words,
    robust_smooth,
    suggest_models,
    unexplained_outliers,
)
from robustcore.notation import format_number, needs_exponent


def example(name):
    return pd.read_csv(files("robustgui_resources") / f"examples/{name}.csv")


def kinds(found):
    return [each.kind for each in check_model(found)]


@pytest.mark.parametrize("name", FAULTY)
def test_each_fault_is_found_and_its_remedy_mends_it(name):
    case = FAULTY[name]
    (finding,) = check_model(found := fit(case.data, case.model, **case.options))
    picture, remedy = finding.picture, finding.remedy
    assert finding.kind == case.kind and finding.text.endswith(".")
    assert not len(unexplained_outliers(found))
    assert len(picture.rows) == len(picture.x) == len(picture.y) > 5
    assert json.loads(json.dumps(finding.to_dict()))["kind"] == case.kind
    if case.remedy is None:
        assert remedy is None
    else:
        assert case.remedy in remedy.label
        assert not kinds(fit(case.data, remedy.model, **case.options | dict(remedy.options)))


@pytest.mark.parametrize("name", [name for name in FAULTY if name != "few"])
def test_a_finding_depends_on_neither_method_nor_units(name):
    case = FAULTY[name]
    assert kinds(fit(case.data, case.model, method="ols", **case.options)) == [case.kind]
    if not case.options:
        scaled = case.data | {"x": 1e-4 * case.data["x"], "y": 1e7 * case.data["y"]}
        assert kinds(fit(scaled, case.model)) == [case.kind]


@pytest.mark.parametrize("spoil", ["none", "shifted", "wide", "at an end", "x mistyped", "cluster"])
def test_outliers_do_not_set_the_checks_off(spoil):
    rng, alarms, bad = np.random.default_rng(1), 0, np.arange(60) < 6
    for _ in range(30):
        x, e = rng.uniform(1, 10, 60), rng.normal(size=60)
        y = x + e * (1 + 9 * bad * (spoil == "wide")) + 10 * bad * (spoil == "shifted")
        y += 12 * (x > 9) * (spoil == "at an end")
        x = np.where(bad, {"x mistyped": 10 * x, "cluster": 30 + x / 10}.get(spoil, x), x)
        alarms += bool(kinds(fit({"x": x, "y": y, "z": rng.normal(size=60)}, "y ~ x")))
    assert alarms <= 4  # At one in twenty, five or more would come once in sixty tries.


@pytest.mark.parametrize(
    ("name", "model"),
    [
        ("stars", "log_light ~ log_temp"),
        ("phone_calls", "calls ~ year"),
        ("newcomb", "y ~ 1"),
        ("hbk", "Y ~ X1 + X2 + X3"),
        ("animals", "log(brain) ~ log(body)"),
    ],
)
def test_the_classic_outliers_stay_outliers(name, model):
    found = fit(example(name), model)
    assert not kinds(found)
    assert unexplained_outliers(found).tolist() == found.significant_outliers.tolist() != []


def test_each_of_anscombes_sets_gets_its_own_verdict():
    fits = [fit(example(f"anscombe_{k}"), "y ~ x") for k in (1, 2, 3, 4)]
    for each in fits:  # Anscombe (1973) gives y = 3 + 0.5x for all four.
        assert list(each.least_squares().coefficients.values()) == approx([3, 0.5], abs=0.003)
    sound, curved, spoilt, lone = (str(plain_words(each)) for each in fits)
    assert [kinds(each) for each in fits] == [[], ["curvature"], [], ["leverage"]]
    assert sound.startswith("No row lies further out") and "agree within" in sound
    assert curved.startswith("The model has the wrong shape") and "Row" not in curved
    assert spoilt.startswith("Row 3 lies further out") and "It changes the slope" in spoilt
    assert lone.startswith("The slope rests on row 8 alone")


def test_a_column_that_explains_the_outliers_is_named_with_its_level():
    found = fit(FAULTY["batch"].data, "y ~ x")
    (finding,) = check_model(found)
    assert "all 24 are from batch D" in finding.text
    assert finding.rows.tolist() == list(range(4, 121, 5))
    assert len(found.significant_outliers) == 24 and not len(unexplained_outliers(found))


def test_a_column_computed_from_the_response_explains_nothing():
    data = pd.DataFrame(FAULTY["batch"].data).drop(columns="batch")
    derived = data.assign(log_y=np.log(data.y + 9), gap=data.y - data.x, id=data.index)
    assert not kinds(fit(derived, "y ~ x"))


def test_labels_stay_text_in_a_remedy():
    plate = np.array(['a") + exp(b', "c`d", "e"])[np.arange(27) % 3]
    y = 100 / (1 + DOSES) + np.random.default_rng(0).normal(size=27) + 20 * (plate == "c`d")
    data = {"x": DOSES, "y": y, "the `plate`": plate}
    remedy = check_model(fit(data, "y = top/(1 + x/half) + low"))[0].remedy
    assert fit(data, remedy.model).coefficients["shift1"] == approx(20, abs=2)


def test_the_verdict_excuses_what_the_model_explains_and_no_more():
    data = example("calibration")
    words = str(plain_words(fit(data, "area ~ conc")))
    assert words.startswith("The scatter grows") and "do not blame" in words and "Row" not in words
    data = FAULTY["parabola"].data | {
        "y": FAULTY["parabola"].data["y"] + 40 * (np.arange(120) == 6)
    }
    assert unexplained_outliers(fit(data, "y ~ x")).tolist() == [7]
    assert "Row 7 " in str(plain_words(fit(data, "y ~ x")))


def test_the_ec50_is_spoken_of_before_the_baseline():
    model = "density = plateau + (baseline - plateau)/(1 + (conc/ec50)**hill)"
    words = plain_words(fit(example("dnase"), model))
    assert words.differing[0] == "ec50" and "It changes ec50" in str(words)


def test_a_tenfold_change_is_reported_however_wide_the_errors():
    x = np.arange(1.0, 13)
    data = {"x": x, "y": 5 * x / (4 + x) + 0.3 * np.cos(x * x)}
    found, far = (fit(data, "y = v*x/(k + x)", method=m) for m in ("mm", "ols"))
    theta = far.theta * [1, 10.5 * found.coefficients["k"] / far.coefficients["k"]]
    wide = replace(far.uncertainty, covariance=1e8 * far.uncertainty.covariance)
    far = replace(far, solution=replace(far.solution, theta=theta), uncertainty=wide)
    found = replace(found, uncertainty=replace(found.uncertainty, covariance=wide.covariance))
    assert plain_words(found, least_squares=far, search=False).differing == ("k",)


def test_p_values_are_no_discovery():
    rng = np.random.default_rng(2)
    x = rng.normal(size=40)
    y = 0.6 * x + rng.normal(size=40)
    x[:2], y[:2] = 0, (40, -40)
    found = fit({"x": x, "y": y}, "y ~ x")
    assert found.p_values["x"] < 0.01 and found.least_squares().p_values["x"] > 0.3
    assert not any(word in str(plain_words(found)) for word in ("p =", "p <", "zero"))


def test_on_long_data_only_what_matters_is_said():
    rng = np.random.default_rng(3)
    x, e = rng.uniform(0, 10, 100_000), rng.normal(size=100_000)
    assert not kinds(fit({"x": x, "y": x + 0.01 * (x - 5) ** 2 + e * (1 + x / 50)}, "y ~ x"))
    (finding,) = check_model(fit({"x": x, "y": x + 0.2 * (x - 5) ** 2 + e}, "y ~ x"))
    assert finding.kind == "curvature" and "sample" in finding.text


@pytest.mark.parametrize("y", [np.zeros(30), np.arange(30.0), 1e-150 * np.arange(30.0) ** 2])
def test_exact_and_tiny_data_can_be_checked(y):
    assert kinds(fit({"x": np.arange(30.0), "y": y}, "y ~ x")) == ["curvature"] * bool(
        0 < y[-1] < 1
    )


def test_suggestions_find_the_true_curve_despite_outliers():
    rng = np.random.default_rng(4)
    x = rng.uniform(0.1, 10, 60)
    y = 10 * x / (1 + x) + 0.15 * rng.normal(size=60) + 6 * (np.arange(60) < 6)
    ranked = suggest_models(fit({"x": x, "y": y}, "y ~ x"))
    assert ranked[0].change.model == "y = vmax*x/(km + x)" and ranked[0].score == 0
    assert [each.score for each in ranked] == sorted((each.score for each in ranked), reverse=True)
    assert [each.score < -10 for each in ranked if each.is_present] == [True]


def test_a_logarithm_competes_on_the_responses_own_scale():
    rng = np.random.default_rng(5)
    x, z = rng.uniform(0, 3, (2, 150))
    for unit in (1e-3, 1e3):
        data = {"x": x, "z": z, "y": unit * np.exp(x - z + 0.3 * rng.normal(size=150))}
        assert suggest_models(fit(data, "y ~ x + z"))[0].change.model == "log(y) ~ x + z"
        data["y"] = unit * (9 + x - z + 0.3 * rng.normal(size=150))
        assert next(s for s in suggest_models(fit(data, "y ~ x + z")) if s.is_present).score > -2


def test_suggestions_can_be_refused_and_cancelled():
    with pytest.raises(NotApplicable, match="numeric predictor"):
        suggest_models(fit(example("newcomb"), "y ~ 1"))
    control = Control(lambda fraction, stage: control.cancel())
    with pytest.raises(Cancelled):
        suggest_models(fit(example("anscombe_1"), "y ~ x"), control=control)


def test_findings_survive_pickling():
    copy = pickle.loads(pickle.dumps(check_model(fit(FAULTY["batch"].data, "y ~ x"))))
    assert copy[0].remedy.model == "y ~ x + batch"


def test_the_smooth_follows_a_curve_and_not_its_outliers():
    rng = np.random.default_rng(6)
    x = rng.uniform(0, 6, 400)
    at, smooth = robust_smooth(
        x, np.sin(x) + 0.1 * rng.normal(size=400) + 50 * (np.arange(400) < 40), 0.15
    )
    assert smooth == approx(np.sin(at), abs=0.12)
    assert not len(robust_smooth([1, 2, 3], [1, 2, 3])[0])


def test_numbers_that_are_read_together_share_a_notation():
    row = -2.485e7, 2156328, -753002
    assert [format_number(v, 4, needs_exponent(row)) for v in row] == [
        "−2.485e7",
        "2.156e6",
        "−7.530e5",
    ]


def test_very_few_rows_get_no_all_clear():
    data = example("anscombe_1")
    assert str(plain_words(fit(data[:7], "y ~ x"))).endswith("could go unseen.")
    assert "unseen" not in str(plain_words(fit(data, "y ~ x")))


def test_a_fault_that_has_no_bearing_on_an_outlier_does_not_excuse_it():
    data = FAULTY["covariate"].data
    y = data["x"] + data["z"] + np.random.default_rng(7).normal(size=120)
    found = fit(data | {"y": y + 8 * (np.arange(120) == 9)}, "y ~ x")
    assert kinds(found) == ["omitted-column"] and unexplained_outliers(found).tolist() == [10]
