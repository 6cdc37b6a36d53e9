"""The numeric columns that panels offer or need."""

import numpy as np

from robustcore import diagnostics, models
from robustgui.solving.result import Result

__all__ = ["has_measured_predictor", "numeric_columns"]


def numeric_columns(result: Result) -> list[str]:
    """The model's own come first, its responses before its predictors."""
    spec, analysis = result.fit.problem.spec, result.analysis
    names = dict.fromkeys([*spec.response_columns, *spec.predictors, *analysis.data.columns])
    return [name for name in names if not models.is_categorical(analysis.frame[name])]


def has_measured_predictor(result: Result) -> bool:
    """Whether the response depends on a predictor with more than two values, taken as numbers."""
    problem = result.fit.problem
    if problem.spec.is_implicit:
        return False
    as_levels = {name for factor in problem.context.levels for name in factor.node.names("column")}
    return any(
        np.any((problem.columns[name] > least) & (problem.columns[name] < most))
        for name, (least, most) in diagnostics.numeric_predictors(result.fit).items()
        if name not in as_levels
    )
