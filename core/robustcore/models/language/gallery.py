"""Curves that are often wanted, written out for a table's own columns."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import permutations
from typing import NamedTuple

import numpy as np

from robustcore.arrays import thin
from robustcore.deferred import pd
from robustcore.exceptions import InputError, choose
from robustcore.models.columns import column_names, is_numeric, read_columns
from robustcore.models.language.spec import ModelSpec
from robustcore.models.language.syntax import quote
from robustcore.registry import Registry

__all__ = ["GALLERY", "HIGHEST_DEGREE", "Curve", "GalleryChoice", "recognise_curve", "write_curve"]


@dataclass(frozen=True)
class Curve:
    title: str
    description: str
    #: Names are in braces. {x} and {y} are the columns, and {t} is x from a nearby origin.
    template: str
    #: Completes "Fit …". A curve without one is never suggested.
    phrase: str = ""
    #: Whether x must not be negative.
    needs_positive_x: bool = False
    #: Whether it is meant for data that rise and fall.
    turns: bool = False


_ALONG = "({x} - {x0})*cos({angle}) + ({y} - {y0})*sin({angle})"
_ACROSS = "({y} - {y0})*cos({angle}) - ({x} - {x0})*sin({angle})"

# fmt: off
GALLERY: Registry[Curve] = Registry("curve")
GALLERY |= {
    "polynomial": Curve(
        "Polynomial", "A sum of powers of x, up to a chosen degree.", "{y} = {b0} + {b1}*{t}"),
    "exponential": Curve(
        "Exponential", "Decay (k > 0) or growth (k < 0), from a level c.",
        "{y} = {a}*exp(-{k}*{t}) + {c}", "an exponential"),
    "power": Curve(
        "Power law", "A straight line on log-log axes.", "{y} = {a}*{x}**{b}", "a power law",
        needs_positive_x=True),
    "logistic": Curve(
        "Logistic", "An S-shaped change between zero and a plateau.",
        "{y} = {plateau}/(1 + exp(-{rate}*({x} - {midpoint})))",
        "a logistic curve"),
    "dose-response": Curve(
        "Dose-response", "The four-parameter logistic in dose. A dose of zero is allowed.",
        "{y} = {plateau} + ({baseline} - {plateau})/(1 + ({x}/{ec50})**{hill})",
        "a dose-response curve"),
    "log-dose-response": Curve(
        "Dose-response, log dose", "The same curve, where x is the base-10 logarithm of the dose.",
        "{y} = {plateau} + ({baseline} - {plateau})/(1 + 10**({hill}*({x} - {log_ec50})))"),
    "michaelis-menten": Curve(
        "Michaelis-Menten", "A rate that saturates at vmax, and is half of it at km.",
        "{y} = {vmax}*{x}/({km} + {x})", "a Michaelis-Menten curve", needs_positive_x=True),
    "gaussian": Curve(
        "Gaussian peak", "A peak or dip on a baseline. The width is a standard deviation.",
        "{y} = {baseline} + {height}*exp(-(({x} - {centre})/{width})**2/2)", "a Gaussian peak",
        turns=True),
    "lorentzian": Curve(
        "Lorentzian peak", "A peak or dip with long tails. The width is half that at half height.",
        "{y} = {baseline} + {height}/(1 + (({x} - {centre})/{width})**2)", "a Lorentzian peak",
        turns=True),
    "sinusoid": Curve(
        "Sinusoid", "A wave about a level. The phase is in radians.",
        "{y} = {level} + {amplitude}*sin(2*pi*{t}/{period} + {phase})", "a sinusoid", turns=True),
    "circle": Curve(
        "Circle", "Centre and radius, with error in both coordinates.",
        "({x} - {x0})**2 + ({y} - {y0})**2 = {r}**2"),
    "ellipse": Curve(
        "Ellipse", "Centre, half-axes a and b, and the angle of a in radians.",
        f"(({_ALONG})/{{a}})**2 + (({_ACROSS})/{{b}})**2 = 1"),
}
# fmt: on

HIGHEST_DEGREE = 20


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
        For a polynomial.

    Returns
    -------
    str
        The model text.

    Examples
    --------
    >>> write_curve("michaelis-menten", pd.DataFrame({"s": [1, 2], "v": [3, 4]}), "s", "v")
    'v = vmax*s/(km + s)'
    """
    template = choose("curve", name, GALLERY).template
    if name == "polynomial":
        if not 1 <= degree <= HIGHEST_DEGREE:
            raise InputError(f"A polynomial's degree must be from 1 to {HIGHEST_DEGREE}.")
        template += "".join(f" + {{b{power}}}*{{t}}**{power}" for power in range(2, degree + 1))
    columns = read_columns(frame, (x, y))
    for column, values in columns.items():
        if not is_numeric(values):
            raise InputError(f"'{column}' holds text, so no curve can be drawn through it.")
    if name == "dose-response" and _are_logarithms(columns[x]):
        template = GALLERY["log-dose-response"].template
    words, taken = {"x": quote(x), "y": quote(y)}, column_names(frame)
    words["t"] = _from_origin(words["x"], columns[x])

    def word(match: re.Match[str]) -> str:
        parameter = match[1]
        while parameter in taken:
            parameter += "_fit"
        return words.get(match[1], parameter)

    return re.sub(r"\{(\w+)\}", word, template)


class GalleryChoice(NamedTuple):
    """The arguments of `write_curve` that give a model.

    Attributes
    ----------
    name : str
        A name in `GALLERY`.
    x, y : str
        The predictor and the response.
    degree : int
        For a polynomial.
    """

    name: str
    x: str
    y: str
    degree: int = 2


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
    degree = min(max(len(spec.parameters) - 1, 1), HIGHEST_DEGREE)
    numbers = pd.DataFrame(0.0, [0], column_names(frame))
    for x, y in permutations(spec.columns):
        moved = re.compile(rf"\({re.escape(quote(x))} [-+] [0-9.e+]+\)")
        text = quote(x).join(moved.split(spec.text.strip()))
        for name in GALLERY:
            if write_curve(name, numbers, x, y, degree) == text:
                return GalleryChoice(name, x, y, degree if name == "polynomial" else 2)
    return None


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
    origin = round(float(low), -int(np.floor(np.log10(high - low))))
    return f"({name} {'-' if origin > 0 else '+'} {abs(origin):.15g})"
