"""The quantities that a gallery curve or a straight line brings: EC90, half-life, area and kin."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from robustcore.estimates import Estimates
from robustcore.exceptions import InputError
from robustcore.models.columns import is_numeric
from robustcore.models.language.linearity import linear_parts
from robustcore.models.language.matching import CurveMatch, match_curve
from robustcore.models.language.spec import ModelSpec
from robustcore.models.language.syntax import ONE, Node, quote

__all__ = ["Feature", "Features", "features_of"]


class Feature(NamedTuple):
    """An expression of the coefficients."""

    text: str
    #: Whether it is a place along x, and so may lie beyond the data.
    is_position: bool = False


_GAUSSIAN = {
    "area#": Feature("{height#}*{width#}*sqrt(2*pi)"),
    "FWHM#": Feature("{width#}*2*sqrt(2*log(2))"),
}
_FREQUENCY = {"frequency": Feature("1/{period}")}
#: By the gallery's names. A # stands for each peak's number. Half-lives are added.
_FEATURES: dict[str, dict[str, Feature]] = {
    "two-exponentials": {"share1": Feature("{a1}/({a1} + {a2})")},
    "logistic": {"steepest_slope": Feature("{plateau}*{rate}/4")},
    "gompertz": {
        "steepest_slope": Feature("({plateau} - {baseline})*{rate}/exp(1)"),
        "lag": Feature("{inflection} - 1/{rate}", is_position=True),
    },
    "michaelis-menten": {"initial_slope": Feature("{vmax}/{km}")},
    "broken-stick": {"slope_change": Feature("{slope2} - {slope1}")},
    "gaussian": _GAUSSIAN,
    "peaks": _GAUSSIAN,
    "lorentzian": {"area": Feature("{height}*{width}*pi"), "FWHM": Feature("2*{width}")},
    "pseudo-voigt": {
        "area": Feature("{height}*{width}*({eta}*pi + (1 - {eta})*sqrt(pi/log(2)))"),
        "FWHM": Feature("2*{width}"),
    },
    "sinusoid": _FREQUENCY,
    "damped-sinusoid": _FREQUENCY,
}
#: Curves that keep their features when they are written without their constant level.
_LEVEL_FIRST = ("gaussian", "lorentzian", "pseudo-voigt", "sinusoid", "damped-sinusoid")
_LEVEL_LAST = ("exponential", "two-exponentials")
_RATES = ("k", "k1", "k2")


@dataclass(frozen=True)
class Features:
    """A model's own quantities, in the names of its coefficients."""

    #: Those that are listed without being asked for.
    listed: Mapping[str, Feature] = field(default_factory=dict)
    #: What the curve runs along, in terms of the columns.
    x: Node = ONE
    match: CurveMatch | None = None

    def find(self, name: str) -> Feature | None:
        """A listed quantity, or the dose for any effect, such as EC80 or IC25."""
        effect = re.fullmatch(r"[EIL][CD](\d+(?:\.\d+)?)", name, re.IGNORECASE)
        if name in self.listed or not (effect and self.match):
            return self.listed.get(name)
        template = _dose_for(self.match, float(effect[1]))
        return Feature(_filled(template, self.match), is_position=True) if template else None


def features_of(fit: Estimates) -> Features:
    """Nothing, for a model that is neither a straight line nor of a form in the gallery."""
    if len(fit.problem.context.equations) > 1 or fit.problem.spec.is_implicit:
        return Features()
    if (found := _of_polynomial(fit)) is not None:
        return found
    if (match := _match(fit.problem.spec)) is None:
        return Features()
    values = {role: fit.coefficients.get(name, 0.0) for role, name in match.parameters.items()}
    templates = {}
    for rate in (rate for rate in _RATES if rate in values):
        name, sign = ("half_life", "") if values[rate] >= 0 else ("doubling_time", "-")
        templates[name + rate[1:]] = Feature(f"{sign}log(2)/{{{rate}}}")
    numbers = map(str, range(1, match.degree + 1)) if match.name == "peaks" else [""]
    for number in numbers:
        for name, feature in _FEATURES.get(match.name, {}).items():
            text = feature.text.replace("#", number)
            templates[name.replace("#", number)] = feature._replace(text=text)
    listed = {
        name: each._replace(text=_filled(each.text, match)) for name, each in templates.items()
    }
    found = Features(listed, match.x, match)
    if "hill" in values:
        names = ("EC10", "EC50", "EC90") if "log_ec50" in values else ("EC10", "EC90")
        listed |= {name: dose for name in names if (dose := found.find(name))}
    return found


def _match(spec: ModelSpec) -> CurveMatch | None:
    if (match := match_curve(spec)) or spec.formula:
        return match
    equation, level = spec.equations[0], Node("parameter", "")
    terms = equation.right.args if equation.right.op == "+" else (equation.right,)
    for names, args in ((_LEVEL_FIRST, (level, *terms)), (_LEVEL_LAST, (*terms, level))):
        raised = replace(equation, right=Node("+", args=args))
        if (match := match_curve(replace(spec, equations=(raised,)))) and match.name in names:
            return match
    return None


def _filled(template: str, match: CurveMatch) -> str:
    return template.format_map(
        {role: quote(name) for role, name in match.parameters.items() if name}
    )


def _dose_for(match: CurveMatch, percent: float) -> str | None:
    """The dose that takes the response so far from its value at no dose to that at saturation."""
    roles = match.parameters
    if "hill" not in roles and "km" not in roles:
        return None
    if not 0 < percent < 100:
        raise InputError("An effect must lie between 0 and 100 per cent, as in EC90.")
    if "km" in roles:
        return f"{{km}}*{percent:.12g}/{100 - percent:.12g}"
    middle = "10**{log_ec50}" if "log_ec50" in roles else "{ec50}"
    remaining = 100 - percent
    if percent == 50:
        return middle
    if "asymmetry" in roles:
        odds = f"((100/{remaining:.12g})**(1/{{asymmetry}}) - 1)/(2**(1/{{asymmetry}}) - 1)"
    else:
        odds = f"{percent:.12g}/{remaining:.12g}"
    return f"{middle}*({odds})**(1/abs({{hill}}))"


def _of_polynomial(fit: Estimates) -> Features | None:
    """A line's x-intercept or a parabola's vertex, whether it is a formula or an equation."""
    parts = linear_parts(fit.problem.context.equations[0].right)
    if not parts or None in parts:
        return None
    names = {node: quote(str(name)) for name, node in parts.items()}
    names = {
        node.args[0] if node.value == "I" and node.args else node: n for node, n in names.items()
    }
    for t in names:
        columns = t.names("column")
        x, origin = without_origin(t)
        if x.op != "column" or not is_numeric(fit.problem.columns[columns[0]]):
            continue
        shift = f"{origin:.15g} " if origin else ""
        square = Node("**", args=(t, Node("number", 2.0)))
        if set(names) == {ONE, t}:
            text = f"{shift}- {names[ONE]}/{names[t]}".replace("- ", "-", not origin)
            return Features({"x_intercept": Feature(text, is_position=True)}, x)
        if set(names) == {ONE, t, square}:
            text = f"{shift}- {names[t]}/(2*{names[square]})".replace("- ", "-", not origin)
            return Features({"x_vertex": Feature(text, is_position=True)}, x)
    return None


def without_origin(node: Node) -> tuple[Node, float]:
    """x and 2000, for (x - 2000)."""
    if node.op == "+" and len(node.args) == 2 and node.args[1].op == "number":
        return node.args[0], -node.args[1].value
    return node, 0.0
