"""Plain words, predictions at typed values, and the stem-and-leaf display."""

import re
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import robustcore
from robustcore import InputError, diagnostics
from robustcore.diagnostics.plain_words import Phrase
from robustcore.diagnostics.uncertainty.prediction import read_values


def example(name):
    return pd.read_csv(files("robustgui_resources") / f"examples/{name}.csv")


def linked(words):
    return [p.rows.tolist() for each in words.sentences for p in each if isinstance(p, Phrase)]


def gaussian(seed, size=100):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=size)
    return {"x": x, "y": x + rng.normal(size=size)}


@pytest.mark.parametrize("method", ["mm", "ols"])
def test_the_four_giants_are_named_as_the_reason(method):
    fit = robustcore.fit(example("stars"), "log_light ~ log_temp", method=method)
    words = diagnostics.plain_words(fit)
    assert words.differing[0] == "log_temp"
    assert linked(words)[0] == [11, 20, 30, 34]  # Rousseeuw and Leroy (1987).
    assert "2.25" in str(words) and "−0.413" in str(words) and "2.05 without them" in str(words)
    assert not any(word in str(words) for word in ("delet", "remov", "exclud", "drop"))


def test_a_captured_fit_is_told_of_its_rival():
    fit = robustcore.fit(example("leverage"), "y ~ x", method="m", loss="huber")
    words = diagnostics.plain_words(fit)
    assert "competing solution fits the majority better" in str(words)
    assert linked(words)[-1] == list(range(31, 51))
    assert len(words.sentences) == 3


@pytest.mark.parametrize("size", [30, 200])
def test_clean_data_seldom_raise_an_alarm(size):
    fits = (robustcore.fit(gaussian(seed, size), "y ~ x") for seed in range(40))
    texts = [str(diagnostics.plain_words(fit, search=False)) for fit in fits]
    assert sum("disagree" in text for text in texts) <= 4
    assert sum(bool(re.search(r"Rows? \d.* further out", text)) for text in texts) <= 2
    assert any("little weight" in text for text in texts)


def test_outliers_that_cancel_are_still_not_put_down_to_chance():
    data = gaussian(1)
    data["y"] = data["x"] + np.linspace(-1, 1, 100)
    data["x"][:2], data["y"][:2] = 0, (30, -30)
    assert "Rows 1 and 2 lie further out" in str(
        diagnostics.plain_words(robustcore.fit(data, "y ~ x"))
    )


def test_exact_and_unfinished_fits_are_described_as_such():
    x = np.arange(20.0)
    exact = diagnostics.plain_words(robustcore.fit({"x": x, "y": 0.1 * x}, "y ~ x"))
    assert not exact.differing
    spoilt = robustcore.fit({"x": x, "y": 0.1 * x + 9 * (x == 19)}, "y ~ x")
    assert "Row 20 lies off the exact fit.\nIt changes" in str(diagnostics.plain_words(spoilt))
    stopped = robustcore.fit(gaussian(0), "y ~ x", max_iterations=1)
    assert "no finished fit" in str(diagnostics.plain_words(stopped))


def test_typed_values_are_predicted_and_extrapolation_is_marked():
    fit = robustcore.fit(example("stackloss"), "stack_loss ~ air_flow + water_temp")
    assert read_values(fit, "air_flow", "0:0.3:0.1; −2 7") == approx([0, 0.1, 0.2, 0.3, -2, 7])
    table = diagnostics.predict_at(fit, {"air_flow": [60, 99]})
    a, b, c = fit.coefficients.values()
    assert table["fit"].tolist() == approx([a + 60 * b + 20 * c, a + 99 * b + 20 * c])
    assert table["remark"].tolist() == ["", "air_flow is beyond the data"]
    for text in ("abc", "1:2", "0:1:0", "0:1e9:1", "nan", "5:1:1"):
        with pytest.raises(InputError):
            read_values(fit, "air_flow", text)
    with pytest.raises(InputError, match="2 values"):
        diagnostics.predict_at(fit, {"air_flow": [1, 2], "water_temp": [1, 2, 3]})


def test_stem_and_leaf_matches_r():
    found = diagnostics.stem_and_leaf(example("stackloss").stack_loss, lines=5)
    assert str(found).split("\n") == ["0 | 78889", "1 | 12344555889", "2 | 08", "3 | 77", "4 | 2"]
    assert found.stems[-1].leaves[0].rows.tolist() == [1]


def test_far_values_get_their_own_line_and_zero_has_two_stems():
    assert str(diagnostics.stem_and_leaf(example("newcomb").y)).startswith("low | -44 -2\n")
    found = diagnostics.stem_and_leaf([-1.2, -0.3, 0.3, 0.7, 1.1, np.nan], lines=3)
    assert str(found).split("\n") == ["-1 | 2", "-0 | 3", " 0 | 37", " 1 | 1"]


@pytest.mark.parametrize("seed", range(12))
def test_every_row_is_behind_one_leaf_that_gives_its_digits(seed):
    rng = np.random.default_rng(seed)
    size = (1, 7, 60, 5000)[seed % 4]
    values = (rng.standard_t(2, size) + rng.choice([0, 1e4])) * 10.0 ** rng.integers(-9, 9)
    found = diagnostics.stem_and_leaf(values)
    rows = np.concatenate([leaf.rows for stem in found.stems for leaf in stem.leaves])
    assert sorted(rows) == list(range(1, size + 1)) and len(found.stems) <= 24
    for stem in (stem for stem in found.stems if not stem.far):
        for leaf in stem.leaves:
            middle = values[leaf.rows[len(leaf.rows) // 2] - 1]
            assert float(stem.label + leaf.text) == np.trunc(middle / found.unit)
