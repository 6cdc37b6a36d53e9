"""Names that match a column but for letter case."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from robustcore import InputError, fit
from robustcore.models import evaluate, parse_model

X = np.linspace(1, 10, 12)
LINE = pd.DataFrame({"Dose": X, "Rate": 2 + 3 * X})


def test_a_formula_fits_the_columns_under_their_own_names():
    assert fit(LINE, "rate ~ `DOSE`", method="ols").coefficients == approx(
        {"Intercept": 2, "Dose": 3}
    )
    spec = parse_model("rate ~ dose + log(dose)", LINE)
    assert (spec.responses, spec.terms) == (("Rate",), ("Dose", "log(dose)"))
    assert evaluate("dose > 9.5", LINE).sum() == 1


def test_an_exact_name_wins_and_two_matches_are_refused():
    assert parse_model("y ~ t", ["y", "T", "t"]).predictors == ("t",)
    with pytest.raises(InputError, match="no column 'AB'"):
        parse_model("y ~ AB", ["y", "ab", "Ab"])


def test_an_equation_keeps_such_a_name_as_a_parameter():
    table = LINE.assign(A=1.0, R=X**2)
    found = fit(table, "Rate = a + b*Dose/r", fixed={"r": 2}, method="ols")
    assert found.coefficients == approx({"a": 2, "b": 6, "r": 2})
