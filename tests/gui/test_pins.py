import pytest

from robustgui.state.analysis import Analysis


def test_a_pinned_fit_stays_on_the_plot_and_in_the_table(app):
    app.example("stars", method="lts", resamples=10)
    a, b = app.fit.coefficients.values()
    app.trigger("pin")
    app.set(method="ols")
    assert "1: LTS" in [text for text, _ in app.plot.legend.entries]
    assert app.count_color(app.plot, 0, near=((6.1 - a) / b, 6.1), tolerance=90) > 3
    panel = app.panel("Pinned fits")
    table = panel.table.frame.set_index("")
    assert table.loc["log_temp", "1: LTS"].startswith(f"{b:.3f} ±")
    assert table.loc["log_temp", "Current"].startswith("−0.4133")
    app.click(panel.back)
    assert app.fit.coefficients["log_temp"] == pytest.approx(b)
    app.click(panel.unpin)
    assert not [key for key in app.plot.marks if key.startswith("pins")]
    assert "1: LTS" not in panel.table.frame


def test_pins_keep_their_own_rows_and_survive_saving(app):
    app.example("stars", method="ols", exclude=[11, 20, 30, 34])
    panel = app.panel("Pinned fits")
    app.click(panel.pin)
    app.set(exclude=None)
    app.click(panel.pin)
    analysis = app.session.analysis
    app.document.open(Analysis.from_dict(analysis.data.source, analysis.to_dict()))
    app.wait()
    assert [(pin.label, len(pin.fit.rows)) for pin in app.session.result.pinned] == [
        ("1: OLS, without 4 rows", 43),
        ("2: OLS", 47),
    ]
