import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox


@pytest.fixture
def choose_file(monkeypatch):
    """Stands in for the system's dialog. Gives the list of the names that it was offered."""
    offered = []

    def choose(path, kind=""):
        def dialog(parent, title, suggested, filters):
            offered.append(suggested)
            return str(path), next(each for each in filters.split(";;") if kind in each)

        monkeypatch.setattr(QFileDialog, "getSaveFileName", dialog)
        return offered

    return choose


@pytest.fixture
def answer(qtbot):
    """Clicks this button in the next question that appears. Gives the texts of those answered."""
    wanted, asked = [], []

    def look():
        box = QApplication.activeModalWidget()
        if wanted and isinstance(box, QMessageBox):
            buttons = {button.text().replace("&", ""): button for button in box.buttons()}
            if wanted[0] in buttons:
                asked.append(box.text())
                buttons[wanted.pop(0)].click()

    timer = QTimer(interval=5, timeout=look)
    timer.start()
    yield lambda text: wanted.append(text) or asked
    timer.stop()
    assert not wanted, "The question never came."
