"""The manual's examples run, and its links lead somewhere."""

import doctest
import re
import runpy
import shlex
import shutil
from importlib.resources import files
from pathlib import Path

import pytest

from robustcore import ERROR_RULES, LOSSES, METHODS, OPTIONS, models
from robustgui.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
TEXT = "\n".join(page.read_text("utf-8") for page in PAGES)
BLOCK = re.compile(r"^```(sh|python|pycon)\n(.*?)^```", re.DOTALL | re.MULTILINE)
WITH_EXAMPLES = [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))]


@pytest.fixture
def forgetting():
    """The examples register a loss and a method, which other tests must not meet."""
    before = [(table, set(table)) for table in (LOSSES, METHODS)]
    yield
    for table, names in before:
        for name in set(table) - names:
            (table.pop if isinstance(table, dict) else table.unregister)(name)


@pytest.mark.usefixtures("forgetting")
@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(files("robustgui_resources") / "examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ROBUSTGUI_HOME", str(tmp_path))
    names = {}
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(code, names)
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(code, names, page.name, None, 0)
            assert not doctest.DocTestRunner().run(test, clear_globs=False).failed
            names = test.globs
        else:
            for words in map(shlex.split, code.splitlines()):
                assert words[0] == "robustgui" and main(words[1:]) == 0, words


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("table", [METHODS, LOSSES, OPTIONS, ERROR_RULES, models.GALLERY])
def test_every_choice_is_in_the_manual(table):
    assert [name for name in table if not re.search(rf"`{name}\b", TEXT)] == []


def test_no_python_example_escapes_being_run():
    assert not re.search(r"(?m)^```py(thon3)?$", TEXT)


def test_the_reference_is_up_to_date():
    script = runpy.run_path(str(ROOT / "scripts" / "reference"))
    assert script["PAGE"].read_text("utf-8") == script["page"](), "Run scripts/reference."


def test_the_readme_lists_every_page():
    index = (ROOT / "README.md").read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"{page.name})" not in index] == []
