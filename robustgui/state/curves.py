"""Putting a curve from the gallery into an analysis."""

from robustcore import InputError, models
from robustcore.models.language.gallery import choose_curve
from robustgui.state.analysis import Analysis
from robustgui.state.first_look import numeric_columns

__all__ = ["curve_columns", "with_curve", "with_named_curve"]


def curve_columns(analysis: Analysis) -> tuple[str, str]:
    """The x and y for a curve: those of the present model, as far as it has them."""
    numeric, spec = numeric_columns(analysis.frame), analysis.spec
    if len(numeric) < 2:
        raise InputError("A curve needs two columns of numbers, and this table has fewer.")
    responses, predictors = (spec.response_columns, spec.predictors) if spec else ((), ())
    y = next(name for name in (*responses, *predictors[::-1], numeric[-1]) if name in numeric)
    return next(name for name in (*predictors, *numeric) if name in numeric and name != y), y


def with_curve(analysis: Analysis, choice: models.GalleryChoice) -> Analysis:
    """The analysis with a curve from the gallery as its model."""
    text = models.write_curve(choice.name, analysis.frame, choice.x, choice.y, choice.degree)
    # Two curves may share a parameter's name, but not its meaning.
    cleared = dict.fromkeys(("init", "fixed", "bounds", "constraints"))
    return analysis.with_model(text).with_options(**cleared)


def with_named_curve(analysis: Analysis, name: str) -> Analysis:
    """Take the columns from a model such as y ~ x. A number of terms follows a colon."""
    return with_curve(analysis, choose_curve(name, analysis.frame, analysis.model))
