"""Which options matter to an analysis, and so deserve a control."""

from robustcore import relevance
from robustgui.state.analysis import Analysis

__all__ = ["errors_in_variables", "matters"]


def errors_in_variables(analysis: Analysis) -> bool:
    """Whether a predictor has error too. Needs a valid model."""
    return relevance.errors_in_variables(analysis.valid_spec, analysis.options)


def matters(analysis: Analysis) -> set[str]:
    """The options that would change something here, and any that are set. Needs a valid model."""
    return relevance.relevant(analysis.valid_spec, analysis.options)
