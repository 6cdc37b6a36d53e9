"""How the analysis is being looked at. Saved with it, but no part of its history."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any, Self

from robustgui.state.figure import FigureStyle

__all__ = ["CHECKS_PANEL", "FINDING_SETTING", "FITTED", "LABELS_SETTING", "ROW_ORDER", "View"]

# Horizontal axes that are not expressions. No expression starts with a colon.
FITTED, ROW_ORDER = ":fitted", ":row"
#: The setting for whether outliers are labelled.
LABELS_SETTING = "labels"
#: The panel that plots the faults of the model, and the setting for which of them it shows.
CHECKS_PANEL = "model_checks"
FINDING_SETTING = f"{CHECKS_PANEL}/finding"


@dataclass(frozen=True)
class View:
    """The axes, the panel in front, the settings of layers and panels, and the figures' style."""

    #: An expression over the columns, FITTED or ROW_ORDER; None lets the model decide.
    horizontal: str | None = None
    response: int = 0
    log_x: bool = False
    log_y: bool = False
    #: Whether plots of rows zoom to the bulk of the data.
    bulk: bool = False
    #: The key of the panel in front.
    panel: str | None = None
    #: Settings of layers and panels, by a name of their choosing, as JSON types.
    settings: Mapping[str, Any] = field(default_factory=dict)
    figure: FigureStyle = field(default_factory=FigureStyle)

    def to_dict(self) -> dict[str, Any]:
        return asdict(replace(self, figure=FigureStyle())) | {"figure": self.figure.to_dict()}

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> Self:
        known = {f.name: saved[f.name] for f in fields(cls) if f.name in saved}
        known["figure"] = FigureStyle.from_dict(saved.get("figure", {}))
        return cls(**known)
