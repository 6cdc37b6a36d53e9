"""Choosing a curve from the gallery, and the columns that it runs through."""

from typing import Any

from robustcore import InputError, models
from robustgui.sections.editors import Editor
from robustgui.state.analysis import Analysis
from robustgui.state.curves import curve_columns, with_curve
from robustgui.state.first_look import numeric_columns
from robustgui.widgets.basics import ComboBox
from robustgui.widgets.form import FormLayout

_OWN = ":own"
_OFFERED_DEGREES = 8
_ON_LOG_DOSES = "dose-response"


class CurveEditor(Editor):
    order, kind = 20, "Curve or equation"
    tooltip = "A curve from the gallery, or equations of your own with named parameters."

    @classmethod
    def applies(cls, analysis: Analysis) -> bool:
        return analysis.valid_spec.kind == "equations"

    @classmethod
    def first_model(cls, analysis: Analysis) -> Analysis:
        return with_curve(analysis, models.GalleryChoice("polynomial", *curve_columns(analysis)))

    def build(self) -> None:
        self._choice: models.GalleryChoice | None = None
        self._shown: object = None
        self.curve = ComboBox("Curve", "First guesses are found for you.", self._choose_curve)
        titles = {name: curve.title for name, curve in models.GALLERY.items()}
        tips = {name: curve.description for name, curve in models.GALLERY.items()}
        tips[_OWN] = "Type it below. A name that is no column is a parameter."
        self.curve.offer(titles | {_OWN: "Your own equation"}, tips)
        self.degree = ComboBox("Degree", "The highest power.", lambda n: self._change(degree=n))
        self.up = ComboBox("Curve's y", "The column that runs up.", lambda n: self._change(y=n))
        self.across = ComboBox("Curve's x", "The column across.", lambda n: self._change(x=n))
        self._form = FormLayout()
        parts = {"Curve": self.curve, "Degree": self.degree, "y": self.up, "x": self.across}
        for title, part in parts.items():
            self._form.add(title, part)
        self.body.addLayout(self._form)

    def refresh(self) -> None:
        analysis = self.session.analysis
        wanted = analysis.model, analysis.data.columns, id(analysis.data.source)
        if wanted == self._shown or analysis.spec is None or not self.applies(analysis):
            return
        self._shown = wanted
        choice = self._choice = models.recognise_curve(analysis.spec, analysis.frame)
        self.curve.set_value(choice.name if choice else _OWN)
        self._form.show(self.degree, choice is not None and choice.name == "polynomial")
        for menu in (self.up, self.across):
            self._form.show(menu, choice is not None)
        if choice is not None:
            self.degree.offer(
                {n + 1: str(n + 1) for n in range(max(choice.degree, _OFFERED_DEGREES))}
            )
            self.degree.set_value(choice.degree)
            for menu, column in ((self.up, choice.y), (self.across, choice.x)):
                menu.offer({name: name for name in numeric_columns(analysis.frame)})
                menu.set_value(column)

    def _choose_curve(self, name: str) -> None:
        if name == _OWN:
            self.text_wanted.emit()
            return
        self._change(name=name)
        if name == _ON_LOG_DOSES:
            self.document.set_view(log_x=True)

    def _change(self, **changes: Any) -> None:
        analysis = self.session.analysis
        try:
            old = self._choice or models.GalleryChoice("", *curve_columns(analysis))
            new = old._replace(**changes)
            if new.x == new.y:  # Choosing the other axis's column swaps the two.
                new = new._replace(x=old.y, y=old.x)
            if new != old:
                self.document.change("change the curve", with_curve(analysis, new))
        except InputError as error:
            self.session.refused.emit(str(error))
            self._shown = None
            self.refresh()
