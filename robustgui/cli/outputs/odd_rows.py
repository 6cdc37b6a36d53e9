"""`--show` for why rows are odd."""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from robustcore import Options, diagnostics
from robustgui.cli.outputs import Fitted, Output


@dataclass(frozen=True)
class _Listed:
    name: str
    items: Sequence[Any]
    text: str

    def to_dict(self) -> dict[str, Any]:
        return {self.name: [each.to_dict() for each in self.items]}

    def __str__(self) -> str:
        return self.text


def _rows(fitted: Fitted) -> Sequence[int] | None:
    typed = fitted.arguments.of_rows
    return Options().replace(exclude=",".join(typed)).exclude if typed else None


def _cards(fitted: Fitted) -> _Listed:
    fit = fitted.whole
    rows = _rows(fitted) or [fit.rows[np.abs(fit.standardized).argmax()]]
    cards = [diagnostics.row_card(fit, row) for row in rows]
    return _Listed("cards", cards, "\n\n".join(map(str, cards)))


def _slips(fitted: Fitted) -> _Listed:
    slips = diagnostics.find_slips(fitted.whole, _rows(fitted))
    text = "\n".join(f"Row {slip.row}. {slip}" for slip in slips)
    return _Listed("slips", slips, text or "No simple slip explains a row better than chance.")


def _add_arguments(parser: argparse.ArgumentParser) -> None:
    help = (
        "The rows for --show card (default: the furthest out), slips and in-common (default: the "
        "outliers): 1,3,10-12."
    )
    parser.add_argument("--of-rows", action="append", default=[], metavar="ROWS", help=help)


OUTPUTS = [
    Output("card", "Why a row is odd.", _cards, _add_arguments, takes_groups=True),
    Output("slips", "Errors of recording that would explain outliers.", _slips, takes_groups=True),
    Output(
        "in-common",
        "What some rows share, in any column.",
        lambda it: diagnostics.in_common(it.whole, _rows(it)),
        takes_groups=True,
    ),
]
