"""The fitted equation with its estimates, typeset."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping

from robustcore import Fit
from robustcore.models.language.formula import INTERCEPT
from robustcore.models.language.spec import ModelSpec
from robustcore.models.language.syntax import Node, quote
from robustcore.notation import format_number, needs_exponent
from robustgui.export.figure.axes import with_powers
from robustgui.plots.scene import Scene
from robustgui.style.typeset import Run, Runs, literal, shifted
from robustgui.text import unquoted

__all__ = ["Line", "equation_lines", "estimate_runs"]

#: Pieces of text, between which the line may be broken.
Line = list[Runs]

_SUM, _PRODUCT, _POWER, _ATOM = range(1, 5)
_BINDING = {"+": _SUM, "neg": _SUM, "*": _PRODUCT, "/": _PRODUCT, "**": _POWER}
_BINDING |= dict.fromkeys(("number", "column", "parameter", "call"), _ATOM)
_IN_PRINT = {"**": "^", "*": "·", "-": "−", "pi": "π"}
_LOGARITHMS = {"log10": "10", "log2": "2"}


def equation_lines(scene: Scene, retitled: Iterable[str] = (), stacked: bool = False) -> list[Line]:
    """A formula with its estimates in place, or a curve followed by them; each ± its error.

    On the sides in `retitled`, a column's name is no longer on show, so it becomes x or y.
    If `stacked`, each estimate of one curve has a line to itself.
    """
    spec: ModelSpec = scene.spec
    variables = {side: getattr(scene, side) for side in retitled}
    taken = {*spec.parameters, *spec.columns} - {v.text for v in variables.values() if v}
    letters = {v.text: side for side, v in variables.items() if v and side not in taken}
    dates = (name for name in spec.columns if scene.analysis.frame[name].dtype.kind == "M")
    units = [[literal(f"{letters.get(quote(n), n)} in days since 1970-01-01")] for n in dates]
    return _lines(scene, _Writer(spec, letters), stacked) + units


def _lines(scene: Scene, writer: "_Writer", stacked: bool) -> list[Line]:
    spec, fits = scene.spec, scene.drawn_groups or {"": scene.fit}
    if spec.formula is not None:
        return [[*_named(group), *writer.formula(fit), *_doubt(fit)] for group, fit in fits.items()]
    equation = spec.equations[scene.response]
    used = [*equation.left.names("parameter"), *equation.right.names("parameter")]
    names = [name for name in spec.parameters if name in used]
    lines = [[writer.write(equation.left) + literal(" ="), *writer.summands(equation.right)]]
    if list(fits) == [""]:
        sets = [[name] for name in names] if stacked else [names]
        return [*lines, *(_listed(fits[""], each) for each in sets), _doubt(fits[""])]
    groups = scene.result and scene.result.groups
    shared = [name for name in names if groups and name in groups.shared]
    own = [name for name in names if name not in shared]
    if shared:
        lines.append([literal("Shared:"), *_listed(next(iter(fits.values())), shared)])
    return lines + [[*_named(group), *_listed(f, own), *_doubt(f)] for group, f in fits.items()]


def _named(group: str) -> Line:
    return [literal(f"{group}:")] if group else []


def _doubt(fit: Fit) -> Line:
    return [] if fit.converged else [literal(f"({fit.status})")]


def _listed(fit: Fit, names: list[str]) -> Line:
    return [
        (
            _parameter(name),
            Run(" = "),
            *estimate_runs(fit.coefficients[name], fit.std_errors.get(name)),
            *literal("," * (name != names[-1])),
        )
        for name in names
    ]


def _parameter(name: str) -> Run:
    return Run(name, italic=len(name.rstrip("0123456789")) == 1)


def estimate_runs(value: float, error: float | None, bracketed: bool = False) -> Runs:
    """An estimate ± its error, both to the error's second digit. Without one, to four digits."""
    if error is None or not (math.isfinite(value) and 1e-13 * abs(value) < error < math.inf):
        return with_powers(format_number(value))
    largest = max(abs(value), error)
    power = math.floor(math.log10(largest)) if needs_exponent([largest]) else 0
    decimals = 1 - int(f"{error:.1e}".partition("e")[2]) + power
    parts = (round(part / 10.0**power, decimals) + 0.0 for part in (value, error))
    text = " ± ".join(f"{part:.{max(decimals, 0)}f}" for part in parts).replace("-", "−")
    if not power:
        return literal(f"({text})" if bracketed else text)
    return literal(f"({text})×10") + shifted(literal(str(power).replace("-", "−")), "^")


class _Writer:
    """Writes a model's expressions as in print. `letters` replace the texts that are their keys."""

    def __init__(self, spec: ModelSpec, letters: Mapping[str, str]) -> None:
        self._spec, self._letters = spec, letters

    def formula(self, fit: Fit) -> Iterator[Runs]:
        assert self._spec.formula is not None
        nodes = {f.label: f.node for f in self._spec.formula.factors if not f.forced}
        yield self.write(self._spec.equations[0].left) + literal(" =")
        for at, (name, value) in enumerate(fit.coefficients.items()):
            sign = "" if not at else "− " if value < 0 else "+ "
            size, alone = abs(value) if at else value, len(fit.coefficients) == 1
            bracketed = not (alone and name == INTERCEPT)
            runs = literal(sign) + estimate_runs(size, fit.std_errors.get(name), bracketed)
            if name in nodes:
                runs += literal(" ") + self.write(nodes[name], _PRODUCT)
            elif name != INTERCEPT:
                runs += literal(f" {unquoted(name)}")
            yield runs

    def summands(self, node: Node) -> Line:
        if node.op != "+" or self._letter(node):
            return [self.write(node)]
        first, *others = node.args
        return [self.write(first), *map(self._summand, others)]

    def _summand(self, node: Node) -> Runs:
        if node.op == "neg":
            return literal("− ") + self.write(node.args[0], _PRODUCT)
        if node.op == "number":  # Its sign is in its text, having been worked out with it.
            text = self._bare(node)[0].text
            return literal(f"− {text[1:].lstrip()}" if text[0] == "−" else f"+ {text}")
        return literal("+ ") + self.write(node, _PRODUCT)

    def write(self, node: Node, least: int = 0) -> Runs:
        """In brackets, if it binds less tightly than `least`."""
        if letter := self._letter(node):
            return (Run(letter, italic=True),)
        if node.op == "call" and node.value == "I":
            return self.write(node.args[0], least)
        runs, binding = self._bare(node), _BINDING.get(node.op, 0)
        if node.op == "number" and not runs[0].text.replace(".", "").isalnum():
            binding = 0  # Such as −1, or 1/3, which has been worked out.
        elif node.op in ("*", "/") and runs[0].text == "−":
            binding = _SUM
        return (Run("("), *runs, Run(")")) if binding < least else runs

    def _letter(self, node: Node) -> str | None:
        return self._letters.get(self._source(node))

    def _source(self, node: Node) -> str:
        text = node.source(self._spec.text).strip()
        depths = [text[:at].count("(") - text[:at].count(")") for at in range(1, len(text))]
        return text[1:-1].strip() if text[:1] == "(" and min(depths) > 0 else text

    def _bare(self, node: Node) -> Runs:
        op, args = node.op, node.args
        if op == "column":
            return (Run(node.value, italic=len(node.value) == 1),)
        if op == "parameter":
            return (_parameter(node.value),)
        if op == "number":
            return literal(re.sub(r"\*\*|[*-]|pi", lambda s: _IN_PRINT[s[0]], self._source(node)))
        if op == "+":
            return _joined(self.summands(node), " ")
        if op == "neg":
            return literal("−") + self.write(args[0], _PRODUCT)
        if op in ("*", "/"):
            left = self.write(args[0], 0 if args[0].op == "neg" else _PRODUCT)
            return left + literal(op.replace("*", "·")) + self.write(args[1], _POWER)
        if op == "**":
            return self.write(args[0], _ATOM) + shifted(self.write(args[1]), "^")
        if op == "call":
            base = _LOGARITHMS.get(node.value)
            name = literal("log") + shifted(literal(base), "_") if base else literal(node.value)
            return (*name, Run("("), *_joined(map(self.write, args), ", "), Run(")"))
        return literal(unquoted(self._source(node)))


def _joined(parts: Iterable[Runs], separator: str) -> Runs:
    return tuple(run for part in parts for run in (Run(separator), *part))[1:]
