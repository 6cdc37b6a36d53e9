"""The axis on which the command line draws a curve."""

import numpy as np
import pandas as pd
import pytest

from robustgui.cli import main
from robustgui.files.openers import open_file

DOSES = np.repeat(np.logspace(-3, 3, 7), 2)


@pytest.fixture
def assay(tmp_path):
    y = 100 / (1 + DOSES) + np.random.default_rng(0).normal(size=len(DOSES))
    pd.DataFrame({"dose": DOSES, "log": np.log10(DOSES), "y": y}).to_csv(tmp_path / "a.csv")
    return tmp_path / "a.csv"


@pytest.mark.parametrize(
    ("model", "curve", "is_log"),
    [
        ("y ~ dose", "dose-response", True),
        ("y ~ dose", "dose-response-5", True),
        ("y = bottom + (top - bottom)/(1 + (dose/ic50)^n)", None, True),
        ("y ~ log", "dose-response", False),
        ("y ~ dose", "rise", False),
    ],
)
def test_a_curve_in_dose_opens_on_a_logarithmic_axis(assay, model, curve, is_log):
    assert (
        open_file(assay).with_model(model, {"curve": curve} if curve else {}).view.log_x == is_log
    )


def test_the_plot_has_a_tick_for_each_decade(assay, qapp, capsys):
    plot = assay.with_suffix(".svg")
    assert (
        main(["fit", str(assay), "y ~ dose", "--curve", "dose-response", "--plot", str(plot)]) == 0
    )
    assert all(f">{tick}<" in plot.read_text("utf-8") for tick in ("0.01", "0.1", "10"))
