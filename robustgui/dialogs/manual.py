"""The manual, read from the Markdown pages that are installed with the program."""

from importlib.resources import files
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices, QTextCursor, QTextDocument, QTextFrameFormat, QTextTable
from PySide6.QtWidgets import QDialog, QLineEdit, QListWidget, QTextBrowser, QWidget

from robustgui.style.theme import themes
from robustgui.widgets.basics import column, row, set_help, with_role

__all__ = ["Manual", "manual_pages", "show_manual"]

_FIRST_PAGES = tuple(
    f"{name}.md"
    for name in (
        "tour",
        "window",
        "choosing",
        "models",
        "groups",
        "replicates",
        "answers",
        "method-comparison",
        "scatter",
        "model-checks",
        "diagnostics",
        "odd-rows",
        "forward-search",
        "inference",
        "nested-models",
        "files",
        "cells",
        "formats",
        "preview",
        "reuse",
        "saving",
        "figures",
        "teaching",
        "methods",
        "python",
    )
)
_PICTURE_WIDTH = 700


def manual_pages() -> list[Path]:
    """The manual's Markdown files, in reading order."""
    # In an editable install the pages have no package that importlib.resources can list.
    checkout = Path(__file__).parents[2] / "docs"
    folder = checkout if (checkout / "tour.md").is_file() else files("robustgui_manual")
    pages = [Path(str(entry)) for entry in folder.iterdir()]
    rank = {name: at for at, name in enumerate(_FIRST_PAGES)} | {"architecture.md": 99}
    return sorted(
        (p for p in pages if p.suffix == ".md"), key=lambda p: (rank.get(p.name, 50), p.name)
    )


class Manual(QDialog):
    """A browser for the manual, with a search field."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("robustgui manual")
        self.resize(1020, 680)
        self._texts = {path: path.read_text("utf-8") for path in manual_pages()}
        self._paths = list(self._texts)
        self.search = set_help(
            QLineEdit(), "Search", "List the pages with these words. Enter finds the next."
        )
        self.search.setPlaceholderText("Search")
        self.search.setClearButtonEnabled(True)
        self.contents = with_role(set_help(QListWidget(), "Pages"), "navigation")
        self.contents.setWordWrap(True)
        self.contents.addItems(
            [text.partition("\n")[0].lstrip("# ") for text in self._texts.values()]
        )
        self.page = set_help(QTextBrowser(openLinks=False), "Page")
        self.page.setSearchPaths([str(self._paths[0].parent)])
        for part in (self.search, self.contents):
            part.setFixedWidth(round(210 * themes.current.scale))
        self.setLayout(row(column(self.search, self.contents), self.page, margin=8))
        self.contents.currentRowChanged.connect(self._render)
        self.page.anchorClicked.connect(self._follow_link)
        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(self._find_next)

    def turn_to(self, name: str) -> None:
        at = next((at for at, path in enumerate(self._paths) if path.name == name), 0)
        self.contents.setCurrentRow(at)

    def _render(self, at: int) -> None:
        document = self.page.document()
        self.page.setMarkdown(self._texts[self._paths[at]])
        document.setDocumentMargin(18)
        _loosen(document)
        self.page.moveCursor(QTextCursor.MoveOperation.Start)
        self._find_next()

    def _follow_link(self, link: QUrl) -> None:
        if link.scheme() in ("http", "https"):
            QDesktopServices.openUrl(link)
            return
        if any(path.name == link.fileName() for path in self._paths):
            self.turn_to(link.fileName())
        block = self.page.document().begin()
        while block.isValid() and link.hasFragment():
            if block.blockFormat().headingLevel() and _letters(block.text()) == _letters(
                link.fragment()
            ):
                self.page.moveCursor(QTextCursor.MoveOperation.End)
                self.page.setTextCursor(QTextCursor(block))
                return
            block = block.next()

    def _filter(self, words: str) -> None:
        found = [words.casefold() in text.casefold() for text in self._texts.values()]
        for at, present in enumerate(found):
            self.contents.setRowHidden(at, not present)
        if any(found) and not found[self.contents.currentRow()]:
            self.contents.setCurrentRow(found.index(True))
        else:
            self.page.moveCursor(QTextCursor.MoveOperation.Start)
            self._find_next()

    def _find_next(self) -> None:
        if (words := self.search.text()) and not self.page.find(words):
            self.page.moveCursor(QTextCursor.MoveOperation.Start)
            self.page.find(words)


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text.casefold()))


def _loosen(document: QTextDocument) -> None:
    """Qt sets Markdown very tight, and pictures at their full size."""
    for frame in document.rootFrame().childFrames():
        if isinstance(frame, QTextTable):
            look = frame.format()
            look.setCellPadding(5)
            look.setBorderCollapse(True)
            look.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
            look.setBorderBrush(themes.current.color("rule"))
            frame.setFormat(look)
    block = document.begin()
    while block.isValid():
        cursor, spacing = QTextCursor(block), block.blockFormat()
        if spacing.headingLevel():
            spacing.setTopMargin(16)
            spacing.setBottomMargin(6)
            cursor.setBlockFormat(spacing)
        cursor.movePosition(
            QTextCursor.MoveOperation.NextCharacter, QTextCursor.MoveMode.KeepAnchor
        )
        if block.length() > 1 and cursor.charFormat().isImageFormat():
            picture = cursor.charFormat().toImageFormat()
            picture.setWidth(_PICTURE_WIDTH)
            cursor.setCharFormat(picture)
        block = block.next()


def show_manual(window: QWidget, page: str = "") -> Manual:
    """Raise the window's manual, at the page with this file name if one is given."""
    manual = window.findChild(Manual, options=Qt.FindChildOption.FindDirectChildrenOnly) or Manual(
        window
    )
    if page or manual.contents.currentRow() < 0:
        manual.turn_to(page)
    manual.show()
    manual.raise_()
    return manual
