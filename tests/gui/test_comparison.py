"""Method comparison, nested models and the forward search, in the window and its exports."""

import json
import runpy

import numpy as np
from pytest import approx

import robustcore
from robustcore import diagnostics
from robustgui.cli import main
from robustgui.export import analyse, python_script, result_of
from robustgui.export.report import html_report
from robustgui.files.saving import load
from robustgui.state.examples import examples
from samples import STACK_LOSS, example

TWO, STACK = (str(examples()[key].path) for key in ("two_methods", "stackloss"))


def shown(capsys, *words):
    assert main(["fit", *words, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_a_comparison_shows_only_when_it_is_asked_for(app):
    app.load(example("two_methods"), "new ~ reference")
    assert "identity" not in app.plot.marks
    assert "Method comparison" not in html_report(app.session.result)
    panel = app.panel("Method comparison")
    assert app.plot.marks["identity"].xs == approx(app.plot.marks["identity"].ys)
    app.type(panel.levels, "100, abc")
    assert "as numbers" in app.refusals.pop()
    app.type(panel.levels, "100, 200")
    a, b = app.fit.coefficients.values()
    table = panel.table.frame.set_index("")
    assert float(table.loc["Bias at 200", "Estimate"]) == approx(a + 200 * (b - 1), rel=1e-3)
    assert "Bias at 200" in html_report(app.session.result)
    app.example("stars")
    assert not panel.applies(app.session.result) and "identity" not in app.plot.marks


def test_the_bland_altman_plot_draws_the_limits_and_selects(app):
    app.load(example("two_methods"), "new ~ reference", method="ols")
    panel, differences = app.panel("Bland–Altman"), example("two_methods").eval("new - reference")
    limits = differences.mean() + np.array([-1.96, 1.96]) * differences.std()
    assert panel.plot.marks["limits"].ys == approx(limits, rel=1e-3)
    app.drag(panel.plot, (60, 35), (240, 58))
    assert app.selected == [14]
    app.click(panel.controls["percent"], panel.controls["percent"].rect().center() / 4)
    assert "%" in panel.plot.y_axis.title


def test_a_comparison_is_saved_and_scripted(tmp_path, capsys):
    saved, script = tmp_path / "a.rfit", tmp_path / "a.py"
    flags = ["--variance-ratio", "1", "--decision-levels", "100", "200"]
    files = ["--save", str(saved), "--script", str(script)]
    found = shown(capsys, TWO, "new ~ reference", *flags, *files, "--show", "method-comparison")
    assert load(saved).analysis.options.decision_levels == (100, 200)
    bias = found["method_comparison"]["bias"][1]
    assert bias["level"] == 200
    runpy.run_path(str(script))
    assert f"{bias['upper']:.6g}" in capsys.readouterr().out


def test_a_pinned_model_is_tested_or_told_why_not(app):
    app.example("stackloss", method="ols")
    app.trigger("pin")
    panel = app.panel("Pinned fits")
    assert not panel.caption.text()
    app.document.change("drop terms", app.session.analysis.with_model("stack_loss ~ air_flow"))
    app.wait()
    assert "F(2, 17) = 6.67, p = 0.0073" in panel.caption.text()  # R's anova.
    assert "F(2, 17) = 6.67" in html_report(app.session.result)
    app.set(exclude=[3])
    assert "only one fit has row 3" in panel.caption.text()


def test_nested_models_on_the_command_line_and_in_the_script(tmp_path, capsys):
    pins = ["stack_loss ~ air_flow", "fixed=water_temp=0 fixed=acid_conc=0"]
    pins += ["stack_loss = a + b*air_flow", "model='stack_loss ~ log(air_flow)' method=lad"]
    flags = [word for pin in pins for word in ("--pin", pin)]
    found = shown(capsys, STACK, STACK_LOSS, "--method", "ols", "--show", "nested", *flags)[
        "nested"
    ]
    assert found["p"] == approx([0.0072808] * 3, rel=1e-4) and "not nested" in found["note"]
    analysis = analyse(STACK, STACK_LOSS, method="ols").with_pin("all")
    exec(python_script(analysis.with_model("stack_loss ~ air_flow")), {})
    assert "F(2, 17) = 6.67" in capsys.readouterr().out


def test_brushing_the_forward_search_selects_rows(app, capsys):
    app.example("hbk")
    panel, planted = app.panel("Forward search"), [*range(1, 11)]
    app.drag(panel.residuals, (45, 12), (55, 22))
    assert app.selected == planted
    app.drag(panel.steps, (54.5, 0.9), (57.5, 4))
    search = panel.value.search
    assert app.selected == np.setdiff1d(search.subset(58), search.subset(55)).tolist()
    app.click(panel.select)
    assert app.selected == planted
    panel.controls["paths"].choose("X3")
    app.wait()
    assert panel.coefficient.marks["path"].ys[-1] == approx(0.3833, abs=1e-4)  # R's lm.
    found = shown(
        capsys, str(examples()["hbk"].path), "Y ~ X1 + X2 + X3", "--show", "forward-search"
    )
    assert found["forward_search"]["outliers"] == planted


def test_each_group_is_compared_as_if_alone(tmp_path, capsys):
    data, path = example("two_methods").assign(site=["a", "b"] * 30), tmp_path / "sites.csv"
    data.to_csv(path, index=False)
    alone = [robustcore.fit(data[1::2], m, method="ols") for m in ("new ~ reference", "new ~ 1")]
    expected = diagnostics.nested_test(*alone)
    flags = [str(path), "new ~ reference", "--by", "site", "--method", "ols", "--pin", "new ~ 1"]
    assert shown(capsys, *flags, "--show", "nested")["nested"]["b"]["F"] == approx(
        [expected.statistic]
    )
    assert main(["fit", *flags, "--shared", "Intercept", "--show", "nested"]) == 2
    assert "no parameter shared" in capsys.readouterr().err
    options = {"by": "site", "method": "ols", "decision_levels": [100]}
    analysis = analyse(data, "new ~ 1", **options).with_pin("flat").with_model("new ~ reference")
    report = html_report(result_of(analysis))
    assert report.count("Bias at 100") == 2 and report.count("is a special case") == 2
    exec(python_script(analysis), {})
    printed = capsys.readouterr().out
    assert printed.count("bias at 100") == 2 and str(expected) in printed
