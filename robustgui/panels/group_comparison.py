"""One parameter across the groups: its intervals, differences and ratios."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from robustcore import Control, GroupedFit, NotApplicable
from robustcore.estimators.solution import Status
from robustcore.notation import with_limits
from robustgui.panels._groups import GroupPanel, groups_of, own_parameters
from robustgui.plots.axis_scale import Axis
from robustgui.plots.base import Plot
from robustgui.plots.points import padded
from robustgui.solving.result import Result
from robustgui.style.markers import GUIDE, Stroke
from robustgui.text import format_p
from robustgui.widgets.basics import ComboBox
from robustgui.widgets.table import Table

_MOST_NAMED = 12
_TIPS = {
    "Ratio": "This group's value over the reference group's, with its interval.",
    "Difference": "This group's value less the reference group's, with its interval.",
    "p": "For no difference from the reference, allowing for the number of groups compared.",
}


class _Comparison(NamedTuple):
    name: str
    labels: tuple[str, ...]
    #: Estimates, lower and upper limits, each with a value for every group.
    values: np.ndarray
    is_log: bool
    reference: str
    contrasts: pd.DataFrame
    caption: str


def _choices(result: Result) -> dict[str, str]:
    return {name: name for name in own_parameters(result.groups)} if result.groups else {}


class GroupComparison(GroupPanel):
    key = "group_comparison"
    order, title, live = 20, "Compare groups", False
    tooltip = "One parameter in every group, with its ratios and differences to a reference group."

    def build(self) -> None:
        self.add_choice("parameter", "Parameter", "The parameter to compare.", _choices)
        self.reference = ComboBox(
            "Reference group",
            "The group against which the others are compared.",
            lambda name: self.document.set_options("change the reference group", reference=name),
        )
        self.add_control(self.reference, "against")
        self.plot = self.add(Plot("A parameter across the groups"), 2)
        self.plot.box.disableAutoRange()
        self.plot.scene().sigMouseClicked.connect(self._click)
        self.contrasts = self.add(Table("Differences and ratios"), 5)
        self.contrasts.row_chosen.connect(
            lambda at: self.set_focus(self.contrasts.frame.iloc[at, 0])
        )

    def compute(self, result: Result, inputs: dict[str, Any], control: Control) -> _Comparison:
        groups, name = groups_of(result), inputs["parameter"]
        if name is None:
            raise NotApplicable("Every parameter is shared, so the groups have none to compare.")
        full = groups.group_table(control)
        values = full[[name, f"{name} lower", f"{name} upper"]].to_numpy(float).T.copy()
        values[:, ~full["status"].isin([Status.CONVERGED, Status.EXACT])] = np.nan
        try:
            contrasts, caption = _contrasts(groups, name)
        except NotApplicable as error:
            contrasts, caption = pd.DataFrame(), str(error)
        is_log = f"{name}[{groups.reference}]" in groups.never_zero
        is_log = is_log and not (values[0] <= 0).any()
        return _Comparison(
            name, groups.labels, values, is_log, groups.reference, contrasts, caption
        )

    def draw(self, value: _Comparison) -> None:
        assert self.result is not None
        groups = groups_of(self.result)
        self.reference.offer({label: label for label in groups.fits})
        self.reference.set_value(value.reference)
        self.reference.fit_contents()
        self.contrasts.setVisible(len(value.contrasts) > 0)
        self.contrasts.show_frame(value.contrasts, {"p": format_p}, _TIPS)
        self.set_caption(value.caption)
        self._draw_intervals(groups.by, value)

    def _draw_intervals(self, by: str, value: _Comparison) -> None:
        is_few, plot = len(value.labels) <= _MOST_NAMED, self.plot
        across = (
            Axis(by, categories=value.labels) if is_few else Axis(f"{by}, in order", whole=True)
        )
        plot.set_axes(across, up := Axis(value.name, value.is_log))
        plot.setAccessibleName(f"{value.name} for each {by}, with its interval")
        places, seen = self._places(value), up.to_view(value.values)
        low, high = _range(seen)
        # An open limit runs off the plot.
        far = [up.to_data(low - (high - low)), up.to_data(high + (high - low))]
        middle, (lower, upper) = value.values[0], np.clip(value.values[1:], far[0], far[1])
        with plot.redrawing("group"):
            at = value.labels.index(value.reference)
            plot.rules(
                "group/reference",
                y=middle[at : at + 1][np.isfinite(middle[at : at + 1])],
                stroke=GUIDE,
            )
            for number, some in enumerate(
                np.eye(len(places), dtype=bool) if is_few else [places > 0]
            ):
                stroke = Stroke(number, 1.4) if is_few else Stroke("robust", 1, alpha=0.6)
                x, size = places[some], 5 if is_few else 3
                plot.segments(f"group/limits/{number}", x, lower[some], x, upper[some], stroke)
                if is_few:
                    ends = np.append(lower[some], upper[some])
                    plot.segments(f"group/caps/{number}", x - 0.15, ends, x + 0.15, ends, stroke)
                plot.dots(f"group/value/{number}", x, middle[some], replace(stroke, width=size))
        plot.frame((places[0] - 0.6, places[-1] + 0.6), (low, high))

    def _places(self, value: _Comparison) -> np.ndarray:
        return np.arange(len(value.labels), dtype=float) + (len(value.labels) > _MOST_NAMED)

    def show_focus(self) -> None:
        value: _Comparison = self.value
        if self.focus in value.labels and len(value.labels) > _MOST_NAMED:
            x = self._places(value)[value.labels.index(self.focus)]
            self.plot.rules("focus", x=[x], stroke=Stroke("accent", 1.5))
        else:
            self.plot.erase("focus")

    def _click(self, event: Any) -> None:
        if self.value is not None and self.result is not None:
            x = self.plot.box.mapSceneToView(event.scenePos()).x()
            label = self.value.labels[int(np.abs(self._places(self.value) - x).argmin())]
            if label in groups_of(self.result).fits:
                self.set_focus(label)


def _range(seen: np.ndarray) -> tuple[float, float]:
    """Of the estimates and limits, less those of groups that are far less certain than most."""
    widths = np.nan_to_num(seen[2] - seen[1], nan=np.inf, posinf=np.inf)
    is_tame = widths <= 10 * np.quantile(widths, 0.25, method="lower")
    values = seen[:, is_tame][np.isfinite(seen[:, is_tame])]
    return padded(values.min(), values.max(), 0.1) if len(values) else (0.0, 1.0)


def _contrasts(groups: GroupedFit, name: str) -> tuple[pd.DataFrame, str]:
    found = groups.contrasts(name)
    shown: dict[str, Any] = {f"{groups.by} ": found.index.get_level_values("group")}
    shown["p"] = found["p"].to_numpy()
    for kind in ("ratio", "difference"):
        parts = found[[kind, f"{kind}_lower", f"{kind}_upper"]].itertuples(index=False)
        shown[kind.title()] = [with_limits(*each) for each in parts]
    return pd.DataFrame(shown), found.attrs["note"]
