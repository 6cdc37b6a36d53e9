"""Choosing a linear model's response and predictors by pointing."""

from functools import partial
from itertools import combinations, islice

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QMenu

from robustcore import InputError, models
from robustgui.sections.editors import Editor
from robustgui.state.analysis import Analysis
from robustgui.state.first_look import first_analysis, numeric_columns
from robustgui.text import unquoted
from robustgui.widgets.basics import ComboBox, button, label, row, set_help
from robustgui.widgets.checklist import Checklist
from robustgui.widgets.form import FormLayout

_TRANSFORMS = {
    "Logarithm": "log({})",
    "Square": "I({}**2)",
    "Square root": "sqrt({})",
    "Reciprocal": "I(1/{})",
}
_MOST_OFFERED = 30


class FormulaEditor(Editor):
    order, kind = 10, "Linear"
    tooltip = "A sum of terms, each with a coefficient: lines, planes, polynomials and groups."

    @classmethod
    def applies(cls, analysis: Analysis) -> bool:
        return analysis.valid_spec.kind == "formula"

    @classmethod
    def first_model(cls, analysis: Analysis) -> Analysis:
        spec = analysis.spec
        if spec is None:
            return analysis.with_model(first_analysis("", analysis.frame).model)
        response = (spec.response_columns or spec.predictors[::-1])[0]
        terms = [models.quote(name) for name in spec.predictors if name != response]
        return analysis.with_model(models.write_formula(models.quote(response), terms))

    def build(self) -> None:
        self._parts: tuple[str, tuple[str, ...], bool] = "", (), True
        self._offered: object = None
        self.response = ComboBox("Response", "The quantity to explain.", self._choose_response)
        self.predictors = set_help(
            Checklist(),
            "Predictors",
            "Tick what may explain the response. Tick nothing to estimate its centre alone.",
        )
        self.predictors.ticked.connect(self._tick)
        self.more = button(
            "More terms…",
            "Transforms, interactions, and whether to have an intercept.",
            self._offer,
        )
        self.document.opened.connect(self.predictors.filter.clear)
        form = FormLayout()
        form.add("Response", self.response)
        self.body.addLayout(form)
        heading = row(label("Predictors", "field"), self.predictors.filter, None, self.more)
        heading.setStretch(1, 100)
        self.body.addLayout(heading)
        self.body.addWidget(self.predictors)
        self.body.addWidget(self.predictors.grip)
        self.body.setSpacing(2)

    def refresh(self) -> None:
        analysis, spec = self.session.analysis, self.session.analysis.spec
        wanted = analysis.model, analysis.data.columns, id(analysis.data.source)
        if wanted == self._offered or (spec is not None and not self.applies(analysis)):
            return
        if spec is not None:
            self._parts = spec.responses[0], spec.terms, spec.has_intercept
        elif self.session.result is None:
            self._parts = "", (), True
        self._offered = wanted
        response, terms, _ = self._parts
        self._numeric = [models.quote(name) for name in numeric_columns(analysis.frame)]
        self.response.offer({text: unquoted(text) for text in (*self._numeric, response) if text})
        self.response.set_value(response)
        left = spec.response_columns if spec is not None else ()
        columns = [models.quote(name) for name in analysis.data.columns if name not in left]
        listed = [*(term for term in terms if term not in columns), *columns]
        self.predictors.offer({text: unquoted(text) for text in listed}, terms)

    def terms_menu(self) -> QMenu:
        response, terms, intercept = self._parts
        menu = QMenu(self)
        constant = menu.addAction("Intercept", lambda: self._write(response, terms, not intercept))
        constant.setCheckable(True)
        constant.setChecked(intercept)
        menu.addSeparator()
        spec = self.session.analysis.spec
        left = [models.quote(name) for name in spec.response_columns] if spec else []
        others = [name for name in self._numeric if name not in left][:_MOST_OFFERED]
        added = {
            f"{title} of": [form.format(n) for n in others] for title, form in _TRANSFORMS.items()
        }
        pairs = combinations([term for term in terms if ":" not in term and "*" not in term], 2)
        added["Interaction of"] = [":".join(pair) for pair in islice(pairs, _MOST_OFFERED)]
        for title, texts in added.items():
            offers = {text: (response, (*terms, text)) for text in texts if text not in terms}
            self._submenu(menu, title, offers)
        forms = ("{}", "log({})", "log10({})", "sqrt({})")
        texts = [form.format(name) for name in left[:1] for form in forms]
        self._submenu(
            menu, "Response as", {text: (text, terms) for text in texts if text != response}
        )
        return menu

    def _submenu(
        self, menu: QMenu, title: str, offers: dict[str, tuple[str, tuple[str, ...]]]
    ) -> None:
        submenu = menu.addMenu(title)
        submenu.setEnabled(bool(offers))
        for text, parts in offers.items():
            submenu.addAction(
                unquoted(text).replace("&", "&&"), partial(self._write, *parts, self._parts[2])
            )

    def _offer(self) -> None:
        menu = self.terms_menu()
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.popup(self.more.mapToGlobal(QPoint(0, self.more.height())))

    def _choose_response(self, text: str) -> None:
        response, terms, intercept = self._parts
        kept = [term for term in terms if not self._columns(text) & self._columns(term)]
        if terms and not kept and response and response != text:
            kept = [response]  # Choosing the only predictor swaps the axes.
        self._write(text, tuple(kept), intercept)

    def _columns(self, term: str) -> set[str]:
        names = self.session.analysis.data.columns
        try:
            return set(models.parse_model(f"`#` ~ {term}", [*names, "#"]).predictors)
        except InputError:
            return set()

    def _tick(self, term: str) -> None:
        response, terms, intercept = self._parts
        others = tuple(each for each in terms if each != term)
        self._write(response, others if term in terms else (*others, term), intercept)

    def _write(self, response: str, terms: tuple[str, ...], intercept: bool) -> None:
        analysis = self.session.analysis
        response = response or next(iter(self._numeric), "y")
        text = models.write_formula(response, terms, intercept or not terms)
        if text != analysis.model:
            self.document.change("change the model", analysis.with_model(text))
