"""The same model on some of its rows, or under other noise. Neither changes what θ means."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from robustcore.arrays import Floats, Ints, thin
from robustcore.models.columns import Columns, is_numeric
from robustcore.models.noise import Category, Noise
from robustcore.models.problem.context import Context
from robustcore.models.problem.prediction import Prediction
from robustcore.models.variance import VarianceFunction

_STATED = "as stated"
_ROWS_KEPT_OF_A_RARE_KIND = 8
#: A sample must let each group's scale be estimated, not merely its coefficients.
_ROWS_KEPT_OF_A_SCALE_GROUP = 32


class Binding(NamedTuple):
    """What every kind of problem is made from."""

    context: Context
    rows: Ints
    columns: Columns
    noise: Noise


class Sampling(Prediction):
    """A problem is never changed. Each of these builds another, through its constructor."""

    @abstractmethod
    def _rebuilt(self, binding: Binding, indices: Ints | None) -> Self:
        """A new problem on this binding, which has the rows at `indices`, or else all."""

    @property
    def _binding(self) -> Binding:
        return Binding(self.context, self.rows, self.columns, self.noise)

    def take(self, indices: Ints) -> Self:
        """The same model, with the same θ, on these of its rows. Rows may repeat."""
        columns = {name: values[indices] for name, values in self.columns.items()}
        binding = Binding(self.context, self.rows[indices], columns, self.noise.take(indices))
        return self._rebuilt(binding, indices)

    def without_memo(self) -> Self:
        """The same problem, with no searches remembered."""
        return self._rebuilt(self._binding, None)

    def with_notes(self, notes: tuple[str, ...]) -> Self:
        """The same problem, with more that the user should hear."""
        context = replace(self.context, notes=(*self.context.notes, *notes))
        return self._rebuilt(self._binding._replace(context=context), None)

    def with_noise(
        self, sigma: Mapping[str, ArrayLike] | None = None, groups: ArrayLike | None = None
    ) -> Self:
        """The same problem, with the same θ, under other σs or scale groups.

        Parameters
        ----------
        sigma : dict, optional
            New σs, one or shape (n,), by the name of a response as it is written, such as
            ``log(y)``; with errors in variables, of a column that has a σ. Each replaces the σ
            and prior weight that it had. The others, and any correlations, stay.
        groups : array_like, shape (n,), optional
            A label for each row. Rows with the same label share a scale.

        Returns
        -------
        Problem
        """
        context, noise = self.context, self.noise
        if sigma:
            responses = [equation.name for equation in context.equations]
            errors = noise.errors.updated(sigma, responses, self.rows)
            noise = replace(noise, errors=errors, has_new_sigmas=True)
            context = replace(context, has_sigma=True)
        if groups is not None:
            noise = replace(noise, category=Category.of(groups, self.rows))
        return self._rebuilt(Binding(context, self.rows, self.columns, noise), None)

    def with_scatter(self, scatter: VarianceFunction | float) -> Self:
        """The same problem, with a variance function or intrinsic scatter over its stated σs."""
        stated = self.as_stated()
        given, context = stated.noise.errors, replace(self.context, has_sigma=True)
        if isinstance(scatter, VarianceFunction):
            factors = stated.variance_factors(scatter, self.columns, self.n_obs)
            prior = given.divisors[0]
            errors = replace(given, divisors=(factors if prior is None else prior * factors,))
            noise = replace(stated.noise, errors=errors, variance=scatter, stated=given)
        else:
            errors = given.widened(scatter)
            noise = replace(stated.noise, errors=errors, intrinsic=scatter, stated=given)
        found = self._rebuilt(Binding(context, self.rows, self.columns, noise), None)
        found.memo[_STATED] = stated
        return found

    def variance_factors(self, function: VarianceFunction, columns: Columns, size: int) -> Floats:
        """What a variance function multiplies the stated σ by, at any rows."""
        if function.law.follows_x:
            return function.factors(columns[self.spec.predictors[0]])
        return function.factors(self.predict_columns(function.theta, columns, size, 0))

    def as_stated(self) -> Self:
        """The same problem without any scatter that was estimated."""
        if (errors := self.noise.stated) is None:
            return self
        if (found := self.memo.get(_STATED)) is None:
            noise = Noise(errors, self.noise.category, self.noise.has_new_sigmas)
            context = replace(self.context, has_sigma=errors.given)
            binding = Binding(context, self.rows, self.columns, noise)
            found = self.memo[_STATED] = self._rebuilt(binding, None)
        return found

    def sample(self, size: int, rng: np.random.Generator) -> Self:
        """About `size` random rows, and a few of each rare category so that none is lost."""
        if size >= self.n_obs:
            return self
        drawn = rng.choice(self.n_obs, size, replace=False, shuffle=False)
        return self.take(
            np.union1d(drawn, self.rare_rows) if len(self.rare_rows) else np.sort(drawn)
        )

    @cached_property
    def level_rows(self) -> list[Ints]:
        """The rows of each category."""
        return [
            np.flatnonzero(self._evaluate(node, self.columns, self.n_obs))
            for indicators in self.context.levels.values()
            for node in indicators.values()
        ]

    @cached_property
    def rare_rows(self) -> Ints:
        """A few rows of each category, scale group, and minority in a nearly constant column."""
        groups = list(self.level_rows)
        for values in filter(is_numeric, self.columns.values()):
            ordered = np.sort(thin(values, 512))
            low, high = ordered[len(ordered) // 20], ordered[-1 - len(ordered) // 20]
            if low == high:
                groups.append(np.flatnonzero(values != low))
        kept = [_spaced(rows, _ROWS_KEPT_OF_A_RARE_KIND) for rows in groups]
        count = _ROWS_KEPT_OF_A_SCALE_GROUP + self.n_free_params
        kept += [_spaced(rows, count) for rows in self.scale_groups.level_rows]
        return np.unique(np.concatenate([np.empty(0, np.intp), *kept]))


def _spaced(rows: Ints, count: int) -> Ints:
    """At least `count` of the rows, evenly spaced, or else all."""
    return rows[:: max(1, len(rows) // count)]
