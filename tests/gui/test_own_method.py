"""The window treats a user's method as what it declares."""

from dataclasses import replace

import pytest

from robustcore import METHODS
from robustgui.sections.previews.loss import LossPreview


@pytest.mark.parametrize(("objective", "is_least_squares"), [("squares", True), (None, False)])
def test_a_method_that_minimises_squares_is_not_compared_with_itself(
    app, objective, is_least_squares
):
    METHODS["mine"] = replace(METHODS["ols"], name="mine", objective=objective)
    try:
        app.example("stars", method="mine")
        names = [text for text, _ in app.plot.legend.entries]
        assert ("Robust fit" not in names) == is_least_squares
        assert names.count("Least squares") == 1
        assert LossPreview.applies(app.window.session.analysis) == is_least_squares
        app.set(method="ols")
    finally:
        METHODS.pop("mine")
