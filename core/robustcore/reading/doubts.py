"""What a file leaves open, with the reading options that would settle it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from robustcore.reading.options import ReadOptions

__all__ = ["Answer", "Doubt"]


@dataclass(frozen=True)
class Answer:
    """One way to settle a `Doubt`.

    Attributes
    ----------
    title : str
        A few words, fit for a button.
    options : mapping
        The reading options to change, as in ``table.options.replace(**answer.options)``.
    """

    title: str
    options: Mapping[str, Any]


@dataclass(frozen=True)
class Doubt:
    """Something that the reader could not be sure of, and the answers that it would take.

    Attributes
    ----------
    text, remedy : str
        What is in doubt, and how to answer from the command line.
    answers : tuple of Answer
    columns : tuple of str
        The columns that it touches.
    blocks : bool
        Whether models of those columns are refused until it is answered. If so, `message` is
        among the table's `questions`; if not, among its `warnings`.
    """

    text: str
    remedy: str = ""
    answers: tuple[Answer, ...] = ()
    columns: tuple[str, ...] = ()
    blocks: bool = False

    @property
    def message(self) -> str:
        """The text, and then the remedy."""
        return f"{self.text} {self.remedy}".strip()

    def on_top_of(self, chosen: ReadOptions) -> Self:
        """A copy whose answers keep the codes and column types that were already chosen."""

        def joined(name: str, value: Any) -> Any:
            old = getattr(chosen, name)
            if isinstance(old, Mapping):
                return {**old, **value}
            return tuple(dict.fromkeys([*old, *value])) if isinstance(old, tuple) else value

        answers = (
            Answer(each.title, {name: joined(name, value) for name, value in each.options.items()})
            for each in self.answers
        )
        return replace(self, answers=tuple(answers))
