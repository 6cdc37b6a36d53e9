"""What follows the numbers of a column: a unit, a side of the globe, or flags."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from robustcore.arrays import Floats, Ints
from robustcore.reading.annotations import LETTER_FLAG
from robustcore.reading.column import Column
from robustcore.reading.grid import excerpt
from robustcore.reading.remarks import Cause
from robustcore.reading.units import CURRENCY, UNIT, measure

_DROPPED = Cause("note", "the sign {items} was dropped, and the numbers kept as written.")
_CONVERTED = Cause("warning", "units were converted to the column's first: {items}.")
_SIGNED = Cause("warning", "degrees west or south, such as {first}, were read as negative.")
_WATTS = Cause(
    "warning",
    "the W in {first} was read as watts. If it means west, change the column's sign, or name the "
    "column longitude.",
)
_SIDES = ("NS", "EW")


class Settled(NamedTuple):
    #: For each distinct text, what to multiply it by; NaN if its suffix does not fit.
    factors: Floats
    flagged: list[int]


def settle_suffixes(column: Column, values: Floats, table: Sequence[Column]) -> Settled:
    """`values` are those of the distinct texts, as they are written."""
    found: dict[str, list[int]] = {}
    for index, suffix in column.numbers.units.items():
        found.setdefault(suffix, []).append(index)
    groups = {suffix: np.array(indices) for suffix, indices in found.items()}
    factors = np.ones(len(values))
    if not groups:
        return Settled(factors, [])
    total = column.counts[column.numbers.readable].sum() + column.stored
    if _are_sides(column, groups, values, total, table):
        kept = _sign(column, groups, factors)
    else:
        kept = _convert(column, groups, values, total, factors)
    flagged: list[int] = []
    others = [suffix for suffix in groups if suffix not in kept]
    for suffix in others:
        if _is_flag(suffix, others, bool(kept)):
            flagged += groups[suffix].tolist()
        else:
            factors[groups[suffix]] = np.nan
    return Settled(factors, flagged)


def _is_flag(suffix: str, others: Sequence[str], has_unit: bool) -> bool:
    # 5k and 1.2M are a thousand and a million times their number, and beside them so is 3B.
    if not LETTER_FLAG.fullmatch(suffix) or suffix == "k":
        return False
    if suffix in "KMBGT" and {*"kKM"} & {*others}:
        return not has_unit and "k" not in others and any(map(_is_only_flag, others))
    if suffix in "pnum" and len(others) > 1 and {*others} <= {*"pnumk"}:
        return False
    if not UNIT.fullmatch(suffix):
        return True
    return not has_unit and (suffix not in "mgsh" or any(map(_is_only_flag, others)))


def _is_only_flag(suffix: str) -> bool:
    return bool(LETTER_FLAG.fullmatch(suffix)) and not UNIT.fullmatch(suffix) and suffix != "k"


def _sides(suffixes: Sequence[str]) -> str:
    """The pair of sides that all the suffixes belong to, if any."""
    letters = {suffix.removeprefix("°") for suffix in suffixes} - {""}
    return next((pair for pair in _SIDES if letters and letters <= set(pair)), "")


def _are_sides(
    column: Column, groups: dict[str, Ints], values: Floats, total: int, table: Sequence[Column]
) -> bool:
    pair, marked = _sides(list(groups)), np.concatenate(list(groups.values()))
    if (
        not pair
        or not (values[marked] >= 0).all()
        or values[marked].max() > (90 if pair == "NS" else 360)
    ):
        return False
    if column.is_coordinate or any("°" in suffix for suffix in groups):
        return True
    if 2 * column.counts[marked].sum() <= total:
        return False
    if len(groups) == 2:
        return True
    (letter,) = groups
    if column.names_quantity(letter):
        return False
    for other in table:
        if other is not column and other.kind == "number":
            across = _sides(list(set(other.numbers.units.values())))
            if across not in ("", pair) and not (
                other.names_quantity(across[pair == "NS"]) and not other.is_coordinate
            ):
                return True
    example = column.cells.texts[marked[0]]
    if letter == "W" and " " not in example:
        column.remarks.add(_WATTS, column.name, [excerpt(example)])
    return letter == "S" and " " not in example


def _sign(column: Column, groups: dict[str, Ints], factors: Floats) -> list[str]:
    column.account.units.setdefault(column.name, "°")
    for suffix, indices in groups.items():
        if suffix[-1] in "SW":
            factors[indices] = -1
            column.remarks.add(_SIGNED, column.name, [excerpt(column.cells.texts[indices[0]])])
    return list(groups)


def _convert(
    column: Column, groups: dict[str, Ints], values: Floats, total: int, factors: Floats
) -> list[str]:
    """Bring the column to one unit. Returns the suffixes that are spellings or multiples of it."""
    families: dict[object, list[str]] = {}
    for suffix in sorted(groups, key=lambda suffix: groups[suffix].min()):
        families.setdefault(measure(suffix)[0], []).append(suffix)

    def cells(suffixes: Sequence[str]) -> int:
        return sum(int(column.counts[groups[suffix]].sum()) for suffix in suffixes)

    family = max(families.values(), key=cells)
    unit = family[0]
    # A stray "5 m" among plain numbers gives the column no unit.
    if 2 * cells(family) <= total and not re.fullmatch(CURRENCY, unit):
        return []
    is_letter = len(family) == 1 and LETTER_FLAG.fullmatch(unit)
    if is_letter and (_is_only_flag(unit) or any(map(_is_only_flag, groups))) and unit not in "CF":
        return []
    if unit == "k" or (
        unit in "CF" and not column.is_called(r"temp\w*|t") and cells(family) < total
    ):
        return []
    ratios = {suffix: measure(suffix)[1] / measure(unit)[1] for suffix in family}
    for suffix, ratio in ratios.items():
        factors[groups[suffix]] = float(ratio)
    if converted := [f"{suffix} to {unit}" for suffix, ratio in ratios.items() if ratio != 1]:
        column.remarks.add(_CONVERTED, column.name, converted)
        column.account.units[column.name] = unit
    else:
        column.remarks.add(_DROPPED, column.name, [unit])
        column.account.units.setdefault(column.name, unit)
    if converted or unit == "%":
        # Beside 12%, a bare 0.12 or 12 could mean either; so could a bare 5 among nM and µM.
        bare = np.abs(values) > 0
        bare[np.concatenate(list(groups.values()))] = False
        factors[bare] = np.nan
    return family
