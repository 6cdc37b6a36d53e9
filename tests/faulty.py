"""Simulated tables, each with one known fault of its model."""

from typing import NamedTuple

import numpy as np

DOSES = np.repeat(np.logspace(-2, 2, 9), 3)


class Faulty(NamedTuple):
    kind: str
    data: dict
    #: Words in the label of its remedy; None if it has none.
    remedy: str | None
    model: str = "y ~ x"
    options: dict = {}  # noqa: RUF012


def _tables():
    rng, at = np.random.default_rng(0), np.arange(120)
    x, e, z = rng.uniform(0.2, 10, 120), rng.normal(size=120), rng.normal(size=120)
    batch = np.array(list("ABCDE"))[at % 5]
    wander = np.convolve(e, np.ones(5), "same")
    return {
        "parabola": Faulty("curvature", {"x": x, "y": 0.3 * (x - 5) ** 2 + e}, "parabola"),
        "doses": Faulty(
            "curvature", {"x": DOSES, "y": 100 / (1 + DOSES) + 2 * e[:27]}, "dose-response"
        ),
        "square": Faulty(
            "curvature", {"x": x, "z": z, "y": x + 2 * z**2 + e}, "square of z", "y ~ x + z"
        ),
        "funnel": Faulty("unequal-scatter", {"x": x, "y": x * (1 + 0.1 * e)}, "proportional"),
        "log-normal": Faulty("skew", {"x": x, "y": np.exp(e)}, "logarithm"),
        "bands": Faulty("two-populations", {"x": x, "y": x + 8 * (at % 2) + e}, "one population"),
        "batch": Faulty(
            "omitted-column", {"x": x, "y": x + 9 * (batch == "D") + e, "batch": batch}, "Add batch"
        ),
        "covariate": Faulty("omitted-column", {"x": x, "y": x + z + e, "z": z}, "Add z"),
        "bars": Faulty(
            "small-error-bars",
            {"x": x, "y": x + e},
            "intrinsic",
            options={"sigma": {"x": 0.1, "y": 0.3}},
        ),
        "drift": Faulty("drift", {"x": x, "y": x + at / 30 + e, "hour": at / 4}, "Add hour"),
        "collinear": Faulty(
            "collinearity", {"x": x, "z": x + z / 50, "y": x + e}, "Take z out", "y ~ x + z"
        ),
        "few": Faulty(
            "few-rows",
            {"x": at[:10], "y": [0.5, 1.6, 2.3, 3.2, 4.9, 3.8, 4.8, 7.2, 8.1, 9.2]},
            "SMDM",
        ),
        "wander": Faulty(
            "serial-correlation", {"x": x, "y": x + wander * (-1) ** (at // 20)}, None
        ),
        "limit": Faulty("pile-at-limit", {"x": x, "y": np.maximum(x + e, 3)}, None),
        "lone": Faulty(
            "leverage", {"x": np.r_[x[:20], 500], "y": np.r_[x[:20], 500] + e[:21]}, None
        ),
    }


FAULTY = _tables()
