"""The centre and spread of each set of replicates."""

from typing import Any

import numpy as np

from robustcore import Control
from robustcore.deferred import pd
from robustcore.groups.splitting import group_codes
from robustgui.plots.layer import Layer
from robustgui.plots.scene import Scene, SceneKind
from robustgui.state.analysis import Analysis
from robustgui.state.replicates import has_replicates, replicate_keys
from robustgui.style.markers import Stroke

#: Half the width of a median's bar, as a share of the plot's.
_HALF_WIDTH = 0.016
#: More sets than this could not be told apart.
_MOST_SETS = 2000


def _colours(scene: Scene) -> np.ndarray:
    """The series that each row's curve has; -1 if there is only one."""
    frame, by = scene.analysis.frame, scene.analysis.options.by
    if by in frame:
        return group_codes(frame[by])[0]
    return (
        pd.Categorical(frame[scene.grouping]).codes if scene.grouping else np.full(len(frame), -1)
    )


class Replicates(Layer):
    order, key = 60, "replicates"
    title = "Replicates' median and quartiles"
    tooltip = "A bar at the median of each set of replicates, and a line between its quartiles."
    shown_by_default = needs_fit = False

    @classmethod
    def applies(cls, analysis: Analysis) -> bool:
        return has_replicates(analysis)

    def compute(self, scene: Scene, control: Control) -> Any:
        from robustcore.diagnostics.residuals.replicates import replicate_sets, replicate_summary

        analysis = scene.analysis
        if scene.kind != SceneKind.SCATTER or not len(scene.points) or not self.applies(analysis):
            return None
        frame, keys = analysis.frame, replicate_keys(analysis)
        colours = _colours(scene)
        rows = pd.DataFrame(
            {
                "colour": colours,
                "set": replicate_sets((frame[name].array for name in keys), len(frame)),
                "x": scene.x_values,
                "y": scene.y_values,
            }
        )
        shown = ~analysis.excluded_mask & frame[keys].notna().all(axis=1).to_numpy()
        if scene.drawn_groups:
            shown &= np.isin(colours, list(map(scene.colour_of, scene.drawn_groups)))
        rows = rows[shown]
        if rows["set"].nunique() > _MOST_SETS:
            return None
        sets = replicate_summary(rows, "y", ["colour", "set", "x"]).query("n > 1").reset_index()
        half = _HALF_WIDTH * float(np.ptp(scene.points.extent[0]))
        at = scene.x_axis.to_view(sets["x"].to_numpy())
        ends = np.array([at - half, at + half])
        left, right = 10**ends if scene.x_axis.log else ends
        return sets.assign(left=left, right=right)

    def draw(self, scene: Scene, value: Any) -> None:
        for colour, sets in value.groupby("colour"):
            x, median = sets["x"], sets["median"]
            across = np.r_[sets["left"], x], np.r_[sets["right"], x]
            up = np.r_[median, sets["lower_quartile"]], np.r_[median, sets["upper_quartile"]]
            stroke = Stroke("ink" if colour < 0 else int(colour), 1.8)
            self.plot.segments(f"{self.key}/{colour}", across[0], up[0], across[1], up[1], stroke)
        self.plot.curve(f"{self.key}/legend", [], [], Stroke("ink", 1.8), "Median, quartiles")
