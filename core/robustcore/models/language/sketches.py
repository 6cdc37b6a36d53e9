"""The typical shape of each gallery curve, for its thumbnail."""

import numpy as np

from robustcore.arrays import Floats
from robustcore.deferred import pd
from robustcore.models.language.gallery import GALLERY, write_curve
from robustcore.models.language.spec import parse_model
from robustcore.models.language.trial import Trial

__all__ = ["sketch_curve"]

_POINTS = 160


def sketch_curve(name: str) -> tuple[Floats, Floats]:
    """The curve at its `example` parameters, on its own axes, within the unit square.

    It is empty if the curve has no example.
    """
    curve, across = GALLERY[name], np.linspace(0, 1, _POINTS)
    if not curve.example:
        return across[:0], across[:0]
    frame = pd.DataFrame({"x": np.geomspace(1e-4, 1, _POINTS) if curve.log_x else across, "y": 0.0})
    trial = Trial(parse_model(write_curve(name, frame, "x", "y"), frame), curve.example)
    if trial.spec.is_implicit:
        return trial.outline("x", "y", ((0, 1), (0, 1)), {})
    up = trial.predict(frame)
    return across, (up - np.nanmin(up)) / (np.nanmax(up) - np.nanmin(up))
