"""A flag that has no effect says so.

A flag of an output is idle if nothing has read it, so a new one needs no entry here. An option is
always read, and is idle if the method ignores it or if `_NEEDS` says that the fit cannot use it.
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from robustcore import METHODS, OPTIONS, InputError, Options, Table, models, read_table
from robustcore.estimators.m_estimate import chosen_loss
from robustcore.inference import resamples_errors
from robustcore.losses import Absolute
from robustcore.models.language.linearity import linear_parts
from robustcore.reading import READ_OPTIONS
from robustcore.relevance import about_unused, unused_options
from robustgui.cli.arguments import Arguments
from robustgui.state.analysis import Analysis
from robustgui.state.relevance import errors_in_variables

__all__ = ["idle_flags", "idle_options", "repeated_flags"]

#: The kinds of option that gather their values when the flag is repeated.
_GATHERING = ("mapping", "numbers", "integers", "rows", "texts", "flag")
_MOST_BYTES_READ_TWICE = 10_000_000


@dataclass(frozen=True)
class _Run:
    """What decides whether an option can matter."""

    analysis: Analysis
    arguments: Arguments

    @property
    def options(self) -> Options:
        return self.analysis.options

    @property
    def has_window(self) -> bool:
        return self.arguments.peek("show") is None

    @property
    def shown(self) -> list[str]:
        return [n.strip() for each in self.arguments.peek("show") or () for n in each.split(",")]

    def writes(self, *kinds: str) -> bool:
        return any(map(self.arguments.peek, kinds))

    @property
    def is_curved(self) -> bool:
        analysis, spec = self.analysis, self.analysis.valid_spec
        if not spec.formula and not all(linear_parts(each.right) for each in spec.equations):
            return True
        is_plain = not errors_in_variables(analysis)
        return not is_plain and models.prepare(analysis.frame, spec.text, self.options).is_curved

    @property
    def bootstraps(self) -> bool:
        return resamples_errors(self.options) and "jackknife" not in str(self.options.errors)

    @property
    def searches(self) -> bool:
        """Whether the method or its start draws subsets at random."""
        method, start = METHODS[self.analysis.method], self.options.start
        if start is None and method.takes_start and "seed" not in method.options:
            return chosen_loss(self.options).redescends or bool(self.options.losses)
        is_named = isinstance(start, str) and start in METHODS and "start" in method.options
        return "seed" in method.options or (is_named and "seed" in METHODS[str(start)].options)

    @property
    def reweights(self) -> bool:
        return self.options.loss != Absolute.name or bool(self.options.losses)

    @property
    def is_median_slope(self) -> bool:
        """Whether it is a line from ranked slopes, which only several predictors make iterative."""
        analysis = self.analysis
        is_ranked = METHODS[analysis.method].rank_test is not None
        return is_ranked and models.prepare(analysis.frame, analysis.model, self.options).is_line

    @property
    def uses_common_loss(self) -> bool:
        names = {each.name for each in self.analysis.valid_spec.equations}
        return not names <= set(self.options.losses or ())


def _read_without(name: str, analysis: Analysis) -> Table | None:
    """The file as it is read without an option; None if that fails, or would take long."""
    path = Path(analysis.source_path)
    if not path.is_file() or path.stat().st_size > _MOST_BYTES_READ_TWICE:  # Or is a pipe.
        return None
    others: dict[str, Any] = {**analysis.read_options, name: None}
    try:
        return read_table(path, **others)
    except InputError:
        return None


def _changes_reading(name: str, run: _Run) -> bool:
    """Whether the reader has a use for an option, though it might have guessed the same."""
    analysis = run.analysis
    table = _read_without(name, analysis)
    if table is None or getattr(table.understood, name) is not None:
        return True
    is_same = table.frame.equals(analysis.data.sheet) and table.warnings == analysis.warnings
    return not is_same or table.frame.attrs != analysis.data.sheet.attrs


def _is_for(kinds: tuple[str, ...], name: str, run: _Run) -> bool:
    return run.analysis.source_kind in kinds or _changes_reading(name, run)


_REWEIGHTS = (
    "the absolute loss is minimised exactly, without reweighting",
    lambda run: run.reweights,
)
_COMMON = "every response has a loss of its own", lambda run: run.uses_common_loss
#: For a flag, why it may be idle, and the test of whether it is not.
_NEEDS: dict[str, tuple[str, Callable[[_Run], object]]] = {
    "loss": (
        _COMMON[0],
        lambda run: run.uses_common_loss or METHODS[run.analysis.method].has_s_stage,
    ),
    "tuning": _COMMON,
    "efficiency": _COMMON,
    "scale": _REWEIGHTS,
    "start": _REWEIGHTS,
    "solver": _REWEIGHTS,
    "max_iterations": (
        "this fit is found without iteration",
        lambda run: run.reweights and not run.is_median_slope,
    ),
    "absolute_sigma": ("no σ is given", lambda run: run.options.sigma or run.options.weights),
    "metric": ("no predictor has a σ", lambda run: errors_in_variables(run.analysis)),
    "seed": (
        "nothing is drawn at random",
        lambda run: run.searches or run.bootstraps or run.shown or run.has_window or run.is_curved,
    ),
    "resamples": (
        "the standard errors do not come from a bootstrap; add --errors bootstrap",
        lambda run: run.bootstraps or "bootstrap" in run.shown,
    ),
    "level": (
        "with --errors none there are no intervals",
        lambda run: run.options.errors != "none" or run.shown or run.options.intrinsic_scatter,
    ),
    "interval": (
        "it is for the intervals of a curve's parameters",
        lambda run: run.options.errors != "none" and run.is_curved,
    ),
    "init": (
        "a model that is linear in its parameters needs no first guesses",
        lambda run: run.is_curved or run.options.constraints or run.options.wrap,
    ),
    "decision_levels": (
        "it is for a line such as y ~ x, with --show method-comparison or --report",
        lambda run: _compares_methods(run),
    ),
    "sheet": (
        "it is for a workbook",
        lambda run: run.analysis.source_kind == "sheet" and _changes_reading("sheet", run),
    ),
    "encoding": ("this format has an encoding of its own", partial(_is_for, ("text",), "encoding")),
    "delimiter": ("it is for a text file", lambda run: run.analysis.source_kind in ("text", "")),
    # A typed format itself warns of this option, and of the others that place a table.
    "column_widths": ("it is for a text file", lambda run: run.analysis.source_kind != "sheet"),
    **{
        name: ("no number is written as text", partial(_is_for, ("text", "sheet"), name))
        for name in ("decimal", "thousands")
    },
    "table": (
        "there is only one table to read, or its rows are marked",
        partial(_changes_reading, "table"),
    ),
    "missing": ("no further cell holds such a value", partial(_changes_reading, "missing")),
    "not_missing": ("no such number was in doubt", partial(_changes_reading, "not_missing")),
    "time_format": ("no column holds times like 12:30", partial(_changes_reading, "time_format")),
    "date_order": (
        "no column holds dates",
        lambda run: any(kind.kind == "M" for kind in run.analysis.data.source.dtypes),
    ),
    "panel": (
        "it chooses what --plot or --report draws",
        lambda run: run.has_window or run.writes("plot", "report"),
    ),
}


def _compares_methods(run: _Run) -> bool:
    from robustcore.diagnostics.uncertainty.method_comparison import why_no_comparison

    is_wanted = "method-comparison" in run.shown or run.writes("report", "script", "save", "plot")
    if not (is_wanted or run.has_window) or len(run.analysis.valid_spec.predictors) != 1:
        return False
    analysis = run.analysis
    return not why_no_comparison(models.prepare(analysis.frame, analysis.model, run.options))


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _purpose(arguments: Arguments, name: str) -> str:
    """The first sentence of a flag's help."""
    return arguments.helps[name].partition(". ")[0].rstrip(".") + "."


def repeated_flags(arguments: argparse.Namespace) -> list[str]:
    """A sentence for each flag that holds one value, but was given several."""
    assert isinstance(arguments, Arguments)
    sentences = []
    for name, times in arguments.typed.items():
        value, option = arguments.peek(name), OPTIONS.get(name) or READ_OPTIONS.get(name)
        gathers = option.kind in _GATHERING if option else isinstance(value, list | bool)
        if times > 1 and not gathers:
            sentences.append(f"{_flag(name)} was given {times} times: only the last has effect.")
    return sentences


def idle_options(arguments: argparse.Namespace, analysis: Analysis) -> list[str]:
    """A sentence for each option that was typed, but that this analysis cannot use."""
    assert isinstance(arguments, Arguments)
    unused = [name for name in unused_options(analysis.options) if name in arguments.typed]
    sentences, run = (
        [about_unused(analysis.options, unused)] * bool(unused),
        _Run(analysis, arguments),
    )
    for name, (reason, is_needed) in _NEEDS.items():
        try:
            if name in arguments.typed and name not in unused and not is_needed(run):
                sentences.append(f"{_flag(name)} has no effect: {reason}.")
        except InputError:
            continue  # The fit itself will say what is wrong.
    return sentences


def idle_flags(arguments: argparse.Namespace, analysis: Analysis) -> list[str]:
    """A sentence for each flag that had no effect. Call it once every output has been made."""
    assert isinstance(arguments, Arguments)
    unread = (n for n in arguments.typed if n not in {*arguments.were_read, *_NEEDS, "json"})
    return [
        *repeated_flags(arguments),
        *idle_options(arguments, analysis),
        *(
            f"{_flag(name)} has no effect: no output here uses it. {_purpose(arguments, name)}"
            for name in unread
        ),
    ]
