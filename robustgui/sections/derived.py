"""Derived quantities, under the coefficients: the curve's own, and any that the user types."""

from functools import partial
from typing import Any, NamedTuple

import pandas as pd
from PySide6.QtWidgets import QLineEdit

from robustcore import Control
from robustcore.answers.derived import Derived, names_in
from robustcore.answers.quantities import Quantities, attempt
from robustcore.models import quote
from robustgui.sections import ResultSection
from robustgui.solving.result import Result
from robustgui.text import format_estimate, format_number
from robustgui.widgets.basics import (
    button,
    column,
    label,
    row,
    set_help,
    set_text_or_hide,
    showing_errors_in,
)
from robustgui.widgets.collapsible import CollapsibleGroup
from robustgui.widgets.table import Table

_OPEN_SETTING = "derived/open"
_MOST_NAMED, _MOST_REMARKS, _LONGEST_NAME = 30, 4, 14
_LESSON = (
    "An expression of the coefficients, such as log(2)/k, or with a name: ratio = a/b. For a "
    "dose-response curve, any effect, such as EC80. Put `backticks` round a name that is not a "
    "plain word. Press Enter to add it."
)


class _Listing(NamedTuple):
    names: list[str]
    #: By the text that asks for each. Empty while the list is shut.
    found: dict[str, Derived]
    example: str


class DerivedSection(ResultSection):
    """One line until it is opened, or the user asks for a quantity."""

    order = 11

    def build(self) -> None:
        self.table = Table("Derived quantities", most_rows=6)
        self.remarks = label(role="muted", wrap=True)
        self.field = set_help(QLineEdit(), "Add a derived quantity", _LESSON)
        self.field.returnPressed.connect(self._add)
        self.error = label(role="error", wrap=True)
        self.field.textEdited.connect(self.error.hide)
        self.error.hide()
        self.remove = button("Remove", "Take the chosen quantity off the list.", self._remove)
        self.table.selectionModel().selectionChanged.connect(self._offer_removal)
        inside = column(
            self.table, self.remarks, row(self.field, self.remove), self.error, spacing=4
        )
        tip = "Quantities that are computed from the coefficients, with errors and intervals."
        self.group = CollapsibleGroup("Derived", tip, inside)
        self.group.handle.clicked.connect(lambda on: self.document.set_setting(_OPEN_SETTING, on))
        self.body.addWidget(self.group)
        self.document.opened.connect(self._start_afresh)

    def inputs(self, result: Result) -> bool:
        is_asked = bool(result.analysis.options.quantities)
        return bool(self.document.view.settings.get(_OPEN_SETTING, is_asked))

    def compute(self, result: Result, is_open: bool, control: Control) -> Any:
        quantities = Quantities(result.fit)
        own, asked = quantities.listed, result.analysis.options.quantities or ()
        texts = list(dict.fromkeys([*own, *asked]))
        found = {}
        for text in texts if is_open else ():
            control.check()
            found[text] = attempt(partial(_derive, result), text)
        names = [text.partition("=")[0].strip() for text in texts]
        return is_open, _Listing(names, found, _example(result, quantities))

    def draw(self, value: tuple[bool, _Listing]) -> None:
        is_open, listing = value
        assert self.result is not None
        names = ", ".join(listing.names)
        names = names if len(names) <= _MOST_NAMED else f"{names[: _MOST_NAMED - 1]}…"
        self.group.set_remark("" if is_open else names)
        if is_open != self.group.is_open:
            self.group.set_open(is_open)
        found = list(listing.found.values())
        level = f"{100 * self.result.fit.options.level_value:g}% from"
        parts = {"Estimate": "estimate", "±": "std_error", level: "lower", "to": "upper"}
        columns = {title: [getattr(each, part) for each in found] for title, part in parts.items()}
        errors = {
            x: each.std_error for each in found for x in (each.estimate, each.lower, each.upper)
        }
        formats: dict[str, Any] = dict.fromkeys(
            parts, lambda x: format_estimate(x, errors.get(x, 0))
        )
        formats["±"] = lambda x: format_number(x, 2)
        # A name too long for its column is written out below.
        long = [each.name for each in found if len(each.name) > _LONGEST_NAME]
        short = {name: f"({number})" for number, name in enumerate(long, 1)}
        formats["Name"] = lambda name: short.get(name, name)
        written = "; ".join(f"{e.name} = {e.expression}" for e in found if e.name != e.expression)
        frame = pd.DataFrame({"Name": [each.name for each in found], **columns})
        self.table.show_frame(frame, formats, {"Name": written, "±": "Its standard error."})
        self.table.setVisible(bool(found))
        remarks = [
            f"{short.get(each.name, each.name)}: {each.remark.rstrip('.')}."
            for each in found
            if each.remark
        ]
        if (more := len(remarks) - _MOST_REMARKS) > 0:
            remarks[_MOST_REMARKS:] = [f"Export the answers for {more} more remarks."]
        set_text_or_hide(
            self.remarks,
            " ".join([*(f"{mark} is {name}." for name, mark in short.items()), *remarks]),
        )
        self.field.setPlaceholderText(f"Add one, such as {listing.example}")
        self._offer_removal()

    def _start_afresh(self) -> None:
        self.field.clear()
        self.error.hide()

    def _typed(self) -> tuple[str, ...]:
        return self.session.analysis.options.quantities or ()

    def _add(self) -> None:
        if not (text := self.field.text().strip()) or self.result is None:
            return
        with showing_errors_in(self.error):
            _derive(self.result, text)
            asked = dict.fromkeys([*self._typed(), text])
            self.document.set_options("add a derived quantity", quantities=list(asked))
            self.field.clear()

    def _chosen(self) -> list[str]:
        """The selected rows that are the user's own."""
        texts = list(self.value[1].found) if self.value else []
        rows = [index.row() for index in self.table.selectionModel().selectedRows()]
        return [text for at, text in enumerate(texts) if at in rows and text in self._typed()]

    def _offer_removal(self) -> None:
        self.remove.setVisible(bool(self._typed()))
        self.remove.setEnabled(bool(self._chosen()))

    def _remove(self) -> None:
        chosen = self._chosen()
        self.document.set_setting(_OPEN_SETTING, True)
        kept = [text for text in self._typed() if text not in chosen]
        self.document.set_options("remove a derived quantity", quantities=kept)


def _example(result: Result, quantities: Quantities) -> str:
    has_doses, names = quantities.features.find("EC80"), result.fit.names
    if result.groups is not None and len(labels := list(result.groups.fits)) > 1:
        own = [name for name in names if name not in result.groups.shared]
        for name in ["EC50"] if has_doses else own[-1:]:
            return "/".join(_typed_name(name, label) for label in labels[1::-1])
    terms = [quote(name) for name in names]
    return "EC80" if has_doses else "/".join(terms[:2]) if len(terms) > 1 else f"2*{terms[0]}"


def _typed_name(name: str, label: str) -> str:
    return f"{name}[{label}]" if quote(name) == name else quote(f"{name}[{label}]")


def _derive(result: Result, text: str) -> Derived:
    """An expression that names a group, as ec50[B] does, belongs to the groups together."""
    groups, own = result.groups, result.fit.names
    names = () if text in own else names_in(text)
    if groups is not None and any(name.endswith("]") and name not in own for name in names):
        return groups.derive(text)
    return result.fit.derive(text)
