"""Turns a file into an analysis, for the window and the command line alike. No Qt.

Each Opener declared in this package is used for its suffixes; any other file is read as a table.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import robustcore
from robustcore import Control, InputError, Table
from robustcore.reading import read_text
from robustcore.reading.formats.recognition import SUFFIXES
from robustgui.discovery import value_registry
from robustgui.files.stamps import stamp_of
from robustgui.state.analysis import Analysis
from robustgui.state.changes import with_given_reasons
from robustgui.state.conditions import rows_where
from robustgui.state.curves import suitable_view, with_named_curve
from robustgui.state.examples import Example
from robustgui.state.first_look import first_analysis
from robustgui.state.stacking import with_stack_options
from robustgui.state.view import View

__all__ = [
    "OPENERS",
    "TABLES",
    "Opened",
    "Opener",
    "open_data",
    "open_example",
    "open_file",
    "open_table",
    "open_text",
]


@dataclass(frozen=True)
class Opened:
    """What reading a file gave: an analysis, and how to show it."""

    analysis: Analysis
    view: View = field(default_factory=View)
    #: Where the analysis is saved, if the file was a saved analysis.
    path: Path | None = None
    #: The reader's Table, if the file was a table.
    table: Any = None
    #: A mask over the rows.
    selection: Any = None
    #: Whether this is in no file as it stands, as with pasted data or recovered work.
    modified: bool = False

    def with_model(self, model: str | None, options: Mapping[str, Any]) -> "Opened":
        """Besides a fit's options, `derive` maps new columns' names to their expressions,
        `curve` names one from the gallery, and `exclude_where` is a condition on the rows.
        `stack` and `stack_names` stack columns first, and `reasons` says why rows are excluded."""
        with self.analysis.noting_warnings():
            return self._with_model(model, dict(options))

    def _with_model(self, model: str | None, options: dict[str, Any]) -> "Opened":
        reasons = options.pop("reasons", None)
        analysis = with_stack_options(self.analysis, model, options)
        for name, expression in options.pop("derive", {}).items():
            analysis = analysis.replace(data=analysis.data.with_derived(name, expression))
        if "curve" in options:
            analysis = with_named_curve(analysis, options.pop("curve"))
        condition = options.pop("exclude_where", None)
        analysis = analysis.with_options(**options) if options else analysis
        if condition is not None:
            matching = rows_where(condition, analysis.frame)
            analysis = analysis.with_excluded(analysis.excluded_mask | matching)
        analysis = with_given_reasons(analysis, self.analysis, reasons)
        view = suitable_view(analysis, self.view, self.analysis)
        differs = self.path is not None and analysis is not self.analysis
        return replace(self, analysis=analysis, view=view, modified=self.modified or differs)


@dataclass(frozen=True)
class Opener:
    """A reader for the files with certain suffixes."""

    title: str
    suffixes: tuple[str, ...]
    #: Called as read(path, control, **read_options), on a background thread.
    read: Callable[..., Opened]


def open_table(path: Path, control: Control | None = None, **read_options: Any) -> Opened:
    """Read a table, and choose a first model for it."""
    stamp = stamp_of(path)  # First, so that what is written during the reading counts as new.
    table = robustcore.read_table(path, control=control, **read_options)
    analysis = _analysis_of(table).replace(source_path=str(path.resolve()), source_stamp=stamp)
    return Opened(analysis, table=table)


def open_text(text: str, control: Control | None = None, **read_options: Any) -> Opened:
    """Open pasted text."""
    table = read_text(text, control=control, **read_options)
    return Opened(_analysis_of(table), table=table, modified=True)


def _analysis_of(table: Table) -> Analysis:
    warnings = tuple(dict.fromkeys(table.warnings))
    return first_analysis(table.name, table.frame, warnings, table.sigmas).replace(
        read_options=table.options.to_dict(),
        units=table.units,
        labels=table.labels,
        source_kind=table.kind,
    )


#: For any file that no other opener claims.
TABLES = Opener("Tables", SUFFIXES, open_table)
OPENERS = value_registry("opener", __name__, Opener, "title")


def open_file(path: Path, control: Control | None = None, **read_options: Any) -> Opened:
    """Open a file with the opener for its suffix, or else as a table."""
    return _opener_of(path).read(path, control, **read_options)


def open_data(path: Path, control: Control | None = None, **read_options: Any) -> Opened:
    """Open a file for its table alone, which an analysis is then applied to."""
    if _opener_of(path) is not TABLES:
        raise InputError(f"'{path.name}' is a saved analysis. Choose a file of data.")
    return open_table(path, control, **read_options)


def _opener_of(path: Path) -> Opener:
    return next((o for o in OPENERS.values() if path.suffix.lower() in o.suffixes), TABLES)


def open_example(example: Example, control: Control | None = None) -> Opened:
    """Open a bundled example, with its own model, options and view."""
    analysis = open_table(example.path, control).analysis.replace(
        name=example.name,
        model=example.model,
        label_column=example.label_column,
        note=example.sentence,
        credit=example.credit,
    )
    return Opened(analysis.with_options(**example.options), View.from_dict(example.view))
