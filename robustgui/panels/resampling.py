"""The jackknife's pseudovalues, or the bootstrap's spread, whatever errors the fit itself has."""

from typing import Any

import numpy as np

from robustcore import Control, diagnostics
from robustcore.diagnostics.uncertainty.resampled import RESAMPLING_RULES
from robustgui.panels import Panel
from robustgui.panels._coefficients import LastResultCache, add_coefficient_choice, by_row
from robustgui.plots.axis_scale import Axis
from robustgui.plots.base import Plot
from robustgui.plots.points import padded
from robustgui.plots.rows import RowPlot
from robustgui.solving.result import Result
from robustgui.style.markers import ROBUST, Stroke
from robustgui.widgets.table import Table

_BARS = Stroke("accent", alpha=0.45)
_TITLES = {
    "minimum": "Min",
    "maximum": "Max",
    "range": "Range",
    "jackknife estimate": "Estimate",
    "standard deviation": "SD",
}
_TIPS = {
    "Min": "The lowest estimate with one row left out.",
    "Max": "The highest estimate with one row left out.",
    "Estimate": "The mean of the pseudovalues, which corrects for bias.",
    "SD": "The standard error that this resampling gives.",
}


def _rules(result: Result) -> dict[str, str]:
    """The fit's own kind comes first."""
    own = result.analysis.options.errors
    return dict(sorted(RESAMPLING_RULES.items(), key=lambda item: item[0] != own))


class Resampling(Panel):
    key = "resampling"
    order, group, title = 20, "Uncertainty", "Resampling"
    tooltip = "The jackknife and the bootstrap in detail: a check on the formula's standard errors."
    live = False

    def build(self) -> None:
        tip = "The jackknife leaves out each row in turn; the bootstrap draws rows at random."
        self.add_choice("rule", "Kind", tip, _rules)
        add_coefficient_choice(self)
        tip = "List the pseudovalues, or the bootstrap's estimates, in place of their summary."
        self.add_toggle("every", "Every value", tip)
        self.table = self.add(Table("Resampling"), 4)
        self.pseudovalues = self.add(RowPlot(self.session, "Pseudovalues"), 2)
        self.histogram = self.add(Plot("Spread of the refits"), 2)
        self._found = LastResultCache()

    def compute(self, result: Result, inputs: dict[str, Any], control: Control) -> Any:
        key, name = (result.fit, inputs["rule"]), inputs["coefficient"]
        found = self._found.get(*key) or self._found.keep(
            diagnostics.resampled(*key, control), *key
        )
        table = (
            found.values_frame() if inputs["every"] else found.to_frame().rename(columns=_TITLES)
        )
        first = str(table.index.name or "coefficient").capitalize()
        table = table.reset_index(names=first, allow_duplicates=True)
        values = found.values[:, found.fit.names.index(name)]
        if found.fit.jackknife is not None and len(values) == len(found.fit.rows):
            return found, name, table, by_row(result, values, "Pseudovalue"), None
        return found, name, table, None, np.histogram(values[np.isfinite(values)], 25)

    def draw(self, value: Any) -> None:
        found, name, table, points, bars = value
        estimate = [found.fit.coefficients[name]]
        self.table.show_frame(table, tips=_TIPS)
        self.pseudovalues.setVisible(points is not None)
        self.histogram.setVisible(points is None)
        if points is not None:
            self.pseudovalues.show_points(points)
            self.pseudovalues.rules("estimate", y=estimate)
        else:
            counts, edges = bars
            plot = self.histogram
            plot.set_axes(
                f"Pseudovalue of {name}" if found.fit.jackknife else name, Axis(ticks=False)
            )
            plot.band("bars", np.repeat(edges, 2)[1:-1], 0, np.repeat(counts, 2), _BARS)
            plot.rules("estimate", x=estimate, stroke=ROBUST)
            plot.frame(padded(edges[0], edges[-1]), (0, 1.05 * counts.max()))
        self.set_caption(found.note)
