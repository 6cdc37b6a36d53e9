"""The strips over the main plot: an example's note, and the offer to stack a wide sheet."""

from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import QWidget

from robustcore import InputError
from robustcore.reading import Stacking, suggest_stacking
from robustgui.state.document import Document
from robustgui.state.stacking import restacked
from robustgui.widgets.basics import button, column, label, row, with_role

__all__ = ["NoteBar"]

_OFFER_SETTING = "stack_offer"


class _Strip(QWidget):
    def __init__(self, name: str, close: Callable[[], object], *buttons: QWidget) -> None:
        super().__init__()
        self.text = label(wrap=True)
        cross = button("×", f"Hide this {name}.", close, "")
        cross.setAccessibleName(f"Hide the {name}")
        layout = row(self.text, *buttons, cross)
        layout.setStretch(0, 1)
        layout.setContentsMargins(12, 4, 4, 4)
        with_role(self, "note").setLayout(layout)

    def say(self, sentence: str, shown: Any = True) -> None:
        self.text.setText(sentence)
        self.setHidden(not (sentence and shown))


class NoteBar(QWidget):
    """Shows each of its strips until the user hides it."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._suggested: tuple[Any, Stacking | None] = None, None
        self._note = _Strip("note", lambda: document.set_setting("note", False))
        tip = "Put these values in one column, and fit them all. Your file is not touched."
        self.offer = _Strip(
            "offer",
            lambda: document.set_setting(_OFFER_SETTING, False),
            button("Stack them", tip, self._stack),
            button("Choose columns…", "See the stacked table first, and change it.", self._choose),
        )
        self.remark = _Strip("remark", lambda: self._remark(""))
        self.text = self._note.text
        self.setLayout(column(self._note, self.offer, self.remark, spacing=1))
        document.view_changed.connect(self._refresh)
        document.changed.connect(self._forget_remark)
        document.remarked.connect(self._remark)
        self._remark("")

    def _suggestion(self) -> Stacking | None:
        data = self._document.analysis.data
        if data.table is None or data.stacking is not None:
            return None
        if self._suggested[0] is not data.table:
            self._suggested = data.table, suggest_stacking(data.table)
        return self._suggested[1]

    def _stack(self) -> None:
        try:
            analysis, remarks = restacked(self._document.analysis, self._suggestion())
        except InputError as error:
            self._remark(str(error))
        else:
            self._document.reshape("stack columns", analysis, remarks)

    def _choose(self) -> None:
        window: Any = self.window()  # Dialogs lie above views, so the menu's action opens it.
        window.menus.trigger("stack")

    def _forget_remark(self) -> None:
        self._remark("")

    def _remark(self, sentence: str) -> None:
        self.remark.say(sentence)
        self._refresh()

    def _refresh(self) -> None:
        analysis, settings = self._document.analysis, self._document.view.settings
        credit = f" ({analysis.credit})" * bool(analysis.note and analysis.credit)
        self._note.say(analysis.note + credit, settings.get("note", True))
        stacking = self._suggestion() if settings.get(_OFFER_SETTING, True) else None
        self.offer.say(f"This sheet seems to hold {stacking} side by side.", stacking)
        self.setHidden(all(each.isHidden() for each in (self._note, self.offer, self.remark)))
