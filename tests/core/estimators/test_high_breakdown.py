import numpy as np
import pandas as pd
import pytest

import robustcore

METHODS = ["mm", "s", "lts", "lms"]


def contaminated(seed, predictors, distance, rows=100):
    """A plane with unit slopes, and 40% of its rows in a tight cluster far away in x and y."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(rows, predictors))
    y = 1 + x.sum(axis=1) + 0.1 * rng.normal(size=rows)
    bad = rows * 2 // 5
    x[:bad] = distance * rng.choice([-1, 1], predictors) + rng.normal(size=(bad, predictors))
    y[:bad] = -7.5 * distance + rng.normal(size=bad)
    names = [f"x{i}" for i in range(predictors)]
    return pd.DataFrame(x, columns=names).assign(y=y), f"y ~ {' + '.join(names)}"


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("predictors", "rows"), [(1, 100), (3, 100), (5, 200), (1, 6000)])
@pytest.mark.parametrize("seed", range(2))
def test_forty_percent_of_rows_sent_far_away_do_not_move_the_fit(method, predictors, rows, seed):
    fits = [
        robustcore.fit(
            *contaminated(seed, predictors, distance, rows), method=method, errors="none"
        )
        for distance in (1e2, 1e8)
    ]
    for fit in fits:
        assert list(fit.coefficients.values()) == pytest.approx([1] * (predictors + 1), abs=0.1)
        assert set(range(1, rows * 2 // 5 + 1)) <= set(fit.outliers)
    assert fits[0].coefficients == pytest.approx(fits[1].coefficients, abs=0.03)


@pytest.mark.parametrize("method", ["ols", "lad"])
def test_the_same_rows_do_capture_other_methods(method):
    fit = robustcore.fit(*contaminated(0, 1, 1e2), method=method, errors="none")
    assert abs(fit.coefficients["x0"] - 1) > 5


@pytest.mark.parametrize("method", ["lts", "lms", "lad"])
class TestOtherKindsOfModel:
    rng = np.random.default_rng(3)
    x, noise = np.linspace(0, 5, 50), rng.normal(size=(2, 50))
    bad = np.arange(50) % 5 == 2

    def fit(self, method, columns, model, **options):
        found = robustcore.fit(columns, model, method=method, errors="none", **options)
        assert found.converged
        assert set(np.flatnonzero(self.bad) + 1) <= set(found.outliers)
        return found.coefficients

    def test_a_curve(self, method):
        y = 4 * np.exp(-0.7 * self.x) + 0.01 * self.noise[0] + 3 * self.bad
        found = self.fit(method, {"x": self.x, "y": y}, "y = a*exp(-k*x)")
        assert found == pytest.approx({"a": 4, "k": 0.7}, rel=0.02)

    def test_errors_in_variables(self, method):
        columns = {
            "x": self.x + 0.02 * self.noise[0],
            "y": 1 + 2 * self.x + 0.02 * self.noise[1] + 5 * self.bad,
        }
        found = self.fit(method, columns, "y ~ x", sigma={"x": 0.02, "y": 0.02})
        assert found == pytest.approx({"Intercept": 1, "x": 2}, abs=0.08)

    def test_several_responses(self, method):
        u, v = np.array([[1], [-3]]) + 2 * self.x + [[0.01], [0.1]] * self.noise + 9 * self.bad
        found = self.fit(method, {"t": self.x, "u": u, "v": v}, "u = a + b*t; v = c + b*t")
        assert found == pytest.approx({"a": 1, "b": 2, "c": -3}, abs=0.12)
