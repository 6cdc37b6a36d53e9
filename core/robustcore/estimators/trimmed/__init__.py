"""Least trimmed squares and least median of squares, in any of seven deviations."""

from robustcore.estimators.trimmed import methods

__all__ = ["methods"]
