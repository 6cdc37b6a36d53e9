"""The kinds of model."""

from enum import StrEnum

__all__ = ["ModelKind"]


class ModelKind(StrEnum):
    """The shape of a model, whatever its errors and restrictions. Each equals its own text."""

    #: One constant.
    LOCATION = "location"
    #: Linear in its coefficients, and in any variable that has error.
    LINEAR = "linear"
    CURVE = "curve"
    #: An equation of condition, with no response.
    IMPLICIT = "implicit"
