"""The earlier spellings of released names. Nothing in the library itself uses them.

To rename a released name, add it to a table here. `tests/test_released.py` holds the list of
what was released.
"""

import sys
from collections.abc import Callable, Mapping
from copy import copy
from functools import cached_property, wraps
from importlib import import_module
from itertools import takewhile
from operator import attrgetter
from typing import Any

__all__ = ["install_aliases"]

# Each table maps an earlier name to the present one.

_MODULES = {"errors": "exceptions"}

#: Names in a package's `__all__`.
_EXPORTS = {"robustcore.theory": {"CONTENDERS": "SIMULATED_ESTIMATORS"}}

#: Names that have left a module, and where each is now.
_MOVED = {
    "robustcore.estimators.method": {
        "Alternative": "robustcore.estimators.solution:Alternative",
        "Step": "robustcore.estimators.solution:Step",
        "CONVERGED": "robustcore.estimators.solution:Status.CONVERGED",
        "EXACT": "robustcore.estimators.solution:Status.EXACT",
        "NOT_CONVERGED": "robustcore.estimators.solution:Status.NOT_CONVERGED",
        "PROVISIONAL": "robustcore.estimators.solution:Status.PROVISIONAL",
    },
}

#: Keys of a solution's `details`, and the fields that hold them.
_DETAILS = {"s": "s_estimate", "view": "deviation_problem", "raw": "raw_theta"}

#: Methods and properties, which a user's subclass may override under either name.
_OVERRIDABLE = {
    "robustcore.models.problem.layout:Layout": {
        "equations": "n_equations",
        "free": "n_free_params",
        "freedom": "df_resid",
        "improve": "wls_step",
        "prediction_slopes": "prediction_jacobian",
        "size": "n_obs",
        "slopes": "jacobian",
    },
}

_OF_A_METHOD = {"errors": "cov_type", "obstacle": "why_not_applicable"}

#: Attributes of frozen dataclasses, and the matching keywords of their constructors.
_ATTRIBUTES = {
    "robustcore.estimators.method:Method": _OF_A_METHOD,
    "robustcore.inference.uncertainty:Uncertainty": {"freedom": "df_resid"},
    "robustcore.theory.experiment:Experiment": {"contenders": "simulated_estimators"},
    "robustcore.diagnostics.solutions.comparison:Comparison": {"errors": "std_errors"},
    "robustcore.diagnostics.uncertainty.trimmed:ErrorCurves": {"errors": "std_errors"},
}

_KEYWORDS = {"robustcore.estimators.method:method": _OF_A_METHOD}


def install_aliases(package: str) -> None:
    """Add the aliases of a package that has just been imported.

    Parameters
    ----------
    package : {"robustcore", "robustcore.diagnostics"}
        The diagnostics come apart because importing `robustcore` must not load them.
    """
    for path, names in _ATTRIBUTES.items():
        if path.startswith("robustcore.diagnostics") == (package == "robustcore.diagnostics"):
            kind = getattr(*_locate(path))
            kind.__init__ = _accepting(kind.__init__, names)
            for old, new in names.items():
                setattr(kind, old, property(attrgetter(new)))
    if package != "robustcore":
        return
    for old, new in _MODULES.items():
        module = sys.modules[f"{package}.{old}"] = import_module(f"{package}.{new}")
        setattr(sys.modules[package], old, module)
    for path, names in _EXPORTS.items():
        module = import_module(path)
        for old, new in names.items():
            setattr(module, old, getattr(module, new))
            module.__all__.append(old)
    for path, names in _MOVED.items():
        module = import_module(path)
        for old, new in names.items():
            home, name = _locate(new)
            setattr(module, old, attrgetter(name)(home))
            module.__all__.append(old)
    keys = import_module("robustcore.estimators.solution").Details.KEYS
    for old, new in _DETAILS.items():
        keys[old] = keys.pop(new)
    for path, names in _OVERRIDABLE.items():
        _alias_in_subclasses(getattr(*_locate(path)), names)
    _rebuild_subclasses_by_copying(getattr(*_locate("robustcore.models.problem:Problem")))
    for path, names in _KEYWORDS.items():
        module, name = _locate(path)
        setattr(module, name, _accepting(getattr(module, name), names))


def _locate(path: str) -> tuple[Any, str]:
    module, name = path.split(":")
    return import_module(module), name


def _accepting(function: Callable[..., Any], names: Mapping[str, str]) -> Callable[..., Any]:
    @wraps(function)
    def accepting(*args: Any, **keywords: Any) -> Any:
        # The earlier name wins, because dataclasses.replace passes the present one unasked.
        for old in names.keys() & keywords.keys():
            keywords[names[old]] = keywords.pop(old)
        return function(*args, **keywords)

    return accepting


def _alias_in_subclasses(base: Any, names: Mapping[str, str]) -> None:
    """Give every class that defines one spelling the other too.

    An alias that only forwarded to the present name would send ``super().improve(...)`` back
    into the override that called it.
    """

    def pair(kind: Any) -> None:
        for old, new in names.items():
            for one, other in ((new, old), (old, new)):
                value = vars(kind).get(one)
                if one not in vars(kind) or other in vars(kind):
                    continue
                if other == old and not (callable(value) or isinstance(value, property)):
                    value = _forwarding(new)
                setattr(kind, other, value)
        for subclass in kind.__subclasses__():
            pair(subclass)

    def on_subclass(kind: Any, **keywords: Any) -> None:
        super(base, kind).__init_subclass__(**keywords)
        mixins = takewhile(lambda parent: not issubclass(parent, base), kind.__mro__[1:])
        for mixin in mixins:
            for old in names.keys() & vars(mixin).keys():
                if not vars(kind).keys() & {old, names[old]}:
                    setattr(kind, old, vars(mixin)[old])
        pair(kind)
        for old, new in names.items():
            if old in vars(kind) and not hasattr(vars(kind)[old], "__get__"):
                setattr(kind, old, _forwarding(new))

    pair(base)
    base.__init_subclass__ = classmethod(on_subclass)


def _rebuild_subclasses_by_copying(base: Any) -> None:
    """Let `take` keep the class and attributes of a user's problem that has no `_rebuilt`.

    Its constructor is unknown, so it is copied, and cuts any arrays of its own in `_keep`.
    """

    def rebuilt(self: Any, binding: Any, indices: Any) -> Any:
        twin, parents = copy(self), type(self).__mro__
        members = [item for parent in parents for item in vars(parent).items()]
        for name, member in members:
            if isinstance(member, cached_property):
                vars(twin).pop(name, None)
        own = next(each for name, each in members if name == "_rebuilt" and each is not rebuilt)
        if not getattr(own, "__isabstractmethod__", False):
            vars(twin).update(vars(own(self, binding, indices)))
        elif indices is None and binding.noise is not self.noise:
            raise NotImplementedError(f"{type(self).__name__} needs _rebuilt to change its noise.")
        else:
            base.__init__(twin, *binding)
        if indices is not None:
            twin._keep(indices)
        return twin

    def is_ours(kind: Any) -> bool:
        return bool(kind.__module__.startswith("robustcore."))

    def on_subclass(kind: Any, **keywords: Any) -> None:
        super(base, kind).__init_subclass__(**keywords)
        inherited = next(parent for parent in kind.__mro__ if "_rebuilt" in vars(parent))
        if is_ours(inherited) and not is_ours(kind):
            kind._rebuilt = rebuilt

    base._keep = lambda self, indices: None
    base.__init_subclass__ = classmethod(on_subclass)


def _forwarding(name: str) -> property:
    """For plain data, which an instance may set for itself."""
    return property(attrgetter(name), lambda self, value: setattr(self, name, value))
