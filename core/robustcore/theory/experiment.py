"""The design of a simulation, and the samples that it draws."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from robustcore.arrays import Floats, blocks
from robustcore.exceptions import InputError, choose
from robustcore.theory.distributions import (
    DISTRIBUTIONS,
    Contaminated,
    checked_number,
    make_distribution,
)
from robustcore.theory.simulated_estimators import SIMULATED_ESTIMATORS, Samples, SimulatedEstimator

__all__ = ["ERROR_LAWS", "LIMITS", "SETTINGS", "SPOILED", "Experiment"]


@dataclass(frozen=True)
class Setting:
    """What is being estimated, and the size of the good errors."""

    title: str
    target: str
    truth: float
    noise: float


SETTINGS = {
    "location": Setting("Location", "centre", 0.0, 1.0),
    "regression": Setting("Regression line", "slope", 1.0, 1.0),
    # Brown's (1975) design: true x standard Gaussian, errors of 0.5 in both variables.
    "errors-in-variables": Setting("Line with errors in x and y", "slope", 1.0, 0.5),
}
ERROR_LAWS = {name: law.title for name, law in DISTRIBUTIONS.items()} | {"one-wild": "One wild"}
SPOILED = {"y": "y", "x": "x", "both": "x and y"}
LIMITS: dict[str, tuple[float, float]] = {
    "n": (5, 1000),
    "replications": (10, 1_000_000),
    "seed": (0, 2**31 - 1),
    "contamination": (0, 1),
    "contamination_scale": (0, 1e6),
    "shift": (-1e6, 1e6),
    "level": (1e-4, 0.5),
}
_WHOLE = ("n", "replications", "seed")


@dataclass(frozen=True)
class Experiment:
    """The design of a simulation. Each error is from the law `errors`, or by chance a bad one.

    Parameters
    ----------
    setting : {"location", "regression", "errors-in-variables"}, default "location"
        What is estimated: a centre of 0, or a slope of 1.
    n : int, default 20
        The size of each sample.
    errors : str, default "gaussian"
        A name in `DISTRIBUTIONS`, or ``"one-wild"`` for exactly one bad error in a sample.
    contamination : float, optional
        The chance that an error is bad: by default 0.05 for ``"contaminated"``, and otherwise 0.
    contamination_scale, shift : float, default 10 and 0
        The spread and centre of the bad errors, which are Gaussian, in units of the good ones.
    spoil : {"y", "x", "both"}, default "y"
        The variables on which bad errors fall.
    estimators : tuple of str, optional
        Names in ``SIMULATED_ESTIMATORS[setting]``; by default the usual ones.
    replications : int, default 10000
        The number of samples.
    seed : int, default 0
        The same design and seed give the same samples.
    level : float, default 0.05
        The nominal level of the two-sided test of the true value.

    Examples
    --------
    >>> print(Experiment(errors="contaminated", n=50))
    Location, n = 50; Gaussian errors; 5% bad at scale 10; seed 0
    """

    setting: str = "location"
    n: int = 20
    errors: str = "gaussian"
    contamination: float | None = None
    contamination_scale: float = Contaminated.scale
    shift: float = 0.0
    spoil: str = "y"
    #: Names from SIMULATED_ESTIMATORS[setting]; by default, the usual ones.
    estimators: tuple[str, ...] | None = None
    replications: int = 10_000
    seed: int = 0
    #: The nominal level of the two-sided test of the true value.
    level: float = 0.05

    def __post_init__(self) -> None:
        choose("setting", self.setting, SETTINGS)
        choose("error law", self.errors, ERROR_LAWS)
        choose("variable to spoil", self.spoil, SPOILED)
        if self.contamination is None:
            share = Contaminated.share if self.errors == "contaminated" else 0.0
            object.__setattr__(self, "contamination", share)
        for name, limits in LIMITS.items():
            words = "sample size" if name == "n" else name.replace("_", " ")
            value = checked_number(words, getattr(self, name), *limits, whole=name in _WHOLE)
            object.__setattr__(self, name, int(value) if name in _WHOLE else value)
        if self.errors == "one-wild" and self.contamination:
            raise InputError(
                "A one-wild sample has exactly one bad error: leave contamination out."
            )
        if self.setting == "location" and self.spoil != "y":
            raise InputError("A location sample has no x to spoil. Choose a line, or spoil y.")
        table, names = SIMULATED_ESTIMATORS[self.setting], self.estimators
        if names is None:
            names = tuple(name for name, simulated in table.items() if simulated.usual)
        names = (names,) if isinstance(names, str) else tuple(dict.fromkeys(names))
        if not names:
            raise InputError("Choose at least one estimator.")
        for name in names:
            choose(f"{self.setting} estimator", name, table)
        object.__setattr__(self, "estimators", names)

    @property
    def simulated_estimators(self) -> dict[str, SimulatedEstimator]:
        """The chosen estimators, by name."""
        return {name: SIMULATED_ESTIMATORS[self.setting][name] for name in self.estimators or ()}

    @property
    def truth(self) -> float:
        """The true value of what is estimated."""
        return SETTINGS[self.setting].truth

    def to_dict(self) -> dict[str, Any]:
        """The design, as JSON types."""
        return asdict(self) | {"estimators": list(self.simulated_estimators)}

    def __str__(self) -> str:
        law = "Gaussian" if self.errors in ("contaminated", "one-wild") else ERROR_LAWS[self.errors]
        parts = [f"{SETTINGS[self.setting].title}, n = {self.n}", f"{law} errors"]
        if self.contamination or self.errors == "one-wild":
            share = f"{100 * self.contamination:.4g}%" if self.contamination else "one"
            where = "" if self.setting == "location" else f" in {SPOILED[self.spoil]}"
            shift = f", shifted by {self.shift:g}" if self.shift else ""
            parts.append(f"{share} bad{where} at scale {self.contamination_scale:g}{shift}")
        return "; ".join([*parts, f"seed {self.seed}"])

    def _errors(self, rng: np.random.Generator, count: int, variable: str) -> Floats:
        shape = (count, self.n)
        law = "gaussian" if self.errors in ("contaminated", "one-wild") else self.errors
        errors = make_distribution(law).sample(rng, shape)
        if variable == "x" and self.setting == "regression":
            errors[:] = 0
        if self.spoil in (variable, "both"):
            bad = rng.random(shape) < (self.contamination or 0)
            bad[:, 0] |= self.errors == "one-wild"
            errors[bad] = self.shift + self.contamination_scale * rng.standard_normal(bad.sum())
        return SETTINGS[self.setting].noise * errors

    def samples(self) -> Iterator[Samples]:
        """The replications in blocks. More replications only add to the same first ones."""
        rng = np.random.default_rng(self.seed)
        size = 40_000 // self.n
        for block in blocks(self.replications, size):
            y = self._errors(rng, size, "y")
            x = np.zeros_like(y)
            if self.setting != "location":
                true_x = rng.standard_normal(y.shape)
                x, y = true_x + self._errors(rng, size, "x"), self.truth * true_x + y
            yield Samples(x, y, self.truth).take(slice(block.stop - block.start))
