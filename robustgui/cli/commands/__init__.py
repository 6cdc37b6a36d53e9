"""Subcommands. Each Command declared here is registered in `COMMANDS`."""

import argparse
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

from robustcore import InputError
from robustgui.discovery import value_registry

__all__ = ["COMMANDS", "Arguments", "Command"]

_LISTS = ("--tuning", "--start", "--exclude", "--decision-levels")
_NUMBERS = re.compile(r"[-+]?\.?\d[-+\d.,:eE ]*")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See '{self.prog} --help'.")


class Arguments(argparse.Namespace):
    """Parsed arguments that know which flags were typed, and which of them have been read."""

    def __init__(
        self, parsed: argparse.Namespace, words: Sequence[str], helps: dict[str, str]
    ) -> None:
        flags = (word.partition("=")[0] for word in words if word.startswith("--"))
        names = (flag[2:].replace("-", "_") for flag in flags)
        #: How many times each flag was typed, by the name of its attribute.
        self.typed = Counter(name for name in names if name in vars(parsed))
        self.were_read: set[str] = set()
        self.helps, self._values = helps, vars(parsed)

    def __getattr__(self, name: str) -> Any:
        if name not in vars(self).get("_values", ()):
            raise AttributeError(name)
        self.were_read.add(name)
        return self._values[name]

    def peek(self, name: str) -> Any:
        """A flag's value, without counting it as read; None if there is no such flag."""
        return self._values.get(name)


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
