"""What one request to the solver gives back."""

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from robustcore import Fit, InputError
from robustcore.estimators.solution import Status
from robustcore.provisional import PROVISIONAL_FROM
from robustcore.responses import ResponseFit
from robustcore.scales import OUTLIER_CUTOFF
from robustgui.state.analysis import Analysis

__all__ = ["DOWN_WEIGHTED", "PinnedFit", "Result", "RowValues", "every_position"]

#: Rows with less weight than this are counted as down-weighted.
DOWN_WEIGHTED = 0.5
_WORST = 10
#: In scales. No Gaussian row of a billion lies so far out.
_BEYOND_DOUBT = 7


@lru_cache(maxsize=1)
def every_position(size: int) -> np.ndarray:
    """0, 1, 2…, shared because each plot and table of long data would hold its own."""
    positions = np.arange(size)
    positions.flags.writeable = False
    return positions


class PinnedFit(NamedTuple):
    """A fit kept for comparison."""

    label: str
    fit: Fit


class RowValues(NamedTuple):
    """One response at every row of the frame, excluded rows too; NaN where undefined."""

    observed: np.ndarray
    fitted: np.ndarray
    residuals: np.ndarray
    standardized: np.ndarray
    weights: np.ndarray


@dataclass(frozen=True, eq=False)
class Result:
    """The fits of one analysis. Draw from `result.analysis`: the document may have moved on."""

    number: int
    analysis: Analysis
    fit: Fit
    least_squares: Fit | None = None
    pinned: tuple[PinnedFit, ...] = ()
    #: The fit is final, but its standard errors are still being found by resampling.
    errors_pending: bool = False
    #: The equation whose weights it shows; None for each row's least.
    response: int | None = None
    _views: dict[int, "Result"] = field(default_factory=dict, init=False, repr=False)
    _values: dict[int, RowValues] = field(default_factory=dict, init=False, repr=False)

    @property
    def provisional(self) -> bool:
        return self.fit.status == Status.PROVISIONAL

    @property
    def sampled(self) -> bool:
        """Whether it is provisional because the data are long, so that every view is costly."""
        return self.provisional and self.is_long

    @property
    def is_long(self) -> bool:
        return self.fit.problem.n_obs >= PROVISIONAL_FROM

    @cached_property
    def positions(self) -> np.ndarray:
        """Where in the frame each of the fit's rows is."""
        size = len(self.analysis.data)
        return every_position(size) if len(self.fit.rows) == size else self.fit.rows - 1

    @property
    def row_numbers(self) -> np.ndarray:
        """Of every row of the frame."""
        size = len(self.analysis.data)
        return self.fit.rows if len(self.fit.rows) == size else np.arange(1, size + 1)

    @cached_property
    def weights(self) -> np.ndarray:
        """The weight of every row of the frame; NaN for a row that is not in the fit."""
        return self.spread(self._shown.weights)

    @cached_property
    def down_weighted(self) -> int:
        return int(np.count_nonzero(self.fit.weights < DOWN_WEIGHTED))

    @cached_property
    def outliers(self) -> np.ndarray:
        """The numbers of the rows that the window may accuse."""
        if self.sampled:  # A first look has no time for the test.
            return self.fit.rows[np.abs(self.fit.standardized) > _BEYOND_DOUBT]
        if self.provisional:  # Nor has a step of a drag for the checks of the model.
            return self.fit.significant_outliers
        from robustcore import diagnostics  # Not at launch: it loads pandas.

        return diagnostics.unexplained_outliers(self.fit)

    @cached_property
    def worst(self) -> list[int]:
        """The positions of the few outliers that lie furthest out, the worst first."""
        low = np.searchsorted(self.fit.rows, self.outliers)
        if self.response is not None:
            low = low[np.abs(self._shown.standardized[low]) > OUTLIER_CUTOFF]
        size = -np.abs(self._shown.residuals[low])
        few = np.argpartition(size, _WORST)[:_WORST] if len(low) > _WORST else np.arange(len(low))
        return list(self.positions[low[few[np.argsort(size[few])]]].tolist())

    @property
    def _shown(self) -> Fit | ResponseFit:
        return self.fit if self.response is None else self.fit.responses[self.response]

    def of_response(self, response: int) -> "Result":
        """The same result, with the weights of one equation."""
        if self.fit.problem.n_equations == 1:
            return self
        if response not in self._views:
            self._views[response] = replace(self, response=response)
        return self._views[response]

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Lay values that run parallel to `fit.rows` out over all the frame's rows."""
        if len(values) == len(self.analysis.data):
            return np.asarray(values, float)
        spread = np.full(len(self.analysis.data), np.nan)
        spread[self.positions] = values
        return spread

    def values(self, response: int = 0) -> RowValues:
        response = min(response, len(self.fit.responses) - 1)
        if response not in self._values:
            self._values[response] = self._row_values(response)
        return self._values[response]

    def with_fit(self, fit: Fit) -> "Result":
        """The same result with another fit of the same rows in the robust fit's place."""
        return replace(self, fit=fit)

    def _row_values(self, response: int) -> RowValues:
        part = self.fit.responses[response]
        values = RowValues(*(self.spread(getattr(part, name)) for name in RowValues._fields))
        spec, out = self.fit.problem.spec, self.analysis.excluded_mask
        if not self.analysis.excluded or spec.is_implicit:
            return values
        from robustcore import diagnostics  # Not at launch: it loads pandas.

        try:
            excluded = diagnostics.residuals_at(self.fit, self.analysis.frame[out], response)
        except InputError:
            return values  # Such as text in a cell where the fitted rows have numbers.
        for name, column in excluded.items():
            getattr(values, str(name))[out] = column
        return values
