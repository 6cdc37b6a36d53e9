"""What the results of one fit by groups have in common, whichever group is in focus."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from robustcore import Control, Fit, FitCache, GroupedFit, Options
from robustcore.groups.fitting import fit_groups
from robustgui.state.analysis import Analysis

__all__ = ["FOCUS_SETTING", "Grouping", "fit_in_stages"]

#: The setting of the view that names the group which the panels show.
FOCUS_SETTING = "groups/focus"
#: With more groups there is no time to check each one's model before naming its outliers.
_MOST_CHECKED = 50
#: Seconds until the first groups are shown. Each later wait is four times as long, up to the last.
_FIRST_WAIT, _LONGEST_WAIT = 0.1, 4.0
#: With fewer seconds to go, some of the groups would only flash by.
_NEARLY_DONE = 0.7


@dataclass(frozen=True, eq=False)
class Grouping:
    """A fit by groups, with the fits that stand beside it."""

    fit: GroupedFit
    least_squares: Mapping[str, Fit] = field(default_factory=dict)
    pinned: tuple[tuple[str, Fit | GroupedFit], ...] = ()

    def choose(self, wanted: object) -> str:
        """The group of this label, if it has a fit, or else the first that has a finished one."""
        fits = self.fit.fits
        if isinstance(wanted, str) and wanted in fits:
            return wanted
        return next((label for label, fit in fits.items() if fit.converged), next(iter(fits)))

    @cached_property
    def numbers(self) -> dict[str, int]:
        """Each group's place among all, which decides its colour."""
        return {label: number for number, label in enumerate(self.fit.labels)}

    @cached_property
    def codes(self) -> np.ndarray:
        """The number of each row's group; -1 for a row in none."""
        codes = np.full(len(self.fit.groups[0].source.frame), -1)
        for number, group in enumerate(self.fit.groups):
            codes[group.positions] = number
        return codes

    @cached_property
    def outliers(self) -> dict[str, np.ndarray]:
        """For each group, the numbers of the rows that the window may accuse."""
        from robustcore import diagnostics  # Not at launch: it loads pandas.

        fits = self.fit.fits
        if len(fits) > _MOST_CHECKED or self.fit.pending:
            return {label: fit.significant_outliers for label, fit in fits.items()}
        return {label: diagnostics.unexplained_outliers(fit) for label, fit in fits.items()}


def fit_in_stages(
    analysis: Analysis,
    first: object,
    show: Callable[[GroupedFit], object],
    control: Control,
    cache: FitCache,
    **changes: Any,
) -> GroupedFit:
    """The analysis's fit by groups. If it is slow, `show` is given the groups that are done."""
    began = time.monotonic()
    wait, due = _FIRST_WAIT, began + _FIRST_WAIT

    def watch(done: float, so_far: Callable[[], GroupedFit]) -> None:
        nonlocal wait, due
        now = time.monotonic()
        if now >= due and (now - began) * (1 - done) / done >= _NEARLY_DONE:
            show(so_far())
            wait = min(4 * wait, _LONGEST_WAIT)
            due = time.monotonic() + wait

    options = Options.from_dict(analysis.fit_options() | changes)
    return fit_groups(analysis.frame, analysis.model, options, control, cache, (), watch, first)
