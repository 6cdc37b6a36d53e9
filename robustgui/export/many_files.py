"""One analysis applied to other files, and their results in one table. See docs/reuse.md."""

from __future__ import annotations

import glob
import os
from collections.abc import Iterable, Iterator
from os import PathLike
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from robustcore import Control, Fit, GroupedFit, InputError
from robustcore.deferred import pd
from robustcore.keywords import ReadKeywords
from robustcore.reading import ReadOptions
from robustgui.files.openers import open_data, open_file
from robustgui.state.analysis import Analysis
from robustgui.state.reuse import applied
from robustgui.text import with_notes

__all__ = ["NOT_FITTED", "apply_analysis", "files_named", "fit_files", "saved_analysis"]

NOT_FITTED = "not fitted"
AnyPath = str | PathLike[str]
#: A row of the table: what describes the fit, and its estimates, whose names the user chose.
_Row = tuple[dict[str, Any], dict[str, float]]
_BEFORE, _AFTER = ("file", "group", "rows"), ("scale", "outliers", "status", "warnings")


def apply_analysis(
    analysis: Analysis | AnyPath,
    file: AnyPath,
    *,
    control: Control | None = None,
    **read_options: Unpack[ReadKeywords],
) -> Analysis:
    """Make the same analysis of another file, or of its own file as that now stands.

    The reading options, stacking, derived columns, model and options are kept. Exclusions and
    edits follow their rows in a later version of the same data, and are otherwise left behind.

    Parameters
    ----------
    analysis : Analysis or path
        As from `analyse`, or a saved analysis.
    file : path
        A table with the columns that the analysis uses.
    control : Control, optional
        For progress and cancelling.
    **read_options
        Those of `robustcore.read_table`, in place of the analysis's own.

    Returns
    -------
    Analysis
        Its `warnings` say what could not be kept.

    Raises
    ------
    InputError
        If the file cannot be read, or a column that is used is missing or of another type.

    Examples
    --------
    >>> from robustgui.export import analyse
    >>> analysis = analyse({"y": [1, 2, 3]}, "y ~ 1", method="median")
    >>> apply_analysis(analysis, "newcomb.csv").fit().coefficients
    {'Intercept': 27.0}
    """
    old = saved_analysis(analysis)
    fresh = open_data(Path(file), control, **{**old.read_options, **read_options}).analysis
    new, remarks = applied(old, fresh)
    return new.replace(warnings=(*new.warnings, *remarks), saved_view=old.saved_view)


def fit_files(
    analysis: Analysis | AnyPath,
    files: AnyPath | Iterable[AnyPath],
    *,
    control: Control | None = None,
    **read_options: Unpack[ReadKeywords],
) -> pd.DataFrame:
    """Apply an analysis to many files, and tabulate the results.

    Parameters
    ----------
    analysis : Analysis or path
        As from `analyse`, or a saved analysis.
    files : path or iterable of paths
        Each may be a pattern, such as "runs/*.csv".
    control : Control, optional
        For progress and cancelling.
    **read_options
        Those of `robustcore.read_table`, in place of the analysis's own.

    Returns
    -------
    DataFrame
        A row for each file, or for each of its groups: `file`, any `group`, `rows`, each
        coefficient and derived quantity with its standard error and limits, `scale`, `outliers`,
        `status` and `warnings`. A file that fails has the status "not fitted", and the reason.

    Examples
    --------
    >>> from robustgui.export import analyse
    >>> analysis = analyse({"y": [1, 2, 3]}, "y ~ 1", method="median")
    >>> table = fit_files(analysis, ["newcomb.csv", "lost.csv"])
    >>> table["Intercept"].tolist(), table["status"].iloc[1]
    ([27.0, nan], 'not fitted')
    """
    old, control = saved_analysis(analysis).replace(pins=()), control or Control()
    ReadOptions.from_dict({**old.read_options, **read_options})  # Refused once, not for each file.
    paths, rows = files_named(files), list[_Row]()
    for done, path in enumerate(paths):
        control.report(done / len(paths), path.name)
        try:
            new = apply_analysis(old, path, control=control, **read_options)
            found = list(_rows(new.fit(control), new.warnings))
        except (ValueError, ArithmeticError) as error:
            found = [_failed(with_notes(error))]
        except MemoryError:
            found = [_failed("There is not enough memory for this file.")]
        rows += [({"file": str(path), **about}, estimates) for about, estimates in found]
    return _table(rows, has_groups=bool(old.options.by))


def saved_analysis(analysis: Analysis | AnyPath) -> Analysis:
    """The analysis itself, or the one that is saved at this path."""
    if isinstance(analysis, Analysis):
        return analysis
    opened = open_file(Path(analysis))
    if opened.path is None:
        raise InputError(
            f"'{Path(analysis).name}' is a table, not a saved analysis. Fit it, save that as "
            ".rfit, and give that file first."
        )
    return opened.analysis.replace(saved_view=opened.view)


def files_named(files: AnyPath | Iterable[AnyPath]) -> list[Path]:
    """The paths, with patterns expanded, as not every shell does. One that fits nothing stays."""
    paths: list[Path] = []
    for each in [files] if isinstance(files, str | PathLike) else files:
        name = os.fspath(each)
        found = [] if os.path.lexists(name) else sorted(glob.glob(name))  # noqa: PTH207
        paths += map(Path, found or [name])
    if not paths:
        raise InputError("Give at least one file to apply the analysis to.")
    return paths


def _failed(reason: str) -> _Row:
    return {"rows": 0, "outliers": [], "status": NOT_FITTED, "warnings": reason}, {}


def _rows(fit: Fit | GroupedFit, warnings: tuple[str, ...]) -> Iterator[_Row]:
    if isinstance(fit, Fit):
        yield _row(fit, warnings)
        return
    warnings = (*warnings, *fit.notes, *fit.doubts())
    limits = fit.group_table()  # It has no limits for a group whose curve is undetermined.
    for label in fit.labels:
        if label in fit.fits:
            about, estimates = _row(fit.fits[label], warnings)
            ends = (f"{name} {end}" for name in fit.fits[label].names for end in ("lower", "upper"))
            estimates |= {name: limits[name][label] for name in ends}
        else:
            about, estimates = _failed(" ".join((fit.failures[label], *warnings)))
        yield {"group": label, **about}, estimates


def _row(fit: Fit, warnings: tuple[str, ...]) -> _Row:
    said = [*warnings, *fit.warnings, fit.error_caveat]
    errors, limits = fit.std_errors, fit.intervals()
    found = {name: (value, errors[name], *limits[name]) for name, value in fit.coefficients.items()}
    # A line's own quantities are seldom wanted, and are left out unless some were asked for.
    if fit.options.quantities or fit.problem.is_nonlinear:
        for name, each in fit.quantities().iterrows():
            found.setdefault(str(name), tuple(each[["estimate", "std_error", "lower", "upper"]]))
            said += [f"{name}: {each['remark']}"] if each["remark"] else []
    about = {
        "rows": len(fit.rows),
        "scale": fit.scale if len(fit.responses) == 1 else np.nan,
        "outliers": fit.significant_outliers.tolist(),
        "status": str(fit.status),
        "warnings": " ".join(dict.fromkeys(filter(None, said))),
    }
    return about, {
        name + end: float(value)
        for name, values in found.items()
        for end, value in zip(("", " std error", " lower", " upper"), values, strict=True)
    }


def _spelt_alike(rows: list[dict[str, float]]) -> list[dict[str, float]]:
    """A term has its file's spelling of the column, but Dose and dose belong in one column here."""
    first: dict[tuple[str, str], str] = {}

    def usual(name: str, row: dict[str, float]) -> str:
        term, _, level = name.partition("[")
        found = first.setdefault((term.casefold(), level), name)
        return name if found in row else found

    return [{usual(name, row): value for name, value in row.items()} for row in rows]


def _table(rows: list[_Row], has_groups: bool) -> pd.DataFrame:
    about = pd.DataFrame([row[0] for row in rows], columns=[*_BEFORE, *_AFTER])
    estimates = pd.DataFrame(_spelt_alike([row[1] for row in rows]), index=about.index, dtype=float)
    before = [name for name in _BEFORE if has_groups or name != "group"]
    # The table's own columns keep their names, so that a script can rely on them.
    estimates = estimates.rename(columns=lambda name: f"{name} estimate" if name in about else name)
    return pd.concat([about[before], estimates, about[list(_AFTER)]], axis=1)
