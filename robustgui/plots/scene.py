"""What the main plot shows: its axes, and how to draw any fit along them. No widgets."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum, auto
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from robustcore import Fit, InputError, models
from robustcore.arrays import median
from robustcore.deferred import pd
from robustgui.plots.axis_scale import Axis
from robustgui.plots.points import Points, padded
from robustgui.plots.variables import Variable, horizontal_choices
from robustgui.solving.result import Result, group_positions
from robustgui.state.analysis import Analysis
from robustgui.state.view import FITTED, ROW_ORDER, View

__all__ = ["LAYERS_REACH", "Grid", "Scene", "SceneKind"]

#: Error bars may widen the view by this share of the points' range.
LAYERS_REACH = 0.25
#: Points across the plot. A curve may have a peak only a few pixels wide.
_GRID_POINTS, _CURVE_POINTS = 80, 600
_MAX_LINES = 12
_SAMPLE = 20_000
_MAX_STACKED = 3000
#: The cached properties of a scene that depend only on the table, the model and the view.
_OF_THE_TABLE = ("choices", "x", "y", "x_axis", "y_axis", "typical", "grouping", "histogram")

Lines = list[tuple[str, np.ndarray, np.ndarray]]


class Grid(NamedTuple):
    """Rows along the horizontal axis at which to predict, for one category."""

    label: str
    x: np.ndarray
    frame: pd.DataFrame


class SceneKind(StrEnum):
    """What the main plot's axes are."""

    #: The response against a predictor.
    SCATTER = auto()
    #: The response against its fitted values.
    FITTED = auto()
    #: The response against the row number.
    ORDER = auto()
    #: A dot plot, with the values running across.
    LOCATION = auto()
    #: Two variables of an implicit equation.
    IMPLICIT = auto()


@dataclass(frozen=True, eq=False)
class Scene:
    """The analysis, its result and the view, from which the main plot is drawn."""

    analysis: Analysis
    #: None while there is no fit of these rows; layers are then not drawn.
    result: Result | None
    view: View
    overlays: Mapping[str, Any] = field(default_factory=dict)
    #: Whether it has only the rows of the group in focus.
    is_one_group: bool = False

    def following(self, earlier: Scene | None) -> Scene:
        """Itself, having taken from an earlier scene whatever a change of options leaves true."""
        if earlier is not None and earlier.result is not None and self.result is not None:
            old, new = earlier.analysis, self.analysis
            if old.data is new.data and old.model == new.model and earlier.view is self.view:
                known = vars(earlier)
                vars(self).update({name: known[name] for name in _OF_THE_TABLE if name in known})
        return self

    def of_group(self, label: str) -> Scene:
        """One group's rows and fit, on the same axes."""
        assert self.result is not None
        return replace(self, result=self.result.focused(label), is_one_group=True)

    @cached_property
    def _covered(self) -> Result | None:
        """The result whose rows are drawn."""
        return self.result if self.is_one_group else self.result and self.result.everything

    @cached_property
    def drawn_groups(self) -> dict[str, Fit]:
        """The groups that have a colour: every one of a few, or else the one in focus."""
        result = self.result
        if result is None or result.groups is None:
            return {}
        is_few = len(result.groups.labels) <= _MAX_LINES and not self.is_one_group
        return {**(result.groups.fits if is_few else {}), str(result.group): result.fit}

    @property
    def of_drawn_groups(self) -> list[Scene]:
        """A scene for each of `drawn_groups`; without groups, itself."""
        return [self.of_group(label) for label in self.drawn_groups] or [self]

    def colour_of(self, group: str) -> int:
        """A group's series colour."""
        assert self.result is not None and self.result.grouping is not None
        return self.result.grouping.numbers[group]

    def own_rows(self, fit: object, most: int) -> np.ndarray:
        """The positions of about so many of the rows that a fit is of: its group's, or all."""
        if (own := group_positions(fit)) is None or not self.drawn_groups:
            return np.arange(0, len(self.analysis.data), -(-len(self.analysis.data) // most) or 1)
        own = own[own < len(self.analysis.data)]
        return own[:: -(-len(own) // most) or 1]

    @property
    def fit(self) -> Fit:
        assert self.result is not None
        return self.result.fit

    @property
    def spec(self) -> Any:
        return self.analysis.spec

    @property
    def response(self) -> int:
        return min(self.view.response, len(self.spec.responses) - 1)

    @cached_property
    def choices(self) -> dict[str, str]:
        """The possible horizontal axes, the default first, with their titles."""
        return horizontal_choices(self.analysis, fitted=self.result is not None)

    @cached_property
    def horizontal(self) -> str:
        wanted = self.view.horizontal
        return wanted if wanted in self.choices else next(iter(self.choices))

    @cached_property
    def kind(self) -> SceneKind:
        if self.horizontal in (FITTED, ROW_ORDER):
            return SceneKind.FITTED if self.horizontal == FITTED else SceneKind.ORDER
        if self.spec.is_implicit:
            return SceneKind.IMPLICIT
        return SceneKind.SCATTER if self.spec.predictors else SceneKind.LOCATION

    @cached_property
    def x(self) -> Variable | None:
        """What runs across, if it comes from the table."""
        computed = self.kind in (SceneKind.FITTED, SceneKind.ORDER)
        return None if computed else Variable(self.horizontal, self.analysis)

    @cached_property
    def y(self) -> Variable | None:
        if self.spec.is_implicit:
            columns = dict.fromkeys([*self.spec.predictors, *self.spec.response_columns])
            quoted = [models.quote(name) for name in columns]
            other = next((text for text in quoted if text != self.horizontal), quoted[0])
            return Variable(other, self.analysis)
        if self.kind == SceneKind.LOCATION:
            return None
        return Variable(self.spec.responses[self.response], self.analysis)

    @cached_property
    def x_values(self) -> np.ndarray:
        """The horizontal value of every row of the frame."""
        if self.x is not None:
            return self.x.values
        if self.kind == SceneKind.FITTED and (result := self._covered) is not None:
            if self.analysis.excluded:
                return result.values(self.response).fitted
            return result.spread(result.joined(lambda fit: fit.responses[self.response].fitted))
        return np.arange(1.0, len(self.analysis.data) + 1)

    @cached_property
    def y_values(self) -> np.ndarray:
        return self._stacks() if self.y is None else self.y.values

    @cached_property
    def x_axis(self) -> Axis:
        if self.x is not None:
            return self.x.axis(self.view.log_x, keep_zero=True)
        if self.kind == SceneKind.ORDER or self.y is None:
            return Axis("Row", self.view.log_x, whole=True)
        like = self.y.axis(self.view.log_x)
        return Axis(f"Fitted {like.title}", like.log, like.dates, quantity=f"Fitted {like.name}")

    @cached_property
    def y_axis(self) -> Axis:
        return Axis(ticks=False) if self.y is None else self.y.axis(self.view.log_y)

    @cached_property
    def points(self) -> Points:
        return self.points_of(group_positions(self.fit) if self.is_one_group else None)

    def points_of(self, positions: np.ndarray | None) -> Points:
        """Of these rows of the frame, or else of all."""
        source, x = self._covered or self.analysis, self.x_values
        if positions is not None:
            x = np.where(np.isin(np.arange(len(x)), positions), x, np.nan)
        axes = self.x_axis, self.y_axis
        return Points.of(source, x, self.y_values, *axes, response=self.response)

    @cached_property
    def equal_aspect(self) -> bool:
        """Whether the two axes seem to share a unit, so that a circle should look round."""
        if self.kind != SceneKind.IMPLICIT or self.x_axis.log or self.y_axis.log:
            return False
        across, up = (high - low for low, high in self.points.bulk)
        return 0.05 * across < up < 20 * across

    @cached_property
    def unplottable(self) -> int:
        """How many rows have values, but no place on a logarithmic axis."""
        known = np.isfinite(self.x_values) & np.isfinite(self.y_values)
        return int(np.count_nonzero(known)) - len(self.points)

    @cached_property
    def span(self) -> np.ndarray:
        """Values across the plot, evenly spaced on the screen, and closer still in the bulk."""
        whole = self.points.extent[0]
        if self.analysis.options.sigma:
            whole = padded(*whole, LAYERS_REACH)
        across = np.union1d(
            np.linspace(*padded(*whole), _CURVE_POINTS if self.spec.parameters else _GRID_POINTS),
            np.linspace(*padded(*self.points.bulk[0]), _GRID_POINTS),
        )
        return 10**across if self.x_axis.log else across

    @cached_property
    def typical(self) -> dict[str, Any]:
        """A middling value of each predictor: its median, or its commonest category."""
        frame = self.analysis.frame
        sample = frame.iloc[:: len(frame) // _SAMPLE] if len(frame) > _SAMPLE else frame
        found = ((name, _middling(sample[name])) for name in self.spec.predictors)
        return {name: value for name, value in found if value is not None}

    @cached_property
    def grouping(self) -> str | None:
        """The categorical predictor that gets a line for each of its levels."""
        frame, across = self.analysis.frame, self.x and self.x.column
        others = (name for name in self.spec.predictors if name != across)
        return next((name for name in others if models.is_categorical(frame[name])), None)

    @cached_property
    def held(self) -> list[str]:
        """The predictors that the lines hold at their typical values."""
        if (
            self.kind not in (SceneKind.SCATTER, SceneKind.IMPLICIT)
            or self.x is None
            or self.y is None
        ):
            return []
        drawn = self.x.column, self.y.column, self.grouping
        return [name for name in self.spec.predictors if name not in drawn]

    @cached_property
    def grids(self) -> list[Grid]:
        """Where to call `fit.predict` or `fit.bands`. Empty unless `kind` is SCATTER."""
        if self.kind != SceneKind.SCATTER or self.x is None or not len(self.points):
            return []
        across, values = self.x.grid(self.span)
        rows = pd.DataFrame({**self.typical, str(self.x.column): values})
        if self.grouping is None:
            return [Grid("", across, rows)]
        groups = self.analysis.frame[self.grouping][~self.analysis.excluded_mask].value_counts()
        levels = groups[groups > 0].head(_MAX_LINES).sort_index().index
        return [Grid(str(v), across, rows.assign(**{self.grouping: v})) for v in levels]

    def lines(self, fit: Fit | models.Trial) -> Lines:
        """Any fit as (category, x, y) lines on these axes; none if it cannot be drawn here.

        Against fitted values another fit is no line, so its straight trend stands for it.
        """
        spec = fit.problem.spec if isinstance(fit, Fit) else fit.spec
        try:
            if self.kind == SceneKind.IMPLICIT:
                return self._outlines(models.Trial(spec, fit.coefficients))
            if self.y is not None and self.y.text not in spec.responses:
                return []
            return self._lines(fit, spec)
        except (InputError, KeyError):
            return []  # It needs a column or a category that these axes do not supply.

    def _outlines(self, trial: models.Trial) -> Lines:
        assert self.x is not None and self.y is not None
        x, y = str(self.x.column), str(self.y.column)
        if not {x, y} <= set(trial.spec.columns) or not len(self.points):
            return []
        spans = tuple(
            tuple(map(axis.to_data, padded(*extent, 0.6)))
            for axis, extent in zip((self.x_axis, self.y_axis), self.points.extent, strict=True)
        )
        response = min(self.response, len(trial.spec.equations) - 1)
        across, up = trial.outline(x, y, spans, self.typical, response)
        known = np.isfinite(across)
        if known.any():  # Trace it again on a closer grid: an outlier makes the first coarse.
            closer = tuple(padded(v[known].min(), v[known].max(), 0.03) for v in (across, up))
            across, up = trial.outline(x, y, closer, self.typical, response)
        return [("", across, up)]

    def _lines(self, fit: Fit | models.Trial, spec: models.ModelSpec) -> Lines:
        frame = self.analysis.frame
        if self.kind == SceneKind.LOCATION:
            if spec.predictors or self.horizontal not in spec.responses:
                return []
            centre = float(fit.predict(frame.iloc[:1], self.response)[0])
            return [("", np.full(2, centre), np.array([0, 1.2 * self.points.extent[1][1]]))]
        if self.kind == SceneKind.FITTED and self.result is not None and fit is self.fit:
            return [("", self.span, self.span)]
        if self.kind in (SceneKind.FITTED, SceneKind.ORDER):
            some = self.own_rows(fit, 2000)
            x, y = self.x_values[some], fit.predict(frame.iloc[some], self.response)
            if self.kind == SceneKind.ORDER:
                return [("", x, y)]
            known = np.isfinite(x + y) & ~self.analysis.excluded_mask[some]
            if not known.any() or np.ptp(x[known]) <= 1e-12 * np.abs(x[known]).max():
                return []
            return [("", self.span, np.polynomial.Polynomial.fit(x[known], y[known], 1)(self.span))]
        lines = [(g.label, g.x, fit.predict(g.frame, self.response)) for g in self.grids]
        if self.x_axis.categories:  # A short level bar at each category.
            return [
                (label, (x[:, None] + [-0.3, 0.3, np.nan]).ravel(), np.repeat(y, 3))
                for label, x, y in lines
            ]
        return lines

    @cached_property
    def histogram(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For a dot plot: bin edges in view coordinates, counts, and each row's bin (or -1)."""
        values = self.x_axis.to_view(self.x_values)
        known = np.isfinite(values)
        if not known.any():
            return np.array([0.0, 1.0]), np.zeros(1), np.full(len(values), -1)
        low, first, third, high = np.quantile(values[known], [0, 0.25, 0.75, 1])
        width = (third - first or high - low or 1) * max(known.sum() ** (-1 / 3), 0.1) * 1.3
        # Only bins that hold something are kept apart, so a wild value costs nothing.
        numbers, bins = np.unique(np.floor((values[known] - first) / width), return_inverse=True)
        edges = np.union1d(numbers, numbers + 1)
        row_bins = np.full(len(values), -1)
        row_bins[known] = np.searchsorted(edges, numbers)[bins]
        counts = np.bincount(row_bins[known], minlength=len(edges) - 1)
        return first + edges * width, counts, row_bins

    def _stacks(self) -> np.ndarray:
        """Heights that pile the rows up inside the bars of their histogram."""
        _, counts, bins = self.histogram
        if len(bins) > _MAX_STACKED:
            return np.random.default_rng(0).random(len(bins)) * counts[bins]
        return pd.Series(bins).groupby(bins).cumcount().to_numpy() + 0.5


def _middling(column: pd.Series) -> Any:
    if column.dtype == np.float64:  # The usual case, at each step of a drag: pandas is slower.
        values = np.asarray(column)
        values = values[~np.isnan(values)]
        return float(median(values)) if len(values) else None
    if not len(column := column.dropna()):
        return None
    return column.mode().iloc[0] if models.is_categorical(column) else column.median()
