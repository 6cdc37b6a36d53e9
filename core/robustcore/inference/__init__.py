"""How sure a fit is: standard errors, intervals, bands and tests."""

from robustcore.inference.rules import ERROR_RULES, ErrorRule, find_uncertainty, resamples_errors
from robustcore.inference.uncertainty import Jackknife, Uncertainty

__all__ = [
    "ERROR_RULES",
    "ErrorRule",
    "Jackknife",
    "Uncertainty",
    "find_uncertainty",
    "resamples_errors",
]
