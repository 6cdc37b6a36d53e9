"""The frozen result of a fit."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from robustcore import summary
from robustcore.answers.calibration import calibrate
from robustcore.answers.derived import Derived
from robustcore.answers.prediction import moments, predicted
from robustcore.answers.quantities import Quantities, quantity_frame
from robustcore.arrays import Floats
from robustcore.control import Control
from robustcore.deferred import pd
from robustcore.estimates import Estimates
from robustcore.estimators.solution import Solution
from robustcore.exceptions import InputError, NotApplicable
from robustcore.inference import intervals
from robustcore.keywords import RefitKeywords
from robustcore.options import MODEL_OPTIONS
from robustcore.relevance import applicable
from robustcore.scatter import with_estimated_scatter
from robustcore.stages import infer, run

__all__ = ["Fit"]


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Estimates):
    """A fitted model. `rows`, `residuals`, `standardized` and `weights` run in parallel.

    With several equations they show each row's worst equation, and `residuals` are in scales
    because the equations' units differ; `responses` has every equation in full.
    Its arrays are read-only: use ``.copy()`` for one to change.

    Attributes
    ----------
    problem : Problem
        The model, bound to the rows that were used.
    options : Options
        The settings that were given.
    solution : Solution
        What the method returned, in the solver's own parameters.
    uncertainty : Uncertainty
        What the standard errors, intervals and tests are made from.
    warnings : tuple of str
        Everything that the user should hear about this fit.
    """

    def predict(self, data: pd.DataFrame | Mapping[str, ArrayLike], response: int = 0) -> Floats:
        """The fit at new rows, given as a DataFrame or as values by name; NaN where undefined."""
        return predicted(self, as_frame(data), response)[0]

    def bands(
        self,
        data: pd.DataFrame | Mapping[str, ArrayLike],
        level: float | None = None,
        response: int = 0,
    ) -> pd.DataFrame:
        """Predictions with confidence and prediction limits, the latter for each row's own σ.

        Where the rows lack a column that their σ or weight needs, ``attrs["note"]`` of the result
        says what was assumed.
        """
        fitted, variance, scatter, note = moments(self, as_frame(data), response)
        return intervals.bands(fitted, variance, scatter, self._critical(level), note)

    def derive(self, text: str, level: float | None = None) -> Derived:
        """An expression of the coefficients, with its standard error and confidence limits.

        Parameters
        ----------
        text : str
            Such as ``"log(2)/k"``, or with a name, ``"ratio = a/b"``. Backticks quote a name. The
            curve's own quantities may be used, such as ``half_life`` or ``EC80``.
        level : float, optional
            By default the fit's.

        Returns
        -------
        Derived
            With `estimate`, `std_error`, `lower`, `upper` and any `remark`.
        """
        return Quantities(self, level).derive(text)

    def quantities(self, level: float | None = None) -> pd.DataFrame:
        """The curve's own derived quantities and those of the option `quantities`, by name.

        The columns are the fields of `Derived`. One that cannot be found says why in its remark.
        """
        return quantity_frame(Quantities(self, level).every())

    def inverse_predict(
        self,
        values: Any = None,
        level: float | None = None,
        *,
        sample: str | None = None,
        response: int = 0,
    ) -> pd.DataFrame:
        """x from y, with limits from inverting the prediction band.

        Parameters
        ----------
        values : numbers, lists of replicates, a mapping of those by name, or a table; optional
            Responses as they were measured, before any transform in the model. A table is a
            DataFrame or a path, with the response's column. By default, the unknowns that the
            options name, or else the rows whose x is empty.
        level : float, optional
            By default the fit's.
        sample : str, optional
            A table's column of names. Rows of one name are averaged.
        response : int, default 0
            Which equation, when there are several.

        Returns
        -------
        DataFrame
            For each `sample`: its `n` readings, their mean `y`, `estimate`, `lower`, `upper` and
            a `remark`. The estimate is NaN where the curve never gets there, or does so twice.
            ``attrs["note"]`` says how the limits were found.
        """
        return calibrate(self, values, level, sample, response).to_frame()

    def refit(self, control: Control | None = None, **changes: Unpack[RefitKeywords]) -> Fit:
        """The same problem solved with other options."""
        if fixed := [name for name in changes if name in MODEL_OPTIONS]:
            raise InputError(f"The option {fixed[0]} changes the model: call fit again instead.")
        options = applicable(self.options.replace(**changes))
        problem = with_estimated_scatter(self.problem, options, control)
        return Fit(problem, options, *run(problem, options, control))

    def least_squares(self, control: Control | None = None) -> Fit:
        """The fit to compare with: the same problem, by least squares."""
        plain = self.refit(control, method="ols", errors=None)
        spread = np.nan_to_num(plain._table.std_errors, posinf=0)
        gaps = np.abs(plain._table.estimates - self._table.estimates)
        if self.problem.ordinary or np.all(gaps <= 3 * spread):
            return plain
        # A curve may be written with its parameters in other roles, as an ellipse's axes can be.
        with suppress(InputError):
            near = replace(self, problem=self.problem.starting_at(self.theta))
            twin = near.refit(control, method="ols", errors=None)
            is_as_good = twin.converged and twin.scale <= plain.scale * (1 + 1e-8)
            if is_as_good and not np.allclose(twin.theta, plain.theta, rtol=1e-5, atol=0):
                return twin
        return plain

    def at_step(self, step: int) -> Fit:
        """The fit as it stood after so many steps of its iteration, without standard errors."""
        if not self.history:
            raise NotApplicable("This method finds its answer without reweighting steps.")
        step = range(len(self.history))[step]
        if step == self.steps:
            return self
        then = self.history[step]
        frozen = Solution(then.theta, then.scales, losses=self.solution.losses)
        frozen = replace(frozen, status=f"step {step} of {self.steps}")
        options = self.options.replace(errors="none")
        return Fit(self.problem, options, *infer(self.problem, frozen, options, Control()))

    def _critical(self, level: float | None) -> float:
        level = self.options.level_value if level is None else level
        return intervals.critical_value(level, self.degrees_of_freedom)

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON types, with None for what is undefined."""
        return summary.as_dict(self)

    def __str__(self) -> str:
        return summary.as_text(self)

    def __repr__(self) -> str:
        return f"<Fit {self.method} {self.model!r}: {self.status}, {self.problem.n_obs:,} rows>"


def as_frame(values: pd.DataFrame | Mapping[str, ArrayLike]) -> pd.DataFrame:
    if isinstance(values, pd.DataFrame):
        return values
    try:
        named = dict(values)
        columns = np.broadcast_arrays(*(np.atleast_1d(value) for value in named.values()))
    except (TypeError, ValueError):
        raise InputError("Give new rows as a DataFrame, or as {'x': [1, 2, 3]}.") from None
    return pd.DataFrame(dict(zip(named, columns, strict=True)), index=None if named else [0])
