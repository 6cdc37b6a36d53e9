"""Features are registered by scanning their package."""

import ast
import re
import sys
from pathlib import Path

import pytest

import robustgui
from robustcore import InputError
from robustgui.cli.outputs import Output
from robustgui.discovery import class_registry, value_registry
from robustgui.panels import Panel

PANEL = """
from robustgui.panels import Panel
class Mine(Panel):
    order, group, title = {order}, "Data", "{title}"
"""
OUTPUT = 'from robustgui.cli.outputs import Output\nMINE = [Output("mine", "", print)]'


@pytest.fixture
def package(tmp_path, monkeypatch):
    def write(**modules):
        (tmp_path / "features").mkdir()
        for name, text in {"__init__": "", **modules}.items():
            (tmp_path / "features" / f"{name}.py").write_text(text)
        monkeypatch.syspath_prepend(tmp_path)
        return "features"

    yield write
    for name in [name for name in sys.modules if name.partition(".")[0] == "features"]:
        del sys.modules[name]


def test_a_new_file_is_a_new_feature(package):
    name = package(
        a=PANEL.format(order=2, title="Shown last"),
        b=PANEL.format(order=1, title="First"),
        _helper=PANEL.format(order=0, title="Skipped"),
        c=OUTPUT,
        d="from features.c import MINE\nfrom features.a import Mine",
    )
    assert list(class_registry("panel", name, Panel, "key")) == ["first", "shown_last"]
    assert list(value_registry("output", name, Output)) == ["mine"]


def test_two_features_with_one_name_are_refused(package):
    panel = PANEL.format(order=1, title="Twin")
    name = package(a=panel, b=panel, c=OUTPUT, d=OUTPUT)
    with pytest.raises(InputError, match="panel 'twin' already exists"):
        list(class_registry("panel", name, Panel, "key"))
    with pytest.raises(InputError, match="output 'mine' already exists"):
        list(value_registry("output", name, Output))


def test_no_import_is_hidden_in_a_string():
    """import-linter would not see it."""
    found = [
        (path.name, node.value)
        for path in Path(robustgui.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Constant) and re.fullmatch(r"robustgui(\.\w+)+", str(node.value))
    ]
    assert found == []
