"""A curve's parameters: first guesses, fixed values, bounds, and constraints among them."""

from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QGridLayout, QWidget

from robustcore import InputError, models
from robustgui.sections.editors import Editor
from robustgui.state.analysis import Analysis
from robustgui.widgets.basics import column, label, replace_widget, set_help, showing_errors_in
from robustgui.widgets.collapsible import CollapsibleGroup
from robustgui.widgets.lines import NumberEdit, TextListEdit

_HEADINGS = ("", "Guess", "Fix", "Min", "Max")
_NAME_WIDTH = 58


class _Row(NamedTuple):
    guess: NumberEdit
    fixed: QCheckBox
    low: NumberEdit
    high: NumberEdit


class ParameterEditor(Editor):
    order, under_text = 30, True
    options = ("init", "fixed", "bounds", "constraints")

    @classmethod
    def applies(cls, analysis: Analysis) -> bool:
        return bool(analysis.valid_spec.parameters)

    def build(self) -> None:
        self.rows: dict[str, _Row] = {}
        self._table = QWidget()
        self.constraints = TextListEdit(
            "Constraint",
            "An exact equation among the parameters. Empty the line to remove it.",
            "Add a constraint, such as a + b = 1",
        )
        self.constraints.changed.connect(self._constrain)
        self.error = label(role="error", wrap=True)
        self.error.setAccessibleName("What is wrong with the parameters")
        self.error.hide()
        self._inside = column(self._table, self.error, self.constraints, spacing=3)
        tip = "First guesses, fixed values, bounds and constraints. None is needed as a rule."
        self.collapsible = CollapsibleGroup("Parameters", tip, self._inside)
        self.collapsible.toggled.connect(self.refresh)
        self.document.opened.connect(partial(self.collapsible.set_open, False))
        self.body.addWidget(self.collapsible)

    def refresh(self) -> None:
        analysis = self.session.analysis
        if analysis.spec is None or not self.applies(analysis):
            return
        options = analysis.options
        counts = {name: len(getattr(options, name) or ()) for name in self.options}
        self.collapsible.set_remark(f"{sum(counts.values())} set" * any(counts.values()))
        if self.collapsible.is_open:
            if tuple(self.rows) != analysis.spec.parameters:
                self._lay_out(analysis.spec.parameters)
            fixed, estimates = options.fixed or {}, self._estimates()
            for name, row in self.rows.items():
                row.guess.show_value(fixed.get(name, (options.init or {}).get(name)))
                row.guess.set_hint(estimates.get(name))
                row.fixed.setChecked(name in fixed)
                limits = (options.bounds or {}).get(name, (None, None))
                for field, value in zip((row.low, row.high), limits, strict=True):
                    field.show_value(value)
            self.constraints.show_lines(options.constraints or ())
        self._draw_guess()

    def _estimates(self) -> dict[str, float]:
        result = self.session.result
        same = result is not None and result.analysis.model == self.session.analysis.model
        return result.fit.coefficients if result and same else {}

    def _lay_out(self, names: tuple[str, ...]) -> None:
        grid = QGridLayout()
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(2)
        for at, (heading, stretch) in enumerate(zip(_HEADINGS, (0, 3, 0, 2, 2), strict=True)):
            grid.addWidget(label(heading, "muted"), 0, at, Qt.AlignmentFlag.AlignHCenter)
            grid.setColumnStretch(at, stretch)
        self.rows = {name: self._make_row(name) for name in names}
        for line, (name, row) in enumerate(self.rows.items(), 1):
            short = self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideRight, _NAME_WIDTH)
            for at, part in enumerate((set_help(label(short), name, name), *row)):
                grid.addWidget(part, line, at)
        self._table = replace_widget(self._inside, self._table, grid)

    def _make_row(self, name: str) -> _Row:
        row = _Row(
            NumberEdit(
                f"Guess for {name}",
                "Where the search starts; it is drawn as you type, or press ↑ and ↓. In grey: the "
                "present estimate.",
            ),
            set_help(QCheckBox(), f"Fix {name}", "Hold the parameter at the value beside it."),
            NumberEdit(f"Least {name}", "A lower bound."),
            NumberEdit(f"Most {name}", "An upper bound."),
        )
        row.guess.textChanged.connect(self._draw_guess)
        row.fixed.clicked.connect(partial(self._apply, name))
        for field in (row.guess, row.low, row.high):
            field.entered.connect(partial(self._apply, name))
        return row

    def _apply(self, name: str, *_: object) -> None:
        row, options = self.rows[name], self.session.analysis.options
        with showing_errors_in(self.error):
            guess, limits = row.guess.value(), (row.low.value(), row.high.value())
            held = row.fixed.isChecked()
            if held and guess is None:
                guess = float(f"{self._estimates().get(name, 0):.6g}")
            entries: dict[str, Any] = {"init": None if held else guess}
            entries["fixed"] = guess if held else None
            entries["bounds"] = None if limits == (None, None) else limits
            changes = {}
            for option, value in entries.items():
                merged = {**(getattr(options, option) or {}), name: value}
                changes[option] = {k: v for k, v in merged.items() if v is not None} or None
            self.document.set_options(f"change the parameter {name}", **changes)

    def _constrain(self, texts: tuple[str, ...]) -> None:
        self.document.set_options("change the constraints", constraints=texts or None)

    def _draw_guess(self, *_: object) -> None:
        """Parameters with no guess stand at their estimates, so that one can be tried alone."""
        spec, typed = self.session.analysis.spec, {}
        if self.collapsible.is_open and spec is not None and tuple(self.rows) == spec.parameters:
            for name, row in self.rows.items():
                with suppress(InputError):
                    if (value := row.guess.value()) is not None:
                        typed[name] = value
        guessed = any(not self.rows[name].fixed.isChecked() for name in typed)
        values = dict.fromkeys(self.rows, 1.0) | self._estimates() | typed
        trial = models.Trial(spec, values) if guessed and spec else None
        if trial != self.session.overlays.get("guess"):
            self.session.set_overlay("guess", trial)
