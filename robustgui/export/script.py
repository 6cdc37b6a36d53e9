"""An analysis as a short Python script. Users' text enters it only as string literals."""

from __future__ import annotations

import math
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any

import robustcore
from robustcore import Control, InputError
from robustcore.deferred import pd
from robustcore.exceptions import name_rows
from robustgui.export.comparisons import comparison_lines
from robustgui.files.saving import load
from robustgui.state.analysis import Analysis

__all__ = ["python_script"]

_MOST_CELLS_WRITTEN_OUT = 20_000


def python_script(
    analysis: Analysis, saved_at: Path | None = None, control: Control | None = None
) -> str:
    """Write a script that leaves the same fit in `fit`, and prints it.

    The script reads the data's own file if the analysis was read from it, and it is unchanged.
    Otherwise it holds the data itself.

    Parameters
    ----------
    analysis : Analysis
        As from `analyse`.
    saved_at : Path, optional
        The saved analysis that the script reads instead, if the data are too long to be held.
    control : Control, optional
        For progress and cancelling.

    Returns
    -------
    str
        Python source.

    Examples
    --------
    >>> from robustgui.export import analyse
    >>> python_script(analyse({"y": [1, 2, 3, 4, 90]}, "y ~ 1")).splitlines()[-1]
    'print(fit)'
    """
    keywords = "".join(f"    {k}={_literal(v)},\n" for k, v in analysis.fit_options().items())
    lines = [*_loading(analysis, saved_at or analysis.saved_at, control), *_stacking(analysis)]
    lines += [*_edits(analysis), *_reasons(analysis)]
    lines += ["", f"fit = robustcore.fit(\n    data,\n    {analysis.model!r},\n{keywords})"]
    code = "\n".join([*lines, "print(fit)", *comparison_lines(analysis, _literal), ""])
    imports = ["import pandas as pd", ""] if "pd." in code else []
    imports.append("import robustcore")
    if code.startswith("data = analyse("):
        imports.append("from robustgui.export import analyse")
    return "\n".join([*imports, "", code])


def _loading(analysis: Analysis, saved_at: Path | None, control: Control | None) -> list[str]:
    source, path = analysis.data.sheet, analysis.source_path
    is_small = source.size <= _MOST_CELLS_WRITTEN_OUT
    # An example's file lies inside the installation, which another machine will not have.
    if (
        analysis.source_stamp is not None
        and Path(path).is_file()
        and not (analysis.credit and is_small)
    ):
        with suppress(InputError):
            options = analysis.read_options
            if robustcore.read_table(path, control=control, **options).frame.equals(source):
                keywords = "".join(f", {name}={_literal(value)}" for name, value in options.items())
                return [f"data = robustcore.read_table({path!r}{keywords}).frame"]
    if is_small:
        columns = [f"    {name!r}: {_column(series)}," for name, series in source.items()]
        return ["data = pd.DataFrame({", *columns, "})"]
    with suppress(InputError):
        if saved_at and load(saved_at, control).analysis.data.sheet.equals(source):
            return [f"data = analyse({str(saved_at.resolve())!r}).data.sheet"]
    raise InputError(
        "These data are in no file as they stand, and are too many to write into a script. "
        "Save the analysis first."
    )


def _column(series: pd.Series) -> str:
    if series.dtype.kind in "mM":
        texts = [None if pd.isna(v) else str(v).removesuffix(" 00:00:00") for v in series]
        return f"pd.Series({_literal(texts)}, dtype={str(series.dtype)!r})"
    values = _literal(series.tolist())
    if isinstance(series.dtype, pd.CategoricalDtype):
        levels = series.cat.categories.tolist()
        # The first level is the baseline, so an unusual order has to be kept.
        if levels != sorted(series.dropna().unique()):
            return f"pd.Categorical({values}, {_literal(levels)})"
        return f"pd.Categorical({values})"
    return values


def _stacking(analysis: Analysis) -> list[str]:
    if (stacking := analysis.data.stacking) is None:
        return []
    lines = ["", f"data = data.drop(columns={_literal(stacking.dropped)})"] * bool(stacking.dropped)
    columns = _literal(stacking.columns)
    if tuple(chain(*stacking.members.values())) == stacking.columns:
        each = (f"        {name!r}: {_literal(own)},\n" for name, own in stacking.members.items())
        columns = f"{{\n{''.join(each)}    }}"
    elif stacking.groups:  # The groups' columns alternate, and the rows must keep their numbers.
        columns = f"robustcore.reading.Stacking({columns}, {_literal(stacking.groups)})"
    names = f"value={stacking.value!r}" + f", group={stacking.group!r}" * bool(stacking.groups)
    call = f"data = robustcore.stack_columns(\n    data,\n    {columns},\n    {names},\n)"
    return [*(lines or [""]), call]


def _reasons(analysis: Analysis) -> list[str]:
    """As literals even in comments, since a line break would end the comment."""
    kinds = {"excluded": analysis.exclusion_reasons, "edited": analysis.edit_reasons}
    lines = []
    for kind, reasons in kinds.items():
        rows_by_reason: dict[str, list[int]] = {}
        for row, reason in sorted(reasons.items()):
            rows_by_reason.setdefault(reason, []).append(row)
        for reason, rows in rows_by_reason.items():
            lines.append(f"# {name_rows(rows, len(rows)).capitalize()} {kind}: {reason!r}")
    return ["", *lines] if lines else []


def _edits(analysis: Analysis) -> list[str]:
    data, frame = analysis.data, analysis.frame
    lines = ["", "# Edits. pandas counts rows from 0."] if data.added or data.cells else []
    if data.added:
        lines.append(f"data = data.reindex(range({len(data)}))")
    for name in dict.fromkeys(column for _, column in data.cells):
        before, after = data.source[name].dtype, frame[name].dtype
        if isinstance(after, pd.CategoricalDtype) and before != after:
            levels = _literal(after.categories.tolist())
            lines.append(f"data[{name!r}] = data[{name!r}].cat.set_categories({levels})")
        elif before != after:
            lines.append(f"data[{name!r}] = data[{name!r}].astype({str(after)!r})")
    for row, name in data.cells:
        lines.append(f"data.loc[{row - 1}, {name!r}] = {_literal(frame[name].iloc[row - 1])}")
    for name, expression in data.derived.items():
        lines.append(f"data[{name!r}] = robustcore.models.evaluate({expression!r}, data)")
    return lines


def _literal(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key!r}: {_literal(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return _wrapped([_literal(item) for item in value])
    if pd.isna(value):
        return "None"
    if isinstance(value, pd.Timestamp):
        return f"pd.Timestamp({value.isoformat()!r})"
    if isinstance(value, float):
        return repr(float(value)) if math.isfinite(value) else f"float('{value}')"
    return repr(value.item() if hasattr(value, "item") else value)


def _wrapped(items: list[str]) -> str:
    """A list, broken only between its items."""
    lines = [""]
    for item in items:
        if lines[-1] and len(lines[-1]) + len(item) > 80:
            lines.append("")
        lines[-1] += f"{item}, "
    if len(lines) == 1:
        return f"[{lines[0][:-2]}]"
    return "[\n" + "".join(f"        {line[:-1]}\n" for line in lines) + "    ]"
