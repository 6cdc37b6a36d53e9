"""The card of a row, slips, and what rows have in common."""

import json
from itertools import combinations
from math import comb

import numpy as np
import pandas as pd
import pytest

import robustcore
from robustcore import InputError, NotApplicable
from robustcore.diagnostics import find_slips, in_common, row_card

WOBBLE = 0.3 * np.sin(2.4 * np.arange(20))


def line(**cells):
    """y = 12 + 7x, with these cells of row 5 (x = 3.5, y = 36.4) changed."""
    x = 1.5 + 0.5 * np.arange(20)
    frame = pd.DataFrame({"x": x, "y": (12 + 7 * x + WOBBLE).round(1)})
    for name, value in cells.items():
        frame.loc[4, name] = value
    return frame


SLIPS = [
    ({"y": 364.0}, "factor"),
    ({"y": 3.64}, "factor"),
    ({"y": 36400.0}, "factor"),
    ({"x": 3500.0}, "factor"),
    ({"y": -36.4}, "sign"),
    ({"y": 63.4}, "digits"),
    ({"x": 5.3}, "digits"),
    ({"x": 36.4, "y": 3.5}, "exchange"),
]


@pytest.mark.parametrize(("cells", "kind"), SLIPS)
@pytest.mark.parametrize("options", [{}, {"method": "ols"}, {"exclude": [5]}])
def test_a_planted_slip_is_undone(cells, kind, options):
    (slip,) = find_slips(robustcore.fit(line(**cells), "y ~ x", **options), [5])
    assert (slip.row, slip.kind) == (5, kind)
    assert slip.cells == {name: line().loc[4, name] for name in cells}


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("log(y) ~ log(x + 12/7)", {}),
        ("y = a + b*x**c", {}),
        ("y ~ x", {"sigma": {"x": 0.02, "y": 0.2}}),
        ("y ~ x", {"sigma": {"y": "0.005*y"}}),
        ("a*x + b*y = 1", {"init": {"a": -0.6, "b": 0.08}}),
    ],
)
def test_a_slip_is_found_under_any_kind_of_model(model, options):
    fit = robustcore.fit(line(y=364.0), model, **options)
    assert [(slip.row, slip.cells) for slip in find_slips(fit, [4, 5])] == [(5, {"y": 36.4})]


def test_a_slip_is_found_off_an_exact_fit():
    fit = robustcore.fit({"x": range(10), "y": [1, 3, 5, 7, 9, 110, 13, 15, 17, 19]}, "y ~ x")
    card = row_card(fit, 6)
    assert [slip.cells for slip in card.slips] == [{"y": 11}] and "exact fit" in card.measures
    assert row_card(fit, 2).odd_cell is None


def test_no_slip_is_claimed_where_any_value_would_shrink_onto_the_fit():
    y = np.append(np.random.default_rng(0).normal(0.5, 1, 30).round(2), 17.3)
    assert find_slips(robustcore.fit({"y": y}, "y ~ 1"), [31]) == ()


def test_ordinary_outliers_are_seldom_taken_for_slips():
    random = np.random.default_rng(1)
    x = random.uniform(1, 10, 600).round(2)
    y = 12 + 7 * x + random.normal(0, 1, 600)
    y[:120] += random.choice([-1, 1], 120) * np.exp(random.uniform(np.log(6), np.log(200), 120))
    fit = robustcore.fit({"x": x, "y": y.round(1)}, "y ~ x")
    # At the promised 5%, more than 12 of 120 has a chance of under 1%.
    assert len({slip.row for slip in find_slips(fit, range(1, 121))}) <= 12


def test_leverage_and_effect_are_those_of_the_hat_matrix():
    frame = line(y=45.0)
    design, y = np.column_stack([np.ones(20), frame["x"]]), frame["y"].to_numpy()
    whole, rest = (np.linalg.lstsq(design[k], y[k])[0] for k in (slice(None), np.arange(20) != 4))
    for options, effects in (({}, whole - rest), ({"exclude": [5]}, [0, 0])):
        card = row_card(robustcore.fit(frame, "y ~ x", method="ols", **options), 5)
        assert card.leverage == pytest.approx((design @ np.linalg.pinv(design))[4, 4])
        assert list(card.effects.values()) == pytest.approx(effects)
    assert card.residual == pytest.approx(45 - design[4] @ rest)


@pytest.mark.parametrize(("column", "shift"), [("y", 9), ("a", 5), ("b", -5)])
def test_the_spoilt_cell_is_the_odd_one(column, shift):
    random = np.random.default_rng(2)
    a = random.normal(size=80)
    frame = pd.DataFrame({"a": a, "b": 0.8 * a + 0.6 * random.normal(size=80)})
    frame["y"] = 2 * frame["a"] + 3 * frame["b"] + random.normal(0, 0.3, 80)
    frame.loc[:7, column] += shift
    fit = robustcore.fit(frame, "y ~ a + b")
    assert [row_card(fit, row).odd_cell for row in range(1, 9)].count(column) >= 7


def test_a_wrong_label_is_the_odd_cell():
    frame = line().assign(site=["north", "south"] * 10)
    frame["y"] += 17.7 * (frame["site"] == "south")
    frame.loc[4, "site"] = "south"
    assert "site should be north" in row_card(robustcore.fit(frame, "y ~ x + site"), 5).reason


def test_a_row_on_the_fit_can_still_have_an_unusual_cell():
    frame = line().assign(ph=np.where(np.arange(20) == 4, 2.0, 7 + WOBBLE))
    fit = robustcore.fit(frame, "y ~ x")
    card = row_card(fit, 5)
    assert card.odd_cell == "ph" and "ph (low)" in card.reason and not card.slips
    assert row_card(fit, 9).odd_cell is None


def test_a_duplicate_is_the_most_similar_row():
    frame = line().assign(site=list("abcd") * 5)
    frame.loc[20] = frame.loc[6]
    assert row_card(robustcore.fit(frame, "y ~ x"), 7).similar[0] == 21


def awkward():
    frame = line(y=364.0).assign(
        day=pd.date_range("2024-01-01", periods=20, tz="Europe/Paris")[::-1],
        lasted=pd.to_timedelta(np.arange(20) % 7, unit="h"),
        flag=np.arange(20) % 3 == 0,
        count=pd.array([None, *range(19)], dtype="Int64"),
        kind=pd.Categorical(["a", None, "b", "b"] * 5, categories=["z", "b", "a"]),
        wild=[np.inf, -np.inf, 1e300, *range(17)],
        text=["<LOD", *map(str, range(19))],
        empty=np.nan,
        same=3.0,
        name=[f"<i>{n}</i>" for n in range(20)],
    )
    frame.loc[1, "x"] = np.nan
    return frame.set_axis(range(100, 120)).rename(columns={"same": 7})


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("model", ["y ~ x", "y ~ day", "y ~ x + kind + flag", "y ~ 1", "y ~ text"])
def test_any_column_and_any_row_has_a_card(model):
    fit = robustcore.fit(awkward(), model, exclude=[3])
    found = [row_card(fit, row) for row in (1, 2, 3, 5)] + [in_common(fit, [1, 2, 5])]
    assert all(len(card.cells) == 12 and len(card.similar) == 5 for card in found[:-1])
    for each in found:
        assert json.dumps(each.to_dict(), allow_nan=False) and "nan" not in str(each).lower()
    assert ("has no x" in found[1].reason) == ("x" in model.split())


@pytest.mark.parametrize("row", [0, 21, 1.5, "five", [1, 2]])
def test_a_row_that_is_not_there_is_refused(row):
    with pytest.raises(InputError, match="row"):
        row_card(robustcore.fit(line(), "y ~ x", method="ols"), row)


def test_too_few_or_too_many_rows_are_refused():
    fit = robustcore.fit(line(), "y ~ x", method="ols")
    with pytest.raises(InputError, match="two or more"):
        in_common(fit, [3, 3])
    with pytest.raises(NotApplicable, match="Every row"):
        in_common(fit, range(1, 21))


def noisy(size, columns, seed=0):
    random = np.random.default_rng(seed)
    return pd.DataFrame(random.normal(size=(size, columns))).add_prefix("c").assign(y=1.0)


def test_what_was_planted_comes_first():
    frame, rows = noisy(200, 20), np.arange(7, 200, 25)
    frame["batch"] = np.resize(list("ABCDEFG"), 200)
    frame.loc[rows - 1, ["batch", "c3", "c4"]] = "C", np.nan, -999
    frame.loc[rows - 1, "c5"] = np.linspace(0.5, 0.55, len(rows))
    found = in_common(robustcore.fit(frame, "y ~ 1", method="ols"), rows)
    assert {trait.column: trait.description for trait in found.findings} == {
        "batch": "is C", "c3": "is missing", "c4": "is −999", "c5": "is 0.5 to 0.55",
    }  # fmt: skip


def test_the_chance_of_sharing_a_category_is_exact():
    frame = pd.DataFrame({"y": 1.0, "batch": list("ABBABBCABCCB")})
    first = in_common(robustcore.fit(frame, "y ~ 1", method="ols"), [1, 4, 8]).traits[0]
    # All of A or all of C would do; and two columns were searched, with the rows' order.
    assert (first.column, first.p_value) == ("batch", pytest.approx(2 * 2 / comb(12, 3)))


@pytest.mark.slow
def test_chance_is_seldom_a_finding():
    """Over every choice of three rows, p is below a level no more often than that level."""
    frame = noisy(11, 2).assign(tied=[0, 0, 0, 0, 0, 1, 1, 2, 3, 3, 0], batch=list("AABBBCCCCDA"))
    fit = robustcore.fit(frame, "y ~ 1", method="ols")
    least = np.array([in_common(fit, r).traits[0].p_value for r in combinations(range(1, 12), 3)])
    assert least.min() < 0.2
    assert all(np.mean(least <= level) <= level for level in np.unique(least))


def test_more_columns_need_more_evidence():
    frame, rows = noisy(40, 60), [3, 17, 31]
    frame.loc[np.array(rows) - 1, "c0"] += 10
    few, many = (
        in_common(robustcore.fit(each, "y ~ 1", method="ols"), rows).traits[0]
        for each in (frame[["c0", "y"]], frame)
    )
    assert few.column == many.column == "c0"
    assert many.p_value == pytest.approx(few.p_value * 61 / 2)


def test_a_row_is_measured_against_its_own_group():
    frame = pd.concat([line().assign(y=line()["y"] + 21.3), line(y=364.0)], ignore_index=True)
    frame["site"] = ["north"] * 20 + ["south"] * 20
    frame.loc[9, "site"] = "south"
    fit = robustcore.fit(frame, "y ~ x", by="site")
    assert [(slip.row, slip.cells) for slip in find_slips(fit)] == [(25, {"y": 36.4})]
    assert "would lie on the fit of site north" in row_card(fit, 10).reason
    assert set(row_card(fit, 30).similar) <= {10, *range(21, 41)}
    assert "site" in in_common(fit, [25, 30]).to_frame()["column"].tolist()
    assert "site" not in in_common(fit["south"], [25, 30]).to_frame()["column"].tolist()
    with pytest.raises(InputError, match="not in the group"):
        row_card(fit["north"], 25)


def test_columns_keep_their_order_where_p_underflows():
    frame, rows = noisy(20_000, 2), np.arange(1, 20_000, 4)
    frame.loc[rows - 1] += [2, 20, 0]
    first, second, _ = in_common(robustcore.fit(frame, "y ~ 1", method="ols"), rows).traits
    assert (first.column, first.count, second.p_value) == ("c1", 5000, 0)


def test_the_card_does_not_blame_a_row_for_chance_or_for_the_model():
    y = np.append(np.random.default_rng(3).normal(size=2000).clip(-2.9, 2.9), [3.4, 9.0])
    fit = robustcore.fit({"y": y}, "y ~ 1")
    assert ["may be chance" in row_card(fit, row).reason for row in (2001, 2002)] == [True, False]
    x = np.geomspace(1, 100, 40)
    bent = robustcore.fit({"x": x, "y": x - 0.002 * x**2 + 0.1 * np.resize(WOBBLE, 40)}, "y ~ x")
    assert "fault of the model" in row_card(bent, 40).reason


def test_a_slip_is_found_where_x_is_a_few_whole_numbers():
    y = [10.2, 19.9, 30.1, 93.8, 50.1, 60.2, 69.8, 80.0]
    (slip,) = find_slips(robustcore.fit({"x": range(1, 9), "y": y}, "y ~ x"))
    assert slip.cells == {"y": 39.8}
