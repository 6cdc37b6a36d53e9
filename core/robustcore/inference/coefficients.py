"""A fit's coefficients with their errors, tests and confidence limits, each found when needed."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from robustcore.arrays import Floats, Mask
from robustcore.inference import caveats, intervals, ranks
from robustcore.inference.intervals import IntervalMethod
from robustcore.inference.outliers import Screened
from robustcore.inference.profile import profile_limits
from robustcore.inference.rules import superseded
from robustcore.inference.uncertainty import Solved, Uncertainty
from robustcore.models.nonlinear.problem import NonlinearProblem, nonlinear_of
from robustcore.models.nonlinear.signs import never_zero

__all__ = ["CoefficientTable"]


@dataclass(frozen=True)
class CoefficientTable:
    """Arrays in the order of the model's coefficients."""

    solved: Solved
    uncertainty: Uncertainty
    _profiles: dict[float, tuple[Floats, Floats]] = field(default_factory=dict)

    @cached_property
    def screened(self) -> Screened:
        return Screened(self.solved, self.uncertainty.kept)

    @cached_property
    def estimates(self) -> Floats:
        return self.solved.problem.coefficients(self.solved.solution.theta)

    def _of_coefficients(self, covariance: Floats) -> Floats:
        mapping = self.solved.problem.coefficient_map(self.solved.solution.theta)
        with np.errstate(all="ignore"):
            return mapping @ covariance @ mapping.T

    @cached_property
    def covariance(self) -> Floats:
        return self._of_coefficients(self.uncertainty.covariance)

    @cached_property
    def test_covariance(self) -> Floats:
        return self._of_coefficients(self.uncertainty.for_tests)

    @cached_property
    def std_errors(self) -> Floats:
        return np.sqrt(np.maximum(self.covariance.diagonal(), 0))

    @cached_property
    def _test_errors(self) -> Floats:
        return np.sqrt(np.maximum(self.test_covariance.diagonal(), 0))

    @cached_property
    def t_values(self) -> Floats:
        t = self.estimates / np.where(self._test_errors > 0, self._test_errors, np.nan)
        skewness = self.uncertainty.skewness
        return t if skewness is None else intervals.johnson(t, skewness)

    @cached_property
    def p_values(self) -> Floats:
        solved = self.solved
        if self.uncertainty.by_ranks:
            return ranks.rank_p_values(solved.problem, solved.options, solved.solution.theta)
        return intervals.two_sided_p(self.t_values, self.uncertainty.df_resid)

    @cached_property
    def _curve(self) -> NonlinearProblem | None:
        problem = self.solved.problem
        return nonlinear_of(problem) if problem.is_curved else None

    @cached_property
    def never_zero(self) -> Mask:
        """The parameters for which a test against zero means nothing."""
        if self._curve is None:
            return np.zeros(len(self.estimates), bool)
        with np.errstate(all="ignore"):
            return never_zero(self._curve, self.solved.solution.theta)

    @property
    def interval_method(self) -> IntervalMethod:
        if self.uncertainty.by_ranks:
            return IntervalMethod.RANK
        wanted = (
            self.solved.options.interval != IntervalMethod.WALD
            and self.uncertainty.skewness is None
        )
        has_width = bool((self._test_errors > 0).any())
        return (
            IntervalMethod.PROFILE
            if wanted and has_width and self._curve is not None
            else IntervalMethod.WALD
        )

    def limits(self, level: float) -> tuple[Floats, Floats]:
        solved = self.solved
        if self.uncertainty.by_ranks:
            return ranks.rank_limits(solved.problem, solved.options, solved.solution.theta, level)
        critical = intervals.critical_value(level, self.uncertainty.df_resid)
        if self.interval_method == IntervalMethod.PROFILE:
            if critical not in self._profiles:
                self._profiles[critical] = self._profile(critical)
            return self._profiles[critical]
        errors, skewness = self._test_errors, self.uncertainty.skewness
        return intervals.limits(self.estimates, errors, critical, skewness)

    def _profile(self, critical: float) -> tuple[Floats, Floats]:
        assert self._curve is not None
        at = self.solved.at
        with np.errstate(all="ignore"):
            weights = self.screened.good / at.problem.per_residual(at.scales / at.scales[0]) ** 2
            widths = critical * self._test_errors
            return profile_limits(self._curve, at.theta, weights, widths, self.never_zero)

    @cached_property
    def caveat(self) -> str | None:
        """What a reader must know before trusting the limits."""
        if not (self._test_errors > 0).any():
            return None
        problem, method = self.solved.problem, self.interval_method
        sentences = []
        if method != IntervalMethod.WALD:
            limits = np.transpose(self.limits(self.solved.options.level_value))
            sentences.append(caveats.about_open_limits(problem.names, limits, self.never_zero))
        if method != IntervalMethod.RANK:
            # Profiles make up for a curve's bending, which is all that least squares leaves out.
            is_exact = method == IntervalMethod.PROFILE and self.screened.is_least_squares
            is_asymptotic = self.uncertainty.asymptotic and not (
                is_exact and self.solved.options.errors in (None, "default")
            )
            leverage = self.screened.leverage
            sentences.append(caveats.about_leverage(problem.rows, leverage, is_asymptotic))
            if is_asymptotic and sentences[-1] and "errors" in superseded(self.solved.options):
                sentences.append("The default standard errors allow for that.")
        return " ".join(filter(None, sentences)) or None
