"""The forward search: the minimum deletion residual, and paths of residuals or a coefficient."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from robustcore import Control, diagnostics
from robustcore.diagnostics.influence.forward_search import (
    ForwardSearch,
    forward_search,
    why_no_forward_search,
)
from robustcore.scales import OUTLIER_CUTOFF
from robustgui.panels import Panel
from robustgui.panels._coefficients import LastResultCache
from robustgui.plots.axis_scale import Axis
from robustgui.plots.paths import PathPlot, Paths
from robustgui.plots.points import Points
from robustgui.plots.rows import RowPlot
from robustgui.session import Session
from robustgui.solving.result import Result
from robustgui.style.markers import Stroke
from robustgui.widgets.basics import button

_SIZE = Axis("Rows fitted", whole=True)
#: No coefficient's name starts with a colon.
_RESIDUALS = ":residuals"
_MOST_STEPS, _MOST_PATHS, _MOST_DOTS = 120, 10_000, 500
#: A peak so many times as high as the envelopes would flatten them on a linear axis.
_LOG_FROM = 4
_PATH, _SIGNAL = Stroke("robust", 1.5), Stroke("accent", 1.5)
_SELECTED = Stroke("selection", 6.0)
_BAND, _OUTER = Stroke("muted", alpha=0.2), Stroke("muted", 1.0, "dash")


class Steps(NamedTuple):
    """A path through the search, and on it each row at the step where it joins."""

    values: np.ndarray
    every: Points
    #: The few that get a marker, so that the path and its envelopes stay in sight.
    marked: Points


class StepPlot(RowPlot):
    """A drag or a click on the path selects the rows that join at those steps."""

    def __init__(self, session: Session, name: str) -> None:
        self.steps: Steps | None = None
        super().__init__(session, name)

    @property
    def points(self) -> Points | None:
        return self.steps.every if self.steps and self.item.points is not None else None

    def show_steps(self, sizes: np.ndarray, steps: Steps, include: Any) -> None:
        self.steps = steps
        self.show_points(steps.marked, sizes[[0, -1]], include)
        self.curve("path", sizes, steps.values, _PATH)

    def _show_selection(self) -> None:
        if self.steps is None or self.item.points is None:
            return
        selected, every = np.flatnonzero(self.session.document.selection), self.steps.every
        self.item.set_selected(np.flatnonzero(np.isin(self.steps.marked.index, selected)))
        chosen = np.flatnonzero(np.isin(every.index, selected))
        chosen = chosen[:: len(chosen) // _MOST_DOTS + 1]
        y = 10 ** every.y[chosen] if every.y_axis.log else every.y[chosen]
        self.dots("selected", every.x[chosen], y, _SELECTED)


class Shown(NamedTuple):
    search: ForwardSearch
    deletion: Steps
    #: Sizes, and there the 1%, 99% and 99.99% envelopes.
    envelopes: list[np.ndarray]
    #: Of the residuals, or else of a coefficient.
    paths: Paths | Steps


def _choices(result: Result) -> dict[str, str]:
    names = (*diagnostics.main_names(result.fit), *diagnostics.free_names(result.fit))
    return {_RESIDUALS: "Residuals"} | {name: name for name in names}


def _some_sizes(search: ForwardSearch) -> np.ndarray:
    """Evenly spaced, and closer towards the end, where outliers join."""
    first, last = search.sizes[[0, -1]]
    late = last + 1 - np.geomspace(1, last + 1 - first, _MOST_STEPS // 2)
    return np.unique(np.append(np.linspace(first, last, _MOST_STEPS), late).round()).astype(int)


def _steps(
    result: Result, search: ForwardSearch, values: np.ndarray, axis: Axis, lead: int
) -> Steps:
    """Each row stands on the path `lead` steps before it joins."""
    x, step = search.entry - float(lead), search.entry - search.sizes[0]
    y = np.where(step > 0, values[step - lead], np.nan)
    every = Points.of(result, x, y, _SIZE, axis, labelled=False)
    y = np.where(np.isin(search.rows, search.outliers), y, np.nan)
    marked = Points.of(result, x, y, _SIZE, axis, labelled=False)
    return Steps(values, every, replace(marked, extent=every.extent, bulk=every.bulk))


def _residual_paths(result: Result, search: ForwardSearch, control: Control) -> Paths:
    sizes, some = _some_sizes(search), np.arange(len(search.rows))
    if len(some) > _MOST_PATHS:
        latest = np.argsort(search.entry)[-_MOST_PATHS // 2 :]
        some = np.union1d(latest, some[:: 2 * len(some) // _MOST_PATHS])
    residuals = np.empty((len(sizes), len(some)))
    for row, size in zip(residuals, sizes, strict=True):
        control.check()
        row[:] = search.residuals(size)[some]
    return Paths.of(result, sizes, residuals, search.rows[some], _SIZE, marked=search.outliers)


class ForwardSearchPanel(Panel):
    key = "forward_search"
    order, group, title = 210, "Influence", "Forward search"
    tooltip = (
        "Least squares on ever more of the rows, the closest first. Outliers join last, and show "
        "as a peak above the envelopes even when they mask each other."
    )
    live, uses_errors = False, False

    @classmethod
    def applies(cls, result: Result) -> bool:
        return why_no_forward_search(result.fit) is None

    def build(self) -> None:
        self.add_choice("paths", "Paths of", "What to follow through the search.", _choices)
        tip = "Select the rows that the search declares to be outliers."
        self.select = self.add_control(button("Select its outliers", tip, self._select))
        self.steps = self.add(StepPlot(self.session, "Minimum deletion residual"))
        self.residuals = self.add(PathPlot(self.session, "Residuals in the forward search"))
        self.coefficient = self.add(StepPlot(self.session, "Coefficient in the forward search"))
        self._search = LastResultCache()

    def compute(self, result: Result, inputs: dict[str, Any], control: Control) -> Shown:
        # The method plays no part in the search.
        key = result.fit.problem, result.fit.options.seed
        search = self._search.get(*key) or self._search.keep(
            forward_search(result.fit, control), *key
        )
        sizes = _some_sizes(search)[:-1]
        envelopes = [sizes, *(search.envelope(q, sizes) for q in (0.01, 0.99, 0.9999))]
        is_tall = np.nanmax(search.deletion_residuals) > _LOG_FROM * envelopes[2].max()
        axis = Axis("Deletion residual", log=bool(is_tall))
        deletion = _steps(result, search, search.deletion_residuals, axis, lead=1)
        if (name := inputs["paths"]) == _RESIDUALS:
            return Shown(search, deletion, envelopes, _residual_paths(result, search, control))
        path = search.coefficients[:, search.names.index(name)]
        return Shown(search, deletion, envelopes, _steps(result, search, path, Axis(name), lead=0))

    def draw(self, value: Shown) -> None:
        search, (sizes, low, high, outer), plot = value.search, value.envelopes, self.steps
        peak = np.nanmax(search.deletion_residuals)
        plot.show_steps(search.sizes, value.deletion, [low.min(), high.max(), outer[0], peak])
        plot.band("envelope", sizes, low, high, _BAND, "1–99%")
        plot.curve("outer", sizes, outer, _OUTER, "99.99%")
        if isinstance(value.paths, Paths):
            self.residuals.show_paths(value.paths, OUTLIER_CUTOFF)
        else:
            path = value.paths.values
            self.coefficient.show_steps(search.sizes, value.paths, [path.min(), path.max()])
        self.residuals.setVisible(isinstance(value.paths, Paths))
        self.coefficient.setVisible(not isinstance(value.paths, Paths))
        signal = [] if search.signal is None else [search.signal]
        for each in (plot, self.residuals, self.coefficient):
            legend = "Signal" * (each is plot and bool(signal))
            each.rules("signal", x=signal, stroke=_SIGNAL, legend=legend)
        self.show_control(self.select, bool(signal))
        self.set_caption(f"{search.note} Drag over a path to select rows.")

    def _select(self) -> None:
        if self.value is not None:
            self.document.select_rows(self.value.search.outliers.tolist())
