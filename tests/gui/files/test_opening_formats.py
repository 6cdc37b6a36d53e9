import json

import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QFileDialog

from format_samples import CSV, sample, zipped
from robustgui.actions import ACTIONS
from robustgui.cli import main

LINE = pytest.approx([1, 2])  # The samples lie on Y = 1 + 2 X.


def test_the_open_dialog_offers_and_opens_a_fits_table(app, tmp_path, monkeypatch):
    (path := tmp_path / "a.fits").write_bytes(sample("fits"))

    def dialog(parent, title, folder, filters):
        return (str(path) if "*.fits" in filters.split(";;")[0] else ""), ""

    monkeypatch.setattr(QFileDialog, "getOpenFileName", dialog)
    ACTIONS["open"].run(app.window)
    assert list(app.fit.coefficients.values()) == LINE


def test_a_compressed_file_can_be_dropped(app, tmp_path):
    (path := tmp_path / "a.csv.xz").write_bytes(sample("csv.xz"))
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path))])
    how = Qt.DropAction.CopyAction, data, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    QApplication.sendEvent(app.window, QDragEnterEvent(QPoint(400, 300), *how))
    QApplication.sendEvent(app.window, QDropEvent(QPointF(400, 300), *how))
    assert list(app.fit.coefficients.values()) == LINE


def test_the_command_line_chooses_a_member(tmp_path, capsys):
    members = {"a.csv": "u\n1\n2\n", "b.csv": CSV.replace(b",", b";")}
    (path := tmp_path / "a.zip").write_bytes(zipped(members))
    flags = ["--table", "2", "--delimiter", "semicolon", "--method", "ols", "--json"]
    assert main(["fit", str(path), "Y ~ X", *flags]) == 0
    printed = capsys.readouterr()
    assert list(json.loads(printed.out)["coefficients"].values()) == LINE
    assert "no effect" not in printed.out + printed.err
