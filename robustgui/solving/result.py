"""What one request to the solver gives back."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from robustcore import Fit, GroupedFit, InputError
from robustcore.estimators.solution import Status
from robustcore.provisional import PROVISIONAL_FROM
from robustcore.responses import ResponseFit
from robustcore.scales import OUTLIER_CUTOFF
from robustgui.solving.grouping import Grouping
from robustgui.state.analysis import Analysis

__all__ = ["DOWN_WEIGHTED", "PinnedFit", "Result", "RowValues", "every_position", "group_positions"]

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
    """The fits of one analysis. Draw from `result.analysis`: the document may have moved on.

    With groups, `fit` is that of the group in focus, and `groups` has them all.
    """

    number: int
    analysis: Analysis
    fit: Fit
    least_squares: Fit | None = None
    pinned: tuple[PinnedFit, ...] = ()
    #: The fit is final, but its standard errors are still being found by resampling.
    errors_pending: bool = False
    #: The equation whose weights it shows; None for each row's least.
    response: int | None = None
    grouping: Grouping | None = None
    #: The label of the group in focus.
    group: str | None = None
    #: Whether its rows, weights and outliers are those of every group: see `everything`.
    is_whole: bool = False
    _views: dict[int, "Result"] = field(default_factory=dict, init=False, repr=False)
    _values: dict[int, RowValues] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of_groups(
        cls, number: int, analysis: Analysis, grouping: Grouping, wanted: object = None
    ) -> "Result":
        """The result with one group in focus: the one wanted, if it has a fit."""
        label = grouping.choose(wanted)
        pins = ((name, one_fit(fit, label)) for name, fit in grouping.pinned)
        pinned = tuple(PinnedFit(name, fit) for name, fit in pins if fit is not None)
        fit, plain = grouping.fit[label], grouping.least_squares.get(label)
        return cls(number, analysis, fit, plain, pinned, grouping=grouping, group=label)

    @property
    def groups(self) -> GroupedFit | None:
        return self.grouping.fit if self.grouping else None

    @property
    def own_least_squares(self) -> Fit | None:
        """Least squares, unless sharing lets other groups' outliers into it."""
        return None if self.groups and self.groups.shared else self.least_squares

    def focused(self, label: object) -> "Result":
        """The same result with another group in focus."""
        if self.grouping is None or (
            self.grouping.choose(label) == self.group and not self.is_whole
        ):
            return self
        found = Result.of_groups(self.number, self.analysis, self.grouping, label)
        return replace(found, errors_pending=self.errors_pending)

    @property
    def everything(self) -> "Result":
        """The same result with the rows of every group, each judged by its own group's fit."""
        return self if self.grouping is None or self.is_whole else self._whole

    @cached_property
    def _whole(self) -> "Result":
        return replace(self, is_whole=True)

    @cached_property
    def fits(self) -> tuple[Fit, ...]:
        """Those whose rows it has."""
        if self.groups is None or not self.is_whole:
            return (self.fit,)
        return tuple({**self.groups.fits, str(self.group): self.fit}.values())

    def joined(self, read: Callable[[Fit], np.ndarray]) -> np.ndarray:
        """Values that run parallel to each fit's rows, in the order of `positions`."""
        if len(self.fits) == 1:
            return read(self.fit)
        order = np.argsort(np.concatenate([fit.rows for fit in self.fits]))
        return np.concatenate([read(fit) for fit in self.fits])[order]

    @cached_property
    def rows(self) -> np.ndarray:
        """The numbers of the rows that were fitted."""
        return self.joined(lambda fit: fit.rows)

    @property
    def provisional(self) -> bool:
        return self.fit.status == Status.PROVISIONAL or self.n_pending > 0

    @property
    def n_pending(self) -> int:
        """How many groups are still to be fitted. The fits of the others are final."""
        return len(self.groups.pending) if self.groups else 0

    @property
    def sampled(self) -> bool:
        """Whether it is provisional because the data are long, so that every view is costly."""
        return self.fit.status == Status.PROVISIONAL and self.is_long

    @property
    def is_long(self) -> bool:
        return len(self.rows) >= PROVISIONAL_FROM

    @cached_property
    def positions(self) -> np.ndarray:
        """Where in the frame each of the fit's rows is."""
        size = len(self.analysis.data)
        return every_position(size) if len(self.rows) == size else self.rows - 1

    @property
    def row_numbers(self) -> np.ndarray:
        """Of every row of the frame."""
        size = len(self.analysis.data)
        return self.rows if len(self.rows) == size else np.arange(1, size + 1)

    @cached_property
    def weights(self) -> np.ndarray:
        """The weight of every row of the frame; NaN for a row that is not in the fit."""
        return self.spread(self.joined(lambda fit: self._shown(fit).weights))

    @cached_property
    def down_weighted(self) -> int:
        return int(np.count_nonzero(self.joined(lambda fit: fit.weights) < DOWN_WEIGHTED))

    @cached_property
    def outliers(self) -> np.ndarray:
        """The numbers of the rows that the window may accuse."""
        if self.grouping is not None and self.is_whole:
            return np.sort(np.concatenate(list(self.grouping.outliers.values())))
        if self.sampled:  # A first look has no time for the test.
            return self.fit.rows[np.abs(self.fit.standardized) > _BEYOND_DOUBT]
        if self.provisional:  # Nor has a step of a drag for the checks of the model.
            return self.fit.significant_outliers
        from robustcore import diagnostics  # Not at launch: it loads pandas.

        return diagnostics.unexplained_outliers(self.fit)

    @cached_property
    def worst(self) -> list[int]:
        """The positions of the few outliers that lie furthest out, the worst first."""
        low = np.searchsorted(self.rows, self.outliers)
        if self.response is not None:
            scaled = self.joined(lambda fit: self._shown(fit).standardized)
            low = low[np.abs(scaled[low]) > OUTLIER_CUTOFF]
        size = -np.abs(self.joined(lambda fit: self._shown(fit).residuals)[low])
        few = np.argpartition(size, _WORST)[:_WORST] if len(low) > _WORST else np.arange(len(low))
        return list(self.positions[low[few[np.argsort(size[few])]]].tolist())

    def _shown(self, fit: Fit) -> Fit | ResponseFit:
        return fit if self.response is None else fit.responses[self.response]

    def of_response(self, response: int) -> "Result":
        """The same result, with the weights of one equation."""
        if self.fit.problem.n_equations == 1:
            return self
        if response not in self._views:
            self._views[response] = replace(self, response=response)
        return self._views[response]

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Lay values that run parallel to `positions` out over all the frame's rows."""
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
        def column(name: str) -> np.ndarray:
            return self.spread(self.joined(lambda fit: getattr(fit.responses[response], name)))

        values = RowValues(*map(column, RowValues._fields))
        if not self.analysis.excluded or self.fit.problem.spec.is_implicit:
            return values
        from robustcore import diagnostics  # Not at launch: it loads pandas.

        for fit in self.fits:
            out = np.flatnonzero(self.analysis.excluded_mask)
            if (own := group_positions(fit)) is not None and not len(
                out := np.intersect1d(out, own)
            ):
                continue
            # Such as for text in a cell where the fitted rows have numbers.
            with suppress(InputError):
                excluded = diagnostics.residuals_at(fit, self.analysis.frame.iloc[out], response)
                for name, found in excluded.items():
                    getattr(values, str(name))[out] = found
        return values


def group_positions(fit: object) -> np.ndarray | None:
    """For one group's fit, the positions of that group's rows, used or not."""
    source = fit.problem.context.source if isinstance(fit, Fit) else None
    return None if source is None else source.within


def one_fit(fit: Fit | GroupedFit, label: str | None) -> Fit | None:
    """The fit itself, or its part for one group."""
    return fit if isinstance(fit, Fit) else fit.fits.get(str(label))
