"""The flag `--figure NAME=VALUE`. Its names are in export/figure/settings.py, which needs Qt."""

import argparse

from robustcore import InputError

__all__ = ["add_figure_flag", "figure_settings"]

_HELP = (
    "The style of --plot, --report and --save; may be repeated. Such as size=85x60 (mm), dpi=600, "
    "x-title='T_{eff} (K)', y-range=0,10, greyscale=yes or equation=yes: see Figures in the manual."
)


def add_figure_flag(parser: argparse.ArgumentParser) -> None:
    """Add `--figure`."""
    parser.add_argument("--figure", action="append", metavar="NAME=VALUE", help=_HELP)


def figure_settings(arguments: argparse.Namespace) -> dict[str, str]:
    """The values by name. Of a name given twice the last counts, but lists of layers are joined."""
    settings: dict[str, str] = {}
    for text in arguments.figure or ():
        name, sign, value = text.partition("=")
        if not sign:
            raise InputError(f"Write --figure {text} as NAME=VALUE, such as size=85x60.")
        joins = name in ("show", "hide") and name in settings
        settings[name] = f"{settings[name]},{value}" if joins else value
    return settings
