"""Run an experiment, and sum it up with the Monte Carlo error of every figure.

Each estimator has estimates and p-values of shape (replications,), all from the same samples. Bias,
variance, mean squared error and test level are means over the replications, so the error of each
is a standard deviation over √replications. Efficiency is a ratio of two mean squared errors, and
its error comes from the delta method on the paired samples.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from robustcore.arrays import Floats
from robustcore.control import Control
from robustcore.theory.experiment import Experiment
from robustcore.theory.text import aligned

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["MEASURES", "Measured", "Simulation", "simulate"]

MEASURES = {
    "bias": "Bias",
    "variance": "Variance",
    "mse": "Mean squared error",
    "efficiency": "Efficiency",
    "level": "Test level",
}
# Seconds of work between looks at the control, and between reports of partial results.
_PACE = 0.1


class Measured(NamedTuple):
    """A simulated figure with its Monte Carlo standard error."""

    value: float
    error: float

    def __str__(self) -> str:
        if not math.isfinite(self.value + self.error):
            return "–"
        if self.error == 0:
            return f"{self.value:.4g}"
        decimals = 1 - math.floor(math.log10(self.error))
        if not -3 <= decimals <= 7:
            return f"{self.value:.2g} ± {self.error:.1g}"
        return " ± ".join(f"{number:.{max(decimals, 0)}f}" for number in self)


def _average(values: Floats) -> Measured:
    if len(values) < 2:
        return Measured(math.nan, math.nan)
    return Measured(float(values.mean()), float(values.std(ddof=1)) / math.sqrt(len(values)))


@dataclass(frozen=True)
class Simulation:
    """Every estimator's estimates and p-values on the same samples; NaN where one is undefined.

    Attributes
    ----------
    experiment : Experiment
    estimates, p_values : dict of str to ndarray
        By estimator, a value for each replication.
    summary : dict
        By estimator and then by measure, a `value` with its Monte Carlo `error`. The measures are
        ``bias``, ``variance``, ``mse``, ``efficiency`` and ``level``.
    """

    experiment: Experiment
    estimates: dict[str, Floats]
    p_values: dict[str, Floats]

    @property
    def replications(self) -> int:
        """How many have been run, which in a partial result is fewer than were asked for."""
        return len(next(iter(self.estimates.values())))

    def _errors(self, name: str) -> Floats:
        return self.estimates[name] - self.experiment.truth

    @cached_property
    def best(self) -> str:
        """The estimator of least mean squared error, against which efficiency is measured."""
        squares = {name: np.square(self._errors(name)) for name in self.estimates}
        means = {name: _average(v[np.isfinite(v)]).value for name, v in squares.items()}
        return min(means, key=lambda name: np.nan_to_num(means[name], nan=np.inf))

    def _efficiency(self, name: str) -> Measured:
        pair = np.square([self._errors(self.best), self._errors(name)])
        best, own = pair[:, np.isfinite(pair).all(0)]
        ratio = _average(best).value / _average(own).value
        # The delta method on paired samples: shared noise cancels from the ratio.
        return Measured(ratio, _average(best - ratio * own).error / _average(own).value)

    def _measure(self, name: str) -> dict[str, Measured]:
        errors, p_values = (v[np.isfinite(v)] for v in (self._errors(name), self.p_values[name]))
        bias, count = _average(errors), len(errors)
        return {
            "bias": bias,
            "variance": _average(np.square(errors - bias.value) * count / max(count - 1, 1)),
            "mse": _average(np.square(errors)),
            "efficiency": self._efficiency(name),
            "level": _average((p_values < self.experiment.level).astype(float)),
        }

    @cached_property
    def summary(self) -> dict[str, dict[str, Measured]]:
        """Estimator -> measure -> figure."""
        return {name: self._measure(name) for name in self.estimates}

    @cached_property
    def warnings(self) -> list[str]:
        """Sentences on estimators that failed, or whose variance may be infinite."""
        notes, wild = [], []
        for name, simulated in self.experiment.simulated_estimators.items():
            failed = int(np.sum(~np.isfinite(self.estimates[name])))
            mse = self.summary[name]["mse"]
            if failed:
                notes.append(f"{simulated.title} had no value in {failed:,} samples, left out.")
            # Gaussian estimates would give √(2/replications).
            if mse.error > mse.value * max(0.15, 4 / math.sqrt(self.replications)):
                wild.append(simulated.title)
        if wild:
            notes.append(
                f"{'; '.join(wild)}: a few samples dominate the variance, which may be infinite, "
                "so the errors here are rough."
            )
        return notes

    def densities(self, bins: int = 60) -> tuple[Floats, dict[str, Floats]]:
        """Bin edges and each sampling density, over a range that wild estimates cannot stretch."""
        finite = {name: v[np.isfinite(v)] for name, v in self.estimates.items()}
        quartiles = np.array([np.percentile(v, [25, 75]) for v in finite.values() if len(v)])
        truth = self.experiment.truth
        if not len(quartiles):
            return np.linspace(truth - 1, truth + 1, bins + 1), {}
        widths = np.diff(quartiles)[:, 0]
        margin = 2 * min(widths.max(), 2 * widths.min()) or 1.0
        typical = quartiles.mean(1)
        low, high = (
            min(typical.min(), truth) - 1.25 * margin,
            max(typical.max(), truth) + 1.25 * margin,
        )
        edges = np.linspace(low, high, bins + 1)
        area = self.replications * (high - low) / bins
        return edges, {name: np.histogram(v, edges)[0] / area for name, v in finite.items()}

    def to_frame(self) -> "pd.DataFrame":
        """The summary, one estimator to a row, with the design beside it."""
        import pandas as pd

        whole = self.to_dict()
        design = {k: v for k, v in whole["experiment"].items() if k != "estimators"}
        design["nominal_level"], design["replications"] = design.pop("level"), self.replications
        rows = whole["estimators"].items()
        return pd.DataFrame([{"estimator": name, **row, **design} for name, row in rows])

    def estimates_frame(self) -> "pd.DataFrame":
        """Every estimate, one replication to a row."""
        import pandas as pd

        return pd.DataFrame({"replication": np.arange(1, self.replications + 1), **self.estimates})

    def to_dict(self) -> dict[str, Any]:
        """The design and the summary as JSON types, with None for what is undefined."""

        def flat(figures: dict[str, Measured]) -> dict[str, float | None]:
            return {
                measure + suffix: number if math.isfinite(number) else None
                for measure, figure in figures.items()
                for suffix, number in zip(("", "_error"), figure, strict=True)
            }

        return {
            "experiment": self.experiment.to_dict(),
            "replications": self.replications,
            "best": self.best,
            "estimators": {name: flat(figures) for name, figures in self.summary.items()},
            "warnings": self.warnings,
        }

    @property
    def caption(self) -> str:
        """The design, in words."""
        return (
            f"{self.replications:,} simulated samples. {self.experiment}. Each ± is one Monte "
            "Carlo standard error. Efficiency is against the best here; tests are at "
            f"{100 * self.experiment.level:g}%."
        )

    def __str__(self) -> str:
        rows = [["", *MEASURES.values()]]
        for name, simulated in self.experiment.simulated_estimators.items():
            rows.append([simulated.title, *map(str, self.summary[name].values())])
        return "\n".join([self.caption, "", *aligned(rows, "<>>>>>"), *self.warnings])


def simulate(
    setting: str | Experiment = "location",
    *,
    control: Control | None = None,
    partial: Callable[[Simulation], None] | None = None,
    **design: Any,
) -> Simulation:
    """Compare estimators on simulated samples.

    The same design always gives the same result, and every choice of estimators meets the same
    samples.

    Parameters
    ----------
    setting : str or Experiment, default "location"
        A whole design, or the `setting` of one.
    control : Control, optional
        Reports progress, and lets another thread cancel.
    partial : callable, optional
        Is given the Simulation so far, several times a second.
    **design
        Any other fields of `Experiment`.

    Returns
    -------
    Simulation

    Examples
    --------
    The mean of 20 standard Gaussian values has variance 1/20:

    >>> found = simulate(n=20, estimators=["mean"], replications=4000)
    >>> variance = found.summary["mean"]["variance"]
    >>> abs(variance.value - 1 / 20) < 3 * variance.error
    True
    """
    given = setting.to_dict() if isinstance(setting, Experiment) else {"setting": setting}
    experiment, control = Experiment(**given | design), control or Control()
    simulated_estimators, total = experiment.simulated_estimators, experiment.replications
    estimates, p_values = (
        {name: np.full(total, np.nan) for name in simulated_estimators} for _ in range(2)
    )

    def so_far() -> Simulation:
        parts = ({name: v[:done] for name, v in table.items()} for table in (estimates, p_values))
        return Simulation(experiment, *parts)

    done, size, reported = 0, 2, time.perf_counter()
    for block in experiment.samples():
        while len(block.y):
            began = time.perf_counter()
            samples, block = block.take(slice(size)), block.take(slice(size, None))
            rows = slice(done, done + len(samples.y))
            for name, simulated in simulated_estimators.items():
                control.check()
                with np.errstate(all="ignore"):
                    estimates[name][rows], tested = simulated.run(samples)
                p_values[name][rows] = np.nan if tested is None else tested
            done, now = rows.stop, time.perf_counter()
            size = max(2, min(4 * size, int(len(samples.y) * _PACE / (now - began + 1e-6))))
            control.report(done / total, "Simulating")
            if partial is not None and now - reported > _PACE and done < total:
                partial(so_far())
                # Summing up a long run takes a while: spend a fifth of the time on it at most.
                reported = now + 5 * (time.perf_counter() - now)
    return so_far()
