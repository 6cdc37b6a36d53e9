"""x from y: unknowns read off a fitted curve, each with its limits and any doubt about it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from robustcore.answers.inversion import Crossings, cross, search_grid
from robustcore.answers.prediction import holds_dates, moments
from robustcore.answers.unknowns import Unknowns, gather, predictor_of
from robustcore.arrays import Floats, Ints
from robustcore.control import Control
from robustcore.deferred import pd
from robustcore.estimates import Estimates
from robustcore.estimators.solution import Status
from robustcore.inference.intervals import critical_value
from robustcore.models.new_sigmas import response_column
from robustcore.notation import format_number

__all__ = ["Calibration", "calibrate"]

_AT_ONCE = 100
#: Replicates are said to disagree if chance would part them so widely this seldom.
_DISAGREEMENT = 0.01
_MOST_ROOTS_NAMED = 4


@dataclass(frozen=True)
class Calibration:
    """Unknowns and their x. Arrays have an entry for each sample; dates count days from 1970."""

    x_name: str
    y_name: str
    is_dated: bool
    names: list[str]
    #: The numbers of each sample's rows in the fit's own table.
    rows: list[list[int]]
    n: Ints
    #: The mean on the scale of the model's left side, and the response that has that value.
    mean: Floats
    y: Floats
    estimate: Floats
    lower: Floats
    upper: Floats
    remarks: list[str]
    note: str

    def to_frame(self) -> pd.DataFrame:
        """The table that `Fit.inverse_predict` gives."""
        x = {name: getattr(self, name) for name in ("estimate", "lower", "upper")}
        x = {name: _as_dates(values) for name, values in x.items()} if self.is_dated else x
        names, remarks = (pd.Series(each, dtype=object) for each in (self.names, self.remarks))
        table = pd.DataFrame({"sample": names, "n": self.n, "y": self.y, **x, "remark": remarks})
        table.attrs["note"] = self.note
        return table

    def to_dict(self) -> dict[str, Any]:
        x = {name: getattr(self, name) for name in ("estimate", "lower", "upper")}
        head = {"note": self.note, "sample": self.names, "rows": self.rows}
        return head | {"n": self.n, "y": self.y, **x, "remark": self.remarks}

    def format(self, x: float, digits: int = 4) -> str:
        """A value of x as text, with digits enough to tell the limits apart."""
        return _format(x, self.is_dated, max(digits, self._digits))

    @cached_property
    def _digits(self) -> int:
        with np.errstate(all="ignore"):
            needed = np.log10(np.abs(self.estimate) / (self.upper - self.lower)) + 2
        return int(needed[needed < 13].max(initial=0))


def _as_dates(days: Any) -> Any:
    known = np.where(np.abs(days) < 100_000, days, np.nan)
    return pd.to_datetime(known * 86_400, unit="s").round("s")


def _format(x: float, is_dated: bool, digits: int = 4) -> str:
    if is_dated and abs(x) < 100_000:
        return str(_as_dates([x])[0]).removesuffix(" 00:00:00")
    return format_number(x, digits)


class _Band:
    """The fit's prediction band for the mean of each sample's readings."""

    def __init__(self, fit: Estimates, unknowns: Unknowns, response: int, critical: float) -> None:
        self.fit, self.others, self.response = fit, unknowns.others, response
        self.critical, self.x_name = critical, predictor_of(fit, response)
        self.n = np.bincount(unknowns.sample, minlength=len(unknowns.names))
        self.firsts = np.cumsum(self.n) - self.n

    def __call__(self, x: Floats, samples: Ints) -> tuple[Floats, Floats]:
        fitted, variance, noise, _ = self._moments(x, samples)
        return fitted, self.critical * np.sqrt(variance.clip(0) + noise / self.n[samples, None])

    def at_estimates(self, x: Floats) -> tuple[Floats, Floats, str]:
        """The variances of the curve and of one reading at each sample's x, and any note."""
        variances, note = np.full((2, len(x)), np.nan), ""
        if len(solved := np.flatnonzero(np.isfinite(x))):
            _, variance, noise, note = self._moments(x[solved, None], solved)
            variances[:, solved] = variance[:, 0], noise[:, 0]
        return variances[0], variances[1], note

    def _moments(self, x: Floats, samples: Ints) -> tuple[Floats, Floats, Floats, str]:
        """The curve, its variance, the mean variance of a sample's readings, and any note."""
        others: dict[Any, Any] = {}
        n, starts = np.ones(len(x), int), np.arange(len(x))
        if len(self.others.columns):  # Each reading then has a curve or a σ of its own.
            n = self.n[samples]
            starts = np.cumsum(n) - n
            readings = np.repeat(self.firsts[samples] - starts, n) + np.arange(n.sum())
            x = np.repeat(np.broadcast_to(x, (len(n), x.shape[1])), n, axis=0)
            others = {
                name: each.to_numpy()[readings].repeat(x.shape[1])
                for name, each in self.others.items()
            }
        frame = pd.DataFrame({self.x_name: x.ravel(), **others})
        found = moments(self.fit, frame, self.response, [self.x_name])
        fitted, variance, scatter = (each.reshape(x.shape) for each in found[:3])
        noise = np.add.reduceat(scatter**2, starts) / n[:, None]
        return fitted[starts], variance[starts], noise, found.note


@np.errstate(all="ignore")
def calibrate(
    fit: Estimates,
    values: Any = None,
    level: float | None = None,
    sample: str | None = None,
    response: int = 0,
    control: Control | None = None,
    most: int | None = None,
) -> Calibration:
    """Read unknowns off a fit, or the first `most` of them. See `Fit.inverse_predict`."""
    x_name, unknowns = predictor_of(fit, response), gather(fit, values, sample, response)
    unknowns = unknowns if most is None else unknowns.head(most)
    level = fit.options.level_value if level is None else level
    band = _Band(fit, unknowns, response, critical_value(level, fit.degrees_of_freedom))
    mean = np.bincount(unknowns.sample, unknowns.values, len(band.n)) / band.n
    span, is_dated = _span(fit, x_name, response), holds_dates(fit, x_name)
    crossings = _solve(band, mean, span, control or Control())
    estimate = np.array([each.roots[0] if len(each.roots) == 1 else np.nan for each in crossings])
    variance, noise, assumed = band.at_estimates(estimate)
    limits = np.array([(each.lower, each.upper) for each in crossings]).reshape(-1, 2)
    limits[np.isnan(variance + noise)] = np.nan

    left = fit.problem.context.equations[response].left
    remarks = [_remark(*each, span, is_dated) for each in zip(crossings, limits, strict=True)]
    for at in np.flatnonzero(_disagree(unknowns, mean, noise, fit.degrees_of_freedom)):
        remarks[at] = f"{remarks[at]}; replicates disagree".removeprefix("; ")
    for at in np.flatnonzero(~np.isfinite(mean)):
        remarks[at] = f"{left.source(fit.model)} is undefined"
    y_name, y = fit.responses[response].name, mean
    if len(left.names("column")) == 1 and len(mean):
        (y_name,) = left.names("column")
        measured = response_column(fit.problem, y_name, mean, response)
        y = np.where(band.n == 1, unknowns.given[band.firsts], measured)
    notes = _notes(fit, band, level, span, is_dated) if len(mean) else []
    return Calibration(
        x_name=x_name,
        y_name=y_name,
        is_dated=is_dated,
        names=unknowns.names,
        rows=[each[each > 0].tolist() for each in np.split(unknowns.rows, band.firsts)[1:]],
        n=band.n,
        mean=mean,
        y=y,
        estimate=estimate,
        lower=limits[:, 0],
        upper=limits[:, 1],
        remarks=remarks,
        note=" ".join(filter(None, [*notes, assumed, *unknowns.notes])),
    )


def _solve(
    band: _Band, mean: Floats, span: tuple[float, float], control: Control
) -> list[Crossings]:
    grid, crossings = search_grid(*span), list[Crossings]()
    for start in range(0, len(mean), _AT_ONCE):
        control.check()
        some = np.arange(start, min(start + _AT_ONCE, len(mean)))
        crossings += cross(band, some, mean[some], grid, span)
    return crossings


def _span(fit: Estimates, x_name: str, response: int) -> tuple[float, float]:
    """The range of the standards. Rows that the fit rejects do not vouch for the curve."""
    x = fit.problem.columns[x_name]
    kept = x[fit.responses[response].weights > 0]
    x = kept if len(kept) and np.ptp(kept) > 0 else x
    return float(x.min()), float(x.max())


def _disagree(unknowns: Unknowns, mean: Floats, noise: Floats, df_resid: float) -> Any:
    """An F test of each sample's readings against the scatter of the standards."""
    from scipy.special import fdtrc

    df = np.bincount(unknowns.sample, minlength=len(mean)) - 1
    squares = np.bincount(
        unknowns.sample, (unknowns.values - mean[unknowns.sample]) ** 2, len(mean)
    )
    return fdtrc(df.clip(1), min(df_resid, 1e9), squares / df / noise) < _DISAGREEMENT


def _remark(found: Crossings, limits: Floats, span: tuple[float, float], is_dated: bool) -> str:
    if not found.roots:
        if found.is_above is None:
            return "the curve is flat or undefined"
        return f"out of range: {'above' if found.is_above else 'below'} the curve"
    if len(found.roots) > 1:
        named = [_format(x, is_dated) for x in found.roots[:_MOST_ROOTS_NAMED]]
        more = len(found.roots) - len(named)
        return f"ambiguous: {' or '.join([*named, f'{more} more'] if more else named)}"
    (x,), (low, high), slack = found.roots, span, 1e-12 * (span[1] - span[0])
    remarks = {
        "extrapolated": not low - slack <= x <= high + slack,
        "ambiguous: the curve comes near it elsewhere": found.is_split,
        "no lower limit": limits[0] == -np.inf or (limits[0] == 0 and x > 0),
        "no upper limit": limits[1] == np.inf,
        "no limits, for want of a standard error or σ": np.isnan(limits).any(),
    }
    return "; ".join(remark for remark, holds in remarks.items() if holds)


def _notes(
    fit: Estimates, band: _Band, level: float, span: tuple[float, float], is_dated: bool
) -> list[str]:
    low, high = (_format(end, is_dated) for end in span)
    notes = [
        f"Limits ({100 * level:g}%) are from inverting the prediction band. The standards "
        f"run from {low} to {high}."
    ]
    left = fit.problem.context.equations[band.response].left
    if band.n.max() > 1:
        scale = f" as {left.source(fit.model)}" * (left.op != "column")
        notes.append(f"Replicates are averaged{scale}.")
    if set(fit.problem.context.measurement.sigmas) > {band.x_name}:
        notes.append(f"They are for the true {band.x_name}, without its error of measurement.")
    if not (fit.converged or fit.status == Status.PROVISIONAL):
        notes.append(f"Do not rely on them: the fit's status is '{fit.status}'.")
    return notes
