"""The options that hold a value for each response, variable or pair are set by pointing."""

import numpy as np
from pytest import approx

from samples import example


def angles():
    rng, t = np.random.default_rng(0), np.linspace(0, 10, 30)
    az, el = 340 + 4 * t + rng.normal(0, 0.5, 30), 20 + t + rng.normal(0, 0.5, 30)
    return {"t": t, "az": az % 360, "el": el, "my w": rng.uniform(1, 2, 30)}


def choose(app, name, value):
    app.control(name).choose(value)
    app.wait()


def test_each_response_has_its_loss_weights_and_period(app):
    app.load(
        angles(), "az = a + b*t; el = c + d*t", method="m", loss="huber", init={"a": 340, "b": 4}
    )
    app.click(app.control("Advanced"))
    choose(app, "Wrap angles: az", 360.0)
    assert app.fit.coefficients["b"] == approx(4, abs=0.1)
    choose(app, "Loss by response: el", "fair")
    app.type(app.control("Loss by response: el, constants"), "2")
    assert [(r.loss.name, r.loss.constants) for r in app.fit.responses][1] == ("fair", (2,))
    choose(app, "Prior weights: el", "`my w`")
    app.type(app.control("Prior weights: az").lineEdit(), "1 + t")
    assert app.fit.options.weights == {"el": "`my w`", "az": "1 + t"}
    assert app.control("Prior weights: el").currentText() == "my w"
    app.type(app.control("Wrap angles: el").lineEdit(), "-1")
    assert app.fit.options.wrap == {"az": 360}
    assert app.control("Wrap angles: el").parent().parent().error.isVisible()
    app.trigger("undo")
    assert app.control("Prior weights: az").currentText() == ""
    choose(app, "Loss by response: el", None)
    assert app.fit.options.losses is None


def test_one_response_has_one_menu_of_weights(app):
    app.load(angles(), "el ~ t", method="lts", deviation="orthogonal", errors="none")
    app.click(app.control("Advanced"))
    app.control("Variables with error: t").click()
    assert app.fit.options.error_in == ("el",)
    app.set(method="ols")
    choose(app, "Prior weights", "`my w`")
    data = angles()
    slope = np.polyfit(data["t"], data["el"], 1, w=np.sqrt(data["my w"]))[0]
    assert app.fit.coefficients["t"] == approx(slope)


def test_a_correlation_is_typed_beside_its_pair(app):
    app.load(example("pearson_york"), "y ~ x", method="ols", sigma={"x": "sx", "y": "sy"})
    app.click(app.control("Error bars"))
    app.type(app.control("Error correlation: x:y").lineEdit(), "0.3")
    assert app.fit.options.correlation == {"x:y": 0.3}
