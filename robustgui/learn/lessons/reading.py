"""Lesson files: TOML, checked entry by entry. The format is in docs/teaching.md."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from robustcore import InputError, Options
from robustcore.exceptions import choose
from robustgui.learn.lessons.entries import Entries, Span, at, span
from robustgui.learn.lessons.figures import check_names
from robustgui.learn.lessons.goals import Goal, read_goal
from robustgui.resources import resource
from robustgui.state.tool import Tool

__all__ = ["Lesson", "Setup", "Step", "bundled_lessons", "lessons_in", "read_lesson"]

_LARGEST_FILE = 1_000_000
_TOOLS = {tool.value: tool for tool in Tool}


@dataclass(frozen=True)
class Setup:
    """What a step changes before it asks. None leaves things as the step before left them."""

    data: str | None
    model: str | None
    options: Mapping[str, Any]
    exclude: tuple[int, ...] | None
    select: tuple[int, ...] | None
    panel: str | None
    tool: Tool | None
    #: Column -> the range that the main plot shows of it.
    show: Mapping[str, Span] | None


@dataclass(frozen=True)
class Step:
    """One step of a lesson, as written in its file."""

    text: str
    ask: str
    notice: str
    setup: Setup
    goal: Goal


@dataclass(frozen=True)
class Lesson:
    """A lesson, as written in its file."""

    path: Path
    title: str
    summary: str
    steps: tuple[Step, ...]

    @property
    def key(self) -> str:
        return self.path.stem


def _setup(table: Mapping[str, Any]) -> Setup:
    entries = Entries(table, Setup.__annotations__)
    options, show = entries.get("options", dict, {}), entries.get("show", dict, None)
    Options.from_dict(options)
    if (tool := entries.get("tool", str, None)) is not None:
        tool = choose("tool", tool, _TOOLS)
    return Setup(
        data=entries.get("data", str, None),
        model=entries.get("model", str, None),
        options=options,
        exclude=entries.rows("exclude"),
        select=entries.rows("select"),
        panel=entries.get("panel", str, None),
        tool=tool,
        show=show and {column: span(column, ends) for column, ends in show.items()},
    )


def _step(table: Any) -> Step:
    if not isinstance(table, dict):
        raise InputError("Begin each step with a line that reads [[step]].")
    entries = Entries(table, ("text", "ask", "notice", "setup", "action"))
    texts = entries.prose("text", ""), entries.prose("ask"), entries.prose("notice")
    for text in texts:
        check_names(text)
    setup, action = entries.get("setup", dict, {}), entries.get("action", dict)
    with at("setup"):
        prepared = _setup(setup)
    with at("action"):
        return Step(*texts, prepared, read_goal(action))


def _table(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_FILE + 1)
        if len(content) > _LARGEST_FILE:
            raise InputError("This is too large for a lesson. Keep its data in a file beside it.")
        return tomllib.loads(content.decode("utf-8-sig"))
    except OSError as error:
        raise InputError(f"The file cannot be read: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise InputError("This is not UTF-8 text. Save it again with that encoding.") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"This is not valid TOML: {error}.") from None


def read_lesson(path: Path) -> Lesson:
    """Read a lesson, without touching its data. A fault is an InputError that says where."""
    with at(path.name):
        entries = Entries(_table(path), ("title", "summary", "step"))
        title, summary, steps = entries.prose("title"), entries.prose("summary", ""), []
        for number, table in enumerate(entries.get("step", list), 1):
            with at(f"step {number}"):
                steps.append(_step(table))
        if steps[0].setup.data is None:
            raise InputError('The first step needs data, as in setup.data = "stars".')
        return Lesson(path, title, summary, tuple(steps))


def lessons_in(folder: Path) -> list[Lesson | InputError]:
    """A folder's lessons in the order of their file names; a faulty one as its error."""
    found: list[Lesson | InputError] = []
    for path in sorted(folder.glob("*.toml")):
        try:
            found.append(read_lesson(path))
        except InputError as error:
            found.append(error)
    return found


def bundled_lessons() -> list[Lesson]:
    """The lessons that are installed with the program."""
    return [read_lesson(path) for path in sorted(resource("lessons").glob("*.toml"))]
