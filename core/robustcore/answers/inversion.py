"""Where a curve takes a value, and how far to each side its prediction band still holds it.

The limits for the mean ȳ of m readings are the ends of the x for which

    |ȳ − f(x)| ≤ t √(var f(x) + σ²(x)/m),

which for a line is Fieller's interval. Crossings are bracketed on a grid and then refined, for many
samples at once. Beyond the data the curve is followed only until it turns or is undefined, so that
the far branch of a hyperbola or a polynomial gives no answer.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from robustcore.arrays import Floats, Ints, Mask

__all__ = ["Band", "Crossings", "cross", "search_grid"]

#: From x of shape (k, g) or (1, g), and k samples, to the curve and its band's half-width there.
Band = Callable[[Floats, Ints], tuple[Floats, Floats]]

_SECTIONS, _ROUNDS = np.linspace(0, 1, 25), 3


@dataclass(frozen=True)
class Crossings:
    """For one sample. There is an estimate only if there is exactly one root."""

    roots: tuple[float, ...] = ()
    lower: float = np.nan
    upper: float = np.nan
    #: Whether the band also holds the value in another stretch of the data's range.
    is_split: bool = False
    #: With no root, whether the value lies above the curve; None if it is flat or undefined.
    is_above: bool | None = None


def search_grid(low: float, high: float) -> Floats:
    """Close within the data, evenly in logarithms too where they are positive, and far beyond."""
    outwards = (high - low or abs(high) or 1) * np.geomspace(1e-3, 1e9, 100)
    parts = [np.linspace(low, high, 400), high + outwards, low - outwards]
    if low >= 0:
        parts += [np.geomspace(max(low, high * 1e-14), high, 150), np.zeros(1)]
        parts.append((low or high * 1e-14) * np.geomspace(1e-14, 1, 60))
    return np.unique(np.concatenate(parts))


def cross(
    band: Band, samples: Ints, means: Floats, grid: Floats, span: tuple[float, float]
) -> list[Crossings]:
    """Solve for these samples, which have these means. `span` is the range of the data."""
    curve, reach = (np.broadcast_to(a, (len(means), len(grid))) for a in band(grid[None], samples))
    inside = (grid >= span[0]) & (grid <= span[1])
    followed = _followed(curve, inside)
    miss = np.where(followed, means[:, None] - curve, np.nan)
    roots = _roots(band, samples, means, grid, miss)
    found, brackets = [], []
    for at, every in enumerate(roots):
        every = [x for x in every if span[0] <= x <= span[1]] or every
        if len(every) != 1:
            known = miss[at][np.abs(miss[at]) > 0]
            found.append(
                Crossings(tuple(every), is_above=bool(known[0] > 0) if len(known) else None)
            )
            continue
        held = np.abs(miss[at]) <= reach[at]
        sides = [_bracket(grid, every[0], held, inside, followed[at], way) for way in (-1, 1)]
        brackets += [(at, inner, outer) for inner, outer, _ in sides]
        found.append(Crossings(tuple(every), is_split=any(split for *_, split in sides)))
    for at, (lower, upper) in _limits(band, samples, means, brackets).items():
        found[at] = Crossings(found[at].roots, lower, upper, found[at].is_split)
    return found


def _followed(curve: Floats, inside: Mask) -> Mask:
    """The data's range, and to each side as far as the curve keeps its direction."""
    followed = np.tile(inside, (len(curve), 1))
    first, last = np.flatnonzero(inside)[[0, -1]]
    for outwards in (slice(first, None, -1), slice(last, None)):
        part = curve[:, outwards]
        steps = np.diff(part, axis=1)
        # On a plateau, rounding alone goes up and down.
        steps[np.abs(steps) <= 1e-13 * np.abs(part[:, 1:])] = 0
        rose, fell = (np.logical_or.accumulate(way, axis=1) for way in (steps > 0, steps < 0))
        goes_on = np.logical_and.accumulate(np.isfinite(steps) & ~(rose & fell), axis=1)
        followed[:, outwards][:, 1:] = goes_on
    return followed


def _roots(
    band: Band, samples: Ints, means: Floats, grid: Floats, miss: Floats
) -> list[list[float]]:
    signs = np.sign(miss)
    roots: list[list[float]] = [[] for _ in means]
    who, where = np.nonzero(signs[:, :-1] * signs[:, 1:] < 0)

    def gap(x: Floats) -> Floats:
        return (band(x, samples[who])[0] - means[who, None]) * signs[who, where, None]

    if len(who):
        places, rise = _refine(gap, grid[where], grid[where + 1])
        # Across a pole the sign changes too, but the jump does not shrink.
        is_root = rise <= np.abs(miss[who, where] - miss[who, where + 1])
        for at, place in zip(who[is_root], places[is_root].tolist(), strict=True):
            roots[at].append(place)
    # An asymptote that rounding lets the curve touch is never reached.
    lone = signs == 0
    for at in np.flatnonzero(lone.any(axis=1)):
        runs = np.split(hit := np.flatnonzero(lone[at]), np.flatnonzero(np.diff(hit) > 1) + 1)
        for run in runs:
            before, after = np.pad(signs[at], 1, constant_values=np.nan)[[run[0], run[-1] + 2]]
            if before * after < 0 or len(run) == 1:
                roots[at].append(float(grid[run[len(run) // 2]]))
    return [sorted(each) for each in roots]


def _bracket(
    grid: Floats, root: float, held: Mask, inside: Mask, followed: Mask, way: int
) -> tuple[float, float, bool]:
    """A place within the limit and one beyond it, or the limit twice; and if there is a gap."""
    ahead = np.flatnonzero(way * (grid - root) > 0)[::way]
    last = np.flatnonzero(held[ahead] & inside[ahead]).max(initial=-1)
    is_split = not held[ahead[: last + 1]].all()
    beyond = last + 1 + np.flatnonzero(~held[ahead[last + 1 :]])
    if len(beyond) and followed[ahead[beyond[0]]]:
        return grid[ahead[beyond[0] - 1]] if beyond[0] else root, grid[ahead[beyond[0]]], is_split
    # A curve of doses ends at zero, give or take the last step of the grid.
    ends_at_zero = way < 0 and 0 in grid and 0 <= grid[followed][0] <= grid[grid > 0][0]
    end = 0.0 if ends_at_zero else way * np.inf
    return end, end, is_split


def _limits(
    band: Band, samples: Ints, means: Floats, brackets: list[tuple[int, float, float]]
) -> dict[int, tuple[float, float]]:
    if not brackets:
        return {}
    who, inner, outer = (np.array(each) for each in zip(*brackets, strict=True))
    open_ = np.flatnonzero(inner != outer)

    def gap(x: Floats) -> Floats:
        curve, reach = band(x, samples[who[open_]])
        return np.abs(means[who[open_], None] - curve) - reach

    if len(open_):
        inner[open_] = _refine(gap, inner[open_], outer[open_])[0]
    return dict(zip(who[::2].tolist(), map(tuple, inner.reshape(-1, 2).tolist()), strict=True))


def _refine(gap: Callable[[Floats], Floats], inner: Floats, outer: Floats) -> tuple[Floats, Floats]:
    """Where each gap first ceases to be negative, and by how much it rises in the last bracket."""
    each = np.arange(len(inner))
    for _ in range(_ROUNDS):
        x = inner[:, None] + (outer - inner)[:, None] * _SECTIONS
        values = gap(x)
        is_out = ~(values <= 0)
        is_out[:, -1] = True
        after = is_out.argmax(axis=1).clip(1)
        inner, outer = x[each, after - 1], x[each, after]
    low, high = values[each, after - 1], values[each, after]
    share = np.nan_to_num(low / (low - high)).clip(0, 1)
    return inner + share * (outer - inner), high - low
