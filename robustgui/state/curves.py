"""Putting a curve from the gallery into an analysis, on the axes that suit it."""

from dataclasses import replace

from robustcore import InputError, models
from robustcore.models.language.gallery import choose_curve
from robustcore.models.language.matching import match_curve
from robustgui.state.analysis import Analysis
from robustgui.state.first_look import numeric_columns
from robustgui.state.view import View

__all__ = ["curve_columns", "suitable_view", "with_curve", "with_named_curve"]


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


def suitable_view(
    analysis: Analysis, view: View | None = None, before: Analysis | None = None
) -> View:
    """The view, with a logarithmic axis while the curve is one in dose.

    It changes only if the model `before` wanted the other axis, so the user's own choice stands.
    """
    view, wanted = view or View(), _wants_log_x(analysis)
    if wanted == (before is not None and _wants_log_x(before)):
        return view
    return replace(view, log_x=wanted)


def _wants_log_x(analysis: Analysis) -> bool:
    match = match_curve(analysis.spec) if analysis.spec else None
    if match is None or not models.GALLERY[match.name].log_x or match.x.op != "column":
        return False
    doses = analysis.frame[match.x.value]
    return not models.is_categorical(doses) and bool((models.numeric_values(doses) > 0).any())
