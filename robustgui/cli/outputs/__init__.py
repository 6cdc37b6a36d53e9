"""Further outputs of `robustgui fit`. Each Output declared here is registered in `OUTPUTS`."""

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from robustcore import Fit, GroupedFit
from robustgui.discovery import value_registry
from robustgui.files.openers import Opened

__all__ = ["OUTPUTS", "WRITERS", "Fitted", "Output", "Writer"]


@dataclass(frozen=True)
class Fitted:
    """What `robustgui fit` has in hand once it has fitted."""

    whole: Fit | GroupedFit
    opened: Opened
    arguments: argparse.Namespace

    @property
    def fit(self) -> Fit:
        """For an output that is made once for each group: the one fit."""
        assert isinstance(self.whole, Fit)
        return self.whole


@dataclass(frozen=True)
class Output:
    """Something more for `robustgui fit` to print. With --json it is added under its name.

    Parameters
    ----------
    name : str
        The NAME of `--show NAME`.
    help : str
        One sentence.
    make : callable
        Takes a Fitted. Returns a DataFrame, a text, or an object with `to_dict` and `__str__`.
    add_arguments : callable, optional
        Adds any flags of its own to an ArgumentParser.
    takes_groups : bool
        With --by, whether it is made once, from `Fitted.whole`, and not once for each group.
    """

    name: str
    help: str
    make: Callable[[Fitted], Any]
    add_arguments: Callable[[argparse.ArgumentParser], object] | None = None
    takes_groups: bool = False


@dataclass(frozen=True)
class Writer:
    """A file that `robustgui fit` can write.

    Parameters
    ----------
    name : str
        The NAME of `--NAME PATH`, which may be repeated.
    help : str
        One sentence.
    write : callable
        Takes a Fitted and the path.
    """

    name: str
    help: str
    write: Callable[[Fitted, str], object]


OUTPUTS = value_registry("output", __name__, Output)
WRITERS = value_registry("writer", __name__, Writer)
