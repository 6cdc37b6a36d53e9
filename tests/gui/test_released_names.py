"""Every import that the manual has shown, and every name it has called public, keeps working."""

import doctest
from importlib import import_module

import pytest

RELEASED = {
    "export": "analyse export methods_paragraph python_script result_of row_table",
    "actions": "Action has_data",
    "cli": "main",
    "cli.commands": "Command",
    "cli.outputs": "Output Writer",
    "pages": "Page",
    "panels": "Panel",
    "plots.layer": "Layer",
    "plots.points": "Points",
    "plots.rows": "RowPlot",
    "sections": "ControlSection ResultSection",
    "sections.editors": "Editor",
    "sections.previews": "Preview",
}


@pytest.mark.parametrize(("module", "names"), RELEASED.items(), ids=RELEASED)
def test_released_names_can_be_imported(module, names):
    assert set(names.split()) <= set(import_module(f"robustgui.{module}").__all__)


@pytest.mark.parametrize("module", ["writing", "script", "rows", "methods"])
def test_the_examples_in_docstrings_run(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testmod(import_module(f"robustgui.export.{module}"))
    assert attempted and not failed
