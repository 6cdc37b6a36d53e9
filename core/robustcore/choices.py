"""The registries that options choose from, and whose entries themselves take `Options`.

They are made here, empty, so that `options` need not import the modules that import it. Each is
filled, given its type and exported by the module named beside it: import it from there.
"""

from typing import Any

from robustcore.registry import Registry

__all__ = ["ERROR_RULES", "METHODS", "SOLVERS"]

METHODS: Registry[Any] = Registry("method")  # estimators
SOLVERS: Registry[Any] = Registry("solver")  # estimators.algorithms.solvers
ERROR_RULES: Registry[Any] = Registry("rule for standard errors")  # inference
