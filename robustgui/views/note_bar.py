"""The strips over the main plot: an example's note, offers, and what the user must be told."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QWidget

from robustcore import InputError
from robustcore.reading import Stacking, suggest_stacking
from robustgui.session import Session
from robustgui.state.stacking import restacked
from robustgui.text import tooltip
from robustgui.widgets.basics import button, column, label, row, with_role

__all__ = ["NoteBar"]

_OFFER_SETTING = "stack_offer"
#: Beyond so many letters a strip would crowd out the plot. Its tooltip has the rest.
_LONGEST = 700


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
        is_long = len(sentence) > _LONGEST
        more = "… (point here for the rest)"
        self.text.setText(sentence[:_LONGEST].rpartition(" ")[0] + more if is_long else sentence)
        self.text.setToolTip(tooltip(sentence) if is_long else "")
        self.setHidden(not (sentence and shown))


class NoteBar(QWidget):
    """Shows each of its strips until the user hides it."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        document = self._document = session.document
        self._session = session
        #: The reader's warnings that the user has hidden.
        self._hidden_warnings: tuple[str, ...] = ()
        self._suggested: tuple[Any, Stacking | None] = None, None
        self._note = _Strip("note", lambda: document.set_setting("note", False))
        tip = "Put these values in one column, and fit them all. Your file is not touched."
        self.offer = _Strip(
            "offer",
            lambda: document.set_setting(_OFFER_SETTING, False),
            button("Stack them", tip, self._stack),
            self._action("Choose columns…", "See the stacked table first, and change it.", "stack"),
        )
        self.remark = _Strip("remark", lambda: self._remark(""))
        tip = "Read the file again, and keep the analysis."
        self.outdated = _Strip(
            "offer to reload", session.source.dismiss, self._action("Reload", tip, "reload")
        )
        tip = "See how the table was read, and read it another way."
        self._options = self._action("Import options…", tip, "import_options")
        self.warnings = _Strip("reader's warnings", self._hide_warnings, self._options)
        self.text = self._note.text
        self._strips = self._note, self.offer, self.outdated, self.remark, self.warnings
        self.setLayout(column(*self._strips, spacing=1))
        session.source.changed.connect(self._refresh)
        session.solver.changed.connect(self._refresh)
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

    def _action(self, text: str, tip: str, key: str) -> QWidget:
        return button(text, tip, partial(self._trigger, key))

    def _trigger(self, key: str) -> None:
        window: Any = self._session.parent()  # Dialogs lie above views, so the menu opens them.
        window.menus.trigger(key)

    def _hide_warnings(self) -> None:
        self._hidden_warnings = self._document.analysis.warnings
        self._refresh()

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
        name, solver = Path(analysis.source_path).name, self._session.solver
        self.outdated.say(f"{name} has changed on disk.", self._session.source.is_outdated)
        # With a fit they stand under the coefficients. Without one they may name the cause.
        is_due = solver.error_source and analysis.warnings is not self._hidden_warnings
        said = f"When the file was read: {' '.join(analysis.warnings)}"
        self.warnings.say(said, is_due and analysis.warnings)
        self._options.setVisible(bool(analysis.source_path or analysis.source_kind))
        self.setHidden(all(each.isHidden() for each in self._strips))
