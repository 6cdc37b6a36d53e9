"""The values of the option `scatter`: the ways in which σ may follow the signal."""

from dataclasses import dataclass

from robustcore.registry import Registry

__all__ = ["CONSTANT", "SCATTER_LAWS", "ScatterLaw"]

CONSTANT = "constant"


@dataclass(frozen=True)
class ScatterLaw:
    title: str
    description: str
    #: Completes "The scatter is …".
    phrase: str
    #: σ is proportional to the level to this power; None if that is estimated.
    power: float | None
    #: Whether the level is the predictor, and not the fitted value.
    follows_x: bool = False
    #: Whether the response counts events, so that it is lumpy and skewed near zero.
    is_counted: bool = False
    #: Whether the scatter also vanishes at a top end, of 1 or 100.
    has_ceiling: bool = False
    #: The label of a remedy that chooses it. A law without one is never offered.
    command: str = ""


# fmt: off
SCATTER_LAWS: Registry[ScatterLaw] = Registry("scatter")
SCATTER_LAWS |= {
    CONSTANT: ScatterLaw("Constant", "Every row scatters alike.", "constant", 0.0,
                         command="Take the scatter as constant"),
    "proportional": ScatterLaw(
        "Proportional", "A constant percentage error, as in most calibrations. The scale is then "
        "the coefficient of variation.", "proportional to the fitted value", 1.0,
        command="Take the scatter as proportional"),
    "counts": ScatterLaw(
        "As for counts", "σ grows as the square root of the fitted value. The scale is 1 for "
        "Poisson counts.", "as for counts", 0.5, is_counted=True,
        command="Take the scatter as for counts"),
    "proportions": ScatterLaw(
        "As for proportions", "Widest at one half, and vanishing at 0 and 1; or at 0 and 100, for "
        "percentages.", "as for proportions", 0.5, is_counted=True, has_ceiling=True,
        command="Take the scatter as for proportions"),
    "power": ScatterLaw(
        "Estimated power", "σ grows as a power of the fitted value, which is estimated robustly.",
        "a power of the fitted value", None, command="Estimate how the scatter grows"),
    "1/x": ScatterLaw(
        "Weights 1/x", "σ grows as the square root of the predictor.", "as for weights 1/x", 0.5,
        follows_x=True),
    "1/x2": ScatterLaw(
        "Weights 1/x²", "σ is proportional to the predictor.", "as for weights 1/x²", 1.0,
        follows_x=True),
}
