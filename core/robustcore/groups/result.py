"""The frozen result of a fit by groups."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from robustcore.arrays import Floats
from robustcore.deferred import pd
from robustcore.exceptions import InputError, suggest
from robustcore.groups import summary
from robustcore.groups.estimates import GroupEstimates
from robustcore.groups.splitting import group_codes
from robustcore.models.columns import series_named
from robustcore.result import Fit, as_frame

__all__ = ["GroupedFit"]


@dataclass(frozen=True, eq=False, repr=False)
class GroupedFit(GroupEstimates):
    """What `fit` returns with the option `by`. ``fit["A"]`` is the ordinary `Fit` of one group.

    Its coefficients are named as ``ec50[A]``, but for those that are shared or fixed. `rows`,
    `residuals`, `standardized` and `weights` run in parallel over all the groups.

    Attributes
    ----------
    model : str
    options : Options
        The settings that were given.
    fits : mapping of str to Fit
        By label, for the groups that could be fitted.
    failures : mapping of str to str
        Why each of the others could not.
    notes : tuple of str
        The warnings that are about no one group.
    groups : tuple
        Each group's `label` and `positions` in the table, fitted or not.
    coupling : object or None
        What the shared parameters add to the covariance; None if the groups were fitted apart.
    pooled : frozenset of str
        The labels of the groups that take the pooled scale.
    alone : mapping of str to Fit
        With sharing, the groups' fits without it, from which the joint fit started.
    pending : frozenset of str
        Empty, but in the window while the fit is under way: the groups that wait their turn.

    Examples
    --------
    >>> import robustcore
    >>> model = "activity ~ dose"
    >>> plate = robustcore.fit("plate.csv", model, curve="dose-response", by="compound")
    >>> plate.labels
    ('A', 'B', 'C', 'D')
    >>> plate.coefficients["ec50[B]"] == plate["B"].coefficients["ec50"]
    True
    """

    def __getitem__(self, label: str) -> Fit:
        if label in self.failures:
            raise InputError(f"The group '{label}' has no fit. {self.failures[label]}")
        if label not in self.fits:
            raise InputError(f"There is no group '{label}'. {suggest(str(label), self.labels)}")
        return self.fits[label]

    #: Otherwise Python would iterate by `__getitem__`. Use `fits`.
    __iter__ = None

    def predict(self, data: pd.DataFrame | Mapping[str, ArrayLike], response: int = 0) -> Floats:
        """The fit at new rows, each by its own group's; NaN for a group that has none."""
        frame = data if isinstance(data, pd.DataFrame) else as_frame(data)
        codes, labels = group_codes(series_named(frame, self.by))
        found = np.full(len(frame), np.nan)
        for code, label in enumerate(labels):
            if label in self.fits:
                found[codes == code] = self.fits[label].predict(frame[codes == code], response)
        return found

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON types, with each group's own under "groups"."""
        return summary.as_dict(self)

    def __str__(self) -> str:
        return summary.as_text(self)

    def __repr__(self) -> str:
        size = f"{len(self.labels):,} groups of {self.by!r}"
        return f"<GroupedFit {self.method} {self.model!r}: {self.status}, {size}>"
