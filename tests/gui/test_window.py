"""The start page, opening files, the manual, and the window as a whole."""

import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QStandardItem
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QSlider,
    QWidget,
)
from shiboken6 import Shiboken

from robustgui.dialogs.manual import Manual
from robustgui.shell.refusal_bar import RefusalBar
from robustgui.state.examples import examples
from robustgui.style.theme import themes


def test_the_start_page_has_a_drawn_thumbnail_for_each_example(app):
    app.wait()
    cards = app.window.page.cards
    assert {"stackloss", "stars", "phone_calls", "animals", "leverage", "hbk", "newcomb"} <= set(
        cards
    )
    assert all(card.thumbnail.sketch is not None for card in cards.values())
    assert app.count_color(cards["stars"].thumbnail, themes.current.weights[0]) > 30
    app.click(cards["phone_calls"])
    assert app.window.page.key == "workbench"
    assert app.fit.model == "calls ~ year"
    assert "1964" in app.window.workbench.note.text.text()
    assert "66" in [text for _, text in app.plot.points.labels]


def test_a_dropped_file_opens_straight_to_a_fit(app):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(examples()["stars"].path))])
    details = (
        Qt.DropAction.CopyAction,
        data,
        Qt.MouseButton.LeftButton,
        Qt.KeyboardModifier.NoModifier,
    )
    QApplication.sendEvent(app.window, QDragEnterEvent(QPoint(400, 300), *details))
    QApplication.sendEvent(app.window, QDropEvent(QPointF(400, 300), *details))
    assert app.fit.model == "log_light ~ log_temp"
    assert app.window.windowTitle().startswith("stars.csv")


def test_a_file_that_cannot_be_read_leaves_the_analysis_alone(app, tmp_path):
    app.example("stars")
    app.session.open_file(tmp_path / "absent.csv")
    assert len(app.fit.rows) == 47
    bar = app.window.findChild(RefusalBar)
    assert bar.isVisible() and "absent.csv" in bar.text.text()


def test_the_manual_opens_and_searches(app):
    app.trigger("tour")
    manual = app.window.findChild(Manual)
    assert "giant" in manual.page.toPlainText()
    manual.search.setText("global interpreter lock")
    assert manual.page.textCursor().selectedText() == "global interpreter lock"


def test_the_dark_theme_reaches_the_plots(app):
    app.example("stars")
    app.trigger("theme_dark")
    assert app.pixels(app.plot).mean() < 60


@pytest.mark.parametrize("scale", [1.0, 1.5])
def test_it_fits_a_small_screen(app, scale):
    app.example("stackloss")
    themes.set(scale=scale)
    app.wait()
    least = app.window.minimumSizeHint()
    assert least.width() <= 1366 and least.height() <= 700


def test_controls_have_names_and_shortcuts_are_distinct(app):
    app.example("stackloss")
    app.click(app.control("Advanced"))
    kinds = QAbstractButton, QAbstractSpinBox, QComboBox, QSlider
    controls = [
        w for w in app.window.findChildren(QWidget) if isinstance(w, kinds) and w.isVisible()
    ]
    assert len(controls) > 20
    assert [w for w in controls if not (w.accessibleName() and w.toolTip())] == []
    keys = [
        k.toString() for action in app.window.menus.actions.values() for k in action.shortcuts()
    ]
    assert len(keys) == len(set(keys))


def test_a_panel_can_be_enlarged(app):
    app.example("stars")
    panel_stack = app.window.workbench.panel_stack
    usual = panel_stack.height()
    app.click(panel_stack.enlarge)
    assert panel_stack.height() > 1.5 * usual and panel_stack.enlarge.text() == "Shrink"
    app.click(panel_stack.enlarge)
    assert panel_stack.height() == usual


def test_an_empty_tick_box_shows_in_the_dark(app):
    app.example("stars")
    themes.set("dark")
    box = app.control("Log x")
    assert app.count_color(box, "muted", near=QPoint(7, box.height() // 2), reach=7) > 25


def test_a_selection_may_begin_over_an_axis(app):
    app.example("stars")
    app.drag(app.plot, QPoint(30, app.plot.pixel_at(3.4, 6.35).y()), (3.6, 5.6))
    assert app.selected == [11, 20, 30, 34]


def test_a_table_of_text_says_that_it_has_no_numbers(app):
    app.load({"name": list("abcd")}, "")
    assert "No column holds numbers" in app.window.workbench.overlay.text


def test_a_narrow_toolbar_keeps_the_words_of_its_unfamiliar_buttons(app):
    app.example("stars")
    app.window.resize(1000, 700)
    app.wait()
    menus = app.window.menus
    widths = {
        key: menus.toolbar.widgetForAction(menus.actions[key]).width() for key in ("undo", "pin")
    }
    assert widths["pin"] > widths["undo"] + 10
    assert all(menus.toolbar.widgetForAction(a).isVisible() for a in menus.toolbar.actions())


def test_no_item_that_qt_made_is_wrapped(app):
    """Such a wrapper outlives its item, and stands in for whatever next takes the address."""
    app.example("stars")
    items = [w for w in Shiboken.getAllValidWrappers() if isinstance(w, QStandardItem)]
    assert items and all(map(Shiboken.createdByPython, items))
