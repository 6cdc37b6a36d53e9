import numpy as np
import pandas as pd
import pytest

import robustcore
from robustcore import NotApplicable
from robustcore.diagnostics import check_model, lack_of_fit, replicate_summary
from robustcore.reading import stack_columns

# Treloar's (1974) rates of a reaction, as in R's Puromycin.
CONC = np.repeat([0.02, 0.06, 0.11, 0.22, 0.56, 1.10], 2)
RATE = [76, 47, 97, 107, 123, 139, 159, 152, 191, 201, 207, 200]
TREATED = pd.DataFrame({"conc": CONC, "rate": RATE, "s": [1, 2, 3] * 4, "state": "treated"})
UNTREATED = {"conc": CONC[:-1], "rate": [67, 51, 84, 86, 98, 115, 131, 124, 144, 158, 160]}
BOTH = pd.concat([TREATED, pd.DataFrame(UNTREATED).assign(state="untreated")])
X = np.tile(np.arange(9.0), 3)


def line(errors, **options):
    return robustcore.fit({"x": X, "y": 2 * X + errors}, "y ~ x", **options)


@pytest.mark.parametrize(
    ("data", "model", "options", "expected"),
    [
        (TREATED, "rate ~ conc", {}, (19.03139, 4, 6, 0.0014744)),
        (TREATED, "rate = V*conc/(K + conc)", {}, (1.07086, 4, 6, 0.44683)),
        (TREATED, "rate ~ log(conc)", {"sigma": {"rate": "s"}}, (0.97104, 4, 6, 0.48739)),
        (BOTH, "rate ~ log(conc) + state", {}, (1.66687, 9, 11, 0.20958)),
    ],
)
def test_least_squares_agrees_with_anova_in_r(data, model, options, expected):
    found = lack_of_fit(robustcore.fit(data, model, method="ols", **options))
    figures = found.statistic, found.df, found.df_pure_error, found.p
    assert figures == pytest.approx(expected, rel=5e-5) and not found.is_robust


@pytest.mark.parametrize("method", ["ols", "mm"])
def test_the_pure_error_is_in_the_responses_units(method):
    found = lack_of_fit(robustcore.fit(TREATED, "rate ~ log(conc)", method=method))
    assert found.pure_error == pytest.approx(10.78192933)


@pytest.mark.parametrize("bad", [[4], [4, 13]])
def test_the_robust_test_is_the_classical_one_without_the_bad_wells(bad):
    errors = np.random.default_rng(1).normal(size=27)
    errors[bad] += 15
    rows = [at + 1 for at in bad]
    found, expected = lack_of_fit(line(errors)), line(errors, method="ols", exclude=rows)
    assert found.set_aside.tolist() == rows
    assert found.statistic == pytest.approx(lack_of_fit(expected).statistic)


def test_the_level_holds_with_a_bad_well():
    rng = np.random.default_rng(2)
    draws = (rng.normal(size=27) + 10 * (np.arange(27) == rng.integers(27)) for _ in range(80))
    p = np.array([lack_of_fit(line(errors)).p for errors in draws])
    # Uniform p-values break these binomial limits less than one time in a hundred.
    assert (p < 0.05).sum() <= 10 and 27 <= (p < 0.5).sum() <= 53


def test_a_bad_well_hides_no_lack_of_fit():
    errors = np.random.default_rng(3).normal(size=27) + 2.5 * (-1) ** X
    errors[7] += 40
    assert lack_of_fit(line(errors)).p < 0.001 and lack_of_fit(line(errors, method="ols")).p > 0.05
    assert [each.kind for each in check_model(line(errors))] == ["lack-of-fit"]


def test_one_dose_that_is_off_is_named():
    (found,) = check_model(line(np.random.default_rng(4).normal(size=27) + 12 * (X == 3)))
    assert found.kind == "lack-of-fit" and "at x = 3." in found.text
    assert found.rows.tolist() == [4, 13, 22]


def test_a_curve_is_one_finding_which_cites_the_test():
    fit = line(np.random.default_rng(5).normal(size=27) + 0.6 * (X - 4) ** 2)
    (found,) = check_model(fit)
    assert found.kind == "curvature" and lack_of_fit(fit).figures in found.text


@pytest.mark.parametrize(
    ("x", "y", "options", "said"),
    [
        ([1, 2, 3, 4, 5], [1, 3, 2, 5, 4], {}, "no replicates"),
        ([1, 1, 1, 2, 2, 2], [1, 3, 2, 5, 4, 6], {}, "as many coefficients"),
        ([1, 1, 2, 2, 3, 3], [1, 1, 5, 5, 4, 4], {}, "identical"),
        ([1, 1, 2, 2, 3, 3], [1, 2, 5, 6, 4, 7], {"sigma": {"x": 1, "y": 1}}, "known exactly"),
    ],
)
def test_where_there_is_no_test_it_says_why(x, y, options, said):
    with pytest.raises(NotApplicable, match=said):
        lack_of_fit(robustcore.fit({"x": x, "y": y}, "y ~ x", method="ols", **options))


def test_neither_a_replicate_nor_the_source_row_is_offered_as_a_predictor():
    rng = np.random.default_rng(6)
    x, shared = rng.permutation(12.0 * np.arange(12)), 3.0 * np.arange(12)
    wide = {"x": x} | {f"Rep {n}": x + shared + rng.normal(size=12) for n in (1, 2, 3)}
    assert not [f for f in check_model(robustcore.fit(wide, "`Rep 1` ~ x")) if f.columns]
    stacked = check_model(robustcore.fit(stack_columns(wide), "value ~ x"))
    assert stacked and not [each for each in stacked if each.kind == "omitted-column"]


def test_the_summary_of_replicates():
    wells = pd.DataFrame({"dose": [1, 1, 1, 1, 2], "y": [4, 6, np.nan, 20, 3]})
    found = replicate_summary(wells, "y", "dose").loc[1].tolist()
    assert found == pytest.approx([3, 6, 5, 13, 10, 76**0.5])
