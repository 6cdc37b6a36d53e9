"""The example tables, whose credits are in resources/examples, and small simulated ones."""

from importlib.resources import files

import numpy as np
import pandas as pd

STACK_LOSS = "stack_loss ~ air_flow + water_temp + acid_conc"


def example(name):
    return pd.read_csv(files("robustgui_resources") / "examples" / f"{name}.csv")


def values(named):
    return np.array(list(named.values()))


def noisy_line(size=60, bad=6, seed=0):
    """y = 1 + 2x with noise of 0.3, and the first rows raised by 20."""
    rng = np.random.default_rng(seed)
    x = rng.uniform(0, 10, size)
    y = 1 + 2 * x + rng.normal(0, 0.3, size) + 20 * (np.arange(size) < bad)
    return pd.DataFrame({"x": x, "y": y})
