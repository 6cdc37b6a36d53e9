"""Robust fitting without a window."""

from robustcore.control import Control
from robustcore.errors import Cancelled, InputError

__all__ = ["Cancelled", "Control", "InputError"]
