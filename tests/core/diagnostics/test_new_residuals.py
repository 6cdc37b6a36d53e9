import numpy as np
import pytest
from pytest import approx

import robustcore
from robustcore.diagnostics import residuals_at
from samples import noisy_line

DATA = noisy_line(30, 3).assign(w=np.linspace(1, 100, 30), s=np.linspace(0.1, 0.5, 30))


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("y ~ x", {"weights": "w"}),
        ("log(y) ~ x", {"sigma": {"y": "s"}}),
        ("y ~ x", {"sigma": {"y": "s", "x": 0.2}}),
        ("y ~ x", {"method": "lts", "deviation": "orthogonal"}),
        ("y = a + b*x", {"wrap": {"y": 25}, "init": {"a": 1, "b": 2}}),
    ],
)
def test_further_rows_are_measured_as_the_fitted_ones_are(model, options):
    fit = robustcore.fit(DATA, model, errors="none", **options)
    assert residuals_at(fit, DATA)["standardized"].to_numpy() == approx(fit.standardized, rel=1e-8)
