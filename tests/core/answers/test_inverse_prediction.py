"""x from y, against Fieller's closed form and the band that it inverts."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import robustcore
from robustcore import InputError, NotApplicable, Options

X = np.repeat([1.0, 2, 4, 6, 8, 10], 2)
NOISE = np.random.default_rng(3).normal(size=12)
LINE = {"x": X, "y": 2 + 3 * X + NOISE}
NUMBERS = ["estimate", "lower", "upper"]
DOSE_RESPONSE = "y = plateau + (baseline - plateau)/(1 + (x/ec50)**hill)"


def ols(data, model="y ~ x", **options):
    return robustcore.fit(data, model, method="ols", **options)


def numbers(table, row=0):
    return table[NUMBERS].iloc[row].to_numpy(float)


def fieller(x, y, mean, share=1.0, weights=None):
    """The roots of (ȳ − a − bx)² = t²s²(share + var of the line at x)."""
    w = np.ones(len(x)) if weights is None else weights
    (b, a), inverse = np.polyfit(x, y, 1, w=np.sqrt(w), cov="unscaled")
    k = stats.t.ppf(0.975, len(x) - 2) ** 2 * np.sum(w * (y - a - b * x) ** 2) / (len(x) - 2)
    (bb, ab), (_, aa), d = *(k * inverse), mean - a
    return [d / b, *np.sort(np.roots([b * b - bb, -2 * (b * d + ab), d * d - aa - k * share]))]


@pytest.mark.parametrize("readings", [[15.0], [14.2, 15.1, 15.4], [60.0], [-3.0]])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_line_gives_fiellers_limits(readings, sign):
    y, readings = sign * LINE["y"], sign * np.array(readings)
    found = ols({"x": X, "y": y}).inverse_predict([readings])
    wanted = fieller(X, y, readings.mean(), 1 / len(readings))
    assert numbers(found) == pytest.approx(wanted, rel=1e-8)
    assert found["remark"][0] == ("" if 1 <= wanted[0] <= 10 else "extrapolated")


@pytest.mark.parametrize(("unit", "offset"), [(1e-12, 0), (1e9, 0), (1, 1e7), (1, -20)])
def test_units_and_offsets_do_not_matter(unit, offset):
    found = ols({"x": X * unit + offset, "y": LINE["y"]}).inverse_predict(15)
    assert (numbers(found) - offset) / unit == pytest.approx(fieller(X, LINE["y"], 15), rel=1e-6)


def test_transforms_are_undone_and_replicates_averaged_on_the_models_scale():
    y = np.exp(0.5 + 0.8 * np.log(X) + 0.05 * NOISE)
    found = ols({"x": X, "y": y}, "log(y) ~ log(x)").inverse_predict({"A": [4, 4.41], "B": -1})
    wanted = np.exp(fieller(np.log(X), np.log(y), np.log(4.2), 1 / 2))
    assert numbers(found) == pytest.approx(wanted, rel=1e-8)
    assert found["y"].tolist() == pytest.approx([4.2, -1])
    assert np.isnan(numbers(found, 1)).all() and found["remark"][1] == "log(y) is undefined"


@pytest.mark.parametrize("options", [{"scatter": "proportional"}, {"weights": "1/x**2"}])
def test_the_limits_lie_on_a_band_that_widens(options):
    fit = robustcore.fit({"x": X, "y": (2 + 3 * X) * (1 + 0.04 * NOISE)}, "y ~ x", **options)
    found = fit.inverse_predict([7, 28])
    assert fit.bands({"x": found["lower"]})["predict_upper"].tolist() == pytest.approx([7, 28])
    assert fit.bands({"x": found["upper"]})["predict_lower"].tolist() == pytest.approx([7, 28])
    narrow, wide = found["upper"] - found["lower"]
    assert wide > 3 * narrow


def test_rows_without_x_use_their_own_names_and_sigmas():
    sigma = np.tile([0.5, 2], 6)
    standards = pd.DataFrame(LINE | {"s": sigma, "id": None})
    extra = {"y": [14, 20, 16, 99, np.nan, 9], "s": [1, 3, 2, 1, 1, 1], "id": [*"ABAAA", None]}
    data = pd.concat([standards, pd.DataFrame(extra)], ignore_index=True)
    fit = ols(data, sigma={"y": "s"}, unknown_id="id", exclude=[16])
    found = fit.inverse_predict()
    assert found["sample"].tolist() == ["A", "B", "row 18"] and found["n"].tolist() == [2, 1, 1]
    for row, (mean, share) in enumerate([(15, (1 + 4) / 4), (20, 9)]):
        wanted = fieller(X, LINE["y"], mean, share, sigma**-2.0)
        assert numbers(found, row) == pytest.approx(wanted, rel=1e-8)
    assert [w for w in fit.warnings if "left out" in w] == [
        "1 row was left out for a missing or infinite value in 'y', 'x': row 17."
    ]
    plain = json.loads(json.dumps(fit.to_dict(), allow_nan=False))["unknowns"]
    assert plain["rows"] == [[13, 15], [14], [18]] and "row 18" in str(fit)


def test_each_category_has_its_own_line(tmp_path):
    plate = np.tile(["p", "q"], 6)
    fit = ols({"x": X, "y": np.where(plate == "p", 2, 4) * X, "plate": plate}, "y ~ x*plate")
    path = tmp_path / "unknowns.csv"
    path.write_text("id,plate,y\nA,p,12\nA,q,12\nB,r,12\n")
    found = fit.inverse_predict(path, sample="id")
    assert found["estimate"].tolist() == pytest.approx([6, 3, np.nan], nan_ok=True)
    assert "undefined" in found["remark"][2]
    assert "taken as 'p'" in fit.inverse_predict(12).attrs["note"]


def test_beyond_a_plateau_there_is_no_answer_and_near_it_no_limit():
    x = np.repeat([0, 0.1, 0.3, 1, 3, 10, 30, 100], 2)
    y = 100 * x / (2 + x) + 2 * np.random.default_rng(0).normal(size=16)
    for model in (DOSE_RESPONSE, "y = vmax*x/(km + x)"):
        found = ols({"x": x, "y": y}, model).inverse_predict([150, 97, 50])
        assert np.isnan(numbers(found)).all() and "above the curve" in found["remark"][0]
        assert found["upper"][1] == np.inf and "no upper limit" in found["remark"][1]
        assert found["lower"][2] < 2 < found["upper"][2]
    found = ols({"x": x, "y": y}, DOSE_RESPONSE).inverse_predict([-20, 2])
    assert "below the curve" in found["remark"][0]
    assert found["lower"][1] == 0 and "no lower limit" in found["remark"][1]


def test_a_curve_that_turns_is_ambiguous_only_within_the_data():
    found = ols({"x": X, "y": 30 - (X - 7) ** 2}, "y ~ x + I(x**2)").inverse_predict([26, 5, 31])
    assert found["remark"].tolist() == [
        "ambiguous: 5.000 or 9.000",
        "",
        "out of range: above the curve",
    ]
    assert found["estimate"].tolist() == pytest.approx([np.nan, 2, np.nan], nan_ok=True)
    noisy = ols({"x": X, "y": 30 - (X - 7) ** 2 + 0.5 * NOISE}, "y ~ x + I(x**2)")
    near = noisy.inverse_predict(noisy.predict({"x": 10})[0] - 0.3)
    assert "near it elsewhere" in near["remark"][0] and near["upper"][0] > 10


def test_a_pole_is_no_root():
    found = ols({"x": X, "y": 1 + 4 / (X - 5)}, "y = c + a/(x - 5)").inverse_predict([3])
    assert found["estimate"][0] == pytest.approx(7)


def test_a_flat_line_sets_no_limits():
    found = ols({"x": X, "y": NOISE - 0.9 * np.polyfit(X, NOISE, 1)[0] * X})
    row = found.inverse_predict(found.predict({"x": 5})).iloc[0]
    assert (row["lower"], row["upper"]) == (-np.inf, np.inf)


def test_one_level_of_standard_calibrates_a_line_through_the_origin():
    found = ols({"x": [5.0] * 3, "y": [9.9, 10, 10.1]}, "y ~ 0 + x").inverse_predict(4)
    k = stats.t.ppf(0.975, 2) ** 2 * 0.01
    assert numbers(found) == pytest.approx([2, *np.sort(np.roots([4 - k / 75, -16, 16 - k]))])


def test_replicates_that_disagree_are_named():
    found = ols(LINE).inverse_predict({"close": [15, 15.5], "apart": [10, 22]})
    assert found["remark"].tolist() == ["", "replicates disagree"]


def test_the_true_x_is_wanted_so_its_own_error_does_not_count():
    fit = ols(LINE, sigma={"x": 0.5, "y": 0.1}, absolute_sigma=True)
    estimate, lower, _ = numbers(fit.inverse_predict(15))
    at = np.array([1, lower])
    reach = stats.norm.ppf(0.975) * np.sqrt(at @ fit.covariance @ at + 0.1**2)
    assert fit.coefficients["x"] * (estimate - lower) == pytest.approx(reach)


def test_dates_come_back_as_dates():
    days = pd.Timestamp("2024-01-01") + pd.to_timedelta(X, unit="D")
    fit = ols({"x": days, "y": 2 * X}, unknowns=[7])
    assert fit.inverse_predict()["estimate"][0] == pd.Timestamp("2024-01-04 12:00")
    assert "2024-01-04 12:00" in str(fit)


def test_many_unknowns_agree_with_one_at_a_time():
    fit, values = ols(LINE), np.linspace(0, 40, 230)
    found = fit.inverse_predict(values)
    for row in (0, 100, 229):
        assert numbers(found, row) == pytest.approx(fieller(X, LINE["y"], values[row]))
    assert fit.inverse_predict([]).empty
    assert "No row has" in fit.inverse_predict().attrs["note"]


def test_what_cannot_be_inverted_says_why():
    with pytest.raises(NotApplicable, match="one numeric predictor"):
        ols(LINE | {"z": NOISE}, "y ~ x + z").inverse_predict(1)
    assert "were not read" in str(ols(LINE, "y ~ 1", unknowns=[1]))
    with pytest.raises(InputError, match="no column 'y'"):
        ols(LINE).inverse_predict(pd.DataFrame({"z": [1]}))
    found = ols(LINE, errors="none").inverse_predict(15)
    assert np.isfinite(numbers(found)).tolist() == [True, False, False]
    assert "no limits" in found["remark"][0]


@pytest.mark.parametrize(
    ("given", "wanted"),
    [
        ("0.5, 0.6 −1e-3", ("0.5", "0.6", "-0.001")),
        ("0.5,0.6", ("0.5", "0.6")),
        ("10,20,30", ("10", "20", "30")),
        ("A = 1 2; b c=3\n4; A = 5", ("A = 1 2 5", "b c = 3", "4")),
        ([1, [2, 3]], ("1", "= 2 3")),
        ({"a;b=`c": 1, " d": [2]}, ("`a;b=``c` = 1", "` d` = 2")),
        ("", None),
    ],
)
def test_typed_unknowns_keep_their_meaning(given, wanted):
    assert Options(unknowns=given).unknowns == wanted
    assert Options(unknowns="; ".join(wanted or ())).unknowns == wanted


@pytest.mark.parametrize(
    "given",
    ["0,52", "1,234.5", "1,234,567", "1,5 2,5", "1,5; 2,5", "abc", "A =", [np.nan], "1 = 2 = 3"],
)
def test_doubtful_unknowns_are_refused(given):
    with pytest.raises(InputError, match="unknowns needs"):
        Options(unknowns=given)


def test_a_group_is_read_with_the_uncertainty_of_what_it_shares():
    plate = np.tile(["p", "q"], 6)
    data = {"x": X, "y": LINE["y"] + 5 * (plate == "q"), "plate": plate}
    wanted = ols(data, "y ~ x + plate").inverse_predict(pd.DataFrame({"y": [20], "plate": "q"}))
    found = ols(data, by="plate", shared="x")["q"].inverse_predict(20)
    assert numbers(found) == pytest.approx(numbers(wanted))
