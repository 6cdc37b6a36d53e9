"""The declaration of an option of a fit: its checks, its role, its default and when it applies."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from robustcore import option_values as values
from robustcore.declarations import Option
from robustcore.exceptions import InputError, choose
from robustcore.option_values import OptionValue

__all__ = ["OptionSpec", "Role", "Situation"]


class Role(Enum):
    """Which stage of a fit reads an option."""

    #: It shapes the Problem, so a refit cannot change it.
    MODEL = auto()
    #: Only the methods that name it in their `options` read it.
    METHOD = auto()
    #: Every method reads it.
    GENERAL = auto()
    #: Standard errors, intervals and tests read it, whatever the method.
    INFERENCE = auto()


@dataclass(frozen=True)
class Situation:
    """The facts about a model and its settings that decide whether an option would matter."""

    n_responses: int
    n_predictors: int
    #: Whether the model is written with named parameters, and not as a formula.
    has_parameters: bool
    is_implicit: bool
    errors_in_variables: bool
    has_tunable_loss: bool
    #: Whether the standard errors may come from a bootstrap.
    bootstraps: bool
    #: Whether the method, or its usual start, draws random numbers.
    searches_at_random: bool
    #: The value of an option, by its name; None if it is not set.
    given: Callable[[str], OptionValue]


@dataclass(frozen=True)
class OptionSpec(Option):
    """One option of a fit."""

    #: Checks and normalises a value; for a mapping, each of its values.
    check: Callable[[object], OptionValue] = values.refuse
    #: A function, because users may add methods and losses at any time.
    choices: Callable[[], tuple[str, ...]] = tuple
    role: Role = Role.METHOD
    #: What holds when it is not set. None where that depends on the method or the data.
    default: str | float | None = None
    #: Whether, if it is read, it would change anything. The window hides it otherwise.
    applies: Callable[[Situation], object] = lambda situation: True
    #: Whether a starting method takes it over from the fit that it starts.
    passed_to_start: bool = False
    #: The values of `errors` that read it, even if the method does not.
    read_by_errors: tuple[str, ...] = ()
    #: Whether a methods paragraph gives it a sentence, and so leaves it out of its list.
    has_own_sentence: bool = False

    @property
    def of_model(self) -> bool:
        """Whether the option shapes the Problem, rather than how it is solved."""
        return self.role is Role.MODEL

    def choice_names(self) -> tuple[str, ...]:
        return self.choices()

    def normalise(self, value: object) -> OptionValue:
        if value is None:
            return None
        try:
            if isinstance(value, str) and value in self.choices():
                return value
            if self.kind == "mapping" and isinstance(value, Mapping):
                return {str(key): self.check(item) for key, item in value.items()} or None
            if self.kind == "mapping":
                raise ValueError("names with values, such as {'x': …} or x=…")
            return self.check(value)
        except (TypeError, ValueError, OverflowError) as error:
            if self.choices() and isinstance(value, str):
                choose(self.name, value, dict.fromkeys(self.choices()))
            wanted = error if type(error) is values.Wanted or self.kind == "mapping" else "a value"
            shown = repr(value)[:60]
            raise InputError(f"The option {self.name} needs {wanted}, not {shown}.") from None

    def parse(self, texts: Sequence[str]) -> OptionValue:
        if self.kind == "mapping":
            return self.normalise(values.named_values(self.name, texts))
        if self.kind in ("rows", "numbers"):
            return self.normalise(",".join(texts))
        return self.normalise(list(texts) if self.kind == "texts" else texts[-1] if texts else True)
