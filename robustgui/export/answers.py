"""Coefficients, derived quantities and unknowns, as one table for a spreadsheet."""

from __future__ import annotations

from pathlib import Path

from robustcore import Control, Fit
from robustcore.answers.quantities import quantity_frame
from robustcore.answers.unknowns import has_unknowns
from robustcore.deferred import pd
from robustgui.export.rows import write_csv, write_xlsx
from robustgui.export.unknowns import fits_by_group
from robustgui.files.atomic import replacing
from robustgui.solving.result import Result

__all__ = ["answer_table", "write_answers"]

_COLUMNS = ["group", "kind", "name", "n", "y", "estimate", "std_error", "lower", "upper"]
_COLUMNS += ["expression", "remark"]


def answer_table(result: Result) -> pd.DataFrame:
    """A line for each coefficient, derived quantity and unknown, of every group."""
    parts = []
    for group, fit in fits_by_group(result).items():
        tables = {"coefficient": fit.to_frame().rename(columns={"std error": "std_error"})}
        tables["derived"] = fit.quantities()
        if has_unknowns(fit.options):
            tables["unknown"] = fit.inverse_predict().set_index("sample")
        tables |= _method_comparison(fit)
        parts += [table.assign(group=group, kind=kind) for kind, table in tables.items()]
    if result.groups is not None:
        parts.append(quantity_frame(result.groups.across).assign(group="", kind="derived"))
    table = pd.concat(part for part in parts if len(part)).rename_axis("name").reset_index()
    unused = ["group"] * (result.groups is None) + ["n", "y"] * ("n" not in table)
    return table.reindex(columns=[name for name in _COLUMNS if name not in unused])


def _method_comparison(fit: Fit) -> dict[str, pd.DataFrame]:
    # Not at launch: it loads pandas.
    from robustcore.diagnostics.uncertainty import method_comparison as methods
    from robustcore.diagnostics.uncertainty.bland_altman import bland_altman

    if not methods.is_method_comparison(fit):
        return {}
    limits = bland_altman(fit).limits
    return {
        "bias": methods.compare_methods(fit).to_frame()[2:],
        "agreement": limits.set_axis([f"{name}, {rows}" for rows, name in limits.index]),
    }


def write_answers(result: Result, path: Path, control: Control | None = None) -> None:
    """Write `answer_table` as CSV or xlsx."""
    table, write = answer_table(result), write_csv if path.suffix.lower() == ".csv" else write_xlsx
    with replacing(path) as file:
        write(file, table, control or Control())
