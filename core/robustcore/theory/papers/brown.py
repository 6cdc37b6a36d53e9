"""Tables 1 to 3 of M. L. Brown (1975), "Robust line estimation with errors in both variables".

NBER working paper 83. The printed figures are read from a poor scan.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from robustcore.arrays import Floats
from robustcore.control import Control
from robustcore.estimators import brown
from robustcore.theory.experiment import SETTINGS
from robustcore.theory.papers.chance import CHANCE, central, draw, study_means
from robustcore.theory.papers.comparison import Figure, Loader, Preset, Reason

_PRINTED_RUNS, _RUNS = 100, 5000
_SETTING = "errors-in-variables"

#: n, the variable with 5% of bad errors, their spread h -> mean squared errors.
Table = dict[tuple[int, str, float], str]

TABLE_1: Table = {
    (20, "y", 0.5): "0.0499 0.0391",
    (20, "y", 1.0): "0.0501 0.0474",
    (20, "y", 1.25): "0.0506 0.0559",
    (20, "y", 1.5): "0.0513 0.0694",
    (20, "y", 2.0): "0.0533 0.1261",
    (20, "y", 3.0): "0.0602 2.450",
    (20, "y", 10.0): "0.2120 246",
    (100, "y", 1.5): "0.0395 0.0119",
    (100, "y", 3.0): "0.0401 0.105",
    (100, "y", 10.0): "0.0580 26.9",
}
TABLE_2: Table = {
    (20, "y", 0.5): "0.0274 0.0211",
    (20, "y", 1.0): "0.0277 0.0240",
    (20, "y", 1.25): "0.0277 0.0257",
    (20, "y", 1.5): "0.0277 0.0263",
    (20, "y", 2.0): "0.0273 0.0250",
    (20, "y", 3.0): "0.0271 0.0248",
    (20, "y", 10.0): "0.0317 0.0225",
    (100, "y", 1.5): "0.0211 0.00342",
    (100, "y", 2.0): "0.0213 0.00363",
    (100, "y", 3.0): "0.0215 0.00361",
    (100, "y", 10.0): "0.0223 0.00322",
}
TABLE_3: Table = {
    (20, "y", 0.5): "0.06499 0.3777 0.1359",
    (50, "y", 0.5): "0.0543 0.1327 0.0260",
    (20, "y", 3.0): "0.0654 0.5822 0.1921",
    (50, "y", 10.0): "0.0599 0.6985 0.1637",
    (20, "x", 10.0): "0.1037 0.4244 0.1604",
    (50, "x", 10.0): "0.1026 0.1123 0.0417",
}

_ONE_WILD_SLOPE = Reason(
    "Both figures come from the same 100 samples, and rest on the reciprocal of a slope that can "
    "be near zero. About one sample in 20,000 gives a slope above 8, too few for our run to hold "
    "one; a single such sample among the paper's 100 would lift both figures this far."
)
_REASONS = {"0.6985": _ONE_WILD_SLOPE, "0.1637": _ONE_WILD_SLOPE}

Slopes = Callable[[Floats, Floats], dict[str, Floats]]


def _classical(x: Floats, y: Floats) -> dict[str, Floats]:
    return {
        "least squares": brown.least_squares_line(x, y, intercept=False).slope,
        "orthogonal": brown.orthogonal_line(x, y, intercept=False).slope,
    }


def _weighted(x: Floats, y: Floats) -> dict[str, Floats]:
    truth = SETTINGS[_SETTING].truth
    return {
        "w, regression": brown.w_regression_line(x, y, truth, intercept=False).slope,
        "w, orthogonal": brown.w_line(x, y, truth, intercept=False).slope,
    }


def _preliminary(x: Floats, y: Floats) -> dict[str, Floats]:
    # The paper does not say that the lines were polished, but unpolished ones miss its n = 50 rows.
    return {
        "y on x": brown.three_group_line(x, y, polish=True).slope,
        "x on y": 1 / brown.three_group_line(y, x, polish=True).slope,
        "combined": brown.combined_line(x, y, polish=True).slope,
    }


def _compare(table: Table, slopes: Slopes, _load: Loader, control: Control) -> Iterator[Figure]:
    noise = SETTINGS[_SETTING].noise
    for index, ((n, spoil, spread), texts) in enumerate(table.items()):
        control.report(index / len(table), "Simulating")
        x, y, truth = draw(
            setting=_SETTING,
            n=n,
            contamination=0.05,
            contamination_scale=spread / noise,
            spoil=spoil,
            replications=_RUNS,
        )
        row = f"n = {n}, " + ("clean" if spread == noise else f"h = {spread:g} in {spoil}")
        for (column, found), text in zip(slopes(x, y).items(), texts.split(), strict=True):
            studies = study_means(np.square(found - truth), _PRINTED_RUNS)
            ours = float(np.median(studies))
            yield Figure(row, column, text, ours, central(studies), _REASONS.get(text))


_METHOD = (
    f"Mean squared error of the slope, with 5% of errors widened from 0.5 to h. The paper ran "
    f"{_PRINTED_RUNS} samples. Some of these estimators have no finite variance, so ours is the "
    f"median of studies of that size, drawn from {_RUNS:,} simulated samples. {CHANCE}"
)

PRESETS = [
    Preset(f"brown-{number}", f"Brown 1975, table {number}", title, _METHOD, compute)
    for number, title, compute in (
        (1, "orthogonal regression blows up", partial(_compare, TABLE_1, _classical)),
        (2, "w-estimators from the true slope", partial(_compare, TABLE_2, _weighted)),
        (3, "three-group preliminary slopes", partial(_compare, TABLE_3, _preliminary)),
    )
]
