"""The import preview, pasting, derived columns and conditions, through the window."""

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from gui.files.samples import TEXT
from robustcore.reading import READ_OPTIONS
from robustgui.dialogs.import_preview import ImportPreview
from robustgui.session import FileRequest

AMBIGUOUS = "x\ty\n1\t1,234\n2\t2,345\n3\t3,456\n4\t4,467\n5\t5,678\n"


@pytest.fixture
def app(make_app):
    return make_app(interactive=True)


def dialog():
    return QApplication.activeModalWidget()


def open_text(app, path, text, *request):
    path.write_text(text, "utf-8")
    app.session.open_file(FileRequest(path, *request))
    app.wait()
    return dialog()


def pick(app, box, title):
    box.setCurrentIndex(index := box.findText(title, Qt.MatchFlag.MatchStartsWith))
    box.activated.emit(index)
    app.wait()


def test_a_clean_file_opens_at_once_with_dates_on_the_axis(app, tmp_path):
    assert open_text(app, tmp_path / "a.csv", TEXT, "yield ~ day") is None
    assert app.fit.coefficients["day"] == pytest.approx(2, abs=0.1)
    axis = app.plot.plotItem.getAxis("bottom")
    (spacing, ticks), *_ = axis.tickValues(*axis.range, axis.width())
    assert app.plot.x_axis.dates
    assert any("Mar" in text for text in axis.tickStrings(ticks, 1, spacing))


def test_an_ambiguous_number_is_asked_about(app, tmp_path):
    preview = open_text(app, tmp_path / "a.tsv", AMBIGUOUS)
    assert "could be 1.234 or 1234" in preview.remarks.toPlainText()
    assert not app.document.is_open
    pick(app, preview.choices.controls["decimal"], "Comma")
    assert preview.cells.item(1, 1).text() == "1.234"
    app.click(preview.open_button)
    assert app.session.analysis.read_options == {"decimal": "comma"}
    assert app.fit.coefficients["x"] == pytest.approx(1.111, abs=0.02)


def test_every_choice_can_be_overridden(app, tmp_path):
    text = "a;b;c\n" + "".join(f"{n};{n % 2};{n * n}\n" for n in range(1, 9)) + "Total;4;204\n"
    preview = open_text(app, tmp_path / "a.csv", text, "c ~ a", {"method": "ols"})
    controls = preview.choices.controls
    assert {*controls, *preview.marking.turns, "table", "column_types"} == set(READ_OPTIONS)
    assert controls["delimiter"].currentText() == "Automatic: Semicolon"
    app.qtbot.keyClick(controls["first_row"], Qt.Key.Key_Up)
    app.qtbot.keyClicks(controls["missing"], "16; 25")
    app.wait()
    pick(app, preview.cells.cellWidget(0, 1), "Text")
    app.click(preview.open_button)
    frame = app.session.analysis.frame
    np.testing.assert_array_equal(frame["c"], [4, 9, np.nan, np.nan, 36, 49, 64])
    assert list(frame["b"].cat.categories) == ["0", "1"]
    assert (app.fit.model, app.fit.method) == ("c ~ a", "ols")


def test_a_choice_that_makes_no_table_can_be_taken_back(app, tmp_path):
    preview = open_text(app, tmp_path / "a.tsv", AMBIGUOUS)
    preview.choices.controls["header_row"].setValue(40)
    app.wait()
    assert not preview.open_button.isEnabled()
    assert "header" in preview.remarks.toPlainText()
    preview.choices.controls["header_row"].setValue(1)
    app.wait()
    assert preview.open_button.isEnabled() and preview.cells.item(1, 0).text() == "1"
    app.qtbot.keyClick(preview, Qt.Key.Key_Escape)
    assert not app.document.is_open


def test_choosing_a_sheet_now_and_later(app, tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for name, slope in (("May", 2), ("June", 5)):
            rows = pd.DataFrame({"x": np.arange(9), "y": slope * np.arange(9), "z": 1})
            rows.to_excel(book, sheet_name=name, index=False)
    app.session.open_file(FileRequest(tmp_path / "book.xlsx", "y ~ x - 1"))
    app.wait()
    assert not dialog().choices.controls["delimiter"].isVisible()
    pick(app, dialog().choices.controls["sheet"], "June")
    app.click(dialog().open_button)
    assert app.fit.coefficients == pytest.approx({"x": 5})
    app.trigger("import_options")
    pick(app, dialog().choices.controls["sheet"], "May")
    app.click(dialog().open_button)
    assert app.fit.coefficients == pytest.approx({"x": 2})


def test_pasting(app):
    QApplication.clipboard().setText("x\ty\r\n1\t2,5\r\n2\t4,5\r\n3\t6,5\r\n4\t8,5\r\n")
    app.trigger("paste_data")
    assert app.fit.coefficients == pytest.approx({"Intercept": 0.5, "x": 2})
    assert app.document.modified
    app.trigger("import_options")
    assert dialog().cells.item(1, 1).text() == "2.5"
    dialog().reject()
    QApplication.clipboard().setText(AMBIGUOUS)
    app.trigger("paste_data")
    assert isinstance(dialog(), ImportPreview)
    dialog().reject()


def test_deriving_a_column(app):
    app.example("stars")
    app.trigger("derive_column")
    form = dialog()
    app.qtbot.keyClicks(form.name, "kelvin")
    app.type(form.expression, "10**log_tmp")
    assert "log_temp" in form.verdict.text() and form.isVisible()
    app.type(form.expression, "10**log_temp")
    assert dialog() is None
    assert app.session.analysis.frame["kelvin"][0] == pytest.approx(10**4.37)
    app.document.undo()
    assert "kelvin" not in app.session.analysis.frame


def test_selecting_by_a_condition(app):
    app.example("stars")
    app.trigger("select_by_condition")
    app.type(dialog().expression, "log_temp")
    assert "not yes or no" in dialog().verdict.text()
    app.type(dialog().expression, "log_temp < 4 and weight < 0.1")
    assert app.selected == [11, 20, 30, 34]
    app.trigger("select_by_condition")
    dialog().combine.setCurrentText("Add to the selection")
    app.type(dialog().expression, "row == 2")
    assert app.selected == [2, 11, 20, 30, 34]
    app.document.undo()
    assert app.selected == [11, 20, 30, 34]
