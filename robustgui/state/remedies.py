"""Applying a remedy or a suggested model, as one step of the history."""

from __future__ import annotations

from typing import TYPE_CHECKING

from robustgui.state.analysis import Analysis
from robustgui.state.document import Document

if TYPE_CHECKING:
    from robustcore.diagnostics import Remedy

__all__ = ["apply_remedy"]


def apply_remedy(document: Document, remedy: Remedy, found_for: Analysis) -> None:
    """Nothing happens if the document has moved on from the analysis that it was tried on."""
    if document.analysis is found_for:
        label = remedy.label[0].lower() + remedy.label[1:]
        view = {"log_x": True} if remedy.log_x else {}
        options = dict(remedy.options)
        if "exclude" in options:  # A group's remedy knows of no other group's exclusions.
            options["exclude"] = sorted({*found_for.excluded, *options["exclude"]})
        mended = found_for.with_model(remedy.model).with_options(**options)
        document.change(label, mended, None, **view)
