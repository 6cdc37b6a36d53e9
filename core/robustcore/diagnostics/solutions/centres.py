"""The location estimators side by side, and the curves that some of them minimise.

After Georgiev (2008), figure 6. For each of k trial centres t, a curve holds the estimate of σ
from the deviations y − t: by their mean square, their h-th smallest square (LMS), or the sum of
the h smallest squares (LTS). The trials and each curve have shape (k,).
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from robustcore.arrays import Floats, blocks, thin
from robustcore.control import Control
from robustcore.estimators import METHODS
from robustcore.estimators.location import default_coverage
from robustcore.estimators.m_estimate import LOSS_OPTIONS
from robustcore.estimators.method import Objective
from robustcore.estimators.trimming import Trimming
from robustcore.exceptions import InputError, NotApplicable
from robustcore.fitting import assemble, estimate
from robustcore.models.linear import LinearProblem, linear_of
from robustcore.result import Fit
from robustcore.scales import root_mean_square

__all__ = ["Centre", "Centres", "compare_centres"]

_COMPARED = {
    "ols": "Mean",
    "median": "Median",
    "trimmed-mean": "Trimmed mean",
    "hodges-lehmann": "Hodges–Lehmann",
    "shorth": "Shorth",
    "shorth-twice": "Shorth, twice",
    "lms": "LMS",
    "lts": "LTS",
    "m": "M",
}
_WITH_CURVES = ("ols", "lms", "lts")
_CURVE_ROWS = 20_000
_CURVE_POINTS = 300


class Centre(NamedTuple):
    """One method's estimate of the centre."""

    method: str
    title: str
    centre: float
    #: The method's own estimate of σ.
    spread: float


@dataclass(frozen=True, eq=False)
class Centres:
    """The result of `compare_centres`."""

    estimates: tuple[Centre, ...]
    #: Trial centres, and by method the spread about each. A method's estimate is its lowest point.
    trials: Floats
    curves: Mapping[str, Floats]
    notes: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        """A row for each method, with its centre and spread."""
        return pd.DataFrame(self.estimates).drop(columns="title")


def compare_centres(fit: Fit, control: Control | None = None) -> Centres:
    """Find every location estimate of one column, with the fit's own loss, coverage and trim.

    Parameters
    ----------
    fit : Fit
        A fit of a model with no predictor, such as ``y ~ 1``.
    control : Control, optional
        Reports progress, and lets another thread cancel.

    Returns
    -------
    Centres
        Each method's centre and spread, and the criteria of the mean, LMS and LTS as curves.

    Examples
    --------
    Newcomb's passage times of light, as R's ``mean`` and ``median`` give them:

    >>> import robustcore
    >>> found = compare_centres(robustcore.fit("newcomb.csv", "y ~ 1"))
    >>> [(each.title, round(each.centre, 3)) for each in found.estimates[:3]]
    [('Mean', 26.212), ('Median', 27.0), ('Trimmed mean', 27.426)]
    """
    control, problem = control or Control(), linear_of(fit.problem)
    if problem is None or not problem.is_location:
        raise NotApplicable(
            "This compares ways to find the centre of one column, so it needs a model with no "
            "predictor, such as y ~ 1."
        )
    kept = {"coverage", "trim", "scale", *LOSS_OPTIONS}
    cleared = dict.fromkeys(METHODS[fit.method].options - kept)
    fits, left_out = {}, []
    for number, (name, title) in enumerate(_COMPARED.items()):
        control.report(number / len(_COMPARED), title)
        options = fit.options.replace(**cleared, method=name, errors="none")
        try:
            solution = estimate(problem, options, control.quiet())
            fits[name] = assemble(problem, solution, options, control)
        except InputError:
            left_out.append(title)
    estimates = tuple(
        Centre(name, _COMPARED[name], each.coefficients[each.names[0]], each.scale)
        for name, each in fits.items()
    )
    notes = []
    if left_out:
        notes.append(f"Left out, as they cannot honour these settings: {', '.join(left_out)}.")
    if problem.context.has_sigma:
        notes.append("Spreads are multiples of each row's own σ.")
    if problem.n_obs > _CURVE_ROWS:
        notes.append(f"The curves are drawn from a sample of {_CURVE_ROWS:,} rows.")
    trials = _trials(problem, np.array([each.centre for each in estimates]))
    return Centres(estimates, trials, _curves(problem, fits, trials, control), tuple(notes))


def _trials(problem: LinearProblem, centres: Floats) -> Floats:
    """Evenly over the data's range, closely where the data are dense, and at each estimate."""
    values = thin(problem.response)
    even = np.linspace(problem.response.min(), problem.response.max(), _CURVE_POINTS // 2)
    low, high = np.quantile(values, [0.25, 0.75])
    close = np.linspace(2.5 * low - 1.5 * high, 2.5 * high - 1.5 * low, _CURVE_POINTS)
    return np.unique(np.concatenate([even, np.clip(close, even[0], even[-1]), centres]))


def _curves(
    problem: LinearProblem, fits: Mapping[str, Fit], trials: Floats, control: Control
) -> dict[str, Floats]:
    pool = problem.sample(_CURVE_ROWS, np.random.default_rng(0))
    half = default_coverage(problem.n_obs)
    thetas = problem.parameters(trials[:, None])
    curves = {name: np.empty(len(trials)) for name in _WITH_CURVES if name in fits}
    for part in blocks(len(trials), 1 + 100_000 // pool.n_obs):
        control.check()
        for name, curve in curves.items():
            objective = METHODS[name].objective
            if objective == Objective.SQUARES:
                unbiased = np.sqrt(problem.n_obs / max(problem.n_obs - 1, 1))
                curve[part] = root_mean_square(pool.residuals(thetas[part])) * unbiased
                continue
            own = fits[name].solution.details.trimming
            kept = own.kept if own else half
            rule = Trimming(kept, problem.n_obs, objective == Objective.TRIMMED_SQUARES)
            # A sum over a sample is short by the sample's share of the rows.
            share = np.sqrt(kept / rule.kept_of(pool)) if rule.summed else 1.0
            curve[part] = rule.scales(pool, thetas[part])[:, 0] * share
    return curves
