"""Whether the scatter is what the given σs say: χ² over the rows that are not outliers."""

from dataclasses import dataclass

import numpy as np

from robustcore.inference.outliers import Screened
from robustcore.notation import format_number, format_probability

__all__ = ["ChiSquare", "chi_square"]

#: Beyond these tail areas the σs do not fit. Generous error bars are common, and do less harm.
_TOO_SMALL, _TOO_LARGE = 0.01, 0.001
#: On long data any misfit is significant, so χ²/ν must also be off by this factor.
_NOTABLE = 1.25


@dataclass(frozen=True)
class ChiSquare:
    """The sum of squared residuals over their given σs, without any intrinsic scatter.

    Attributes
    ----------
    value : float
    df : int
        The degrees of freedom, ν.
    p : float
        The chance of so large a value, were the σs right.
    rows : int
        How many rows count: all for least squares, and otherwise those that are not outliers.
    """

    value: float
    df: int
    p: float
    rows: int

    @property
    def reduced(self) -> float:
        """χ²/ν, which geochronologists call the MSWD."""
        return self.value / self.df

    @property
    def is_too_large(self) -> bool:
        """Whether the rows scatter more than their σs allow."""
        return self.p < _TOO_SMALL and self.reduced > _NOTABLE

    def warning(self, is_as_given: bool) -> str | None:
        """A sentence if the σs do not fit, given whether the standard errors rest on them."""
        if not (self.is_too_large or (self.p > 1 - _TOO_LARGE and self.reduced < 1 / _NOTABLE)):
            return None
        facts = (
            f"The rows scatter {format_number(self.reduced**0.5, 2)} times as much as their σs say "
            f"(χ² is {format_number(self.value, 3)} on {self.df:,} degrees of freedom)."
        )
        if not self.is_too_large:
            return f"{facts} The σs are too large{', and so are the errors' * is_as_given}."
        harm = "The standard errors are too small" if is_as_given else "The fit may be biased"
        return f"{facts} {harm}: check the model, or add intrinsic scatter."

    def to_dict(self) -> dict[str, float]:
        return vars(self) | {"reduced": self.reduced}

    def __str__(self) -> str:
        return (
            f"χ² = {format_number(self.value, 3)} on {self.df:,} degrees of freedom; χ²/ν (MSWD) = "
            f"{format_number(self.reduced, 3)}, {format_probability(self.p)}"
        )


def chi_square(screened: Screened) -> ChiSquare | None:
    """None unless σs are given, and there is a finished fit with degrees of freedom."""
    from scipy.special import chdtrc

    solved = screened.solved
    problem, theta = solved.problem.as_stated(), solved.solution.theta
    stated = {*(solved.options.sigma or ())}
    if not (stated and solved.solution.is_finished) or problem.noise.has_new_sigmas:
        return None
    equations = problem.context.equations
    if not problem.errors_in_variables and not all(
        stated & {each.name, *each.left.names("column")} for each in equations
    ):
        return None
    counted = screened.counted
    with np.errstate(all="ignore"):
        residuals = problem.by_equation(problem.residuals(theta))[:, counted]
        value = float(np.square(residuals).sum())
    df = residuals.size * problem.dimension - problem.n_free_params
    return ChiSquare(value, df, float(chdtrc(df, value)), int(counted.sum())) if df > 0 else None
