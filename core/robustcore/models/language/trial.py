"""A model's equations at chosen parameter values, fitted or not."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from robustcore.arrays import Floats
from robustcore.deferred import pd
from robustcore.exceptions import NotApplicable
from robustcore.models.columns import read_columns
from robustcore.models.language.expressions import compute
from robustcore.models.language.spec import ModelSpec
from robustcore.models.language.syntax import Node

__all__ = ["Trial"]

_CELLS = 140


@dataclass(frozen=True)
class Trial:
    """Equations at chosen parameter values: for looking at a first guess, or tracing a curve.

    Parameters
    ----------
    spec : ModelSpec
        Of equations, not of a formula.
    coefficients : mapping of str to float
        A value for every parameter.

    Examples
    --------
    >>> from robustcore.models import parse_model
    >>> trial = Trial(parse_model("y = a*x**2", ["x", "y"]), {"a": 2})
    >>> trial.predict(pd.DataFrame({"x": [1, 3]})).tolist()
    [2.0, 18.0]
    """

    spec: ModelSpec
    coefficients: Mapping[str, float]

    def __post_init__(self) -> None:
        if self.spec.formula:
            raise NotApplicable("A formula has no parameters to try. Write it as an equation.")

    def predict(self, frame: pd.DataFrame, response: int = 0) -> Floats:
        return self._evaluate(self.spec.equations[response].right, frame)

    def outline(
        self, x: str, y: str, spans: Any, held: Mapping[str, Any], response: int = 0
    ) -> tuple[Floats, Floats]:
        """Where an equation holds in the plane of two columns, as a line broken by NaN.

        `spans` are the ranges to search, and `held` has the values of any other columns.
        """
        from contourpy import LineType, contour_generator

        across, up = np.meshgrid(*(np.linspace(low, high, _CELLS) for low, high in spans))
        equation = self.spec.equations[response]

        def gap(xs: Floats, ys: Floats) -> Floats:
            frame = pd.DataFrame({**held, x: xs, y: ys})
            return self._evaluate(equation.left, frame) - self._evaluate(equation.right, frame)

        gaps = gap(across.ravel(), up.ravel()).reshape(across.shape)
        tracer = contour_generator(across, up, gaps, line_type=LineType.ChunkCombinedNan)
        found: Any = tracer.lines(0.0)[0][0]
        if found is None:
            return np.zeros(0), np.zeros(0)
        # The sign changes across a pole too, but there the gap is large rather than small.
        pole = np.abs(gap(*found.T)) > np.nanmedian(np.abs(gaps))
        return np.where(pole, np.nan, found[:, 0]), found[:, 1]

    def _evaluate(self, node: Node, frame: pd.DataFrame) -> Floats:
        values: dict[Any, Any] = dict(read_columns(frame, node.names("column")))
        values |= {(name,): np.float64(value) for name, value in self.coefficients.items()}
        with np.errstate(all="ignore"):
            found = np.broadcast_to(compute(node, values), len(frame))
        return np.where(np.isinf(found), np.nan, found)
