"""Rows that sum up others are left out, and readings never are. NumPy gives the summaries."""

import numpy as np
import pytest

from robustcore.reading import read_text

STATISTICS = {
    "sum": lambda v: v.sum(0),
    "mean": lambda v: v.mean(0),
    "median": lambda v: np.median(v, 0),
    "sd": lambda v: v.std(0, ddof=1),
    "cv": lambda v: 100 * v.std(0, ddof=1) / v.mean(0),
    "n": lambda v: [len(v)] * v.shape[1],
    "max": lambda v: v.max(0),
    "other": lambda v: [0.123] * v.shape[1],
}
NAMES = ["Ann", "Bob", "Cy", "Dee", "Ed", "Flo", "Gus", "Hal", "Ida", "Jo", "Kit", "Lou"]
CODES = [f"S{n:02}" for n in range(12)]
DOSES = [str(n * 5) for n in range(12)]
DAYS = [f"2021-03-{n + 13}" for n in range(12)]


def readings(seed=0, columns=2):
    return np.random.default_rng(seed).uniform(5, 50, (12, columns)).round(2)


def lines(labels, values):
    rows = zip(labels, values, strict=True)
    return "".join(f"{label}," + ",".join(f"{v:.2f}" for v in row) + "\n" for label, row in rows)


def summary(values, **labelled):
    return lines(labelled.values(), [STATISTICS[name](values) for name in labelled])


@pytest.mark.parametrize("labels", [NAMES, CODES, DOSES, DAYS], ids=lambda labels: labels[0])
@pytest.mark.parametrize(
    "footer",
    [
        {"mean": "Mean", "sd": "SD", "cv": "%RSD"},
        {"n": "n", "mean": "Average", "max": "Max", "other": "LOD (3s)"},
        {"mean": "Keskiarvo", "sd": "Hajonta"},
        {"sum": "Yhteensä"},
        {"sum": ""},
        {"mean": "x̄"},
        {"median": "Median of all"},
    ],
    ids=lambda footer: "-".join(footer.values()),
)
@pytest.mark.parametrize("gap", ["", "\n"])
def test_a_footer_under_any_label(labels, footer, gap):
    values = readings()
    table = read_text("id,a,b\n" + lines(labels, values) + gap + summary(values, **footer))
    np.testing.assert_array_equal(table.frame[["a", "b"]], values)
    assert len(table.warnings) == 1
    assert "Left out line 1" in table.warnings[0]


@pytest.mark.parametrize("labels", [NAMES, CODES, DOSES], ids=lambda labels: labels[0])
@pytest.mark.parametrize(
    "each", [{"sum": "Subtotal"}, {"sum": "North"}, {"mean": "Batch mean", "sd": "s"}, {"sum": ""}]
)
def test_summaries_among_the_rows(labels, each):
    values, parts = readings(1), [slice(0, 5), slice(5, 8), slice(8, 12)]
    groups = "".join(lines(labels[at], values[at]) + summary(values[at], **each) for at in parts)
    table = read_text("id,a,b\n" + groups + summary(values, sum="Everything"))
    np.testing.assert_array_equal(table.frame[["a", "b"]], values)
    assert len(table.warnings) == 1


def test_a_total_above_its_rows():
    values = readings()
    table = read_text("id,a,b\n" + summary(values, sum="Total") + lines(NAMES, values))
    np.testing.assert_array_equal(table.frame[["a", "b"]], values)


def test_a_summary_can_be_kept():
    text = "id,a,b\n" + lines(CODES, readings()) + summary(readings(), mean="Mean")
    kept = read_text(text, **read_text(text).doubts[0].answers[0].options)
    assert (len(kept.frame), kept.warnings) == (13, ())


def test_a_reading_that_is_only_called_a_total_stays_with_a_warning():
    table = read_text("firm,a,b\n" + lines([*NAMES[:11], "Total"], readings()))
    assert len(table.frame) == 12
    assert "Kept line 13" in table.warnings[0]


def test_a_total_of_a_long_table():
    values = np.random.default_rng(0).integers(0, 99, (30_000, 2))
    table = read_text("id,a,b\n" + lines(range(30_000), values) + summary(values, sum="Insgesamt"))
    np.testing.assert_array_equal(table.frame[["a", "b"]], values)


@pytest.mark.parametrize("columns", [1, 2, 4])
@pytest.mark.parametrize("digits", [0, 2])
def test_readings_are_not_taken_for_summaries(columns, digits):
    for seed in range(25):
        values = (readings(seed, columns) / 5).round(digits)
        labels = [*NAMES[:11], "Van Dyke"] if seed % 2 else CODES
        text = "id," + ",".join("abcd"[:columns]) + "\n" + lines(labels, values)
        assert len(read_text(text).frame) == 12


def test_a_series_that_happens_to_add_up_stays():
    text = "id,a,b\nA,0.101,2.02\nB,0.202,4.04\nC,0.303,6.06\nD,0.606,12.12\nE,0.9,18\n"
    assert len(read_text(text).frame) == 5


def test_a_level_called_total_is_data():
    for seed in range(20):
        values = (readings(seed) / 10).round()
        labels = np.random.default_rng(seed).permutation(["free", "bound", "total"] * 4)
        assert len(read_text("form,a,b\n" + lines(labels, values)).frame) == 12


def test_a_last_row_of_means_with_no_label_is_questioned():
    values = readings()
    text = lines([""] * 12, values) + summary(values, mean="")
    table = read_text("a,b" + ("\n" + text).replace("\n,", "\n"))
    assert len(table.frame) == 13
    assert table.doubts[0].answers[0].options == {"last_row": 13}


def test_a_label_that_takes_a_cell_too_many():
    text = "id,a,b\n" + lines(CODES, readings()) + summary(readings(), sd="Std Dev")
    np.testing.assert_array_equal(read_text(text.replace(",", " ")).frame[["a", "b"]], readings())
