"""`robustgui fit`, and starting the window from a terminal."""

import json
import os
import subprocess
import sys

import pytest
from PySide6.QtGui import QImage

from robustcore import OPTIONS
from robustgui.cli import main
from robustgui.state.examples import examples

FILE = str(examples()["stackloss"].path)
MODEL = "stack_loss ~ air_flow + water_temp + acid_conc"


def fitted(capsys, *flags):
    assert main(["fit", FILE, MODEL, "--json", *flags]) == 0
    return json.loads(capsys.readouterr().out)


def without_display(tmp_path, *arguments):
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    environment = {name: value for name, value in os.environ.items() if name not in hidden}
    environment["ROBUSTGUI_HOME"] = str(tmp_path)
    command = [sys.executable, *arguments]
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)


def test_flags_reach_the_fit(capsys):
    # MASS: rlm(stack.loss ~ ., stackloss).
    found = fitted(capsys, "--method", "m", "--loss", "huber", "--tuning", "1.345")
    assert list(found["coefficients"].values()) == pytest.approx(
        [-41.0265, 0.8294, 0.9261, -0.1278], abs=2e-4
    )


def test_lists_may_be_spaced_or_negative(capsys):
    flags = "--method m --loss hampel --tuning 2 4 8 --start -40,1,1,0 --exclude 1,3-4"
    options = fitted(capsys, *flags.split())["options"]
    assert (options["tuning"], options["start"], options["exclude"]) == (
        [2, 4, 8],
        [-40, 1, 1, 0],
        [1, 3, 4],
    )


def test_a_flag_that_the_method_does_not_read_is_reported(capsys):
    assert "does not use coverage" in fitted(capsys, "--coverage", "0.75")["warnings"][0]


def test_quantiles_match_qqnorm(capsys):
    shown = fitted(capsys, "--show", "quantiles")["quantiles"]
    # R: range(qnorm(ppoints(21))). Row 21 has the lowest residual, and row 4 the highest.
    assert (shown["expected"][20], shown["expected"][3]) == pytest.approx((-1.980752, 1.980752))


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["fit", FILE], "Give a model"),
        (["fit", FILE, "stack_loss ~ airflow"], "Did you mean 'air_flow'?"),
        (["fit", FILE, MODEL, "--efficiency", "95"], "between 0 and 1"),
        (["fit", FILE, MODEL, "--efficiency", "0.9", "--tuning", "3"], "either"),
        (["fit", FILE, MODEL, "--show", "quantile"], "Did you mean 'quantiles'?"),
        (["fit", FILE, MODEL, "--colour"], "--colour"),
        (["--example", "star"], "Did you mean 'stars'?"),
    ],
)
def test_bad_input_exits_with_one_line(capsys, words, cause):
    assert main(words) == 2
    out, error = capsys.readouterr()
    assert not out and error.count("\n") == 1 and cause in error


def test_every_option_is_a_flag(capsys):
    with pytest.raises(SystemExit):
        main(["fit", "--help"])
    text = capsys.readouterr().out
    assert all(f"--{name.replace('_', '-')}" in text for name in OPTIONS)


def test_fitting_loads_no_widgets(tmp_path):
    script = (
        "import sys; from robustgui.cli import main; "
        f"sys.exit(main(['fit', {FILE!r}, {MODEL!r}]) or 'PySide6.QtWidgets' in sys.modules)"
    )
    assert without_display(tmp_path, "-c", script).returncode == 0


@pytest.mark.skipif(sys.platform != "linux", reason="Other systems always have a display.")
def test_with_no_display_it_points_to_fit(tmp_path):
    done = without_display(tmp_path, "-m", "robustgui", FILE)
    assert done.returncode == 2
    assert "no display" in done.stderr and "robustgui fit" in done.stderr


def test_a_screenshot_shows_the_rejected_row(tmp_path):
    path = tmp_path / "out.png"
    done = without_display(
        tmp_path, "-m", "robustgui", FILE, MODEL, "--theme", "light", "--screenshot", str(path)
    )
    assert (done.returncode, done.stderr) == (0, "")
    image = QImage(str(path))
    middle = ((x, y) for x in range(300, 1000, 2) for y in range(150, 420, 2))
    assert sum(image.pixelColor(*at).name() == "#c8201c" for at in middle) > 8


def test_predictions_take_a_sigma_from_the_new_rows_or_say_that_they_lack_one(tmp_path, capsys):
    (data := tmp_path / "data.csv").write_text(
        "x,y,s\n1,1.1,1\n2,1.8,2\n3,3.3,3\n4,3.7,4\n5,5.4,5\n"
    )
    (new := tmp_path / "new.csv").write_text("x,s\n2,100\n2,1000\n")
    flags = ["--method", "ols", "--sigma", "y=s", "--absolute-sigma", "--show", "predictions"]

    def shown(*more):
        assert main(["fit", str(data), "y ~ x", *flags, *more]) == 0
        return capsys.readouterr().out

    assert "assume its median, 3" in shown("--at", "x=2")
    assert "'s'" in json.loads(shown("--at", "x=2", "--json"))["predictions"]["note"]
    for more in (["--new-rows", str(new)], ["--at", "x=2", "--at", "s=100,1000"]):
        found = json.loads(shown(*more, "--json"))["predictions"]
        assert "note" not in found
        assert found["predict_upper"] == pytest.approx([2 + 196, 2 + 1960], rel=1e-3)


def test_smdm_is_a_method_of_the_command_line(capsys):
    # R: lmrob with the setting KS2014.
    assert fitted(capsys, "--method", "smdm")["scale"] == pytest.approx(2.880646, rel=1e-3)
