"""Robust fitting without a window: `fit(data, "y ~ x")`."""

from robustcore.cache import FitCache
from robustcore.compat import install_aliases
from robustcore.control import Control
from robustcore.estimators import METHODS
from robustcore.exceptions import Cancelled, InputError, NotApplicable
from robustcore.fitting import fit
from robustcore.groups.result import GroupedFit
from robustcore.inference import ERROR_RULES
from robustcore.losses import LOSSES
from robustcore.options import OPTIONS, Options
from robustcore.provisional import provisional_fit
from robustcore.reading import Table, read_table, stack_columns
from robustcore.registry import record_built_ins as _record_built_ins
from robustcore.result import Fit
from robustcore.theory import asymptotics

#: The one place where the version is written; the application and the wheel read it.
__version__ = "0.1.0"

__all__ = [
    "ERROR_RULES",
    "LOSSES",
    "METHODS",
    "OPTIONS",
    "Cancelled",
    "Control",
    "Fit",
    "FitCache",
    "GroupedFit",
    "InputError",
    "NotApplicable",
    "Options",
    "Table",
    "asymptotics",
    "fit",
    "provisional_fit",
    "read_table",
    "stack_columns",
]

install_aliases(__name__)
_record_built_ins()
