"""Each variable's error bar (none, a number, or a column), or else a law of the scatter."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from robustcore.scatter_laws import CONSTANT
from robustgui.sections._fields import make_field
from robustgui.sections._pickers import PICKERS
from robustgui.sections.editors import Editor
from robustgui.state.error_columns import likely_sigmas
from robustgui.state.first_look import numeric_columns
from robustgui.state.relevance import matters
from robustgui.text import tooltip
from robustgui.widgets.basics import (
    ComboBox,
    button,
    column,
    label,
    replace_widget,
    showing_errors_in,
)
from robustgui.widgets.collapsible import CollapsibleGroup
from robustgui.widgets.form import FormLayout
from robustgui.widgets.lines import typed_number

_MOST_VARIABLES = 30
_LESSON = (
    "The standard error of each measurement: choose a column, or type a number. With a σ on a "
    "predictor, distances are no longer vertical: this is an errors-in-variables fit."
)


class SigmaEditor(Editor):
    order, under_text = 40, True
    options = (
        "sigma",
        "scatter",
        "variance_ratio",
        "correlation",
        "absolute_sigma",
        "intrinsic_scatter",
    )

    def build(self) -> None:
        self.pickers: dict[str, ComboBox] = {}
        self._numeric: list[str] = []
        self._known: object = None
        self._likely: dict[str, str] = {}
        self._table, self._rest = QWidget(), FormLayout(wide=True)
        self.fields = [
            PICKERS.get(name, make_field)(self.session, name) for name in self.options[1:]
        ]
        for field in self.fields:
            self._rest.add(field.title, field)
        self.error = label(role="error", wrap=True)
        self.error.hide()
        self._inside = column(self._table, self.error, self._rest, spacing=4)
        self.suggestion = button("Use the error columns", _LESSON, self._accept)
        self.collapsible = CollapsibleGroup("Error bars", _LESSON, self._inside, self.suggestion)
        self.collapsible.toggled.connect(self.refresh)
        self.document.opened.connect(partial(self.collapsible.set_open, False))
        self.body.addWidget(self.collapsible)

    def refresh(self) -> None:
        analysis, spec = self.session.analysis, self.session.analysis.spec
        if spec is None:
            return
        known = spec.columns, analysis.data.columns, id(analysis.data.source)
        if known != self._known:
            self._known, self._numeric = known, numeric_columns(analysis.frame)
            self._likely = likely_sigmas(self._variables(), self._numeric, analysis.sigmas)
            self.pickers = {}
        options, sigmas = analysis.options, analysis.options.sigma or {}
        remark = "ratio" if options.variance_ratio else self._short(", ".join(sigmas))
        remark = remark or (options.scatter if options.scatter != CONSTANT else "") or ""
        self.collapsible.set_remark(remark)
        self.suggestion.setVisible(bool(self._likely) and not remark)
        offer = f"Use {' and '.join(self._likely.values())}"
        self.suggestion.setToolTip(tooltip(f"{offer} as the error bars."))
        offer = offer if offer == self._short(offer) else "Use the σ columns"
        self.suggestion.setText(offer.replace("&", "&&"))
        if not self.collapsible.is_open:
            return
        if not self.pickers:
            self._lay_out()
        for name, picker in self.pickers.items():
            value = sigmas.get(name)
            text = f"{value:.12g}" if isinstance(value, float) else value or ""
            if text != picker.property("shown"):
                picker.setProperty("shown", text)
                picker.set_value(value)
                picker.setEditText(text)
        relevant = matters(analysis)
        for field in self.fields:
            self._rest.show(field, field.spec.name in relevant)
            field.show_value(analysis, getattr(options, field.spec.name))

    def _variables(self) -> list[str]:
        spec = self.session.analysis.valid_spec
        named = (*spec.response_columns, *spec.predictors)
        return [name for name in named if name in self._numeric][:_MOST_VARIABLES]

    def _short(self, text: str, width: int = 130) -> str:
        return self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, width)

    def _lay_out(self) -> None:
        form, used = FormLayout(wide=True), self.session.analysis.valid_spec.columns
        titles = {name or None: name for name in ("", *self._numeric) if name not in used}
        for name in self._variables():
            picker = ComboBox(f"σ of {name}", _LESSON, partial(self._set, name))
            picker.setEditable(True)
            picker.setInsertPolicy(picker.InsertPolicy.NoInsert)
            picker.offer(titles)
            if (line := picker.lineEdit()) is not None:
                line.setPlaceholderText("none")
                line.editingFinished.connect(partial(self._read, name))
            form.add(self._short(f"σ of {name}", 96), picker)
            self.pickers[name] = picker
        self._table = replace_widget(self._inside, self._table, form)

    def _read(self, name: str) -> None:
        picker = self.pickers.get(name)
        if picker is not None and picker.currentText() != picker.property("shown"):
            text = picker.currentText().strip()
            number = None if text in self._numeric else typed_number(text)
            self._set(name, text or None if number is None else number)

    def _set(self, name: str, value: float | str | None) -> None:
        merged = {**(self.session.analysis.options.sigma or {}), name: value}
        self._change({key: item for key, item in merged.items() if item is not None})

    def _accept(self) -> None:
        self._change(dict(self._likely))
        self.collapsible.set_open(True)

    def _change(self, sigmas: dict[str, float | str]) -> None:
        # A ratio stands in for all the σs, and a correlation needs two.
        overruled = ["variance_ratio", *["correlation"] * (len(sigmas) < 2)]
        with showing_errors_in(self.error):
            self.document.set_options("change σ", sigma=sigmas or None, **dict.fromkeys(overruled))
