"""Long columns are read as arrays; they must give what their cells give one by one."""

import numpy as np
import pandas as pd
import pytest

from robustcore import Control
from robustcore.reading import read_text
from robustcore.reading.numbers import read_number, read_numbers

SHAPES = [
    *("#", "#,###", "-#.###", "#,###.##", "##.###,#", "(###)", "$#,###", "##.# %", "−# ###,##"),
    *("#e#", "#.#E-#", "## m2", "#x10^#", ".###", "#'###-", "#.##############", "#" * 17, "a#"),
]


@pytest.mark.parametrize("thousands", [None, ",", ""])
def test_numbers(thousands):
    random = np.random.default_rng(1)
    texts = [
        "".join(str(random.integers(10)) if sign == "#" else sign for sign in shape)
        for shape in SHAPES * 100
    ]
    together = read_numbers(texts, Control(), thousands)
    point, comma, units = zip(*(read_number(text, thousands) for text in texts), strict=True)
    np.testing.assert_array_equal(together.point, point)
    np.testing.assert_array_equal(together.comma, comma)
    assert together.units == {at: unit for at, unit in enumerate(units) if unit}


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M:%S.%f",
        "%d/%m/%Y %H:%M:%S,%f",
        "%m/%d/%Y %I:%M:%S.%f %p",
        "%a, %d %b %Y %H:%M:%S.%f %z",
    ],
)
def test_dates(form):
    moments = pd.to_datetime(np.random.default_rng(2).integers(0, 2e15, 3000), unit="us")
    texts = moments.tz_localize("UTC").tz_convert("America/St_Johns") if "%z" in form else moments
    table = read_text("t\tv\n" + "".join(f"{text}\t1\n" for text in texts.strftime(form)))
    np.testing.assert_array_equal(table.frame["t"], moments)


@pytest.mark.parametrize("cell", ["2021-02-29 10:00", "2021-02-01 10:61", "2021-02-01 25:00"])
def test_an_impossible_date_among_its_like_is_named(cell):
    table = read_text("t,v\n" + "2021-02-01 10:00,1\n" * 3 + f"{cell},2\n")
    assert table.frame["t"].isna().tolist() == [False, False, False, True]
    assert cell in table.warnings[0]
