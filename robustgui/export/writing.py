"""Writes an analysis, or what came of it, in the form that a file's suffix names."""

from collections.abc import Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

from robustcore import Control, Fit, InputError
from robustcore.deferred import pd
from robustcore.reading import READ_OPTIONS
from robustgui.export.report import Figure, html_report
from robustgui.export.rows import row_table, write_csv, write_xlsx
from robustgui.export.script import python_script
from robustgui.files.atomic import replacing
from robustgui.files.openers import Opened, open_file
from robustgui.files.saving import SUFFIX, Saved, save
from robustgui.solving.result import Result
from robustgui.state.analysis import Analysis
from robustgui.state.first_look import first_analysis
from robustgui.state.view import View

__all__ = ["FORMATS", "analyse", "check_target", "export", "result_of", "write_bytes"]

#: For each kind of output, its suffixes and their titles.
FORMATS = {
    "analysis": {SUFFIX: "Saved analysis"},
    "rows": {".csv": "Comma-separated values", ".xlsx": "Excel workbook"},
    "plot": {".png": "PNG picture", ".svg": "SVG drawing", ".pdf": "PDF drawing"},
    "report": {".html": "Web page"},
    "script": {".py": "Python script"},
}


def analyse(data: Any, model: str | None = None, **options: Any) -> Analysis:
    """An analysis of a DataFrame, a table's file or a saved analysis. Nothing is fitted yet.

    The options are those of `robustcore.fit`, and also `derive` and `exclude_where`.
    """
    if isinstance(data, str | PathLike):
        reading = {name: options.pop(name) for name in READ_OPTIONS if name in options}
        opened = open_file(Path(data), **reading)
    else:
        frame = pd.DataFrame(data).rename(columns=str).reset_index(drop=True)
        if not frame.columns.is_unique:
            raise InputError("Several columns have the same name. Give each a name of its own.")
        opened = Opened(first_analysis("", frame))
    return opened.with_model(model, options).analysis


def result_of(analysis: Analysis, fit: Fit | None = None) -> Result:
    """The fit with least squares and the pinned fits beside it, as the window has them."""
    from robustgui.solving.solver import solve

    return solve(analysis, Control(), fit)


def check_target(path: Path, analysis: Analysis, kind: str | None = None) -> str:
    """The kind of output that this path calls for, if it is one that may be written."""
    kinds = {end: each for each in ([kind] if kind else FORMATS) for end in FORMATS[each]}
    if path.suffix.lower() not in kinds:
        raise InputError(f"Cannot tell how to write '{path}'. End its name in {', '.join(kinds)}.")
    with suppress(OSError):
        if Path(analysis.source_path).is_file() and path.samefile(analysis.source_path):
            raise InputError(f"'{path.name}' holds the original data. Choose another name.")
    return kinds[path.suffix.lower()]


def write_bytes(path: Path, content: bytes) -> None:
    with replacing(path) as file:
        file.write(content)


def export(
    work: Analysis | Result,
    path: str | PathLike[str],
    *,
    view: View | None = None,
    panel: str | None = None,
    saved_at: Path | None = None,
    figures: Sequence[Figure] | None = None,
    control: Control | None = None,
) -> list[Path]:
    """Write a file of any of FORMATS, whole or not at all, and return what was written.

    A picture shows the main plot or else the plots of `panel`, numbered if there are several.
    Pictures, and a report that is given no `figures`, must be made on the main thread.
    """
    path, view = Path(path), view or View()
    analysis = work.analysis if isinstance(work, Result) else work
    kind, suffix = check_target(path, analysis), path.suffix.lower()
    if kind == "analysis":
        save(path, Saved(analysis, view), control)
        return [path]
    if kind == "script":
        write_bytes(path, python_script(analysis, saved_at, control).encode())
        return [path]
    result = work if isinstance(work, Result) else result_of(work)
    if kind == "rows":
        with replacing(path) as file:
            write = write_csv if suffix == ".csv" else write_xlsx
            write(file, row_table(result), control or Control())
        return [path]
    # Only pictures need Qt.
    from robustgui.export import stage

    if kind == "report":
        figures = stage.report_figures(result, view, panel) if figures is None else figures
        write_bytes(path, html_report(result, figures).encode())
        return [path]
    drawn = stage.draw(result, view, panel, suffix)
    numbered = [path.with_stem(f"{path.stem}-{n}") for n in range(1, len(drawn) + 1)]
    paths = numbered if len(drawn) > 1 else [path]
    for each, figure in zip(paths, drawn, strict=True):
        write_bytes(each, figure.content)
    return paths
