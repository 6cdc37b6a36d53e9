"""From a file or pasted text to a Table."""

from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from robustcore.control import Control
from robustcore.errors import InputError
from robustcore.reading.options import ReadOptions
from robustcore.reading.table import Table


def read_table(
    path: str | PathLike[str], *, control: Control | None = None, **options: Any
) -> Table:
    """Read a table of text or a workbook. `options` are those of READ_OPTIONS."""
    chosen = ReadOptions.from_dict(options)
    try:
        frame = pd.read_csv(path, float_precision="round_trip")
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {path}: {error}") from error
    numbers = frame.select_dtypes("number").columns
    return Table(frame.astype(dict.fromkeys(numbers, float)), Path(path).name, options=chosen)
