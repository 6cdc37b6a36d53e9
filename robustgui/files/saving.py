"""The .rfit file: a zip of one JSON document and plain arrays. See docs/saving.md."""

from __future__ import annotations

import json
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from robustcore import Control, InputError, models
from robustcore.deferred import pd
from robustcore.reading import LIMITS
from robustcore.reading.table import UNSETTLED
from robustgui.files.atomic import replacing
from robustgui.files.migrations import VERSION, migrate
from robustgui.files.validation import NewerFile, check_analysis, check_version, check_view, require
from robustgui.state.analysis import Analysis
from robustgui.state.view import View

__all__ = ["SUFFIX", "VERSION", "Saved", "load", "refusing_damage", "save"]

SUFFIX = ".rfit"
_FORMAT = "robustgui analysis"
_INDEX = "analysis.json"
_STORED_AS = {"number": "<f8", "integer": "<i8", "flag": "|b1", "date": "<M8[us]", "text": "<i4"}
_KINDS = {"f": "number", "i": "integer", "u": "integer", "b": "flag", "M": "date"}
# Limits against zip bombs. Parts are stored uncompressed, but a user may have zipped them again.
_MOST_EXPANSION, _SMALL_ENOUGH = 100, 20_000_000


@dataclass(frozen=True)
class Saved:
    """All that is needed to carry on where the user left off."""

    analysis: Analysis
    view: View = field(default_factory=View)
    #: A mask over the rows.
    selection: np.ndarray | None = None

    def to_dict(self) -> dict[str, Any]:
        """Everything but the source table, as JSON types."""
        rows = [] if self.selection is None else (np.flatnonzero(self.selection) + 1).tolist()
        return {
            "version": VERSION,
            "analysis": self.analysis.to_dict(),
            "view": self.view.to_dict(),
            "selection": rows,
        }

    @classmethod
    def from_dict(cls, source: pd.DataFrame, saved: dict[str, Any]) -> Saved:
        """The inverse of `to_dict`, for this version or an older one."""
        check_version(saved["version"])
        saved = migrate(saved)
        analysis = Analysis.from_dict(source, check_analysis(saved["analysis"], source))
        for each in (analysis, *(pin.analysis for pin in analysis.pins)):
            _ = each.frame  # A bad edit or expression is refused now, not at the first fit.
        selection = np.zeros(len(analysis.data), bool)
        rows = np.array(saved["selection"], np.int64)
        require(((rows >= 1) & (rows <= len(selection))).all(), "a selected row does not exist")
        selection[rows - 1] = True
        return cls(analysis, View.from_dict(check_view(saved["view"])), selection)


def save(path: str | PathLike[str], work: Saved | Analysis, control: Control | None = None) -> None:
    """Write an analysis. If that fails, a file already at `path` is left as it was."""
    saved = work if isinstance(work, Saved) else Saved(work)
    source = saved.analysis.data.sheet
    columns = []
    with replacing(path) as file, zipfile.ZipFile(file, "w") as archive:
        for number, (name, series) in enumerate(source.items()):
            (control or Control()).report(number / source.shape[1], "Saving")
            about, values = _encode(series)
            columns.append({"name": name, **about})
            with archive.open(f"columns/{number}", "w", force_zip64=values.nbytes > 2**30) as part:
                part.write(values.view(np.uint8).data)
        index = {
            "format": _FORMAT,
            "rows": len(source),
            "columns": columns,
            "unsettled": source.attrs.get(UNSETTLED, {}),
            **saved.to_dict(),
        }
        archive.writestr(zipfile.ZipInfo(_INDEX), json.dumps(index))


def _encode(series: pd.Series) -> tuple[dict[str, Any], np.ndarray]:
    about: dict[str, Any] = {"kind": _KINDS.get(series.dtype.kind, "text")}
    if models.is_categorical(series):
        levels = pd.Categorical(series)
        about["levels"], series = [str(level) for level in levels.categories], levels.codes
    elif about["kind"] == "text" or (about["kind"] != "date" and series.hasnans):
        about["kind"], series = "number", models.numeric_values(series)
    elif about["kind"] == "date" and series.dt.tz is not None:
        series = series.dt.tz_convert(None)
    return about, np.ascontiguousarray(series, _STORED_AS[about["kind"]])


@contextmanager
def refusing_damage(path: Path) -> Iterator[None]:
    """Turn whatever a damaged file provokes into one sentence."""
    try:
        yield
    except NewerFile as error:
        raise InputError(
            f"'{path.name}' was saved by a newer robustgui ({error}). Update robustgui to open it."
        ) from None
    except FileNotFoundError:
        raise InputError(f"There is no file '{path}'; check its name and folder.") from None
    except (PermissionError, IsADirectoryError) as error:
        raise InputError(f"Cannot read '{path}': {error.strerror}.") from None
    except (
        *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
        *(ValueError, TypeError, LookupError, AttributeError, ArithmeticError),
    ) as error:
        reason = f" ({str(error).rstrip('.')})" if isinstance(error, InputError) else ""
        raise InputError(
            f"'{path.name}' is damaged or is not a saved analysis{reason}; "
            "open another copy, or the original data."
        ) from error


def load(path: str | PathLike[str], control: Control | None = None) -> Saved:
    """Read a saved analysis. Nothing in the file is ever run."""
    path = Path(path)
    with refusing_damage(path), zipfile.ZipFile(path) as archive:
        unpacked = sum(part.file_size for part in archive.infolist())
        room = max(_SMALL_ENOUGH, _MOST_EXPANSION * path.stat().st_size)
        require(unpacked <= min(room, 12 * LIMITS["cells"]), "it would unpack to too much")
        index = json.loads(_read(archive, _INDEX))
        require(index["format"] == _FORMAT, "it has another format")
        check_version(index["version"])
        require(0 < len(index["columns"]) <= LIMITS["columns"], "its columns are wrong")
        columns: dict[str, Any] = {}
        for number, about in enumerate(index["columns"]):
            (control or Control()).report(number / len(index["columns"]), "Reading")
            name = about["name"]
            require(isinstance(name, str) and name not in columns, "a column's name is wrong")
            columns[name] = _decode(about, _read(archive, f"columns/{number}"), index["rows"])
        source = pd.DataFrame(columns, copy=False)
        for name, (question, option) in index["unsettled"].items():
            source.attrs.setdefault(UNSETTLED, {})[name] = [str(question), str(option)]
        return Saved.from_dict(source, index)


def _read(archive: zipfile.ZipFile, name: str) -> bytes:
    """No more than the declared size is ever unpacked, whatever the part really holds."""
    part = archive.getinfo(name)
    require(part.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED), "it is packed oddly")
    with archive.open(part) as file:
        return file.read(part.file_size + 1)


def _decode(about: dict[str, Any], data: bytes, rows: int) -> Any:
    values = np.frombuffer(data, _STORED_AS[about["kind"]]).copy()
    require(len(values) == rows, "a column has the wrong length")
    if about["kind"] != "text":
        return values
    return pd.Categorical.from_codes(values, pd.Index(about["levels"], dtype=str))
