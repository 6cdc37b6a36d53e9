"""Errors in variables: a row's residual is its distance, in σs, from the model."""

import copy
from abc import abstractmethod
from typing import Self

import numpy as np

from robustcore.arrays import Floats, Ints
from robustcore.models.columns import Columns
from robustcore.models.eiv.whitening import Whitening
from robustcore.models.linear import LinearProblem
from robustcore.models.measurement import MeasurementErrors
from robustcore.models.nonlinear.problem import NonlinearProblem
from robustcore.models.nonlinear.restrictions import Restrictions
from robustcore.models.problem import Context


class EIVProblem(NonlinearProblem):
    errors_in_variables = True

    def __init__(
        self,
        context: Context,
        rows: Ints,
        columns: Columns,
        restrictions: Restrictions,
        measurement_errors: MeasurementErrors,
        linear: LinearProblem | None,
    ) -> None:
        super().__init__(context, rows, columns, restrictions)
        #: The σ of each column that has error.
        self.sigmas = measurement_errors.sigmas
        self.correlated = measurement_errors.factors is not None
        self.variables = tuple(measurement_errors.sigmas)
        self.whitening = Whitening.of(measurement_errors)
        self._linear = linear

    @property
    def eiv(self) -> "EIVProblem":
        return self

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
        other = self.take(np.arange(self.n_obs)) if "_probe" in vars(self) else copy.copy(self)
        other.whitening = self.whitening.inflated(factors)
        return other

    def _keep(self, indices: Ints) -> None:
        self.sigmas = {name: sigma[indices] for name, sigma in self.sigmas.items()}
        self.whitening = self.whitening.map(lambda entry: entry[indices])
        self._linear = None if self._linear is None else self._linear.take(indices)
