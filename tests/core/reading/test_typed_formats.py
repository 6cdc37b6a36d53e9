"""Types, labels, units and missing values of the formats that declare them."""

import datetime as dt
import io
import zipfile
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from astropy.io import fits

import format_samples as samples
from format_samples import COLUMNS, cells, sample, statistical, written, zipped
from robustcore import InputError
from robustcore.reading import LIMITS


@pytest.fixture
def read(tmp_path):
    return samples.reader(tmp_path)


def test_parquet_types(read):
    noon = dt.datetime(2020, 3, 4, 12)
    columns = {
        "count": [1, None],
        "single": pl.Series([99.9, 0.1], dtype=pl.Float32),
        "money": [Decimal("1.10"), None],
        "day": [noon.date(), None],
        "when": pl.Series([noon, None]).dt.replace_time_zone("Europe/Berlin"),
        "took": [dt.timedelta(minutes=2), None],
        "dose": pl.Series(["1", "2"], dtype=pl.Categorical),
        "at": [{"x": 1.0}, {"x": 2.0}],
        "pair": [[1, 2], [3]],
        "blob": [b"\0", b"\1"],
        "__index_level_0__": [4, 7],
    }
    table = read(samples.parquet(columns))
    assert cells(table) == {
        "count": [1, None],
        "single": [99.9, 0.1],
        "money": [1.1, None],
        "day": [pd.Timestamp("2020-03-04"), None],
        "when": [pd.Timestamp("2020-03-04 11:00"), None],
        "took": [120, None],
        "dose": ["1", "2"],
        "at.x": [1, 2],
        "pair_1": [1, 3],
        "pair_2": [2, None],
    }
    assert table.units == {"took": "s"}
    assert len(table.warnings) == 1 and "'blob'" in table.warnings[0]


def test_a_small_parquet_file_of_too_many_rows_is_refused(read, monkeypatch):
    monkeypatch.setitem(LIMITS, "bytes when unpacked", 1_000_000)
    for columns in ({"x": np.zeros(200_000)}, {"x": ["a" * 1000] * 2000}):
        with pytest.raises(InputError, match="when unpacked"):
            read(samples.parquet(columns))


@pytest.mark.parametrize("kind", ["sav", "dta"])
def test_labels_of_variables_and_values(read, kind):
    columns = {"arm": [1, 2, 3, 1], "score": [1, 2, 5, 3], "twin": [1, 2, 1, 2]}
    labels = {
        "arm": {1: "None", 2: "10 mg", 3: "20 mg"},
        "score": {1: "poor", 5: "good"},
        "twin": {1: "other", 2: "other"},
    }
    data = statistical(
        kind, columns, column_labels={"arm": "Treatment"}, variable_value_labels=labels
    )
    table = read(data)
    assert cells(table) == {
        "arm": ["None", "10 mg", "20 mg", "None"],
        "score": [1, 2, 5, 3],
        "twin": ["other (1)", "other (2)"] * 2,
    }
    assert (table.labels, table.warnings, table.kind) == ({"arm": "Treatment"}, (), "typed")
    chosen = cells(read(data, column_types={"arm": "number", "score": "text"}))
    assert (chosen["arm"], chosen["score"]) == ([1, 2, 3, 1], ["poor", "2", "good", "3"])
    assert cells(read(data, missing=3))["arm"] == ["None", "10 mg", None, "None"]


def test_spss_missing_values_belong_to_their_own_column(read):
    columns = {"a": [1, 9, 3, 97], "b": [9, 8, 7, 6], "c": ["u", "x", "v", "u"]}
    data = statistical("sav", columns, missing_ranges={"a": [{"lo": 90, "hi": 99}, 9], "c": ["x"]})
    table = read(data)
    assert cells(table) == {"a": [1, None, 3, None], "b": [9, 8, 7, 6], "c": ["u", None, "v", "u"]}
    (doubt,) = table.doubts
    assert table.warnings == (doubt.message,) and "9 in 'a', 97 in 'a', x in 'c'" in doubt.text
    assert cells(read(data, **doubt.answers[0].options)) == columns


def test_a_code_that_is_only_labelled_as_no_answer_is_asked_about(read):
    data = statistical("sav", {"age": [31, 77, 45]}, variable_value_labels={"age": {77: "Refused"}})
    (doubt,) = read(data).doubts
    assert "77 ('Refused') in 'age'" in doubt.text
    for answer, expected in zip(doubt.answers, [None, 77], strict=True):
        table = read(data, **answer.options)
        assert (cells(table)["age"], table.warnings) == ([31, expected, 45], ())


def test_stata_dates_and_lettered_missing_values(read):
    days = [dt.date(2020, 3, 4), dt.date(1959, 1, 2), dt.date(2021, 5, 6)]
    data = statistical("dta", {"y": [1.5, "a", 2.5], "day": days}, missing_user_values={"y": ["a"]})
    assert cells(read(data)) == {"y": [1.5, None, 2.5], "day": [*map(pd.Timestamp, days)]}


def test_sas_takes_value_labels_from_the_catalogue_beside_it(read, tmp_path):
    expected = {"dose": [1, 2, 3, 4], "y": [2.5, 4.5, None, 8.5], "arm": ["placebo", "drug"] * 2}
    assert cells(read(samples.sas_archive())) == expected
    archive = zipfile.ZipFile(io.BytesIO(samples.sas_archive()))
    alone = read(archive.read("trial.sas7bdat"))
    assert cells(alone)["arm"] == [1, 2, 1, 2] and alone.labels["dose"] == "Dose given"
    archive.extract("formats.sas7bcat", tmp_path)
    assert cells(read(archive.read("trial.sas7bdat"))) == expected


@pytest.mark.parametrize("version", [5, 8])
def test_a_sas_transport_file_of_two_data_sets(read, version):
    first = statistical("xport", table_name="ONE", file_format_version=version)
    second = statistical("xport", {"K": [7.0, 8.0]}, table_name="TWO", file_format_version=version)
    data = first + second[240:]  # The library's own header is three records of 80 bytes.
    assert (read(data).tables, cells(read(data))) == (("ONE", "TWO"), COLUMNS)
    assert cells(read(data, table=2)) == {"K": [7, 8]}


def fits_file(*units):
    return written(fits.HDUList([fits.PrimaryHDU(np.zeros((2, 2))), *units]).writeto)


def test_fits_nulls_scaling_and_arrays(read):
    unit = fits.BinTableHDU.from_columns(
        [
            fits.Column("n", "I", array=[10, -1], null=-1, unit="adu"),
            fits.Column("id", "K", array=[2**60 + 1, 2**60 + 2]),
            fits.Column("mag", "2E", array=[[1.1, 2], [3, np.nan]]),
            fits.Column("ok", "L", array=[True, False]),
            fits.Column("trace", "99D", array=np.ones((2, 99))),
        ]
    )
    unit.header["TCOMM1"] = "Counts"
    data = fits_file(unit).replace(b"TCOMM1 ", b"TSCAL1  = 0.5".ljust(80) + b"TCOMM1 ")
    end = data.index(b"END" + b" " * 157, 2880)
    table = read(data[: end + 80] + data[end + 160 :])
    assert cells(table) == {
        "n": [5, None],
        "id": [str(2**60 + 1), str(2**60 + 2)],
        "mag_1": [1.1, 3],
        "mag_2": [2, None],
        "ok": ["TRUE", "FALSE"],
    }
    assert (table.units, table.labels) == ({"n": "adu"}, {"n": "Counts"})
    assert "'trace'" in table.warnings[0]


def test_fits_tables_are_listed_and_images_are_not(read):
    spectrum = [fits.Column(name, "3D", array=[[1, 2, k]]) for name, k in [("w", 3), ("f", 9)]]
    text = [fits.Column("n", "I5", array=[12345, 777, 888], null="777")]
    data = fits_file(
        fits.CompImageHDU(np.zeros((4, 4), "i2")),
        fits.BinTableHDU.from_columns(spectrum, name="SPECTRUM"),
        fits.TableHDU.from_columns(text, name="LOG"),
    ).replace(b"  888", b"     ")
    assert [title.split(":")[0] for title in read(data).tables] == ["SPECTRUM", "LOG"]
    assert cells(read(data)) == {"w": [1, 2, 3], "f": [1, 2, 9]}
    assert cells(read(data, table=2)) == {"n": [12345, None, None]}
    with pytest.raises(InputError, match="image"):
        read(fits_file())
    with pytest.raises(InputError, match="cut short"):
        read(sample("fits")[: 2 * 2880 + 30])


def votable(data, above="", table=""):
    return f"""<?xml version="1.0" encoding="ISO-8859-1"?>{above}<VOTABLE version="1.3"><RESOURCE>
    <TABLE {table}><FIELD ID="c1" name="n" datatype="int" unit="furlong">
    <DESCRIPTION>Länge</DESCRIPTION><VALUES null="-1"/></FIELD><FIELD name="v" datatype="double"/>
    <DATA>{data}</DATA></TABLE></RESOURCE></VOTABLE>""".encode("latin-1")


def rows(*pairs):
    inner = "".join(f"<TR><TD>{a}</TD><TD>{b}</TD></TR>" for a, b in pairs)
    return f"<TABLEDATA>{inner}</TABLEDATA>"


def test_votable_nulls_labels_and_faulty_cells(read):
    table = read(votable(rows((1, ""), (-1, 2.5))))
    assert cells(table) == {"n": [1, None], "v": [None, 2.5]}
    assert (table.units, table.labels, table.warnings) == ({"n": "furlong"}, {"n": "Länge"}, ())
    assert "oops" in read(votable(rows((1, "oops"), (2, 2.5)))).warnings[0]
    with pytest.raises(InputError, match="limit"):
        read(votable(rows((1, 2)), table='nrows="9000000000"'))


def test_a_votable_opens_nothing_that_it_refers_to(read, tmp_path):
    (other := tmp_path / "other").write_bytes(bytes(24))
    for kind in ("BINARY", "BINARY2", "FITS"):
        with pytest.raises(InputError, match="never followed"):
            read(votable(f'<{kind}><STREAM href="{other.as_uri()}"/></{kind}>'))
    entity = f'<!DOCTYPE VOTABLE [<!ENTITY e SYSTEM "{other.as_uri()}">]>'
    with pytest.raises(InputError, match="entities"):
        read(votable(rows((1, "&e;")), entity))
    # Were this definition opened, its zeros would be refused.
    definition = f'<!DOCTYPE VOTABLE SYSTEM "{other.as_uri()}">'
    assert cells(read(votable(rows((1, 2)), definition))) == {"n": [1], "v": [2]}


def test_cds_nulls_and_a_readme_beside_the_rows(read, tmp_path):
    data = samples.FIXED + "9.00-9.99 north\n"
    other = samples.DESCRIPTION.replace("table1", "table2").replace(" X ", " Q ")
    readme = f"A catalogue\n{other}\n{samples.DESCRIPTION}Note (1): made up\n{samples.RULE}\n"
    packed = read(zipped({"ReadMe": readme, "table1.dat": data}))
    (tmp_path / "ReadMe").write_text(readme)
    for table in (packed, read(data, "table1.dat"), read(samples.DESCRIPTION + data)):
        assert cells(table)["Y"] == [*samples.Y, None]
        assert (table.labels["X"], table.warnings) == ("Period", ())
    assert read(samples.CSV, "table3.dat").kind == "text"


def test_ipac_nulls_and_digits_under_a_bar(read):
    head = "|   a|     b|\n| int|double|\n|    |     m|\n|  -1|  null|\n"
    assert cells(read(head + "   -1    1.5\n    2   null\n")) == {"a": [None, 2], "b": [1.5, None]}
    assert cells(read(head + "    12    1.5\n    34    2.5\n")) == {"a": [12, 34], "b": [1.5, 2.5]}


def test_ipac_cells_across_a_bar_are_warned_of(read):
    assert "bars" in read("|   a|   b|\n| int| int|\n    123   4\n    1    2\n").warnings[0]


def test_sextractor_vectors(read):
    text = "#   1 MAG_APER   Aperture [mag]\n#   3 FLAGS      Flags\n1.5 2.5 0\n3.5 4.5 2\n"
    assert cells(read(text)) == {"MAG_APER": [1.5, 3.5], "MAG_APER_1": [2.5, 4.5], "FLAGS": [0, 2]}


def test_a_layout_has_a_text_table_read_as_text_but_not_a_binary_one(read):
    assert read(sample("cat"), last_row=5).frame.shape == (2, 3)
    assert "had no effect" in read(sample("dta"), last_row=5).warnings[0]
