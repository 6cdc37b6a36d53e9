"""Competing solutions, the way to them, the outlier map, and what a trimmed fit cut."""

import argparse
import shlex

import numpy as np
import pandas as pd

from robustcore import OPTIONS, InputError, diagnostics
from robustcore.exceptions import choose
from robustgui.cli.outputs import Fitted, Output
from robustgui.state.pins import CURRENT, pinned


def _surface(fitted: Fitted) -> pd.DataFrame:
    found = diagnostics.find_solutions(fitted.fit)
    return diagnostics.objective_surface(fitted.fit, found, cells=41).to_frame()


def _solvers(fitted: Fitted) -> pd.DataFrame:
    paths = diagnostics.compare_solvers(fitted.fit)
    rows = [(p.solver, p.steps, p.outcome, *p.coefficients[-1]) for p in paths]
    return pd.DataFrame(rows, columns=["solver", "steps", "outcome", *fitted.fit.names])


def _criteria(fitted: Fitted) -> pd.DataFrame:
    found = diagnostics.compare_centres(fitted.fit)
    return pd.DataFrame({"centre": found.trials, **found.curves})


def _trimming(fitted: Fitted) -> pd.DataFrame:
    found = diagnostics.ordered_deviations(fitted.fit)
    ranks = np.arange(1, len(found.squares) + 1)
    return pd.DataFrame({"rank": ranks, "square": found.squares, "covered": ranks <= found.kept})


def _deviations(fitted: Fitted) -> pd.DataFrame:
    found = diagnostics.deviation_segments(fitted.fit)
    steps = {"across": found.across, "up": found.up}
    return pd.DataFrame({"row": fitted.fit.rows, **steps, "covered": found.covered})


def _add_pin_flag(parser: argparse.ArgumentParser) -> None:
    help = "For --show pins: a fit to compare, as 'method=lts coverage=0.75'. May be repeated."
    parser.add_argument("--pin", action="append", default=[], metavar="SETTINGS", help=help)


def _settings(text: str) -> dict[str, object]:
    try:
        pairs = [word.partition("=")[::2] for word in shlex.split(text)]
    except ValueError:
        raise InputError(f"A quotation mark is not closed in --pin {text}.") from None
    specs = [(choose("option", name.replace("-", "_"), OPTIONS), value) for name, value in pairs]
    return {spec.name: spec.parse([value] if value else []) for spec, value in specs}


def _pins(fitted: Fitted) -> pd.DataFrame:
    analysis = fitted.opened.analysis
    for text in fitted.arguments.pin:
        analysis = analysis.replace(pins=pinned(analysis.with_options(**_settings(text))).pins)
    if not analysis.pins:
        raise InputError("No fit is pinned. Add one, such as --pin method=lts.")
    fits = {CURRENT: fitted.fit} | {pin.label: pin.analysis.fit() for pin in analysis.pins}
    return diagnostics.compare_fits(fits).to_frame()


# fmt: off
OUTPUTS = [
    Output("solutions", "The distinct fits reached from every start.",
           lambda f: diagnostics.find_solutions(f.fit).to_frame()),
    Output("surface", "The objective over a grid of two parameters.", _surface),
    Output("steps", "The coefficients and scale at each step.",
           lambda f: diagnostics.iteration_path(f.fit).to_frame()),
    Output("solvers", "How each solver fares from the same start.", _solvers),
    Output("pins", "The fit beside pinned ones.", _pins, _add_pin_flag),
    Output("outlier-map", "Each row's robust distance, residual and region.",
           lambda f: diagnostics.outlier_map(f.fit).to_frame()),
    Output("centres", "Nine estimates of a location, with their spreads.",
           lambda f: diagnostics.compare_centres(f.fit).to_frame()),
    Output("criteria", "The mean's, LMS's and LTS's spread about trial centres.", _criteria),
    Output("trimming", "A trimmed fit's ordered squared deviations.", _trimming),
    Output("deviations", "Each row's way to a trimmed fit.", _deviations),
    Output("error-curves", "Georgiev's cumulative error curves.",
           lambda f: diagnostics.cumulative_errors(f.fit).to_frame()),
]
