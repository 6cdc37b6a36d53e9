import numpy as np
import pytest
from scipy.optimize import linprog

from robustcore.estimators.absolute.simplex import least_absolute


def system(kind, n, p, generator):
    design, noise = generator.normal(size=(n, p)), generator.normal(size=n)
    design[:, 0] = 1
    if kind == "categories":
        levels = np.minimum(generator.geometric(0.6, n - p) - 1, p - 1)
        design = np.eye(p)[np.concatenate([np.arange(p), levels])]
    if kind in ("integers", "categories"):
        design, noise = design.round(), noise.round()
    noise *= {"mostly exact": noise > 1, "exact": 0}.get(kind, 1)
    return np.linalg.qr(design)[0], design.sum(1) + noise


@pytest.mark.parametrize("kind", ["gaussian", "integers", "categories", "mostly exact", "exact"])
@pytest.mark.parametrize(("n", "p"), [(9, 1), (14, 5), (60, 3), (3000, 4)])
def test_reaches_the_optimum_of_the_dual_programme(kind, n, p):
    design, y = system(kind, n, p, np.random.default_rng(n))
    vertex = least_absolute(design, y)
    dual = linprog(-y, A_eq=design.T, b_eq=np.zeros(p), bounds=(-1, 1))
    assert vertex.optimal
    assert np.abs(y - design @ vertex.theta).sum() == pytest.approx(-dual.fun, rel=1e-9, abs=1e-8)


@pytest.mark.parametrize("n", [50, 5000])
def test_pushing_residuals_further_out_changes_nothing_even_from_a_wild_start(n):
    design, y = system("gaussian", n, 4, np.random.default_rng(2))
    theta = least_absolute(design, y).theta
    pushed = np.where(y - design @ theta > 1, 1e15, y)
    assert least_absolute(design, pushed, design.T @ pushed).theta == pytest.approx(theta, 1e-10)
