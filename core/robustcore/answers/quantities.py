"""A fit's derived quantities: those that its curve brings, and those that the user asks for."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property

import numpy as np

from robustcore.answers.derived import (
    Derived,
    Expression,
    evaluate,
    name_of,
    read_expression,
    rewrite_names,
)
from robustcore.answers.features import Features, features_of, without_origin
from robustcore.answers.prediction import holds_dates
from robustcore.arrays import Floats
from robustcore.deferred import pd
from robustcore.estimates import Estimates
from robustcore.exceptions import InputError
from robustcore.inference.intervals import critical_value
from robustcore.models.language.expressions import compute
from robustcore.models.language.syntax import Node, parse, quote

__all__ = ["Quantities", "attempt", "in_coefficients", "quantity_frame"]

_COLUMNS = ["estimate", "std_error", "lower", "upper", "expression", "interval_method", "remark"]
_STEPS = np.linspace(0, 1, 200)


@dataclass(frozen=True)
class Quantities:
    """Evaluates expressions of one fit's coefficients, and of its curve's own quantities."""

    fit: Estimates
    #: By default the fit's own.
    level: float | None = None

    @cached_property
    def features(self) -> Features:
        return features_of(self.fit)

    @property
    def listed(self) -> list[str]:
        """The names of the curve's own."""
        return [name for name in self.features.listed if name not in self.fit.names]

    def read(self, text: str) -> Expression:
        """Check an expression, without evaluating it."""
        expression = read_expression(text, self.fit.names, self._definition)
        is_feature = expression.text not in self.fit.names and self.features.find(expression.text)
        return replace(expression, text=is_feature.text) if is_feature else expression

    def derive(self, text: str) -> Derived:
        fit, expression = self.fit, self.read(text)
        level = fit.options.level_value if self.level is None else self.level
        critical = critical_value(level, fit.degrees_of_freedom)
        mapping = fit.problem.coefficient_map(fit.theta)
        # From the covariance of θ, which keeps its digits at any offset of x.
        plain, found = (
            evaluate(expression, fit.coefficients, covariance, critical, fit.never_zero, mapping)
            for covariance in (fit.uncertainty.covariance, fit.uncertainty.for_tests)
        )
        found = replace(found, std_error=plain.std_error)
        if math.isnan(found.estimate):
            return found
        if len(names := expression.node.names("column")) == 1:
            limits = fit.intervals(level)[names[0]]
            found = _transformed(found, expression.node, fit.coefficients[names[0]], limits)
        remarks = [*self._about_place(text, found), found.remark]
        return replace(found, remark="; ".join(filter(None, remarks)))

    def every(self, own: bool = True) -> list[Derived]:
        """The curve's own, then the option `quantities`. A wrong one says why in its remark."""
        asked = self.fit.options.quantities or ()
        texts = dict.fromkeys([*(self.listed if own else ()), *asked])
        return [attempt(self.derive, text) for text in texts]

    def _definition(self, name: str) -> Node | None:
        feature = self.features.find(name)
        return None if feature is None else read_expression(feature.text, self.fit.names).node

    def _about_place(self, text: str, found: Derived) -> list[str]:
        """For one of the curve's own: its axes if they are not the columns, and extrapolation."""
        name, features = text.rpartition("=")[2].strip(), self.features
        if name in self.fit.names or (feature := features.find(name)) is None:
            return []
        problem, (x, _) = self.fit.problem, without_origin(features.x)
        left, remarks = problem.context.equations[0].left, []
        is_log_dose = bool(features.match and "log_ec50" in features.match.parameters)
        if x.op != "column" and not is_log_dose:
            remarks.append(f"along {x.source(self.fit.model)}")
        if left.op != "column":
            remarks.append(f"for {left.source(self.fit.model)}")
        if x.op == "column" and holds_dates(self.fit, x.value):
            remarks.append("time is in days" + " from 1970-01-01" * feature.is_position)
        if feature.is_position:
            with np.errstate(all="ignore"):
                along = compute(features.x, problem.columns)
                place = np.log10(found.estimate) if is_log_dose else found.estimate
            if not along.min() <= place <= along.max():
                remarks.append("beyond the data")
        return remarks


def in_coefficients(text: str, fits: Mapping[str, Estimates], shared: Collection[str]) -> str:
    """Write out groups' own quantities, such as EC90[B], in the coefficients of a grouped fit.

    `shared` has the coefficients that carry no group's label.
    """

    def write(name: str) -> str:
        own, _, label = name.removesuffix("]").partition("[")
        fit = fits.get(label)
        if fit is None or own in fit.names or not (feature := features_of(fit).find(own)):
            return quote(name)
        written = feature.text
        leaves = [leaf for leaf in parse(written)[0].left.walk() if leaf.op in ("name", "quoted")]
        for leaf in reversed(leaves):
            if leaf.value in fit.names and leaf.value not in shared:
                start, end = leaf.span
                written = written[:start] + quote(f"{leaf.value}[{label}]") + written[end:]
        return f"({written})"

    name, written = name_of(text), rewrite_names(text, write)
    is_named = name != text.strip()
    return written if is_named else f"{quote(name)} = {written}"


def attempt(derive: Callable[[str], Derived], text: str) -> Derived:
    """The quantity, or an empty one whose remark says why there is none."""
    try:
        return derive(text)
    except InputError as error:
        return Derived(text, text, remark=str(error))


def _transformed(found: Derived, node: Node, estimate: float, limits: Sequence[float]) -> Derived:
    """The image of the one coefficient's own interval, if the expression is monotone over it."""
    if np.isnan(limits).any():
        return found
    (name,) = node.names("column")
    with np.errstate(all="ignore"):
        below, above = (compute(node, {name: _towards(estimate, end)}) for end in limits)
        steps = np.diff(np.concatenate([below[::-1], above]))
    if np.any(steps > 0) and np.any(steps < 0):
        return replace(found, remark=found.remark or "turns within its limits, which are rough")
    ends = [float(below[-1]), float(above[-1])]
    lower, upper = ends[::-1] if np.any(steps < 0) else ends
    remark = "the data set no limit" * bool(np.isinf(ends).any())
    if np.isnan(ends).any():
        remark = f"undefined at a limit of {name}"
    return replace(found, lower=lower, upper=upper, interval_method="transformed", remark=remark)


def _towards(start: float, end: float) -> Floats:
    """Values from an estimate to its limit, which may be infinite, or a zero of the same sign."""
    if math.isinf(end):
        return start + math.copysign(abs(start) or 1, end) * _STEPS / (1 - _STEPS)
    last = end or math.copysign(0, start)
    return np.append(start + (end - start) * _STEPS[:-1], last)


def quantity_frame(found: Sequence[Derived]) -> pd.DataFrame:
    """A row for each quantity, under its name."""
    index = pd.Index([each.name for each in found], name="quantity", dtype=object)
    return pd.DataFrame([asdict(each) for each in found], index=index, columns=_COLUMNS)
