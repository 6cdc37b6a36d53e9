"""Choosing a curve from the gallery, and the columns that it runs through."""

from functools import partial
from typing import Any

from robustcore import InputError, models
from robustcore.models.language.sketches import sketch_curve
from robustgui.sections.editors import Editor
from robustgui.state.analysis import Analysis
from robustgui.state.curves import curve_columns, suitable_view, with_curve
from robustgui.state.first_look import numeric_columns
from robustgui.state.peaks import peaks_of
from robustgui.state.tool import Tool
from robustgui.widgets.basics import ComboBox, button
from robustgui.widgets.form import FormLayout
from robustgui.widgets.gallery import GalleryBox, Tile

_OWN = ":own"
_OFFERED_TERMS = 8
_SEEDING = "Click the plot where a peak is missing."


def _tiles() -> dict[str, Tile]:
    tiles = {
        name: Tile(curve.title, curve.description, curve.group, partial(sketch_curve, name))
        for name, curve in models.GALLERY.items()
    }
    tip = "Type it below. A name that is no column is a parameter."
    return tiles | {_OWN: Tile("Your own equation", tip, next(iter(tiles.values())).group)}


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
        self.curve = GalleryBox(
            "Curve", "First guesses are found for you.", self._choose_curve, _tiles()
        )
        self.degree = ComboBox("Degree", "The highest power.", lambda n: self._change(degree=n))
        self.up = ComboBox("Curve's y", "The column that runs up.", lambda n: self._change(y=n))
        self.across = ComboBox("Curve's x", "The column across.", lambda n: self._change(x=n))
        self.peaks = ComboBox("Peaks", "How many to fit.", lambda n: self._change(degree=n))
        tip = f"{_SEEDING} Its centre becomes a first guess, under Parameters."
        self.seed = button("Click the plot to add a peak", tip, self._toggle_seeding)
        self.seed.setCheckable(True)
        self.session.tool_changed.connect(self._show_seeding)
        self.document.changed.connect(self._show_seeding)
        self._form = FormLayout()
        parts = {"Curve": self.curve, "Degree": self.degree, "Peaks": self.peaks, "": self.seed}
        parts |= {"y": self.up, "x": self.across}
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
        terms = models.GALLERY[choice.name].terms if choice else None
        for menu in (self.degree, self.peaks):
            self._form.show(menu, terms is not None and terms.title == menu.accessibleName())
            if choice and terms:
                most = min(max(choice.degree + 1, _OFFERED_TERMS), terms.most)
                menu.offer({n: str(n) for n in range(1, most + 1)})
                menu.set_value(choice.degree)
        self._form.show(self.seed, peaks_of(analysis) is not None)
        for menu in (self.up, self.across):
            self._form.show(menu, choice is not None)
        if choice is not None:
            for menu, column in ((self.up, choice.y), (self.across, choice.x)):
                menu.offer({name: name for name in numeric_columns(analysis.frame)})
                menu.set_value(column)

    def _choose_curve(self, name: str) -> None:
        if name == _OWN:
            self.text_wanted.emit()
            return
        if self._choice is None or name != self._choice.name:
            self._change(name=name, degree=2)
        if peaks_of(self.session.analysis):
            self._start_seeding()

    def _toggle_seeding(self) -> None:
        if self.session.tool == Tool.PEAK:
            self.session.set_tool(Tool.SELECT)
        else:
            self._start_seeding()

    def _start_seeding(self) -> None:
        self.session.set_tool(Tool.PEAK)
        self.session.remarked.emit(_SEEDING)

    def _show_seeding(self) -> None:
        if self.session.tool == Tool.PEAK and not peaks_of(self.session.analysis):
            self.session.set_tool(Tool.SELECT)
        self.seed.setChecked(self.session.tool == Tool.PEAK)

    def _change(self, **changes: Any) -> None:
        analysis = self.session.analysis
        try:
            old = self._choice or models.GalleryChoice("", *curve_columns(analysis))
            new = old._replace(**changes)
            if new.x == new.y:  # Choosing the other axis's column swaps the two.
                new = new._replace(x=old.y, y=old.x)
            if new != old:
                self.document.change("change the curve", with_curve(analysis, new))
                view = suitable_view(self.session.analysis, self.document.view, analysis)
                self.document.set_view(log_x=view.log_x)
        except InputError as error:
            self.session.refused.emit(str(error))
        # The gallery may have put another curve in the place of the one chosen.
        self._shown = None
        self.refresh()
