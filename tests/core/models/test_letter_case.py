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


@pytest.mark.parametrize(
    ("model", "columns", "used", "parameters"),
    [
        ("Y = a*exp(-k*X) + c", "x y A C", "y x", "a k c"),
        ("y = a + b*x", "A B X Y", "Y X", "a b"),
        ("y = a*X + b*Z + c", "x y z", "y x z", "a b c"),
        ("y = a*x + b*X^2", "x y", "y x", "a b"),
        ("log(Y) = a + b*x + c*z", "x y z", "y x z", "a b c"),
        ("(X - a)^2 + (Y - b)^2 = r^2", "x y R", "x y", "a b r"),
        ("u = a + b*T; v = c + b*T", "u v t", "u t v", "a b c"),
        ("A = a*exp(-k*T)", "A t", "A t", "a k"),
        # These can be fitted as they stand.
        ("y = a*exp(-k*x) + c", "x y A K C", "y x", "a k c"),
        ("y = top/(1 + x/ec50)", "x y EC50", "y x", "top ec50"),
        ("y = a*x + b*(x > t)", "x y T", "y x", "a b t"),
        ("y = (a + b)*x + (a - b)*z", "x y z A", "y x z", "a b"),
        ("y = X*exp(-k*x)", "x y", "y x", "X k"),
    ],
)
def test_an_equation_keeps_the_parameters_that_can_be_fitted(model, columns, used, parameters):
    spec = parse_model(model, columns.split())
    assert (spec.columns, spec.parameters) == (tuple(used.split()), tuple(parameters.split()))


def test_an_equation_says_what_it_made_of_such_a_name():
    found = fit(LINE.assign(A=1.0), "Rate = a + b*dose", method="ols")
    assert found.coefficients == approx({"a": 2, "b": 3})
    assert [w for w in found.warnings if "column" in w] == [
        "'dose' is read as the column 'Dose'. For a parameter, give it another name."
    ]
    kept = fit(LINE.assign(Base=X**2), "Rate = base + b*Dose", method="ols")
    assert kept.coefficients == approx({"base": 2, "b": 3})
    assert "If you mean the column, write Base." in " ".join(kept.warnings)


def test_what_could_be_either_is_refused():
    with pytest.raises(InputError, match="Did you mean the column"):
        fit({"S": X, "v": X / (2 + X), "Km": X**2}, "v = vmax*s/(km + s)")
    with pytest.raises(InputError, match="'r' is read as the column 'R', so it cannot be"):
        fit(LINE.assign(R=X**2), "Rate = a + b*Dose/r", fixed={"r": 8.3})
