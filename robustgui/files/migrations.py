"""Brings the JSON of an older saved analysis up to the current version, one version at a time.

A new key or option needs no new version, provided that leaving it out means what older files
meant: see `validation`. A new version is for a key whose meaning or default changes.
"""

import re
from collections.abc import Callable
from typing import Any

__all__ = ["MIGRATIONS", "VERSION", "migrate"]

Json = dict[str, Any]

# These tables describe version 1, and so never follow later changes to the program.
_PANEL_KEYS_1 = {
    "Centres": "centres",
    "Classical": "classical",
    "Table": "table",
    "Error curves": "error_curves",
    "Influence": "influence",
    "Influence map": "influence_map",
    "Intervals, tests": "intervals",
    "Leave one out": "leave_one_out",
    "Outlier map": "outlier_map",
    "Partial regression": "partial_regression",
    "Pinned fits": "pinned_fits",
    "Predict": "prediction",
    "Normal Q-Q": "quantiles",
    "Replay": "replay",
    "Resampling": "resampling",
    "Residuals": "residuals",
    "Each response": "responses",
    "Regions of ψ": "regions",
    "Scatterplot matrix": "scatter_matrix",
    "Solutions": "solutions",
    "Stem and leaf": "stem_and_leaf",
    "Tuning path": "tuning_path",
}
_ANALYSIS_KEYS_1 = {
    *("name", "model", "label_column", "source_path", "note", "credit", "data", "options"),
    *("excluded", "read_options", "warnings", "pins"),
}
_DATA_KEYS_1 = {"added", "cells", "derived"}
_DEFAULT_ERRORS_1 = {
    "mm": "lmrob",
    "s": "lmrob",
    "m": "huber",
    "theil-sen": "quick-bootstrap",
    "passing-bablok": "quick-bootstrap",
}


def _options_1_to_2(options: Json, model: str) -> Json:
    """Name the standard errors and intervals that were the default, so that they stay."""
    new, method = dict(options), options.get("method") or "mm"
    if "~" not in re.sub("`[^`]*`", "", model):
        new["interval"] = "wald"
    if options.get("errors") not in (None, "default") or method not in _DEFAULT_ERRORS_1:
        return new
    losses = [options.get("loss"), *(options.get("losses") or {}).values()]
    is_smooth = not any(str(loss).strip().startswith("absolute") for loss in losses)
    if method in ("mm", "s", "m") and (options.get("absolute_sigma") or not is_smooth):
        return new
    return new | {"errors": _DEFAULT_ERRORS_1[method]}


def _analysis_1_to_2(analysis: Json) -> Json:
    """Unknown keys meant nothing in version 1, whereas in version 2 they mean a newer program."""
    new = {key: value for key, value in analysis.items() if key in _ANALYSIS_KEYS_1}
    new["data"] = {key: value for key, value in new.get("data", {}).items() if key in _DATA_KEYS_1}
    new["options"] = _options_1_to_2(new.get("options", {}), new.get("model", ""))
    new["pins"] = [
        pin | {"analysis": _analysis_1_to_2(pin["analysis"])} for pin in new.get("pins", [])
    ]
    return new


def _view_1_to_2(view: Json) -> Json:
    """Version 1 named panels by their titles, also in settings such as "Influence/along"."""
    settings = {}
    for name, value in view.get("settings", {}).items():
        owner, slash, rest = name.partition("/")
        settings[_PANEL_KEYS_1.get(owner, owner) + slash + rest if slash else name] = value
    title = view.get("panel")
    return view | {"panel": title and _PANEL_KEYS_1.get(title, title), "settings": settings}


def _1_to_2(saved: Json) -> Json:
    analysis, view = _analysis_1_to_2(saved["analysis"]), _view_1_to_2(saved["view"])
    return saved | {"analysis": analysis, "view": view}


#: For each old version, the function that gives the next one.
MIGRATIONS: dict[int, Callable[[Json], Json]] = {1: _1_to_2}
#: The version that is written.
VERSION = max(MIGRATIONS) + 1


def migrate(saved: Json) -> Json:
    """Bring a saved analysis up to `VERSION`.

    Parameters
    ----------
    saved : dict
        The parsed JSON, with its "version", "analysis" and "view". It is left unchanged.

    Returns
    -------
    dict
        The same analysis in the current layout.
    """
    for version in range(saved["version"], VERSION):
        saved = MIGRATIONS[version](saved) | {"version": version + 1}
    return saved
