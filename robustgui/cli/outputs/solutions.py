"""Competing solutions, the way to them, the outlier map, and what a trimmed fit cut."""

import argparse
import shlex
from functools import lru_cache

import numpy as np
import pandas as pd

from robustcore import OPTIONS, Fit, GroupedFit, InputError, NotApplicable, diagnostics
from robustcore.exceptions import choose
from robustgui.cli.outputs import Fitted, Output
from robustgui.state.analysis import Analysis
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
    help = (
        "For --show pins or nested: a fit to compare, as 'method=lts coverage=0.75', fixed=c=0, "
        "or a model such as 'y ~ x'. May be repeated."
    )
    parser.add_argument("--pin", action="append", default=[], metavar="SETTINGS", help=help)


def _pinned(analysis: Analysis, text: str) -> Analysis:
    """The analysis that a --pin describes: by a model, by settings, or by both with model=."""
    name = text.partition("=")[0].strip().replace("-", "_")
    is_response = name in analysis.data.columns and name not in OPTIONS
    if "~" in name or is_response or name.endswith((")", "`")):
        return analysis.with_model(text)
    try:
        pairs = [word.partition("=")[::2] for word in shlex.split(text)]
    except ValueError:
        raise InputError(f"A quotation mark is not closed in --pin {text}.") from None
    texts: dict[str, list[str]] = {}
    for name, value in pairs:
        if name == "model":
            analysis = analysis.with_model(value)
        else:
            spec = choose("option", name.replace("-", "_"), OPTIONS)
            texts.setdefault(spec.name, []).extend([value] if value else [])
    return analysis.with_options(**{name: OPTIONS[name].parse(texts[name]) for name in texts})


@lru_cache(maxsize=1)  # With --by, it is wanted again for each group.
def _fit_pins(analysis: Analysis, texts: tuple[str, ...]) -> dict[str, Fit | GroupedFit]:
    for text in texts:
        analysis = analysis.replace(pins=pinned(_pinned(analysis, text)).pins)
    if not analysis.pins:
        raise InputError("No fit is pinned. Add one, such as --pin method=lts.")
    return {pin.label: pin.analysis.fit() for pin in analysis.pins}


def _pinned_fits(fitted: Fitted) -> dict[str, Fit]:
    analysis, fits = fitted.opened.analysis, {}
    for label, found in _fit_pins(analysis, tuple(fitted.arguments.pin)).items():
        if not isinstance(found, GroupedFit):
            fits[label] = found
            continue
        # Its groups that have rows in common with the fit: with the same --by, just the one.
        for group, part in found.fits.items():
            if np.isin(part.rows, fitted.fit.rows).any():
                is_same = found.options.by == analysis.options.by
                fits[label if is_same else f"{label}: {group}"] = part
    return fits


def _pins(fitted: Fitted) -> pd.DataFrame:
    return diagnostics.compare_fits({CURRENT: fitted.fit} | _pinned_fits(fitted)).to_frame()


def _nested(fitted: Fitted) -> pd.DataFrame:
    rows, notes = {}, []
    for label, fit in _pinned_fits(fitted).items():
        try:
            found = diagnostics.nested_test(fitted.fit, fit)
        except NotApplicable as refusal:
            notes.append(f"{label}: {refusal}")
            continue
        larger = "current" if found.first_is_larger else "pinned"
        rows[label] = (
            fit.model,
            larger,
            found.test,
            found.statistic,
            found.df,
            found.df_resid,
            found.p,
        )
        notes += [f"{label}: {found.note}"] * bool(found.note)
    if not rows:
        raise NotApplicable(" ".join(notes))
    columns = ["model", "larger", "test", "F", "df", "df_resid", "p"]
    table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="pin"), columns)
    table.attrs["note"] = " ".join(notes)
    return table


# fmt: off
OUTPUTS = [
    Output("solutions", "The distinct fits reached from every start.",
           lambda f: diagnostics.find_solutions(f.fit).to_frame()),
    Output("surface", "The objective over a grid of two parameters.", _surface),
    Output("steps", "The coefficients and scale at each step.",
           lambda f: diagnostics.iteration_path(f.fit).to_frame()),
    Output("solvers", "How each solver fares from the same start.", _solvers),
    Output("pins", "The fit beside pinned ones.", _pins, _add_pin_flag),
    Output("nested", "A test of the model against each pinned one that is nested.", _nested),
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
