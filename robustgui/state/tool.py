"""The mouse tools."""

from enum import StrEnum

__all__ = ["Tool"]


class Tool(StrEnum):
    """What a drag in a plot of rows does. The values are the names used in lesson files."""

    SELECT = "select"
    LASSO = "lasso"
    PAN = "pan"
    MOVE = "move"
    ADD = "add"
