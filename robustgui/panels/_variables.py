"""The numeric columns that the panels of raw data offer."""

from robustcore import models
from robustgui.solving.result import Result

__all__ = ["numeric_columns"]


def numeric_columns(result: Result) -> list[str]:
    """The model's own come first, its responses before its predictors."""
    spec, analysis = result.fit.problem.spec, result.analysis
    names = dict.fromkeys([*spec.response_columns, *spec.predictors, *analysis.data.columns])
    return [name for name in names if not models.is_categorical(analysis.frame[name])]
