from importlib.resources import files

import numpy as np
import pandas as pd
import pytest

import robustcore
from robustcore import NotApplicable, diagnostics
from robustcore.diagnostics.row_ranges import row_ranges

EXAMPLES = files("robustgui_resources") / "examples"
LEVERAGE, STACK = (pd.read_csv(EXAMPLES / f"{name}.csv") for name in ("leverage", "stackloss"))
PLANE = "stack_loss ~ air_flow + water_temp + acid_conc"
BELL = {"method": "m", "loss": "bell", "tuning": 0.6745 / 0.35}


def coefficients(solutions):
    return np.array([list(each.fit.coefficients.values()) for each in solutions.found])


def test_wus_two_bell_fits():
    found = diagnostics.find_solutions(robustcore.fit(LEVERAGE, "y ~ x", start="ols", **BELL))
    wanted = [[2.0484, 0.9887], [8.0105, -0.4367]]
    assert coefficients(found) == pytest.approx(np.array(wanted), abs=0.002)
    good, captured = found.found
    assert "repeated-median" in good.starts and "ols" in captured.starts
    assert good.rejected.tolist() == list(range(31, 51))
    assert captured.is_current and found.rivals == (good,)


def test_agee_and_turners_two_basins():
    fit = robustcore.fit(STACK, PLANE, method="m", loss="hampel", tuning=[1.4, 2.8, 4.2])
    found = diagnostics.find_solutions(fit)
    wanted = [[-37.349, 0.8103, 0.5539, -0.0731], [-42.88, 0.9233, 0.6736, -0.1079]]
    assert coefficients(found) == pytest.approx(np.array(wanted), rel=1e-3)
    assert found.found[0].rejected.tolist() == [1, 3, 4, 21]


@pytest.mark.parametrize(
    "options", [{}, BELL, {"method": "s"}, {"method": "lts", "coverage": 0.55}]
)
@pytest.mark.parametrize("copies", [1, 60])
def test_each_solutions_changes_give_that_solution(options, copies):
    data = pd.concat([LEVERAGE] * copies, ignore_index=True)
    fit = robustcore.fit(data, "y ~ x", errors="none", **options)
    found = diagnostics.find_solutions(fit)
    assert len(found.found) >= 2
    assert any("sample" in note for note in found.notes) == (copies > 1)
    for each in found.found:
        assert fit.refit(**each.changes).coefficients == pytest.approx(each.fit.coefficients)


def test_a_convex_loss_has_one_solution():
    fit = robustcore.fit(STACK, PLANE, method="m", loss="huber", scale=2)
    found = diagnostics.find_solutions(fit)
    assert len(found.found) == 1 and not found.rivals


def test_the_high_breakdown_scale_is_the_s_estimates():
    fit = robustcore.fit(LEVERAGE, "y ~ x", method="s")
    assert diagnostics.find_solutions(fit).found[0].robust_scale == pytest.approx(fit.scale)


@pytest.mark.parametrize(
    ("options", "criterion"),
    [
        ({"method": "ols"}, lambda r: np.sum(r**2)),
        ({"method": "lad"}, lambda r: np.sum(abs(r))),
        ({"method": "lts"}, lambda r: np.sort(r**2)[:26].sum()),
        ({"method": "lms"}, lambda r: np.sort(r**2)[25]),
        (
            {"method": "m", "loss": "huber", "tuning": 1, "scale": 2},
            lambda r: np.where(abs(r) < 2, r**2 / 8, abs(r) / 2 - 0.5).sum(),
        ),
    ],
)
@pytest.mark.parametrize("shift", [0, 1000])
def test_the_surface_is_the_methods_objective(options, criterion, shift):
    data = LEVERAGE.assign(x=LEVERAGE.x + shift)
    fit = robustcore.fit(data, "y ~ x", errors="none", **options)
    surface = diagnostics.objective_surface(fit, diagnostics.find_solutions(fit, quick=True))
    height, slope = surface.horizontal[7], surface.vertical[50]
    residuals = data.y - height - slope * (data.x - (data.x.median() if shift else 0))
    assert surface.values[7, 50] == pytest.approx(criterion(residuals.to_numpy()))
    assert np.nanmin(surface.values) >= fit.objective * (1 - 1e-9)
    for paths, end in zip(surface.paths, surface.ends, strict=True):
        assert surface.horizontal[0] < end[0] < surface.horizontal[-1]
        assert all(path[-1] == pytest.approx(end, abs=0.02) for path in paths)


def test_a_plane_has_no_surface():
    fit = robustcore.fit(STACK, PLANE)
    with pytest.raises(NotApplicable, match="two free parameters"):
        diagnostics.objective_surface(fit, diagnostics.find_solutions(fit, quick=True))


def test_a_start_through_two_points():
    fit = robustcore.fit(LEVERAGE, "y ~ x", **BELL)
    start = diagnostics.start_through(fit, pd.DataFrame({"x": [2, 10]}), [7, 3])
    assert start == pytest.approx((8, -0.5))
    began = diagnostics.starting_fit(fit.refit(start=start))
    assert began.coefficients == pytest.approx({"Intercept": 8, "x": -0.5})
    with pytest.raises(robustcore.InputError, match="apart"):
        diagnostics.start_through(fit, pd.DataFrame({"x": [2, 2]}), [7, 3])


def test_solvers_share_a_start_and_a_convex_minimum():
    fit = robustcore.fit(STACK, PLANE, method="m", loss="huber", start="ols", scale=2.5)
    paths = {path.solver: path for path in diagnostics.compare_solvers(fit)}
    for path in paths.values():
        assert path.coefficients[0] == pytest.approx([-39.9197, 0.7156, 1.2953, -0.1521], abs=1e-4)
        assert path.outcome == "converged" and path.distances[-1] < 1e-6
    assert paths["gauss-newton"].steps < paths["reweighting"].steps


def test_fits_of_different_models_are_compared_by_name():
    fits = {model: robustcore.fit(LEVERAGE, model, method="ols") for model in ("y ~ 1", "y ~ x")}
    table = diagnostics.compare_fits(fits).to_frame()
    assert table.loc["Intercept", "y ~ 1"] == pytest.approx(LEVERAGE.y.mean())
    assert table.loc["Intercept (std error)", "y ~ 1"] == pytest.approx(LEVERAGE.y.sem())
    assert np.isnan(table.loc["x", "y ~ 1"])


def test_rows_are_written_as_runs():
    rows = np.array([1, 3, 4, 10, 11, 12, 20])
    assert row_ranges(rows) == "1, 3, 4, 10-12, 20"
    assert row_ranges(rows, 2) == "1, 3, 4 and 4 more"
    assert row_ranges(rows[:0]) == "none"
