"""The partial derivatives of the functions that models may call.

Each is a function of the arguments, and then of the value v. At a kink it is the mean of the
slopes on either side.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

__all__ = ["SLOPES", "slopes_by_sympy"]

Slopes = tuple[Callable[..., Any], ...]


def _is_larger(x: Any, y: Any, v: Any) -> Any:
    return np.heaviside(x - y, 0.5)


def _is_smaller(x: Any, y: Any, v: Any) -> Any:
    return np.heaviside(y - x, 0.5)


SLOPES: dict[str, Slopes] = {
    "exp": (lambda x, v: v,),
    "expm1": (lambda x, v: np.exp(x),),
    "log": (lambda x, v: 1 / x,),
    "log2": (lambda x, v: math.log2(math.e) / x,),
    "log10": (lambda x, v: math.log10(math.e) / x,),
    "log1p": (lambda x, v: 1 / (1 + x),),
    "sqrt": (lambda x, v: 0.5 / v,),
    "sin": (lambda x, v: np.cos(x),),
    "cos": (lambda x, v: -np.sin(x),),
    "tan": (lambda x, v: 1 + v * v,),
    "sinh": (lambda x, v: np.cosh(x),),
    "cosh": (lambda x, v: np.sinh(x),),
    "tanh": (lambda x, v: 1 - v * v,),
    "arcsin": (lambda x, v: 1 / np.sqrt(1 - x * x),),
    "arccos": (lambda x, v: -1 / np.sqrt(1 - x * x),),
    "arctan": (lambda x, v: 1 / (1 + x * x),),
    "arcsinh": (lambda x, v: 1 / np.hypot(1, x),),
    "arccosh": (lambda x, v: 1 / (np.sqrt(x - 1) * np.sqrt(x + 1)),),
    "arctanh": (lambda x, v: 1 / (1 - x * x),),
    "arctan2": (lambda y, x, v: x / (x * x + y * y), lambda y, x, v: -y / (x * x + y * y)),
    "hypot": (lambda x, y, v: x / v, lambda x, y, v: y / v),
    "erf": (lambda x, v: 2 / math.sqrt(math.pi) * np.exp(-x * x),),
    "abs": (lambda x, v: np.sign(x),),
    "min": (_is_smaller, _is_larger),
    "max": (_is_larger, _is_smaller),
    "radians": (lambda x, v: math.pi / 180,),
    "degrees": (lambda x, v: 180 / math.pi,),
    "I": (lambda x, v: 1.0,),
}


def slopes_by_sympy(symbolic: Callable[..., Any], count: int) -> Slopes:
    """For a function that a user has registered. sympy sees that one call, never a whole model."""
    import sympy

    symbols = sympy.symbols(f"s:{count + 1}")
    form = symbolic(sympy, *symbols[:-1])
    return tuple(
        sympy.lambdify(symbols, form.diff(each), ["scipy", "numpy"]) for each in symbols[:-1]
    )
