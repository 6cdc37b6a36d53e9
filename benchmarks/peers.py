"""Each peer's fit of a table whose last column is y: its best time, and its coefficients."""

import shutil
import subprocess
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import ENOUGH_SECONDS, LEAST_RUNS, MOST_RUNS, best_time

Timed = tuple[float, np.ndarray]
Peer = Callable[[pd.DataFrame], Timed]


def run_r(name: str, frame: pd.DataFrame, enough: float = ENOUGH_SECONDS) -> Timed:
    """Time one of the fits in peers.R. A column `g` arrives there as a factor."""
    if not shutil.which("Rscript"):
        raise ImportError("R")
    if "g" in frame:
        frame = frame.assign(g=pd.Categorical(frame["g"]).codes)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data")
        frame.to_numpy(float).T.tofile(path)
        given = name, path, ",".join(frame), len(frame), enough, LEAST_RUNS, MOST_RUNS
        command = ["Rscript", *map(str, (Path(__file__).with_suffix(".R"), *given))]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
    if "no package called" in done.stderr:
        raise ImportError(f"R's package for {name}")
    if done.returncode:
        raise RuntimeError(done.stderr)
    seconds, *coefficients = map(float, done.stdout.split())
    return seconds, np.array(coefficients)


def in_r(name: str) -> Peer:
    return partial(run_r, name)


def statsmodels_rlm(frame: pd.DataFrame) -> Timed:
    import statsmodels.api as sm

    y, design = frame["y"].to_numpy(), sm.add_constant(frame.to_numpy()[:, :-1])
    return best_time(lambda: sm.RLM(y, design, M=sm.robust.norms.TukeyBiweight()).fit().params)


def scipy_line(name: str) -> Peer:
    def run(frame: pd.DataFrame) -> Timed:
        from scipy import stats

        x, y = frame.to_numpy().T
        seconds, found = best_time(lambda: getattr(stats, name)(y, x))
        return seconds, np.array([found.intercept, found.slope])

    return run


def odrpack_line(frame: pd.DataFrame) -> Timed:
    from odrpack import odr_fit

    x, y = np.ascontiguousarray(frame.to_numpy().T)
    return best_time(lambda: odr_fit(lambda x, b: b[0] + b[1] * x, x, y, np.ones(2)).beta)
