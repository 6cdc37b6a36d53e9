"""Tables in and out of the Learn area, for the window and the command line alike. No Qt."""

from pathlib import Path

import pandas as pd

from robustcore import Control, read_table
from robustgui.export.rows import write_csv, write_xlsx
from robustgui.export.writing import check_target
from robustgui.files.atomic import replacing
from robustgui.resources import resource
from robustgui.state.analysis import Analysis

__all__ = ["example_table", "write_table"]


def example_table(name: str) -> pd.DataFrame:
    """The data that a paper's table is computed from."""
    return read_table(resource("examples", f"{name}.csv")).frame


def write_table(path: Path, table: pd.DataFrame, control: Control | None = None) -> None:
    """Write a table as CSV or xlsx, by the path's suffix."""
    check_target(path, Analysis(), "rows")
    write = write_csv if path.suffix.lower() == ".csv" else write_xlsx
    with replacing(path) as file:
        write(file, table, control or Control())
