"""`Problem`: the roles joined, and the capabilities that estimators and diagnostics may ask for."""

from __future__ import annotations

from typing import Any, Protocol

from robustcore.arrays import Floats
from robustcore.models.kinds import ModelKind
from robustcore.models.problem.sampling import Sampling
from robustcore.models.problem.solving import Solving


class Deviations(Protocol):
    """How a linear problem's residuals are measured, if not vertically."""

    response_has_error: bool

    @property
    def deviation_name(self) -> str: ...

    @property
    def in_two_variables(self) -> bool: ...

    def factor(self, theta: Floats) -> Any:
        """What multiplies the vertical residuals."""


class Problem(Solving, Sampling):
    """A model bound to its rows.

    θ is the solver's own parameter vector; `coefficients` turns it into the user's. Residuals
    are divided by their σ, and stacked one equation after another. Methods that take θ also
    take a batch of them along leading axes.

    Parameters
    ----------
    context : Context
        The model, which the problem shares with its subsets.
    rows : ndarray of int, shape (n,)
        The row numbers, from 1.
    columns : dict
        The columns that the model reads, on those rows.
    noise : Noise, optional
        The σs and scale groups. By default every σ is 1, and each equation has one scale.
    """

    kind: ModelKind
    #: Whether it has a design matrix, and a weighted fit in closed form: see `linear_of`.
    is_linear = False
    #: Whether it is solved from first guesses, within restrictions: see `nonlinear_of`.
    is_nonlinear = False
    #: Whether its residuals are distances over several variables with error: see `eiv_of`.
    errors_in_variables = False
    #: Whether it is a straight line in one numeric predictor.
    is_line = False

    @property
    def is_location(self) -> bool:
        """Whether the model is one constant."""
        return self.kind == ModelKind.LOCATION

    @property
    def is_curved(self) -> bool:
        """Whether the model is a curve, explicit or implicit."""
        return self.kind in (ModelKind.CURVE, ModelKind.IMPLICIT)

    @property
    def ordinary(self) -> Problem | None:
        """The same model with error in the response alone, if that is a linear problem."""
        return None

    @property
    def deviations(self) -> Deviations | None:
        """Itself, if its residuals are orthogonal or other deviations from a line or plane."""
        return None
