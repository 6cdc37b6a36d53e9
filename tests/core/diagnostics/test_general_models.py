import numpy as np
import pandas as pd
import pytest
from pytest import approx

import robustcore
from robustcore import InputError, diagnostics, models
from samples import noisy_line


@pytest.mark.parametrize("name", models.GALLERY)
@pytest.mark.parametrize("origin", [0, 1990])
def test_a_written_curve_is_recognised(name, origin):
    frame = pd.DataFrame({"a b": origin + np.arange(9.0), "k": np.arange(9.0) ** 2, "r": 1})
    text = models.write_curve(name, frame, "a b", "k")
    assert models.recognise_curve(models.parse_model(text, frame), frame) == (name, "a b", "k", 2)


def test_an_outline_skips_a_pole():
    spec = models.parse_model("y/(x - 0.013) - a = 0", "xy")
    x, y = models.Trial(spec, {"a": 2}).outline("x", "y", [(-1, 1), (-1, 1)], {})
    known = np.isfinite(x)
    assert known.sum() > 100
    assert y[known] == approx(2 * (x[known] - 0.013), abs=0.05)


def test_an_ellipse_is_one_sigma_away_in_the_errors_own_metric():
    options = {"sigma": {"x": 0.2, "y": 0.5}, "correlation": {"x:y": -0.6}, "method": "ols"}
    data = noisy_line(bad=0)
    outlines = diagnostics.error_ellipses(robustcore.fit(data, "y ~ x", **options), "y", "x")
    steps = outlines[:, 3].T - data.loc[3, ["y", "x"]].to_numpy()
    inverse = np.linalg.inv([[0.25, -0.06], [-0.06, 0.04]])
    assert np.sum(steps @ inverse * steps, axis=1) == approx(1)


def test_regions_count_each_group_between_the_constants():
    # At a fixed scale of 1, the location of these symmetric values is 0.
    y = np.array([0, 1, -1, 3, -3, 6, -6, 9, -9, 50])
    options = {"method": "m", "loss": "hampel", "tuning": (2, 4, 8), "scale": 1, "start": "zero"}
    fit = robustcore.fit({"y": y}, "y ~ 1", **options)
    table = diagnostics.psi_regions(fit, np.where(y > 0, "up", "down"))
    assert list(table.columns) == ["≤ 2", "2–4", "4–8", "> 8"]
    assert table.T.to_dict("list") == {
        "down": [2, 1, 1, 1],
        "up": [1, 1, 1, 2],
        "all": [3, 2, 2, 3],
    }
    with pytest.raises(InputError, match="every row"):
        diagnostics.psi_regions(fit, ["a", "b"])
