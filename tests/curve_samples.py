"""Simulated data for the gallery's curves, with their formulas written out in NumPy.

Each design draws a shape on u from 0 to 1, and gives it random units, offsets and direction.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize

import robustcore
from robustcore.models import named_curve


def logistic5(z, plateau, baseline, asymmetry):
    return plateau + (baseline - plateau) * (1 + (2 ** (1 / asymmetry) - 1) * z) ** -asymmetry


def voigt(x, baseline, height, eta, centre, width):
    z = ((x - centre) / width) ** 2
    return baseline + height * (eta / (1 + z) + (1 - eta) * 0.5**z)


def peaks(x, baseline, slope, *each):
    bells = (h * np.exp(-0.5 * ((x - c) / w) ** 2) for h, c, w in np.reshape(each, (-1, 3)))
    return baseline + slope * x + sum(bells)


FORMULAS = {
    "broken-stick": lambda x, y, m1, at, m2: y + np.where(x < at, m1, m2) * (x - at),
    "two-exponentials": lambda x, a, k, b, m, c: a * np.exp(-k * x) + b * np.exp(-m * x) + c,
    "rise": lambda x, top, start, k: start + (top - start) * (1 - np.exp(-k * x)),
    "gompertz": lambda x, start, top, r, at: start + (top - start) * np.exp(-np.exp(r * (at - x))),
    "log-dose-response": lambda x, p, b, h, at: logistic5(10 ** (h * (x - at)), p, b, 1),
    "dose-response-5": lambda x, p, b, s, at, h: logistic5((x / at) ** h, p, b, s),
    "log-dose-response-5": lambda x, p, b, s, h, at: logistic5(10 ** (h * (x - at)), p, b, s),
    "damped-sinusoid": lambda x, y, a, k, period, phase: (
        y + a * np.exp(-k * x) * np.sin(2 * np.pi * x / period + phase)
    ),
    "pseudo-voigt": voigt,
    "peaks": peaks,
}
NAMES = [*list(FORMULAS)[:-1], "peaks:1", "peaks:2", "peaks:3", "peaks:6"]


class Sample(NamedTuple):
    name: str
    frame: pd.DataFrame
    #: The parameters, in the order of the model's text.
    truth: np.ndarray
    sigma: float
    bad: np.ndarray
    #: The model's text measures some curves from an origin near the data.
    origin: float

    def curve(self, x, *theta):
        with np.errstate(all="ignore"):
            return FORMULAS[self.name.partition(":")[0]](np.asarray(x) - self.origin, *theta)

    def fit(self, **options):
        return robustcore.fit(self.frame, named_curve(self.name, self.frame, "y ~ x"), **options)

    def reference(self):
        """SciPy's least squares on the good rows, from the truth: estimates and their errors."""
        good, units = self.frame.drop(self.bad), np.abs(self.truth)
        found, covariance = optimize.curve_fit(
            lambda x, *theta: self.curve(x, *(theta * units)) / self.sigma,
            good.x, good.y / self.sigma, self.truth / units, xtol=1e-13, ftol=1e-13, maxfev=20000,
        )  # fmt: skip
        return found * units, np.sqrt(covariance.diagonal()) * units

    def is_found(self, fit):
        """Whether the curve is within 4σ of the truth at every good row, with no bad row kept."""
        errors = fit.fitted - self.curve(self.frame.x, *self.truth)
        is_near = np.abs(np.delete(errors, self.bad)).max() < 4 * self.sigma
        return bool(is_near and (fit.weights[self.bad] < 0.2).all())


def simulate(name, rng, n_bad=None):
    """Noise is 1 to 3% of the curve's height, and one or two rows are out by 30 to 100% of it."""
    between = lambda low, high: np.exp(rng.uniform(np.log(low), np.log(high)))  # noqa: E731
    span, size = between(1e-6, 1e6), between(1e-6, 1e6) * rng.choice([-1, 1])
    start, level = span * rng.choice([0, 0, -0.5, 2, 50]), size * rng.choice([0.1, 1, -1, 30])
    u, noise, origin = np.linspace(0, 1, rng.integers(14, 30)), rng.uniform(0.01, 0.03), 0
    x, kind = None, name.partition(":")[0]
    if kind in ("two-exponentials", "rise", "damped-sinusoid"):
        origin = start = max(start, 0)
    if kind == "broken-stick":
        slopes = rng.permutation([rng.uniform(-1, 0.5), rng.uniform(1.5, 2.5)]) * size / span
        truth = [level, slopes[0], start + span * rng.uniform(0.25, 0.75), slopes[1]]
    elif kind == "two-exponentials":
        u, slow, share = u**2, rng.uniform(2.5, 5) / span, rng.uniform(0.3, 0.7)
        truth, noise = [size * share, slow * between(6, 15), size * (1 - share), slow, level], 0.01
    elif kind == "rise":
        truth = [level + size, level, rng.uniform(3, 8) / span]
    elif kind == "gompertz":
        truth = [level, level + size, between(7, 15) / span, start + span * rng.uniform(0.25, 0.5)]
    elif "dose" in kind:
        logs = np.repeat(np.linspace(-2.5, 2.5, rng.integers(9, 13)), rng.integers(2, 4))
        middle, hill = rng.uniform(-9, -3), between(0.9, 1.8)
        x, at = logs + middle, middle + rng.uniform(-0.5, 0.5)
        shape = [between(0.4, 2)] * kind.endswith("5") + [hill, at]
        if kind == "dose-response-5":
            x, shape = np.where(logs == logs[0], 0, 10**x), [shape[0], 10**at, hill]
        truth, noise = [level + size, level, *shape], noise * 2 / 3
    elif kind == "damped-sinusoid":
        cycles = rng.uniform(2, 8)
        u = np.linspace(0, 1, int(cycles * rng.uniform(6, 10)) + 15)
        truth = [level, abs(size), rng.uniform(1, 4) / span, span / cycles, rng.uniform(-3, 3)]
    elif kind == "pseudo-voigt":
        u, at = np.linspace(0, 1, rng.integers(30, 80)), start + span * rng.uniform(0.25, 0.75)
        truth = [level, size, rng.uniform(0.1, 0.9), at, span * rng.uniform(2.5 * u[1], 0.12)]
    else:
        count = int(name.partition(":")[2])
        u = np.linspace(0, 1, 20 + count * rng.integers(20, 50))
        slope, gap = size * rng.uniform(-1, 1) / span, 1 / (count + 1)
        truth = [level - slope * start, slope]
        for number in range(1, count + 1):
            at, width = gap * (number + rng.uniform(-0.2, 0.2)), between(1.5 * u[1], 0.2 * gap)
            truth += [size * rng.uniform(0.3, 1), start + span * at, span * width]
    x = start + span * u if x is None else x
    bad = rng.choice(len(x), rng.integers(1, 3) if n_bad is None else n_bad, replace=False)
    sample = Sample(name, pd.DataFrame({"x": x}), np.array(truth), noise * abs(size), bad, origin)
    y = sample.curve(x, *truth) + rng.normal(0, sample.sigma, len(x))
    y[bad] += size * rng.uniform(0.3, 1, len(bad)) * rng.choice([-1, 1], len(bad))
    sample.frame["y"] = y
    return sample
