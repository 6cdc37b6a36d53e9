"""Keeps most cases of a long cross for CI."""

import pytest


def slow_except(cases, *quick):
    """The cases as parameters, marked slow unless they, or their first values, are `quick`."""
    cases = [case if isinstance(case, tuple) else (case,) for case in cases]
    assert set(quick) <= {case[0] for case in cases}, "A quick case no longer exists."
    return [pytest.param(*c, marks=() if c[0] in quick else pytest.mark.slow) for c in cases]
