"""What must hold for every method, alone and as a start: equivariance, and the hard situations."""

import numpy as np
import pytest

import robustcore
from robustcore import METHODS, NotApplicable

LOCATIONS = [name for name, method in METHODS.items() if method.family == "Location"]
LINES = [name for name in METHODS if name not in LOCATIONS]
PLANES = [
    *("mm", "m", "s", "smdm", "lts", "lms", "lad"),
    *("theil-sen", "repeated-median", "spearman", "brown-mood", "subset-median"),
]
NOT_ROBUST = {"ols", "orthogonal", "reverse-ols", "bisector", "major-axis", "reduced-major-axis"}
# Fits that weigh x against y change when a multiple of x is added to y.
VERTICAL = [*PLANES, "three-group"]

rng = np.random.default_rng(1)
STEP = np.arange(31.0)
X, Z, NOISE = rng.uniform(0, 10, 31), rng.normal(size=31), 0.1 * rng.normal(size=31)
Y = 3 + 0.5 * X + NOISE
SPOILT = Y + 9 * (STEP < 3)


def fit(model, method, as_start=False, options=None, **columns):
    chosen = {"method": "m", "start": method} if as_start else {"method": method}
    return robustcore.fit(columns, model, errors="none", **chosen, **(options or {}))


def values(found):
    return np.array(list(found.coefficients.values()))


def uses(names):
    starts = [(name, True) for name in names if METHODS[name].can_start]
    return pytest.mark.parametrize(("method", "as_start"), [(n, False) for n in names] + starts)


@pytest.mark.parametrize("method", LINES)
@pytest.mark.parametrize("unit", [1e-120, 1e90])
def test_a_change_of_units_changes_only_the_units(method, unit):
    plain, scaled = (fit("y ~ x", method, x=X * k, y=SPOILT * k) for k in (1, unit))
    assert values(scaled) / [unit, 1] == pytest.approx(values(plain), rel=1e-6)
    assert scaled.scale / unit == pytest.approx(plain.scale, rel=1e-6)


# The repeated median's intercept is its own median, which a shift of x does change.
@pytest.mark.parametrize("method", LINES)
def test_huge_offsets_leave_the_slope(method):
    plain, shifted = (fit("y ~ x", method, x=X + k, y=SPOILT + 10 * k) for k in (0, 1e8))
    assert shifted.coefficients["x"] == pytest.approx(plain.coefficients["x"], rel=1e-5)
    assert shifted.converged


@pytest.mark.parametrize("method", VERTICAL)
def test_adding_a_line_to_the_response_adds_it_to_the_fit(method):
    plain, tilted = (
        fit("y ~ x", method, x=X, y=SPOILT),
        fit("y ~ x", method, x=X, y=5 - 3 * X - 2 * SPOILT),
    )
    assert values(tilted) == pytest.approx([5, -3] - 2 * values(plain), rel=1e-6)


@pytest.mark.parametrize("method", ["mm", "s", "lts", "lms", "lad"])
def test_mixing_the_predictors_leaves_the_fitted_values(method):
    plain = fit("y ~ x + z", method, x=X, z=Z, y=SPOILT + Z)
    mixed = fit("y ~ x + z", method, x=X + 2 * Z, z=X - Z + 4, y=SPOILT + Z)
    assert mixed.fitted == pytest.approx(plain.fitted, abs=1e-6)


@pytest.mark.parametrize("method", LINES)
def test_the_order_of_rows_does_not_matter(method):
    plain, turned = (fit("y ~ x", method, x=X[::k], y=SPOILT[::k]) for k in (1, -1))
    assert values(turned) == pytest.approx(values(plain), rel=1e-6)


@uses(LINES)
@pytest.mark.parametrize("slope", [0.5, 0])
def test_an_exact_line_in_time_stamps_is_recognised(method, as_start, slope):
    spoilt = 30 * (STEP == 7) * (method not in NOT_ROBUST)
    found = fit("y ~ x", method, as_start, x=1.7e12 + 6e4 * STEP, y=3 + slope * STEP + spoilt)
    assert found.status == "exact fit"
    assert found.coefficients["x"] == pytest.approx(slope / 6e4, abs=1e-14)
    assert found.outliers.tolist() == ([8] if spoilt.any() else [])


@uses(LINES)
def test_a_predictor_with_few_values(method, as_start):
    x = np.round(X / 4)
    found = fit("y ~ x", method, as_start, x=x, y=3 + 0.5 * x + NOISE)
    assert found.converged
    assert found.coefficients["x"] == pytest.approx(0.5, abs=0.15)


@uses(PLANES)
def test_rare_categories(method, as_start):
    kind = np.array([*"ab" * 14, "c", "c", "d"])
    y = SPOILT + 4 * (kind == "c") + 7 * (kind == "d")
    found = fit("y ~ x + kind", method, as_start, x=X, kind=kind, y=y)
    assert sorted(values(found)) == pytest.approx([0, 0.5, 3, 4, 7], abs=0.4)


@uses([*LOCATIONS, "lts", "lms", "lad"])
@pytest.mark.parametrize("unit", [1e-200, 1])
def test_a_location_beside_one_wild_value(method, as_start, unit):
    found = fit("y ~ 1", method, as_start, y=np.where(STEP == 5, 1e200, 3 + NOISE) * unit)
    assert found.status == "converged"
    assert values(found)[0] / unit == pytest.approx(3, abs=0.1)
    assert found.scale / unit == pytest.approx(0.1, rel=0.6)


@pytest.mark.parametrize("deviation", ["horizontal", "orthogonal", "arithmetic", "geometric"])
def test_a_majority_at_one_x_has_no_slanted_line(deviation):
    x = 1.0 * (STEP > 24)
    with pytest.raises(NotApplicable, match="vertical"):
        fit("y ~ x", "lts", options={"deviation": deviation}, x=x, y=3 + x + NOISE)


@pytest.mark.parametrize("method", ["lts", "lms"])
def test_deviations_in_tiny_units_are_not_a_collapsed_scale(method):
    options = {"deviation": "orthogonal"}
    found = fit("y ~ x + z", method, options=options, x=X, z=1e-20 * Z, y=SPOILT + Z)
    assert found.status == "converged"
    assert {1, 2, 3} <= set(found.outliers) and len(found.outliers) < 10
