"""A figure's style by name, as `--figure NAME=VALUE` and `export(figure=...)` give it."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from robustcore import Control, InputError
from robustcore.exceptions import suggest
from robustgui.plots.base import Plot
from robustgui.plots.layers import LAYERS
from robustgui.plots.levels import COLOUR_SETTING, SHAPE_SETTING, WEIGHTS_SETTING
from robustgui.plots.main import MainPlot
from robustgui.plots.variables import horizontal_choices
from robustgui.solving.grouping import FOCUS_SETTING
from robustgui.solving.result import Result
from robustgui.state.figure import EQUATION_PLACES, LEGEND_PLACES, RESIDUALS, SIZES
from robustgui.state.view import FITTED, LABELS_SETTING, ROW_ORDER, View
from robustgui.text import typed_number, unquoted

__all__ = ["NAMES", "Settings", "layers_that_apply", "read_rows"]

_YES, _NO = ("yes", "true", "on", "1"), ("no", "false", "off", "0")
_MM_PER_UNIT = {"": 1.0, "mm": 1.0, "cm": 10.0, "in": 25.4}
_SPELLINGS = {"grayscale": "greyscale", "color-by": "colour-by", "resolution": "dpi"}
_SPELLINGS |= {f"log-{side}": f"{side}-log" for side in "xy"}
_SPELLINGS |= {f"{side}-reverse": f"{side}-reversed" for side in "xy"}
_MOST_LABELS = 500


def _flag(value: Any) -> bool:
    if (word := str(value).strip().lower()) not in _YES + _NO:
        raise InputError("Give yes or no.")
    return word in _YES


def _number(value: Any) -> float:
    if (number := typed_number(re.sub(r"(pt|%)$", "", str(value).strip()))) is None:
        raise InputError("Give a number.")
    return number


def _choice(choices: Sequence[str], yes: str, value: Any) -> str:
    word = re.sub("[ _]", "-", str(value).strip().lower())
    word = word.replace("upper", "top").replace("lower", "bottom")
    word = yes if word in _YES else "none" if word in _NO else word
    if word not in choices:
        raise InputError(f"Give one of: {', '.join(choices)}.")
    return word


def _parts(value: Any) -> list[str]:
    is_list = isinstance(value, Iterable) and not isinstance(value, str)
    parts = value if is_list else str(value).split(",")
    return ["" if part is None else str(part).strip() for part in parts]


def read_rows(value: Any, size: int) -> tuple[int, ...]:
    """Row numbers, given as such or as a text such as "7, 11, 20-24"."""
    rows: set[int] = set()
    for part in filter(None, _parts(value)):
        if not (found := re.fullmatch(r"(\d{1,9})(?:\s*[-–]\s*(\d{1,9}))?", part)):
            raise InputError("Give the rows' numbers, such as 7, 11, 20-24.")
        first, last = sorted((int(found[1]), int(found[2] or found[1])))
        if first < 1 or last > size:
            raise InputError(f"The rows are numbered from 1 to {size:,}.")
        rows.update(range(first, min(last, first + _MOST_LABELS) + 1))
        if len(rows) > _MOST_LABELS:
            raise InputError(f"At most {_MOST_LABELS} rows can be labelled.")
    return tuple(sorted(rows))


def layers_that_apply(plot: Plot) -> list[str]:
    """The keys of the layers that have a switch, and something to draw on this plot."""
    if not isinstance(plot, MainPlot) or plot.shown is None or plot.shown.result is None:
        return []
    keys = []
    for layer in plot.layers:
        offered = layer.title and layer.applies(plot.shown.analysis)
        try:
            value = layer.compute(plot.shown, Control()) if offered else None
        except InputError:
            continue
        if value is not None and not (isinstance(value, list) and not value):
            keys.append(layer.key)
    return keys


# Each of these takes a value, the view and the result, and gives the new view.


def _styled(field: str, read: Callable[[Any], Any], value: Any, view: View, _: Result) -> View:
    return replace(view, figure=replace(view.figure, **{field: read(value)}))


def _viewed(field: str, value: Any, view: View, _: Result) -> View:
    return replace(view, **{field: _flag(value)})  # type: ignore[arg-type]


def _set(view: View, settings: Mapping[str, Any]) -> View:
    return replace(view, settings={**view.settings, **settings})


def _size(value: Any, view: View, _: Result) -> View:
    text = "x".join(_parts(value)).lower()
    if found := re.fullmatch(r"([\d.]+)\s*[x×]\s*([\d.]+)\s*(mm|cm|in|)", text):
        width, height = (round(_number(n) * _MM_PER_UNIT[found[3]], 6) for n in found.groups()[:2])
    elif text in SIZES:
        width, height = SIZES[text]
    else:
        raise InputError(f"Give millimetres such as 85x60, or one of: {', '.join(SIZES)}.")
    return replace(view, figure=replace(view.figure, width=width, height=height))


def _layers(shown: bool, value: Any, view: View, _: Result) -> View:
    return _set(view, dict.fromkeys(_layer_keys(value), shown))


def _layer_keys(value: Any) -> list[str]:
    keys = {key.replace("_", "-"): key for key, layer in LAYERS.items() if layer.title}
    names = [re.sub("[ _]", "-", part.lower()) for part in _parts(value)]
    if not set(names) <= set(keys):
        raise InputError(f"The layers are: {', '.join(keys)}.")
    return [keys[name] for name in names]


def _labels(value: Any, view: View, result: Result) -> View:
    word = str(value).strip().lower()
    named = {
        "outliers": True,
        "yes": True,
        "true": True,
        "none": False,
        "no": False,
        "false": False,
    }
    try:
        rows = () if word in named else read_rows(value, len(result.analysis.data))
    except InputError as error:
        raise InputError(f"{error} Or give outliers or none.") from None
    view = _set(view, {LABELS_SETTING: named.get(word, True)})
    return replace(view, figure=replace(view.figure, label_rows=rows))


def _marked(setting: str, value: Any, view: View, result: Result) -> View:
    name, columns = unquoted(str(value or "")), result.analysis.data.columns
    if name and name not in columns:
        raise InputError(f"There is no column '{name}'. {suggest(name, columns)}")
    return _set(view, {setting: name or None, WEIGHTS_SETTING: False})


def _horizontal(value: Any, view: View, result: Result) -> View:
    words = {FITTED: "fitted", ROW_ORDER: "row"}
    choices = horizontal_choices(result.analysis, fitted=True)
    # Reversed, so that a column named "row" wins over the row order.
    named = {words.get(text, unquoted(text)): text for text in reversed(choices)}
    if (name := unquoted(str(value))) not in named:
        raise InputError(f"Give one of: {', '.join(reversed(named))}.")
    return replace(view, horizontal=named[name])


def _response(value: Any, view: View, result: Result) -> View:
    names = list(map(unquoted, result.analysis.valid_spec.responses))
    if (name := unquoted(str(value))) not in names:
        raise InputError(f"Give one of: {', '.join(names)}.")
    return replace(view, response=names.index(name))


def _group(value: Any, view: View, result: Result) -> View:
    if result.groups is None:
        raise InputError("The fit has no groups.")
    if str(value) not in result.groups.fits:
        raise InputError(f"No such group has a fit. {suggest(str(value), result.groups.fits)}")
    return _set(view, {FOCUS_SETTING: str(value)})


# Each of these takes a value, the view and a plot, whose axes decide what the value means.


def _title(value: Any, view: View, plot: Plot) -> View:
    title = None if value is None else str(value)
    return replace(view, figure=view.figure.with_title(plot.accessibleName(), title))


def _with_axis(side: str, view: View, plot: Plot, **changes: Any) -> View:
    figure, key = view.figure, plot.axis_key(side)
    return replace(view, figure=figure.with_axis(key, replace(figure.axis(key), **changes)))


def _axis_title(side: str, value: Any, view: View, plot: Plot) -> View:
    return _with_axis(side, view, plot, title=None if value is None else str(value) or " ")


def _reversed(side: str, value: Any, view: View, plot: Plot) -> View:
    return _with_axis(side, view, plot, reversed=_flag(value))


def _range(side: str, value: Any, view: View, plot: Plot) -> View:
    axis = plot.axis(side)
    if value is None or (isinstance(value, str) and value.strip().lower() == "auto"):
        value = ","
    if isinstance(value, str) and "," not in value:
        value = re.split(r"\.\.|\sto\s" if axis.dates else r"\.\.|\sto\s|:", value)
    if len(ends := _parts(value)) != 2:
        raise InputError("Give both ends, as in 0,10. Leave one empty to follow the data.")
    if not axis.has_scale:
        raise InputError("This axis has no numbers, so it has no range.")
    low, high = map(axis.read_end, ends)
    if low is not None and high is not None and low > high:
        return _with_axis(side, view, plot, low=high, high=low, reversed=True)
    return _with_axis(side, view, plot, low=low, high=high)


class _Name(NamedTuple):
    apply: Callable[[Any, View, Any], View]
    #: Whether `apply` takes a plot, and not the result.
    needs_plot: bool = False
    main_only: bool = False


NAMES: dict[str, _Name] = {
    "size": _Name(_size),
    "dpi": _Name(partial(_styled, "dpi", _number)),
    "font": _Name(partial(_styled, "font", str)),
    "font-size": _Name(partial(_styled, "font_size", _number)),
    "mark-size": _Name(partial(_styled, "mark_size", _number)),
    "greyscale": _Name(partial(_styled, "greyscale", _flag)),
    "title": _Name(_title, needs_plot=True),
    "x": _Name(_horizontal, main_only=True),
    "y": _Name(_response),
    "group": _Name(_group),
    **{
        f"{side}-{name}": kind
        for side in "xy"
        for name, kind in {
            "title": _Name(partial(_axis_title, side), needs_plot=True),
            "range": _Name(partial(_range, side), needs_plot=True),
            "log": _Name(partial(_viewed, f"log_{side}"), main_only=True),
            "reversed": _Name(partial(_reversed, side), needs_plot=True),
        }.items()
    },
    "bulk": _Name(partial(_viewed, "bulk")),
    "show": _Name(partial(_layers, True), main_only=True),
    "hide": _Name(partial(_layers, False), main_only=True),
    "labels": _Name(_labels),
    "colour-by": _Name(partial(_marked, COLOUR_SETTING)),
    "shape-by": _Name(partial(_marked, SHAPE_SETTING)),
    "legend": _Name(partial(_styled, "legend", partial(_choice, LEGEND_PLACES, "top"))),
    "weight-key": _Name(partial(_styled, "weight_key", _flag)),
    "equation": _Name(
        partial(_styled, "equation", partial(_choice, EQUATION_PLACES, "auto")), main_only=True
    ),
    "residuals": _Name(
        partial(_styled, "residuals", partial(_choice, RESIDUALS, "raw")), main_only=True
    ),
}


class Settings:
    """Named settings, which change a view in two steps: the second needs the plots drawn.

    A name may have `_` for `-`. A value is a text, or the number, pair or list that it stands for.
    """

    def __init__(self, given: Mapping[str, Any]) -> None:
        self._given: list[tuple[str, Any]] = []
        for typed, value in given.items():
            name = str(typed).strip().lower().replace("_", "-")
            if (name := _SPELLINGS.get(name, name)) not in NAMES:
                raise InputError(f"A figure has no setting '{typed}'. {suggest(name, NAMES)}")
            self._given.append((name, value))

    @property
    def needs_plots(self) -> bool:
        """Whether there is a second step."""
        return any(NAMES[name].needs_plot or NAMES[name].main_only for name, _ in self._given)

    def for_result(self, view: View, result: Result) -> View:
        return self._applied(view, result, needs_plot=False)

    def for_plots(self, view: View, plots: Iterable[Plot]) -> View:
        for plot in plots:
            view = self._applied(view, plot, needs_plot=True)
        return view

    def without_effect(self, plot: Plot) -> list[str]:
        """A sentence on each setting that changes nothing in this plot."""
        if not isinstance(plot, MainPlot):
            names = dict.fromkeys(name for name, _ in self._given if NAMES[name].main_only)
            return [f"'{name}' has no effect on a panel's plots." for name in names]
        notes = []
        for name, value in self._given:
            if name == "show":
                idle = sorted(set(_layer_keys(value)) - set(layers_that_apply(plot)))
                notes += [f"'{LAYERS[key].title}' has nothing to draw here." for key in idle]
            elif name.endswith("-log") and _flag(value) and not plot.axis(name[0]).log:
                notes.append(f"'{name}' has no effect: that axis does not hold numbers.")
        return notes

    def _applied(self, view: View, subject: Any, needs_plot: bool) -> View:
        for name, value in self._given:
            if NAMES[name].needs_plot == needs_plot:
                try:
                    view = NAMES[name].apply(value, view, subject)
                except InputError as error:
                    raise InputError(f"The figure's {name} cannot be '{value}'. {error}") from None
        return view
