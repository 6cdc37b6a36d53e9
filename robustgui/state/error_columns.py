"""Columns that look like the error bars of other columns, going by their names."""

import re
from collections.abc import Iterable, Mapping

__all__ = ["likely_sigmas", "uncertainty_columns"]

_MARK = r"(?:err(?:or)?|unc(?:ertainty)?|sigma|std(?:ev|err)?|sem?|sd|σ|Δ|±|[sdeu])"
_GAP = r"[ _.\-]*"
#: Names that tell of an uncertainty even with no partner among the columns.
_ALONE = re.compile(r"(?i)(.*[ _])?(err(or)?|sd|se|sigma|σ)([ _].*)?|[sde]_?[xy]|[xy]err")


def _bare(name: str) -> str:
    """The name without a unit in brackets."""
    return re.sub(r"\s*[(\[][^)\]]*[)\]]\s*$", "", name) or name


def likely_sigmas(
    variables: Iterable[str], columns: Iterable[str], known: Mapping[str, str] | None = None
) -> dict[str, str]:
    """For each variable, its `known` column, or else one such as sx, x_err or "σ x", if any."""
    variables, found = list(variables), {}
    others = [name for name in columns if name not in variables]
    for variable in variables:
        name = re.escape(_bare(variable))
        pattern = re.compile(rf"{_MARK}{_GAP}(?:of )?{name}|{name}{_GAP}{_MARK}", re.IGNORECASE)
        if known and known.get(variable) in others:
            found[variable] = known[variable]
        elif match := next((other for other in others if pattern.fullmatch(_bare(other))), None):
            found[variable] = match
    return found


def uncertainty_columns(columns: list[str]) -> set[str]:
    """The columns whose names suggest that they are error bars."""
    paired = {c for name in columns[:50] for c in likely_sigmas([name], columns[:200]).values()}
    return paired | set(filter(_ALONE.fullmatch, columns))
