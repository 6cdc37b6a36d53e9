"""Applying a remedy or a suggested model, as one step of the history."""

from __future__ import annotations

from typing import TYPE_CHECKING

from robustgui.state.analysis import Analysis
from robustgui.state.document import Document

if TYPE_CHECKING:
    from robustcore.diagnostics import Remedy

__all__ = ["apply_remedy", "with_remedy"]


def with_remedy(analysis: Analysis, remedy: Remedy) -> Analysis:
    """The analysis with the remedy's model and options."""
    return analysis.with_model(remedy.model).with_options(**remedy.options)


def apply_remedy(document: Document, remedy: Remedy, found_for: Analysis) -> None:
    """Nothing happens if the document has moved on from the analysis that it was tried on."""
    if document.analysis is found_for:
        label = remedy.label[0].lower() + remedy.label[1:]
        view = {"log_x": True} if remedy.log_x else {}
        document.change(label, with_remedy(found_for, remedy), None, **view)
