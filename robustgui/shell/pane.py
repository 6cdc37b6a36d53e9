"""A dock of the workspace, with a title bar in the window's style."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, QSize, Qt, Signal
from PySide6.QtGui import QCloseEvent, QContextMenuEvent, QResizeEvent
from PySide6.QtWidgets import QDockWidget, QMenu, QSizeGrip, QSizePolicy, QToolButton, QWidget

from robustgui.style.icons import icon
from robustgui.style.theme import themes
from robustgui.widgets.basics import button, column, row, with_role

__all__ = ["Pane"]

_LEAST, _GRIP = QSize(200, 90), 16


class Pane(QDockWidget):
    """Holds one widget, which is hidden whenever the pane cannot be seen."""

    maximise_wanted = Signal()
    close_wanted = Signal()

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.content: QWidget | None = None
        self._icons: dict[QToolButton, str] = {}
        self._seen = False
        self._body, holder = column(), with_role(QWidget(), "paper")
        holder.setLayout(self._body)
        holder.setMinimumSize(_LEAST)
        self.setWidget(holder)
        self.bar, self.title_bar = row(spacing=0), with_role(QWidget(), "strip")
        self.bar.setContentsMargins(0, 0, 4, 1)
        self.title_bar.setLayout(self.bar)
        self.title_bar.installEventFilter(self)
        self.setTitleBarWidget(self.title_bar)
        self.grip = QSizeGrip(self)
        self.grip.hide()
        self.visibilityChanged.connect(self._follow_visibility)
        self.topLevelChanged.connect(self._follow_floating)
        themes.changed.connect(self._restyle)

    def hold(self, content: QWidget | None) -> None:
        """Show this widget. The caller must have found another parent for the last one."""
        self.content = content
        if content is not None:
            self._body.addWidget(content)
            content.setVisible(self._seen)

    def add_button(
        self, drawing: str, name: str, tip: str, run: Callable[[], object]
    ) -> QToolButton:
        made = button(name, tip, run, "")
        made.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self.bar.addWidget(made)
        self.set_icon(made, drawing)
        return made

    def set_icon(self, tool: QToolButton, drawing: str) -> None:
        self._icons[tool] = drawing
        self._restyle()

    def show_state(self, maximised: bool) -> None:
        """Make the title bar's buttons say what they would do now."""
        raise NotImplementedError

    def come_forward(self) -> None:
        """Be the tab on show. Qt ignores `raise_` for the widget that was made last."""
        if not self.isFloating():
            self.lower()
        self.raise_()

    def pop_up(self, under: QWidget, fill: Callable[[QMenu], object]) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.setToolTipsVisible(True)
        fill(menu)
        menu.popup(under.mapToGlobal(under.rect().bottomLeft()))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.MouseButtonDblClick:
            self.maximise_wanted.emit()
            return True
        return False

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.grip.setGeometry(self.width() - _GRIP, self.height() - _GRIP, _GRIP, _GRIP)

    def closeEvent(self, event: QCloseEvent) -> None:
        super().closeEvent(event)
        if event.spontaneous():  # By the window manager, and not because the program is ending.
            self.close_wanted.emit()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        # The window makes the menus of plots, but events do not rise to it from a floating pane.
        parent = self.parentWidget()
        assert parent is not None
        window = parent.window()
        window.customContextMenuRequested.emit(window.mapFromGlobal(event.globalPos()))

    def _follow_visibility(self, seen: bool) -> None:
        # Qt moves a pane that is behind a tab out of sight, but counts it as visible.
        # It also takes a floating pane at negative coordinates, as on a second screen, for one.
        self._seen = seen = seen or (self.isFloating() and self.isVisible())
        if self.content is not None:
            self.content.setVisible(seen)

    def _follow_floating(self, floating: bool) -> None:
        """A floating pane has no frame from the system, so it gets a line and a grip."""
        self._follow_visibility(self._seen)
        self.grip.setVisible(floating)
        self.grip.raise_()
        holder = self.widget()
        assert holder is not None
        self._body.setContentsMargins(*[int(floating)] * 4)
        for part, role in ((holder, "paper"), (self.title_bar, "strip")):
            with_role(part, f"floating {role}" if floating else role)
            part.style().polish(part)

    def _restyle(self) -> None:
        for tool, drawing in self._icons.items():
            tool.setIcon(icon(drawing))
            tool.setIconSize(QSize(16, 16) * themes.current.scale)
