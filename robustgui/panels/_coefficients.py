"""What the panels that show one coefficient at a time have in common."""

from typing import Any

import numpy as np

from robustcore import diagnostics
from robustgui.panels import Panel
from robustgui.plots.axis_scale import Axis
from robustgui.plots.points import Points
from robustgui.solving.result import Result
from robustgui.style.markers import Stroke

__all__ = ["ZERO", "LastResultCache", "add_coefficient_choice", "by_row"]

ZERO = Stroke("muted", 1.0, alpha=0.6)


def add_coefficient_choice(panel: Panel) -> None:
    """Give a panel a menu of coefficients, whose value is `inputs["coefficient"]`."""

    def names(result: Result) -> dict[str, str]:
        fit = result.fit
        return {name: name for name in (*diagnostics.main_names(fit), *diagnostics.free_names(fit))}

    panel.add_choice("coefficient", "Coefficient", "Which coefficient to follow.", names)


def by_row(result: Result, values: Any, title: str) -> Points:
    """Values that run parallel to the fit's rows, against their row numbers."""
    return Points.of(
        result, np.asarray(result.fit.rows, float), values, Axis("Row", whole=True), title
    )


class LastResultCache:
    """Keeps the last slow result, so that choosing another coefficient repeats no refits."""

    def __init__(self) -> None:
        self._entry: tuple[Any, Any] = (None, None)

    def get(self, *key: Any) -> Any:
        return self._entry[1] if self._entry[0] == key else None

    def keep(self, value: Any, *key: Any) -> Any:
        self._entry = key, value
        return value
