"""The parsed command line."""

import argparse
from collections import Counter
from collections.abc import Sequence
from typing import Any

__all__ = ["Arguments"]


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
