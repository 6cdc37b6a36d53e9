from importlib.resources import files

import numpy as np
import pandas as pd
import pytest

import robustcore
from robustcore import diagnostics

STARS = pd.read_csv(files("robustgui_resources") / "examples" / "stars.csv")


def fit(method="lts", **options):
    return robustcore.fit(STARS, "log_light ~ log_temp", method=method, errors="none", **options)


@pytest.mark.parametrize(
    ("method", "deviation", "printed"),
    [
        ("lms", "vertical", (2.78, 0.61)),
        ("lms", "orthogonal", (3.30, 0.75)),
        ("lts", "orthogonal", (1.29, 0.29)),
    ],
)
def test_georgievs_printed_errors(method, deviation, printed):
    curves = diagnostics.cumulative_errors(fit(method, deviation=deviation, refine="bisectors"))
    assert curves.read_at == 7
    assert list(curves.std_errors.values()) == pytest.approx(printed, rel=0.025)
    assert curves.means[9] == pytest.approx(curves.values[:10].mean(axis=0))


def test_the_ordered_squares_make_up_the_objective():
    summed, middle = fit(reweight=True), fit("lms")
    found = diagnostics.ordered_deviations(summed)
    assert found.squares[: found.kept].sum() == pytest.approx(summed.objective)
    assert diagnostics.ordered_deviations(middle).cut == pytest.approx(middle.objective)


@pytest.mark.parametrize("deviation", robustcore.OPTIONS["deviation"].choices())
def test_segments_end_on_the_line(deviation):
    line = fit(deviation=deviation)
    found, (a, b) = diagnostics.deviation_segments(line), line.coefficients.values()
    x, y = STARS.log_temp.to_numpy(), STARS.log_light.to_numpy()
    assert y + found.up == pytest.approx(a + b * (x + found.across))
    assert np.sum(line.residuals[found.covered] ** 2) == pytest.approx(line.objective)
    if deviation in ("vertical", "horizontal", "orthogonal", "diagonal"):
        assert np.hypot(found.across, found.up) == pytest.approx(np.abs(line.residuals))


def test_other_methods_are_told_what_to_choose():
    with pytest.raises(robustcore.NotApplicable, match="least trimmed squares"):
        diagnostics.cumulative_errors(fit("mm"))
