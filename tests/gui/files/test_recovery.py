import pytest

from gui.files.samples import worked_analysis
from robustcore import InputError
from robustgui.files.recovery import Backup, abandoned_backups
from robustgui.files.saving import Saved


def test_a_living_window_keeps_its_backup(tmp_path):
    backup, analysis = Backup.create(tmp_path), worked_analysis()
    backup.write(Saved(analysis), tmp_path / "mine.rfit")
    assert abandoned_backups(tmp_path) == []
    backup.release()
    (found,) = abandoned_backups(tmp_path)
    saved, path = found.read()
    assert (saved.analysis.to_dict(), path) == (analysis.to_dict(), tmp_path / "mine.rfit")
    assert found.summary().model == analysis.model
    found.discard()
    assert not list(tmp_path.iterdir())


def test_the_table_is_written_once(tmp_path):
    backup, analysis = Backup.create(tmp_path), worked_analysis()
    backup.write(Saved(analysis), None)
    tables = list(backup.folder.glob("*.rfit"))
    backup.write(Saved(analysis.replace(model="dose ~ 1")), None)
    assert list(backup.folder.glob("*.rfit")) == tables
    assert backup.read()[0].analysis.model == "dose ~ 1"
    backup.write(Saved(worked_analysis()), None)
    assert len(list(backup.folder.glob("*.rfit"))) == 1


def test_a_damaged_backup_is_refused(tmp_path):
    backup = Backup.create(tmp_path)
    backup.write(Saved(worked_analysis()), None)
    (backup.folder / "state.json").write_text("{")
    with pytest.raises(InputError, match="damaged"):
        backup.read()
