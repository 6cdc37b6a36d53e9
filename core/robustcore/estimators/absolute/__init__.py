"""Least absolute deviations."""

from robustcore.estimators.absolute import methods

__all__ = ["methods"]
