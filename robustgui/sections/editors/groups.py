"""The column of groups to fit by, and what the groups share."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QWidget

from robustcore import OPTIONS
from robustcore.groups.fitting import is_pooled
from robustgui.sections.editors import Editor
from robustgui.state.groups import group_columns
from robustgui.widgets.basics import ComboBox, set_help
from robustgui.widgets.flow import FlowLayout
from robustgui.widgets.form import FormLayout

_SCALES = {"each": "One for each group", "pooled": "One for all"}
_SHARE = "One value for all the groups, which are then fitted together."
_MOST_SHARED = 24


class GroupEditor(Editor):
    order, under_text = 25, True
    options = ("by", "shared", "group_scale", "reference")

    def build(self) -> None:
        self.by = ComboBox("Fit by", OPTIONS["by"].help, self._choose_column)
        self.scale = ComboBox(
            "Scale of the groups", OPTIONS["group_scale"].help, self._choose_scale
        )
        self.scale.offer(_SCALES)
        self.boxes: dict[str, QCheckBox] = {}
        self._ticks, self._flow = set_help(QWidget(), "Shared parameters", _SHARE), FlowLayout(8, 0)
        self._ticks.setLayout(self._flow)
        self._form = FormLayout()
        for title, control in (("Fit by", self.by), ("Share", self._ticks), ("Scale", self.scale)):
            self._form.add(title, control)
        self.body.addLayout(self._form)
        self._known: object = None

    def refresh(self) -> None:
        analysis, result = self.session.analysis, self.session.result
        if analysis.spec is None:
            return
        options = analysis.options
        known = analysis.spec.columns, analysis.data.columns, id(analysis.data.source), options.by
        if known != self._known:
            self._known = known
            self.by.offer({None: "No groups", **{name: name for name in group_columns(analysis)}})
        self.by.set_value(options.by)
        names = analysis.spec.parameters
        if not names and result is not None and result.analysis.model == analysis.model:
            names = result.groups.parameters if result.groups else result.fit.names
        names = tuple(name for name in names if name not in (options.fixed or ()))[:_MOST_SHARED]
        self._lay_out(tuple(dict.fromkeys((*names, *(options.shared or ())))) if options.by else ())
        for name, box in self.boxes.items():
            box.setChecked(name in (options.shared or ()))
        self.scale.set_value("pooled" if is_pooled(options) else "each")
        self._form.show(self.by, len(self.by.titles) > 1)
        self._form.show(self._ticks, bool(self.boxes))
        self._form.show(self.scale, bool(options.by))

    def _lay_out(self, names: tuple[str, ...]) -> None:
        if tuple(self.boxes) == names:
            return
        for box in self.boxes.values():
            self._flow.removeWidget(box)
            box.hide()
            box.deleteLater()
        self.boxes = {}
        for name in names:
            short = self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideRight, 150)
            box = set_help(QCheckBox(short.replace("&", "&&")), f"Share {name}", _SHARE)
            box.clicked.connect(partial(self._share, name))
            self._flow.addWidget(box)
            self.boxes[name] = box

    def _choose_column(self, name: str | None) -> None:
        self.document.set_options(f"fit by {name}" if name else "fit all rows as one", by=name)

    def _share(self, name: str, *_: object) -> None:
        shared = [each for each, box in self.boxes.items() if box.isChecked()]
        label = f"share {name}" if name in shared else f"stop sharing {name}"
        self.document.set_options(label, shared=shared or None)

    def _choose_scale(self, scale: str) -> None:
        self.document.set_options("change the groups' scale", group_scale=scale)
