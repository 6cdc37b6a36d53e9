"""`--show` for tests, predictions, influence and the fit in plain words."""

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from robustcore import InputError, Options, diagnostics, read_table
from robustcore.diagnostics.uncertainty.prediction import (
    predictors_of,
    read_values,
    sigma_columns_of,
)
from robustcore.exceptions import choose
from robustcore.models import numeric_values
from robustgui.cli.outputs import Fitted, Output


@dataclass(frozen=True)
class Noted:
    """A table, and the sentence that says how it was made."""

    frame: pd.DataFrame
    note: str

    def to_dict(self) -> dict[str, Any]:
        table = self.frame.reset_index(allow_duplicates=True)
        return {"note": self.note, **table.to_dict("list")}

    def __str__(self) -> str:
        table = self.frame.to_string(float_format="{:.6g}".format, na_rep="–")
        return f"{table}\n{self.note}".rstrip()


def _noted(find: Callable[..., Any], **given: Any) -> Callable[[Fitted], Noted]:
    def make(fitted: Fitted) -> Noted:
        found = find(fitted.fit, **given, **_response(fitted, find))
        return Noted(found.to_frame(), found.note)

    return make


def _response(fitted: Fitted, find: Callable[..., Any] | None = None) -> dict[str, Any]:
    if find is not None and "response" not in find.__annotations__:
        return {}
    names = {each.name: at for at, each in enumerate(fitted.fit.responses)}
    name = fitted.arguments.of_response
    return {"response": 0 if name is None else choose("response", name, names)}


def _typed_values(fitted: Fitted) -> dict[str, list[Any]]:
    frame, values = fitted.opened.analysis.frame, {}
    for given in fitted.arguments.at:
        name, equals, text = given.partition("=")
        if not equals or not text.strip():
            raise InputError(f"Write --at as COLUMN=VALUES, such as x=1,2,3, not '{given}'.")
        dates = name in frame and frame[name].dtype.kind == "M"
        values[name] = read_values(fitted.fit, name, text, dates)
    return values


def _predictions(fitted: Fitted) -> pd.DataFrame:
    values: dict[str, Any] = _typed_values(fitted)
    response = _response(fitted)["response"]
    if path := fitted.arguments.new_rows:
        frame = read_table(path).frame
        for name in predictors_of(fitted.fit, response):
            if name not in values and name not in frame:
                raise InputError(f"The new rows have no column '{name}'. Add it, or use --at.")
            values.setdefault(name, frame.get(name))
        for name in sigma_columns_of(fitted.fit, response):
            if name in frame:
                values.setdefault(name, frame[name])
    return diagnostics.predict_at(fitted.fit, values, response=response)


def _sensitivity(fitted: Fitted) -> Noted:
    fit, at = fitted.fit, {}
    for name, values in _typed_values(fitted).items():
        if len(values) != 1:
            raise InputError(f"The added point needs one value of '{name}', not {len(values)}.")
        dated = isinstance(values[0], pd.Timestamp)
        at[name] = float(numeric_values(pd.Series(values))[0]) if dated else values[0]
    at = at or diagnostics.default_position(fit)
    place = {"at": at, **_response(fitted)}
    refits = diagnostics.sensitivity_curve(fit, **place)
    curves = {"refits": refits}
    if diagnostics.has_influence_curve(fit):
        curves["theory"] = diagnostics.influence_curve(fit, residuals=refits.residuals, **place)
    curves["least squares"] = diagnostics.sensitivity_curve(fit, least_squares=True, **place)
    tables = [curve.to_frame().add_suffix(f": {kind}") for kind, curve in curves.items()]
    where = "".join(f" at {name} = {value}" for name, value in at.items())
    return Noted(pd.concat(tables, axis=1), f"Changes from one point added{where}. {refits.note}")


def _influence_map(fitted: Fitted) -> Noted:
    robust, plain = (
        diagnostics.influence_map(fitted.fit, least_squares=each, **_response(fitted))
        for each in (False, True)
    )
    tables = robust.to_frame(), plain.to_frame().add_suffix(": least squares")
    return Noted(pd.concat(tables, axis=1), robust.note)


def _without(fitted: Fitted) -> Noted:
    typed = fitted.arguments.without
    rows = Options().replace(exclude=",".join(typed)).exclude if typed else fitted.fit.outliers
    if rows is None or not len(rows):
        raise InputError("The fit has no outliers. Name the rows to leave out, as --without 1,3.")
    return _noted(diagnostics.without_rows, rows=rows)(fitted)


def _pseudovalues(fitted: Fitted) -> Noted:
    trimmed = fitted.fit.options.errors == "trimmed-jackknife"
    found = diagnostics.resampled(fitted.fit, "trimmed-jackknife" if trimmed else "jackknife")
    return Noted(found.values_frame(), found.note)


def _stem_and_leaf(fitted: Fitted) -> str:
    part = fitted.fit.responses[_response(fitted)["response"]]
    location = fitted.fit.problem.is_location
    found = diagnostics.stem_and_leaf(part.observed if location else part.residuals)
    return f"{found}\n{'Values' if location else 'Residuals'}: {found.note}"


def _add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("for --show")
    help = "Where to predict, or to add the point: x=1,2,3 or x=0:10:2. May be repeated."
    group.add_argument("--at", action="append", default=[], metavar="COLUMN=VALUES", help=help)
    group.add_argument("--new-rows", metavar="FILE", help="A table of rows to predict.")
    help = "The rows for --show without: 1,3,10-12 (default: the outliers)."
    group.add_argument("--without", action="append", default=[], metavar="ROWS", help=help)
    help = "Which of several responses to show (default: the first)."
    group.add_argument("--of-response", metavar="NAME", help=help)


OUTPUTS = [
    Output("words", "The fit in plain words.", lambda it: str(diagnostics.plain_words(it.fit))),
    Output(
        "tests",
        "A type II Wald test for each term.",
        lambda it: it.fit.wald_tests().rename_axis("term"),
    ),
    Output(
        "predictions", "With limits, --at values or for --new-rows.", _predictions, _add_arguments
    ),
    Output("partial", "Partial regression coordinates.", _noted(diagnostics.partial_regression)),
    Output(
        "partial-weighted",
        "The same, weighted by the robust fit.",
        _noted(diagnostics.partial_regression, weighted=True),
    ),
    Output("sensitivity", "The effect of one point added --at a position.", _sensitivity),
    Output("influence", "Each row's one-step influence.", _noted(diagnostics.row_influence)),
    Output("leave-one-out", "Each row's effect, by refitting.", _noted(diagnostics.leave_one_out)),
    Output("without", "The coefficients --without some rows.", _without),
    Output(
        "classical", "Leverage, Cook's distance and kin.", _noted(diagnostics.classical_diagnostics)
    ),
    Output(
        "tuning-path", "Coefficients along the tuning's range.", _noted(diagnostics.tuning_path)
    ),
    Output(
        "breakdown-path",
        "The same, along the breakdown point.",
        _noted(diagnostics.tuning_path, sweep="breakdown"),
    ),
    Output("influence-map", "The effect of a point added anywhere.", _influence_map),
    Output("pseudovalues", "The jackknife's pseudovalues.", _pseudovalues),
    Output(
        "bootstrap", "The bootstrap's percentiles.", _noted(diagnostics.resampled, rule="bootstrap")
    ),
    Output(
        "spread",
        "The residuals' spread against the level, smoothed.",
        lambda it: diagnostics.spread_and_level(it.fit, **_response(it)),
    ),
    Output("stem", "A stem-and-leaf display of the residuals.", _stem_and_leaf),
]
