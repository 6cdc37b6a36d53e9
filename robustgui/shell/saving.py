"""Where to write a file, saving the analysis, and what to do about unsaved work."""

import re
from pathlib import Path

from PySide6.QtCore import QEventLoop, Qt
from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox

from robustcore import InputError
from robustgui.export.writing import FORMATS, check_target
from robustgui.files.locations import settings
from robustgui.files.recent import note_recent
from robustgui.files.saving import Saved, save
from robustgui.shell.window import Window

__all__ = ["choose_target", "may_discard", "question", "save_analysis"]

_Button = QMessageBox.StandardButton


def question(window: Window, title: str, text: str, buttons: _Button) -> QMessageBox:
    """A message box that shows its text literally. The caller opens it."""
    box = QMessageBox(QMessageBox.Icon.Question, title, text, buttons, window)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.finished.connect(box.deleteLater)
    return box


def choose_target(window: Window, kind: str, ending: str = "") -> Path | None:
    """Ask where to write this kind of output. The suggested name ends in `ending`."""
    document = window.session.document
    analysis = document.analysis
    filters = {f"{title} (*{suffix})": suffix for suffix, title in FORMATS[kind].items()}
    own = document.path or (None if analysis.credit else analysis.source_path or None)
    folder = Path(own).parent if own else Path(str(settings().value("folder", Path.home())))
    stem = (Path(own).stem if own else analysis.name) or "analysis"
    stem = re.sub(r'[\\/:*?"<>|]', "_", f"{stem} {ending}".strip())
    suggested = folder / (stem + next(iter(FORMATS[kind])))
    title = f"{'Save' if kind == 'analysis' else 'Export'} the {kind}"
    parent = QApplication.activeModalWidget() or window
    name, chosen = QFileDialog.getSaveFileName(parent, title, str(suggested), ";;".join(filters))
    if not name:
        return None
    path, wanted = Path(name), filters.get(chosen, suggested.suffix)
    # Not every system's dialog adds the suffix, or changes it with the type of file.
    if path.suffix.lower() not in FORMATS[kind]:
        path = path.with_name(path.name + wanted)
    elif path.suffix == suggested.suffix:
        path = path.with_suffix(wanted)
    check_target(path, analysis, kind)
    if path != Path(name) and path.exists():
        text = f"{path.name} already exists. Replace it?"
        if question(window, title, text, _Button.Yes | _Button.No).exec() != _Button.Yes:
            return None
    settings().setValue("folder", str(path.parent))
    return path


def save_analysis(window: Window, ask: bool = False) -> bool:
    """Returns once it is on the disk, so that nothing can close the window meanwhile."""
    session, document = window.session, window.session.document
    path = choose_target(window, "analysis") if ask or not document.path else document.path
    if path is None:
        return False
    saved = Saved(document.analysis, document.view, document.selection)
    outcomes: list[InputError | None] = []
    loop = QEventLoop()
    session.jobs.submit(
        f"Saving {path.name}",
        lambda control: save(path, saved, control),
        outcomes.append,
        outcomes.append,
        on_end=loop.quit,
        urgent=True,
    )
    loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
    if outcomes != [None]:
        if outcomes:
            session.refused.emit(str(outcomes[0]))
        return False
    # A file that was being read may have taken the analysis's place by now.
    if document.analysis.data.sheet is saved.analysis.data.sheet:
        document.mark_saved(path, saved.analysis)
    note_recent(path)
    session.remarked.emit(f"Saved {path.name}.")
    return True


def may_discard(window: Window) -> bool:
    """Offer to save any unsaved work. False if the user cancels, or the saving fails."""
    document = window.session.document
    if not (window.interactive and document.is_open and document.modified):
        return True
    name = document.path.name if document.path else document.analysis.name
    text = f"Save your work on {name}?\n\nOtherwise the changes that you made will be lost."
    box = question(window, "Unsaved work", text, _Button.Save | _Button.Discard | _Button.Cancel)
    box.button(_Button.Discard).setText("Don't save")
    box.setDefaultButton(_Button.Save)
    answer = box.exec()
    return answer == _Button.Discard or (answer == _Button.Save and save_analysis(window))
