"""From a path to a grid of cells, by the reader that suits the file's content.

The readers of other formats are imported on first use, so that they do not delay the launch.
"""

import re
import stat
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING

from robustcore.exceptions import InputError
from robustcore.reading.decoding import as_utf8, decode, refuse_unreadable, tidy
from robustcore.reading.delimited import read_delimited
from robustcore.reading.formats import recognition
from robustcore.reading.formats.catalogue_layouts import catalogue_format, description_in
from robustcore.reading.formats.parts import Part, choose_table, read_one_of
from robustcore.reading.grid import Account, Grid, excerpt
from robustcore.reading.limits import LIMITS, check_limit
from robustcore.reading.options import READ_OPTIONS
from robustcore.reading.raw_files import RawText
from robustcore.reading.workbook import read_workbook

if TYPE_CHECKING:
    from robustcore.reading.formats.archives import Member

_PROGRAMS = {"sav": "SPSS", "por": "SPSS", "dta": "Stata", "sas7bdat": "SAS", "xport": "SAS"}
_COMPRESSED = ("gzip", "bz2", "xz")
_PACKED = (*_COMPRESSED, "zip", "tar")
_WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_ABOUT = re.compile(r"(?i)(^|/)(read_?me|licen[cs]e|copying|citation|changelog|manifest)[^/]*$")
_DEEPEST = 4
_LARGEST_COMPANION = 20_000_000
# An archive within these is read whole, to list the tables inside each member.
_FEW_MEMBERS, _FEW_BYTES = 30, 8_000_000


@dataclass(frozen=True)
class _Source:
    """A file, on disk or in an archive. `beside` gives the content of another in its folder."""

    name: str
    data: bytes
    beside: Callable[[str], bytes | None]
    depth: int = 0


def read_file(path: Path, account: Account) -> Grid:
    return _read(_Source(path.name, _load(path), partial(_load_beside, path)), account)


def _read(source: _Source, account: Account) -> Grid:
    data = source.data
    if not data:
        raise InputError(f"The file '{source.name}' is empty; save or export the data again.")
    kind = recognition.binary_format(data)
    if kind in _PACKED and source.depth >= _DEEPEST:
        raise InputError("The file is packed many times over; unpack it first.")
    if kind in _COMPRESSED:
        from robustcore.reading.formats.archives import decompress

        name = re.sub(r"(?i)\.(gz|bz2|xz)$", "", source.name)
        unpacked = decompress(data, kind, account.control)
        return _read(_Source(name, unpacked, source.beside, source.depth + 1), account)
    if kind in ("zip", "tar"):
        return _read_archive(source, kind, account)
    if recognition.is_compound_document(data):
        recognition.refuse_document(data)
        return read_workbook(data, account)
    return _read_typed(kind, source, account) if kind else _read_text(source, account)


def _read_typed(kind: str, source: _Source, account: Account) -> Grid:
    from robustcore.reading.formats import fits, isolation, parquet, statistical, typed, votable

    readers: dict[str, tuple[isolation.Reader, str, str]] = {
        "parquet": (parquet.read_parquet, "Parquet", "polars"),
        "fits": (fits.read_fits, "FITS", "astropy"),
        "votable": (votable.read_votable, "VOTable", "astropy"),
    }
    if kind in _PROGRAMS:
        catalogue = _catalogue(source) if kind == "sas7bdat" else None
        read = partial(statistical.read_statistical, kind, catalogue)
        readers[kind] = read, _PROGRAMS[kind], "pyreadstat"
    account.kind = "typed"
    return typed.to_grid(isolation.read_isolated(*readers[kind], source.data, account), account)


def _catalogue(source: _Source) -> bytes | None:
    return source.beside(f"{Path(source.name).stem}.sas7bcat") or source.beside("formats.sas7bcat")


def _read_text(source: _Source, account: Account) -> Grid:
    text = decode(source.data, account)
    kind = recognition.text_format(text)
    if kind == "votable":
        return _read_typed(kind, replace(source, data=as_utf8(text)), account)
    if kind == "html":
        from robustcore.reading.formats.html_tables import read_html

        return read_html(text, account)
    # To say how the lines are divided is to have them read as plain text.
    chosen = [READ_OPTIONS[name] for name in account.options.to_dict()]
    if not any(each.of_layout or each.name == "delimiter" for each in chosen):
        grid = _read_described(source, text, account)
    else:
        grid = None
    if grid is None and kind == "json" and not account.options.delimiter:
        from robustcore.reading.formats.json_tables import read_json

        grid = read_json(text, account)
    return grid or read_delimited(text, account)


def _read_described(source: _Source, text: bytes, account: Account) -> Grid | None:
    """An astronomer's text table. None for other text, or if plain text is the next best thing."""
    kind, description = catalogue_format(text), b""
    if kind is None and (readme := source.beside("ReadMe")):
        description = description_in(tidy(readme), source.name)
        kind = "CDS" if description else None
    if kind is None:
        return None
    from robustcore.reading.formats.catalogues import read_catalogue
    from robustcore.reading.formats.isolation import read_isolated
    from robustcore.reading.formats.typed import to_grid

    # So that the preview shows the lines, and the table can be marked in them after all.
    account.raw = RawText(text)
    text = description + text
    try:
        fields = read_isolated(partial(read_catalogue, kind), kind, "astropy", text, account)
    except InputError as error:
        if not description and kind != "SExtractor":
            account.source_rows = tuple((n, account.raw.text(n)[:300]) for n in range(1, 41))
            raise
        account.warnings.append(f"The {kind} table was read as plain text, so check it. {error}")
        return None
    choose_table([kind], account)
    if description:
        account.notes.append("The columns were read as the ReadMe beside the file describes them.")
    return to_grid(fields, account)


def _read_archive(source: _Source, kind: str, account: Account) -> Grid:
    from robustcore.reading.formats.archives import members_of

    members = members_of(source.data, kind, account.control)
    by_name = {each.name: each for each in members}
    if kind == "zip":
        recognition.refuse_document(source.data, by_name)
        if by_name.keys() & _WORKBOOK_PARTS:
            return read_workbook(source.data, account)
    if not (filled := [each for each in members if each.size]):
        raise InputError(f"The {kind} file is empty; choose another file.")
    tables = [each for each in filled if not _ABOUT.search(each.name)] or filled
    # If none could be a table, reading the first will say what it is.
    tables = [each for each in tables if _could_be_table(each)] or tables[:1]
    is_small = len(tables) <= _FEW_MEMBERS and sum(each.size for each in tables) <= _FEW_BYTES

    def read(member: "Member", own: Account) -> Grid:
        path = PurePosixPath(member.name)

        def beside(name: str) -> bytes | None:
            other = by_name.get(str(path.parent / name))
            return other.read() if other and other.size <= _LARGEST_COMPANION else None

        own.notes.append(f"Read {excerpt(member.name, 80)} from the archive.")
        return _read(
            replace(
                source, name=path.name, data=member.read(), beside=beside, depth=source.depth + 1
            ),
            own,
        )

    parts = [
        Part(
            each.name,
            partial(read, each),
            is_small and recognition.binary_format(each.read(1024)) not in _PACKED,
        )
        for each in tables
    ]
    return read_one_of(parts, account)


def _could_be_table(member: "Member") -> bool:
    if member.name.lower().endswith((".docx", ".pptx", ".odt", ".doc", ".py", ".r", ".md")):
        return False
    start = member.read(4096)
    try:
        refuse_unreadable(start)
    except InputError:
        return False
    return True


def _load_beside(path: Path, name: str) -> bytes | None:
    with suppress(OSError, ValueError):
        other = path.with_name(name)
        if other.is_file() and other.stat().st_size <= _LARGEST_COMPANION:
            return other.read_bytes()
    return None


def _load(path: Path) -> bytes:
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"'{path}' is a folder; choose a file in it.")
        check_limit("bytes", status.st_size)
        with path.open("rb") as file:
            if stat.S_ISREG(status.st_mode):
                return file.read()
            # A pipe or device has no size, and may have no end.
            data = file.read(4096)
            refuse_unreadable(data)
            while len(data) <= LIMITS["bytes"] and (more := file.read(max(len(data), 1))):
                data += more
            check_limit("bytes", len(data))
            return data
    except FileNotFoundError:
        raise InputError(f"There is no file '{path}'; check its name and folder.") from None
    except OSError as error:
        raise InputError(f"Cannot read '{path}': {error.strerror or error}.") from None
