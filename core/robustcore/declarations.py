"""What the options of fitting and of reading have in common.

A set of options is a frozen dataclass whose fields are made by `declare`. Each field carries an
`Option`, from which its checks, help, flag and control all derive. `scripts/reference` writes the
same declarations out as `keywords`, for editors.
"""

import inspect
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, ClassVar, Self

from robustcore.exceptions import InputError, suggest
from robustcore.option_values import OptionValue, plain
from robustcore.registry import Registry

__all__ = ["Option", "OptionSet", "collect", "declare", "with_options"]


@dataclass(frozen=True)
class Option(ABC):
    """How one option is named, explained, checked and typed on a command line."""

    name: str
    title: str
    help: str
    #: The shape of its value, such as "number" or "mapping", which decides its control.
    kind: str

    @property
    def flag(self) -> str:
        """Its name on the command line."""
        return "--" + self.name.replace("_", "-")

    @abstractmethod
    def choice_names(self) -> tuple[str, ...]:
        """The names that its value is chosen from, if any."""

    @abstractmethod
    def normalise(self, value: object) -> OptionValue:
        """The value in its one canonical form, which is left as it is; None if it says nothing."""

    @abstractmethod
    def parse(self, texts: Sequence[str]) -> OptionValue:
        """The value of a flag that was given these texts, one for each time it appeared."""

    def documented_type(self, annotation: object) -> str:
        """Its type in a docstring."""
        return str(annotation).removesuffix(" | None").replace("collections.abc.", "")


@dataclass(frozen=True)
class OptionSet:
    """Values for declared options, each checked and in its canonical form. None is "not set"."""

    #: Set by `collect`.
    declared: ClassVar[Registry[Any]]

    def __post_init__(self) -> None:
        for name, value in self._given().items():
            # A frozen dataclass has no other way to convert its fields.
            object.__setattr__(self, name, self.declared[name].normalise(value))

    @classmethod
    def from_dict(cls, settings: Mapping[str, object]) -> Self:
        """The options with these values. An unknown name raises InputError."""
        return cls()._changed(settings)

    def to_dict(self) -> dict[str, Any]:
        """The options that are set, as JSON types."""
        return {name: plain(value) for name, value in self._given().items()}

    def _given(self) -> dict[str, OptionValue]:
        return {name: value for name in self.declared if (value := getattr(self, name)) is not None}

    def _changed(self, changes: Mapping[str, object]) -> Self:
        for name in changes:
            if name not in self.declared:
                advice = suggest(name, self.declared)
                raise InputError(f"There is no {self.declared.kind} '{name}'. {advice}")
        return replace(self, **changes)


def declare(
    option: Callable[..., Option], *details: object, accepts: str = "", **more: object
) -> Any:
    """A field of an `OptionSet`, which stands where a value of the field's own type would.

    Parameters
    ----------
    option : subclass of Option
    *details, **more
        Its arguments, after the name.
    accepts : str, optional
        The type that editors should allow, where it does not follow from the field's own.
    """
    make = lambda name: option(name, *details, **more)  # noqa: E731
    return field(default=None, metadata={"make": make, "accepts": accepts})


def collect(options: type[OptionSet], kind: str) -> Registry[Any]:
    """Gather the declarations of a set of options, and list them in its docstring."""
    made = {each.name: each.metadata["make"](each.name) for each in fields(options)}
    options.declared = Registry(kind, made)
    options.__doc__ = with_options(options.__doc__, "Parameters", options)
    return options.declared


def with_options(docstring: str | None, heading: str, options: type[OptionSet]) -> str:
    """A docstring with a numpydoc section that lists every option, before any examples."""
    lines = [heading, "-" * len(heading)]
    for each in fields(options):
        option = options.declared[each.name]
        lines.append(f"{each.name} : {option.documented_type(each.type)}, optional")
        lines += [f"    {line}" for line in textwrap.wrap(option.help, 88)]
    before, examples, after = inspect.cleandoc(docstring or "").partition("\n\nExamples\n")
    return "\n".join([before, "", *lines]) + examples + after
