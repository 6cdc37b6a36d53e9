"""The data that every contestant is given."""

import numpy as np
import pandas as pd


def contaminated(rows: int, predictors: int = 5) -> tuple[pd.DataFrame, str]:
    """Gaussian predictors; a tenth of the rows shifted by 15 in y, and a tenth by 8 in x1."""
    rng = np.random.default_rng(rows)
    columns = {f"x{at + 1}": rng.normal(size=rows) for at in range(predictors)}
    y = 1 + sum(columns.values()) + rng.normal(size=rows)
    kind = rng.permutation(rows) * 10 // rows
    y[kind == 0] += 15
    columns["x1"][kind == 1] += 8
    return pd.DataFrame({**columns, "y": y}), f"y ~ {' + '.join(columns)}"
