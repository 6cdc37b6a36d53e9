"""Scale groups of any size, and σs that are replaced.

Groups that share no coefficient are independent, so their joint fit must be their separate fits.
"""

import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import robustcore
from robustcore import METHODS, InputError, Options, diagnostics
from robustcore.fitting import solve
from robustcore.models import prepare

LINES = "y ~ 0 + g + g:x"
CURVES = "z = (a1*(g == 'a') + a2*(g == 'b'))*exp(-(k1*(g == 'a') + k2*(g == 'b'))*x)"


def groups_of(*sizes, bad=0.1):
    """Shuffled rows, whose groups' scatter differs tenfold from one to the next."""
    rng, parts = np.random.default_rng(5), []
    for index, size in enumerate(sizes):
        x, noise = rng.uniform(0, 5, size), rng.normal(size=(3, size))
        noise[:2, : int(bad * size)] += 25
        noise *= 0.01 * 10 ** (index % 3)
        y, z = index + (2 - index) * x + noise[0], (9 + index) * np.exp(-0.5 * x) + noise[1]
        parts.append(pd.DataFrame({"g": chr(97 + index), "x": x, "y": y, "z": z, "w": noise[2]}))
    return pd.concat(parts).sample(frac=1, random_state=0).reset_index(drop=True)


DATA = groups_of(14, 61, 33)


def grouped(data, model, **options):
    options = Options(**options)
    return solve(prepare(data, model, options).with_noise(groups=data.g), options)


def assert_equals_separate_fits(data, joint, model, names, tolerance=1e-6, **options):
    for index, (level, rows) in enumerate(data.groupby("g")):
        alone = robustcore.fit(rows, model, **options)
        own = [name.format(level, index + 1) for name in names]
        errors = np.array(list(alone.std_errors.values()))
        gaps = np.subtract([joint.coefficients[n] for n in own], list(alone.coefficients.values()))
        assert np.abs(gaps / errors).max() < 10 * tolerance
        assert joint.solution.scales[index] == approx(alone.scale, rel=tolerance)
        assert joint.weights[rows.index] == approx(alone.weights, abs=10 * tolerance)
        assert joint.standardized[rows.index] == approx(alone.standardized, abs=1e3 * tolerance)
        assert [joint.std_errors[name] for name in own] == approx(errors, rel=10 * tolerance)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "s"},
        {"method": "ols"},
        {"method": "m"},
        *({"method": "m", "loss": "huber", "scale": each} for each in ("mad", "iqr", "m", 0.3)),
        {"method": "m", "loss": "huber", "solver": "simplified"},
        *({"errors": each} for each in ("lmrob", "huber", "agee-turner-19", "agee-turner-20")),
    ],
    ids=str,
)
def test_lines_with_nothing_shared_are_the_separate_fits(options):
    joint = grouped(DATA, LINES, **options)
    assert joint.status == "converged" and joint.problem.df_resid == approx([12, 59, 31])
    assert_equals_separate_fits(DATA, joint, "y ~ x", ["g[{}]", "g[{}]:x"], **options)


def test_the_coding_of_the_category_does_not_matter():
    one, other = grouped(DATA, LINES), grouped(DATA, "y ~ g*x")
    assert other.problem.df_resid == approx([12, 59, 31])
    assert other.fitted == approx(one.fitted, abs=1e-7)


@pytest.mark.parametrize("options", [{}, {"method": "m", "loss": "huber"}], ids=str)
def test_curves_with_nothing_shared_are_the_separate_fits(options):
    data = groups_of(21, 48)
    joint = grouped(data, CURVES, init={"a1": 9, "a2": 9, "k1": 1, "k2": 1}, **options)
    assert_equals_separate_fits(data, joint, "z = a*exp(-k*x)", ["a{1}", "k{1}"], 1e-5, **options)
    assert all(low < joint.coefficients[n] < high for n, (low, high) in joint.intervals().items())


def test_errors_in_variables_with_nothing_shared_are_the_separate_fits():
    options = {"method": "m", "loss": "huber", "sigma": {"x": 0.2, "y": 1}}
    joint = grouped(DATA, LINES, **options)
    assert_equals_separate_fits(DATA, joint, "y ~ x", ["g[{}]", "g[{}]:x"], 1e-5, **options)


def test_each_of_several_equations_has_its_own_groups():
    options = {"method": "m", "loss": "huber"}
    both = grouped(DATA, "y = a + b*x; w = c + d*x", **options)
    each = [grouped(DATA, model, **options) for model in ("y ~ x", "w ~ x")]
    assert both.solution.scales == approx(np.ravel([one.solution.scales for one in each]))
    expected = [value for one in each for value in one.coefficients.values()]
    assert list(both.coefficients.values()) == approx(expected)
    assert list(both.to_dict()["scale"]) == ["y[a]", "y[b]", "y[c]", "w[a]", "w[b]", "w[c]"]


def test_many_groups_each_resist_their_own_outliers():
    data = groups_of(*range(20, 44, 2), bad=0.35)
    joint = grouped(data, LINES, errors="none")
    alone = [robustcore.fit(rows, "y ~ x", errors="none").scale for _, rows in data.groupby("g")]
    assert joint.solution.scales == approx(alone, rel=1e-5)


def test_a_small_group_is_not_lost_in_samples_of_long_data():
    data = groups_of(45_000, 15)
    joint = grouped(data, LINES)
    alone = [robustcore.fit(rows, "y ~ x").scale for _, rows in data.groupby("g")]
    assert joint.solution.scales == approx(alone, rel=1e-5)


def test_a_shared_mean_is_weighted_by_each_groups_own_variance():
    fit = grouped(DATA, "w ~ 1", method="ols")
    mean, sizes = fit.coefficients["Intercept"], DATA.groupby("g").size()
    variances = ((DATA.w - mean) ** 2).groupby(DATA.g).sum() / (sizes - sizes / len(DATA))
    assert fit.solution.scales**2 == approx(variances.to_numpy())
    assert mean == approx(np.average(DATA.w, weights=1 / variances[DATA.g]))
    assert fit.std_errors["Intercept"] == approx((sizes / variances).sum() ** -0.5)


def test_outliers_are_judged_within_their_group():
    fit = grouped(DATA, LINES)
    alone = [
        rows.index[robustcore.fit(rows, "y ~ x").significant_outliers - 1] + 1
        for _, rows in DATA.groupby("g")
    ]
    assert fit.significant_outliers.tolist() == sorted(np.concatenate(alone))
    assert len(fit.significant_outliers) == 1 + 6 + 3
    assert "Scale of y[b]" in str(fit)
    assert pickle.loads(pickle.dumps(fit)).refit().to_dict() == fit.to_dict()


def test_the_jackknife_keeps_the_groups():
    options = {"method": "m", "loss": "huber"}
    left_out = grouped(DATA, LINES, errors="jackknife", **options).jackknife.estimates[0]
    assert left_out == approx(list(grouped(DATA[1:], LINES, **options).coefficients.values()))


def test_one_group_is_no_grouping():
    data = DATA[DATA.g == "b"]
    assert grouped(data, "y ~ x").to_dict() == robustcore.fit(data, "y ~ x").to_dict()


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"m", "mm", "s", "ols"}))
def test_other_methods_refuse_groups(method):
    is_location = METHODS[method].why_not_applicable(prepare(DATA, "y ~ x"))
    with pytest.raises(InputError, match="one for each group"):
        grouped(DATA, "y ~ 1" if is_location else "y ~ x", method=method)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "m", "start": "lts"},
        {"method": "m", "loss": "absolute"},
        {"metric": "coordinates", "sigma": {"x": 1, "y": 1}},
        *({"errors": each} for each in ("wu", "wu-johnson", "koller-stahel")),
    ],
    ids=str,
)
def test_settings_that_refuse_groups(options):
    with pytest.raises(InputError, match="one for each group"):
        grouped(DATA, "y ~ x", **options)


@pytest.mark.parametrize(
    "ask",
    [
        lambda fit: fit.scale,
        lambda fit: fit.bands(DATA[:2]),
        diagnostics.classical_diagnostics,
        diagnostics.row_influence,
        diagnostics.influence_curve,
        diagnostics.partial_regression,
        diagnostics.find_solutions,
        diagnostics.compare_solvers,
    ],
)
def test_what_needs_one_scale_refuses_groups(ask):
    with pytest.raises(InputError, match="one for each group"):
        ask(grouped(DATA, LINES))


def test_bad_groups_are_named():
    problem = prepare(DATA, LINES)
    with pytest.raises(InputError, match="each of the 108 rows"):
        problem.with_noise(groups=["a", "b"])
    with pytest.raises(InputError, match="missing in row 3"):
        problem.with_noise(groups=DATA.g.where(DATA.index != 2))
    with pytest.raises(InputError, match="group 'b' has too few rows"):
        grouped(groups_of(20, 2), LINES)


SIGMAS = DATA.assign(s=0.5 + DATA.x**2, t=0.1 + 0.05 * DATA.x, p=1 + DATA.x)
BOTH = {"sigma": {"x": 1, "y": 1}}


@pytest.mark.parametrize(
    ("model", "before", "new"),
    [
        ("y ~ x + g", {}, {"y": "s"}),
        ("y ~ x", {"weights": "p"}, {"y": "s"}),
        ("z = a*exp(-k*x)", {}, {"z": "s"}),
        ("y = a + b*x; w = c + b*x", {"sigma": {"w": "t"}}, {"y": "s"}),
        ("y ~ x", BOTH, {"x": "t", "y": "s"}),
        ("y ~ x", {"sigma": {"x": 0, "y": 2}, "correlation": {"x:y": 0.6}}, {"x": "t"}),
        ("z = a*exp(-k*x)", {"sigma": {"x": 0.1, "z": 1}}, {"z": "s"}),
    ],
)
@np.errstate(all="ignore")
def test_new_sigmas_give_the_problem_that_is_prepared_with_them(model, before, new):
    first = prepare(SIGMAS, model, Options(**before))
    theta = first.guess()
    residuals = first.residuals(theta)
    updated = first.with_noise({name: SIGMAS[column] for name, column in new.items()})
    after = before | {"sigma": before.get("sigma", {}) | new, "weights": None}
    direct = prepare(SIGMAS, model, Options(**after))
    same = direct.parameters(first.coefficients(theta))
    assert updated.residuals(theta) == approx(direct.residuals(same), rel=1e-6, abs=1e-9)
    assert updated.take(np.arange(5)).residuals(theta)[:5] == approx(direct.residuals(same)[:5])
    assert np.array_equal(first.residuals(theta), residuals)
    options = Options(method="m", loss="huber")
    found, expected = solve(updated, options), solve(direct, options)
    assert found.coefficients == approx(expected.coefficients, rel=1e-6)
    assert found.std_errors == approx(expected.std_errors, rel=1e-6)
    assert found.error_label == expected.error_label


def test_new_sigmas_forget_earlier_searches_and_keep_the_groups():
    first = prepare(SIGMAS, LINES).with_noise(groups=SIGMAS.g)
    solve(first, Options())
    found = solve(first.with_noise({"y": SIGMAS.s}), Options())
    assert found.coefficients == approx(grouped(SIGMAS, LINES, sigma={"y": "s"}).coefficients)


def test_replaced_sigmas_say_nothing_of_new_rows():
    fit = solve(prepare(SIGMAS, "y ~ x").with_noise({"y": SIGMAS.s}), Options())
    for ask in (
        lambda fit: fit.bands(DATA),
        diagnostics.influence_curve,
        diagnostics.stated_sigmas,
    ):
        with pytest.raises(InputError, match="σs were replaced"):
            ask(fit)


@pytest.mark.parametrize(
    ("options", "sigma", "complaint"),
    [
        ({}, {"x": 1}, "'x' has no σ to replace"),
        ({}, {"y": [1, 2]}, "one for each of the 108 rows"),
        ({}, {"y": 0}, "zero, negative or undefined"),
        (BOTH, {"x": np.nan}, "zero, negative or undefined"),
        (BOTH, {"x": 0, "y": 0}, "Every σ is zero"),
    ],
)
def test_bad_sigmas_are_named(options, sigma, complaint):
    with pytest.raises(InputError, match=complaint):
        prepare(DATA, "y ~ x", Options(**options)).with_noise(sigma)
