"""Every option of a fit, declared once: flags, controls and help all derive from here."""

import inspect
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from importlib import import_module
from typing import Any

from robustcore import option_values as values
from robustcore.exceptions import InputError, choose, suggest

__all__ = ["DEFAULT_METHOD", "MODEL_OPTIONS", "OPTIONS", "OptionSpec", "Options"]

DEFAULT_METHOD = "mm"
DEFAULT_SEED = 1964
DEFAULT_LEVEL = 0.95
DEFAULT_FALSE_DISCOVERY = 0.01


@dataclass(frozen=True)
class OptionSpec:
    """How one option is named, explained, checked and typed on a command line."""

    name: str
    title: str
    help: str
    kind: str
    #: Checks and normalises a value; for a mapping, each of its values.
    check: Callable[[Any], Any]
    choices: Callable[[], tuple[str, ...]] = tuple
    #: Whether the option shapes the Problem, rather than how it is solved.
    of_model: bool = False

    def normalise(self, value: Any) -> Any:
        """The value in its one canonical form; None when it says nothing."""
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

    def parse(self, texts: Sequence[str]) -> Any:
        """The value of a flag that was given these texts, one for each time it appeared."""
        if self.kind == "mapping":
            return self.normalise(values.named_values(self.name, texts))
        if self.kind in ("rows", "numbers"):
            return self.normalise(",".join(texts))
        return self.normalise(list(texts) if self.kind == "texts" else texts[-1] if texts else True)


def _names(module: str, table: str) -> Callable[[], tuple[str, ...]]:
    # Looked up on use: the modules that hold these tables import this one.
    return lambda: tuple(getattr(import_module(f"robustcore.{module}"), table))


def _starts() -> tuple[str, ...]:
    methods = import_module("robustcore.estimators").METHODS
    return (*(name for name, method in methods.items() if method.can_start), "zero")


def _option(
    title: str, kind: str, help: str, check: Any = values.refuse, choices: Any = (), **more: Any
) -> Any:
    listed = choices if callable(choices) else lambda: choices
    spec = {"title": title, "help": help, "kind": kind, "check": check, "choices": listed}
    return field(default=None, metadata=spec | more)


def _model_option(title: str, kind: str, help: str, check: Any) -> Any:
    return _option(title, kind, help, check, of_model=True)


@dataclass(frozen=True)
class Options:
    """The settings of a fit. None means "not set": the method's default applies."""

    # fmt: off
    method: str | None = _option(
        "Method", "choice", "How the fit is found. MM, the default, resists up to half the rows "
        "being bad and loses little when none is.", choices=_names("estimators", "METHODS"))
    loss: str | None = _option(
        "Loss", "choice", "How a row's weight falls as its residual grows (default: bisquare; "
        "for SMDM, lqq).", choices=_names("losses", "LOSSES"))
    tuning: tuple[float, ...] | None = _option(
        "Tuning constants", "numbers", "The loss's constants, in units of the scale. Smaller "
        "ones discount rows sooner.", values.numbers)
    efficiency: float | None = _option(
        "Efficiency", "number", "Precision beside least squares when errors are Gaussian; the "
        "tuning constants are solved from it (default: 0.95).", values.fraction)
    breakdown: float | None = _option(
        "Breakdown point", "number", "The share of bad rows that the S-estimate withstands, up "
        "to 0.5 (the default).", values.between(0.01, 0.5))
    scale: str | float | None = _option(
        "Scale", "choice", "The yardstick for residuals: a rule for estimating it (default: "
        "mad), or a fixed number.", values.positive, _names("scales", "SCALES"))
    start: str | tuple[float, ...] | dict[str, float] | None = _option(
        "Start", "choice", "Where iteration begins: a method, or the coefficients themselves. A "
        "redescending loss finds the solution nearest its start.", values.coefficients, _starts)
    solver: str | None = _option(
        "Solver", "choice", "How each step is taken. Reweighting, the default, never diverges; "
        "the others may be quicker.", choices=_names("estimators.algorithms.solvers", "SOLVERS"))
    max_iterations: int | None = _option(
        "Step limit", "integer", "The most steps before the fit is reported as not converged "
        "(default: 1000).", values.whole(1, 100_000))
    losses: dict[str, str] | None = _option(
        "Loss by response", "mapping", "A loss of its own for a response, with its constants if "
        "wanted: az=huber or el='hampel 3 6 9'.", values.text)
    metric: str | None = _option(
        "Loss applies to", "choice", "With errors in variables: each row's whole distance "
        "(default), or each coordinate, which is inconsistent unless the slope is ±1.",
        choices=("distance", "coordinates"))

    coverage: float | None = _option(
        "Coverage", "number", "The share of rows, or their number, that a trimmed fit covers "
        "(default: just over half).", values.positive)
    deviation: str | None = _option(
        "Deviation", "choice", "How a point's distance from the line is measured (default: "
        "vertical).", choices=("vertical", "horizontal", "orthogonal", "diagonal", "geometric",
                               "harmonic", "arithmetic"))
    error_in: tuple[str, ...] | None = _option(
        "Variables with error", "texts", "The variables along which an orthogonal or geometric "
        "deviation is measured (default: all).", values.texts)
    refine: str | None = _option(
        "Refinement", "choice", "Search for the true minimum (default), keep the best elemental "
        "fit, or try Georgiev's bisectors of the best.", choices=("full", "none", "bisectors"))
    reweight: bool | None = _option(
        "Reweight", "flag", "Finish with least squares on the rows within 2.5 scales.",
        values.flag)
    pairs: str | None = _option(
        "Pairs", "choice", "Take slopes through all pairs of points (default), or the reduced "
        "set that joins the lower half to the upper.", choices=("all", "reduced"))
    subsets: int | None = _option(
        "Random subsets", "integer", "How many elemental subsets a high-breakdown search tries "
        "(default: 500, more for many parameters).", values.whole(1, 1_000_000))
    trim: float | None = _option(
        "Trim", "number", "The share cut from each end by the trimmed mean or the trimmed "
        "jackknife.", values.between(0, 0.49))
    seed: int | None = _option(
        "Seed", "integer", "Seeds every random search and resampling, so that a fit can be "
        "repeated exactly.", values.whole(0, 2**63))

    errors: str | None = _option(
        "Standard errors", "choice", "How standard errors are found: the method's own formula "
        "(default), another formula, or resampling.", choices=_names("inference", "ERROR_RULES"))
    resamples: int | None = _option(
        "Resamples", "integer", "How many bootstrap samples to refit.", values.whole(10, 100_000))
    level: float | None = _option(
        "Confidence level", "number", "The level of intervals and bands (default: 0.95).",
        values.fraction)
    absolute_sigma: bool | None = _option(
        "Take σ as given", "flag", "Find standard errors from the σs as given, instead of "
        "rescaling them by the scatter, and never take the scale below them.", values.flag)

    sigma: dict[str, float | str] | None = _model_option(
        "σ", "mapping", "Each variable's standard error, as a number or a column: y=0.2 or "
        "x=sx. A σ on a predictor means errors in variables.", values.number_or_text)
    variance_ratio: float | None = _model_option(
        "Variance ratio", "number", "Errors in variables when only σ²(response) / σ²(predictor) "
        "is known.", values.positive)
    correlation: dict[str, float | str] | None = _model_option(
        "Error correlation", "mapping", "The correlation between two variables' errors within a "
        "row, as a number or a column: x:y=0.3.", values.number_or_text)
    weights: dict[str, float | str] | str | None = _model_option(
        "Prior weights", "text", "A column or expression of prior weights, 1/σ²; or one for each "
        "response: az=cos(el)**2.", values.text_or_named)
    init: dict[str, float] | None = _model_option(
        "First guesses", "mapping", "First guesses for a curve's parameters: k=0.5. The rest are "
        "found automatically.", values.number)
    fixed: dict[str, float] | None = _model_option(
        "Fixed parameters", "mapping", "Parameters held at a value: c=0.", values.number)
    bounds: dict[str, tuple[float | None, float | None]] | None = _model_option(
        "Bounds", "mapping", "Limits on a parameter; either side may be open: k=0:10 or k=0:.",
        values.interval)
    constraints: tuple[str, ...] | None = _model_option(
        "Constraints", "texts", "Exact equations among the parameters: 'a + b = 1'.", values.texts)
    wrap: dict[str, float] | None = _model_option(
        "Wrap angles", "mapping", "The period of a response that is an angle: az=360, az=degrees "
        "or az=radians.", values.period)
    exclude: tuple[int, ...] | None = _model_option(
        "Exclude rows", "rows", "Rows to leave out, numbered from 1: 1,3,10-12.", values.rows)

    interval: str | None = _option(
        "Intervals", "choice", "For a curve's parameters: profile intervals (default), which "
        "follow the model's curvature, or Wald's, the estimate ± t standard errors.",
        choices=("profile", "wald"))
    false_discovery: float | None = _option(
        "False discovery rate", "number", "The share of rows named as outliers that may be good "
        "ones, on average (default: 0.01).", values.between(1e-6, 0.5))
    # fmt: on

    def __post_init__(self) -> None:
        for name, spec in OPTIONS.items():
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, spec.normalise(value))

    @classmethod
    def from_dict(cls, settings: Mapping[str, Any]) -> "Options":
        for name in settings:
            if name not in OPTIONS:
                raise InputError(f"There is no option '{name}'. {suggest(name, OPTIONS)}")
        return cls(**settings)

    def to_dict(self) -> dict[str, Any]:
        """The options that are set, as JSON types."""
        settings = ((name, getattr(self, name)) for name in OPTIONS)
        return {name: values.plain(value) for name, value in settings if value is not None}

    def replace(self, **changes: Any) -> "Options":
        """A copy with changes. Setting one of tuning and efficiency clears the other."""
        for one, other in (("tuning", "efficiency"), ("efficiency", "tuning")):
            if changes.get(one) is not None:
                changes.setdefault(other, None)
        changed = Options.from_dict(changes)
        # Values that are already canonical skip their checks: exclusions can be very long.
        copy = object.__new__(Options)
        copy.__dict__.update(self.__dict__ | {name: getattr(changed, name) for name in changes})
        return copy

    @property
    def method_name(self) -> str:
        return self.method or DEFAULT_METHOD

    @property
    def loss_name(self) -> str:
        return self.loss or import_module("robustcore.estimators").METHODS[self.method_name].loss

    @property
    def seed_value(self) -> int:
        return DEFAULT_SEED if self.seed is None else self.seed

    @property
    def level_value(self) -> float:
        return self.level or DEFAULT_LEVEL

    @property
    def false_discovery_value(self) -> float:
        return self.false_discovery or DEFAULT_FALSE_DISCOVERY


OPTIONS = {entry.name: OptionSpec(entry.name, **entry.metadata) for entry in fields(Options)}
MODEL_OPTIONS = tuple(name for name, spec in OPTIONS.items() if spec.of_model)


def with_options(docstring: str | None, heading: str) -> str:
    """A docstring with a numpydoc section that lists every option, before any examples."""
    lines = [heading, "-" * len(heading)]
    for entry in fields(Options):
        kind = str(getattr(entry.type, "__name__", entry.type)).removesuffix(" | None")
        lines.append(f"{entry.name} : {kind}, optional")
        lines += [f"    {line}" for line in textwrap.wrap(OPTIONS[entry.name].help, 88)]
    before, examples, after = inspect.cleandoc(docstring or "").partition("\n\nExamples\n")
    return "\n".join([before, "", *lines]) + examples + after


Options.__doc__ = with_options(Options.__doc__, "Parameters")
