"""Finished work out: `export(analyse("data.csv", "y ~ x"), "report.html")`. See docs/saving.md."""

from robustgui.export.many_files import apply_analysis, fit_files
from robustgui.export.methods import methods_paragraph
from robustgui.export.rows import row_table
from robustgui.export.script import python_script
from robustgui.export.writing import analyse, export, result_of

__all__ = [
    "analyse",
    "apply_analysis",
    "export",
    "fit_files",
    "methods_paragraph",
    "python_script",
    "result_of",
    "row_table",
]
