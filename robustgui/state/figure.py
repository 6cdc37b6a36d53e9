"""The style of figures, and what the user has set on the axes of each plot."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any, NamedTuple, Self

from robustcore import InputError

__all__ = [
    "CORNERS",
    "EQUATION_PLACES",
    "LEGEND_PLACES",
    "LIMITS",
    "RESIDUALS",
    "SIZES",
    "AxisKey",
    "AxisStyle",
    "FigureStyle",
]

#: Width and height in millimetres.
SIZES = {"one-column": (85.0, 60.0), "two-column": (170.0, 110.0)}
CORNERS = ("top-left", "top-right", "bottom-left", "bottom-right")
LEGEND_PLACES = ("top", "bottom", "right", "auto", *CORNERS, "none")
EQUATION_PLACES = ("none", "auto", "top", "bottom", *CORNERS)
RESIDUALS = ("none", "raw", "scaled")
#: The least and greatest of each number, with its unit.
LIMITS = {
    "width": (30, 600, " mm"),
    "height": (20, 600, " mm"),
    "dpi": (50, 2400, ""),
    "font_size": (4, 36, " points"),
    "mark_size": (30, 300, "%"),
}
_CHOICES = {"legend": LEGEND_PLACES, "equation": EQUATION_PLACES, "residuals": RESIDUALS}
_LONGEST_TEXT = 500


class AxisKey(NamedTuple):
    """An axis while it shows one quantity, so that a title never passes to another."""

    plot: str
    #: "x" or "y".
    side: str
    #: The title that the axis has by default, without any label or unit.
    quantity: str


@dataclass(frozen=True)
class AxisStyle:
    """An axis's own title, range and direction. None leaves a part to the plot."""

    title: str | None = None
    #: In the data's units; a date in days since 1970-01-01.
    low: float | None = None
    high: float | None = None
    reversed: bool = False

    def __post_init__(self) -> None:
        _check_text("An axis's title", "" if self.title is None else self.title)
        if not all(end is None or _is_number(end) for end in (self.low, self.high)):
            raise InputError("The ends of an axis must be finite numbers.")
        if self.low is not None and self.high is not None:
            if not self.high - self.low > 1e-12 * max(abs(self.low), abs(self.high)):
                raise InputError("An axis must end above its start. To turn it round, reverse it.")
            if self.high - self.low > 1e300:
                raise InputError("An axis cannot span more than 1e300.")

    @property
    def has_range(self) -> bool:
        return self.low is not None or self.high is not None


@dataclass(frozen=True)
class FigureStyle:
    """How plots are drawn for print. The titles and axes show on screen too."""

    #: In millimetres.
    width: float = SIZES["two-column"][0]
    height: float = SIZES["two-column"][1]
    dpi: float = 300
    #: "sans" or "serif", which come with the program, or the name of an installed family.
    font: str = "sans"
    #: In points.
    font_size: float = 8
    #: The size of points and lines, in per cent of that which suits the type.
    mark_size: float = 100
    greyscale: bool = False
    legend: str = "top"
    weight_key: bool = True
    equation: str = "none"
    residuals: str = "none"
    #: Rows to label in place of the outliers.
    label_rows: tuple[int, ...] = ()
    #: By the plot's name.
    titles: Mapping[str, str] = field(default_factory=dict)
    axes: Mapping[AxisKey, AxisStyle] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, (least, most, unit) in LIMITS.items():
            if not (_is_number(value := getattr(self, name)) and least <= value <= most):
                what = name.replace("_", " ")
                raise InputError(f"A figure's {what} must be from {least} to {most}{unit}.")
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in choices:
                raise InputError(f"A figure's {name} must be one of: {', '.join(choices)}.")
        if not all(type(row) is int and row >= 1 for row in self.label_rows):
            raise InputError("Rows to label are numbered from 1.")
        _check_text("A font's name", self.font)
        for title in self.titles.values():
            _check_text("A title", title)

    def axis(self, key: AxisKey) -> AxisStyle:
        return self.axes.get(key, _AUTOMATIC)

    def with_axis(self, key: AxisKey, style: AxisStyle) -> Self:
        axes = {**self.axes, key: style}
        return replace(self, axes={key: each for key, each in axes.items() if each != _AUTOMATIC})

    def with_title(self, plot: str, title: str | None) -> Self:
        titles = {**self.titles, plot: title}
        return replace(self, titles={key: text for key, text in titles.items() if text is not None})

    def to_dict(self) -> dict[str, Any]:
        saved = {each.name: getattr(self, each.name) for each in fields(self)}
        axes = [key._asdict() | asdict(style) for key, style in self.axes.items()]
        lists = {"label_rows": list(self.label_rows), "axes": axes}
        return saved | lists | {"titles": dict(self.titles)}

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> Self:
        known = _known(cls, saved)
        known["label_rows"] = tuple(saved.get("label_rows", ()))
        known["axes"] = {
            AxisKey(*(each[name] for name in AxisKey._fields)): AxisStyle(**_known(AxisStyle, each))
            for each in saved.get("axes", ())
        }
        return cls(**known)


def _known(kind: Any, saved: Mapping[str, Any]) -> dict[str, Any]:
    return {each.name: saved[each.name] for each in fields(kind) if each.name in saved}


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and math.isfinite(value)


def _check_text(what: str, text: Any) -> None:
    if not isinstance(text, str) or len(text) > _LONGEST_TEXT:
        raise InputError(f"{what} must be text of at most {_LONGEST_TEXT} characters.")


_AUTOMATIC = AxisStyle()
