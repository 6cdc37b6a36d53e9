"""How many residuals lie in each region of ψ (Agee and Turner 1978, section 6)."""

from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from robustcore.arrays import Floats
from robustcore.exceptions import InputError
from robustcore.responses import ResponseFit
from robustcore.result import Fit
from robustcore.scales import outlier_cutoff

__all__ = ["MOST_GROUPS", "psi_regions"]

MOST_GROUPS = 200
_BINS = 8


def psi_regions(fit: Fit, groups: Any = None) -> pd.DataFrame:
    """Count the residuals in each region of ψ.

    The regions meet at the loss's constants, or at 2.5 scales where it has none.

    Parameters
    ----------
    fit : Fit
        A result of `robustcore.fit`.
    groups : array_like, optional
        A value for every row of the data. Numbers with many values are cut into equal ranges.

    Returns
    -------
    DataFrame
        A row for each group, and a column for each response and region, in scales.

    Examples
    --------
    R's ``lmrob`` gives one row of the stack loss data no weight:

    >>> import robustcore
    >>> model = "stack_loss ~ air_flow + water_temp + acid_conc"
    >>> psi_regions(robustcore.fit("stackloss.csv", model)).loc["all"].to_dict()
    {'≤ 4.69': 20, '> 4.69': 1}
    """
    labels, codes = _groups(fit, groups)
    responses = fit.responses[: fit.problem.n_equations]
    counts = {}
    for name, response in zip(fit.problem.response_names, responses, strict=True):
        edges = _edges(response)
        regions = np.searchsorted(edges, np.abs(response.standardized))
        inner = (f"{low:.3g}–{high:.3g}" for low, high in pairwise(edges))
        for at, title in enumerate([f"≤ {edges[0]:.3g}", *inner, f"> {edges[-1]:.3g}"]):
            found = np.bincount(codes[regions == at], minlength=len(labels))
            counts[name, title] = [*found, found.sum()] if groups is not None else found
    index = pd.Index([*labels, "all"] if groups is not None else labels, name="group")
    table = pd.DataFrame(np.transpose(list(counts.values())), index)
    several = len(responses) > 1
    return table.set_axis([f"{n} {title}" if several else title for n, title in counts], axis=1)


def _edges(response: ResponseFit) -> Floats:
    knots = response.loss.knots if response.loss else ()
    return np.unique(knots or [outlier_cutoff(response.problem.dimension)])


def _groups(fit: Fit, groups: Any) -> tuple[list[str], Any]:
    if groups is None:
        return ["all"], np.zeros(fit.problem.n_obs, int)
    values = pd.Series(groups)
    if len(values) < fit.rows.max():
        raise InputError(f"Give a group for every row of the data, not {len(values):,} of them.")
    values = values.iloc[fit.rows - 1]
    if values.dtype.kind in "fiuM" and values.nunique() > 3 * _BINS:
        values = pd.cut(values, _BINS)
    codes, names = pd.factorize(values, sort=True)
    if len(names) > MOST_GROUPS:
        raise InputError(f"{len(names):,} groups are too many. The limit is {MOST_GROUPS}.")
    labels = [_label(name) for name in names] + ["missing"] * bool((codes < 0).any())
    return labels, np.where(codes < 0, len(names), codes)


def _label(value: Any) -> str:
    if isinstance(value, pd.Interval):
        return f"{_label(value.left)} to {_label(value.right)}"
    return f"{value:.5g}" if isinstance(value, float) else str(value)
