"""How much the reader takes on. Beyond these it refuses before doing the work."""

from robustcore.exceptions import InputError

__all__ = ["LIMITS", "check_limit", "check_shape"]

LIMITS = {
    "bytes": 4_000_000_000,
    "bytes when unpacked": 2_000_000_000,
    "rows": 50_000_000,
    "columns": 10_000,
    "cells": 500_000_000,
    # A workbook's cells pass through Python objects, at some 70 bytes each.
    "cells in one sheet": 50_000_000,
    # A web page is held as a tree, at some 400 bytes a cell.
    "cells in one page": 10_000_000,
}


def check_limit(what: str, count: int, at_least: bool = False) -> None:
    if count > LIMITS[what]:
        raise InputError(
            f"The data have {'at least ' * at_least}{count:,} {what}, and the limit is "
            f"{LIMITS[what]:,}; save the part that you need as a smaller file."
        )


def check_shape(rows: int, columns: int) -> None:
    check_limit("rows", rows)
    check_limit("columns", columns)
    check_limit("cells", rows * columns)
