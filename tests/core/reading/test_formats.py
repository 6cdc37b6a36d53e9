"""Every format gives the table that was written to it, or is named and refused."""

import bz2
import gzip
import io
import json
import lzma
import random
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import format_samples as samples
from format_samples import COLUMNS, CSV, RECORDS, WRITERS, cells, sample, tarred, written, zipped
from robustcore import Cancelled, Control, InputError
from robustcore.reading import LIMITS, UnreadableTable
from robustcore.reading.formats import isolation
from robustcore.reading.formats.recognition import SUFFIXES
from robustcore.reading.grid import Account
from robustcore.reading.options import ReadOptions


@pytest.fixture
def read(tmp_path):
    return samples.reader(tmp_path)


@pytest.mark.parametrize("suffix", WRITERS)
def test_each_format_is_read_by_its_content_alone(read, suffix):
    table = read(sample(suffix))
    assert cells(table) == COLUMNS
    assert (table.warnings, table.tables) == ((), ())
    assert Path(f"a.{suffix}").suffix in SUFFIXES
    if suffix.endswith(("fits", "vot", "tbl", "mrt", "cat")):
        assert table.units["X"] == "d" and table.units["Y"] in ("km/s", "km s-1")
    with pytest.raises(InputError, match="no table 2"):
        read(sample(suffix), table=2)


@pytest.mark.parametrize("suffix", [*WRITERS, "sas7bdat"])
def test_damage_gives_a_table_or_an_input_error(read, suffix, monkeypatch):
    monkeypatch.setattr(isolation, "_PATIENCE", 10)
    if suffix == "sas7bdat":
        whole = zipfile.ZipFile(io.BytesIO(samples.sas_archive())).read("trial.sas7bdat")
    else:
        whole = sample(suffix)
    chance, noticed = random.Random(suffix), 0
    places = [at for at, byte in enumerate(whole) if byte not in b"\0 "]
    for _ in range(12):
        data = bytearray(whole)
        for at in chance.sample(places, chance.choice([1, 3, 10])):
            data[at] = chance.choice([0, 255, chance.randrange(256)])
        try:
            noticed += bool(
                read(bytes(data[: chance.choice([None, chance.choice(places)])])).warnings
            )
        except InputError:
            noticed += 1
    assert noticed


@pytest.mark.parametrize(
    "suffix", ["csv.gz", "csv.bz2", "csv.xz", "zip", "json", "parquet", "sav", "dta", "xpt", "vot"]
)
def test_a_file_cut_short_is_refused(read, suffix):
    cut = -100 if suffix == "dta" else -20
    with pytest.raises(InputError, match="cut short"):
        read(sample(suffix)[:cut])


def test_an_archive_lists_its_tables_and_those_within_them(read):
    two = json.dumps({"first": [{"u": 1}, {"u": 2}], "second": [{"v": 3}, {"v": 4}]})
    clutter = {"README.txt": "About.", "__MACOSX/._a.csv": "x", "paper.pdf": "%PDF-1.4", "d/": ""}
    data = zipped(clutter | {"a.csv": CSV, "b.json": two, "c.csv.gz": gzip.compress(b"w\n5\n6\n")})
    table = read(data)
    assert [title.split(":")[0] for title in table.tables] == [
        "a.csv",
        "b.json, first",
        "b.json, second",
        "c.csv.gz",
    ]
    assert cells(table) == COLUMNS and len(table.warnings) == 1 and "4 tables" in table.warnings[0]
    for number, expected in enumerate([{"u": [1, 2]}, {"v": [3, 4]}, {"w": [5, 6]}], 2):
        chosen = read(data, table=number)
        assert (cells(chosen), chosen.warnings, chosen.tables) == (expected, (), table.tables)
        assert chosen.options.table == chosen.understood.table == number


def test_a_bad_member_leaves_the_others_on_offer(read):
    data = gzip.compress(tarred({"a.json": b'[{"x": ', "b.csv": CSV}))
    with pytest.raises(UnreadableTable) as caught:
        read(data)
    assert caught.value.tables == ("a.json", "b.csv")
    assert cells(read(data, table=2)) == COLUMNS


def test_options_reach_what_is_packed(read):
    book = openpyxl.Workbook()
    for row in [list(COLUMNS), *samples.ROWS]:
        book.active.append(row)
    for row in [["k"], [1], [2]]:
        (book["more"] if "more" in book else book.create_sheet("more")).append(row)
    assert cells(read(zipped({"a.xlsx": written(book.save)}), sheet="more")) == {"k": [1, 2]}
    packed = zipped({"a.csv": "x;é\n1,234;2\n".encode("utf-16")})
    assert cells(read(packed, decimal="comma")) == {"x": [1.234], "é": [2]}


@pytest.mark.parametrize(
    "pack", [gzip.compress, bz2.compress, lzma.compress, lambda data: zipped({"a": data})]
)
def test_the_limit_holds_for_unpacked_data(read, monkeypatch, pack):
    monkeypatch.setitem(LIMITS, "bytes when unpacked", 10_000)
    assert len(read(pack(b"x,y\n" + b"1,2\n" * 2499)).frame) == 2499
    with pytest.raises(InputError, match="unpacked, and the limit is 10,000"):
        read(pack(b"x,y\n" + b"1,2\n" * 2500))


def test_a_huge_stream_is_refused_from_its_start(read):
    pieces = []
    with pytest.raises(InputError, match=r"about (9|10)\.\d GB when unpacked"):
        read(
            gzip.compress(b"1,2\n" * 2_500_000) * 1000, control=Control(lambda *a: pieces.append(a))
        )
    assert len(pieces) < 200  # Of a megabyte each.


def test_packing_without_end_is_refused(read):
    data = CSV
    for _ in range(6):
        data = gzip.compress(data)
    with pytest.raises(InputError, match="many times"):
        read(data)


@pytest.mark.parametrize("suffix", ["parquet", "sav", "dta", "xpt", "fits", "vot", "json", "html"])
@pytest.mark.parametrize("limit", ["rows", "columns"])
def test_the_limits_hold_in_every_format(read, monkeypatch, suffix, limit):
    monkeypatch.setitem(LIMITS, limit, 2)
    with pytest.raises(InputError, match=f"{limit}, and the limit is 2;"):
        read(sample(suffix))


OLE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600)


@pytest.mark.parametrize(
    ("data", "name"),
    [
        (b'<?xml version="1.0"?>\n<run><x>1</x></run>', "XML"),
        (b'\xef\xbb\xbf<?xml version="1.0"?>\n<run><x>1</x></run>', "XML"),
        ('<?xml version="1.0"?>\n<run><x>1</x></run>'.encode("utf-16"), "XML"),
        (b"<run>\n <x>1</x>\n <x>2</x>\n</run>\n", "XML"),
        (b'<!-- made up -->\n<run>\n <p x="1"/>\n <p x="2"/>\n</run>\n', "XML"),
        (b'<?xml version="1.0"?>\n<Workbook><Table></Table></Workbook>', "Excel 2003 XML"),
        (b'<svg width="1"></svg>', "SVG"),
        (b"<!DOCTYPE html><html><p>Not found</p></html>", "web page"),
        (b"%PDF-1.7\n", "PDF"),
        (b"\x89PNG\r\n\x1a\n", "PNG"),
        (b"\xff\xd8\xff\xe0\x00\x10JFIF", "JPEG"),
        (b"II*\x00\x08\x00\x00\x00", "TIFF"),
        (b"\x89HDF\r\n\x1a\n" + bytes(99), "HDF5"),
        (b"CDF\x01" + bytes(99), "NetCDF"),
        (b"MATLAB 5.0 MAT-file, Platform", "MATLAB"),
        (gzip.compress(b"RDX3\nX\n\x00\x00\x00\x03"), "R data"),
        (lzma.compress(b"X\n\x00\x00\x00\x03\x00\x04"), "R data"),
        (b"SQLite format 3\x00" + bytes(99), "SQLite"),
        (zipped({"[Content_Types].xml": "<a/>", "word/document.xml": "<a/>"}), "Word"),
        (OLE + "WordDocument".encode("utf-16-le"), "Word"),
        (zipped({"a.npy": b"\x93NUMPY"}), "NumPy"),
        (zipped({"a.pdf": b"%PDF-1.7"}), "PDF"),
        (zipped({}), "empty"),
        (gzip.compress(b""), "empty"),
        (b"7z\xbc\xaf\x27\x1c", "7-Zip"),
        (b"ARROW1\x00\x00", "Feather"),
        (b'{"name": "settings", "size": 3}', "JSON holds no table"),
        (b'{"a":' * 100_000, "too deeply"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_formats_are_named(read, data, name):
    with pytest.raises(InputError, match=name):
        read(data)


@pytest.mark.parametrize(
    "above",
    [
        "PAR1,PAR2",
        "CDF,BMI",
        "<DATE>,<OPEN>",
        "[Data]\nx,y",
        '{"gain": 2}\nx,y',
        "<Header>made up</Header>\nx,y",
        "# 1 UV  lamp on\n# 2 IR  lamp off\nx,y",
        "X\nx,y",
    ],
)
def test_text_that_only_resembles_another_format_is_text(read, above):
    table = read(f"{above}\n1,2\n3,5\n4,9\n6,1\n")
    assert table.kind == "text"
    assert list(cells(table).values()) == [[1, 3, 4, 6], [2, 5, 9, 1]]


@pytest.mark.parametrize("orient", ["records", "columns", "split", "table", "index"])
def test_json_as_pandas_writes_it(read, orient):
    table = read(pd.DataFrame(COLUMNS).to_json(orient=orient))
    assert {name: cells(table)[name] for name in COLUMNS} == COLUMNS
    assert not table.warnings


@pytest.mark.parametrize(
    "document",
    [
        COLUMNS,
        [list(COLUMNS), *samples.ROWS],
        {"status": "ok", "tags": ["a", "b"], "result": {"count": 6, "items": RECORDS}},
        [{"page": 1, "pages": 1}, RECORDS],
    ],
)
def test_json_tables_are_found_wherever_they_lie(read, document):
    table = read(json.dumps(document).encode("utf-16"))
    assert (cells(table), table.warnings) == (COLUMNS, ())


def test_json_cells(read):
    table = read(
        '[{"id": 9007199254740993, "at": {"x": 1.234}, "v": "2.5", "ok": true, "p": [1, 2]},'
        ' {"at": {"x": null}, "v": 3, "id": 9007199254740995, "p": [3], "s": "a\\ud800"}]'
    )
    assert cells(table) == {
        "id": ["9007199254740993", "9007199254740995"],
        "at.x": [1.234, None],
        "v": [2.5, 3],
        "ok": ["TRUE", None],
        "p_1": [1, 3],
        "p_2": [2, None],
        "s": [None, "a\ufffd"],
    }


def test_json_records_within_records_keep_their_group(read):
    runs = [{"run": "a", "points": [{"x": 1}, {"x": 2}]}, {"run": "b", "points": [{"x": 3}]}]
    assert cells(read(json.dumps(runs))) == {"run": ["a", "a", "b"], "x": [1, 2, 3]}
    assert "'points'" in read(json.dumps(runs), table=2).warnings[0]


def test_html_cells(read):
    page = """<meta charset="windows-1251"><TABLE><tr><th>группа<th>area<br>m<sup>2</sup>
    <tr><td rowspan=2>a&amp;b<td>2.5 &times; 10<sup>3</sup>
    <tr><td><span style="display:none">9</span>7<!-- 8 -->.5<sup>[1]</sup>
    <tr><td>c<script>1</script><td x:num="1.23456">1.2
    <tr><td>d<td>&nbsp;</TABLE>"""
    table = read(page.encode("cp1251"), "export.xls")
    assert cells(table) == {
        "группа": ["a&b", "a&b", "c", "d"],
        "area m²": [2500, 7.5, 1.23456, None],
    }
    assert not table.warnings


def test_html_tables_are_listed_without_those_that_lay_out_the_page(read):
    other = "<table><caption>Blanks</caption><tr><th>b<tr><td>1<tr><td>2</table>"
    page = f"<html><table><tr><td>Menu<tr><td>{sample('html').decode()}{other}</table>"
    assert cells(read(page)) == COLUMNS and len(read(page).tables) == 2
    assert read(page).tables[1].startswith("Blanks")
    assert cells(read(page, table=2)) == {"b": [1, 2]}


def test_html_cut_short_or_spanning_too_much(read):
    assert "cut short" in read(sample("html")[:-40]).warnings[0]
    with pytest.raises(InputError, match="limit"):
        read("<table><tr>" + "<td colspan=1000 rowspan=9999>1" * 9 + "<tr>" * 20_000 + "</table>")


def test_a_page_does_not_bring_in_another_file(read, tmp_path):
    (other := tmp_path / "other.txt").write_text("77")
    page = f"""<!DOCTYPE html [<!ENTITY e SYSTEM "{other.as_uri()}">]><html><table>
    <tr><th>a<th>b<tr><td>1<td>2<tr><td>3<td>&e;<tr><td>5<td>6</table>"""
    assert cells(read(page))["b"] == [2, None, 6]


@pytest.mark.parametrize(
    ("suffix", "library"),
    [("parquet", "polars"), ("dta", "pyreadstat"), ("fits", "astropy"), ("mrt", "astropy")],
)
def test_without_the_extra_the_message_gives_the_command(read, monkeypatch, suffix, library):
    data = sample(suffix)
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(InputError, match=f'-m pip install "{library}>=') as caught:
        read(data)
    assert sys.executable in str(caught.value)


def test_without_the_extra_a_sextractor_table_opens_as_text(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "astropy", None)
    table = read(sample("cat"))
    assert list(cells(table).values()) == list(COLUMNS.values())
    assert "pip install" in table.warnings[0]


def test_the_command_asks_for_the_versions_of_the_extra():
    settings = tomllib.loads((Path(__file__).parents[3] / "pyproject.toml").read_text("utf-8"))
    extra = settings["project"]["optional-dependencies"]["formats"]
    assert extra == [f"{name}>={version}" for name, version in isolation.LIBRARIES.items()]


def test_a_plain_file_loads_none_of_the_libraries(tmp_path):
    (tmp_path / "a.csv").write_bytes(CSV)
    code = "import robustcore, sys; robustcore.fit(sys.argv[1], 'Y ~ X'); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code, tmp_path / "a.csv"], text=True)
    assert not {"lxml", *isolation.LIBRARIES} & set(loaded.split())


@pytest.mark.parametrize("fault", ["crash", "hang", "cancel"])
def test_a_reader_that_crashes_or_hangs_costs_only_that_file(read, monkeypatch, fault):
    control = Control(lambda *_: control.cancel() if fault == "cancel" else None)
    if fault == "hang":
        monkeypatch.setattr(isolation, "_PATIENCE", 0.2)
    faulty = samples.crash if fault == "crash" else samples.hang
    with pytest.raises(Cancelled if fault == "cancel" else InputError):
        isolation.read_isolated(faulty, "test", "polars", b"", Account(ReadOptions(), control))
    monkeypatch.undo()
    assert cells(read(sample("parquet"))) == COLUMNS
