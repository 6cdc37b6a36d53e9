import tomllib
from contextlib import suppress
from pathlib import Path

import robustcore
import robustgui
from robustgui.cli import main


def test_every_package_is_listed_for_the_wheel():
    settings = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
    roots = [Path(package.__file__).parent for package in (robustcore, robustgui)]
    found = {
        ".".join(path.parent.relative_to(root.parent).parts)
        for root in roots
        for path in root.rglob("*.py")
    }
    assert found <= set(settings["tool"]["setuptools"]["packages"])


def test_the_version_is_written_once(capsys):
    settings = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
    assert settings["tool"]["setuptools"]["dynamic"]["version"] == {
        "attr": "robustcore.__version__"
    }
    with suppress(SystemExit):
        main(["--version"])
    assert capsys.readouterr().out.split() == ["robustgui", robustcore.__version__]
    assert robustgui.__version__ == robustcore.__version__
