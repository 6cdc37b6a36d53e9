"""Predictions at values that someone typed, with their limits."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from robustcore.diagnostics.influence.added_points import numeric_predictors, typical_row
from robustcore.exceptions import InputError, NotApplicable, suggest
from robustcore.models.columns import is_numeric, numeric_values
from robustcore.models.new_sigmas import sigma_columns
from robustcore.result import Fit

__all__ = ["predict_at", "predictors_of", "read_values", "sigma_columns_of"]

_MOST_VALUES = 10_000


def predictors_of(fit: Fit, response: int = 0) -> list[str]:
    equation = fit.problem.context.equations[response]
    if equation.implicit:
        raise NotApplicable("An implicit equation has no response to predict.")
    return list(equation.right.names("column"))


def sigma_columns_of(fit: Fit, response: int = 0) -> list[str]:
    """The further columns that decide a new row's σ or weight, and so its prediction limits."""
    return sigma_columns(fit.problem, response)


def read_values(fit: Fit, name: str, text: str, dates: bool = False) -> list[Any]:
    """A column's values from a list such as "1, 2.5, 4", where "0:10:2" steps from 0 to 10."""
    columns = fit.problem.columns
    if name not in columns:
        raise InputError(f"The model has no column '{name}'. {suggest(name, columns)}")
    if not is_numeric(columns[name]):
        levels = {str(level): level for level in columns[name].categories}
        words = [text.strip()] if text.strip() in levels else re.split("[,;]", text)
        for word in (words := [word.strip() for word in words if word.strip()]):
            if word not in levels:
                raise InputError(f"'{name}' has no category '{word}'. {suggest(word, levels)}")
        return [levels[word] for word in words]
    words = [word.strip() for word in re.split("[,;]" if dates else r"[,;\s]", text)]
    read = _date if dates else _numbers
    return [value for word in words if word for value in read(name, word.replace("−", "-"))]


def _date(name: str, word: str) -> list[Any]:
    try:
        return [pd.to_datetime(word, format="ISO8601")]
    except ValueError:
        raise InputError(f"'{word}' is not a date. Write {name} as 2024-03-31.") from None


def _numbers(name: str, word: str) -> list[Any]:
    try:
        parts = [float(part) for part in word.split(":")]
    except ValueError:
        parts = []
    if len(parts) not in (1, 3) or not np.isfinite(parts).all():
        raise InputError(f"'{word}' is not a number. Write {name} as 1, 2.5, 4 or as from:to:step.")
    if len(parts) == 1:
        return parts
    start, stop, step = parts
    if not (step and 0 <= (stop - start) / step < _MOST_VALUES):
        raise InputError(f"The step in '{word}' must reach the end within {_MOST_VALUES:,} values.")
    return list(start + step * np.arange(int((stop - start) / step + 1e-9) + 1))


def predict_at(
    fit: Fit, values: Mapping[str, Any], level: float | None = None, response: int = 0
) -> pd.DataFrame:
    """Predict at chosen values, with limits, and mark the rows that extrapolate.

    Parameters
    ----------
    fit : Fit
        A result of `robustcore.fit`.
    values : mapping of str to value or sequence
        A predictor that is not given is held at its median, or its commonest category.
    level : float, optional
        The confidence level; by default the fit's.
    response : int, default 0
        Which equation, counted from 0, when the model has several.

    Returns
    -------
    DataFrame
        The predictors, then the columns of ``fit.bands``, then a remark.

    Examples
    --------
    As R's ``predict`` with ``interval="confidence"``:

    >>> import robustcore
    >>> fit = robustcore.fit("stars.csv", "log_light ~ log_temp", method="ols")
    >>> row = predict_at(fit, {"log_temp": 4.5}).iloc[0]
    >>> print(f"{row['fit']:.4f} {row['lower']:.4f} {row['upper']:.4f}")
    4.9336 4.7348 5.1324
    """
    needed, typical = predictors_of(fit, response), typical_row(fit, {})
    optional = sigma_columns_of(fit, response)
    for name in values:
        if name not in (known := needed + optional):
            raise InputError(f"The prediction does not depend on '{name}'. {suggest(name, known)}")
    needed += [name for name in optional if name in values]
    lists = {name: pd.Series(values.get(name, typical[name])) for name in needed}
    size = max(map(len, lists.values()), default=1)
    for name, given in lists.items():
        if len(given) not in (1, size) or not size:
            raise InputError(f"'{name}' has {len(given)} values. Give it one, or {size or 'more'}.")
    rows = pd.DataFrame(
        {name: given.repeat(size // len(given)).to_numpy() for name, given in lists.items()},
        index=range(size),
    )
    limits, remarks = fit.bands(rows, level, response), np.full(size, "", object)
    for name, (low, high) in numeric_predictors(fit).items():
        if name in rows:
            numbers = numeric_values(rows[name])
            remarks[(numbers < low) | (numbers > high)] = f"{name} is beyond the data"
    remarks[limits["fit"].isna()] = "undefined here"
    table = pd.concat([rows, limits, pd.Series(remarks, name="remark")], axis=1)
    table.attrs = limits.attrs
    return table
