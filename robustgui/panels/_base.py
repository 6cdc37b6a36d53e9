"""The base of every panel."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar, TypeVar

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QBoxLayout, QCheckBox, QDoubleSpinBox, QWidget

from robustgui.session import Session
from robustgui.solving.result import Result
from robustgui.style.theme import themes
from robustgui.views.async_result import AsyncResultView
from robustgui.widgets.basics import ComboBox, column, label, row, set_help, set_text_or_hide
from robustgui.widgets.flow import FlowLayout

__all__ = ["GROUPS", "Panel"]

GROUPS = ("Residuals", "Influence", "Solutions", "Uncertainty", "Answers", "Groups", "Data")

#: In less room than this, at scale 1, a plot or a table cannot be read.
_LEAST_PART = QSize(150, 120)

W = TypeVar("W", bound=QWidget)
Titles = Mapping[Any, str]


class Panel(AsyncResultView):
    """A view under the main plot. Subclass it in `panels`, defining `build`, `compute` and `draw`.

    The controls made by `add_choice`, `add_toggle` and `add_number` are saved with the analysis,
    and reach `compute` as `inputs[name]`. `inputs["response"]` is the number of the equation that
    the main plot shows.

    Parameters
    ----------
    session : Session
        The window's session.

    Attributes
    ----------
    key : str
        Its name in saved files, which must never change. By default it is made from the title.
    title, tooltip : str
        What the list of panels shows.
    group : str
        The tab that it is under: one of GROUPS.
    order : int
        Its place in the group.
    wanted_height : int
        In pixels. The strip under the main plot grows towards this while the panel is in front.
    """

    key: ClassVar[str]
    order: ClassVar[int]
    group: ClassVar[str]
    tooltip: ClassVar[str] = ""
    wanted_height: ClassVar[int] = 0

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "title" in vars(cls) and "key" not in vars(cls):
            cls.key = cls.title.lower().replace(" ", "_")

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.setAccessibleName(self.title)
        #: The controls, by name.
        self.controls: dict[str, Any] = {}
        self._readers: dict[str, Callable[[Result], Any]] = {}
        self._strip = QWidget()
        self._flow = FlowLayout()
        self._flow.setContentsMargins(8, 4, 8, 0)
        self._strip.setLayout(self._flow)
        self.frame.insertWidget(0, self._strip)
        self._strip.hide()
        self.body = row(spacing=2)
        self.caption = label(role="caption", wrap=True)
        layout = column(self.body, self.caption, spacing=0)
        layout.setStretch(0, 1)
        self.content.setLayout(layout)
        self.caption.hide()
        self.build()

    @classmethod
    def applies(cls, result: Result) -> bool:
        """Whether it is listed. Asked on the GUI thread for each new fit, so it must be quick.

        A saved file or a layout can still show it, so `compute` should raise NotApplicable too.
        """
        return True

    def build(self) -> None:
        """Make the plots, tables and controls. Called when the panel is first shown."""

    def add(self, widget: W, stretch: int = 1) -> W:
        """Put a plot or a table to the right of those already there."""
        self.body.addWidget(widget, stretch)
        return widget

    def arrange_for(self, room: QSize) -> None:
        """In an upright pane, set the plots and tables one under another."""
        ways = QBoxLayout.Direction
        upright = room.height() > 0.9 * room.width()
        self.body.setDirection(ways.TopToBottom if upright else ways.LeftToRight)

    def least_size(self, width: int) -> QSize:
        """The room below which it is better scrolled than squeezed, if it has this width."""
        if self.content.isHidden():
            body = QSize(0, self._notice.heightForWidth(width))
        else:
            items = map(self.body.itemAt, range(self.body.count()))
            parts = sum(item is not None and not item.isEmpty() for item in items)
            body = _LEAST_PART * themes.current.scale
            if self.body.direction() == QBoxLayout.Direction.TopToBottom:
                body.setHeight(parts * body.height())
            body = body.expandedTo(self.body.minimumSize())
        width = max(width, body.width(), self._flow.least_width())
        around = [
            part
            for part in (self._strip, self.caption)
            if part.isVisibleTo(self) and part.parent() in (self, self.content)
        ]
        return QSize(width, body.height() + sum(part.heightForWidth(width) for part in around))

    def set_caption(self, text: str | None) -> None:
        """A sentence under the content."""
        set_text_or_hide(self.caption, text)

    def add_control(self, widget: W, title: str = "") -> W:
        """Put any widget in the strip above the content."""
        holder = QWidget()
        holder.setLayout(row(*([label(title, "muted")] if title else []), widget))
        holder.setMinimumHeight(24)
        self._flow.addWidget(holder)
        self._strip.show()
        return widget

    def show_control(self, widget: QWidget, shown: bool) -> None:
        """Show or hide a control together with its title."""
        holder = widget.parentWidget()
        assert holder is not None
        holder.setVisible(shown)

    def add_choice(
        self, name: str, title: str, lesson: str, choices: Titles | Callable[[Result], Titles]
    ) -> ComboBox:
        """Add a menu, whose value reaches `compute` as `inputs[name]`.

        Parameters
        ----------
        name : str
            Its name among the panel's saved settings.
        title, lesson : str
            Its label and its tooltip.
        choices : mapping or callable
            Titles by JSON value, or a function of the result that gives them. The first is the
            default. With only one, the menu is hidden.

        Returns
        -------
        ComboBox
        """
        menu = ComboBox(title, lesson, lambda value: self.set_setting(name, value))

        def read(result: Result) -> Any:
            titles = choices(result) if callable(choices) else choices
            menu.offer(titles)
            menu.fit_contents()
            saved = self.setting(name)
            menu.set_value(saved if saved in list(titles) else next(iter(titles), None))
            self.show_control(menu, len(titles) > 1)
            return menu.value

        return self._register(name, self.add_control(menu, title), read)

    def add_toggle(self, name: str, title: str, lesson: str, default: bool = False) -> QCheckBox:
        """Add a check box, whose state reaches `compute` as `inputs[name]`.

        Parameters
        ----------
        name : str
            Its name among the panel's saved settings.
        title, lesson : str
            Its label and its tooltip.
        default : bool, default False
            Its state until the user changes it.

        Returns
        -------
        QCheckBox
        """
        box = set_help(QCheckBox(title), title, lesson)
        box.clicked.connect(lambda checked: self.set_setting(name, checked))

        def read(result: Result) -> bool:
            box.setChecked(bool(self.setting(name, default)))
            return box.isChecked()

        return self._register(name, self.add_control(box), read)

    def add_number(
        self,
        name: str,
        title: str,
        lesson: str,
        default: float,
        limits: tuple[float, float],
        step: float = 1,
        decimals: int = 0,
    ) -> QDoubleSpinBox:
        """Add a spin box, whose value reaches `compute` as `inputs[name]`.

        Parameters
        ----------
        name : str
            Its name among the panel's saved settings.
        title, lesson : str
            Its label and its tooltip.
        default : float
            Its value until the user changes it.
        limits : (float, float)
            The least and greatest values.
        step : float, default 1
            What an arrow key adds.
        decimals : int, default 0
            With none, the value is an int.

        Returns
        -------
        QDoubleSpinBox
        """
        box = set_help(QDoubleSpinBox(), title, lesson)
        box.setKeyboardTracking(False)
        box.setDecimals(decimals)
        box.setRange(*limits)
        box.setSingleStep(step)
        box.setValue(default)
        box.valueChanged.connect(lambda value: self.set_setting(name, value))

        def read(result: Result) -> float:
            saved = self.setting(name)
            wanted = saved if isinstance(saved, int | float) else default
            if wanted != box.value():
                box.blockSignals(True)
                box.setValue(wanted)
                box.blockSignals(False)
            return box.value() if decimals else int(box.value())

        return self._register(name, self.add_control(box, title), read)

    def setting(self, name: str, default: Any = None) -> Any:
        return self.document.view.settings.get(f"{self.key}/{name}", default)

    def set_setting(self, name: str, value: Any) -> None:
        self.document.set_setting(f"{self.key}/{name}", value)

    def inputs(self, result: Result) -> dict[str, Any]:
        response = min(self.document.view.response, len(result.fit.responses) - 1)
        return {"response": response} | {name: read(result) for name, read in self._readers.items()}

    def _register(self, name: str, widget: W, read: Callable[[Result], Any]) -> W:
        self.controls[name], self._readers[name] = widget, read
        return widget
