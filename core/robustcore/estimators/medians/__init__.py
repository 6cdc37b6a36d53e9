"""Regressions made of medians and ranks."""

from robustcore.estimators.medians import methods

__all__ = ["methods"]
