"""W. H. Jefferys (1990), "Robust estimation when more than one variable per equation of condition
has error": table 2, and the bias of a fitted circle.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from robustcore.arrays import Floats
from robustcore.control import Control
from robustcore.estimators.location import trimmed_mean
from robustcore.fitting import fit
from robustcore.theory.papers.chance import around
from robustcore.theory.papers.comparison import Figure, Loader, Preset

_MODEL = "log_sigma ~ 0 + cluster + V26"
_SIGMA = {"V26": 0.125, "log_sigma": 0.02}
_OUTLIERS = [5, 7, 32, 44]
_PARAMETERS = ("a₁", "a₂", "b")

REFERENCE = {"estimate": "4.14 3.65 -0.132", "standard error": "0.13 0.10 0.009"}
LEAST_SQUARES_ERRORS = "0.19 0.14 0.013"
TRIMMED_JACKKNIFE = {0.05: "4.53 3.91 -0.159", 0.1: "4.45 3.87 -0.153"}
#: Loss and efficiency -> estimate, least and greatest without one galaxy, jackknife and its error.
TABLE_2 = {
    ("least-squares", 1.0): "4.65 4.01 -0.169, 4.51 3.91 -0.174, 4.73 4.07 -0.159, "
    "4.65 4.02 -0.169, 0.26 0.19 0.019",
    ("huber", 0.9): "4.49 3.90 -0.158, 4.39 3.84 -0.162, 4.55 3.95 -0.151, "
    "4.46 3.88 -0.155, 0.23 0.17 0.017",
    ("huber", 0.8): "4.44 3.88 -0.154, 4.36 3.82 -0.159, 4.51 3.92 -0.148, "
    "4.42 3.87 -0.152, 0.23 0.16 0.016",
    ("bisquare", 0.9): "4.41 3.85 -0.152, 4.27 3.74 -0.158, 4.50 3.91 -0.141, "
    "4.32 3.78 -0.145, 0.34 0.24 0.024",
    ("bisquare", 0.8): "4.24 3.73 -0.140, 4.18 3.69 -0.145, 4.32 3.78 -0.135, "
    "4.12 3.65 -0.131, 0.19 0.14 0.014",
    ("fair", 0.9): "4.51 3.92 -0.159, 4.40 3.85 -0.163, 4.57 3.96 -0.151, "
    "4.50 3.92 -0.158, 0.24 0.17 0.017",
    ("fair", 0.8): "4.47 3.89 -0.156, 4.38 3.83 -0.160, 4.54 3.94 -0.150, "
    "4.48 3.91 -0.157, 0.24 0.17 0.017",
}
_CIRCLE_POINTS = 20_000


def _row(row: str, what: str, texts: str, ours: Any) -> Iterator[Figure]:
    for name, text, value in zip(_PARAMETERS, texts.split(), ours, strict=True):
        yield Figure(row, f"{what} {name}", text, float(value))


def _table_2(load: Loader, control: Control) -> Iterator[Figure]:
    galaxies, inner = load("dressler"), control.quiet()
    n = len(galaxies)

    def solved(**options: Any) -> tuple[Floats, Floats]:
        found = fit(galaxies, _MODEL, control=inner, sigma=_SIGMA, **options)
        return np.array([*found.coefficients.values()]), np.array([*found.std_errors.values()])

    reference = solved(method="ols", exclude=_OUTLIERS)
    for (what, texts), ours in zip(REFERENCE.items(), reference, strict=True):
        yield from _row("without 4 outliers", what, texts, ours)
    for index, ((loss, efficiency), printed) in enumerate(TABLE_2.items()):
        control.report(index / len(TABLE_2), "Leaving out each galaxy")
        row, options = "least squares", dict[str, Any](method="ols")
        if efficiency < 1:
            row = f"{loss} {efficiency}"
            options.update(method="m", loss=loss, efficiency=efficiency, scale="m", start="ols")
        estimate, errors = solved(**options)
        without = np.array(
            [solved(exclude=[left], errors="none", **options)[0] for left in range(1, n + 1)]
        )
        pseudovalues = n * estimate - (n - 1) * without
        figures = {
            "estimate": estimate,
            "minimum": without.min(0),
            "maximum": without.max(0),
            "jackknife": pseudovalues.mean(0),
            "jackknife error": pseudovalues.std(0, ddof=1) / math.sqrt(n),
        }
        for (what, ours), texts in zip(figures.items(), printed.split(","), strict=True):
            yield from _row(row, what, texts, ours)
        if efficiency == 1:
            yield from _row(row, "standard error", LEAST_SQUARES_ERRORS, errors)
            for trim, texts in TRIMMED_JACKKNIFE.items():
                ours = trimmed_mean(pseudovalues.T, trim).centre
                yield from _row(row, f"{trim:.0%} trimmed jackknife", texts, ours)


def _circle(_load: Loader, control: Control) -> Iterator[Figure]:
    import pandas as pd
    from scipy.special import hyp1f1

    rng = np.random.default_rng(0)
    angles = rng.uniform(0, 2 * math.pi, _CIRCLE_POINTS)
    for sigma in (0.05, 0.1, 0.2):
        row, formula = f"σ/R = {sigma}", f"{1 + sigma**2 / 2:.3f}"
        # The mean of the Rice distribution.
        limit = sigma * math.sqrt(math.pi / 2) * hyp1f1(-0.5, 1, -0.5 / sigma**2)
        yield Figure(row, "exact limit", formula, float(limit))
        x, y = rng.normal([np.cos(angles), np.sin(angles)], sigma)
        radius = fit(
            pd.DataFrame({"x": x, "y": y}),
            "x**2 + y**2 = r**2",
            control=control.quiet(),
            method="ols",
            sigma={"x": sigma, "y": sigma},
            init={"r": 1.0},
        ).coefficients["r"]
        chance = around(radius, sigma / math.sqrt(_CIRCLE_POINTS))
        yield Figure(row, "fit to simulated points", formula, radius, chance)


PRESETS = [
    Preset(
        "jefferys-2",
        "Jefferys 1990, table 2",
        "galaxies with errors in both variables",
        "Dressler's 53 galaxies, with Jefferys' scale and a least-squares start. Left out: the "
        "ranges, and the errors of the trimmed jackknife, whose formula the paper does not give.",
        _table_2,
    ),
    Preset(
        "jefferys-circle",
        "Jefferys 1990, equation 42",
        "a fitted circle is too large",
        "The radius found for a circle of radius 1. The printed figure is the paper's formula, "
        f"1 + σ²/2; ours are the exact limit and a fit to {_CIRCLE_POINTS:,} simulated points.",
        _circle,
    ),
]
