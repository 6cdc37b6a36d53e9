"""`robustcore.fit` against its peers."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import robustcore
from benchmarks import peers
from benchmarks.data import contaminated
from benchmarks.timing import QUICK, best_time, duration, heading, headline, line, verdict

#: From the data, our coefficients and the peer's to a remark, and whether ours pass.
Check = Callable[[pd.DataFrame, np.ndarray, np.ndarray], tuple[str, bool]]


def agree(within: float, part: slice = slice(None)) -> Check:
    def check(frame: pd.DataFrame, ours: np.ndarray, theirs: np.ndarray) -> tuple[str, bool]:
        gap = float(np.abs(ours - theirs)[part].max())
        return f"differ by {gap:.0e}", gap <= within

    return check


def no_worse(objective: Callable[[np.ndarray, np.ndarray], float]) -> Check:
    def check(frame: pd.DataFrame, ours: np.ndarray, theirs: np.ndarray) -> tuple[str, bool]:
        table = frame.to_numpy()
        mine, peer = (
            objective(table[:, -1] - b[0] - table[:, :-1] @ b[1:], b) for b in (ours, theirs)
        )
        return f"objective × {mine / peer:.6f}", mine <= peer * (1 + 1e-9)

    return check


def _trimmed(residuals: np.ndarray, coefficients: np.ndarray) -> float:
    return float(np.sort(residuals**2)[: (len(residuals) + len(coefficients) + 1) // 2].sum())


class Contest(NamedTuple):
    title: str
    rows: int
    predictors: int
    options: dict[str, Any]
    peer_name: str
    peer: peers.Peer
    target: float
    check: Check


_M = {"method": "m", "start": "ols"}
# SciPy takes the intercept from the medians of x and y, so only slopes can be compared.
_SLOPES = agree(1e-9, slice(1, None))
_ORTHOGONAL = no_worse(lambda r, b: float(r @ r / (1 + b[1] ** 2)))
# fmt: off
CONTESTS = [
    Contest("M, bisquare", 10**6, 5, _M, "MASS rlm", peers.in_r("rlm"), 10, agree(1e-3)),
    Contest("M, bisquare", 10**6, 5, _M, "statsmodels", peers.statsmodels_rlm, 10, agree(1e-3)),
    Contest("MM", 10**5, 5, {}, "lmrob", peers.in_r("lmrob"), 5, agree(1e-3)),
    Contest("MM", 10**6, 5, {}, "lmrob", peers.in_r("lmrob"), 5, agree(1e-3)),
    Contest("LTS", 10**5, 5, {"method": "lts"}, "ltsReg", peers.in_r("ltsReg"), 10,
            no_worse(_trimmed)),
    Contest("Least absolute deviations", 10**5, 5, {"method": "lad"}, "rq, fn", peers.in_r("rq"),
            1, no_worse(lambda r, b: float(np.abs(r).sum()))),
    Contest("Theil-Sen", 10**4, 1, {"method": "theil-sen"}, "SciPy",
            peers.scipy_line("theilslopes"), 30, _SLOPES),
    Contest("Repeated median", 10**4, 1, {"method": "repeated-median"}, "SciPy",
            peers.scipy_line("siegelslopes"), 3, _SLOPES),
    Contest("Errors-in-variables line", 10**4, 1, {"method": "ols", "sigma": {"x1": 1, "y": 1}},
            "odrpack", peers.odrpack_line, 10, _ORTHOGONAL),
]
# fmt: on


def finished_fit(frame: pd.DataFrame, model: str, **options: Any) -> robustcore.Fit:
    fit = robustcore.fit(frame, model, **options)
    if not (fit.converged and np.isfinite(list(fit.std_errors.values())).all()):
        raise RuntimeError(f"No finished fit with {options}: {fit.status}")
    return fit


def run() -> bool:
    """Print the table, and say whether every answer passed its check."""
    cells = "fit", "rows", "ours", "peer", "its time", "ratio", "target", "answers"
    heading("Long data against peers", *cells)
    passed, leads = True, []
    for contest in CONTESTS:
        rows = min(contest.rows, 2000) if QUICK else contest.rows
        frame, model = contaminated(rows, contest.predictors)
        seconds, fit = best_time(partial(finished_fit, frame, model, **contest.options))
        ours = np.array(list(fit.coefficients.values()))
        start = contest.title, f"{rows:,}", duration(seconds), contest.peer_name
        try:
            peer_seconds, theirs = contest.peer(frame)
        except ImportError as missing:
            line(*start, f"not installed: {missing}", "", "", "")
            continue
        remark, good = contest.check(frame, ours, theirs)
        ratio, passed = peer_seconds / seconds, passed and good
        goal = f"{contest.target:g}: {verdict(ratio >= contest.target)}"
        line(
            *start, duration(peer_seconds), f"{ratio:.1f}", goal, remark + " **WRONG**" * (not good)
        )
        leads.append((ratio, ratio >= contest.target))
    if leads:
        ratios, met = zip(*leads, strict=True)
        measured = f"{min(ratios):.1f} to {max(ratios):.0f} times; {sum(met)} of {len(met)} met"
        headline("Leads over peers on long data", measured, "each its own", all(met))
    return passed


if __name__ == "__main__":
    raise SystemExit(not run())
