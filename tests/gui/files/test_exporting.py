import base64
import json
import re
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtGui import QContextMenuEvent, QImage
from PySide6.QtWidgets import QApplication

import robustcore
from gui.files.samples import TEXT, worked_analysis
from marks import slow_except
from robustcore import InputError
from robustgui.cli import main
from robustgui.export import analyse, export, methods_paragraph, python_script, result_of, script
from robustgui.export.images import plot_bytes
from robustgui.state.examples import examples
from robustgui.style.theme import themes

SVG = "{http://www.w3.org/2000/svg}"


@pytest.fixture
def table(tmp_path):
    (tmp_path / "it's.csv").write_text(TEXT.replace(",", ";").replace(".", ","), "utf-8")
    return tmp_path / "it's.csv"


def run(code):
    names = {}
    exec(code, names)
    return names["fit"].to_dict()


def choose_plot(app, action, index=0):
    menu = app.window.menus.actions[action].menu()
    menu.aboutToShow.emit()
    menu.actions()[index].trigger()


def test_copy_as_python_gives_the_same_numbers_in_a_fresh_process(app, table):
    app.document.open(worked_analysis(analyse(table, decimal="comma")))
    numbers = app.fit.to_dict()
    app.trigger("copy_python")
    code = QApplication.clipboard().text()
    assert "read_table" in code and len(code.splitlines()) < 35
    code += "import json; print(json.dumps(fit.to_dict()))"
    printed = subprocess.check_output([sys.executable, "-X", "utf8", "-c", code])
    assert json.loads(printed.splitlines()[-1]) == numbers


def test_a_script_does_not_trust_a_file_that_has_changed(table):
    analysis = worked_analysis(analyse(table)).replace(model="yield ~ day + site")
    table.write_text("x,y\n1,2\n")
    assert run(python_script(analysis)) == analysis.fit().to_dict()


def test_a_script_reads_long_pasted_data_from_the_saved_analysis(tmp_path, monkeypatch):
    monkeypatch.setattr(script, "_MOST_CELLS_WRITTEN_OUT", 10)
    analysis = worked_analysis()
    with pytest.raises(InputError, match="Save the analysis first"):
        python_script(analysis)
    (path,) = export(analysis, tmp_path / "a.rfit")
    assert run(python_script(analysis, path)) == analysis.fit().to_dict()


@pytest.mark.parametrize("key", slow_except(examples(), "stars", "dressler", "cameras"))
def test_every_example_has_a_script_and_a_report(app, key, tmp_path):
    app.example(key)
    assert run(python_script(app.session.analysis)) == app.whole_fit.to_dict()
    export(app.session.result, tmp_path / "rows.csv")
    assert len(pd.read_csv(tmp_path / "rows.csv")) == len(app.session.analysis.data)
    export(app.session.result, tmp_path / "a.html", view=app.document.view)
    page = (tmp_path / "a.html").read_text("utf-8")
    assert page.count("<img") >= 2 and not re.search(r"\bnan\b", re.sub('src="[^"]*"', "", page))


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_rows(app, choose_file, tmp_path, kind):
    app.document.open(worked_analysis().with_options(method="ols").replace(model="yield ~ dose"))
    app.wait()
    choose_file(tmp_path / "rows.csv", kind)
    app.trigger("export_rows")
    path = tmp_path / f"rows.{kind}"
    rows = pd.read_csv(path) if kind == "csv" else pd.read_excel(path, engine="openpyxl")
    rows = rows.set_index("row")
    used = rows[rows["used"]]
    line = np.polyval(np.polyfit(used["dose"], used["yield"], 1), rows["dose"])
    assert list(rows.index[~rows["used"]]) == [3, 5, 6]
    assert list(rows.index[rows["excluded"]]) == [5, 6]
    assert list(rows.index[rows["edited"]]) == [2, 3, 21]
    assert list(rows.index[rows["outlier"]]) == [9]
    np.testing.assert_allclose(rows["fitted"].drop(3), np.delete(line, 2))
    np.testing.assert_allclose(rows["residual"], rows["yield"] - line)
    assert (rows["site"][1], pd.Timestamp(rows["day"][1])) == ("Zürich", pd.Timestamp("2020-03-01"))


def test_the_original_data_are_never_overwritten(table):
    before = table.read_bytes()
    with pytest.raises(InputError, match="original data"):
        export(analyse(table, "yield ~ dose"), table)
    assert table.read_bytes() == before


def test_a_column_of_the_users_keeps_its_name(tmp_path):
    data = {"row": [5, 6, 7, 8], "weight": [1.0, 2.5, 2.0, 4.0]}
    export(analyse(data, "weight ~ row", method="ols"), tmp_path / "a.xlsx")
    names, first = openpyxl.load_workbook(tmp_path / "a.xlsx").active.iter_rows(
        1, 2, None, None, True
    )
    cells = dict(zip(names, first, strict=True))
    assert (cells["row"], cells["fit_row"]) == (5, 1) and "fit_weight" in cells


def test_pictures_are_white_and_vectors_in_the_dark_theme(app, choose_file, tmp_path):
    themes.set("dark")
    app.example("stars")
    before = app.pixels(app.plot)
    for kind in ("png", "svg", "pdf"):
        choose_file(tmp_path / "plot", kind)
        choose_plot(app, "export_plot")
        QApplication.activeModalWidget().save.click()
    choose_plot(app, "copy_plot")
    for image in (QImage(str(tmp_path / "plot.png")), QApplication.clipboard().image()):
        assert image.width() > 2000 and image.pixelColor(3, 3).name() == "#ffffff"
    pdf = (tmp_path / "plot.pdf").read_bytes()
    assert pdf.startswith(b"%PDF") and b"/Subtype /Image" not in pdf and b"/FontFile" in pdf
    svg = ElementTree.parse(tmp_path / "plot.svg")
    assert not list(svg.iter(f"{SVG}image"))
    data = svg.find(".//*[@clip-path]")  # 43 stars, then 4 giants and the band.
    counts = [len(list(data.iter(SVG + shape))) for shape in ("circle", "polygon", "path")]
    assert counts in ([43, 5, 0], [43, 0, 5])  # Qt 6.8 writes a polygon as a path.
    clipped = {
        text.text.strip() for g in svg.iterfind(".//*[@clip-path]") for text in g.iter(f"{SVG}text")
    }
    free = {text.text.strip() for text in svg.iter(f"{SVG}text")} - clipped
    assert {"log_temp", "Least squares"} <= free and "34" in clipped
    app.wait()
    np.testing.assert_array_equal(app.pixels(app.plot), before)


def test_a_right_click_copies_the_plot_under_the_pointer(app):
    app.example("stars")
    plot, at = app.panel("Residuals").by_row, QPoint(80, 40)
    QApplication.clipboard().clear()

    event = QContextMenuEvent(QContextMenuEvent.Reason.Mouse, at, plot.mapToGlobal(at))
    QApplication.sendEvent(plot.viewport(), event)
    menu = QApplication.activePopupWidget()
    next(action for action in menu.actions() if action.text() == "Copy plot").trigger()
    menu.close()
    assert QApplication.clipboard().mimeData().data("image/svg+xml") == plot_bytes(plot, ".svg")


def test_the_report(app, choose_file, tmp_path):
    app.document.open(worked_analysis())
    app.wait()
    choose_file(tmp_path / "report.html")
    app.trigger("export_report")
    page = (tmp_path / "report.html").read_text("utf-8")
    sections = dict(re.findall(r"<h2>(.*?)</h2>(.*?)(?=<h2>|</body>)", page, re.DOTALL))
    for fit in (app.fit, app.fit.least_squares()):
        assert f"<td>{fit.coefficients['half']:.4f}</td>" in sections["Coefficients"]
    assert re.findall(r"<tr><td>(\d+)", sections["Excluded rows"]) == ["5", "6"]
    assert (
        "<td>2</td><td>yield</td><td>6.243</td><td>7.25</td>" in sections["Edited and added rows"]
    )
    assert "LAD" in sections["Pinned fits"] and "Yohai, V. J. (1987)" in sections["References"]
    sources = re.findall(r'(?:src|href)="([^"]*)"', page)
    assert len(sources) == 3 and "<script" not in page
    for source in sources:
        ElementTree.fromstring(base64.b64decode(source.removeprefix("data:image/svg+xml;base64,")))


def test_the_methods_paragraph_says_what_was_done():
    text = methods_paragraph(result_of(worked_analysis()))
    for phrase in (
        "18 observations by the MM-estimate (Yohai 1987)",
        "bisquare loss (c = 3.883, 90% efficiency",
        "half was computed as dose / 2",
        "2 observations were excluded (rows 5 and 6)",
        "missing values, 1 observation was left out",
        "2 rows were edited (rows 2 and 3)",
        "1 artificial point was added",
        "seed 7",
    ):
        assert phrase in text


@pytest.mark.parametrize("name", robustcore.METHODS)
def test_every_method_is_cited(name, table):
    method = robustcore.METHODS[name]
    model = "yield ~ 1" if method.family == "Location" else "yield ~ dose"
    text = methods_paragraph(result_of(analyse(table, model, method=name, errors="none")))
    year = re.search(r"\((\d{4})", method.citation)[1]
    assert method.title.lower() in text.lower() and f" {year})" in text


def test_the_command_line_writes_everything_without_a_display(table, tmp_path, monkeypatch):
    for name in ("DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    flags = "--save a.rfit --rows a.csv --plot a.svg --report a.html --script a.py --json"
    flags += " --derive half=dose/2 --exclude-where dose>18 --panel residuals"
    command = [sys.executable, "-m", "robustgui", "fit", table, "yield ~ half", *flags.split()]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True)
    numbers = json.loads(done.stdout)
    assert numbers["rows"] == list(range(1, 19)) and not done.stderr
    assert analyse(tmp_path / "a.rfit").fit().to_dict() == numbers
    assert run((tmp_path / "a.py").read_text("utf-8")) == numbers
    written = {path.name for path in tmp_path.glob("a*")}
    assert written == {"a.rfit", "a.csv", "a-1.svg", "a-2.svg", "a.html", "a.py"}


def test_a_wrong_suffix_is_refused(table, capsys):
    assert main(["fit", str(table), "yield ~ dose", "--plot", "a.csv"]) == 2
    assert ".png, .svg, .pdf" in capsys.readouterr().err
