"""Tests of nested models, against R's anova and anova.lmrob, and by their level."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import robustcore
from robustcore import NotApplicable
from robustcore.diagnostics import nested_test
from samples import STACK_LOSS, example, noisy_line

DECAY = "y = a*exp(-k*x) + c"
SIGMOID = "density = top + (low - top)/(1 + (conc/ec50)**hill)"


def stack(model=STACK_LOSS, **options):
    return robustcore.fit(example("stackloss"), model, **options)


def decay(model=DECAY, bad=0.0, **options):
    x = np.linspace(0.2, 10, 24)
    y = 5 * np.exp(-x / 2) + 0.15 + np.random.default_rng(0).normal(0, 0.1, 24)
    return robustcore.fit({"x": x, "y": y - bad * (x == x[20])}, model, **options)


@pytest.mark.parametrize(
    ("model", "options", "df", "statistic", "p"),
    [
        ("stack_loss ~ air_flow", {}, 2, 6.66797, 0.0072808),
        (STACK_LOSS, {"fixed": {"water_temp": 0, "acid_conc": 0}}, 2, 6.66797, 0.0072808),
        ("stack_loss ~ I(air_flow + water_temp) + acid_conc", {}, 1, 1.48242, 0.24003),
        (STACK_LOSS, {"constraints": ["air_flow = water_temp"]}, 1, 1.48242, 0.24003),
    ],
)
def test_least_squares_gives_the_anova_of_lm(model, options, df, statistic, p):
    fits = stack(model, method="ols", **options), stack(method="ols")
    found, turned = nested_test(*fits), nested_test(*fits[::-1])
    assert (found.df, found.df_resid, found.statistic, found.p) == approx(
        (df, 17, statistic, p), 1e-4
    )
    assert (found.first_is_larger, turned.first_is_larger, turned.p) == (False, True, found.p)


def test_curves_give_the_anova_of_nls():
    # R: anova of nls with SSlogis and SSfpl, on the first run of DNase.
    data = example("dnase")
    data.loc[9, "density"] = 0.609  # As measured: the example spoils this row.
    large = robustcore.fit(data, SIGMOID, method="ols")
    fixed = robustcore.fit(data, SIGMOID, method="ols", fixed={"low": 0})
    rewritten = robustcore.fit(data, "density = A/(1 + exp((m - log(conc))/s))", method="ols")
    for small in (fixed, rewritten):
        found = nested_test(small, large)
        assert (found.df_resid, found.statistic, found.p) == approx((12, 0.20984, 0.65508), 1e-4)


def test_with_its_errors_the_statistic_is_that_of_anova_lmrob():
    found = nested_test(stack("stack_loss ~ air_flow"), stack(errors="lmrob"))
    assert found.df * found.statistic == approx(7.028081, rel=1e-4)


@pytest.mark.parametrize("options", [{}, {"variance_ratio": 2}, {"scatter": "proportional"}])
def test_one_term_agrees_with_the_table_of_coefficients(options):
    large = robustcore.fit(noisy_line(), "y ~ x", **options)
    small = robustcore.fit(noisy_line(), "y ~ 0 + x", **options)
    assert nested_test(small, large).p == approx(large.p_values["Intercept"], rel=1e-6, abs=0)


def test_an_outlier_hides_a_baseline_only_from_least_squares():
    small = decay(bad=4, method="ols", fixed={"c": 0})
    assert nested_test(small, decay(bad=4, method="ols")).p > 0.2
    found = nested_test(small, decay(bad=4))
    without = (decay(method="ols", exclude=[21], fixed=each) for each in ({"c": 0}, None))
    assert found.statistic == approx(nested_test(*without).statistic) and found.p < 0.01


def test_the_level_holds_with_an_outlier_that_fools_least_squares():
    rng, x, samples = np.random.default_rng(4), np.linspace(-1, 1, 30), 80
    robust = plain = 0
    for _ in range(samples):
        data = {"x": x, "y": x + rng.normal(0, 0.1, 30) + 3 * (x == 1)}
        small = robustcore.fit(data, "y ~ x", method="ols")
        large = robustcore.fit(data, "y ~ x + I(x**2)", subsets=50)
        robust += nested_test(small, large).p < 0.05
        plain += nested_test(small, large.least_squares()).p < 0.05
    assert robust <= stats.binom.ppf(0.995, samples, 0.05) < plain


def test_given_sigmas_make_it_a_chi_square_test():
    given = {"method": "ols", "sigma": {"y": 0.2}, "absolute_sigma": True}
    small, large = decay(fixed={"c": 0}, **given), decay(**given)
    drop = np.sum(small.residuals**2) - np.sum(large.residuals**2)
    assert nested_test(small, large).p == approx(stats.chi2.sf(drop, 1), rel=1e-4)


def test_a_parameter_that_vanishes_is_admitted():
    found = nested_test(decay("y ~ 1", method="ols"), decay(method="ols"))
    assert "rough guide" in found.note


@pytest.mark.parametrize(
    ("model", "options", "said"),
    [
        ("stack_loss ~ log(air_flow)", {}, "not nested"),
        (STACK_LOSS, {}, "is the same"),
        ("log(stack_loss) ~ air_flow", {}, "responses differ"),
        ("stack_loss ~ air_flow", {"exclude": [3]}, "only one fit has row 3"),
        ("stack_loss ~ air_flow", {"weights": "acid_conc"}, "weights or scatter differ"),
    ],
)
def test_it_says_why_there_is_no_test(model, options, said):
    with pytest.raises(NotApplicable, match=said):
        nested_test(stack(model, method="ols", **options), stack(method="ols"))


def test_other_values_and_other_curves_are_not_nested():
    with pytest.raises(NotApplicable, match="values of y differ"):
        nested_test(decay(bad=1, method="ols", fixed={"c": 0}), decay(method="ols"))
    with pytest.raises(NotApplicable, match="not nested"):
        nested_test(decay("y = a/(k + x)", method="ols"), decay(method="ols"))
    with pytest.raises(NotApplicable, match="not nested"):
        fixed = {"c": 0, "k": 0.5}, {"c": 0.1}
        nested_test(*(decay(method="ols", fixed=each) for each in fixed))
