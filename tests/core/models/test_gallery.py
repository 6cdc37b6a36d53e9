"""The gallery's curves, against SciPy and the truth of simulated data."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

from curve_samples import NAMES, peaks, simulate
from robustcore import InputError, fit
from robustcore.models import GALLERY, named_curve, parse_model, recognise_curve
from robustcore.models.language.matching import match_curve
from robustcore.models.language.sketches import sketch_curve
from samples import values

X = np.linspace(0, 10, 120)
NOISE = np.random.default_rng(0).normal(0, 0.01, len(X))
SPECTRUM = pd.DataFrame({"x": X, "y": peaks(X, 1, 0.1, 0.3, 2, 0.3, 1, 5, 0.4, 2, 8, 0.3) + NOISE})
DECAY = pd.DataFrame({"x": X, "y": 2 * np.exp(-3 * X) + np.exp(-0.4 * X) + NOISE})


def fitted(name, frame, **options):
    return fit(frame, named_curve(name, frame, "y ~ x"), **options).coefficients


@pytest.mark.parametrize("name", NAMES[:-1])
def test_least_squares_with_no_guess_agrees_with_scipy(name):
    sample = simulate(name, np.random.default_rng(1), n_bad=0)
    found, (expected, errors) = sample.fit(method="ols"), sample.reference()
    # A sloping baseline may be written about another origin.
    some = slice(name.startswith("peaks"), None)
    assert_allclose(((values(found.coefficients) - expected) / errors)[some], 0, atol=2e-3)
    assert_allclose(values(found.std_errors)[some], errors[some], rtol=5e-3)


@pytest.mark.parametrize("name", NAMES)
def test_the_curve_is_kept_and_its_bad_rows_are_dropped(name):
    sample = simulate(name, np.random.default_rng(2))
    found = sample.fit()
    assert found.status == "converged" and sample.is_found(found)


def test_the_ec50_of_an_asymmetric_curve_is_half_way():
    found = simulate("dose-response-5", np.random.default_rng(0)).fit(method="ols")
    at = found.coefficients
    heights = found.predict(pd.DataFrame({"x": [0, at["ec50"]]}))
    assert heights == approx([at["baseline"], (at["baseline"] + at["plateau"]) / 2], rel=1e-9)


@pytest.mark.parametrize("seed", [5, 11, 134, 143])
def test_a_phase_lies_within_half_a_turn(seed):
    sample = simulate("damped-sinusoid", np.random.default_rng(seed))
    assert sample.fit().coefficients["phase"] == approx(sample.truth[-1], abs=0.05)


@pytest.mark.parametrize("seed", [136, 145, 158])
def test_an_asymmetry_does_not_run_off(seed):
    sample = simulate("dose-response-5", np.random.default_rng(seed))
    expected, errors = sample.reference()
    assert_allclose((values(sample.fit().coefficients) - expected) / errors, 0, atol=1.5)


def test_an_asymmetry_at_its_limit_says_so():
    frame = pd.DataFrame({"x": X, "y": 1 / (1 + (3 / (X + 1e-9)) ** 3) ** 0.1 + NOISE})
    found = fit(frame, named_curve("dose-response-5", frame, "y ~ x"), method="ols")
    assert any("'asymmetry' stopped at its bound, 50" in each for each in found.warnings)
    assert fitted("dose-response-5", frame, fixed={"asymmetry": 80})["asymmetry"] == 80


def test_the_gallerys_terms_are_in_order_whatever_the_guesses():
    found = fitted("two-exponentials", DECAY, init={"k1": 0.3, "k2": 4})
    assert [found[name] for name in ("a1", "k1", "k2")] == approx([2, 3, 0.4], rel=0.05)
    found = fitted("peaks:3", SPECTRUM, init={"centre1": 8.1, "centre3": 2.1})
    assert [found[f"centre{n}"] for n in "123"] == approx([2, 5, 8], abs=0.02)


def test_a_typed_model_follows_its_guesses_and_a_fixed_term_keeps_its_place():
    typed = "y = a*exp(-k*x) + b*exp(-m*x) + c"
    assert fit(DECAY, typed, init={"k": 0.3}).coefficients["k"] == approx(0.4, rel=0.05)
    assert fit(DECAY, typed).coefficients["k"] == approx(3, rel=0.05)
    found = fitted("peaks:3", SPECTRUM, fixed={"centre1": 5})
    assert [found[f"centre{n}"] for n in "123"] == approx([5, 2, 8], abs=0.02)


@pytest.mark.parametrize(
    ("column", "rows", "value"),
    [("y", [40, 41], 3.3), ("y", [40, 41, 42], -9999), ("y", [0, 1, 2], 50), ("x", [5], -999)],
)
def test_bad_rows_do_not_take_a_peaks_place(column, rows, value):
    spoilt = SPECTRUM.copy()
    spoilt.loc[rows, column] = value
    found = fitted("peaks:3", spoilt)
    assert [found[f"centre{n}"] for n in "123"] == approx([2, 5, 8], abs=0.02)


def test_a_seed_chooses_among_more_peaks_than_are_fitted():
    assert fitted("peaks:2", SPECTRUM, method="ols")["centre1"] == approx(5, abs=0.1)
    found = fitted("peaks:2", SPECTRUM, method="ols", init={"centre1": 2.1, "centre2": 8})
    assert found["centre1"] == approx(2, abs=0.2)


def test_a_time_course_far_from_zero_begins_at_its_first_row():
    years = pd.DataFrame({"x": [-999, *range(1990, 2020)], "y": 1.0})
    assert named_curve("rise", years, "y ~ x").endswith("exp(-k*(x - 1990))")
    assert named_curve("rise", DECAY.iloc[10:], "y ~ x").endswith("exp(-k*x)")


@pytest.mark.parametrize("count", [1, 3, 50])
def test_any_number_of_peaks_is_recognised(count):
    frame = SPECTRUM.assign(height1=0)
    spec = parse_model(named_curve(f"peaks:{count}", frame, "y ~ x"), frame)
    assert recognise_curve(spec, frame) == ("peaks", "x", "y", count)
    match = match_curve(spec)
    assert (match.name, match.degree, match.parameters["height1"]) == (
        "peaks",
        count,
        "height1_fit",
    )


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("y=V*log(x)/(K+log(x))", "michaelis-menten"),
        ("y = V*x/(K + log(x))", None),
        ("y = V*x/(V + x) + 0*K", None),
    ],
)
def test_a_curve_is_matched_by_its_form(text, name):
    match = match_curve(parse_model(text, "xy"))
    assert (match and match.name) == name


@pytest.mark.parametrize(
    ("name", "model", "said"),
    [
        ("peaks:0", "y ~ x", "number of peaks must be from 1 to 50"),
        ("peaks:two", "y ~ x", "whole number"),
        ("rise:2", "y ~ x", "only as in polynomial:3 or peaks:3"),
        ("gompetz", "y ~ x", "gompertz"),
        ("rise", "y ~ 1", "two columns"),
        ("rise", "y ~ log(x)", r"log\(x\) would be lost"),
        ("rise", "log(y) ~ x", r"log\(y\) would be lost"),
        (4, "y ~ x", "as text"),
    ],
)
def test_a_wrong_name_or_model_is_refused(name, model, said):
    with pytest.raises(InputError, match=said):
        named_curve(name, DECAY, model)


@pytest.mark.parametrize("name", GALLERY)
def test_a_thumbnail_fills_its_square(name):
    for along in sketch_curve(name):
        assert 0 <= along.min() < 0.2 and 0.8 < along.max() <= 1
