"""The estimators, one family a file. Each file registers its own methods."""

import pkgutil
from importlib import import_module

from robustcore.estimators.method import FAMILIES, METHODS, Method
from robustcore.estimators.solution import Alternative, Solution

__all__ = ["METHODS", "Alternative", "Method", "Solution"]

for _module in pkgutil.iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")

METHODS.sort(lambda each: (FAMILIES.index(each.family), each.order))
METHODS.protect()
