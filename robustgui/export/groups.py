"""What the methods paragraph says of a fit by groups."""

from robustcore import METHODS, GroupedFit
from robustcore.groups.estimates import name_groups
from robustgui.text import count

__all__ = ["comparison_of_groups", "fitting_of_groups"]


def fitting_of_groups(groups: GroupedFit) -> list[str]:
    """How the groups were fitted, and which could not be."""
    scale = "one scale for all" if len(groups.pooled) == len(groups.fits) else "a scale for each"
    how = f"together, sharing {name_groups(groups.shared)}" if groups.shared else "separately"
    sentences = [
        f"The {count(len(groups.labels), 'group')} of {groups.by} were fitted {how}, with {scale}."
    ]
    if groups.failures:
        sentences.append(f"No fit was possible for {name_groups(list(groups.failures))}.")
    if unfinished := [label for label, fit in groups.fits.items() if not fit.converged]:
        sentences.append(f"The fit did not converge for {name_groups(unfinished)}.")
    return sentences


def comparison_of_groups(groups: GroupedFit) -> list[str]:
    """How they were compared."""
    finished = sum(fit.converged for fit in groups.fits.values())
    if finished < 2:
        return []
    rows = "" if METHODS[groups.method].is_least_squares else " on the rows that were not outlying"
    unequal = ", allowing for unequal scales (Johansen 1980)" * (
        len(groups.pooled) < len(groups.fits)
    )
    sentences = [
        f"Parameters were compared between groups by extra-sum-of-squares F tests{rows}{unequal}."
    ]
    if finished > 2:
        sentences.append(
            f"Differences from {groups.reference}, and ratios to it, were adjusted for "
            f"{finished - 1:,} comparisons (Šidák 1967)."
        )
    return sentences
