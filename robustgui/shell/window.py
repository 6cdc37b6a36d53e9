"""The frame of the window, which holds pages and docks without knowing which there are."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, TypeVar

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QMainWindow, QStackedWidget, QWidget

from robustgui.panels import Panel, find_panel
from robustgui.session import Session
from robustgui.shell.dock import SIDES, Dock
from robustgui.style.icons import icon
from robustgui.style.theme import themes
from robustgui.widgets.basics import column

if TYPE_CHECKING:
    from robustgui.plots.base import Plot

__all__ = ["Page", "Window"]

W = TypeVar("W", bound=QWidget)


class Page(QWidget):
    """What fills the middle of the window. Subclass it in `pages`, with an `order` and a `key`."""

    order: ClassVar[int]
    key: ClassVar[str]
    #: Whether the side docks and the tools for rows go with it.
    shows_analysis: ClassVar[bool] = False

    def __init__(self, window: "Window") -> None:
        super().__init__()
        self.main_window, self.session = window, window.session
        self.build()

    def build(self) -> None:
        """Make the widgets. Called when the page is first shown."""
        raise NotImplementedError

    def reset_layout(self) -> None:
        """Put back whatever the user can rearrange."""


class ActionSet(Protocol):
    """What a page may ask of the menus."""

    def trigger(self, key: str) -> None: ...

    def tooltip(self, key: str) -> str: ...


class Window(QMainWindow):
    """A stack of pages between two docks, all showing one session.

    Parameters
    ----------
    pages : mapping of str to type
        The classes of the pages, by key. Each is built when first shown.
    interactive : bool
        If false, as for a screenshot, it asks no questions.
    """

    #: Set by the subclass that knows the actions.
    menus: ActionSet
    page_changed = Signal()
    #: A page was needed for the first time; carries it.
    page_built = Signal(object)
    #: The guards have agreed, and the window is about to close.
    closing = Signal()

    def __init__(self, pages: Mapping[str, type[Page]], interactive: bool) -> None:
        super().__init__()
        themes.install()
        self.interactive = interactive
        self.session = Session(self)
        self.setWindowIcon(icon("application"))
        self._page_types = pages
        self._pages: dict[str, Page] = {}
        self._stack = QStackedWidget()
        self._bars = column(self._stack, spacing=0)
        self.setCentralWidget(centre := QWidget())
        centre.setLayout(self._bars)
        self.docks = {side: Dock(self.session, side) for side in SIDES}
        #: The docks that the user has put away.
        self.hidden_docks: set[str] = set()
        self._widths_due: dict[str, int] = {}
        self.resize(1366, 768)
        self._fit_screen()
        self._stack.setCurrentWidget(self.page_for("start"))
        self.reset_layout()
        self.session.document.opened.connect(self._show_document)

    @property
    def page(self) -> Page:
        page = self._stack.currentWidget()
        assert isinstance(page, Page)
        return page

    @property
    def workbench(self) -> Any:
        return self.page_for("workbench")

    def page_for(self, key: str) -> Page:
        if key not in self._pages:
            page = self._pages[key] = self._page_types[key](self)
            self._stack.addWidget(page)
            for dock in self.docks.values() if page.shows_analysis else ():
                dock.fill()
            self.page_built.emit(page)
        return self._pages[key]

    def show_page(self, key: str) -> Any:
        self._stack.setCurrentWidget(self.page_for(key))
        self.show_docks()
        self.page_changed.emit()
        return self.page

    def show_panel(self, name: str) -> Panel:
        """Bring forward the panel with this key or title."""
        self.show_page("workbench")
        return self.workbench.panel_stack.bring_forward(find_panel(name).key)

    def show_docks(self) -> None:
        for side, dock in self.docks.items():
            shown = self.page.shows_analysis and side not in self.hidden_docks
            if dock.isVisible() and not shown:
                self._widths_due.setdefault(side, dock.width())
                if dock.focusWidget() is self.focusWidget():
                    self.page.setFocus()
            dock.setVisible(shown)
        # Qt forgets the width of a dock that is hidden when it is resized, or when it is restored.
        if due := [side for side in self._widths_due if not self.docks[side].isHidden()]:
            docks, widths = [self.docks[s] for s in due], [self._widths_due.pop(s) for s in due]
            self.resizeDocks(docks, widths, Qt.Orientation.Horizontal)
            layout = self.layout()
            assert layout is not None
            layout.activate()

    def section(self, kind: type[W]) -> W:
        return next(s for dock in self.docks.values() for s in dock.sections if isinstance(s, kind))

    def add_bar(self, bar: QWidget) -> None:
        """Put a widget across the top of every page."""
        self._bars.insertWidget(self._bars.count() - 1, bar)
        self._bars.setStretchFactor(self._stack, 1)

    def plots(self) -> list["Plot"]:
        """The plots on show, those of the page first, and of them those that float over it."""
        if self.page.key == "start":  # It has none, and must not wait for pyqtgraph.
            return []
        from robustgui.plots.base import plots_in

        found = sorted(plots_in(self.page), key=lambda plot: plot.window() is self)
        return found + [plot for dock in self.docks.values() for plot in plots_in(dock)]

    def reset_layout(self) -> None:
        self.reset_docks()
        for page in self._pages.values():
            page.reset_layout()

    def reset_docks(self) -> None:
        docks = list(self.docks.values())
        for dock in docks:
            dock.setFloating(False)
            self.addDockWidget(dock.home, dock)
        self.hidden_docks.clear()
        self.show_docks()
        self.size_docks()

    def size_docks(self, widths: Mapping[str, int] | None = None) -> None:
        """Give the docks these widths, or their usual ones: now, or when they are next shown."""
        usual = {
            side: round(d.usual_width * themes.current.scale) for side, d in self.docks.items()
        }
        self._widths_due = dict(usual if widths is None else widths)
        self.show_docks()

    def dock_widths(self) -> dict[str, int]:
        """Of hidden docks too."""
        return {side: dock.width() for side, dock in self.docks.items()} | self._widths_due

    def make_room(self, width: int, sides: Iterable[str] = ("right", "left")) -> bool:
        """Fold side docks in turn until the page is this wide; say whether any was folded."""
        before, room = set(self.hidden_docks), self.width()
        widths = {
            side: size
            for side, size in self.dock_widths().items()
            if side not in before and not self.docks[side].isFloating()
        }
        for side in sides:
            if side in widths and room - sum(widths.values()) < width:
                self.hidden_docks.add(side)
                del widths[side]
        self.show_docks()
        return self.hidden_docks != before

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.interactive and not self.session.may_discard():
            event.ignore()
            return
        self.closing.emit()
        self.session.jobs.close()
        event.accept()

    def _fit_screen(self) -> None:
        """Leave room for the title bar. Pictures keep their size, whatever the screen."""
        if self.interactive:
            self.resize(self.size().boundedTo(self.screen().availableSize() - QSize(4, 32)))

    def _show_document(self) -> None:
        self.show_page("workbench" if self.session.document.is_open else "start")
