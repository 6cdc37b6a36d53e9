"""Further outputs of `robustgui fit`. Each Output declared here is registered in `OUTPUTS`."""

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from robustcore import Fit
from robustgui.discovery import value_registry
from robustgui.files.openers import Opened

__all__ = ["OUTPUTS", "WRITERS", "Fitted", "Output", "Writer"]


@dataclass(frozen=True)
class Fitted:
    """What `robustgui fit` has in hand once it has fitted."""

    fit: Fit
    opened: Opened
    arguments: argparse.Namespace


@dataclass(frozen=True)
class Output:
    """Printed after the fit for `--show NAME`; with --json, added under its name."""

    name: str
    help: str
    #: Returns a DataFrame, a text, or an object with `to_dict()` and `__str__`.
    make: Callable[[Fitted], Any]
    #: Adds any flags of its own.
    add_arguments: Callable[[argparse.ArgumentParser], object] | None = None


@dataclass(frozen=True)
class Writer:
    """Writes a file for `--NAME PATH`, which may be repeated."""

    name: str
    help: str
    write: Callable[[Fitted, str], object]


OUTPUTS = value_registry("output", __name__, Output)
WRITERS = value_registry("writer", __name__, Writer)
