"""Curves, implicit equations, several responses and errors in variables."""

from robustcore.models.general.choosing import general_problem
from robustcore.models.general.orthogonal import OrthogonalProblem

__all__ = ["OrthogonalProblem", "general_problem"]
