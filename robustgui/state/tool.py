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
    #: A click seeds a peak. It is offered only while the model is a sum of peaks.
    PEAK = "peak"
