"""The controls for the main plot's axes."""

from typing import TYPE_CHECKING

from PySide6.QtWidgets import QCheckBox, QWidget

from robustgui.plots.scene import Scene, SceneKind
from robustgui.style.theme import themes
from robustgui.text import format_cell, unquoted
from robustgui.widgets.basics import ComboBox, label, row, set_help

if TYPE_CHECKING:
    from robustgui.plots.main import MainPlot

__all__ = ["SWITCHES", "AxisBar"]

SWITCHES = {
    "log_x": ("Log x", "A logarithmic horizontal axis. It changes the picture, not the fit."),
    "log_y": ("Log y", "A logarithmic vertical axis. It changes the picture, not the fit."),
    "bulk": ("Zoom to bulk", "Leave gross outliers out of view; arrows at the edge mark them."),
}


class AxisBar(QWidget):
    """The row of controls under the main plot: what runs across, and the scales."""

    def __init__(self, plot: "MainPlot") -> None:
        super().__init__()
        self._plot, document = plot, plot.session.document
        self.horizontal = ComboBox(
            "Horizontal axis",
            "What runs across the plot. Against one predictor, the lines hold the others at their "
            "medians.",
            lambda value: document.set_view(horizontal=value),
        )
        self.response = ComboBox(
            "Response shown",
            "Which equation the plots and panels show.",
            lambda value: document.set_view(response=value),
        )
        self.switches = {name: set_help(QCheckBox(t[0]), *t) for name, t in SWITCHES.items()}
        for name, box in self.switches.items():
            box.clicked.connect(lambda checked, name=name: document.set_view(**{name: checked}))
        self.remark = label(role="muted", wrap=True)
        parts = self.response, label("against", "muted"), self.horizontal, self.remark
        layout = row(*parts, *self.switches.values(), spacing=10)
        layout.setStretch(3, 1)
        layout.setContentsMargins(12, 0, 12, 5)
        self.setLayout(layout)
        self.response.hide()
        self._against = parts[1]
        self._offered: object = None
        plot.scene_changed.connect(self._refresh)

    def _refresh(self) -> None:
        scene = self._plot.shown
        self.setEnabled(scene is not None)
        if scene is None:
            return
        across = list(scene.choices.items()), scene.horizontal
        offered = across, scene.spec.responses, scene.response, themes.current
        if offered != self._offered:  # Or each step of a drag would lay out the whole workbench.
            self._offered = offered
            self._offer(scene)
        for name, box in self.switches.items():
            box.setChecked(getattr(scene.view, name))
        self.switches["log_y"].setVisible(scene.kind != SceneKind.LOCATION)
        remarks = []
        if held := [name for name in scene.held if name in scene.typical]:
            values = ", ".join(f"{n} = {format_cell(scene.typical[n], 4)}" for n in held[:2])
            remarks.append(f"Lines at {values}{', …' * (len(held) > 2)}")
        if (scene.x_axis.log or scene.y_axis.log) and scene.unplottable:
            remarks.append(f"{scene.unplottable:,} not above zero, so not shown")
        if any(self._plot.axis_style(side).has_range for side in "xy"):
            remarks.append("Fixed range")
        self.remark.setText(" · ".join(remarks))

    def _offer(self, scene: Scene) -> None:
        self.horizontal.offer(scene.choices)
        self.horizontal.set_value(scene.horizontal)
        self.response.offer(dict(enumerate(map(unquoted, scene.spec.responses))))
        self.response.set_value(scene.response)
        several = len(scene.spec.responses) > 1
        self.response.setVisible(several)
        self._against.setText("against" if several else "Across")
        for menu in (self.horizontal, self.response):
            menu.fit_contents()
