"""Errors in variables: a row's residual is its distance, in σs, from the model.

With L·Lᵀ a row's error covariance, its distance is the least ‖z‖ for which its variables, moved by
L·z, meet the equations. The corrections z have shape (variables, n).
"""

from abc import abstractmethod
from dataclasses import replace
from typing import Self, cast

from robustcore.arrays import Floats
from robustcore.models.eiv.whitening import Whitening
from robustcore.models.linear import LinearProblem
from robustcore.models.nonlinear.problem import NonlinearProblem, Start
from robustcore.models.nonlinear.restrictions import Restrictions
from robustcore.models.problem import Binding, Problem


class EIVProblem(NonlinearProblem):
    errors_in_variables = True

    def __init__(
        self,
        binding: Binding,
        restrictions: Restrictions,
        linear: LinearProblem | None,
        start: Start | None,
    ) -> None:
        super().__init__(binding, restrictions, start)
        errors = self.noise.errors
        #: The σ of each column that has error.
        self.sigmas = errors.sigmas
        self.correlated = errors.factors is not None
        self.variables = tuple(errors.sigmas)
        self.whitening = Whitening.of(errors)
        self._linear = linear

    @property
    def ordinary(self) -> LinearProblem | None:
        return self._linear

    @abstractmethod
    def corrections(self, theta: Floats) -> Floats:
        """The z, as (variable, row), that takes each row to its nearest point on the model."""

    def adjusted(self, theta: Floats) -> dict[str, Floats]:
        shifts = self.whitening.shift(self.corrections(theta))
        return {n: self.columns[n] + shift for n, shift in zip(self.variables, shifts, strict=True)}

    def inflated(self, factors: Floats) -> Self:
        """The same problem with each coordinate's σ multiplied by its factor, row by row."""
        noise = replace(self.noise, errors=self.noise.errors.inflated(factors), has_new_sigmas=True)
        return self._rebuilt(self._binding._replace(noise=noise), None)


def eiv_of(problem: Problem) -> EIVProblem | None:
    """The problem, typed as one with errors in variables, if it declares itself so."""
    return cast(EIVProblem, problem) if problem.errors_in_variables else None
