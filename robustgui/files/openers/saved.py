"""Opens a saved analysis."""

from pathlib import Path
from typing import Any

from robustcore import Control, InputError
from robustgui.files.openers import Opened, Opener
from robustgui.files.saving import SUFFIX, load

__all__ = ["SAVED"]


def _read(path: Path, control: Control | None = None, **read_options: Any) -> Opened:
    if read_options:
        raise InputError(
            f"The option {next(iter(read_options))} applies to reading a table, and "
            f"'{path.name}' is a saved analysis. Leave it out."
        )
    saved = load(path, control)
    return Opened(saved.analysis, saved.view, path.resolve(), selection=saved.selection)


SAVED = Opener("Saved analyses", (SUFFIX,), _read)
