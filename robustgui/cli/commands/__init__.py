"""Subcommands. Each Command declared here is registered in `COMMANDS`."""

import argparse
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NoReturn

from robustcore import InputError
from robustgui.cli.arguments import Arguments
from robustgui.discovery import value_registry

__all__ = ["COMMANDS", "Command"]

_LISTS = ("--tuning", "--start", "--exclude", "--decision-levels")
_NUMBERS = re.compile(r"[-+]?\.?\d[-+\d.,:eE ]*")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See '{self.prog} --help'.")


@dataclass(frozen=True)
class Command:
    """A subcommand. Declare one at the top level of a module in `cli/commands`.

    Parameters
    ----------
    name : str
        The word after `robustgui`.
    help : str
        One sentence.
    add_arguments : callable
        Adds its arguments to an ArgumentParser.
    run : callable
        Takes the parsed arguments, prints its answer, and may return an exit status. An
        InputError that it raises exits with status 2.
    """

    name: str
    help: str
    add_arguments: Callable[[argparse.ArgumentParser], object]
    run: Callable[[argparse.Namespace], int | None]

    def parse(self, words: Sequence[str]) -> Arguments:
        name = f"robustgui {self.name}".strip()
        parser = _Parser(name, description=self.help, allow_abbrev=False)
        self.add_arguments(parser)
        helps = {action.dest: str(action.help).replace("%%", "%") for action in parser._actions}
        return Arguments(parser.parse_intermixed_args(_join_numbers(words)), words, helps)


def _join_numbers(words: Sequence[str]) -> list[str]:
    """Let lists be typed as `--tuning 2 4 8` and `--start -1,2`, which argparse would misread."""
    joined: list[str] = []
    for word in words:
        flag, sign, _ = joined[-1].partition("=") if joined else ("", "", "")
        if flag in _LISTS and _NUMBERS.fullmatch(word):
            joined[-1] += f"{',' if sign else '='}{word}"
        else:
            joined.append(word)
    return joined


COMMANDS = value_registry("command", __name__, Command)
