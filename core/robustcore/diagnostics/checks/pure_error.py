"""Lack of fit: the model misses the replicates by more than they differ among themselves.

With m sets of replicates among n rows, and p coefficients, the residual sum of squares is split
into pure error, within the sets, and lack of fit (Draper and Smith 1998, section 2.1):

    F = [SS(lack of fit) / (m − p)] / [SS(pure error) / (n − m)]

The robust test is the same F, once the rows that disagree with their own replicates are set aside.
To set aside the model's outliers instead would hide the very sets that the model misses.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from robustcore.arrays import Floats, Ints, Mask
from robustcore.diagnostics.checks.evidence import Detected, Evidence
from robustcore.diagnostics.checks.finding import Finding, Kind
from robustcore.diagnostics.residuals.replicates import are_replicated, replicate_sets
from robustcore.estimators import METHODS
from robustcore.exceptions import NotApplicable, name_rows
from robustcore.linalg import orthonormal
from robustcore.notation import format_number, format_probability
from robustcore.result import Fit

__all__ = ["LackOfFit", "lack_of_fit", "misses_replicates", "with_lack_of_fit"]

#: A row is suspect so many pure errors from its replicates, until a t test takes it back.
_SUSPECT = 3.5
#: The chance that some good row stays set aside.
_RATE = 0.02
#: The check asks for replicates by design: at least this share of the sets have several rows.
_DESIGNED = 0.75
#: In pure errors, the least root mean square of a lack of fit that matters.
_NOTABLE = 0.25


@dataclass(frozen=True, eq=False)
class LackOfFit:
    """The outcome of `lack_of_fit`.

    Attributes
    ----------
    statistic, p : float
        F, and the chance of one as large if the model is right.
    df, df_pure_error : int
        Its degrees of freedom.
    pure_error : float
        The standard deviation among replicates; in units of σ, if the rows have σs.
    is_robust : bool
        False for the classical test, which uses every row.
    set_aside : ndarray of int
        The rows that the robust test left out, as their replicates do not bear them out.
    """

    statistic: float
    p: float
    df: int
    df_pure_error: int
    pure_error: float
    is_robust: bool
    set_aside: Ints = field(repr=False)

    @property
    def figures(self) -> str:
        """F, its degrees of freedom and p, for a sentence."""
        degrees = f"F({self.df:,}, {self.df_pure_error:,})"
        return f"{degrees} = {format_number(self.statistic, 3)}, {format_probability(self.p)}"

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON types."""
        return vars(self) | {"set_aside": self.set_aside.tolist()}

    def __str__(self) -> str:
        name = "Robust" if self.is_robust else "Classical"
        aside = f", without {name_rows(self.set_aside)}" if len(self.set_aside) else ""
        return f"{name} test of lack of fit against the replicates{aside}: {self.figures}."


def lack_of_fit(fit: Fit) -> LackOfFit:
    """Test whether the model misses the replicates by more than they differ among themselves.

    Replicates are rows with the same value of every predictor. For least squares this is the
    classical F test. For any other method, rows that disagree with their own replicates are first
    set aside, so that a bad well neither causes a lack of fit nor hides one.

    Parameters
    ----------
    fit : Fit
        A result of `robustcore.fit`.

    Returns
    -------
    LackOfFit
        Has `statistic`, `df`, `df_pure_error`, `p`, `pure_error` and `set_aside`.

    Raises
    ------
    NotApplicable
        If there are no replicates, or no more sets of them than coefficients.

    Examples
    --------
    The means 1, 5 and 3 miss their line by −1, 2 and −1, and each pair differs by 2:

    >>> import robustcore
    >>> data = {"x": [1, 1, 2, 2, 3, 3], "y": [0, 2, 4, 6, 2, 4]}
    >>> lack_of_fit(robustcore.fit(pd.DataFrame(data), "y ~ x", method="ols")).figures
    'F(1, 3) = 6.00, p = 0.092'
    """
    if not isinstance(fit, Fit):
        raise NotApplicable('Lack of fit is tested for one group at a time: pass fit["A"].')
    if fit.problem.n_equations > 1:
        raise NotApplicable("The test of lack of fit is for a model with one response.")
    if not fit.converged:
        raise NotApplicable(f"There is no test of lack of fit, as the fit is {fit.status}.")
    with np.errstate(all="ignore"):
        evidence = Evidence.of(fit, 0, 0.0)
        test = _test(evidence, _sets(evidence), not METHODS[fit.method].is_least_squares)[0]
    sigmas = np.broadcast_to(fit.problem.response_sigma(fit.theta, 0), evidence.n_obs)
    return replace(test, pure_error=test.pure_error * float(evidence.sigmas[0] / sigmas[0]))


def _predictors(evidence: Evidence) -> list[str]:
    return list(evidence.fit.problem.context.equations[evidence.equation].right.names("column"))


def _sets(evidence: Evidence) -> Ints:
    problem = evidence.fit.problem
    if problem.errors_in_variables or problem.deviations or not evidence.is_explicit:
        raise NotApplicable("The test of lack of fit needs predictors that are known exactly.")
    return replicate_sets((problem.columns[name] for name in _predictors(evidence)), evidence.n_obs)


def _test(evidence: Evidence, sets: Ints, is_robust: bool) -> tuple[LackOfFit, Floats]:
    """The test, with its pure error in the units of r; and each set's share of the lack of fit."""
    from scipy.special import fdtrc

    if sets.max() + 1 == len(sets):
        raise NotApplicable("There are no replicates: no two rows have the same predictors.")
    good = _borne_out(evidence, sets) if is_robust else np.ones(len(sets), bool)
    design, residuals = orthonormal(evidence.design[good]), evidence.residuals[good]
    within = _from_set_means(evidence, sets, good)[0][good]
    count = len(np.unique(sets[good]))
    df, df_pure = count - design.shape[1], len(within) - count
    if df < 1:
        raise NotApplicable(
            "The model has as many coefficients as there are sets of replicates, so it passes "
            "through them all, and lack of fit cannot be tested."
        )
    least = float(np.square(evidence.least[good]).mean())
    if df_pure < 1 or within @ within <= 1e-12 * df_pure * least:
        raise NotApplicable("The replicates are too few, or identical, and give no pure error.")
    between = np.square(residuals - design @ (design.T @ residuals) - within)
    variance = float(within @ within) / df_pure
    # Replicates may round to one value, while the rounding still parts them from the model.
    variance = max(variance, least) if is_robust else variance
    ratio = float(between.sum()) / df / variance
    p = float(fdtrc(df, df_pure, ratio))
    test = LackOfFit(ratio, p, df, df_pure, variance**0.5, is_robust, evidence.rows[~good])
    return test, np.bincount(sets[good], between, sets.max() + 1) / max(between.sum(), 1e-300)


def _from_set_means(evidence: Evidence, sets: Ints, good: Mask) -> tuple[Floats, Floats]:
    """Each residual less its set's weighted mean over the good rows, and that mean's variance."""
    units = evidence.sigmas.min() / evidence.sigmas
    totals = np.bincount(sets, good * np.square(units))[sets]
    sums = np.bincount(sets, np.where(good, units * evidence.residuals, 0))[sets]
    return evidence.residuals - units * sums / totals, np.square(units) / totals


def _borne_out(evidence: Evidence, sets: Ints) -> Mask:
    """The rows that agree with their replicates. Where those are at odds, the model decides."""
    from scipy.special import stdtrit

    values, sigmas = evidence.residuals * evidence.sigmas, evidence.sigmas
    trusted = evidence.kept | (np.bincount(sets, evidence.kept) == 0)[sets]
    centres = pd.Series(values).where(trusted).groupby(sets).transform("median").to_numpy()
    rough = max(_rough_pure_error(values, sigmas, sets), 2 * evidence.least.mean())
    good = trusted & (np.abs(values - centres) <= _SUSPECT * rough * sigmas)
    while (df := int(good.sum()) - len(np.unique(sets[good]))) > 0:
        left, spread = _from_set_means(evidence, sets, good)
        scale = max(math.sqrt(left[good] @ left[good] / df), evidence.least.mean())
        reach = -stdtrit(df, _RATE / 2 / len(sets)) * scale * np.sqrt(1 + spread)
        if not (back := ~good & (np.abs(left) < reach)).any():
            break
        good |= back
    # An outlier needs a replicate to vouch for it; and a lone pair may be two bad wells.
    sizes = np.bincount(sets, good)
    missed = (np.bincount(sets, good & evidence.kept) == 0) & (sizes > 0)
    return good & ~(missed & (sizes < (3 if np.sum(missed & (sizes > 1)) == 1 else 2)))[sets]


def _rough_pure_error(values: Floats, sigmas: Floats, sets: Ints) -> float:
    """From the median difference between replicates, which needs no centre."""
    order, gaps = np.argsort(sets, kind="stable"), []
    for lag in (1, 2):
        first, second = order[:-lag], order[lag:]
        gap = (values[first] - values[second]) / np.hypot(sigmas[first], sigmas[second])
        gaps.append(gap[sets[first] == sets[second]])
    return float(np.median(np.abs(np.concatenate(gaps)))) / 0.6745


def _significant(evidence: Evidence) -> tuple[LackOfFit, Ints, Floats] | None:
    try:
        if not are_replicated(sets := _sets(evidence), _DESIGNED):
            return None
        test, shares = _test(evidence, sets, is_robust=True)
    except NotApplicable:
        return None
    excess = (test.statistic - 1) * test.df / (evidence.n_obs - len(test.set_aside))
    is_found = test.p < 2 * evidence.level and excess > _NOTABLE**2 and test.df_pure_error > 2
    return (test, sets, shares) if is_found else None


def misses_replicates(evidence: Evidence) -> Detected | None:
    if not (found := _significant(evidence)):
        return None
    test, sets, shares = found
    names, worst = _predictors(evidence), sets == shares.argmax()
    text = (
        "The replicates agree better with each other than with the model "
        f"(lack of fit: {test.figures})"
    )
    if is_local := shares.max() > 0.5 and test.df > 2:
        cells = (evidence.fit.problem.columns[name][int(worst.argmax())] for name in names)
        texts = (cell if isinstance(cell, str) else f"{cell:.6g}" for cell in cells)
        text += ", chiefly at " + ", ".join(map(" = ".join, zip(names, texts, strict=True)))
    text += (
        ". Either the shape is wrong, or replicates share an error, such as that of a dilution, "
        "which makes the standard errors too small."
    )
    across = [(x, name) for name, x in evidence.predictors.items()]
    picture = evidence.against(*(across[0] if len(across) == 1 else evidence.across), smooth=False)
    finding = Finding(Kind.LACK_OF_FIT, text, picture, evidence.rows[worst & is_local])
    return Detected(finding, evidence)


def with_lack_of_fit(detected: Detected, evidence: Evidence) -> Detected:
    """A finding of curvature that cites the test, so that one fault is not reported twice."""
    if detected.finding.kind != Kind.CURVATURE or not (found := _significant(evidence)):
        return detected
    text = f"{detected.finding.text[:-1]} (lack of fit: {found[0].figures})."
    return replace(detected, finding=replace(detected.finding, text=text))
