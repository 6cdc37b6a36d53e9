"""Which options have an effect on a fit, worked out from their declarations."""

from functools import partial

from robustcore.estimators import METHODS
from robustcore.inference import resamples_errors
from robustcore.losses import LOSSES
from robustcore.models.language.spec import ModelSpec
from robustcore.option_spec import Role, Situation
from robustcore.options import OPTIONS, START_OPTIONS, Options

__all__ = [
    "about_unused",
    "applicable",
    "errors_in_variables",
    "for_least_squares",
    "options_read",
    "relevant",
    "unused_options",
]


def options_read(options: Options) -> set[str]:
    """The options that have an effect, given the method, start and errors that are chosen."""
    read = set(METHODS[options.method_name].options)
    if "start" in read and isinstance(options.start, str) and options.start in METHODS:
        read |= METHODS[options.start].options.intersection(START_OPTIONS)
    return read | {
        spec.name
        for spec in OPTIONS.values()
        if spec.role is not Role.METHOD or options.errors in spec.read_by_errors
    }


def unused_options(options: Options) -> list[str]:
    """The options that are set, but that the chosen method does not read."""
    read = options_read(options)
    return [name for name in OPTIONS if name not in read and getattr(options, name) is not None]


def about_unused(options: Options, names: list[str]) -> str:
    """The warning for options that the chosen method does not read."""
    return f"The method {options.method_name} does not use {', '.join(names)}: ignored."


def applicable(options: Options) -> Options:
    """The options without those that the chosen method does not read."""
    unused = unused_options(options)
    return options.replace(**dict.fromkeys(unused)) if unused else options


def errors_in_variables(model: ModelSpec, options: Options) -> bool:
    """Whether a predictor has error too."""
    on_predictor = any(name in model.predictors for name in options.sigma or ())
    return bool(on_predictor or options.variance_ratio or model.is_implicit)


def relevant(model: ModelSpec, options: Options) -> set[str]:
    """The options that would change something for this model, and any that are read and set."""
    method = METHODS[options.method_name]
    situation = Situation(
        n_responses=len(model.responses),
        n_predictors=len(model.predictors),
        has_parameters=bool(model.parameters),
        is_implicit=model.is_implicit,
        errors_in_variables=errors_in_variables(model, options),
        has_tunable_loss=bool(LOSSES[options.loss_name].shape),
        bootstraps=resamples_errors(options) and "jackknife" not in str(options.errors),
        searches_at_random="seed" in method.options or method.takes_start,
        given=partial(getattr, options),
    )
    return {
        name
        for name in options_read(options)
        if situation.given(name) is not None or OPTIONS[name].applies(situation)
    }


def for_least_squares(options: Options) -> Options:
    """The options of the least-squares fit that a fit with these is compared with."""
    return applicable(options.replace(method="ols", errors=None))
