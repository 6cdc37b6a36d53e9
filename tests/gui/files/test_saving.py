import errno
import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from gui.files.samples import worked_analysis
from robustcore import Cancelled, Control, InputError
from robustcore.reading import AmbiguousValue
from robustgui.files.openers import open_file, open_text
from robustgui.files.saving import Saved, load, save
from robustgui.state.analysis import Analysis
from robustgui.state.data import Data
from robustgui.state.view import View


@pytest.fixture
def path(tmp_path):
    save(tmp_path / "work.rfit", worked_analysis())
    return tmp_path / "work.rfit"


def rewrite(path, change=None, **parts):
    with zipfile.ZipFile(path) as archive:
        content = {name: archive.read(name) for name in archive.namelist()}
    index = json.loads(content["analysis.json"])
    if change:
        change(index)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in (content | {"analysis.json": json.dumps(index)} | parts).items():
            archive.writestr(name, data)


def test_everything_comes_back(path):
    analysis, view = worked_analysis(), View("dose", log_y=True, settings={"band": False})
    selection = np.arange(len(analysis.data)) % 3 == 0
    save(path, Saved(analysis, view, selection))
    opened = open_file(path)
    assert opened.analysis.to_dict() == analysis.to_dict()
    pd.testing.assert_frame_equal(opened.analysis.frame, analysis.frame, check_exact=True)
    assert (opened.view, opened.path, opened.modified) == (view, path, False)
    np.testing.assert_array_equal(opened.selection, selection)
    assert opened.analysis.fit().to_dict() == analysis.fit().to_dict()
    assert opened.analysis.pins[0].analysis.fit().method == "lad"


def test_any_column_of_a_data_frame_enters_the_fit_as_before(path):
    values = np.random.default_rng(0).integers(0, 99, (7, 40))
    frame = pd.DataFrame(
        {
            "whole": values[0],
            "flag": values[1] > 50,
            "gappy": pd.array([None, *values[2][1:]], "Int64"),
            "span": pd.to_timedelta(values[3], "h"),
            "zoned": pd.to_datetime(values[4], unit="D", utc=True).tz_convert("Asia/Tokyo"),
            "spelt": values[5].astype(str),
            "level": pd.Categorical(np.where(values[6] > 50, "b", "a"), ["b", "a"]),
        }
    )
    analysis = Analysis("", Data(frame), "whole ~ flag + gappy + span + zoned + spelt + level")
    save(path, analysis)
    assert load(path).analysis.fit().coefficients == analysis.fit().coefficients


def test_an_ambiguous_column_stays_ambiguous(path):
    analysis = open_text("x\ty\n1\t1,234\n2\t2,345\n3\t3,456\n4\t4,567").analysis
    save(path, analysis.replace(model="x ~ y"))
    with pytest.raises(AmbiguousValue):
        load(path).analysis.fit()


def test_the_layout_is_as_documented(path):
    with zipfile.ZipFile(path) as archive:
        index = json.loads(archive.read("analysis.json"))
        assert archive.namelist() == [*(f"columns/{n}" for n in range(4)), "analysis.json"]
        doses = np.frombuffer(archive.read("columns/2"), "<f8")
    assert (index["format"], index["version"], index["rows"]) == ("robustgui analysis", 2, 20)
    assert [column["kind"] for column in index["columns"]] == ["date", "text", "number", "number"]
    np.testing.assert_array_equal(doses, np.arange(1, 21))
    manual = (Path(__file__).parents[3] / "docs" / "saving.md").read_text("utf-8")
    assert not [key for key in (*index, *index["analysis"]) if f"`{key}`" not in manual]


def test_a_newer_file_says_so(path):
    rewrite(path, lambda index: index.update(version=3, columns="another layout"))
    with pytest.raises(InputError, match=r"newer robustgui.*Update"):
        load(path)


@pytest.mark.parametrize(
    "change",
    [
        lambda index: index.clear(),
        lambda index: index.update(rows=19),
        lambda index: index.update(selection=[99]),
        lambda index: index["columns"][0].update(kind="object"),
        lambda index: index["columns"][1].update(levels=["only"]),
        lambda index: index["analysis"].update(model=3),
        lambda index: index["analysis"].update(excluded=[0]),
        lambda index: index["analysis"]["options"].update(method="none such"),
        lambda index: index["analysis"]["data"].update(added=10**12),
        lambda index: index["analysis"]["data"].update(cells=[[1, "dose", "text"]]),
        lambda index: index["analysis"]["data"].update(derived={"a": "__import__('os')"}),
    ],
)
def test_wrong_contents_are_refused(path, change):
    rewrite(path, change)
    with pytest.raises(InputError, match="is damaged"):
        load(path)


def test_damage_anywhere_is_refused_or_harmless(path):
    whole, expected = path.read_bytes(), worked_analysis()
    random = np.random.default_rng(0)
    for at in random.integers(0, len(whole), 150):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 255]) + whole[at + 1 :]):
            path.write_bytes(damaged)
            try:
                found = load(path).analysis
            except InputError as error:
                assert "work.rfit" in str(error)
            else:
                assert found.to_dict() == expected.to_dict()
                assert found.frame.equals(expected.frame)


def test_a_file_that_unpacks_to_too_much_is_refused_but_not_one_merely_zipped_again(path):
    rewrite(path)
    assert load(path).analysis.model == worked_analysis().model
    rewrite(path, **{"columns/0": bytes(50_000_000)})
    with pytest.raises(InputError, match="unpack to too much"):
        load(path)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_disk_that_fills_midway_leaves_the_old_file_whole(path):
    before = path.read_bytes()
    script = """
import resource, sys
from robustgui.files.saving import load, save
saved = load(sys.argv[1])
resource.setrlimit(resource.RLIMIT_FSIZE, (700, 700))
save(sys.argv[1], saved.analysis.replace(model="dose ~ 1"))
"""
    run = subprocess.run([sys.executable, "-c", script, path], capture_output=True, text=True)
    assert "InputError: Could not write" in run.stderr.splitlines()[-1]
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_a_cancelled_save_leaves_the_old_file_whole(path):
    before = path.read_bytes()
    control = Control(lambda fraction, stage: fraction > 0.4 and control.cancel())
    with pytest.raises(Cancelled):
        save(path, worked_analysis().replace(model="dose ~ 1"), control)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_a_read_only_folder_leaves_the_old_file_whole(path, monkeypatch):
    before = path.read_bytes()

    def refuse(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    path.parent.chmod(0o555)
    with monkeypatch.context() as patch:
        if os.access(path.parent, os.W_OK):  # As it is for an administrator.
            patch.setattr(Path, "open", refuse)
        with pytest.raises(InputError, match=r"permission denied.*another name or folder"):
            save(path, worked_analysis().replace(model="dose ~ 1"))
    path.parent.chmod(0o755)
    assert path.read_bytes() == before


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(InputError, match=r"Could not write.*nowhere"):
        save(tmp_path / "nowhere" / "a.rfit", worked_analysis())


def test_a_version_1_file_opens_whole():
    """The file is never to be written again: it stands for what users have saved."""
    opened = open_file(Path(__file__).parent / "saved" / "version-1.rfit")
    analysis, frame = opened.analysis, opened.analysis.frame
    assert (analysis.model, analysis.excluded) == ("yield ~ half + site", (5, 6))
    options = {"method": "mm", "efficiency": 0.9, "seed": 7, "errors": "lmrob"}
    assert analysis.options.to_dict() == options
    assert list(frame) == ["day", "site", "dose", "yield", "half"]
    assert frame.iloc[0].tolist() == [pd.Timestamp("2020-03-01"), "Zürich", 1, 5.841, 0.5]
    assert frame.loc[[1, 20], ["site", "yield"]].to_numpy().tolist() == [
        ["Chur", 7.25],
        ["Chur", 45.5],
    ]
    assert np.isnan(frame["yield"][2]) and analysis.data.source["yield"][1] == 6.243
    (pin,) = analysis.pins
    assert (pin.label, pin.analysis.model, pin.analysis.method) == ("LAD", "yield ~ dose", "lad")
    assert opened.view == View("half", log_y=True, settings={"confidence_band": False})
    assert np.flatnonzero(opened.selection).tolist() == [0, 10, 20]
    assert analysis.fit().coefficients["half"] == pytest.approx(4, abs=0.1)
