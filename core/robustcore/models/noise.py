"""The noise model: each residual's σ, and the scale group that it belongs to.

The error of residual i is taken to be s·σᵢ·εᵢ, with εᵢ of unit spread. The σs are known during one
solve, though a fit may replace them between solves. The scale s is estimated, once for each group.

A scale group is the rows of one level of a category, within one equation. With no category, a
group is an equation. Equations never share a scale, because their units differ.

======  ============  ==================================================================
n, e                  the rows and the equations; residuals are stacked to shape (e·n,)
g                     the groups, e for each level, listed one equation after another
σ       (n,)          for each equation; with errors in variables, for each such column
s       (..., g)      the scales, and anything else that a group has one of
======  ============  ==================================================================
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from robustcore.arrays import Floats, Ints, blocks
from robustcore.deferred import pd
from robustcore.exceptions import InputError, NotApplicable, name_rows, suggest
from robustcore.models.variance import VarianceFunction

__all__ = ["Category", "MeasurementErrors", "Noise", "ScaleGroups"]

_ONE_SCALE = "{} needs one scale for all the rows, and this fit has one for each group."


@dataclass(frozen=True, eq=False)
class MeasurementErrors:
    """The σs of the rows that are used, with any prior weights folded in."""

    #: For each equation, what its residuals are divided by; None for 1.
    divisors: tuple[Floats | None, ...]
    #: With errors in variables, each such column's σ; otherwise empty.
    sigmas: dict[str, Floats]
    #: Lower triangular factors of the errors' covariance, as (variable, variable, row).
    factors: Floats | None = None
    #: The same of their correlation, which stays as it is when the σs are replaced.
    correlation_factors: Floats | None = None
    notes: tuple[str, ...] = ()

    @classmethod
    def in_variables(
        cls,
        n_equations: int,
        sigmas: dict[str, Floats],
        correlation_factors: Floats | None,
        rows: Ints,
    ) -> "MeasurementErrors":
        """Errors in several variables, of which each row must have at least one."""
        if (exact := ~np.any([sigma > 0 for sigma in sigmas.values()], axis=0)).any():
            raise InputError(
                f"Every σ is zero in {name_rows(rows[exact])}. Give at least one variable a "
                "positive σ."
            )
        factors = correlation_factors
        if factors is not None:
            factors = factors * np.array(list(sigmas.values()))[:, None]
        return cls((None,) * n_equations, sigmas, factors, correlation_factors)

    @property
    def given(self) -> bool:
        return bool(self.sigmas) or any(divisor is not None for divisor in self.divisors)

    def take(self, indices: Ints) -> "MeasurementErrors":
        def cut(values: Floats | None) -> Floats | None:
            return None if values is None else values[..., indices]

        sigmas = {name: sigma[indices] for name, sigma in self.sigmas.items()}
        factors = cut(self.factors), cut(self.correlation_factors)
        return MeasurementErrors(tuple(map(cut, self.divisors)), sigmas, *factors, self.notes)

    def updated(
        self, given: Mapping[str, ArrayLike], responses: Sequence[str], rows: Ints
    ) -> "MeasurementErrors":
        """With new σs for some responses or, with errors in variables, for some of those."""
        found: dict[str, Any] = dict(self.sigmas or zip(responses, self.divisors, strict=True))
        for name, values in given.items():
            if name not in found:
                raise InputError(f"'{name}' has no σ to replace. {suggest(name, found)}")
            if np.shape(values) not in ((), rows.shape):
                raise InputError(f"Give '{name}' one σ, or one for each of the {len(rows):,} rows.")
            found[name] = np.broadcast_to(np.array(values, dtype=float), rows.shape)
            require_valid_sigma(name, found[name], rows, may_be_zero=bool(self.sigmas))
        if self.sigmas:
            return self.in_variables(len(responses), found, self.correlation_factors, rows)
        return MeasurementErrors(tuple(found.values()), {})

    def widened(self, extra: float) -> "MeasurementErrors":
        """With independent scatter added to the one response, which comes last among variables."""
        if not self.sigmas:
            assert self.divisors[0] is not None
            return replace(self, divisors=(np.hypot(self.divisors[0], extra),))
        *_, response = self.sigmas
        sigmas = self.sigmas | {response: np.hypot(self.sigmas[response], extra)}
        if self.factors is None:
            return replace(self, sigmas=sigmas)
        factors = self.factors.copy()
        factors[-1, -1] = np.hypot(factors[-1, -1], extra)
        return replace(self, sigmas=sigmas, factors=factors).inflated(np.ones((len(sigmas), 1)))

    def inflated(self, multipliers: Floats) -> "MeasurementErrors":
        """With each independent part of the errors multiplied, as (variable, row)."""
        if self.factors is None:
            pairs = zip(self.sigmas.items(), multipliers, strict=True)
            return replace(self, sigmas={name: sigma * by for (name, sigma), by in pairs})
        factors = self.factors * multipliers
        sizes = np.hypot.reduce(factors, axis=1)
        return replace(
            self,
            sigmas=dict(zip(self.sigmas, sizes, strict=True)),
            factors=factors,
            correlation_factors=factors / np.where(sizes > 0, sizes, 1)[:, None],
        )


def require_valid_sigma(name: str, sigma: Floats, rows: Ints, may_be_zero: bool) -> None:
    if (bad := ~(sigma >= 0 if may_be_zero else sigma > 0) | np.isinf(sigma)).any():
        raise InputError(
            f"The σ of '{name}' is zero, negative or undefined in {name_rows(rows[bad])}. "
            "Give every row a positive σ, or exclude those that have none."
        )


@dataclass(frozen=True, eq=False)
class Category:
    """The level of each row, as a position among the labels."""

    codes: Ints
    labels: tuple[str, ...]

    @classmethod
    def of(cls, values: ArrayLike, rows: Ints) -> "Category | None":
        """Its levels are sorted. None if there is only one."""
        if np.shape(values) != rows.shape:
            raise InputError(f"Give a scale group for each of the {len(rows):,} rows.")
        codes, labels = pd.factorize(pd.Series(values), sort=True)
        if (codes < 0).any():
            raise InputError(f"The scale group is missing in {name_rows(rows[codes < 0])}.")
        return cls(codes, tuple(map(str, labels))) if len(labels) > 1 else None


@dataclass(frozen=True, eq=False)
class Noise:
    """All that a problem knows of its errors. `Problem.with_noise` changes it."""

    errors: MeasurementErrors
    #: Its levels have scales of their own.
    category: Category | None = None
    #: Whether σs were replaced, so that they no longer follow from the table and the options.
    has_new_sigmas: bool = False
    #: Scatter that was estimated, and is included in `errors`; and those errors without it.
    variance: VarianceFunction | None = None
    intrinsic: float | None = None
    stated: MeasurementErrors | None = None

    @property
    def least_scale(self) -> float:
        return self.variance.least_scale if self.variance else 0.0

    def require_known_for_new_rows(self) -> None:
        """Refuse unless the options tell what the noise of another row would be."""
        if self.category is not None:
            raise NotApplicable(_ONE_SCALE.format("The scatter of a new row"))
        if self.has_new_sigmas:
            raise NotApplicable("This fit's σs were replaced, so those of new rows are unknown.")

    def take(self, indices: Ints) -> "Noise":
        category = self.category
        if category is not None:
            category = Category(category.codes[indices], category.labels)
        stated = self.stated and self.stated.take(indices)
        return replace(self, errors=self.errors.take(indices), category=category, stated=stated)


class ScaleGroups:
    """Moves values between the stacked residuals, (..., e·n), and the groups, (..., g).

    Without a category the groups are slices of one size, and nothing is copied or looped over.
    """

    def __init__(self, n_equations: int, n_obs: int, category: Category | None) -> None:
        self._n_equations, self._n_obs, self._category = n_equations, n_obs, category
        self._n_levels = 1 if category is None else len(category.labels)
        self.count = n_equations * self._n_levels
        #: Whether each group is a whole equation.
        self.are_equations = category is None

    @cached_property
    def sizes(self) -> Ints:
        """The number of residuals in each group."""
        if self._category is None:
            return np.full(self.count, self._n_obs)
        return np.bincount(self._of_each, minlength=self.count)

    @cached_property
    def _of_each(self) -> Ints:
        assert self._category is not None
        firsts = self._n_levels * np.arange(self._n_equations)
        return (firsts[:, None] + self._category.codes).ravel()

    @cached_property
    def level_rows(self) -> list[Ints]:
        """The positions among the rows of each level of the category; none without one."""
        if self._category is None:
            return []
        order = np.argsort(self._category.codes, kind="stable")
        return np.split(order, np.cumsum(self.sizes[: self._n_levels - 1]))

    @cached_property
    def positions(self) -> Sequence[slice | Ints]:
        """Where each group's residuals lie in the stack."""
        firsts = [equation * self._n_obs for equation in range(self._n_equations)]
        if self._category is None:
            return [slice(first, first + self._n_obs) for first in firsts]
        self.require_rows(self.sizes > 0)
        return [first + rows for first in firsts for rows in self.level_rows]

    def blocks(self, group: int, length: int) -> Sequence[slice | Ints]:
        """A group's positions, at most `length` at a time."""
        where, parts = self.positions[group], blocks(int(self.sizes[group]), length)
        if isinstance(where, slice):
            return [slice(where.start + part.start, where.start + part.stop) for part in parts]
        return [where[part] for part in parts]

    def equation(self, group: int) -> int:
        return group // self._n_levels

    def rows(self, group: int) -> slice | Ints:
        """A group's positions among the rows."""
        return slice(None) if self._category is None else self.level_rows[group % self._n_levels]

    def of_rows(self, group: int, values: Floats) -> Floats:
        """A group's part of something that is given by row, or once for all rows."""
        return values if len(values) == 1 else values[self.rows(group)]

    def containing(self, positions: Ints) -> Ints:
        """The group of each of these residuals."""
        return positions // self._n_obs if self._category is None else self._of_each[positions]

    def names(self, responses: Sequence[str]) -> list[str]:
        """Such as "y", or with a category "y[A]"."""
        if self._category is None:
            return list(responses)
        return [f"{name}[{label}]" for name in responses for label in self._category.labels]

    def split(self, values: np.ndarray) -> list[np.ndarray]:
        """Each group's part of stacked values."""
        return [values[..., where] for where in self.positions]

    def reduce(self, function: Callable[..., Any], values: np.ndarray, *others: Floats) -> Any:
        """A figure for each group: `function` of its values, along their last axis.

        Each of `others` has an entry for each group, which is passed on after the values.
        """
        if self._category is None:
            return function(values.reshape(*values.shape[:-1], self.count, self._n_obs), *others)
        parts = zip(self.split(values), *others, strict=True)
        return np.stack([function(*each) for each in parts], axis=-1)

    def sums(self, values: np.ndarray) -> Any:
        return self.reduce(lambda part: part.sum(axis=-1), values)

    def means(self, values: Floats) -> Any:
        return self.reduce(lambda part: part.mean(axis=-1), values)

    def sums_of_squares(self, values: Floats) -> Any:
        return self.reduce(lambda part: np.einsum("...i,...i->...", part, part), values)

    def spread(self, values: np.ndarray) -> np.ndarray:
        """One value for each group, made to broadcast against the stacked residuals."""
        if self._category is not None:
            return values[..., self._of_each]
        return values if self.count == 1 else np.repeat(values, self._n_obs, axis=-1)

    def from_equations(self, values: Floats) -> Floats:
        """One value for each equation, given to each of its groups."""
        return values if self._category is None else np.repeat(values, self._n_levels, axis=-1)

    def require_rows(self, has_enough: np.ndarray) -> None:
        """Refuse, naming the first level that has too few rows for a scale."""
        if self._category is not None and not has_enough.all():
            label = self._category.labels[int(has_enough.argmin()) % self._n_levels]
            raise InputError(
                f"The group '{label}' has too few rows for a scale of its own. Give it more rows "
                "than it has coefficients, or use one scale for all."
            )

    def why_not_one_scale(self, subject: str) -> str | None:
        return None if self._category is None else _ONE_SCALE.format(subject)

    def require_equations(self, subject: str) -> None:
        """Refuse on behalf of something that needs each equation to have a single scale."""
        if reason := self.why_not_one_scale(subject):
            raise NotApplicable(reason)
