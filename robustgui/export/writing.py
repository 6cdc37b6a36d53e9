"""Writes an analysis, or what came of it, in the form that a file's suffix names."""

import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

from robustcore import Control, Fit, GroupedFit, InputError
from robustcore.deferred import pd
from robustcore.exceptions import choose
from robustcore.reading import READ_OPTIONS
from robustgui.export.report import Figure, html_report
from robustgui.export.rows import row_table, write_csv, write_xlsx
from robustgui.export.script import python_script
from robustgui.files.atomic import replacing
from robustgui.files.coefficient_table import TABLE_FORMATS, CoefficientTable
from robustgui.files.openers import Opened, open_file
from robustgui.files.saving import SUFFIX, Saved, save
from robustgui.solving.result import Result
from robustgui.state.analysis import Analysis
from robustgui.state.curves import suitable_view
from robustgui.state.first_look import first_analysis
from robustgui.state.view import View

__all__ = [
    "FORMATS",
    "STYLED",
    "FigureWarning",
    "analyse",
    "check_target",
    "export",
    "result_of",
    "write_bytes",
]

#: For each kind of output, its suffixes and their titles. Alone, a suffix means its first kind.
FORMATS = {
    "analysis": {SUFFIX: "Saved analysis"},
    "rows": {".csv": "Comma-separated values", ".xlsx": "Excel workbook"},
    "plot": {".png": "PNG picture", ".svg": "SVG drawing", ".pdf": "PDF drawing"},
    "report": {".html": "Web page", ".pdf": "PDF document"},
    "table": {suffix: f"Table for {program}" for suffix, (program, _) in TABLE_FORMATS.items()},
    "script": {".py": "Python script"},
}
#: The kinds that a figure's style bears on.
STYLED = ("analysis", "plot", "report")


class FigureWarning(UserWarning):
    """A figure is not as its style asks."""


def analyse(data: Any, model: str | None = None, **options: Any) -> Analysis:
    """Make an analysis of some data. Nothing is fitted yet.

    Parameters
    ----------
    data : DataFrame, mapping or path
        A table, a table's file, or a saved analysis.
    model : str, optional
        Such as "y ~ x". By default, the saved model, or a line through two likely columns.
    **options
        Those of `robustcore.fit` and, for a file, of `robustcore.read_table`. Also `derive`, a
        mapping from new columns' names to expressions; `exclude_where`, a condition on the rows;
        `stack`, the `columns` of `stack_columns` or "auto", with `stack_names`; `reasons`, a text
        for the excluded rows or texts by row; and `curve`, a name from the gallery.

    Returns
    -------
    Analysis
        An immutable value, whose `fit()` gives the fit.

    Raises
    ------
    InputError
        If the data cannot be read, or an option is wrong.

    Examples
    --------
    >>> analysis = analyse({"x": [1, 2, 3, 4, 5], "y": [2, 4, 6, 8, 30]}, "y ~ x", method="lad")
    >>> round(analysis.fit().coefficients["x"], 6)
    2.0
    """
    if isinstance(data, str | PathLike):
        reading = {name: options.pop(name) for name in READ_OPTIONS if name in options}
        opened = open_file(Path(data), **reading)
    else:
        frame = pd.DataFrame(data).rename(columns=str).reset_index(drop=True)
        if not frame.columns.is_unique:
            raise InputError("Several columns have the same name. Give each a name of its own.")
        opened = Opened(first_analysis("", frame))
    opened = opened.with_model(model, options)
    if opened.path is None:
        return opened.analysis
    return opened.analysis.replace(saved_view=opened.view, saved_at=opened.path)


def result_of(analysis: Analysis, fit: Fit | GroupedFit | None = None) -> Result:
    """Fit an analysis, with least squares and the pinned fits beside it, as the window does.

    Parameters
    ----------
    analysis : Analysis
        As from `analyse`.
    fit : Fit or GroupedFit, optional
        The analysis's fit, if it is already known.

    Returns
    -------
    Result
        Has `fit`, `least_squares` and `pinned`. `export` takes it in place of the analysis.

    Examples
    --------
    >>> result = result_of(analyse({"y": [1, 2, 3, 4, 90]}, "y ~ 1", method="median"))
    >>> [round(fit.coefficients["Intercept"]) for fit in (result.fit, result.least_squares)]
    [3, 20]
    """
    from robustgui.solving.solver import solve

    return solve(analysis, Control(), fit)


def check_target(path: Path, analysis: Analysis, kind: str | None = None) -> str:
    """The kind of output that this path calls for, if it is one that may be written."""
    kinds: dict[str, str] = {}
    for each in [kind] if kind else FORMATS:
        for end in choose("kind of output", each, FORMATS):
            kinds.setdefault(end, each)
    if path.suffix.lower() not in kinds:
        raise InputError(f"Cannot tell how to write '{path}'. End its name in {', '.join(kinds)}.")
    if _is_source(path, analysis):
        raise InputError(f"'{path.name}' holds the original data. Choose another name.")
    return kinds[path.suffix.lower()]


def _is_source(path: Path, analysis: Analysis) -> bool:
    with suppress(OSError):
        if analysis.source_stamp is not None:
            return path.samefile(analysis.source_path)
        # A path from a saved file is not touched, so only its text can be compared.
        return path.is_file() and str(path.resolve()).casefold() == analysis.source_path.casefold()
    return False


def write_bytes(path: Path, content: bytes) -> None:
    """Write a file whole, or leave the old one as it was."""
    with replacing(path) as file:
        file.write(content)


def export(
    work: Analysis | Result,
    path: str | PathLike[str],
    *,
    kind: str | None = None,
    figure: Mapping[str, Any] | None = None,
    view: View | None = None,
    panel: str | None = None,
    saved_at: Path | None = None,
    figures: Sequence[Figure] | None = None,
    control: Control | None = None,
) -> list[Path]:
    """Write a file, whole or not at all, of the kind that its suffix names.

    Pictures, a report as PDF or with no `figures`, and `figure` itself need the main thread.

    Parameters
    ----------
    work : Analysis or Result
        An analysis is fitted if the file needs it.
    path : path
        Ends in .rfit (the analysis), .csv or .xlsx (rows), .png, .svg or .pdf (a plot), .html (a
        report), .tex or .md (the coefficients) or .py (a script).
    kind : str, optional
        "report" for a report as .pdf, or "table" for the coefficients as .html, which Word opens.
    figure : mapping, optional
        The style of plots, such as ``{"size": (85, 60), "x_title": "T_{eff} (K)"}``, for a
        picture, a report or a saved analysis. docs/figures.md lists the names.
    view : View, optional
        The axes and settings to draw or save. By default, those of the saved file, if any.
    panel : str, optional
        A panel's title or key. Its plots replace the main one in a picture, and join a report.
    saved_at : Path, optional
        Where the analysis is saved, for a script whose data are too long to be written out.
    figures : sequence of Figure, optional
        A report's pictures, if they are already drawn.
    control : Control, optional
        For progress and cancelling.

    Returns
    -------
    list of Path
        The files written. A panel with several plots gives one for each, numbered.

    Raises
    ------
    InputError
        If the suffix is unknown, or the path is the data's own file or cannot be written.

    Warns
    -----
    UserWarning
        If a figure is not as its style asks, or a setting has no effect.

    Examples
    --------
    >>> analysis = analyse({"y": [1, 2, 3, 4, 90]}, "y ~ 1")
    >>> [path.name for path in export(analysis, "rows.csv")]
    ['rows.csv']
    """
    path, notes = Path(path), list[str]()
    analysis = work.analysis if isinstance(work, Result) else work
    kind, suffix = check_target(path, analysis, kind), path.suffix.lower()
    view = view or analysis.saved_view or suitable_view(analysis)
    if figure and kind not in STYLED:
        notes.append(f"The figure's style has no effect on '{path.name}'.")
    elif figure:
        work = _fitted(work)
        view = _styled(work, view, figure, None if kind == "report" else panel, notes)
    paths = [path]
    if kind == "analysis":
        save(path, Saved(analysis, view), control)
    elif kind == "script":
        write_bytes(path, python_script(analysis, saved_at, control).encode())
    elif kind == "rows":
        table = row_table(_fitted(work))
        with replacing(path) as file:
            (write_csv if suffix == ".csv" else write_xlsx)(file, table, control or Control())
    elif kind == "table":
        (_, write), result = TABLE_FORMATS[suffix], _fitted(work)
        write_bytes(path, write(CoefficientTable.of(result.groups or result.fit)).encode())
    elif kind == "report":
        write_bytes(path, _report(_fitted(work), suffix, view, panel, figures, notes))
    else:
        paths = _write_plots(_fitted(work), path, view, panel, notes)
    for note in dict.fromkeys(notes):
        warnings.warn(note, FigureWarning, stacklevel=2)
    return paths


def _fitted(work: Analysis | Result) -> Result:
    return work if isinstance(work, Result) else result_of(work)


# Only what follows needs Qt, so it is imported late.


def _styled(
    result: Result, view: View, figure: Mapping[str, Any], panel: str | None, notes: list[str]
) -> View:
    from robustgui.export import stage
    from robustgui.export.figure.settings import Settings

    return stage.styled(result, view, Settings(figure), panel, notes)


def _report(
    result: Result,
    suffix: str,
    view: View,
    panel: str | None,
    figures: Sequence[Figure] | None,
    notes: list[str],
) -> bytes:
    from robustgui.export import stage

    figures = stage.report_figures(result, view, panel, notes) if figures is None else figures
    html = html_report(result, figures)
    if suffix == ".html":
        return html.encode()
    from robustgui.export.report_pdf import pdf_report

    stage.start_qt()
    return pdf_report(html)


def _write_plots(
    result: Result, path: Path, view: View, panel: str | None, notes: list[str]
) -> list[Path]:
    from robustgui.export import stage

    drawn = stage.draw(result, view, panel, path.suffix.lower(), notes)
    numbered = [path.with_stem(f"{path.stem}-{n}") for n in range(1, len(drawn) + 1)]
    paths = numbered if len(drawn) > 1 else [path]
    for each, figure in zip(paths, drawn, strict=True):
        write_bytes(each, figure.content)
    return paths
