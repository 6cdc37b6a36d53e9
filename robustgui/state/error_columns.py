"""Columns that look like the error bars of other columns, going by their names."""

import re
from collections.abc import Iterable

__all__ = ["likely_sigmas"]

_MARK = r"(?:err(?:or)?|unc(?:ertainty)?|sigma|std(?:ev|err)?|sem?|sd|σ|Δ|±|[sdeu])"
_GAP = r"[ _.\-]*"


def _bare(name: str) -> str:
    """The name without a unit in brackets."""
    return re.sub(r"\s*[(\[][^)\]]*[)\]]\s*$", "", name) or name


def likely_sigmas(variables: Iterable[str], columns: Iterable[str]) -> dict[str, str]:
    """For each variable, a column such as sx, x_err or "σ x", if there is one."""
    variables, found = list(variables), {}
    others = [name for name in columns if name not in variables]
    for variable in variables:
        name = re.escape(_bare(variable))
        pattern = re.compile(rf"{_MARK}{_GAP}(?:of )?{name}|{name}{_GAP}{_MARK}", re.IGNORECASE)
        if match := next((other for other in others if pattern.fullmatch(_bare(other))), None):
            found[variable] = match
    return found
