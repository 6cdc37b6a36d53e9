"""An analysis carried over to a new table: a later version of its own, or another file's."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

from robustcore import InputError, models
from robustcore.deferred import pd
from robustcore.reading.grid import excerpt, listing
from robustcore.reading.table import require_settled
from robustgui.state.analysis import Analysis, Pin
from robustgui.state.carried_rows import with_rows_carried
from robustgui.state.changes import change_count
from robustgui.state.data import Data
from robustgui.state.row_matching import RowMatch, match_rows
from robustgui.state.stacking import warnings_once_stacked
from robustgui.text import count

__all__ = ["Carried", "applied", "reloaded", "row_work"]


class Carried(NamedTuple):
    """The analysis of the new table, and sentences on what could not come with it."""

    analysis: Analysis
    remarks: tuple[str, ...]


def reloaded(old: Analysis, fresh: Analysis) -> Carried:
    """`old`, on the table of `fresh`, which is a first look at the same file read again."""
    with fresh.noting_warnings():
        new, remarks = _carried(old, fresh, _is_same_part(old, fresh))
    cautions = (*_other_kinds(old, new), *_other_meanings(old, new))
    new = new.replace(name=old.name, note=old.note, credit=old.credit)
    return Carried(new.replace(warnings=(*new.warnings, *cautions)), remarks)


def applied(old: Analysis, fresh: Analysis) -> Carried:
    """`old`, on the table of any file, which must suit it."""
    is_own = bool(old.source_path) and old.source_path == fresh.source_path
    with fresh.noting_warnings():
        new, remarks = _carried(old, fresh, is_own and _is_same_part(old, fresh))
        require_settled(new.frame, _used(new))
        # A number read as a category, or the reverse, would make it another model.
        if other := next(_other_kinds(old, new), None):
            raise InputError(f"{other} Mend the file, or set the column's type for the reading.")
    if work := row_work(new):
        remarks = (f"These are the data of {old.name or 'the analysis'}, so {work} kept.", *remarks)
    return Carried(new.replace(warnings=(*new.warnings, *_other_meanings(old, new))), remarks)


def _is_same_part(old: Analysis, fresh: Analysis) -> bool:
    """Another sheet or table of one file holds other measurements, though perhaps named alike."""
    return all(old.read_options.get(n) == fresh.read_options.get(n) for n in ("sheet", "table"))


def _carried(old: Analysis, fresh: Analysis, is_same_source: bool) -> Carried:
    """Work on rows goes only to the same source, or to the same data."""
    match = cache(partial(match_rows, old.data.sheet, fresh.data.sheet))
    plain = tuple(pin for pin in old.pins if not change_count(pin.analysis))
    work = row_work(old, len(old.pins) - len(plain), len(old.options.unknowns or ()))
    if is_same_source or not work or match().is_same_data:
        return _with_pins(old, partial(_with_rows, fresh, match))
    new, remarks = _with_pins(old.replace(pins=plain), partial(_without_rows, fresh))
    return Carried(new, (f"These are other data, so {work} left behind.", *remarks))


def row_work(analysis: Analysis, pins: int = 0, unknowns: int = 0) -> str:
    """Such as "2 exclusions and 1 edited row are"; empty if there is nothing."""
    data = analysis.data
    numbers = {
        "exclusion": int(analysis.excluded_mask.sum()),
        "edited row": int(data.moved.sum()) - data.added,
        "added point": data.added,
        "pinned fit": pins,
        "unknown": unknowns,
    }
    parts = [count(number, noun) for noun, number in numbers.items() if number]
    listed = " and ".join(filter(None, (", ".join(parts[:-1]), *parts[-1:])))
    return listed and f"{listed} {'is' if sum(numbers.values()) == 1 else 'are'}"


def _with_pins(old: Analysis, carry: Callable[[Analysis], Carried]) -> Carried:
    new, remarks = carry(old)
    pins = []
    for pin in old.pins:
        about = f"The pinned fit {excerpt(pin.label, 50)}"
        try:
            carried, lost = carry(pin.analysis)
        except InputError as error:
            remarks += (f"{about} is removed. {error}",)
        else:
            pins.append(Pin(pin.label, carried))
            if own := [each for each in lost if each not in remarks]:
                remarks += (f"{about} is affected too. {' '.join(own)}",)
    return Carried(new.replace(pins=tuple(pins)), remarks)


def _with_rows(fresh: Analysis, match: Callable[[], RowMatch], old: Analysis) -> Carried:
    new, remarks = _with_settings(fresh, old)
    if not change_count(old):
        return Carried(new, remarks)
    new, doubts = with_rows_carried(old, new, match())
    return Carried(new, (*doubts, *remarks))


def _without_rows(fresh: Analysis, old: Analysis) -> Carried:
    new, remarks = _with_settings(fresh, old)
    return Carried(new.with_options(unknowns=None), remarks)


def _with_settings(fresh: Analysis, old: Analysis) -> Carried:
    """The stacking, derived columns, model and options of `old`, and the table of `fresh`."""
    sheet, stacking, remarks = fresh.data.sheet, old.data.stacking, []
    if stacking:
        stacking = replace(stacking, dropped=tuple(n for n in stacking.dropped if n in sheet))
        if more := [name for name in sheet.columns if name not in old.data.sheet]:
            remarks.append(f"New, and not stacked: {_listed(more)}.")
    data, used = Data.of(sheet, stacking), _used(old)
    for name, expression in old.data.derived.items():
        try:
            data = data.with_derived(name, expression)
        except InputError as error:
            if name in used:
                raise InputError(f"{excerpt(name)} cannot be derived. {error}") from None
            remarks.append(f"Removed the derived column {excerpt(name)} ({expression}).")
    new = fresh.replace(
        data=data,
        model=old.model or fresh.model,
        options=old.options,
        label_column=old.label_column if old.label_column in data.columns else None,
        warnings=warnings_once_stacked(fresh.warnings, stacking),
    )
    _require_columns(old, new)
    return Carried(new, tuple(remarks))


def _used(analysis: Analysis) -> list[str]:
    """The columns that the model or an option reads."""
    options, named = analysis.options, list[object](analysis.spec.columns if analysis.spec else ())
    for each in (options.sigma, options.correlation, options.weights):
        named += each.values() if isinstance(each, dict) else [each]
    return [name for name in analysis.data.columns if name in (*named, options.by)]


def _require_columns(old: Analysis, new: Analysis) -> None:
    """In a curve, any name that is no column is a parameter, so the fit would not object."""
    found = {name.casefold() for name in (new.spec.columns if new.spec else new.data.columns)}
    absent = [name for name in _used(old) if name not in new.data.columns]
    if missing := [name for name in absent if name.casefold() not in found]:
        raise InputError(
            f"The analysis needs {_listed(missing)}, but the columns of {new.name} are "
            f"{_listed(list(new.data.sheet.columns))}. Mend the names, or how the file is read."
        )
    if old.spec and new.spec:
        known = {name.casefold() for name in old.spec.columns}
        if taken := [name for name in new.spec.columns if name.casefold() not in known]:
            raise InputError(
                f"{new.name} has a column {excerpt(taken[0])}, which is the name of a parameter "
                "or constant in the model. Rename one of them."
            )


def _in_both(old: Analysis, new: Analysis) -> Iterator[tuple[str, str]]:
    """The used columns, each by its old name and its new, which may differ in letter case."""
    now = {name.casefold(): name for name in _used(new)}
    for name in _used(old):
        if found := name if name in new.data.columns else now.get(name.casefold()):
            yield name, found


def _kind(column: pd.Series) -> str:
    is_date = column.dtype.kind == "M"
    return "text" if models.is_categorical(column) else "dates" if is_date else "numbers"


def _other_kinds(old: Analysis, new: Analysis) -> Iterator[str]:
    """Where the type was not chosen anew, and was not in doubt."""
    chosen = [each.read_options.get("column_types") or {} for each in (old, new)]
    for name, now in _in_both(old, new):
        before, after = _kind(old.frame[name]), _kind(new.frame[now])
        if before != after and name != old.options.by and chosen[0].get(name) == chosen[1].get(now):
            with suppress(InputError):
                require_settled(old.frame, [name])
                yield f"{excerpt(now)} now holds {after}, where the analysis had {before}."


def _other_meanings(old: Analysis, new: Analysis) -> Iterator[str]:
    """What would make the coefficients mean something else, with no error to show for it."""
    # Of every column, since a derived or stacked one may come from it.
    before_by_case = {name.casefold(): unit for name, unit in old.units.items()}
    units = {
        name: (old.units.get(name, before_by_case.get(name.casefold())), unit)
        for name, unit in new.units.items()
    }
    for name, now in _in_both(old, new):
        columns = old.frame[name], new.frame[now]
        if name != old.options.by and all(map(models.is_categorical, columns)):
            firsts = [pd.Categorical(each.dropna()).remove_unused_categories() for each in columns]
            before, after = (str(each.categories[0]) if len(each) else "" for each in firsts)
            if before != after:
                yield (
                    f"The first level of {excerpt(now)}, with which the others are compared, is "
                    f"now {excerpt(after)} and not {excerpt(before)}."
                )
    other = [f"{excerpt(n)} in {b}, not {a}" for n, (a, b) in units.items() if a and b and a != b]
    if other:
        yield f"The units have changed, and nothing was converted: {'; '.join(other[:6])}."
    last = new.read_options.get("last_row")
    cut = f"The file is read only as far as line {last}, as was chosen for the earlier data."
    is_later = old.source_stamp != new.source_stamp or cut in old.warnings
    if last and last == old.read_options.get("last_row") and is_later:
        yield cut


def _listed(names: list[str]) -> str:
    return listing(map(excerpt, names), len(names), 8)
