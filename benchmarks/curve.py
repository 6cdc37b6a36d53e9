"""The default dose-response fit, with no guess, against nlrob's M-estimate from the true curve."""

from functools import partial

from benchmarks import peers
from benchmarks.data import DOSE_RESPONSE, TRUE_CURVE, dose_response
from benchmarks.fits import finished_fit
from benchmarks.timing import QUICK, best_time, duration, heading, headline, line

_TARGET = 2
_ENOUGH_SECONDS = 0.3


def run() -> bool:
    cells = "data set", "ours", "nlrob", "ours / nlrob", "our ec50", "its ec50"
    heading("A dose-response curve of 27 rows against nlrob", *cells)
    times, passed = [], True
    for seed in range(1, 3 if QUICK else 6):
        frame = dose_response(9, seed)
        seconds, fit = best_time(partial(finished_fit, frame, DOSE_RESPONSE), _ENOUGH_SECONDS)
        try:
            peer_seconds, theirs = peers.run_r("nlrob", frame, _ENOUGH_SECONDS)
        except ImportError as missing:
            line(str(seed), duration(seconds), f"not installed: {missing}", "", "", "")
            continue
        ours, its = fit.coefficients["ec50"], theirs[list(TRUE_CURVE).index("ec50")]
        # The estimators differ, so they agree only as far as the noise allows.
        good = abs(ours - its) < 3 * fit.std_errors["ec50"]
        passed &= good
        answers = f"{ours:.3f}" + " **WRONG**" * (not good), f"{its:.3f}"
        ratio = f"{seconds / peer_seconds:.2f}"
        line(str(seed), duration(seconds), duration(peer_seconds), ratio, *answers)
        times.append((seconds, peer_seconds))
    if times:
        mine, peer = map(sum, zip(*times, strict=True))
        worst = max(one / other for one, other in times)
        measured = f"{mine / peer:.2f} over {len(times)} data sets, worst {worst:.2f}"
        work = "Default dose-response fit of 27 rows: time against nlrob"
        headline(work, measured, f"at most {_TARGET}", worst <= _TARGET)
    return passed


if __name__ == "__main__":
    raise SystemExit(not run())
