"""Every public name has a numpydoc docstring, and every example in a docstring runs.

The examples run in a folder that holds the example tables, with their module's own names.
"""

import doctest
import inspect
import re
import shutil
from dataclasses import fields, is_dataclass
from importlib import import_module
from importlib.resources import files
from pathlib import Path

import pytest

import robustcore
import robustgui

PACKAGES = [
    "robustcore",
    "robustcore.diagnostics",
    "robustcore.models",
    "robustcore.reading",
    "robustcore.theory",
    "robustgui.export",
]


def public():
    packages = {name: import_module(name) for name in PACKAGES}
    found = {
        getattr(package, name): f"{path}.{name}"
        for path, package in reversed(packages.items())
        for name in package.__all__
        if inspect.isfunction(getattr(package, name)) or inspect.isclass(getattr(package, name))
    }
    return {name: value for value, name in found.items()}


def sections(value):
    """The summary under "", and each numpydoc section's text under its heading."""
    text = inspect.cleandoc(value.__doc__ or "")
    summary, *parts = re.split(r"(?m)^(\w[\w ]*)\n-{4,}\n", text)
    return {"": summary} | dict(zip(parts[::2], parts[1::2], strict=True))


def entries(text):
    heads = re.findall(r"(?m)^([\w*]+(?:, [\w*]+)*)(?: :|$)", text)
    return {name.lstrip("*") for head in heads for name in head.split(", ")}


def shortcomings(value):
    parts = sections(value)
    # A dataclass without a docstring is given its signature as one.
    if not parts[""].strip() or parts[""].startswith(f"{value.__name__}("):
        return ["a summary"]
    listed = entries(parts.get("Parameters", "") + parts.get("Attributes", ""))
    if inspect.isclass(value):
        if is_dataclass(value):
            wanted = [each.name for each in fields(value) if not each.name.startswith("_")]
        else:
            made_here = "__init__" in vars(value) or hasattr(value, "_fields")
            wanted = list(inspect.signature(value).parameters) if made_here else []
        return [f"an entry for {name}" for name in wanted if name not in listed]
    signature = inspect.signature(value)
    lacking = [f"an entry for {name}" for name in signature.parameters if name not in listed]
    takes_any = any(each.kind == each.VAR_KEYWORD for each in signature.parameters.values())
    if not takes_any:
        lacking += [f"a parameter {name}" for name in listed - set(signature.parameters)]
    if signature.return_annotation not in (None, "None") and not {"Returns", "Yields"} & set(parts):
        lacking.append("Returns")
    return lacking + ["Examples"] * (">>>" not in parts.get("Examples", ""))


def test_every_public_name_is_documented():
    lacking = {name: found for name, value in public().items() if (found := shortcomings(value))}
    assert lacking == {}


def test_the_check_notices_what_is_missing():
    def shift(values, by=1) -> list:
        """Add a constant.

        Parameters
        ----------
        values, amount : float
        """

    assert shortcomings(shift) == ["an entry for by", "a parameter amount", "Returns", "Examples"]


ROOTS = [Path(package.__file__).parent for package in (robustcore, robustgui)]
WITH_EXAMPLES = sorted(
    ".".join(path.relative_to(root.parent).with_suffix("").parts).removesuffix(".__init__")
    for root in ROOTS
    for path in root.rglob("*.py")
    if ">>> " in path.read_text("utf-8")
)


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    return shutil.copytree(files("robustgui_resources") / "examples", folder, dirs_exist_ok=True)


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_run(module, examples, monkeypatch):
    monkeypatch.chdir(examples)
    outcome = doctest.testmod(import_module(module), verbose=False)
    assert outcome.attempted and not outcome.failed
