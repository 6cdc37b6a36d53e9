"""One small table in each format, written by that format's own library."""

import bz2
import gzip
import io
import json
import lzma
import os
import tarfile
import tempfile
import threading
import zipfile
from functools import cache
from pathlib import Path

import pandas as pd

X = [1.5, 2.25, 3.0, 4.75, 6.5, 8.0]
Y = [2 * x + 1 for x in X]
SITE = ["north", "south"] * 3
COLUMNS = {"X": X, "Y": Y, "SITE": SITE}
ROWS = list(zip(X, Y, SITE, strict=True))
RECORDS = [dict(zip(COLUMNS, row, strict=True)) for row in ROWS]
CSV = pd.DataFrame(COLUMNS).to_csv(index=False).encode()
RULE = "-" * 60
DESCRIPTION = f"""Byte-by-byte Description of file: table1.dat
{RULE}
   Bytes Format Units Label Explanations
{RULE}
   1-  4 F4.2   d     X     Period (1)
   5-  9 F5.2   km/s  Y     ?=-9.99 Speed
  11- 15 A5     ---   SITE  Where
{RULE}
"""
FIXED = "".join(f"{x:4.2f}{y:5.2f} {site}\n" for x, y, site in ROWS)
ALIGNED = "".join(f" {x:6} {y:6} {site:>6}\n" for x, y, site in ROWS)
IPAC = (
    "\\note = 'made up'\n|     X|     Y|  SITE|\n|double|double|  char|\n|     d|  km/s|      |\n"
)
SEXTRACTOR = "#   1 X      Period [d]\n#   2 Y      Speed [km/s]\n#   3 SITE   Where\n"


def zipped(members, method=zipfile.ZIP_DEFLATED):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return packed.getvalue()


def tarred(members):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as archive:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return packed.getvalue()


def written(write):
    packed = io.BytesIO()
    write(packed)
    return packed.getvalue()


def statistical(kind, columns=COLUMNS, **details):
    import pyreadstat

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "data"
        getattr(pyreadstat, f"write_{kind}")(pd.DataFrame(columns), str(path), **details)
        return path.read_bytes()


def parquet(columns=COLUMNS):
    import polars

    return written(polars.DataFrame(columns).write_parquet)


def astronomical(kind, **details):
    from astropy.table import Table

    table = Table(COLUMNS, units={"X": "d", "Y": "km/s"})
    return written(lambda file: table.write(file, format=kind, **details))


def sas_archive():
    """A data set of four invented rows and its catalogue, written by the ReadStat library."""
    return (Path(__file__).parent / "core/reading/samples/sas.zip").read_bytes()


WRITERS = {
    "csv.gz": lambda: gzip.compress(CSV, mtime=0),
    "csv.bz2": lambda: bz2.compress(CSV),
    "csv.xz": lambda: lzma.compress(CSV),
    "zip": lambda: zipped({"data/a.csv": CSV}),
    "bzip2.zip": lambda: zipped({"a.csv": CSV}, zipfile.ZIP_BZIP2),
    "tar": lambda: tarred({"a.csv": CSV}),
    "json": lambda: json.dumps(RECORDS, indent=1).encode(),
    "jsonl": lambda: "\n".join(map(json.dumps, RECORDS)).encode(),
    "html": lambda: pd.DataFrame(COLUMNS).to_html(index=False).encode(),
    "parquet": parquet,
    "sav": lambda: statistical("sav"),
    "zsav": lambda: statistical("sav", compress=True),
    "por": lambda: statistical("por"),
    "dta": lambda: statistical("dta"),
    "old.dta": lambda: statistical("dta", version=10),
    "xpt": lambda: statistical("xport"),
    "old.xpt": lambda: statistical("xport", file_format_version=5),
    "fits": lambda: astronomical("fits"),
    "fits.gz": lambda: gzip.compress(astronomical("fits"), mtime=0),
    "vot": lambda: astronomical("votable"),
    "binary.vot": lambda: astronomical("votable", tabledata_format="binary2"),
    "tbl": lambda: (IPAC + ALIGNED).encode(),
    "mrt": lambda: (DESCRIPTION + FIXED).encode(),
    "cat": lambda: (SEXTRACTOR + ALIGNED).encode(),
}


@cache
def sample(suffix):
    return WRITERS[suffix]()


def reader(folder):
    """A function that reads bytes or text as a file in this folder."""
    from robustcore import read_table

    def read(content, name="data", **options):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(folder / name, **options)

    return read


def cells(table):
    """The columns as lists, with None for what is missing."""
    return {name: [None if pd.isna(x) else x for x in each] for name, each in table.frame.items()}


def crash(data, account):
    os._exit(1)


def hang(data, account):
    threading.Event().wait()
