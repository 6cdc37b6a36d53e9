"""The coefficients, robust beside least squares, with their errors, tests and intervals."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTabBar

from robustcore import METHODS, Control, Fit
from robustcore.inference.determination import R_SQUARED_DEFINITION
from robustcore.inference.intervals import IntervalMethod
from robustcore.inference.rules import superseded
from robustcore.notation import needs_exponent
from robustcore.summary import about_errors, about_scatter
from robustgui.sections import ResultSection
from robustgui.solving.result import Result
from robustgui.text import format_estimate, format_number, format_p, tooltip
from robustgui.views.copy_table import copy_table_button
from robustgui.views.group_focus import GroupFocus
from robustgui.widgets.basics import button, label, row, set_help, set_text_or_hide, with_role
from robustgui.widgets.table import Table, copy_rows

_VIEW_SETTING = "coefficients/view"
_ROBUST, _PLAIN = "Robust", "Least sq."
# Two columns have the same heading, which a trailing space tells apart.
_ERROR, _PLAIN_ERROR = "±", "± "
_VIEWS = {
    "Compare": "The coefficients beside those of least squares, with their standard errors.",
    "Tests": "For each coefficient, a test of whether it could be zero.",
    "Intervals": "Confidence intervals. Their level is under Advanced.",
}
_TIPS = {
    _ROBUST: "The coefficient of the robust fit.",
    _PLAIN: "The coefficient of ordinary least squares, for comparison.",
    _ERROR: "Its standard error: how much it would vary from one sample to another.",
    _PLAIN_ERROR: "The standard error of least squares, which outliers can inflate or shrink.",
    "t": "The coefficient divided by its standard error.",
    "p": "The chance of a t this far from zero, were the true coefficient zero.",
}
_MOST_WARNINGS = 4


class _Account(NamedTuple):
    fit: pd.DataFrame
    comparison: pd.DataFrame | None
    summary: str
    note: str
    warnings: tuple[str, ...]


class CoefficientSection(ResultSection):
    order, title, shows_samples = 10, "Coefficients", True
    without_fit = "There is no fit yet."

    def build(self) -> None:
        self.views = with_role(set_help(QTabBar(), "What the table shows"), "views")
        self.views.setDrawBase(False)
        for name, tip in _VIEWS.items():
            self.views.setTabToolTip(self.views.addTab(name), tooltip(tip))
        self.views.currentChanged.connect(lambda at: self.document.set_setting(_VIEW_SETTING, at))
        copy = button("Copy", "Copy every column, in full precision, for a spreadsheet.", self.copy)
        self.table = Table("Coefficients", most_rows=8)
        self.summary = label(wrap=True)
        self.summary.setToolTip(
            tooltip(f"The scale is the typical size of a residual. R² is {R_SQUARED_DEFINITION}")
        )
        self.note = label(role="muted", wrap=True)
        self.warnings = label(role="warning", wrap=True)
        self.warnings.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.body.setSpacing(4)
        self.body.addWidget(GroupFocus(self.session))
        self.body.addLayout(row(self.views, None, copy, copy_table_button(self.session), spacing=0))
        self.update_errors = button(
            "Use the default intervals",
            "They hold their level on few rows, and follow a curve's shape.",
            self._use_default_errors,
        )
        self.other_answer = button("Use the other answer", "", self._use_other_answer)
        offers = (self.update_errors, self.other_answer)
        for part in (self.table, self.summary, self.note, offers[0], self.warnings, offers[1]):
            self.body.addWidget(part)
        for offer in offers:
            offer.hide()

    def inputs(self, result: Result) -> tuple[int, int]:
        view = self.document.view
        shown = view.settings.get(_VIEW_SETTING, 0)
        response = min(view.response, len(result.fit.responses) - 1)
        return response, shown if shown in range(len(_VIEWS)) else 0

    def compute(self, result: Result, inputs: tuple[int, int], control: Control) -> Any:
        fit, (response, view) = result.fit, inputs
        plain = None if METHODS[fit.method].is_least_squares else result.least_squares
        summary = "…" if result.sampled else _measures(fit, response)
        if plain is not None and not result.sampled:
            summary += f" · least sq. {_measures(plain, response, named=False)}"
        if not result.provisional and (scatter := about_scatter(fit)):
            summary += f"\n{scatter}"
        if result.sampled:
            note = "Provisional: from a sample of the rows."
        elif result.provisional and not result.n_pending:
            note = f"Provisional: continued from the last fit. {fit.error_caveat or ''}"
        elif result.errors_pending:
            note = "The standard errors follow, by resampling."
        else:
            note = about_errors(fit)
        warnings = tuple(dict.fromkeys((*fit.warnings, *result.analysis.warnings)))
        return view, _Account(_frame(fit), plain and _frame(plain), summary, note, warnings)

    def draw(self, value: tuple[int, _Account]) -> None:
        view, account = value
        assert self.result is not None
        own, plain = account.fit, account.comparison
        name = _PLAIN if METHODS[self.result.fit.method].is_least_squares else _ROBUST
        level = f"{100 * self.result.fit.options.level_value:g}% from"
        columns = {"Term": own.index, name: own["estimate"]}
        if view == 2:
            columns |= {level: own["lower"], "to": own["upper"]}
        elif view == 1 or plain is None:
            columns |= {_ERROR: own["std error"], "t": own["t"], "p": own["p"]}
        else:
            columns |= {
                _ERROR: own["std error"],
                _PLAIN: plain["estimate"],
                _PLAIN_ERROR: plain["std error"],
            }
        # Each value is shown to the digits that its own error can bear, in its row's notation.
        tables = [own] if plain is None else [own, plain]
        exponents = [
            needs_exponent(each) for each in zip(*(t["estimate"] for t in tables), strict=True)
        ]
        styles = {
            value: (error, exponent)
            for table in tables
            for part in ("std error", "estimate", "lower", "upper")
            for value, error, exponent in zip(
                table[part], table["std error"], exponents, strict=True
            )
        }
        unknown = np.nan, None
        formats: dict[str, Any] = dict.fromkeys(
            (_ROBUST, _PLAIN, level, "to"), lambda x: format_estimate(x, *styles.get(x, unknown))
        )
        formats |= dict.fromkeys(
            (_ERROR, _PLAIN_ERROR), lambda x: format_number(x, 2, styles.get(x, unknown)[1])
        )
        formats |= {"t": lambda x: format_number(x, 3), "p": format_p}
        frame = pd.DataFrame({title: np.asarray(values) for title, values in columns.items()})
        self.table.show_frame(frame, formats, _TIPS)
        self.views.blockSignals(True)
        self.views.setCurrentIndex(view)
        self.views.blockSignals(False)
        self.summary.setText(account.summary)
        set_text_or_hide(self.note, account.note)
        more = len(account.warnings) - _MOST_WARNINGS
        shown = [*account.warnings[:_MOST_WARNINGS], *([f"… and {more} more."] if more > 0 else [])]
        set_text_or_hide(self.warnings, "\n\n".join(shown))
        self.warnings.setToolTip(tooltip(" ".join(account.warnings)) if more > 0 else "")
        # Its start would be every group's.
        other = None if self.result.groups else self.result.fit.alternative
        self.other_answer.setVisible(other is not None)
        self.other_answer.setToolTip(tooltip(other.summary if other else ""))
        self.update_errors.setVisible(bool(superseded(self.result.analysis.options)))

    def _use_default_errors(self) -> None:
        older = superseded(self.session.analysis.options)
        self.document.set_options("use the default intervals", **dict.fromkeys(older))

    def _use_other_answer(self) -> None:
        result = self.result
        # The answer belongs to the fit on show, which the document may have left behind.
        if result and result.analysis is self.session.analysis and result.fit.alternative:
            self.document.set_options("use the other answer", **result.fit.alternative.changes)

    def copy(self) -> None:
        account: _Account = self.value[1]
        frame = account.fit
        if account.comparison is not None:
            frame = frame.join(account.comparison.add_prefix("least squares "))
        copy_rows([["term", *frame.columns], *frame.itertuples()])
        self.session.remarked.emit("The coefficients are copied.")


def _frame(fit: Fit) -> pd.DataFrame:
    frame = fit.to_frame()
    frame.loc[frame.index.isin(fit.never_zero), ["t", "p"]] = np.nan
    if fit.interval_method == IntervalMethod.RANK:
        frame["t"] = np.nan
    return frame


def _measures(fit: Fit, response: int, named: bool = True) -> str:
    part = fit.responses[response]
    texts = {"Scale": format_number(part.scale, 3)}
    if np.isfinite(part.r_squared):
        texts["R²"] = f"{part.r_squared:.3f}"
    return ", ".join(f"{name} {text}" if named else text for name, text in texts.items())
