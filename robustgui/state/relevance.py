"""Which options matter to an analysis, and so deserve a control."""

from collections.abc import Callable

from robustcore import LOSSES, METHODS
from robustcore.fitting import options_read
from robustcore.inference import resamples_errors
from robustgui.state.analysis import Analysis

__all__ = ["errors_in_variables", "matters"]


def errors_in_variables(analysis: Analysis) -> bool:
    """Whether a predictor has error too. Needs a `spec`."""
    options, spec = analysis.options, analysis.spec
    on_predictor = any(name in spec.predictors for name in options.sigma or ())
    return bool(on_predictor or options.variance_ratio or spec.is_implicit)


def _tunable(analysis: Analysis) -> bool:
    return bool(LOSSES[analysis.options.loss_name].shape)


def _resamples(analysis: Analysis) -> bool:
    return resamples_errors(analysis.options) and "jackknife" not in str(analysis.options.errors)


_CONDITIONS: dict[str, Callable[[Analysis], object]] = {
    "tuning": _tunable,
    "efficiency": _tunable,
    "losses": lambda a: len(a.spec.responses) > 1,
    "metric": errors_in_variables,
    "correlation": errors_in_variables,
    "variance_ratio": lambda a: len(a.spec.predictors) == 1 and not a.options.sigma,
    "deviation": lambda a: a.spec.predictors,
    "error_in": lambda a: a.options.deviation in ("orthogonal", "geometric"),
    "resamples": _resamples,
    "seed": lambda a: _resamples(a) or "seed" in METHODS[a.method].options or a.method == "m",
    "absolute_sigma": lambda a: a.options.sigma or a.options.weights,
    "init": lambda a: a.spec.parameters,
    "interval": lambda a: a.spec.parameters,
    "wrap": lambda a: a.spec.parameters,
    "exclude": lambda a: False,
}


def matters(analysis: Analysis) -> set[str]:
    """The options that would change something here, and any that are set. Needs a `spec`."""
    return {
        name
        for name in options_read(analysis.options)
        if getattr(analysis.options, name) is not None or _CONDITIONS.get(name, bool)(analysis)
    }
