"""Adjusted observations, and residuals counted by the regions of ψ."""

import argparse

import pandas as pd

from robustcore import diagnostics
from robustcore.exceptions import choose
from robustgui.cli.outputs import Fitted, Output


def _add_group_flag(parser: argparse.ArgumentParser) -> None:
    help = "For --show regions: the column whose values are counted apart. Otherwise, as --by."
    parser.add_argument("--group-by", metavar="COLUMN", help=help)


def _regions(fitted: Fitted) -> pd.DataFrame:
    name, columns = fitted.arguments.group_by, dict(fitted.opened.analysis.frame.items())
    return diagnostics.psi_regions(fitted.fit, choose("column", name, columns) if name else None)


# fmt: off
OUTPUTS = [
    Output("adjusted", "With errors in variables, each row moved onto the model.",
           lambda f: diagnostics.adjustments(f.fit).to_frame()),
    Output("regions", "How many residuals lie in each region of ψ.", _regions, _add_group_flag),
]
