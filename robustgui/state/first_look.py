"""A sensible first analysis of a table that the user has said nothing about."""

from __future__ import annotations

import re
from collections.abc import Container, Mapping, Sequence

import numpy as np

from robustcore import models
from robustcore.deferred import pd
from robustcore.reading import Stacking, suggest_stacking
from robustcore.reading.wide import is_dose
from robustgui.state.analysis import Analysis
from robustgui.state.data import Data
from robustgui.state.error_columns import uncertainty_columns

__all__ = ["first_analysis", "numeric_columns", "stacked_predictor"]

_SAMPLE = 2000
_BOOKKEEPING = re.compile(r"(?i)(.*[ _])?(id|index|row|no\.?|#)|unnamed.*")


def numeric_columns(frame: pd.DataFrame) -> list[str]:
    """The names of the columns that are not categorical."""
    return [name for name in frame.columns if not models.is_categorical(frame[name])]


def first_analysis(
    name: str,
    frame: pd.DataFrame,
    warnings: tuple[str, ...] = (),
    sigmas: Mapping[str, str] | None = None,
) -> Analysis:
    """Fit the likeliest response against the column most related to it, and label the points.

    `sigmas` has, for a column that was written with its errors, the column that holds them.
    """
    sample, sigmas = frame.iloc[:: max(1, len(frame) // _SAMPLE)], dict(sigmas or {})
    names = (
        column
        for column in frame.columns
        if models.is_categorical(frame[column]) and sample[column].nunique() > 0.9 * len(sample)
    )
    model = _first_model(sample.drop(columns=list(sigmas.values()), errors="ignore"), sigmas)
    label = next(names, None)
    return Analysis(name, Data(frame), model, label_column=label, warnings=warnings, sigmas=sigmas)


def stacked_predictor(
    frame: pd.DataFrame, stacking: Stacking, preferred: Sequence[str] = ()
) -> str | None:
    """The column of a wide table to fit its stacked values against, if there is one."""
    sample = frame.iloc[:: max(1, len(frame) // _SAMPLE)]
    names = [name for name in stacking.kept(frame) if sample[name].nunique() > 1]
    numeric = [name for name in names if not models.is_categorical(sample[name])]
    measured = [name for name in numeric if not _BOOKKEEPING.fullmatch(name)]
    liked = [name for name in preferred if name in measured]
    texts = [name for name in names if name not in numeric and sample[name].nunique() <= 50]
    return next(iter([*liked, *filter(is_dose, measured), *measured, *numeric, *texts]), None)


def _first_model(sample: pd.DataFrame, with_errors: Container[str]) -> str:
    # One replicate against another is never what was meant.
    if stacking := suggest_stacking(sample):
        x = stacked_predictor(sample, stacking)
        terms = [models.quote(x)] if x and not models.is_categorical(sample[x]) else []
        return models.write_formula(models.quote(stacking.columns[0]), terms)
    numeric = numeric_columns(sample)
    sigmas = uncertainty_columns(numeric)
    measured = [
        name
        for name in numeric
        if not (_BOOKKEEPING.fullmatch(name) or name in sigmas)
        and sample[name].nunique() > 1
        and sample[name].count() >= len(sample) / 2
    ] or numeric
    if not measured:
        return ""
    undated = [name for name in measured if sample[name].dtype.kind != "M"] or measured
    undated.sort(key=lambda name: name in with_errors)  # What has error bars was measured.
    response = next((name for name in undated if name.lower() == "y"), undated[-1])
    others = [name for name in measured if name != response][:50] if len(sample) > 3 else []
    ranks = {name: sample[name].rank() for name in (response, *others)}

    def relation(name: str) -> float:
        with np.errstate(all="ignore"):
            strength = abs(ranks[name].corr(ranks[response], min_periods=3))
        return 2.0 if name.lower() == "x" else float(np.nan_to_num(strength))

    terms = [models.quote(max(others, key=relation))] if others else []
    return models.write_formula(models.quote(response), terms)
