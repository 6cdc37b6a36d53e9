"""The forward search of Atkinson and Riani (2000): its paths, and the outliers that it finds.

It starts from the half of the rows that least trimmed squares covers, whatever the fit's own
method. `forward_steps` has the search, and `forward_signal` the envelopes and the rule.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from robustcore.arrays import Floats, Ints, thin
from robustcore.control import Control
from robustcore.diagnostics.influence.forward_signal import Path, envelope
from robustcore.diagnostics.influence.forward_steps import Steps, take_steps
from robustcore.diagnostics.row_ranges import row_ranges
from robustcore.estimators.scale_floor import UNIFORM
from robustcore.exceptions import InputError, NotApplicable
from robustcore.frozen import read_only
from robustcore.models.problem import Problem
from robustcore.models.rounding import rounding_steps
from robustcore.option_values import plain
from robustcore.options import Options
from robustcore.result import Fit
from robustcore.stages import estimate

__all__ = ["ForwardSearch", "forward_search", "why_no_forward_search"]

_QUANTILES = (0.01, 0.5, 0.99, 0.9999)
_LEAST_SPARE_ROWS = 5
#: Residuals are taken to lie on a lattice if fewer than this share of them are distinct.
_DISTINCT = 0.9
#: Beyond this share of outliers, the errors are more likely not Gaussian.
_MANY = 0.1


@dataclass(frozen=True, eq=False)
class ForwardSearch:
    """The result of `forward_search`. Print it, or use `to_frame` or `to_dict`.

    Attributes
    ----------
    names : tuple of str
        The coefficients.
    rows : ndarray, shape (n,)
        The row numbers.
    sizes : ndarray, shape (steps,)
        How many rows are fitted at each step, from about half to all.
    coefficients : ndarray, shape (steps, p)
        Least squares on those rows.
    deletion_residuals : ndarray, shape (steps,)
        The smallest deletion residual among the other rows; NaN at the last step.
    entry : ndarray, shape (n,)
        The size at which each row joined for good.
    signal : int or None
        The size at which the search signalled.
    outliers : ndarray of int
        The rows that it declares, at a level of about 1% for the whole sample.
    scale : float
        The standard deviation of the other rows' residuals.
    note : str
        The outcome in words.
    """

    names: tuple[str, ...]
    rows: Ints
    sizes: Ints
    coefficients: Floats
    deletion_residuals: Floats
    entry: Ints
    signal: int | None
    outliers: Ints
    scale: float
    note: str
    _problem: Problem = field(repr=False)
    _steps: Steps = field(repr=False)

    def envelope(self, quantile: float, sizes: Ints | None = None) -> Floats:
        """A quantile of the minimum deletion residual in clean data, at each step or these."""
        sizes, n = self.sizes if sizes is None else np.asarray(sizes), len(self.rows)
        found = envelope(quantile, np.minimum(sizes, n - 1), n, self._problem.n_free_params)
        return np.where(sizes < n, found, np.nan)

    def subset(self, size: int) -> Ints:
        """The rows that are fitted when there are so many."""
        return self.rows[self._steps.subset(int(self.sizes[self._step(size)]))]

    def residuals(self, size: int) -> Floats:
        """Every row's residual over `scale`, when so many rows are fitted."""
        with np.errstate(all="ignore"):
            return self._problem.residuals(self._steps.thetas[self._step(size)]) / self.scale

    def _step(self, size: int) -> int:
        if not self.sizes[0] <= size <= self.sizes[-1]:
            raise InputError(f"Give a size from {self.sizes[0]} to {self.sizes[-1]}, not {size}.")
        return int(size - self.sizes[0])

    def to_frame(self) -> pd.DataFrame:
        """For each step, the minimum deletion residual, its envelopes, and the coefficients."""
        index = pd.Index(self.sizes, name="rows fitted")
        path = {"minimum deletion residual": self.deletion_residuals}
        path |= {f"{100 * quantile:g}%": self.envelope(quantile) for quantile in _QUANTILES}
        coefficients = pd.DataFrame(self.coefficients, index, list(self.names))
        return pd.concat([pd.DataFrame(path, index), coefficients], axis=1)

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON types."""
        found = {
            "outliers": self.outliers,
            "signal": self.signal,
            "note": self.note,
            "scale": self.scale,
            "rows": self.rows,
            "entry": self.entry,
            "sizes": self.sizes,
            "deletion_residuals": self.deletion_residuals,
            "envelopes": {f"{quantile:g}": self.envelope(quantile) for quantile in _QUANTILES},
            "coefficients": dict(zip(self.names, self.coefficients.T, strict=True)),
        }
        return dict(plain(found))

    def __str__(self) -> str:
        table = self.to_frame().to_string(float_format="{:.6g}".format, na_rep="–", max_rows=200)
        return f"{table}\n{self.note}"


def why_no_forward_search(fit: Fit) -> str | None:
    """Say in a sentence why the fit has no forward search, or return None if it has."""
    problem = fit.problem
    if problem.n_equations * problem.dimension > 1 or problem.scale_groups.count > 1:
        return "The forward search needs one equation, with one scale."
    if not problem.n_free_params:
        return "The forward search needs a parameter that is free."
    if problem.n_obs < (least := problem.n_free_params + _LEAST_SPARE_ROWS):
        return f"The forward search of this model needs at least {least} rows."
    return None


def forward_search(fit: Fit, control: Control | None = None) -> ForwardSearch:
    """Fit ever more of the rows by least squares, the closest first, and watch for outliers.

    Parameters
    ----------
    fit : Fit
        It supplies the model, the rows, their σs and the seed. Its method does not matter.
    control : Control, optional
        Reports progress, and lets another thread cancel.

    Returns
    -------
    ForwardSearch
        The paths of the coefficients and the residuals, and the `outliers`.

    References
    ----------
    Riani, M., Atkinson, A. C. and Cerioli, A. (2009). Finding an unknown number of multivariate
    outliers. Journal of the Royal Statistical Society B 71, 447–466.

    Examples
    --------
    The ten bad leverage points of Hawkins, Bradu and Kass:

    >>> import robustcore
    >>> forward_search(robustcore.fit("hbk.csv", "Y ~ X1 + X2 + X3")).outliers.tolist()
    [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]
    """
    if reason := why_no_forward_search(fit):
        raise NotApplicable(reason)
    control, problem = control or Control(), fit.problem
    n, p = problem.n_obs, problem.n_free_params
    control.report(None, "Finding the closest half")
    trimmed = Options(method="lts", seed=fit.options.seed)
    start = estimate(problem.starting_at(fit.theta), trimmed, control.quiet()).theta
    with np.errstate(all="ignore"):
        steps = take_steps(problem, start, (n + p + 1) // 2, control)
        values, scales = _deletion_residuals(problem, steps)
        path = Path(steps.sizes[:-1], values[:-1], p)
        outliers = problem.rows[~steps.subset(path.clean_size)]
    found = ForwardSearch(
        problem.names,
        problem.rows,
        steps.sizes,
        problem.coefficients(steps.thetas),
        values,
        steps.entry,
        path.signal,
        outliers,
        float(scales[path.clean_size - steps.sizes[0]]),
        _in_words(path.signal, outliers, n),
        problem,
        steps,
    )
    return read_only(found)


def _deletion_residuals(problem: Problem, steps: Steps) -> tuple[Floats, Floats]:
    """The minimum deletion residual and s at each step, allowing for ties and exact fits.

    Where rounding puts the residuals on a lattice, the next row may be a whole step further out,
    though the Gaussian value that it stands for may be half a step nearer.
    """
    theta, nearest, scales = steps.thetas[0], steps.nearest, steps.scales
    floor = 10 * float(problem.resolution(theta)[0])
    step = float(np.median(rounding_steps(problem, theta, 0)[1]))
    sizes = np.sort(np.abs(thin(problem.residuals(theta))))
    if np.mean(np.diff(sizes) > 1e-6 * step + floor) < _DISTINCT:
        nearest, scales = (nearest - step / 2).clip(0), np.hypot(scales, UNIFORM * step)
    scales = np.maximum(scales, floor)
    return np.where(nearest <= floor, 0, nearest / scales), scales


def _in_words(signal: int | None, outliers: Ints, n: int) -> str:
    if signal is None:
        return "There is no signal, at a level of 1% for the whole sample, and so no outlier."
    text = (
        f"Signal at {signal:,} of {n:,} rows, at a level of 1% for the whole sample. "
        f"{'Outliers: rows' if len(outliers) > 1 else 'Outlier: row'} {row_ranges(outliers, 8)}."
    )
    doubt = " So many may also mean long tails, unequal scatter or a wrong model."
    return text + doubt * (len(outliers) > max(_MANY * n, 15))
