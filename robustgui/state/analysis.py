"""The Analysis: everything that decides the numbers, as one immutable value."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

import robustcore
from robustcore import (
    ERROR_RULES,
    LOSSES,
    METHODS,
    Control,
    Fit,
    FitCache,
    GroupedFit,
    InputError,
    Options,
    models,
)
from robustcore.deferred import pd
from robustcore.keywords import ReadKeywords
from robustcore.models.language.spec import ModelSpec
from robustcore.relevance import applicable, unused_options
from robustcore.tuning import efficiency_range
from robustgui.state.data import Data
from robustgui.state.view import View
from robustgui.text import format_cell

__all__ = ["Analysis", "Pin", "Stamp"]


class Stamp(NamedTuple):
    """What the file system said of a file at one time."""

    inode: int
    size: int
    modified: int


@dataclass(frozen=True, eq=False)
class Pin:
    """A fit kept for comparison, as the analysis that recomputes it."""

    label: str
    analysis: Analysis


@dataclass(frozen=True, eq=False)
class Analysis:
    """Data, exclusions, model and options. Row numbers count from 1; masks are by position."""

    name: str = ""
    data: Data = field(default_factory=Data)
    model: str = ""
    #: Never holds `exclude`, which is `excluded` here.
    options: Options = field(default_factory=Options)
    excluded: tuple[int, ...] = ()
    label_column: str | None = None
    pins: tuple[Pin, ...] = ()
    #: The file that the table came from, how it was read, and what the reader said about it.
    source_path: str = ""
    read_options: ReadKeywords = field(default_factory=ReadKeywords)
    warnings: tuple[str, ...] = ()
    #: An example's sentence on what to look for, and its source.
    note: str = ""
    credit: str = ""
    #: By row, why it was excluded, and why it was edited or added.
    exclusion_reasons: Mapping[int, str] = field(default_factory=dict)
    edit_reasons: Mapping[int, str] = field(default_factory=dict)
    #: The view of the saved file that `analyse` read, which `export` uses unless given another.
    saved_view: View | None = field(default=None, repr=False)
    #: By the sheet's column: its unit, its longer title, and the column that holds its errors.
    units: Mapping[str, str] = field(default_factory=dict)
    labels: Mapping[str, str] = field(default_factory=dict)
    sigmas: Mapping[str, str] = field(default_factory=dict)
    #: The source as it was when read. It is never saved: without it `source_path` is hearsay,
    #: perhaps of a slow or foreign network, and is left alone until the user asks to reload.
    source_stamp: Stamp | None = field(default=None, repr=False)
    #: The `kind` of the Table that was read; not saved.
    source_kind: str = ""
    #: The saved file that `analyse` read.
    saved_at: Path | None = field(default=None, repr=False)

    @property
    def frame(self) -> pd.DataFrame:
        return self.data.frame

    @property
    def method(self) -> str:
        return self.options.method_name

    @cached_property
    def spec(self) -> ModelSpec | None:
        """The parsed model, or None while its text is wrong."""
        try:
            return models.parse_model(self.model, self.data.columns)
        except InputError:
            return None

    @property
    def valid_spec(self) -> ModelSpec:
        """The parsed model, for code that runs only once its text is right."""
        return self.spec or models.parse_model(self.model, self.data.columns)

    @cached_property
    def excluded_mask(self) -> np.ndarray:
        mask = np.zeros(len(self.data), bool)
        rows = np.array(self.excluded, int)
        mask[rows[rows <= len(mask)] - 1] = True
        return mask

    def row_label(self, position: int) -> str:
        """What to call a row: its label, or else its number."""
        if self.label_column in self.frame.columns:
            return format_cell(self.frame[self.label_column].iloc[position]) or str(position + 1)
        return str(position + 1)

    def fit_options(self) -> dict[str, Any]:
        """The keywords for `robustcore.fit(analysis.frame, analysis.model, ...)`."""
        exclude = {"exclude": list(self.excluded)} if self.excluded else {}
        return {**applicable(self.options).to_dict(), **exclude}

    def fit(
        self, control: Control | None = None, cache: FitCache | None = None, **changes: Any
    ) -> Fit | GroupedFit:
        with self.noting_warnings():
            if not self.model and all(models.is_categorical(c) for _, c in self.frame.items()):
                raise InputError(
                    "No column holds numbers, so there is nothing to fit. If one should, look at "
                    "the import options."
                )
            options = self.fit_options() | changes
            return robustcore.fit(self.frame, self.model, control=control, cache=cache, **options)

    @contextmanager
    def noting_warnings(self) -> Iterator[None]:
        """Add the reader's warnings to an InputError as its notes: they often name its cause."""
        try:
            yield
        except InputError as error:
            for warning in self.warnings:
                if warning not in (str(error), *getattr(error, "__notes__", ())):
                    error.add_note(warning)
            raise

    def with_model(self, model: str) -> Self:
        """Set the model's text, dropping settings for names that the new model lacks."""
        changed = replace(self, model=model)
        old, new = self.spec, changed.spec
        if old is None or new is None:
            return changed
        gone = {*old.parameters, *old.columns} - {*new.parameters, *new.columns}
        changes: dict[str, Any] = {}
        for name in ("init", "fixed", "bounds", "sigma", "correlation", "wrap", "losses"):
            entries = getattr(self.options, name) or {}
            kept = {k: v for k, v in entries.items() if not gone & {k, *k.split(":")}}
            if kept != entries:
                changes[name] = kept or None
        if self.options.shared and (old.terms, old.parameters) != (new.terms, new.parameters):
            still = (*new.parameters, *(() if new.parameters else ("Intercept", *new.columns)))
            changes["shared"] = [name for name in self.options.shared if name in still] or None
        if self.options.by in new.columns:
            changes["by"] = None
        if self.options.start is not None and not isinstance(self.options.start, str):
            same = (old.terms, old.parameters) == (new.terms, new.parameters)
            changes |= {} if same else {"start": None}
        if old.kind != new.kind:
            changes["constraints"] = None
        if len(new.equations) > 1 or new.is_implicit:
            changes |= {"scatter": None, "intrinsic_scatter": None}
        return changed.with_options(**changes) if changes else changed

    def replace(self, **changes: Any) -> Self:
        return replace(self, **changes)

    def with_options(self, **changes: Any) -> Self:
        """Set options (None unsets one), dropping older settings that the new ones overrule."""
        overruled: set[str] = set()
        if changes.get("method") in METHODS:
            overruled.update(unused_options(self.options.replace(method=changes["method"])))
            overruled.update(self._unsuited_to(changes["method"]))
        if changes.get("loss") in LOSSES and self.options.efficiency is not None:
            kind = LOSSES[changes["loss"]]
            if not kind.shape or self.options.efficiency <= efficiency_range(kind(kind.shape))[0]:
                overruled.add("efficiency")
        if "loss" in changes or changes.get("efficiency") is not None:
            overruled.add("tuning")
        if changes.get("tuning") is not None:
            overruled.add("efficiency")
        if changes.get("sigma") or changes.get("variance_ratio"):
            overruled.add("scatter")
        if "by" in changes:
            overruled.update(["reference"] if changes["by"] else _OF_GROUPS)
        if "sigma" in changes and not changes["sigma"]:
            overruled.add("intrinsic_scatter")
        excluded = self.excluded
        if "exclude" in changes:
            excluded = tuple(Options(exclude=changes.pop("exclude")).exclude or ())
        options = self.options.replace(**{**dict.fromkeys(overruled), **changes})
        is_left_over = options.errors and "errors" not in changes
        if is_left_over and not ERROR_RULES[str(options.errors)].suits(options):
            options = options.replace(errors=None)
        return replace(self, options=options)._excluding(excluded)

    def _unsuited_to(self, method: str) -> Iterator[str]:
        options = self.options
        if METHODS[method].needs_bounded_loss and not LOSSES[options.loss_name].bounded:
            yield from ("loss", "tuning")
        elif options.replace(method=method).loss_name != options.loss_name:
            yield "tuning"  # The constants were those of the last method's default loss.
        if options.start == method:
            yield "start"

    def with_excluded(self, mask: np.ndarray) -> Self:
        return self._excluding(tuple((np.flatnonzero(mask) + 1).tolist()))

    def _excluding(self, rows: tuple[int, ...]) -> Self:
        """A reason goes with its exclusion, and must not come back with a later one."""
        still = self.exclusion_reasons.keys() & rows if self.exclusion_reasons else ()
        reasons = {row: self.exclusion_reasons[row] for row in sorted(still)}
        return replace(self, excluded=rows, exclusion_reasons=reasons)

    def without_edits(self, mask: np.ndarray | None = None) -> Self:
        """Put moved points back and drop added ones: those in the mask, or all."""
        data, size = self.data, len(self.data.source)
        reset = np.ones(len(data), bool) if mask is None else mask
        kept = ~reset
        kept[:size] = True
        renumbered = np.cumsum(kept)
        cells = {
            (int(renumbered[row - 1]), column): value
            for (row, column), value in data.cells.items()
            if not reset[row - 1]
        }
        data = replace(data, cells=cells, added=int(kept[size:].sum()))

        def moved_up(reasons: Mapping[int, str], stays: np.ndarray) -> dict[int, str]:
            return {int(renumbered[row - 1]): why for row, why in reasons.items() if stays[row - 1]}

        return replace(
            self,
            data=data,
            exclusion_reasons=moved_up(self.exclusion_reasons, kept),
            edit_reasons=moved_up(self.edit_reasons, ~reset),
        ).with_excluded(self.excluded_mask[kept])

    def with_pin(self, label: str) -> Self:
        """Pin the fit as it is now."""
        return replace(self, pins=(*self.pins, Pin(label, replace(self, pins=()))))

    def to_dict(self) -> dict[str, Any]:
        """Everything but the source table, as JSON types."""
        return {
            **{name: getattr(self, name) for name in _TEXT_FIELDS},
            "data": self.data.to_dict(),
            "options": self.options.to_dict(),
            "excluded": list(self.excluded),
            **{name: [*map(list, sorted(getattr(self, name).items()))] for name in _REASONS},
            "read_options": dict(self.read_options),
            "warnings": list(self.warnings),
            **{name: dict(getattr(self, name)) for name in _OF_COLUMNS},
            "pins": [{"label": p.label, "analysis": p.analysis.to_dict()} for p in self.pins],
        }

    @classmethod
    def from_dict(cls, source: pd.DataFrame, saved: Mapping[str, Any]) -> Self:
        return cls(
            **{name: saved[name] for name in _TEXT_FIELDS},
            **{name: saved.get(name, {}) for name in _OF_COLUMNS},
            data=Data.from_dict(source, saved["data"]),
            options=Options(**saved["options"]),
            excluded=tuple(saved["excluded"]),
            exclusion_reasons=dict(saved.get("exclusion_reasons", ())),
            edit_reasons=dict(saved.get("edit_reasons", ())),
            read_options=ReadKeywords(**saved["read_options"]),
            warnings=tuple(saved["warnings"]),
            pins=tuple(
                Pin(p["label"], cls.from_dict(source, p["analysis"])) for p in saved["pins"]
            ),
        )


_OF_GROUPS = ("shared", "group_scale", "reference")
_OF_COLUMNS = ("units", "labels", "sigmas")
_REASONS = ("exclusion_reasons", "edit_reasons")
_TEXT_FIELDS = ("name", "model", "label_column", "source_path", "note", "credit")
