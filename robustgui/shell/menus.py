"""Builds the menus and the toolbar from the declared actions, and keeps them current."""

from collections.abc import Callable, Iterable
from functools import partial

from PySide6.QtCore import QEvent, QObject, QSize, Qt, QTimer
from PySide6.QtGui import QAction, QFontMetrics, QKeySequence
from PySide6.QtWidgets import QMenu, QToolBar, QToolButton

from robustcore import InputError
from robustgui.shell.action import MENUS, Action
from robustgui.shell.window import Window
from robustgui.style.icons import icon
from robustgui.style.theme import themes
from robustgui.text import escape

__all__ = ["Menus"]

_MNEMONICS = {"Fit": "F&it"}


class Menus(QObject):
    """A window's menus and toolbar, made from actions and kept in step with the session."""

    def __init__(self, window: Window, actions: Iterable[Action]) -> None:
        super().__init__(window)
        self._window = window
        self.declared = sorted(actions, key=lambda a: a.order)
        self.actions: dict[str, QAction] = {}
        self._menus = {
            name: window.menuBar().addMenu(_MNEMONICS.get(name, f"&{name}")) for name in MENUS
        }
        self._last_order: dict[str, int] = {}
        for action in self.declared:
            self._add(action)
        for menu in self._menus.values():
            menu.setToolTipsVisible(True)
            menu.menuAction().setVisible(not menu.isEmpty())
            menu.aboutToShow.connect(self.refresh)
        self.toolbar = self._make_toolbar()
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self.refresh)
        session = window.session
        for signal in (
            session.document.history_changed,
            session.document.view_changed,
            session.solver.changed,
            session.jobs.changed,
            session.tool_changed,
            window.page_changed,
        ):
            signal.connect(self._refresh_soon)
        session.menu_opening.connect(self._add_context_actions)
        themes.changed.connect(self._restyle)
        self._restyle()

    def _refresh_soon(self) -> None:
        if not self._window.session.document.dragging:  # They are refreshed when it ends.
            self._soon.start()

    def refresh(self) -> None:
        window = self._window
        for action in self.declared:
            made = self.actions[action.key]
            made.setVisible(action.visible is None or bool(action.visible(window)))
            made.setEnabled(action.enabled is None or bool(action.enabled(window)))
            if action.checked is not None:
                made.setChecked(bool(action.checked(window)))
            if callable(action.title):
                made.setText(action.title(window).replace("&", "&&"))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._fit_toolbar()
        return False

    def _fit_toolbar(self) -> None:
        """In a narrow window, drop the buttons' labels a group at a time, from the left."""
        metrics, side = QFontMetrics(themes.current.font()), self.toolbar.iconSize().width()
        actions = self.toolbar.actions()
        words = [metrics.horizontalAdvance(action.iconText()) for action in actions]
        needed = sum(word + side + 27 if word else 16 for word in words)
        roomy = needed < self._window.width()
        for action, word in zip(actions, words, strict=True):
            if action.isSeparator():
                roomy = needed < self._window.width()
            elif not roomy:
                needed -= word
            priorities = QAction.Priority
            action.setPriority(priorities.NormalPriority if roomy else priorities.LowPriority)

    def trigger(self, key: str) -> None:
        """Run an action as the user would; nothing happens if it is disabled."""
        self.refresh()
        self.actions[key].trigger()

    def tooltip(self, key: str) -> str:
        """An action's tooltip, as plain text."""
        return next(action.tooltip for action in self.declared if action.key == key)

    def _add_context_actions(self, menu: QMenu) -> None:
        self.refresh()
        for name in ("Edit", *MENUS):
            keys = [a.key for a in self.declared if a.context and a.menu.startswith(name)]
            menu.addActions(
                [self.actions[k] for k in keys if self.actions[k] not in menu.actions()]
            )
            menu.addSeparator()

    def _place(self, path: str, order: int) -> QMenu:
        if path not in self._menus:
            parent, _, name = path.rpartition("/")
            self._menus[path] = self._place(parent, order).addMenu(name)
        if self._last_order.get(path, order) // 100 != order // 100:
            self._menus[path].addSeparator()
        self._last_order[path] = order
        return self._menus[path]

    def _add(self, action: Action) -> None:
        menu = self._place(action.menu, action.order)
        title = "" if callable(action.title) else action.title
        if action.items is not None:
            submenu = menu.addMenu(title)
            submenu.aboutToShow.connect(partial(self._fill, submenu, action))
            made = submenu.menuAction()
        else:
            made = QAction(title, self._window, checkable=action.checked is not None)
            made.triggered.connect(
                lambda: self.run(lambda: action.run and action.run(self._window))
            )
            menu.addAction(made)
        made.setShortcuts([QKeySequence(keys) for keys in action.shortcut.split(" | ") if keys])
        made.setIconVisibleInMenu(False)
        keys = made.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        if action.tooltip:
            made.setToolTip(f"<p>{escape(action.tooltip)}{f' ({escape(keys)})' * bool(keys)}</p>")
        self.actions[action.key] = made

    def _fill(self, submenu: QMenu, action: Action) -> None:
        assert action.items is not None
        submenu.clear()
        for title, run in action.items(self._window):
            submenu.addAction(title.replace("&", "&&"), partial(self.run, run))
        if submenu.isEmpty():
            submenu.addAction("None").setEnabled(False)

    def run(self, run: Callable[[], object]) -> None:
        """Do the work of an action, and show the user any InputError."""
        try:
            run()
        except InputError as error:
            self._window.session.refused.emit(str(error))
        self.refresh()

    def _make_toolbar(self) -> QToolBar:
        toolbar = self._window.addToolBar("Tools")
        toolbar.setObjectName("tools")
        toolbar.setMovable(False)
        toolbar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        toolbar.toggleViewAction().setVisible(False)
        toolbar.installEventFilter(self)
        placed = {a.toolbar: a for a in self.declared if a.toolbar is not None}
        before = None
        for place, action in sorted(placed.items()):
            if before is not None and before // 100 != place // 100:
                toolbar.addSeparator()
            before, made = place, self.actions[action.key]
            made.setIconText(action.key.replace("_", " ").capitalize())
            toolbar.addAction(made)
            tool = toolbar.widgetForAction(made)
            if isinstance(tool, QToolButton):
                tool.setAccessibleName(made.iconText())
                tool.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        return toolbar

    def _restyle(self) -> None:
        self.toolbar.setIconSize(QSize(18, 18) * themes.current.scale)
        self._fit_toolbar()
        for action in self.declared:
            if action.icon:
                self.actions[action.key].setIcon(icon(action.icon))
