"""Every option of a fit, declared once: checks, flags, controls and help all derive from here.

To add one, add a field at the end of `Options` and run `scripts/reference`. `OptionSpec` explains
what a declaration may say.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any, Self, Unpack

from robustcore import option_values as values
from robustcore import unknown_values
from robustcore.choices import ERROR_RULES, METHODS, SOLVERS
from robustcore.declarations import OptionSet, collect, declare
from robustcore.keywords import OptionKeywords
from robustcore.losses import LOSSES
from robustcore.option_spec import OptionSpec, Role, Situation
from robustcore.option_values import OptionValue
from robustcore.registry import Registry
from robustcore.scales import SCALES
from robustcore.scatter_laws import CONSTANT, SCATTER_LAWS
from robustcore.tuning import DEFAULT_EFFICIENCY

__all__ = ["DEFAULT_METHOD", "MODEL_OPTIONS", "OPTIONS", "START_OPTIONS", "OptionSpec", "Options"]

DEFAULT_METHOD = "mm"
DEFAULT_FALSE_DISCOVERY = 0.01


def _starts() -> tuple[str, ...]:
    return (*(name for name, method in METHODS.items() if method.can_start), "zero")


def _option(
    title: str,
    kind: str,
    help: str,
    check: Callable[[object], OptionValue] = values.refuse,
    choices: Collection[str] | Callable[[], tuple[str, ...]] = (),
    applies: Callable[[Situation], object] = lambda now: True,
    **more: Any,
) -> Any:
    listed = choices if callable(choices) else lambda: tuple(choices)
    return declare(OptionSpec, title, help, kind, check, listed, applies=applies, **more)


@dataclass(frozen=True)
class Options(OptionSet):
    """The settings of a fit. None means "not set": the method's default applies."""

    # fmt: off
    method: str | None = _option(
        "Method", "choice", "How the fit is found. MM, the default, resists up to half the rows "
        "being bad and loses little when none is.", choices=METHODS,
        role=Role.GENERAL, default=DEFAULT_METHOD, has_own_sentence=True)
    loss: str | None = _option(
        "Loss", "choice", "How a row's weight falls as its residual grows (default: bisquare; "
        "for SMDM, lqq).", choices=LOSSES,
        has_own_sentence=True)
    tuning: tuple[float, ...] | None = _option(
        "Tuning constants", "numbers", "The loss's constants, in units of the scale. Smaller "
        "ones discount rows sooner.", values.numbers,
        has_own_sentence=True, applies=lambda now: now.has_tunable_loss)
    efficiency: float | None = _option(
        "Efficiency", "number", "Precision beside least squares when errors are Gaussian; the "
        "tuning constants are solved from it (default: 0.95).", values.fraction,
        default=DEFAULT_EFFICIENCY, has_own_sentence=True, applies=lambda now: now.has_tunable_loss)
    breakdown: float | None = _option(
        "Breakdown point", "number", "The share of bad rows that the S-estimate withstands, up "
        "to 0.5 (the default).", values.between(0.01, 0.5),
        default=0.5, passed_to_start=True)
    scale: str | float | None = _option(
        "Scale", "choice", "The yardstick for residuals: a rule for estimating it (default: "
        "mad), or a fixed number.", values.positive, SCALES,
        default="mad")
    start: str | tuple[float, ...] | dict[str, float] | None = _option(
        "Start", "choice", "Where iteration begins: a method, or the coefficients themselves. A "
        "redescending loss finds the solution nearest its start.", values.coefficients, _starts,
        has_own_sentence=True)
    solver: str | None = _option(
        "Solver", "choice", "How each step is taken. Reweighting, the default, never diverges; "
        "the others may be quicker.", choices=SOLVERS,
        default="reweighting")
    max_iterations: int | None = _option(
        "Step limit", "integer", "The most steps before the fit is reported as not converged "
        "(default: 1000).", values.whole(1, 100_000))
    losses: dict[str, str] | None = _option(
        "Loss by response", "mapping", "A loss of its own for a response, with its constants if "
        "wanted: az=huber or el='hampel 3 6 9'.", values.text,
        applies=lambda now: now.n_responses > 1)
    metric: str | None = _option(
        "Loss applies to", "choice", "With errors in variables: each row's whole distance "
        "(default), or each coordinate, which is inconsistent unless the slope is ±1.",
        choices=("distance", "coordinates"),
        default="distance", applies=lambda now: now.errors_in_variables)

    coverage: float | None = _option(
        "Coverage", "number", "The share of rows, or their number, that a trimmed fit covers "
        "(default: just over half).", values.positive,
        passed_to_start=True)
    deviation: str | None = _option(
        "Deviation", "choice", "How a point's distance from the line is measured (default: "
        "vertical).", choices=("vertical", "horizontal", "orthogonal", "diagonal", "geometric",
                               "harmonic", "arithmetic"),
        default="vertical", passed_to_start=True, applies=lambda now: now.n_predictors)
    error_in: tuple[str, ...] | None = _option(
        "Variables with error", "texts", "The variables along which an orthogonal or geometric "
        "deviation is measured (default: all).", values.texts,
        applies=lambda now: now.given("deviation") in ("orthogonal", "geometric"))
    refine: str | None = _option(
        "Refinement", "choice", "Search for the true minimum (default), keep the best elemental "
        "fit, or try Georgiev's bisectors of the best.", choices=("full", "none", "bisectors"),
        default="full", passed_to_start=True)
    reweight: bool | None = _option(
        "Reweight", "flag", "Finish with least squares on the rows within 2.5 scales.",
        values.flag)
    pairs: str | None = _option(
        "Pairs", "choice", "Take slopes through all pairs of points (default), or the reduced "
        "set that joins the lower half to the upper.", choices=("all", "reduced"),
        default="all", passed_to_start=True)
    subsets: int | None = _option(
        "Random subsets", "integer", "How many elemental subsets a high-breakdown search tries "
        "(default: 500, more for many parameters).", values.whole(1, 1_000_000),
        passed_to_start=True)
    trim: float | None = _option(
        "Trim", "number", "The share cut from each end by the trimmed mean or the trimmed "
        "jackknife.", values.between(0, 0.49),
        read_by_errors=("trimmed-jackknife",))
    seed: int | None = _option(
        "Seed", "integer", "Seeds every random search and resampling, so that a fit can be "
        "repeated exactly.", values.whole(0, 2**63),
        role=Role.GENERAL, default=1964, passed_to_start=True, has_own_sentence=True,
        applies=lambda now: now.bootstraps or now.searches_at_random)

    errors: str | None = _option(
        "Standard errors", "choice", "How standard errors are found: the method's own formula "
        "(default), another formula, or resampling.", choices=ERROR_RULES,
        role=Role.INFERENCE, default="default", has_own_sentence=True)
    resamples: int | None = _option(
        "Resamples", "integer", "How many bootstrap samples to refit.", values.whole(10, 100_000),
        role=Role.INFERENCE, applies=lambda now: now.bootstraps)
    level: float | None = _option(
        "Confidence level", "number", "The level of intervals and bands (default: 0.95).",
        values.fraction,
        role=Role.INFERENCE, default=0.95)
    absolute_sigma: bool | None = _option(
        "Take σ as given", "flag", "Find standard errors from the σs as given, instead of "
        "rescaling them by the scatter, and never take the scale below them.", values.flag,
        role=Role.INFERENCE, applies=lambda now: now.given("sigma") or now.given("weights"))

    sigma: dict[str, float | str] | None = _option(
        "σ", "mapping", "Each variable's standard error, as a number or a column: y=0.2 or "
        "x=sx. A σ on a predictor means errors in variables.", values.number_or_text,
        role=Role.MODEL)
    variance_ratio: float | None = _option(
        "Variance ratio", "number", "Errors in variables when only σ²(response) / σ²(predictor) "
        "is known.", values.positive,
        role=Role.MODEL, applies=lambda now: now.n_predictors == 1 and not now.given("sigma"))
    correlation: dict[str, float | str] | None = _option(
        "Error correlation", "mapping", "The correlation between two variables' errors within a "
        "row, as a number or a column: x:y=0.3.", values.number_or_text,
        role=Role.MODEL, applies=lambda now: now.errors_in_variables)
    weights: dict[str, float | str] | str | None = _option(
        "Prior weights", "text", "A column or expression of prior weights, 1/σ²; or one for each "
        "response: az=cos(el)**2.", values.text_or_named,
        role=Role.MODEL)
    init: dict[str, float] | None = _option(
        "First guesses", "mapping", "First guesses for a curve's parameters: k=0.5. The rest are "
        "found automatically.", values.number,
        role=Role.MODEL, applies=lambda now: now.has_parameters)
    fixed: dict[str, float] | None = _option(
        "Fixed parameters", "mapping", "Parameters held at a value: c=0.", values.number,
        role=Role.MODEL)
    bounds: dict[str, tuple[float | None, float | None]] | None = _option(
        "Bounds", "mapping", "Limits on a parameter; either side may be open: k=0:10 or k=0:.",
        values.interval,
        role=Role.MODEL)
    constraints: tuple[str, ...] | None = _option(
        "Constraints", "texts", "Exact equations among the parameters: 'a + b = 1'.", values.texts,
        role=Role.MODEL)
    wrap: dict[str, float] | None = _option(
        "Wrap angles", "mapping", "The period of a response that is an angle: az=360, az=degrees "
        "or az=radians.", values.period,
        role=Role.MODEL, applies=lambda now: now.has_parameters)
    exclude: tuple[int, ...] | None = _option(
        "Exclude rows", "rows", "Rows to leave out, numbered from 1: 1,3,10-12.", values.rows,
        role=Role.MODEL, has_own_sentence=True, applies=lambda now: False)

    interval: str | None = _option(
        "Intervals", "choice", "For a curve's parameters: profile intervals (default), which "
        "follow the model's curvature, or Wald's, the estimate ± t standard errors.",
        choices=("profile", "wald"),
        role=Role.INFERENCE, default="profile", applies=lambda now: now.has_parameters)
    false_discovery: float | None = _option(
        "False discovery rate", "number", "The share of rows named as outliers that may be good "
        "ones, on average (default: 0.01).", values.between(1e-6, 0.5),
        role=Role.INFERENCE, default=DEFAULT_FALSE_DISCOVERY, has_own_sentence=True)
    scatter: str | None = _option(
        "Scatter", "choice", "How the scatter changes along the data, when no σ is given "
        "(default: constant). Rows that scatter more count for less, and are not blamed for it.",
        choices=SCATTER_LAWS,
        role=Role.MODEL, default=CONSTANT, has_own_sentence=True,
        applies=lambda now: now.n_responses == 1 and now.n_predictors
        and not (now.errors_in_variables or now.given("sigma")))
    intrinsic_scatter: bool | None = _option(
        "Add intrinsic scatter", "flag", "Estimate scatter along the response beyond the given "
        "σs, and add it to each of them.", values.flag,
        role=Role.MODEL, has_own_sentence=True,
        applies=lambda now: now.n_responses == 1 and now.given("sigma") and not now.is_implicit)

    by: str | None = _option(
        "Fit by", "text", "A column of groups, such as compounds. Each group gets its own fit.",
        values.text,
        role=Role.MODEL, has_own_sentence=True, applies=lambda now: False)
    shared: tuple[str, ...] | None = _option(
        "Shared parameters", "texts", "Parameters that have one value for all the groups, which "
        "are then fitted together.", values.names,
        role=Role.MODEL, has_own_sentence=True, applies=lambda now: now.given("by"))
    group_scale: str | None = _option(
        "Scale of the groups", "choice", "A scale for each group, or one for all (default: each, "
        "but least squares pools when parameters are shared).", choices=("each", "pooled"),
        role=Role.MODEL, has_own_sentence=True, applies=lambda now: now.given("by"))
    reference: str | None = _option(
        "Reference group", "text", "The group against which the others are compared (default: "
        "the first).", values.text,
        role=Role.INFERENCE, has_own_sentence=True, applies=lambda now: now.given("by"))
    decision_levels: tuple[float, ...] | None = _option(
        "Bias at", "numbers", "In a method comparison, the levels at which the bias is given.",
        values.numbers,
        role=Role.INFERENCE, has_own_sentence=True, applies=lambda now: False)

    quantities: tuple[str, ...] | None = _option(
        "Derived quantities", "texts", "Expressions of the coefficients, to be listed with errors "
        "and intervals: 'log(2)/k', 'ratio = a/b' or EC80.", values.texts,
        role=Role.INFERENCE, has_own_sentence=True, applies=lambda now: False)
    unknowns: tuple[str, ...] | None = _option(
        "Unknowns", "texts", "Responses whose x is to be read off the curve: '0.52, 0.61', or "
        "with replicates, 'A = 0.40 0.43; B = 0.71 0.69'.", unknown_values.canonical,
        role=Role.INFERENCE, has_own_sentence=True, applies=lambda now: False)
    unknown_rows: bool | None = _option(
        "Rows without x are unknowns", "flag", "Read x off the curve for the rows that have a "
        "response but no x.", values.flag,
        role=Role.MODEL, has_own_sentence=True, applies=lambda now: False)
    unknown_id: str | None = _option(
        "Sample names", "text", "A column that names the rows whose x is empty. Rows of one name "
        "are averaged before their x is read off the curve.", values.text,
        role=Role.MODEL, has_own_sentence=True, applies=lambda now: False)
    # fmt: on

    def replace(self, **changes: Unpack[OptionKeywords]) -> Self:
        """A copy with changes. Setting one of tuning and efficiency clears the other."""
        if changes.get("tuning") is not None:
            changes.setdefault("efficiency", None)
        if changes.get("efficiency") is not None:
            changes.setdefault("tuning", None)
        return self._changed(changes)

    def value(self, name: str) -> Any:
        """The option of this name, or else its declared default. Its type is its field's."""
        given = getattr(self, name)
        return OPTIONS[name].default if given is None else given

    @property
    def method_name(self) -> str:
        return self.method or DEFAULT_METHOD

    @property
    def loss_name(self) -> str:
        return self.loss or METHODS[self.method_name].loss

    @property
    def reads_unknown_rows(self) -> bool:
        return bool(self.unknown_rows or self.unknown_id)

    @property
    def seed_value(self) -> int:
        return self.value("seed")

    @property
    def level_value(self) -> float:
        return self.value("level")

    @property
    def false_discovery_value(self) -> float:
        return self.value("false_discovery")


OPTIONS: Registry[OptionSpec] = collect(Options, "option")
MODEL_OPTIONS = tuple(name for name, spec in OPTIONS.items() if spec.of_model)
#: The settings that a starting method takes over from the fit that it starts.
START_OPTIONS = tuple(name for name, spec in OPTIONS.items() if spec.passed_to_start)
