"""A fit that is dropped gives its memory back at once, without the garbage collector."""

import gc
import weakref

import numpy as np
import pandas as pd
import pytest

import robustcore


@pytest.mark.parametrize("method", ["mm", "m", "s", "lts", "lms", "lad"])
def test_a_dropped_fit_frees_its_problem(method):
    x = np.arange(40.0)
    frame = pd.DataFrame({"x": x, "y": x + np.sin(x)})
    gc.disable()
    try:
        problem = weakref.ref(robustcore.fit(frame, "y ~ x", method=method).problem)
        assert problem() is None
    finally:
        gc.enable()
