"""Siegel's repeated median for any number of coefficients (Wu 1984, equation A4).

With β(i₁, …, iₚ) the exact fit through p rows, each coefficient's estimate is

    median over i₁ of (median over i₂ of (… median over iₚ of β(i₁, …, iₚ))).

The fits are built a row at a time. After k rows, m partial fits have θ of shape (m, p), and an
orthonormal basis of the directions still free, shape (m, p − k, p). `design` has shape (n, p) and
`response` (n,). `report`, shape (q, p), turns θ into the q coefficients whose medians are wanted.
"""

from __future__ import annotations

import math

import numpy as np

from robustcore.arrays import Floats, Ints, blocks
from robustcore.control import Control

__all__ = ["exact_is_in_reach", "nested_median", "sampled_nested_median"]

_EXACT_SUBSETS = 1_500_000
_LEAVES = 200_000
#: A row that adds less than this share of its length to the rows before it repeats them.
_DEPENDENT = 1e-9


def exact_is_in_reach(rows: int, parameters: int) -> bool:
    widest = math.comb(rows, min(parameters, rows // 2))
    return widest * max(parameters / 4, 1) ** 2 <= _EXACT_SUBSETS


def _median_of_defined(values: Floats) -> Floats:
    """The median along the last axis, passing over NaN."""
    values = np.sort(values, axis=-1)
    size = np.count_nonzero(~np.isnan(values), axis=-1, keepdims=True)
    middle = np.concatenate([(size - 1) // 2, size // 2], axis=-1)
    return np.take_along_axis(values, middle, -1).mean(-1)


def _subsets(n: int, size: int) -> Ints:
    """All subsets, so ordered that {a < b < c} stands at C(a, 1) + C(b, 2) + C(c, 3)."""
    found = np.zeros((1, 0), dtype=np.intp)
    for k in range(size):
        counts = [math.comb(last, k) for last in range(n)]
        heads = np.concatenate([found[:count] for count in counts])
        found = np.column_stack([heads, np.repeat(np.arange(n), counts)])
    return found


def _add_row(theta: Floats, null_space: Floats, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Make each fit pass through one more row, using up one of its free directions.

    `null_space` holds each fit's free directions as orthonormal rows. A fit whose new row repeats
    its old ones becomes NaN.
    """
    along = np.einsum("nkp,np->nk", null_space, x)
    length = np.sqrt(np.vecdot(along, along))
    length[~(length > _DEPENDENT * np.sqrt(np.vecdot(x, x)))] = np.nan
    along /= length[:, None]
    direction = np.einsum("nk,nkp->np", along, null_space)
    theta = theta + direction * ((y - np.vecdot(x, theta)) / length)[:, None]
    # A Householder reflection brings that direction to the front, where it is dropped.
    mirror = (direction + np.copysign(1, along[:, :1]) * null_space[:, 0]) / (
        1 + np.abs(along[:, :1])
    )
    return theta, null_space[:, 1:] - along[:, 1:, None] * mirror[:, None]


def nested_median(design: Floats, response: Floats, report: Floats, control: Control) -> Floats:
    """The repeated median of each of the coefficients `report @ θ`.

    An inner median depends on which rows are held, not on their order, so each is taken once.
    """
    n, p = design.shape
    theta, null_space = np.zeros((1, p)), np.eye(p)[None]
    for k in range(p):
        grown = []
        for last in range(k, n):
            control.check()
            heads = math.comb(last, k)
            x = np.broadcast_to(design[last], (heads, p))
            grown.append(_add_row(theta[:heads], null_space[:heads], x, response[last]))
        theta, null_space = (np.concatenate(part) for part in zip(*grown, strict=True))
    values = report @ theta.T
    choose = np.array([[math.comb(row, k) for row in range(n)] for k in range(p + 1)])
    for size in range(p, 0, -1):
        subsets = _subsets(n, size).T
        table = np.full((math.comb(n, size - 1), n), np.nan)
        cells, parent = [], sum(choose[k][subsets[k]] for k in range(1, size))
        for k in range(size):
            cells.append(parent * n + subsets[k])
            if k + 1 < size:
                parent = parent + choose[k + 1][subsets[k]] - choose[k + 1][subsets[k + 1]]
        medians = []
        for coefficient in values:
            control.check()
            for cell in cells:
                table.ravel()[cell] = coefficient
            medians.append(_median_of_defined(table))
        values = np.array(medians)
    return values[:, 0]


def _branches(parameters: int) -> list[int]:
    """How many rows to draw at each depth, outermost first."""
    leaves = _LEAVES / max(parameters / 6, 1) ** 2
    inner = max(3, int((leaves / 40) ** (1 / (parameters - 1))) - 1 | 1)
    depth = min(parameters - 1, int(math.log(leaves / 15, inner)))
    return [int(leaves / inner**depth), *[inner] * depth, *[1] * (parameters - 1 - depth)]


def _random_basis(design: Floats, generator: np.random.Generator) -> Ints:
    """Rows that between them determine every coefficient."""
    rest = design / (np.linalg.norm(design, axis=1, keepdims=True) + 1e-300)
    rows = []
    for _ in range(design.shape[1]):
        lengths = np.vecdot(rest, rest)
        rows.append(generator.choice(np.flatnonzero(lengths > 1e-6 * lengths.max())))
        rest = rest - np.outer(rest @ rest[rows[-1]], rest[rows[-1]] / lengths[rows[-1]])
    return np.array(rows)


def sampled_nested_median(
    design: Floats,
    response: Floats,
    report: Floats,
    generator: np.random.Generator,
    control: Control,
) -> Floats:
    """The same nested medians, each over a random sample of the rows."""
    n, p = design.shape
    branches = _branches(p)
    theta, null_space = np.zeros((1, p)), np.eye(p)[None]
    bases: Ints | None = None
    for count in branches:
        grown = []
        for part in blocks(len(theta), 1 + 8192 // count):
            control.check()
            before, free = theta[part].repeat(count, 0), null_space[part].repeat(count, 0)
            rows = generator.integers(n, size=len(before))
            after, left = _add_row(before, free, design[rows], response[rows])
            # Rare categories defeat blind draws. Some row of any basis must be new.
            for attempt in range(p + 2):
                failed = np.flatnonzero(np.isnan(after[:, 0]))
                if len(failed) * 100 < len(rows):
                    break
                if attempt < 2:
                    again = generator.integers(n, size=len(failed))
                else:
                    if bases is None:
                        draws = int(np.clip(200_000 // n, 3, 30))
                        bases = np.array([_random_basis(design, generator) for _ in range(draws)])
                    again = bases[failed % len(bases), (failed // len(bases) + attempt) % p]
                after[failed], left[failed] = _add_row(
                    before[failed], free[failed], design[again], response[again]
                )
            grown.append((after, left))
        theta, null_space = (np.concatenate(part) for part in zip(*grown, strict=True))
    values = (report @ theta.T).reshape(len(report), *branches)
    for _ in branches:
        values = _median_of_defined(values)
    return values
