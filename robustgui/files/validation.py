"""Checks on the JSON of a saved analysis, so that a damaged file is refused as it is opened.

Within a version, later programs may add keys. A missing key takes its default. An unknown key of
the view is ignored. An unknown key of the analysis could change the numbers, so unless it is
empty the file is refused as newer.
"""

from __future__ import annotations

from collections.abc import Container, Mapping
from dataclasses import fields
from typing import Any

from robustcore import OPTIONS, InputError, Options, models
from robustcore.deferred import pd
from robustcore.reading import READ_OPTIONS, ReadOptions, Stacking
from robustgui.files.migrations import VERSION
from robustgui.state.analysis import Analysis
from robustgui.state.view import View

__all__ = ["NewerFile", "check_analysis", "check_version", "check_view", "require"]

_MOST_PINS = 200
_MOST_EMPTY_ROWS = 10_000


class NewerFile(InputError):
    """The file uses something that only a later robustgui understands."""


def require(condition: Any, fault: str) -> None:
    """Raise InputError, with the fault as its message, unless the condition holds."""
    if not condition:
        raise InputError(fault)


def check_version(version: Any) -> None:
    """Refuse a version number that is invalid, or newer than this program's."""
    require(type(version) is int and version >= 1, "it has another format")
    if version > VERSION:
        raise NewerFile(f"format {version}; this one reads up to {VERSION}")


def _known(saved: Mapping[str, Any], names: Container[str]) -> dict[str, Any]:
    for name, value in saved.items():
        if name not in names and value not in (None, "", [], {}):
            raise NewerFile(f"it uses '{name[:40]}', which this one lacks")
    return {name: value for name, value in saved.items() if name in names}


def _like(defaults: Mapping[str, Any], saved: Mapping[str, Any]) -> dict[str, Any]:
    """The saved entries over the defaults, each of its default's type. None stands for a text."""
    merged = {name: saved.get(name, default) for name, default in defaults.items()}
    for name, default in defaults.items():
        allowed = (str, type(None)) if default is None else (type(default),)
        require(type(merged[name]) in allowed, f"its '{name}' is of the wrong kind")
    return merged


def check_view(saved: Mapping[str, Any]) -> dict[str, Any]:
    """The saved view, checked, with defaults for missing keys."""
    view = _like(View().to_dict(), saved)
    require(view["response"] >= 0, "its response does not exist")
    return view


def check_analysis(
    saved: Mapping[str, Any], source: pd.DataFrame, pinned: bool = False
) -> dict[str, Any]:
    """The saved analysis, checked against its table, with defaults for missing keys."""
    blank = Analysis().to_dict()
    analysis = _like(blank, _known(saved, blank))
    data = analysis["data"] = _like(blank["data"], _known(analysis["data"], blank["data"]))
    require(0 <= data["added"] <= len(data["cells"]) + _MOST_EMPTY_ROWS, "too many rows are added")
    table = source
    if data["stacking"]:
        data["stacking"] = _known(data["stacking"], {each.name for each in fields(Stacking)})
        table = Stacking.from_dict(data["stacking"]).apply(source)
    rows = range(1, len(table) + data["added"] + 1)
    is_text = {name: models.is_categorical(table[name]) for name in table.columns}
    for row, column, value in data["cells"]:
        require(type(row) is int and row in rows and column in is_text, "an edit is misplaced")
        allowed = (str,) if is_text[column] else (int, float)
        require(value is None or type(value) in allowed, "an edit is of the wrong kind")
    require(
        all(type(row) is int and row >= 1 for row in analysis["excluded"]),
        "an excluded row does not exist",
    )
    require(not set(data["derived"]) & set(is_text), "a derived column hides another")
    texts = [*analysis["warnings"], *data["derived"].values()]
    for row, reason in (*analysis["exclusion_reasons"], *analysis["edit_reasons"]):
        require(type(row) is int and row in rows, "a reason is for a row that does not exist")
        texts.append(reason)
    texts += [text for name in ("units", "labels", "sigmas") for text in analysis[name].values()]
    texts += [pin["label"] for pin in analysis["pins"]]
    require(all(isinstance(text, str) for text in texts), "a text is of the wrong kind")
    analysis["options"] = _known(analysis["options"], OPTIONS)
    analysis["read_options"] = _known(analysis["read_options"], READ_OPTIONS)
    Options.from_dict(analysis["options"])
    ReadOptions.from_dict(analysis["read_options"])
    require(len(analysis["pins"]) <= (0 if pinned else _MOST_PINS), "it has too many pinned fits")
    analysis["pins"] = [
        pin | {"analysis": check_analysis(pin["analysis"], source, pinned=True)}
        for pin in analysis["pins"]
    ]
    return analysis
