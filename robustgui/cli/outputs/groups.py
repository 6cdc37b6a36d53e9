"""With --by: the tables of the groups, and every other output once for each group."""

import argparse
from collections.abc import Collection
from dataclasses import replace
from typing import Any

from robustcore import GroupedFit, NotApplicable
from robustgui.cli.outputs import Fitted, Output

__all__ = ["ByGroup", "for_each_group", "read_group_by"]


class ByGroup(dict[str, Any]):
    """An output for each group, by its label."""


def read_group_by(arguments: argparse.Namespace, shown: Collection[str]) -> None:
    """Except for --show regions, --group-by is another name for --by."""
    if "regions" not in shown and not arguments.by and arguments.group_by:
        arguments.by = [arguments.group_by]


def for_each_group(output: Output, fitted: Fitted, failures: list[str]) -> Any:
    """Make an output. A group for which it fails is added to `failures`, and the others stand."""
    groups = fitted.whole
    if not isinstance(groups, GroupedFit) or output.takes_groups:
        return output.make(fitted)
    made, reasons = ByGroup(), {}
    for label, fit in groups.fits.items():
        try:
            made[label] = output.make(replace(fitted, whole=fit))
        except (ValueError, ArithmeticError) as error:
            reasons[label] = error
    if not made:
        raise next(iter(reasons.values()))
    failures += [
        f"--show {output.name} failed for {label}. {why}" for label, why in reasons.items()
    ]
    return made


def _group_table(fitted: Fitted) -> Any:
    if not isinstance(fitted.whole, GroupedFit):
        raise NotApplicable("Name a column of groups with --by.")
    return fitted.whole.group_table()


GROUP_TABLE = Output(
    "group-table",
    "With --by, each group's estimates, limits, outliers and warnings.",
    _group_table,
    takes_groups=True,
)
