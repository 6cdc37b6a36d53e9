"""Formulas in an Excel workbook that were never worked out, as programs often write them."""

import re
import zipfile
from collections.abc import Iterator
from html import unescape

from robustcore.reading.grid import listing

_FORMULA = re.compile(
    rb'<c r="([A-Z]+\d+)"([^<>]*)><f(?:[^<>]*/>|[^<>]*>[^<]*</f>)(?:<v[^<>/]*>([^<]*)</v>)?'
)


def sheet_part(archive: zipfile.ZipFile, name: str) -> str | None:
    """Which of the archive's files holds the sheet of this name."""

    def tags(part: str, tag: str) -> list[dict[str, str]]:
        text = archive.read(part).decode(errors="replace") if part in archive.namelist() else ""
        found = re.findall(rf"<(?:\w+:)?{tag}\s([^<>]*)>", text)
        return [dict(re.findall(r'\b(\w+)="([^"]*)"', each)) for each in found]

    sheets = tags("xl/workbook.xml", "sheet")
    keys = [each.get("id") for each in sheets if unescape(each.get("name", "")) == name]
    for link in tags("xl/_rels/workbook.xml.rels", "Relationship"):
        target = link.get("Target", "")
        part = target[1:] if target.startswith("/") else f"xl/{target}"
        if link.get("Id") in keys and part in archive.namelist():
            return part
    return None


def remark_on_formulas(pieces: Iterator[bytes]) -> str:
    """A warning about a sheet's formulas, or nothing if they have their values."""
    empty, zero, count = list[str](), list[str](), 0
    for piece in pieces:
        for cell, attributes, value in _FORMULA.findall(piece) if b"<f" in piece else ():
            count += 1
            if not value and b't="str"' not in attributes:
                empty.append(cell.decode())
            elif value == b"0":
                zero.append(cell.decode())
    # Some writers store 0 for every formula, and leave the rest to the spreadsheet.
    if empty:
        fault = "no value is stored, so they count as missing"
    elif len(zero) == count > 2:
        fault = "every stored value is 0, as if they were never worked out"
    else:
        return ""
    cells = empty or zero
    return (
        f"For the formulas in {listing(cells, len(cells), 3)}, {fault}. Open the workbook in a "
        "spreadsheet program, and save it again."
    )
