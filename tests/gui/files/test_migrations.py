"""The files in `saved` were written by the program at that version, and are never written again."""

import dataclasses
import json
import shutil
import zipfile
from pathlib import Path

import pytest

from gui.files.test_saving import rewrite
from robustcore import InputError
from robustgui.files import migrations
from robustgui.files.recovery import abandoned_backups
from robustgui.files.saving import load, save
from robustgui.panels import find_panel

SAVED = Path(__file__).parent / "saved"
SETTINGS = {"stem_and_leaf/lines": 17, "prediction/at half": "3/4", "loss/slope": True}


@pytest.fixture
def old(tmp_path):
    return Path(shutil.copy(SAVED / "version-1-panels.rfit", tmp_path))


@pytest.fixture
def new(old, tmp_path):
    save(tmp_path / "new.rfit", load(old))
    return tmp_path / "new.rfit"


def test_titles_become_keys_and_stay_so_when_saved_again(old, new):
    for path, version in ((old, 1), (new, 2)):
        with zipfile.ZipFile(path) as archive:
            assert json.loads(archive.read("analysis.json"))["version"] == version
        view = load(path).view
        assert (view.panel, view.settings) == ("quantiles", SETTINGS)
    assert load(new).to_dict() == load(old).to_dict()


def test_a_version_1_file_brings_back_its_panels(app, old):
    app.session.open_file(old)
    app.wait()
    assert app.window.workbench.panel_stack.current.title == "Normal Q-Q"
    assert app.panel("Stem and leaf").controls["lines"].value() == 17


def test_a_version_1_autosave_is_recovered(tmp_path):
    shutil.copytree(SAVED / "version-1-autosave", tmp_path / "root" / "left")
    (backup,) = abandoned_backups(tmp_path / "root")
    saved, _ = backup.read()
    backup.release()
    assert (saved.view.panel, saved.view.settings) == ("quantiles", SETTINGS)


def test_a_version_1_file_keeps_its_coefficients_errors_and_limits():
    """Each pin has another method or model. The figures are those that version 1 gave."""
    analysis = load(SAVED / "version-1-errors.rfit").analysis
    assert analysis.options.errors == "lmrob"
    every = {"analysis": analysis} | {pin.label: pin.analysis for pin in analysis.pins}
    for label, then in json.loads((SAVED / "version-1-errors.json").read_text()).items():
        now = every[label].fit().to_frame()[["estimate", "std error", "lower", "upper"]]
        assert now.to_numpy().ravel() == pytest.approx(then, rel=1e-5), label


def test_a_version_2_file_keeps_the_default_errors(old, tmp_path):
    saved = load(old)
    analysis = saved.analysis.with_options(errors=None)
    save(tmp_path / "new.rfit", dataclasses.replace(saved, analysis=analysis))
    assert load(tmp_path / "new.rfit").analysis.options.errors is None


def test_every_released_key_still_names_a_panel():
    for title, key in migrations._PANEL_KEYS_1.items():
        assert find_panel(title).key == key


@pytest.mark.parametrize(
    "part",
    [
        lambda analysis: analysis,
        lambda analysis: analysis["data"],
        lambda analysis: analysis["options"],
        lambda analysis: analysis["read_options"],
        lambda analysis: analysis["pins"][0]["analysis"]["options"],
    ],
)
def test_an_unknown_setting_that_could_change_the_numbers_is_refused_as_newer(new, part):
    before = load(new).to_dict()
    rewrite(new, lambda index: part(index["analysis"]).update(wobble=[]))
    assert load(new).to_dict() == before
    rewrite(new, lambda index: part(index["analysis"]).update(wobble=0))
    with pytest.raises(InputError, match=r"newer robustgui \(it uses 'wobble'.*Update"):
        load(new)


def test_unknown_keys_that_cannot_change_the_numbers_are_ignored(old, new):
    before = load(new).to_dict()
    rewrite(new, lambda index: index["view"].update(wobble=3) or index.update(wobble=3))
    rewrite(old, lambda index: index["analysis"].update(wobble=3))
    assert load(new).to_dict() == load(old).to_dict() == before
