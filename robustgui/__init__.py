"""A desktop program for exploratory robust fitting."""

from robustcore import __version__

__all__ = ["__version__"]
