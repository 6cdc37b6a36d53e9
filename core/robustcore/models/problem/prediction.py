"""The two sides of a problem's equations, at its own rows and at new ones."""

from __future__ import annotations

from abc import abstractmethod
from typing import Any

import numpy as np

from robustcore.arrays import Floats
from robustcore.deferred import pd
from robustcore.models.columns import Columns, is_numeric, read_columns
from robustcore.models.language.expressions import compute
from robustcore.models.language.syntax import Node
from robustcore.models.problem.parameters import Parameters


class Prediction(Parameters):
    """Values in the user's units, not divided by σ."""

    @abstractmethod
    def prediction_jacobian(
        self, theta: Floats, columns: Columns, size: int, response: int
    ) -> Floats:
        """The derivative of a prediction with respect to θ, a row for each new row."""

    def observed(self, response: int = 0, theta: Floats | None = None) -> Floats:
        """An equation's left side; only an implicit one needs θ."""
        return self._evaluate(
            self.context.equations[response].left, self.columns, self.n_obs, theta
        )

    def fitted(self, theta: Floats, response: int = 0) -> Floats:
        return self.predict_columns(theta, self.columns, self.n_obs, response)

    def adjusted(self, theta: Floats) -> dict[str, Floats]:
        """With errors in variables, where on the model each row is thought to lie."""
        return {}

    def predict_columns(self, theta: Floats, columns: Columns, size: int, response: int) -> Floats:
        return self._evaluate(self.context.equations[response].right, columns, size, theta)

    def new_columns(self, frame: pd.DataFrame, response: int) -> tuple[Columns, Any]:
        """The predictors of new rows, and a mask of the rows whose categories were never seen."""
        needed = self.context.equations[response].right.names("column")
        columns = read_columns(frame, needed)
        for name in needed:
            if not is_numeric(self.columns[name]) and is_numeric(columns[name]):
                columns[name] = pd.Categorical(frame[name].astype(str))
        unseen = np.zeros(len(frame), bool)
        for indicators in self.context.levels.values():
            known = sum(self._evaluate(node, columns, len(frame)) for node in indicators.values())
            unseen |= known != 1
        return columns, unseen

    def _evaluate(self, node: Node, columns: Columns, size: int, theta: Any = None) -> Floats:
        values: dict[Any, Any] = dict(columns)
        if theta is not None:
            values.update(zip(zip(self.names), self.coefficients(theta), strict=True))
        with np.errstate(all="ignore"):
            return np.broadcast_to(compute(node, values), size)
