"""Saving, the prompt, recovery, recent files and the layout, through the window."""

import json
import subprocess
import sys

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from gui.files.samples import TEXT, worked_analysis
from robustgui.cli import main
from robustgui.files.locations import home
from robustgui.files.recent import recent_files
from robustgui.files.saving import load
from robustgui.shell.temporary_document import TemporaryDocument

EDITS_AND_WAITS = """
from PySide6.QtWidgets import QApplication
application = QApplication(["robustgui", "-platform", "offscreen"])
from robustgui.startup.application import settle
from robustgui.startup.main_window import MainWindow
window = MainWindow()
window.session.open_example("stars")
settle(window)
analysis = window.session.analysis
data = analysis.data.with_cells(3, {"log_light": 9.75})
window.session.document.change("edit", analysis.replace(data=data, excluded=(11,)))
application.exec()
"""


def backups():
    return list((home() / "autosave").glob("*/state.json"))


@pytest.fixture
def edited(make_app):
    app = make_app(interactive=True)
    app.example("stars", efficiency=0.8)
    return app


def test_work_is_recovered_after_the_process_is_killed(make_app, qtbot, answer):
    process = subprocess.Popen([sys.executable, "-c", EDITS_AND_WAITS])
    try:
        qtbot.waitUntil(lambda: bool(backups()) or process.poll() is not None, timeout=120_000)
        assert process.poll() is None
        make_app(interactive=True).wait()
        assert QApplication.activeModalWidget() is None  # Its owner is still alive.
    finally:
        process.kill()
        process.wait()
    asked = answer("Not now")
    app = make_app(interactive=True)
    qtbot.waitUntil(lambda: len(asked) == 1)
    assert "log_light ~ log_temp" in asked[0]
    answer("Recover")
    app = make_app(interactive=True)
    qtbot.waitUntil(lambda: app.document.is_open)
    assert app.session.analysis.frame["log_light"][2] == 9.75
    assert 11 not in app.fit.rows
    assert app.document.modified and len(backups()) == 1
    answer("Don't save")
    assert app.window.close()
    assert not backups()


def test_a_saved_analysis_gives_the_same_numbers_everywhere(app, choose_file, tmp_path, capsys):
    app.document.open(worked_analysis())
    app.document.select_rows([4, 9])
    numbers = app.fit.to_dict()
    choose_file(tmp_path / "work")
    app.trigger("save")
    path = tmp_path / "work.rfit"
    assert (app.document.path, app.document.modified) == (path, False)
    app.example("stars")
    app.session.open_file(path)
    assert app.fit.to_dict() == numbers
    assert app.selected == [4, 9]
    assert main(["fit", str(path), "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == numbers


def test_save_asks_for_a_name_once_and_save_as_again(edited, choose_file, tmp_path):
    offered = choose_file(tmp_path / "a.rfit")
    edited.trigger("save")
    edited.set(efficiency=0.7)
    edited.trigger("save")
    assert len(offered) == 1
    assert load(tmp_path / "a.rfit").analysis.options.efficiency == 0.7
    choose_file(tmp_path / "b.rfit")
    edited.trigger("save_as")
    assert recent_files() == [tmp_path / "b.rfit", tmp_path / "a.rfit"]


def test_closing_asks_and_stays_open_unless_the_work_is_safe(edited, answer, choose_file, tmp_path):
    edited.qtbot.waitUntil(lambda: bool(backups()))
    answer("Cancel")
    assert not edited.window.close()
    edited.session.refused.disconnect()
    edited.session.refused.connect(edited.refusals.append)
    choose_file(tmp_path / "no such folder" / "a.rfit")
    answer("Save")
    assert not edited.window.close()
    assert "Could not write" in edited.refusals[0]
    assert edited.document.modified and backups()
    choose_file(tmp_path / "a.rfit")
    answer("Save")
    assert edited.window.close()
    assert load(tmp_path / "a.rfit").analysis.options.efficiency == 0.8
    assert not backups()


def test_opening_another_file_asks_too(edited, answer):
    asked = answer("Cancel")
    edited.example("stackloss")
    assert asked and edited.session.analysis.model == "log_light ~ log_temp"


def test_undoing_everything_leaves_nothing_to_recover_or_ask_about(edited):
    edited.qtbot.waitUntil(lambda: bool(backups()))
    edited.document.undo()
    edited.qtbot.waitUntil(lambda: not backups())
    assert edited.window.close()


def test_work_set_aside_for_a_lesson_is_what_is_kept(edited):
    TemporaryDocument.of(edited.session).begin()
    edited.document.open(worked_analysis(), modified=True)
    edited.qtbot.wait(500)
    edited.wait()
    assert json.loads(backups()[0].read_text())["analysis"]["model"] == "log_light ~ log_temp"


def test_a_recent_file_opens_from_the_menu(make_app, tmp_path):
    path = tmp_path / "R&D, 2020.csv"
    path.write_text(TEXT, "utf-8")
    first = make_app(interactive=True)
    first.session.open_file(path)
    first.wait()
    app = make_app(interactive=True)
    menu = app.window.menus.actions["open_recent"].menu()
    menu.aboutToShow.emit()
    menu.actions()[0].trigger()
    app.wait()
    assert app.session.analysis.name == path.name


def test_the_layout_is_remembered(make_app):
    first = make_app(interactive=True)
    first.example("stars")
    (moved, dock), (hidden, _) = first.window.docks.items()
    first.window.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, dock)
    first.window.hidden_docks.add(hidden)
    first.window.show_docks()
    first.window.resize(790, 640)
    first.wait()
    first.window.resizeDocks([dock], [230], Qt.Orientation.Horizontal)
    first.trigger("strip")
    first.wait()
    assert first.window.close()
    app = make_app(interactive=True)
    app.example("stars")
    docks = app.window.docks
    assert app.window.size() == first.window.size()
    assert app.window.dockWidgetArea(docks[moved]) == Qt.DockWidgetArea.RightDockWidgetArea
    assert docks[moved].width() == dock.width() == 230
    assert not docks[hidden].isVisible()
    assert not app.window.workbench.panel_stack.isVisible()
