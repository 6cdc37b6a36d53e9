"""The views of the Learn page. Each is imported and built when first shown."""

from importlib import import_module
from typing import Any, NamedTuple

from robustcore.registry import Registry

__all__ = ["VIEWS"]


class Entry(NamedTuple):
    title: str
    module: str
    kind: str
    tooltip: str

    def make(self, window: Any) -> Any:
        return getattr(import_module(f"{__name__}.{self.module}"), self.kind)(window)


_ENTRIES = (
    Entry("Lessons", "contents", "Contents", "Short guided lessons on the real workbench."),
    Entry(
        "Loss explorer",
        "explorer",
        "Explorer",
        "Compare losses: their curves, efficiency and sensitivity under any error law.",
    ),
    Entry(
        "Breakdown",
        "breakdown",
        "Breakdown",
        "Spoil more and more points, until each line gives way.",
    ),
    Entry(
        "Simulation bench",
        "bench",
        "Bench",
        "Try estimators on thousands of simulated samples.",
    ),
    Entry(
        "Papers",
        "papers",
        "Papers",
        "The source papers' tables, computed afresh beside the printed ones.",
    ),
)
VIEWS = Registry("view", lambda: ((entry.title, entry) for entry in _ENTRIES))
