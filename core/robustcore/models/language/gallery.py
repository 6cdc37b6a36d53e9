"""Curves that are often wanted, written out for a table's own columns."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import permutations
from typing import NamedTuple

import numpy as np

from robustcore.arrays import thin
from robustcore.deferred import pd
from robustcore.exceptions import InputError, choose
from robustcore.models.columns import column_names, is_numeric, read_columns
from robustcore.models.language.spec import ModelSpec, parse_model
from robustcore.models.language.syntax import MAX_LENGTH, quote
from robustcore.registry import Registry

__all__ = [
    "GALLERY",
    "Curve",
    "GalleryChoice",
    "choose_curve",
    "count_terms",
    "full_template",
    "named_curve",
    "recognise_curve",
    "write_curve",
]


class Terms(NamedTuple):
    """The part of a curve that is repeated, as often as the user chooses."""

    #: What their number is called, as the title of a control.
    title: str
    #: Added to the curve's template, with # as each number from 2.
    template: str
    most: int


@dataclass(frozen=True)
class Curve:
    title: str
    description: str
    #: Names are in braces. {x} and {y} are the columns, {t} is x from a nearby origin, and
    #: {since} is x from zero, or from its first value if that is far from zero.
    template: str
    #: Completes "Fit …". A curve without one is never suggested.
    phrase: str = ""
    #: Whether x must not be negative.
    needs_positive_x: bool = False
    #: Whether it is meant for data that rise and fall.
    turns: bool = False
    #: Its heading in the gallery.
    group: str = "Other"
    #: Whether it is best seen on a logarithmic horizontal axis.
    log_x: bool = False
    #: The curve that takes its place where x holds logarithms.
    in_logarithms: str = ""
    terms: Terms | None = None
    #: Bounds that hold unless the user gives the parameter others, or a value beyond them.
    limits: Mapping[str, tuple[float, float]] = field(default_factory=dict, hash=False)
    #: Parameters that show its typical shape, for x from 0 to 1.
    example: Mapping[str, float] = field(default_factory=dict, hash=False)


_ALONG = "({x} - {x0})*cos({angle}) + ({y} - {y0})*sin({angle})"
_ACROSS = "({y} - {y0})*cos({angle}) - ({x} - {x0})*sin({angle})"
_DOSES = "{y} = {plateau} + ({baseline} - {plateau})/"
_WIDTHS = "(({x} - {centre})/{width})**2"
_PEAK = " + {height#}*exp(-(({x} - {centre#})/{width#})**2/2)"
_TRENDS, _KINETICS, _ASSAYS = "Trends", "Growth and decay", "Dose and binding"
_PEAKS, _WAVES = "Peaks", "Waves and outlines"
_S_SHAPE = {"baseline": 0, "plateau": 1}
# Beyond these the shape no longer changes, and a search that strays there cannot return.
_ASYMMETRY = {"asymmetry": (0.02, 50.0)}
_BELL = {"baseline": 0, "height": 1, "centre": 0.5}

# fmt: off
GALLERY: Registry[Curve] = Registry("curve")
GALLERY |= {
    "polynomial": Curve(
        "Polynomial", "A sum of powers of x, up to a chosen degree.", "{y} = {b0} + {b1}*{t}",
        group=_TRENDS, terms=Terms("Degree", " + {b#}*{t}**#", 20),
        example={"b0": 0, "b1": -0.7, "b2": 1}),
    "power": Curve(
        "Power law", "A straight line on log-log axes.", "{y} = {a}*{x}**{b}", "a power law",
        needs_positive_x=True, group=_TRENDS, example={"a": 1, "b": 2.5}),
    "broken-stick": Curve(
        "Broken stick", "Two straight lines that meet at a breakpoint, at the height level.",
        "{y} = {level} + {slope1}*min({x} - {breakpoint}, 0) + {slope2}*max({x} - {breakpoint}, 0)",
        group=_TRENDS, example={"level": 0, "slope1": 0.3, "breakpoint": 0.55, "slope2": 2}),
    "exponential": Curve(
        "Exponential", "Decay (k > 0) or growth (k < 0), from a level c.",
        "{y} = {a}*exp(-{k}*{t}) + {c}", "an exponential", group=_KINETICS,
        example={"a": 1, "k": 4, "c": 0}),
    "two-exponentials": Curve(
        "Two exponentials", "A fast phase, at the rate k1, and a slow one, towards a level c.",
        "{y} = {a1}*exp(-{k1}*{since}) + {a2}*exp(-{k2}*{since}) + {c}", group=_KINETICS,
        example={"a1": 1, "k1": 25, "a2": 1.3, "k2": 1, "c": 0}),
    "rise": Curve(
        "Rise to a plateau", "An exponential approach, from a baseline at the start to a plateau.",
        "{y} = {plateau} + ({baseline} - {plateau})*exp(-{k}*{since})", group=_KINETICS,
        example=_S_SHAPE | {"k": 5}),
    "logistic": Curve(
        "Logistic", "An S-shaped change between zero and a plateau.",
        "{y} = {plateau}/(1 + exp(-{rate}*({x} - {midpoint})))", "a logistic curve",
        group=_KINETICS, example={"plateau": 1, "rate": 12, "midpoint": 0.5}),
    "gompertz": Curve(
        "Gompertz", "S-shaped growth that leaves its baseline faster than it nears its plateau.",
        "{y} = {baseline} + ({plateau} - {baseline})*exp(-exp(-{rate}*({x} - {inflection})))",
        group=_KINETICS, example=_S_SHAPE | {"rate": 7, "inflection": 0.33}),
    "dose-response": Curve(
        "Dose-response", "The four-parameter logistic in dose. A dose of zero is allowed.",
        _DOSES + "(1 + ({x}/{ec50})**{hill})", "a dose-response curve", group=_ASSAYS,
        log_x=True, in_logarithms="log-dose-response",
        example=_S_SHAPE | {"ec50": 0.01, "hill": 1.3}),
    # A negative slope would be another curve, skewed the other way, with its two levels swapped.
    "dose-response-5": Curve(
        "Dose-response, 5PL",
        "The asymmetric, five-parameter logistic in dose. The response at ec50 is half-way.",
        _DOSES + "(1 + (2**(1/{asymmetry}) - 1)*({x}/{ec50})**abs({hill}))**{asymmetry}",
        group=_ASSAYS, log_x=True, in_logarithms="log-dose-response-5", limits=_ASYMMETRY,
        example=_S_SHAPE | {"asymmetry": 0.15, "ec50": 0.01, "hill": 4}),
    "log-dose-response": Curve(
        "Dose-response, log dose",
        "The four-parameter logistic, where x is the base-10 logarithm of the dose.",
        _DOSES + "(1 + 10**({hill}*({x} - {log_ec50})))", group=_ASSAYS,
        example=_S_SHAPE | {"hill": 5.2, "log_ec50": 0.5}),
    "log-dose-response-5": Curve(
        "5PL, log dose",
        "The five-parameter logistic, where x is the base-10 logarithm of the dose.",
        _DOSES + "(1 + (2**(1/{asymmetry}) - 1)*10**(abs({hill})*({x} - {log_ec50})))**{asymmetry}",
        group=_ASSAYS, limits=_ASYMMETRY,
        example=_S_SHAPE | {"asymmetry": 0.15, "hill": 16, "log_ec50": 0.5}),
    "michaelis-menten": Curve(
        "Michaelis-Menten", "A rate that saturates at vmax, and is half of it at km.",
        "{y} = {vmax}*{x}/({km} + {x})", "a Michaelis-Menten curve", needs_positive_x=True,
        group=_ASSAYS, example={"vmax": 1, "km": 0.15}),
    "gaussian": Curve(
        "Gaussian peak", "A peak or dip on a baseline. The width is a standard deviation.",
        f"{{y}} = {{baseline}} + {{height}}*exp(-{_WIDTHS}/2)", "a Gaussian peak",
        turns=True, group=_PEAKS, example=_BELL | {"width": 0.12}),
    "lorentzian": Curve(
        "Lorentzian peak", "A peak or dip with long tails. The width is half that at half height.",
        f"{{y}} = {{baseline}} + {{height}}/(1 + {_WIDTHS})", "a Lorentzian peak",
        turns=True, group=_PEAKS, example=_BELL | {"width": 0.07}),
    "pseudo-voigt": Curve(
        "Pseudo-Voigt peak",
        "A share eta of Lorentzian, and the rest Gaussian. The width is half that at half height.",
        f"{{y}} = {{baseline}} + {{height}}*({{eta}}/(1 + {_WIDTHS})"
        f" + (1 - {{eta}})*exp(-log(2)*{_WIDTHS}))",
        turns=True, group=_PEAKS, example=_BELL | {"eta": 0.5, "width": 0.1}),
    "peaks": Curve(
        "Several peaks",
        "Gaussian peaks or dips on a sloping baseline. Each width is a standard deviation.",
        "{y} = {baseline} + {slope}*{t}" + _PEAK.replace("#", "1"), turns=True, group=_PEAKS,
        terms=Terms("Peaks", _PEAK, 50),
        example={"baseline": 0, "slope": 0.3, "height1": 1, "centre1": 0.3, "width1": 0.06,
                 "height2": 0.55, "centre2": 0.68, "width2": 0.06}),
    "sinusoid": Curve(
        "Sinusoid", "A wave about a level. The phase is in radians.",
        "{y} = {level} + {amplitude}*sin(2*pi*{t}/{period} + {phase})", "a sinusoid", turns=True,
        group=_WAVES, example={"level": 0, "amplitude": 1, "period": 0.5, "phase": 0}),
    "damped-sinusoid": Curve(
        "Damped sinusoid", "A wave that dies away at the rate k. The phase is in radians.",
        "{y} = {level} + {amplitude}*exp(-{k}*{since})*sin(2*pi*{since}/{period} + {phase})",
        turns=True, group=_WAVES,
        example={"level": 0, "amplitude": 1, "k": 3, "period": 0.3, "phase": 0}),
    "circle": Curve(
        "Circle", "Centre and radius, with error in both coordinates.",
        "({x} - {x0})**2 + ({y} - {y0})**2 = {r}**2", group=_WAVES,
        example={"x0": 0.5, "y0": 0.5, "r": 0.45}),
    "ellipse": Curve(
        "Ellipse", "Centre, half-axes a and b, and the angle of a in radians.",
        f"(({_ALONG})/{{a}})**2 + (({_ACROSS})/{{b}})**2 = 1", group=_WAVES,
        example={"x0": 0.5, "y0": 0.5, "a": 0.53, "b": 0.26, "angle": 0.6}),
}
# fmt: on


def full_template(curve: Curve, count: int) -> str:
    """The template with this many of its repeated terms, if it has any."""
    if curve.terms is None:
        return curve.template
    more = (curve.terms.template.replace("#", str(number)) for number in range(2, count + 1))
    return curve.template + "".join(more)


def write_curve(name: str, frame: pd.DataFrame, x: str, y: str, degree: int = 2) -> str:
    """Write out a gallery curve for a table. No parameter takes the name of a column.

    Parameters
    ----------
    name : str
        A name in `GALLERY`.
    frame : DataFrame
    x, y : str
        Its predictor and response.
    degree : int, default 2
        A polynomial's degree, or the number of peaks.

    Returns
    -------
    str
        The model text.

    Examples
    --------
    >>> write_curve("michaelis-menten", pd.DataFrame({"s": [1, 2], "v": [3, 4]}), "s", "v")
    'v = vmax*s/(km + s)'
    """
    curve = choose("curve", name, GALLERY)
    if curve.terms and not 1 <= degree <= curve.terms.most:
        counted = "A polynomial's degree" if name == "polynomial" else f"The number of {name}"
        raise InputError(f"{counted} must be from 1 to {curve.terms.most}.")
    columns = read_columns(frame, (x, y))
    for column, values in columns.items():
        if not is_numeric(values):
            raise InputError(f"'{column}' holds text, so no curve can be drawn through it.")
    if curve.in_logarithms and _are_logarithms(columns[x]):
        curve = GALLERY[curve.in_logarithms]
    words, taken = {"x": quote(x), "y": quote(y)}, column_names(frame)
    words["t"] = _from_origin(words["x"], columns[x])
    words["since"] = _from_start(words["x"], columns[x])

    def word(match: re.Match[str]) -> str:
        parameter = match[1]
        while parameter in taken:
            parameter += "_fit"
        return words.get(match[1], parameter)

    text = re.sub(r"\{(\w+)\}", word, full_template(curve, degree))
    if len(text) > MAX_LENGTH:
        raise InputError(
            f"This curve is longer than a model's {MAX_LENGTH:,} characters. Choose fewer terms, "
            f"or give '{x}' a shorter name."
        )
    return text


class GalleryChoice(NamedTuple):
    """The arguments of `write_curve` that give a model.

    Attributes
    ----------
    name : str
        A name in `GALLERY`.
    x, y : str
        The predictor and the response.
    degree : int
        A polynomial's degree, or the number of peaks.
    """

    name: str
    x: str
    y: str
    degree: int = 2


def choose_curve(name: str, frame: pd.DataFrame, model: str) -> GalleryChoice:
    """Read a curve's name, which may end in a number of terms, and the two columns of a model."""
    if not isinstance(name, str):
        raise InputError("Give the curve's name as text, such as 'dose-response'.")
    name, colon, count = (part.strip() for part in name.partition(":"))
    curve = choose("curve", name, GALLERY)
    if colon and not (curve.terms and count.isdecimal() and len(count) < 10):
        counted = " or ".join(f"{key}:3" for key, each in GALLERY.items() if each.terms)
        raise InputError(f"A colon is followed by a whole number, and only as in {counted}.")
    spec = parse_model(model, column_names(frame))
    if len(spec.response_columns) != 1 or len(spec.predictors) != 1:
        raise InputError("A curve needs a model that names two columns, such as 'y ~ x'.")
    (x,), (y,) = spec.predictors, spec.response_columns
    if spec.formula:
        parts = [spec.equations[0].left, *(factor.node for factor in spec.formula.factors)]
        for part in (part for part in parts if part.op != "column"):
            raise InputError(
                f"A curve takes plain columns, so {part.source(spec.text)} would be lost. Derive a "
                f"column from it and name that, or write '{quote(y)} ~ {quote(x)}'."
            )
    return GalleryChoice(name, x, y, int(count or 2))


def named_curve(name: str, frame: pd.DataFrame, model: str) -> str:
    """Write out a gallery curve through the two columns of a model, as ``--curve`` does.

    Parameters
    ----------
    name : str
        A name in `GALLERY`. A degree or a number of peaks follows a colon: ``"peaks:3"``.
    frame : DataFrame
    model : str
        Names the response and the predictor, as ``"y ~ x"`` does.

    Returns
    -------
    str
        The model text.

    Examples
    --------
    >>> named_curve("polynomial:3", pd.DataFrame({"s": [1, 2], "v": [3, 4]}), "v ~ s")
    'v = b0 + b1*s + b2*s**2 + b3*s**3'
    """
    choice = choose_curve(name, frame, model)
    return write_curve(choice.name, frame, choice.x, choice.y, choice.degree)


def recognise_curve(spec: ModelSpec, frame: pd.DataFrame) -> GalleryChoice | None:
    """Find the choice for which `write_curve` gives this model, whatever its origin of x.

    Parameters
    ----------
    spec : ModelSpec
    frame : DataFrame
        Only its columns' names are read.

    Returns
    -------
    GalleryChoice or None

    Examples
    --------
    >>> from robustcore.models import parse_model
    >>> frame = pd.DataFrame({"s": [1, 2], "v": [3, 4]})
    >>> recognise_curve(parse_model("v = a*s**b", frame), frame).name
    'power'
    """
    if spec.formula or len(spec.columns) != 2:
        return None
    numbers = pd.DataFrame(0.0, [0], column_names(frame))
    for x, y in permutations(spec.columns):
        moved = re.compile(rf"\({re.escape(quote(x))} [-+] [0-9.e+-]+\)")
        text = quote(x).join(moved.split(spec.text.strip()))
        for name, curve in GALLERY.items():
            count = count_terms(curve, len(spec.parameters))
            with suppress(InputError):
                if count and write_curve(name, numbers, x, y, count) == text:
                    return GalleryChoice(name, x, y, count)
    return None


def count_terms(curve: Curve, n_params: int) -> int | None:
    """The `degree` that gives a curve this many parameters: 2 if it has no terms to repeat."""

    def size(template: str) -> int:
        return len(set(re.findall(r"\{([\w#]+)\}", template)) - {"x", "y", "t", "since"})

    extra = n_params - size(curve.template)
    if curve.terms is None:
        return None if extra else 2
    more, rest = divmod(extra, size(curve.terms.template))
    return None if rest or more < 0 else more + 1


def _are_logarithms(doses: np.ndarray) -> bool:
    """A code such as −999 among real doses is no logarithm, and is refused by its row."""
    finite = doses[np.isfinite(doses)]
    return bool(len(finite) and finite.min() < 0 and np.abs(finite).max() <= 20)


def _from_origin(name: str, values: np.ndarray) -> str:
    """Years and dates lie so far from zero that exp would overflow and a phase mean nothing."""
    values = thin(values)
    finite = values[np.isfinite(values)]
    low, high = np.quantile(finite, [0.1, 0.9]) if len(finite) else (0, 0)
    if high == low or min(abs(low), abs(high)) < 3 * (high - low):
        return name
    return _moved(name, round(float(low), -int(np.floor(np.log10(high - low)))))


def _from_start(name: str, values: np.ndarray) -> str:
    """A time course begins at zero, unless its first row comes later than the course is long."""
    finite = values[np.isfinite(values)]
    low, high = np.quantile(thin(finite), [0.1, 0.9]) if len(finite) else (0, 0)
    if high == low:
        return name
    # A code such as −999, or a mistyped year, is not where the course begins.
    first = float(finite[finite >= low - (high - low)].min())
    return name if abs(first) <= high - first else _moved(name, first)


def _moved(name: str, origin: float) -> str:
    return f"({name} {'-' if origin > 0 else '+'} {abs(origin):.15g})"
