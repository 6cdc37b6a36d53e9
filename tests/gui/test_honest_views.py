"""The window accuses only significant outliers, and offers what the fit offers."""

import numpy as np
import pytest

from robustgui.export.report import html_report
from robustgui.export.rows import row_table
from robustgui.sections.coefficients import CoefficientSection
from robustgui.sections.plain_words import InPlainWords
from samples import noisy_line


def test_a_row_that_chance_explains_is_coloured_but_not_accused(app):
    app.example("stackloss")
    assert 21 in app.fit.outliers and not len(app.fit.significant_outliers)
    result = app.session.result
    assert result.weights[20] < 0.1 and result.worst == []
    assert "outlier" not in app.window.statusBar().summary.text()
    assert "21" not in app.window.findChild(InPlainWords).words.text()
    assert "No row lies further out than chance" in html_report(result)
    table = row_table(result)
    assert table["outlier"][20] and not table["significant_outlier"].any()


def test_significant_outliers_are_named_everywhere(app):
    app.load(noisy_line(30, 2), "y ~ x")
    result = app.session.result
    assert sorted(result.worst) == [0, 1]
    assert "30 rows, 2 outliers" in app.window.statusBar().summary.text()
    assert "ows 1 and 2" in app.window.findChild(InPlainWords).words.text()
    assert "2 rows further out than chance" in html_report(result)
    assert np.flatnonzero(row_table(result)["significant_outlier"]).tolist() == [0, 1]


def test_a_parameter_that_cannot_be_zero_shows_no_test(app):
    app.example("dnase")
    shown = app.window.findChild(CoefficientSection).value[1].fit
    assert shown["p"].isna().to_dict() == {name: name in ("ec50", "hill") for name in shown.index}
    assert np.isnan(app.panel("intervals").value[1].set_index("Term").loc["ec50", "p"])


def test_older_errors_are_replaced_by_one_click(app):
    app.load(noisy_line(12, 1), "y ~ x", errors="lmrob")
    offer = app.control("Use the default intervals")
    app.click(offer)
    assert app.fit.options.errors is None and not offer.isVisible()


def test_errors_that_no_longer_suit_the_loss_or_method_are_dropped(app):
    app.load(noisy_line(20, 1), "y ~ x", method="m", errors="sandwich")
    app.set(loss="absolute")
    assert app.fit.options.errors is None
    app.set(method="mm", errors="lmrob")
    app.set(method="m")
    assert app.fit.options.errors is None


def test_a_polynomial_that_rejects_a_run_says_so_and_one_click_keeps_it(app):
    x = np.repeat(np.geomspace(0.05, 12.5, 8), 2)
    y = 2.3 * x / (4 + x) + 0.01 * np.random.default_rng(0).normal(size=16)
    app.load({"x": x, "y": y}, "y = a + b*x + c*x**2")
    assert "unbroken run" in app.window.findChild(CoefficientSection).warnings.text()
    other = app.fit.alternative.coefficients
    app.click(app.control("Use the other answer"))
    assert app.fit.coefficients == pytest.approx(other) and (app.fit.weights > 0).all()
    app.trigger("undo")
    assert (app.fit.weights == 0).any()


def test_an_excluded_row_is_standardised_by_its_own_weight(app):
    data = noisy_line(20, 1).assign(w=100.0)
    app.load(data, "y ~ x", weights="w", exclude=[1])
    gap = data["y"][0] - app.fit.predict(data[:1])[0]
    assert row_table(app.session.result)["standardized"][0] == pytest.approx(
        10 * gap / app.fit.scale
    )
