"""Text tables that describe their own columns: IPAC, CDS and SExtractor, by astropy."""

import re

import numpy as np

from robustcore.exceptions import InputError
from robustcore.reading.formats.catalogue_layouts import is_readme, under_bars
from robustcore.reading.formats.typed import Field
from robustcore.reading.formats.votable import unit_text
from robustcore.reading.grid import Account
from robustcore.reading.limits import check_limit, check_shape

__all__ = ["read_catalogue"]


def read_catalogue(kind: str, data: bytes, account: Account) -> list[Field]:
    from astropy.io import ascii

    lines = data.decode(errors="replace").rstrip().split("\n")
    width = len(lines[-1].split())
    check_shape(len(lines), width)
    check_limit("cells in one sheet", len(lines) * width)
    options = {"definition": _side_of_bars(lines, account)} if kind == "IPAC" else {}
    if kind == "CDS" and is_readme(data):
        raise InputError(
            "The file describes a CDS catalogue's tables; open one of those, with this file "
            "beside it under the name ReadMe."
        )
    # Given lines and not a string, astropy cannot take the text for a path or an address.
    table = ascii.read(lines, format=kind.lower(), guess=False, fast_reader=False, **options)
    return [
        Field(
            column.name,
            np.ma.array(np.array(column), mask=np.ma.getmaskarray(column)),
            unit_text(column.unit),
            _label(column.description or ""),
        )
        for column in table.columns.values()
    ]


def _label(description: str) -> str:
    """Without the mark of a note, as in "Period (1)"."""
    return re.sub(r"\s*\((G?\d+)\)$", "", description.strip())


def _side_of_bars(lines: list[str], account: Account) -> str:
    """Nothing should stand under a bar, and by default astropy drops what does without a word."""
    sides = under_bars(lines)
    if sides in ({"left"}, {"right"}):
        return sides.pop()
    if sides:
        account.warnings.append(
            "Some cells of the IPAC table do not lie between the header's bars, and lost the "
            "characters outside. Check them, or have the file read as text (--delimiter spaces)."
        )
    return "ignore"
