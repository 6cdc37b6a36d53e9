"""The estimator: a few controls at first sight, and every other option under Advanced."""

from robustcore import METHODS, OPTIONS
from robustgui.sections import ControlSection
from robustgui.sections._fields import Field, MethodField, make_field
from robustgui.sections._pickers import PICKERS
from robustgui.sections._sliders import SLIDERS
from robustgui.sections.editors import EDITORS
from robustgui.solving.solver import ErrorSource
from robustgui.state.analysis import Analysis
from robustgui.state.relevance import matters
from robustgui.widgets.basics import button, label, set_text_or_hide
from robustgui.widgets.collapsible import CollapsibleGroup
from robustgui.widgets.form import FormLayout

_FIRST = ("method", "loss", "efficiency", "tuning", "breakdown", "coverage", "deviation", "trim")
#: These ask for answers, and are set where the answers are shown.
_IN_PANELS = {"quantities", "unknowns", "unknown_rows", "unknown_id", "decision_levels"}


def _at_first_sight(analysis: Analysis) -> set[str]:
    own = METHODS[analysis.method].options
    # A method with an efficiency to choose uses the breakdown point only for its start.
    return {"method", *own.intersection(_FIRST)} - ({"breakdown"} if "efficiency" in own else set())


class EstimatorSection(ControlSection):
    order, title = 20, "Estimator"

    def build(self) -> None:
        self._plain, self._rest = FormLayout(), FormLayout(wide=True)
        self.first: dict[str, Field] = {}
        self.advanced: dict[str, Field] = {}
        for name in _FIRST:
            self._add(name, self.first, self._plain)
        self.error = label(role="error", wrap=True)
        self.reset = button(
            "Reset", "Put the advanced options back to their defaults.", self._reset
        )
        self.collapsible = CollapsibleGroup(
            "Advanced", "Every other option.", self._rest, self.reset
        )
        self.collapsible.toggled.connect(self._disclose)
        self.body.addLayout(self._plain)
        self.body.addWidget(self.error)
        self.body.addWidget(self.collapsible)
        self.body.setSpacing(3)
        self._changed: list[str] = []

    def refresh(self) -> None:
        analysis, solver = self.session.analysis, self.session.solver
        set_text_or_hide(
            self.error, str(solver.error) if solver.error_source is ErrorSource.ESTIMATOR else None
        )
        if analysis.spec is None:
            self._show(self.first, self._plain, {"method"} if self.session.result is None else None)
            return
        relevant, first = matters(analysis), _at_first_sight(analysis)
        editors = (editor for editor in EDITORS.values() if editor.applies(analysis))
        rest = (
            relevant - first - _IN_PANELS - {name for editor in editors for name in editor.options}
        )
        self._show(self.first, self._plain, relevant & first)
        if self.collapsible.is_open:
            self._show(self.advanced, self._rest, rest)
        self._changed = [name for name in rest if getattr(analysis.options, name) is not None]
        self.collapsible.set_remark(f"{len(self._changed)} set" * bool(self._changed))
        self.reset.setVisible(bool(self._changed))

    def _add(self, name: str, fields: dict[str, Field], form: FormLayout) -> None:
        kind = MethodField if name == "method" else (SLIDERS | PICKERS).get(name, make_field)
        fields[name] = kind(self.session, name)
        form.add(fields[name].title, fields[name])

    def _show(self, fields: dict[str, Field], form: FormLayout, names: set[str] | None) -> None:
        analysis = self.session.analysis
        for name, field in fields.items():
            if names is not None:
                form.show(field, name in names)
            if not field.isHidden():
                field.show_value(analysis, getattr(analysis.options, name))

    def _disclose(self) -> None:
        if not self.advanced:
            for name in OPTIONS:
                if name != "method":
                    self._add(name, self.advanced, self._rest)
        self.refresh()

    def _reset(self) -> None:
        self.document.set_options("reset the advanced options", **dict.fromkeys(self._changed))
