"""The coefficient table to the clipboard, for Word, LaTeX or Markdown."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QMimeData
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QMenu, QToolButton

from robustgui.files.coefficient_table import TABLE_FORMATS, CoefficientTable
from robustgui.session import Session
from robustgui.text import spreadsheet_cell
from robustgui.widgets.basics import button

__all__ = ["copy_choices", "copy_table_button"]


def _copy(session: Session, suffix: str) -> None:
    result = session.result
    is_current = result is not None and result.analysis is session.analysis
    if result is None or not is_current or result.provisional or result.errors_pending:
        session.remarked.emit("The fit is not finished, so there is nothing to copy yet.")
        return
    (program, write), offer = TABLE_FORMATS[suffix], QMimeData()
    table = CoefficientTable.of(result.groups or result.fit)
    if suffix == ".html":
        offer.setHtml(write(table))
        rows = ([spreadsheet_cell(name), *cells] for name, *cells in (table.header, *table.rows))
        offer.setText("\n".join(map("\t".join, rows)))
    else:
        offer.setText(write(table))
    QGuiApplication.clipboard().setMimeData(offer)
    session.remarked.emit(f"Copied the coefficients for {program}.")


def copy_choices(session: Session) -> list[tuple[str, Callable[[], None]]]:
    """The entries of a menu: a title, and the function that copies."""
    return [
        (f"For {name}", partial(_copy, session, end)) for end, (name, _) in TABLE_FORMATS.items()
    ]


def copy_table_button(session: Session) -> QToolButton:
    """A small arrow that opens the menu, to stand beside a button that copies plainly."""
    tip = "Copy the coefficients as a finished table, for Word, LaTeX or Markdown."
    arrow = button("▾", tip, lambda: menu.popup(arrow.mapToGlobal(arrow.rect().bottomLeft())))
    arrow.setStyleSheet("padding: 0")  # The dock is narrow.
    arrow.setFixedWidth(14)
    arrow.setAccessibleName("Copy for a paper")
    menu = QMenu(arrow)
    for title, copy in copy_choices(session):
        menu.addAction(title, copy)
    return arrow
