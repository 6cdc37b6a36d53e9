"""A fixed order for the interchangeable terms of a gallery curve, against label switching."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from robustcore.arrays import Floats, Ints
from robustcore.models.language.matching import CurveMatch
from robustcore.models.nonlinear.restrictions import Restrictions

__all__ = ["TermOrder", "term_positions"]

#: For each curve: the parameters of a term, its sort key first, and whether that key rises.
_TERMS = {"two-exponentials": (("k", "a"), False), "peaks": (("centre", "height", "width"), True)}


def term_positions(match: CurveMatch, names: tuple[str, ...]) -> Ints:
    """The places in θ of each term's parameters, as (terms, parameters)."""
    roles, numbers = _TERMS[match.name][0], range(1, match.degree + 1)
    return np.array([[names.index(match.parameters[f"{r}{n}"]) for r in roles] for n in numbers])


@dataclass(frozen=True, eq=False)
class TermOrder:
    """Peaks run from left to right, and exponentials from fast to slow."""

    positions: Ints
    rises: bool
    #: Whether the user named the parameters, and so may say by first guesses which term is which.
    follows_guesses: bool

    @classmethod
    def of(cls, match: CurveMatch | None, names: tuple[str, ...]) -> Self | None:
        if match is None or match.name not in _TERMS:
            return None
        positions, (roles, rises) = term_positions(match, names), _TERMS[match.name]
        key = f"{roles[0]}1"
        return cls(positions, rises, not match.parameters[key].startswith(key))

    def sorted(self, theta: Floats, like: Floats, restrictions: Restrictions) -> Floats:
        """The same curve with its terms in order, as far as the restrictions allow.

        If it `follows_guesses`, a term with one in `like` takes the nearest of the fitted terms.
        """
        if not np.isfinite(theta).all():
            return theta
        limited = np.isfinite(restrictions.low) | np.isfinite(restrictions.high)
        for terms in (self.positions, self.positions[~limited[self.positions].any(axis=1)]):
            trial = theta.copy()
            trial[terms] = theta[terms[self._order(theta[terms[:, 0]], like[terms[:, 0]])]]
            if np.allclose(restrictions.project(trial), trial, rtol=1e-9, atol=0):
                return trial
        return theta

    def _order(self, keys: Floats, guesses: Floats) -> Ints:
        order = np.argsort(keys if self.rises else -keys, kind="stable")
        guessed = guesses != 0
        if not (self.follows_guesses and guessed.any()):
            return order
        from scipy.optimize import linear_sum_assignment

        gaps = guesses[guessed, None] - keys
        nearest = linear_sum_assignment(np.square(gaps / (np.abs(gaps).max() + 1e-300)))[1]
        order[~guessed], order[guessed] = order[~np.isin(order, nearest)], nearest
        return order
