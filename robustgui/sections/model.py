"""The model: its kind, the editors for that kind, and its text."""

from robustcore import InputError
from robustgui.sections import ControlSection
from robustgui.sections.editors import EDITORS, Editor
from robustgui.solving.solver import ErrorSource
from robustgui.views.model_edit import ModelEdit
from robustgui.widgets.basics import ComboBox, label, set_text_or_hide
from robustgui.widgets.form import FormLayout


class ModelSection(ControlSection):
    order, title = 10, "Model"

    def build(self) -> None:
        self.editors = [kind(self.session) for kind in EDITORS.values()]
        self._kinds = {editor.kind: editor for editor in self.editors if editor.kind}
        self.kind = ComboBox("Kind of model", "What sort of relation to fit.", self._change_kind)
        tips = {kind: editor.tooltip for kind, editor in self._kinds.items()}
        self.kind.offer({kind: kind for kind in self._kinds}, tips)
        if len(self._kinds) > 1:
            form = FormLayout()
            form.add("Kind", self.kind)
            self.body.addLayout(form)
        self.text = ModelEdit(self.document)
        self.error = label(role="error", wrap=True)
        self.error.setAccessibleName("What is wrong with the model")
        over = [editor for editor in self.editors if not editor.under_text]
        for part in (*over, self.text, self.error, *(e for e in self.editors if e.under_text)):
            self.body.addWidget(part)
        self.text.checked.connect(self.refresh)
        for editor in self.editors:
            editor.text_wanted.connect(self.text.setFocus)
        self.body.setSpacing(4)

    def refresh(self) -> None:
        analysis, solver = self.session.analysis, self.session.solver
        if analysis.spec is not None:
            shown = [editor for editor in self.editors if editor.applies(analysis)]
            for editor in self.editors:
                editor.setVisible(editor in shown)
            self.kind.set_value(next((editor.kind for editor in shown if editor.kind), None))
        elif self.session.result is None:
            for editor in self.editors:
                editor.setVisible(editor is self.editors[0])
        error = self.text.draft_error or (
            solver.error if solver.error_source is ErrorSource.MODEL else None
        )
        # On a blank canvas, having too few rows is no error.
        is_sketch = analysis.spec is not None and not len(analysis.data.source)
        is_sketch = is_sketch and len(analysis.data) < 3
        set_text_or_hide(self.error, str(error) if error and not is_sketch else None)
        self.text.underline(error.span if error else None)

    def _change_kind(self, kind: str) -> None:
        editor: Editor = self._kinds[kind]
        analysis = self.session.analysis
        if analysis.spec is None or not editor.applies(analysis):
            try:
                self.document.change("change the kind of model", editor.first_model(analysis))
            except InputError as error:
                self.session.refused.emit(str(error))
                self.refresh()
