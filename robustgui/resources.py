"""The examples, lessons, icons and style sheets that are installed with the program."""

from importlib.resources import files
from pathlib import Path

__all__ = ["resource"]


def resource(*parts: str) -> Path:
    """The path of a bundled file or folder, such as `resource("icons", "undo.svg")`."""
    return Path(str(files("robustgui_resources").joinpath(*parts)))
