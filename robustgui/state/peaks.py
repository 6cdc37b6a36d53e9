"""Seeding a peak: one more term of the gallery's sum of peaks, with a first guess at its centre."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from robustcore import models
from robustcore.models.language.matching import CurveMatch, match_curve
from robustgui.state.analysis import Analysis

__all__ = ["Peak", "peaks_of", "places_of", "with_peak"]

_ROLES = ("height", "centre", "width")
#: A seed within this many widths of a peak's centre is meant for that peak.
_SAME_PEAK = 0.35


class Peak(NamedTuple):
    """Where a peak is believed to be. What is not known is NaN."""

    centre: float
    width: float


def peaks_of(analysis: Analysis) -> CurveMatch | None:
    """The model as the gallery's sum of peaks, if it is that."""
    match = match_curve(analysis.spec) if analysis.spec else None
    if match is None or match.name != "peaks":
        return None
    return match if models.recognise_curve(analysis.valid_spec, analysis.frame) else None


def places_of(match: CurveMatch, values: Mapping[str, float]) -> list[Peak]:
    """Each peak, from estimates or guesses by the parameters' names."""
    return [
        Peak(*(values.get(match.parameters[f"{role}{n}"], math.nan) for role in Peak._fields))
        for n in range(1, match.degree + 1)
    ]


def with_peak(analysis: Analysis, at: float, known: Sequence[Peak]) -> tuple[Analysis, list[Peak]]:
    """The analysis with a peak seeded here, and its peaks."""
    old, choice = peaks_of(analysis), models.recognise_curve(analysis.valid_spec, analysis.frame)
    assert old is not None and choice is not None
    analysis, peaks = _with_seeds_at_their_peaks(analysis, old, known), list(known)
    near = [n for n, p in enumerate(peaks) if abs(p.centre - at) <= _SAME_PEAK * abs(p.width)]
    if near:
        slot = min(near, key=lambda n: abs(peaks[n].centre - at))
        name = old.parameters[f"centre{slot + 1}"]
        if name in (analysis.options.fixed or {}):
            return analysis, peaks
    else:
        slot = max((n + 1 for n, peak in enumerate(peaks) if peak.centre < at), default=0)
        # Until it is fitted, the narrowest peak stands in for its width.
        peaks.insert(slot, Peak(at, min((p.width for p in peaks if p.width > 0), default=0.0)))
        text = models.write_curve(choice.name, analysis.frame, choice.x, choice.y, len(peaks))
        analysis = analysis.replace(model=text)
        new = match_curve(analysis.valid_spec)
        assert new is not None
        renamed = {
            old.parameters[f"{role}{n}"]: new.parameters[f"{role}{n + 1}"]
            for role in _ROLES
            for n in range(slot + 1, len(peaks))
        }
        analysis, name = _renamed(analysis, renamed), new.parameters[f"centre{slot + 1}"]
    return analysis.with_options(init={**(analysis.options.init or {}), name: at}), peaks


def _with_seeds_at_their_peaks(
    analysis: Analysis, match: CurveMatch, known: Sequence[Peak]
) -> Analysis:
    """A fit numbers its peaks from left to right, so an earlier seed may be under another name."""
    guesses, fixed = dict(analysis.options.init or {}), analysis.options.fixed or {}
    centres = {match.parameters[f"centre{n + 1}"]: peak.centre for n, peak in enumerate(known)}
    free = {name: at for name, at in centres.items() if math.isfinite(at) and name not in fixed}
    for seed in [guesses.pop(name) for name in free if name in guesses]:
        nearest = min((abs(at - seed), name) for name, at in free.items())[1]
        guesses[nearest] = seed
        del free[nearest]
    return analysis.with_options(init=guesses or None)


def _renamed(analysis: Analysis, names: Mapping[str, str]) -> Analysis:
    """Settings follow their peaks to their new numbers."""

    def rename(text: str) -> str:
        return re.sub(r"[\w.]+", lambda word: names.get(word[0], word[0]), text)

    options = analysis.options
    changes: dict[str, Any] = {}
    for option in ("init", "fixed", "bounds"):
        changes[option] = {
            rename(k): v for k, v in (getattr(options, option) or {}).items()
        } or None
    for option in ("constraints", "shared", "quantities"):
        changes[option] = [rename(text) for text in getattr(options, option) or ()] or None
    if not isinstance(options.start, str):
        changes["start"] = None
    return analysis.with_options(**changes)
