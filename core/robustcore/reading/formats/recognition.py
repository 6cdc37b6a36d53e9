"""Which format a file is in, by its content, and the names of the formats that are not read."""

import re
from collections.abc import Collection

from robustcore.exceptions import InputError

__all__ = [
    "SUFFIXES",
    "binary_format",
    "is_compound_document",
    "refuse_document",
    "refuse_other_formats",
    "text_format",
]

#: What a dialog should offer. The reader itself never goes by them.
# fmt: off
SUFFIXES = (
    ".csv", ".tsv", ".txt", ".dat", ".tab", ".asc", ".prn", ".lvm",
    ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods",
    ".json", ".jsonl", ".ndjson", ".html", ".htm", ".parquet", ".pq",
    ".sav", ".zsav", ".por", ".dta", ".sas7bdat", ".xpt",
    ".fits", ".fit", ".fts", ".vot", ".votable", ".xml", ".tbl", ".ipac", ".mrt", ".cat",
    ".zip", ".gz", ".bz2", ".xz", ".tar", ".tgz",
)
# fmt: on

_BINARY = {
    "gzip": rb"\x1f\x8b",
    "bz2": rb"BZh\d(1AY&SY|\x17rE8P)",
    "xz": rb"\xfd7zXZ",
    "zip": rb"PK(\x03\x04|\x05\x06)",
    "tar": rb".{257}ustar(\x0000|  \x00)",
    "parquet": rb"PAR1[\x00-\x08\x15\x16\x19]",
    "fits": rb"SIMPLE  = +[TF]",
    "sav": rb"\$FL[23]@\(#\)",
    "por": rb"(?=[^\n]{0,200}SPSS PORT FILE).{0,500}S\s*P\s*S\s*S\s*P\s*O\s*R\s*T",
    # Before version 13: the format's number, the byte order, and a 1.
    "dta": rb"<stata_dta>|[\x68\x69\x6c\x6e-\x73][\x01\x02]\x01[\x00\x01]",
    "sas7bdat": rb"\x00{12}\xc2\xea\x81\x60",
    "xport": rb"HEADER RECORD\*{7}LIB",
}
_BEFORE_ROOT = rb"(?>\s+|<\?.*?\?>|<!--.*?-->)*+"
_TEXT = {
    "votable": _BEFORE_ROOT + rb"<(!DOCTYPE\s+|\w+:)?VOTABLE\b",
    "html": _BEFORE_ROOT + rb"(?i:<(!doctype\s+html|html|table)[\s>])",
    "json": rb'\s*(\[\s*)*(\{\s*["}]|\[\s*(["\]]|(null|[-+.\deE]+)\s*,))',
}
_HTML_PART = _BEFORE_ROOT + rb"<(head|body|meta|link|title|style|div|span|p|h\d|br|b|font|center)\b"
_OTHERS = {
    "a PDF document": rb"%PDF",
    "a PostScript document": rb"%!PS",
    "an RTF document": rb"\{\\rtf",
    "a PNG picture": rb"\x89PNG",
    "a JPEG picture": rb"\xff\xd8\xff",
    "a GIF picture": rb"GIF8[79]a",
    "a TIFF picture": rb"II[*+]\x00|MM\x00[*+]",
    "a BMP picture": rb"BM.{4}\x00{4}",
    "a WebP picture": rb"RIFF.{4}WEBP",
    "a DICOM picture": rb".{128}DICM\x02\x00",
    "a sound, film or picture": rb"RIFF.{4}(WAVE|AVI )|\x00.{3}ftyp|ID3[\x02-\x04]|OggS\x00",
    "a MATLAB file": rb"MATLAB \d\.\d MAT-file",
    "an HDF5 or NetCDF-4 file": rb"(.{512})?\x89HDF",
    "an HDF4 file": rb"\x0e\x03\x13\x01",
    "a NetCDF file": rb"CDF[\x01\x02\x05]",
    "an R data file": rb"RD[ABX][23]\n|X\n\x00\x00\x00[\x02\x03]|A\n[23]\n\d{6}\n\d{6}\n",
    "an SQLite database": rb"SQLite format 3\x00",
    "an Access database": rb"\x00\x01\x00\x00Standard (Jet|ACE)",
    "a NumPy array": rb"\x93NUMPY",
    "a Python pickle": rb"\x80(\x02|\x03)[\]}(c]|\x80[\x04\x05]\x95",
    "an Arrow or Feather file": rb"ARROW1\x00|FEA1\x00",
    "an Avro file": rb"Obj\x01",
    "an encrypted Parquet file": rb"PARE.*[\x00-\x08]",
    "an encrypted SPSS file": rb".{8}ENCRYPTEDSAV",
    "a SAS catalogue of formats": rb"\x00{12}\xc2\xea\x81\x63",
    "a SAS CPORT file": rb"\*\*COMPRESSED\*\*",
    "a ROOT file": rb"root\x00",
    "a LabVIEW TDMS file": rb"TDSm.\x00",
    "an Origin project": rb"CPYU?A \d",
    "a GraphPad Prism project": rb"PCFFGRA",
    "a program": rb"\x7fELF|MZ\x90\x00",
    "a web archive (MHTML)": rb"(From: [^\n]*\n.{0,600})?MIME-Version:.{0,400}multipart/related",
    "an SVG picture": _BEFORE_ROOT + rb"<(!DOCTYPE\s+)?svg\b",
    "an Excel 2003 XML workbook": _BEFORE_ROOT + rb"<(\w+:)?Workbook\b",
    "XML": rb"\s*<(\?xml|!DOCTYPE)",
}
_OTHER_ARCHIVES = {
    "a 7-Zip archive": rb"7z\xbc\xaf",
    "a RAR archive": rb"Rar!\x1a",
    "compressed with Zstandard": rb"\x28\xb5\x2f\xfd",
    "compressed with LZ4": rb"\x04\x22\x4d\x18",
    "compressed with Unix compress": rb"\x1f\x9d",
}
# A zip archive is one of these documents if it has that member.
_ZIPPED = {
    "word/document.xml": "a Word document",
    "ppt/presentation.xml": "a PowerPoint presentation",
    "Index/Document.iwa": "an Apple Numbers, Pages or Keynote document",
    "META-INF/container.xml": "an EPUB book",
}
_OPEN_DOCUMENTS = {b"text": "an OpenDocument text", b"presentation": "an OpenDocument presentation"}
_COMPOUND = {"WordDocument": "a Word document", "PowerPoint Document": "a PowerPoint presentation"}
_CONTROL_BYTES = bytes([*range(1, 9), *range(14, 26), *range(28, 32)])
_TAG = re.compile(rb"</?[A-Za-z][^<>]*>")
_SAMPLE = 1 << 16


def _first_match(patterns: dict[str, bytes], start: bytes) -> str | None:
    return next((name for name, each in patterns.items() if re.match(each, start, re.DOTALL)), None)


def binary_format(data: bytes) -> str | None:
    """The format that we read, if any, which the file's first bytes announce."""
    return _first_match(_BINARY, data[:1024])


def text_format(text: bytes) -> str | None:
    """Whether decoded text is votable, html or json."""
    start = text[:_SAMPLE]
    if re.match(_HTML_PART, start, re.DOTALL | re.I) and re.search(rb"(?i)<table[\s>]", text):
        return "html"
    return _first_match(_TEXT, start)


def _refusal(kind: str) -> InputError:
    return InputError(
        f"The file is {kind}, which robustgui does not read; "
        "save the data as CSV or as a workbook and open that."
    )


def refuse_other_formats(data: bytes, is_text: bool = False) -> None:
    """Name a format that we do not read. `is_text` if the encoding is known, and was undone."""
    start = data[:_SAMPLE]
    if binary_format(start) or text_format(start):
        return
    if kind := _first_match(_OTHER_ARCHIVES, start):
        raise InputError(f"The file is {kind}, which robustgui does not read; unpack it first.")
    if kind := _first_match(_OTHERS, start) or ("XML" if _is_bare_xml(start) else None):
        raise _refusal(kind)
    controls = len(start) - len(start.translate(None, _CONTROL_BYTES))
    if not is_text and (controls > len(start) / 50 or start.count(0) > len(start) / 4):
        raise _refusal("in an unknown binary format")


def _is_bare_xml(start: bytes) -> bool:
    """Some instruments put a few tags around plain lines of numbers, and those files are text."""
    if not re.match(rb"\s*<[A-Za-z!]", start) or not re.search(rb"</[A-Za-z]|/>", start):
        return False
    lines = [line for line in start.splitlines() if line.strip()]
    tagged = [bool(_TAG.search(line)) for line in lines]
    return 2 * sum(tagged) > len(lines) and any(tagged[-2:])


def is_compound_document(data: bytes) -> bool:
    """The container of Office's old formats."""
    return data.startswith(b"\xd0\xcf\x11\xe0")


def refuse_document(data: bytes, members: Collection[str] = ()) -> None:
    """Name a document that shares its container with workbooks: a zip with `members`, or OLE."""
    if is_compound_document(data):
        if not any(f"{name}\0".encode("utf-16-le") in data for name in ("Workbook", "Book")):
            for stream, kind in _COMPOUND.items():
                if stream.encode("utf-16-le") in data:
                    raise _refusal(kind)
        return
    for member, kind in _ZIPPED.items():
        if member in members:
            raise _refusal(kind)
    for word, kind in _OPEN_DOCUMENTS.items():
        if b"mimetypeapplication/vnd.oasis.opendocument." + word in data[:200]:
            raise _refusal(kind)
    if members and all(name.endswith(".npy") for name in members):
        raise _refusal("an archive of NumPy arrays")
    if "analysis.json" in members and "columns/0" in members:
        raise InputError("The file is a saved analysis, not a table; open it as a .rfit file.")
