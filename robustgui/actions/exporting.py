"""Rows, plots, the report and the script, to a file or to the clipboard."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from PySide6.QtGui import QGuiApplication

from robustcore import Control, InputError
from robustgui.actions import Action, has_fit, on_workbench
from robustgui.export import export, methods_paragraph, python_script
from robustgui.export.methods import references
from robustgui.export.report import Figure, html_report
from robustgui.export.writing import write_bytes
from robustgui.shell.saving import choose_target
from robustgui.shell.window import Window
from robustgui.views.copy_table import copy_choices

if TYPE_CHECKING:
    from robustgui.plots.base import Plot

__all__ = ["copy_picture", "edit_axes", "export_picture"]


def _is_final(window: Window) -> bool:
    result = window.session.result
    return has_fit(window) and result is not None and not result.errors_pending


def _export(kind: str, window: Window) -> None:
    session = window.session
    result, document = session.result, session.document
    assert result is not None
    if (path := choose_target(window, kind, "" if kind == "script" else kind)) is None:
        return
    notes: list[str] = []
    figures = _figures(window, notes) if kind == "report" else []

    def finish(html: object) -> None:
        if isinstance(html, str):  # Qt lays out pages on this thread only.
            from robustgui.export.report_pdf import pdf_report

            try:
                write_bytes(path, pdf_report(html))
            except InputError as error:
                session.refused.emit(str(error))
                return
        session.remarked.emit(" ".join([f"Wrote {path.name}.", *dict.fromkeys(notes)]))

    def write(control: Control) -> object:
        if path.suffix.lower() == ".pdf":
            return html_report(result, figures)
        return export(result, path, saved_at=document.path, figures=figures, control=control)

    session.jobs.submit(f"Writing {path.name}", write, finish)


def _figures(window: Window, notes: list[str]) -> list[Figure]:
    """Those of every report, and those of the panel in front."""
    from robustgui.export.stage import figures_of, report_figures
    from robustgui.plots.base import plots_in

    result, panel = window.session.result, window.workbench.panel_stack.current
    assert result is not None
    figures = report_figures(result, window.session.document.view, None, notes)
    if panel.result is not None and panel.result.analysis is result.analysis:
        titles = {figure.title for figure in figures}
        others = (plot for plot in plots_in(panel) if plot.accessibleName() not in titles)
        figures += figures_of(others, ".svg", notes, beside_main=True)
    return figures


def export_picture(window: Window, plot: "Plot") -> None:
    """Open the plot's preview, from which it is styled and saved."""
    from robustgui.dialogs.figure import FigureDialog

    ask = partial(choose_target, window, "plot", plot.accessibleName().lower())
    FigureDialog(window, window.session, plot, ask).open()


def edit_axes(window: Window, plot: "Plot", side: str = "") -> None:
    """Open the controls for the plot's titles, ranges and directions."""
    from robustgui.plots.axes_editor import AxesPopup

    AxesPopup(plot, window.session.document).open(side)


def copy_picture(window: Window, plot: "Plot") -> None:
    """Put the plot on the clipboard."""
    from robustgui.export.images import copy_plot

    copy_plot(plot)
    window.session.remarked.emit(f"Copied the plot: {plot.accessibleName()}.")


def _each_plot(act: Callable[..., None], ending: str, window: Window) -> list[tuple[str, Any]]:
    plots = sorted(window.plots(), key=lambda plot: plot is not window.workbench.plot)
    return [(plot.accessibleName() + ending, partial(act, window, plot)) for plot in plots]


def _copy(window: Window, what: str, text: str) -> None:
    QGuiApplication.clipboard().setText(text)
    window.session.remarked.emit(f"Copied {what}.")


def _copy_python(window: Window) -> None:
    document = window.session.document
    write = partial(python_script, document.analysis, document.path)
    done = partial(_copy, window, "a script that gives the same numbers")
    window.session.jobs.submit("Writing the script", write, done)


def _copy_methods(window: Window) -> None:
    result = window.session.result
    assert result is not None
    text = "\n\n".join([methods_paragraph(result), *references(result.fit)])
    _copy(window, "the methods paragraph", text)


def _has_plots(window: Window) -> bool:
    return on_workbench(window) or bool(window.plots())


# fmt: off
ACTIONS = [
    Action("export_report", "Export report…", "File", 210, partial(_export, "report"),
           "A web page or PDF with the coefficients, plots, changed rows and a methods paragraph.",
           "Ctrl+P", enabled=_is_final),
    Action("export_rows", "Export rows…", "File", 220, partial(_export, "rows"),
           "The data with fitted values, residuals, weights and flags, as CSV or Excel.",
           enabled=has_fit),
    Action("export_plot", "Export plot", "File", 230, enabled=_has_plots,
           items=partial(_each_plot, export_picture, "…")),
    Action("export_script", "Export Python script…", "File", 240, partial(_export, "script"),
           "A short script that gives the same numbers.", enabled=has_fit),
    Action("copy_plot", "Copy plot", "Edit", 710, enabled=_has_plots,
           items=partial(_each_plot, copy_picture, "")),
    Action("copy_coefficients", "Copy coefficients", "Edit", 715, enabled=_is_final,
           items=lambda window: copy_choices(window.session)),
    Action("edit_axes", "Titles and axes", "View", 140, enabled=_has_plots,
           items=partial(_each_plot, edit_axes, "…")),
    Action("copy_python", "Copy as Python", "Edit", 720, _copy_python,
           "A short script that gives the same numbers.", enabled=has_fit),
    Action("copy_methods", "Copy methods paragraph", "Edit", 730, _copy_methods,
           "What was done, with references, in words that can go into a paper.",
           enabled=_is_final),
]
