"""The bundled examples, declared in the TOML files beside their data."""

import tomllib
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from robustgui.resources import resource

__all__ = ["Example", "examples"]


@dataclass(frozen=True)
class Example:
    """A bundled table, with a model and a sentence on what to look for."""

    key: str
    order: int
    title: str
    file: str
    model: str
    sentence: str
    credit: str
    simulated: bool = False
    label_column: str | None = None
    options: dict[str, Any] = field(default_factory=dict)
    view: dict[str, Any] = field(default_factory=dict)

    @property
    def path(self) -> Path:
        return resource("examples", self.file)

    @property
    def name(self) -> str:
        return f"{self.title} (simulated)" if self.simulated else self.title


@cache
def examples() -> dict[str, Example]:
    """The bundled examples by key, in the order of the start page."""
    found = [
        Example(key, **entry)
        for path in resource("examples").glob("*.toml")
        for key, entry in tomllib.loads(path.read_text("utf-8")).items()
    ]
    return {example.key: example for example in sorted(found, key=lambda e: e.order)}
