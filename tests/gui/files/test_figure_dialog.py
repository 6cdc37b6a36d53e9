"""Styling a figure in the window: on the plot, and beside the preview."""

import re

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication, QWidget

from robustgui.actions.exporting import export_picture
from robustgui.cli import main
from robustgui.export import analyse, export
from robustgui.export.images import plot_bytes
from robustgui.files.locations import home
from robustgui.plots.base import plots_in
from robustgui.resources import resource
from robustgui.state.figure import FigureStyle
from robustgui.state.view import FITTED


def control(root, name):
    return next(each for each in root.findChildren(QWidget) if each.accessibleName() == name)


def tick(app, box):
    app.qtbot.mouseClick(box, Qt.MouseButton.LeftButton, pos=QPoint(6, box.height() // 2))


def open_editor(app, plot, side):
    at = plot.mapFromScene(plot.axis_item(side).geometry().center())
    app.qtbot.mouseDClick(plot.viewport(), Qt.MouseButton.LeftButton, pos=at)
    return QApplication.activePopupWidget()


def preview(app, dialog):
    app.wait()
    app.qtbot.waitUntil(lambda: dialog.is_drawn)
    return dialog.page.image


@pytest.fixture
def stars(app):
    app.example("stars")
    return app


def test_titles_ranges_and_reversal_on_the_plot_itself(stars):
    app, plot = stars, stars.plot
    popup = open_editor(app, plot, "x")
    for name, text in {"X title": "T_{e} <b>", "X from": "3", "X to": "5"}.items():
        app.qtbot.keyClicks(control(popup, name), text)
    tick(app, control(popup, "X reversed"))
    popup.close()
    assert plot.axis_item("x").label.toPlainText().strip() == "Te <b>"
    box, giant = plot.box.sceneBoundingRect(), (3.49, 6.29)
    assert (plot.pixel_at(*giant).x() - box.left()) / box.width() == pytest.approx(0.755, abs=0.005)
    assert app.count_color(plot, "#c8201c", near=giant) > 20
    app.drag(plot, (3.3, 5.6), (3.7, 6.4))
    assert app.selected == [11, 20, 30, 34]
    app.set(method="lad")
    assert plot.box.viewRange()[0] == [3, 5] and app.document.modified
    app.document.set_view(horizontal=FITTED)
    assert not plot.box.xInverted() and "Fitted" in plot.axis_item("x").label.toPlainText()
    app.document.set_view(horizontal=None)
    assert plot.box.xInverted() and plot.box.viewRange()[0] == [3, 5]
    for _ in range(3):
        app.document.undo()
    app.wait()
    assert app.document.view.figure == FigureStyle() and plot.box.viewRange()[0][0] > 3.3


def test_a_wrong_range_is_explained_and_not_used(stars):
    popup = open_editor(stars, stars.plot, "y")
    stars.qtbot.keyClicks(control(popup, "Y from"), "9")
    stars.type(control(popup, "Y to"), "4")
    assert popup.isVisible() and popup.editor.axes["y"].has_error
    assert stars.plot.axis_style("y").high is None and stars.plot.box.viewRange()[1][0] == 9
    popup.close()


def test_a_plot_of_curves_takes_a_range_and_gives_it_back(stars):
    plot = next(each for each in plots_in(stars.panel("influence")) if not hasattr(each, "points"))
    before = plot.box.viewRange()[0]
    popup = open_editor(stars, plot, "x")
    stars.qtbot.keyClicks(control(popup, "X from"), "-50")
    popup.close()
    assert plot.box.viewRange()[0][0] == -50
    stars.document.undo()
    stars.wait()
    np.testing.assert_allclose(plot.box.viewRange()[0], before)


def test_each_control_changes_the_preview_and_the_file_is_the_same(stars, choose_file, tmp_path):
    app = stars
    export_picture(app.window, app.plot)
    dialog = QApplication.activeModalWidget()
    seen = [preview(app, dialog)]
    menus = {"Size": "one-column", "Font": "serif", "Legend": "bottom", "Residuals": "raw"}
    texts = {"Title": r"\alpha", "Y title": "L", "Y to": "8", "Font size": "7", "Label rows": "7"}
    boxes = ["Greyscale", "Least squares", "X logarithmic", "Y reversed", "Key to weights"]
    for name, value in (menus | {"Equation": "top"} | texts | dict.fromkeys(boxes)).items():
        widget = control(dialog, name)
        if name in texts:
            app.type(widget, value)
        elif name in boxes:
            tick(app, widget)
        else:
            widget.choose(value)
        assert preview(app, dialog) not in seen, name
        seen.append(dialog.page.image)
    app.type(control(dialog, "Resolution"), "600")
    choose_file(tmp_path / "a", "png")
    dialog.save.click()
    assert QImage(str(tmp_path / "a.png")).width() == round(85 / 25.4 * 600)
    assert app.document.undo_label == "style the figure"
    export(app.session.analysis, tmp_path / "a.rfit", view=app.document.view)
    (again,) = export(analyse(tmp_path / "a.rfit"), tmp_path / "b.png")
    assert again.read_bytes() == (tmp_path / "a.png").read_bytes()
    app.document.undo()
    assert app.document.view.figure == FigureStyle() and not app.document.view.log_x


def test_a_style_alone_is_unsaved_work(make_app):
    app = make_app(interactive=True)
    app.example("stars")
    app.document.set_view(figure=FigureStyle(width=85))
    assert app.window.isWindowModified()
    app.qtbot.waitUntil(lambda: bool(list(home().glob("autosave/*/state.json"))))


def test_a_zoom_becomes_the_ranges(stars):
    stars.plot.box.setRange(xRange=(4.00012, 4.5), yRange=(4, 6), padding=0)
    stars.plot.box.sigRangeChangedManually.emit([True, True])
    export_picture(stars.window, stars.plot)
    dialog = QApplication.activeModalWidget()
    assert [control(dialog, f"X {end}").text() for end in ("from", "to")] == ["4", "4.5"]
    control(dialog, "Reset").click()
    assert control(dialog, "X from").text() == "" and stars.plot.box.viewRange()[0][0] < 3.5
    dialog.reject()


def test_a_figure_with_no_room_says_so_and_leaves_the_plot_as_it_was(app):
    app.example("circle")
    before, svg = app.pixels(app.plot), plot_bytes(app.plot, ".svg")
    app.document.set_view(figure=FigureStyle(width=30, height=20, font_size=30))
    export_picture(app.window, app.plot)
    dialog = QApplication.activeModalWidget()
    assert preview(app, dialog).isNull() and "no room" in dialog.notes.text()
    assert not dialog.save.isEnabled()
    control(dialog, "Reset").click()
    assert not preview(app, dialog).isNull() and dialog.save.isEnabled()
    dialog.reject()
    app.wait()
    np.testing.assert_array_equal(app.pixels(app.plot), before)
    assert plot_bytes(app.plot, ".svg") == svg


def test_the_window_writes_the_report_as_a_pdf(stars, choose_file, tmp_path):
    choose_file(tmp_path / "report", "pdf")
    stars.trigger("export_report")
    assert (tmp_path / "report.pdf").read_bytes().count(b"/MediaBox [0 0 595") > 1


def test_the_table_for_word_latex_and_markdown(app, tmp_path):
    x, name = np.arange(1.0, 9), "α_$ & <b>|"
    # Least squares gives 2 + 3x, with errors 0.711 and 0.141; t is 2.447 on 6 degrees of freedom.
    y = 2 + 3 * x + np.array([1, -1, -1, 1, 2, -2, -2, 2]) / 2
    app.load({name: x * 1e5, "y": y}, f"y ~ `{name}`", method="ols")
    menu, copied = app.window.menus.actions["copy_coefficients"].menu(), {}
    menu.aboutToShow.emit()
    for action in menu.actions():
        action.trigger()
        offer = QApplication.clipboard().mimeData()
        copied[action.text()] = offer.html() or offer.text()
    assert r"Intercept & $2.00$ & $0.71$ & $0.26$ to $3.74$ & $0.031$ \\" in copied["For LaTeX"]
    latex = r"$\alpha$\_\$ \& \textless{}b\textgreater{}\textbar{} & $3.00\times10^{-5}$"
    assert latex in copied["For LaTeX"]
    row = copied["For Markdown"].splitlines()[3]
    cells = [r"α\_\$ \& \<b\>\|", "3.00e−5", "1.4e−6", "2.66e−5 to 3.34e−5", "<0.001"]
    assert [cell.strip() for cell in row[1:-1].split(" | ")] == cells
    word = copied["For Word"]
    assert ">&#945;_$ &amp; &lt;b&gt;|</td>" in word and "10<sup>&#8722;5</sup>" in word
    (path,) = export(app.session.result, tmp_path / "a.tex")
    assert path.read_text("utf-8") == copied["For LaTeX"]


def test_the_arrow_beside_copy_takes_every_group(app):
    app.example("plate")
    app.click(app.control("Copy for a paper"))
    (menu := QApplication.activePopupWidget()).actions()[1].trigger()
    menu.close()
    assert re.findall(r"ec50{\[}(.)", QApplication.clipboard().text()) == list("ABCD")


def test_the_command_line_writes_tables(tmp_path):
    flags = [f"--table={tmp_path / name}" for name in ("a.md", "a.html")]
    assert (
        main(["fit", str(resource("examples", "newcomb.csv")), "y ~ 1", "--method=ols", *flags])
        == 0
    )
    for name in ("a.md", "a.html"):  # Newcomb's mean.
        assert "26.2" in (text := (tmp_path / name).read_text("utf-8")) and "<img" not in text
