"""The data that every contestant is given."""

import sys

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


def with_category(rows: int, predictors: int, levels: int) -> tuple[pd.DataFrame, str]:
    """The same, with a category `g` of equally common levels, each with its own intercept."""
    frame, model = contaminated(rows, predictors)
    if not levels:
        return frame, model
    rng = np.random.default_rng(levels)
    codes = rng.permutation(rows) % levels
    frame["y"] += rng.normal(size=levels)[codes]
    frame["g"] = [f"L{code:02}" for code in codes]
    return frame, f"{model} + g"


DOSE_RESPONSE = "y = plateau + (baseline - plateau)/(1 + (dose/ec50)**hill)"
#: The curve that `dose_response` draws from.
TRUE_CURVE = {"baseline": 100.0, "plateau": 5.0, "ec50": 1.0, "hill": 1.2}


def dose_response(doses: int, seed: int, ec50: float = TRUE_CURVE["ec50"]) -> pd.DataFrame:
    """Doses over four decades, in triplicate, with noise of 3 and two wells off by 30."""
    rng = np.random.default_rng(seed)
    dose = np.repeat(np.geomspace(0.01, 100, doses), 3)
    top, bottom, hill = (TRUE_CURVE[name] for name in ("baseline", "plateau", "hill"))
    y = bottom + (top - bottom) / (1 + (dose / ec50) ** hill) + rng.normal(0, 3, len(dose))
    y[rng.choice(len(y), 2, replace=False)] += rng.choice([-30, 30], 2)
    return pd.DataFrame({"dose": dose, "y": y})


def plate(groups: int) -> pd.DataFrame:
    """So many compounds of 24 rows each, whose potencies span two decades."""
    potencies = enumerate(10 ** np.random.default_rng(groups).uniform(-1, 1, groups))
    parts = [dose_response(8, at, ec50).assign(compound=f"C{at:03}") for at, ec50 in potencies]
    return pd.concat(parts, ignore_index=True)


if __name__ == "__main__":
    contaminated(int(sys.argv[1]))[0].to_csv(sys.argv[2], index=False, float_format="%.8g")
