import tomllib
from pathlib import Path

import robustcore
import robustgui


def test_every_package_is_listed_for_the_wheel():
    settings = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
    roots = [Path(package.__file__).parent for package in (robustcore, robustgui)]
    found = {
        ".".join(path.parent.relative_to(root.parent).parts)
        for root in roots
        for path in root.rglob("*.py")
    }
    assert found <= set(settings["tool"]["setuptools"]["packages"])
