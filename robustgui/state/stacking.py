"""Stacking an analysis's columns, and carrying over what had been done to its rows."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from robustcore import InputError, models
from robustcore.reading import Stacking
from robustcore.reading.grid import excerpt, listing
from robustcore.reading.wide import stacking_for
from robustgui.state.analysis import Analysis
from robustgui.state.data import Cell, Data
from robustgui.state.first_look import stacked_predictor
from robustgui.text import count

__all__ = ["Restacked", "restacked", "warnings_once_stacked", "with_stack_options"]

_MOST_GROUPS = 1000


class Restacked(NamedTuple):
    """An analysis whose sheet is stacked anew, and sentences on what became of the work so far."""

    analysis: Analysis
    remarks: tuple[str, ...]


def restacked(analysis: Analysis, stacking: Stacking | None, x: str | None = None) -> Restacked:
    """Stack the sheet, or with None go back to it. `x` is the predictor; "" means none."""
    old, remarks = analysis.data, list[str]()
    if stacking == old.stacking:
        return Restacked(analysis if x is None else _with_model(analysis, analysis, x), ())
    data = Data.of(old.sheet, stacking)
    data, edit_reasons = _carry_edits(analysis, data, remarks)
    data = _carry_derived(old, data, remarks)
    excluded, reasons = _carry_exclusions(analysis, data, remarks)
    if stacking and stacking.dropped:
        names = listing(map(excerpt, stacking.dropped), len(stacking.dropped))
        remarks.append(f"Left out, as summaries of the replicates: {names}.")
    units = {analysis.units.get(name, "") for name in (stacking.columns if stacking else ())} - {""}
    if len(units) > 1:
        remarks.append(
            f"The stacked columns have different units ({', '.join(sorted(units))}), and their "
            "values were not converted."
        )
    if analysis.pins:
        remarks.append(f"Removed {count(len(analysis.pins), 'pinned fit')}, made on other rows.")
    changed = analysis.replace(
        data=data,
        excluded=excluded,
        exclusion_reasons=reasons,
        edit_reasons=edit_reasons,
        pins=(),
        label_column=analysis.label_column if analysis.label_column in data.columns else None,
        warnings=warnings_once_stacked(analysis.warnings, stacking),
    )
    return Restacked(_with_model(analysis, changed, x), tuple(remarks))


def warnings_once_stacked(warnings: tuple[str, ...], stacking: Stacking | None) -> tuple[str, ...]:
    """That a name was repeated no longer matters, once its columns are one."""
    renamed = tuple(f" is now {excerpt(name)}." for name in (stacking.columns if stacking else ()))
    return tuple(each for each in warnings if not each.endswith(renamed))


def with_stack_options(analysis: Analysis, model: str | None, options: dict[str, Any]) -> Analysis:
    """Take `stack` and `stack_names` out of the options, and apply them and then the model."""
    columns, names = options.pop("stack", None), options.pop("stack_names", None) or ()
    names = [names] if isinstance(names, str) else list(names)
    if columns is None or columns is False:
        if names:
            raise InputError("Names for stacked columns have no effect unless some are stacked.")
        return analysis.replace(model=model) if model else analysis
    if len(names) > 2:
        raise InputError("Give at most two names: for the stacked values, and for their groups.")
    analysis, remarks = restacked(analysis, stacking_for(analysis.data.sheet, columns, *names))
    analysis = analysis.replace(warnings=(*analysis.warnings, *remarks))
    return analysis.with_model(model) if model else analysis


def _with_model(old: Analysis, new: Analysis, x: str | None) -> Analysis:
    """A model stays if it is one of the stacked values; the groups follow the stacking."""
    before, stacking, columns = old.data.stacking, new.data.stacking, new.data.columns
    used = old.spec.columns if old.spec else ()
    stays = before and stacking and stacking.value in used and set(used) <= set(columns)
    if stacking is None:
        x = stacked_predictor(new.frame, before, used) if before else None
        model = _formula(before.columns[0], x) if before else old.model
    else:
        if x is None:
            derived = (name for name in used if name in new.data.derived)
            x = next(derived, None) or stacked_predictor(new.data.sheet, stacking, used)
        model = old.model if stays and (not x or x in used) else _formula(stacking.value, x)
    options = old.options.replace(by=None, shared=None, group_scale=None, reference=None)
    # The old model is read against the old columns, to learn which of its settings are stale.
    options = old.replace(options=options, data=_both(old.data, columns)).with_model(model).options
    if any(isinstance(s, str) and s not in columns for s in (options.sigma or {}).values()):
        options = options.replace(sigma=None, absolute_sigma=None, intrinsic_scatter=None)
    new = new.replace(model=model, options=options)
    by = _groups(new, old.options.by)
    if by and by == old.options.by and model == old.model:
        kept = {name: getattr(old.options, name) for name in ("shared", "group_scale")}
        return new.with_options(by=by, **kept)
    return new.with_options(by=by) if by else new


def _both(data: Data, columns: list[str]) -> Data:
    """No rows, but the names of both tables, against which either model can be parsed."""
    return Data(data.sheet.iloc[:0, :0].reindex(columns=list({*data.columns, *columns})))


def _formula(response: str, x: str | None) -> str:
    return models.write_formula(models.quote(response), [models.quote(x)] if x else [])


def _groups(analysis: Analysis, chosen: str | None) -> str | None:
    """The stacked groups; else the user's; else a column of text that parts the repeated doses."""
    stacking, sheet = analysis.data.stacking, analysis.data.sheet
    used = analysis.spec.columns if analysis.spec else ()
    if stacking and len(stacking.members) > 1:
        return None if stacking.group in used else stacking.group
    if chosen in analysis.data.columns and chosen not in used:
        return chosen
    across = [name for name in used if name in sheet]
    if stacking and across and sheet.duplicated(across).any():
        for name in stacking.kept(sheet):
            if name not in used and models.is_categorical(sheet[name]):
                is_few = sheet[name].nunique() <= min(len(sheet) / 3, _MOST_GROUPS)
                if is_few and not sheet.duplicated([name, *across]).any():
                    return name
    return None


def _rows_of(data: Data, row: int, column: str | None) -> list[int]:
    """The rows that hold a cell of the sheet, or with no column any part of its row."""
    if data.stacking is None:
        return [row]
    stacked, size = data.stacking.columns, len(data.sheet)
    return [row + at * size for at, name in enumerate(stacked) if column in (None, name)]


def _carry_exclusions(
    analysis: Analysis, new: Data, remarks: list[str]
) -> tuple[tuple[int, ...], dict[int, str]]:
    old, reasons = analysis.data, dict[int, str]()
    rows = [row for row in analysis.excluded if row <= len(old.source)]
    mask, lost = np.zeros(len(new), bool), 0
    by_column = analysis.excluded_mask[: len(old.source)].reshape(-1, len(old.sheet) or 1)
    whole = np.asarray(by_column.all(axis=0))
    for row in rows:
        origin, column = old.origin(row)
        # A row of the sheet cannot be left out in part.
        targets = _rows_of(new, origin, column) if new.stacking or whole[origin - 1] else []
        lost += not targets
        mask[np.array(targets, int) - 1] = True
        if row in analysis.exclusion_reasons:
            reasons |= dict.fromkeys(targets, analysis.exclusion_reasons[row])
    if mask.any() and old.stacking is None:
        remarks.append(
            f"Excluding {count(len(rows), 'row')} of the sheet now excludes all "
            f"{mask.sum():,} stacked values from {'it' if len(rows) == 1 else 'them'}."
        )
    if lost:
        remarks.append(f"Could not carry over the exclusion of {count(lost, 'single value')}.")
    return tuple((np.flatnonzero(mask) + 1).tolist()), reasons


def _edits_of_sheet(data: Data) -> Iterator[tuple[int, int, str | None, str, Cell]]:
    """Each edit's row, where that row came from, and the sheet's name for its column."""
    for (row, name), value in data.cells.items():
        if row <= len(data.source):
            origin, column = data.origin(row)
            is_value = data.stacking is not None and name == data.stacking.value
            yield row, origin, column, str(column) if is_value else name, value


def _carry_edits(
    analysis: Analysis, new: Data, remarks: list[str]
) -> tuple[Data, Mapping[int, str]]:
    old, stacking = analysis.data, new.stacking
    cells, reasons, kept, lost = dict[tuple[int, str], Cell](), dict[int, str](), 0, 0
    for row, origin, column, name, value in _edits_of_sheet(old):
        if stacking and name in stacking.columns:
            targets, name = _rows_of(new, origin, name), stacking.value
        elif name in old.sheet and name in new.source and (stacking or column in (None, name)):
            targets = _rows_of(new, origin, column)
        else:
            targets = []  # Such as the dose of one replicate alone, which the sheet cannot hold.
        cells |= {(target, name): value for target in targets}
        kept, lost = kept + bool(targets), lost + (not targets)
        if row in analysis.edit_reasons:
            reasons |= dict.fromkeys(targets, analysis.edit_reasons[row])
    if kept:
        remarks.append(f"Carried over {count(kept, 'edited cell')}.")
    if lost:
        remarks.append(f"Could not carry over {count(lost, 'edited cell')}.")
    if old.added:
        remarks.append(f"Removed {count(old.added, 'added point')}.")
    return new.replace(cells=cells), reasons


def _carry_derived(old: Data, new: Data, remarks: list[str]) -> Data:
    for name, expression in old.derived.items():
        with suppress(InputError):
            new = new.with_derived(name, expression)
        if name not in new.derived:
            remarks.append(f"Removed the derived column {excerpt(name)} ({expression}).")
    return new
