"""The default linear fit of everyday tables, against R's lmrob."""

from functools import partial
from statistics import median

import numpy as np

from benchmarks import peers
from benchmarks.data import with_category
from benchmarks.fits import finished_fit
from benchmarks.timing import QUICK, best_time, duration, heading, headline, line, verdict

_TARGET = 1.5
_ENOUGH_SECONDS = 0.3
#: Rows, numeric predictors and a category's levels, with at least four rows for each.
# fmt: off
POINTS = [
    (20, 1, 0), (20, 3, 0), (25, 1, 0), (60, 1, 0), (60, 3, 0), (60, 8, 0), (60, 15, 0),
    (150, 1, 0), (150, 3, 0), (150, 8, 0), (150, 30, 0), (400, 1, 0), (400, 3, 0), (400, 15, 0),
    (1000, 1, 0), (1000, 8, 0), (1000, 30, 0),
    (20, 1, 3), (60, 1, 5), (240, 1, 15), (240, 1, 50), (1000, 3, 15), (1000, 1, 50),
]
# fmt: on
_FEW = [(25, 1, 0), (60, 3, 0), (150, 8, 0), (240, 1, 15)]


def _name(rows: int, predictors: int, levels: int) -> str:
    category = f", {levels} levels" if levels else ""
    return f"{rows:,} rows, {predictors} predictor{'s' * (predictors > 1)}{category}"


def run() -> None:
    cells = "rows", "predictors", "levels", "ours", "lmrob", "ratio", "target", "answers"
    heading("Everyday tables against lmrob", *cells)
    ratios = {}
    for point in _FEW if QUICK else POINTS:
        frame, model = with_category(*point)
        seconds, fit = best_time(partial(finished_fit, frame, model), _ENOUGH_SECONDS)
        start = f"{point[0]:,}", str(point[1]), str(point[2] or ""), duration(seconds)
        try:
            peer_seconds, found = peers.run_r("lmrob_scale", frame, _ENOUGH_SECONDS)
        except ImportError as missing:
            line(*start, f"not installed: {missing}", "", "", "")
            continue
        converged, scale, theirs = found[0], found[1], found[2:]
        # Sorted, since the two order their terms differently.
        gap = np.abs(np.sort(list(fit.coefficients.values())) - np.sort(theirs)).max()
        # Both search at random for the least scale, so they may end in different minima.
        remark = f"differ by {gap:.0e}" if gap < 1e-3 else f"scale × {fit.scale / scale:.4f}"
        remark += "" if converged else "; lmrob did not converge"
        ratio = ratios[_name(*point)] = peer_seconds / seconds
        line(*start, duration(peer_seconds), f"{ratio:.2f}", verdict(ratio >= _TARGET), remark)
    if ratios:
        worst, met = min(ratios, key=ratios.__getitem__), sum(r >= _TARGET for r in ratios.values())
        measured = (
            f"worst {ratios[worst]:.2f} ({worst}), median {median(ratios.values()):.2f}; "
            f"met at {met} of {len(ratios)} points"
        )
        work = "Default linear fit: speed against lmrob"
        headline(work, measured, f"{_TARGET} at every point", met == len(ratios))


if __name__ == "__main__":
    run()
