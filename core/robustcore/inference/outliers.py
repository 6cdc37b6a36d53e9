"""The rows that a fit may accuse."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from robustcore.arrays import Floats, Ints, Mask
from robustcore.estimators.solution import Status
from robustcore.inference.linearisation import LinearModel
from robustcore.inference.screening import screen
from robustcore.inference.uncertainty import KeptFit, Solved
from robustcore.losses import LeastSquares
from robustcore.scales import outlier_cutoff

__all__ = ["Screened"]


@dataclass(frozen=True)
class Screened:
    """A fit's residuals, split into those that chance explains and the rest."""

    solved: Solved
    #: The split at the default rate, if it has been made.
    known: KeptFit | None = None

    @property
    def _model(self) -> LinearModel:
        return LinearModel.of(self.solved)

    @cached_property
    def _kept(self) -> KeptFit:
        with np.errstate(all="ignore"):
            return self.known or screen(self._model)

    @property
    def _at_chosen_rate(self) -> KeptFit:
        if (rate := self.solved.options.false_discovery) is None:
            return self._kept
        with np.errstate(all="ignore"):
            return screen(self._model, rate)

    @property
    def is_least_squares(self) -> bool:
        return set(self.solved.solution.losses or ()) == {LeastSquares()}

    @property
    def good(self) -> Mask:
        """The residuals that the intervals rest on: for least squares, all of them."""
        good = np.ones(len(self.solved.at.residuals), bool)
        if not self.is_least_squares:
            good[self._kept.rejected] = False
        return good

    @cached_property
    def significant(self) -> Ints:
        """The numbers of the rows that chance does not explain."""
        problem, solution = self.solved.problem, self.solved.solution
        assert solution.residuals is not None and solution.scales is not None
        if solution.status not in (Status.CONVERGED, Status.EXACT, Status.PROVISIONAL):
            return problem.rows[:0]
        if not solution.scales.any():
            out = (solution.residuals != 0) & (solution.details.tied_response is None)
        else:
            out = np.zeros(len(solution.residuals), bool)
            kept = self._at_chosen_rate
            out[kept.rejected] = True
            out[[swap.rejected for swap in kept.undecided]] = False
            # Least squares bends to an outlier, but a robust fit must stand by its own verdict.
            if not self.is_least_squares:
                reach = outlier_cutoff(problem.dimension) * problem.per_residual(solution.scales)
                out &= np.abs(solution.residuals) > reach
        return problem.rows[problem.by_equation(out).any(axis=0)]

    @property
    def counted(self) -> Mask:
        """The rows that are not accused: for least squares, all of them."""
        accused = () if self.is_least_squares else self.significant
        return np.isin(self.solved.problem.rows, accused, invert=True)

    @cached_property
    def leverage(self) -> Floats:
        """Each row's leverage among the good rows, and 0 for the others."""
        if self.solved.solution.status == Status.EXACT:
            return np.zeros(self.solved.problem.n_obs)
        with np.errstate(all="ignore"):
            leverage = self._model.leverage_and_squares(self._kept.inverse, self._kept.step)[0]
        leverage[self._kept.rejected] = 0
        each = self.solved.problem.by_equation(leverage)
        return each[0] if len(each) == 1 else each.max(axis=0)
