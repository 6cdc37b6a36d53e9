"""Two worked examples: W. S. Agee and R. H. Turner's (1978) stack loss fits, from their section 8,
and Ts. B. Georgiev's (2008) lines through the stars of CYG OB1, from his section 5.2.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from robustcore.control import Control
from robustcore.fitting import fit
from robustcore.theory.papers.comparison import MISPRINT, Figure, Loader, Preset, Reason

_TRANSIENT_RUNS = (1, 3, 4, 21)


@dataclass(frozen=True)
class Printed:
    """One printed fit. Residuals are those of the four transient runs of the stack loss plant."""

    row: str
    options: dict[str, Any]
    coefficients: str
    scale: str = ""
    residuals: str = ""
    reason: Reason | None = None
    #: The figures that the reason bears on; by default, all.
    doubtful: tuple[str, ...] = ()


def _m(loss: str, *tuning: float, start: str | list[float] = "ols") -> dict[str, Any]:
    return {"method": "m", "loss": loss, "tuning": tuning, "start": start}


_TIES = Reason(
    "The predictors are full of ties, and the paper does not say how it broke them. This is only "
    "a start: Hampel (1, 2, 3) reaches the printed fit from it."
)
_CYCLE = Reason(
    "Plain reweighting with a fresh MAD never settles here, and the paper prints a point on the "
    "cycle. Ours is the fixed point, which singles out the same four runs.",
    reach=0.13,
)
_ROUNDED = Reason(
    "The printed coefficients, rounded as they are, do give a scale of 2.25; in full they give "
    "2.26.",
    reach=0.005,
)
_SWEEPS = Reason(
    "The paper stopped early: our fifth sweep over the predictors gives its figures, and the "
    "seventh settles on ours.",
    reach=0.001,
)
_NEAR_LINE = Reason(
    "The search, done as the paper describes it, ends on a neighbouring line. The difference is "
    "less than a tenth of the standard error that the paper prints for this figure.",
    reach=0.01,
)
_BROWN_MOOD = "-39.21 0.7981 0.3846 0.0000"
_INTERCEPT = Reason(
    "The printed intercept repeats that of the line before it; with the printed slope it would "
    "put the line far above the stars it fits.",
    MISPRINT,
)

STACK_LOSS = [
    Printed(
        "least squares",
        {"method": "ols"},
        "-39.92 0.7156 1.295 -0.1521",
        "",
        "3.23 4.56 5.70 -7.24",
    ),
    Printed(
        "Huber 1.4",
        _m("huber", 1.4),
        "-41.06 0.8249 0.9466 -0.1291",
        "2.49",
        "3.01 4.16 6.44 -8.86",
    ),
    Printed(
        "Hampel 1.4, 2.8, 4.2",
        _m("hampel", 1.4, 2.8, 4.2),
        "-42.88 0.9233 0.6736 -0.1079",
        "2.30",
        "2.43 3.50 6.86 -10.40",
    ),
    Printed(
        "Andrews 1.4",
        _m("andrews", 1.4),
        "-42.41 0.9257 0.6617 -0.1120",
        "2.25",
        "2.46 3.52 6.88 -10.43",
        _ROUNDED,
        ("scale",),
    ),
    Printed(
        "without runs 1, 3, 4, 21",
        {"method": "ols", "exclude": _TRANSIENT_RUNS},
        "-37.65 0.7977 0.5773 -0.0671",
    ),
    Printed("Theil", {"method": "theil-sen"}, "-40.93 0.7761 0.6928 -0.0384", reason=_SWEEPS),
    Printed("Spearman", {"method": "spearman"}, "-43.25 0.7578 0.8100 -0.0257", reason=_TIES),
    Printed("Brown–Mood", {"method": "brown-mood"}, _BROWN_MOOD, reason=_TIES),
    Printed(
        "Andrews 1.4 from the printed Brown–Mood",
        _m("andrews", 1.4, start=[float(text) for text in _BROWN_MOOD.split()]),
        "-37.85 0.8239 0.5494 -0.0751",
        "1.26",
        "5.78 6.08 8.11 -8.98",
        _CYCLE,
    ),
    Printed(
        "Hampel 1.4, 2.8, 4.2 from Theil",
        _m("hampel", 1.4, 2.8, 4.2, start="theil-sen"),
        "-37.39 0.8113 0.5548 -0.0734",
        "1.44",
        "6.04 6.28 8.16 -8.81",
        _CYCLE,
    ),
    Printed(
        "Andrews 1", _m("andrews", 1), "-37.11 0.8190 0.5175 -0.0727", "", "6.09 6.30 8.24 -8.95"
    ),
    Printed(
        "Hampel 1, 2, 3",
        _m("hampel", 1, 2, 3),
        "-37.01 0.8183 0.5202 -0.0742",
        "",
        "6.11 6.32 8.25 -8.92",
    ),
]


def _trimmed(method: str, deviation: str) -> dict[str, Any]:
    return {"method": method, "deviation": deviation, "refine": "bisectors"}


STARS = [
    Printed("vertical LMS", _trimmed("lms", "vertical"), "-12.60 3.94", reason=_NEAR_LINE),
    Printed(
        "orthogonal LMS",
        _trimmed("lms", "orthogonal"),
        "-12.60 5.08",
        reason=_INTERCEPT,
        doubtful=("Intercept",),
    ),
    Printed("orthogonal LTS", _trimmed("lts", "orthogonal"), "-17.61 5.14", reason=_NEAR_LINE),
]


def _compare(
    data: str, model: str, fits: list[Printed], load: Loader, control: Control
) -> Iterator[Figure]:
    table = load(data)
    for index, printed in enumerate(fits):
        control.report(index / len(fits), "Fitting")
        found = fit(table, model, control=control.quiet(), **printed.options)
        ours = dict(found.coefficients)
        if printed.scale:
            ours["scale"] = found.scale
        if printed.residuals:
            ours |= {f"residual {run}": found.residuals[run - 1] for run in _TRANSIENT_RUNS}
        texts = f"{printed.coefficients} {printed.scale} {printed.residuals}".split()
        for (column, value), text in zip(ours.items(), texts, strict=True):
            reason = printed.reason if column in (printed.doubtful or ours) else None
            yield Figure(printed.row, column, text, float(value), reason=reason)


PRESETS = [
    Preset(
        "agee-turner",
        "Agee and Turner 1978, section 8",
        "stack loss",
        "Brownlee's 21 runs. M-estimates start from least squares unless named otherwise, and "
        "recompute the MAD at each step. Residuals are those of the four transient runs.",
        partial(
            _compare, "stackloss", "stack_loss ~ air_flow + water_temp + acid_conc", STACK_LOSS
        ),
    ),
    Preset(
        "georgiev",
        "Georgiev 2008, section 5.2",
        "the stars of CYG OB1",
        "Georgiev's second approximation: the best lines through pairs of stars, and the "
        "bisectors of those lines.",
        partial(_compare, "stars", "log_light ~ log_temp", STARS),
    ),
]
