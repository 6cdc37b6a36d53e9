"""Replicates: rows that have the same value of every predictor."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from robustcore.arrays import Ints

__all__ = ["are_replicated", "replicate_sets", "replicate_summary"]

#: Below this share of sets with several rows, ties are taken for chance rather than design.
_LEAST_SHARE = 0.5


def replicate_sets(columns: Iterable[Any], size: int) -> Ints:
    """For each row, the number from 0 of its set of replicates."""
    sets = np.zeros(size, np.intp)
    for column in columns:
        codes, levels = pd.factorize(pd.Series(column, copy=False), use_na_sentinel=False)
        sets = pd.factorize(sets * len(levels) + codes)[0]
    return sets


def are_replicated(sets: Ints, share: float = _LEAST_SHARE) -> bool:
    """Whether there are several sets, and at least this share of them have several rows."""
    counts = np.bincount(sets)
    return len(counts) > 1 and bool(np.mean(counts > 1) >= share)


def replicate_summary(
    data: pd.DataFrame, response: str, predictors: str | Iterable[str]
) -> pd.DataFrame:
    """Find the centre and spread of each set of replicates. No model is involved.

    Parameters
    ----------
    data : DataFrame
        A row for each value. Rows with a missing value are passed over.
    response : str
        The column of values.
    predictors : str or sequence of str
        The columns in which replicates agree, such as the group and the dose.

    Returns
    -------
    DataFrame
        Indexed by the predictors, with `n`, `median`, `lower_quartile`, `upper_quartile`, `mean`
        and `sd`. Quartiles are interpolated as by R's `quantile`.

    Examples
    --------
    >>> wells = pd.DataFrame({"dose": [1, 1, 1, 2, 2, 2], "y": [4, 5, 30, 8, 9, 10]})
    >>> replicate_summary(wells, "y", "dose")["median"].to_dict()
    {1: 5.0, 2: 9.0}
    """
    keys = [predictors] if isinstance(predictors, str) else list(predictors)
    sets = data[np.isfinite(data[response])].groupby(keys, observed=True)[response]
    return pd.DataFrame(
        {
            "n": sets.size(),
            "median": sets.median(),
            "lower_quartile": sets.quantile(0.25),
            "upper_quartile": sets.quantile(0.75),
            "mean": sets.mean(),
            "sd": sets.std(),
        }
    )
