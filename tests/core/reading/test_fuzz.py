"""Damaged files and odd options give a table or an InputError, and nothing else."""

import random

import openpyxl
import pytest

from robustcore import InputError
from robustcore.reading import read_table, read_text

ROUNDS = 80
WORDS = """x y time Total Mean SD n NA - --- *** s mV [m] (kg) Avg F5.2 14n A B C é Data: # % = ± |
0 1 2 3 -4 2.5 1,5 1e308 1e-320 inf 2019 12:30 2020-01-05 1.5-2.5 1.2(3) <3 5nM"""
CELLS = [*WORDS.split(), "", "", "", '"', '"a\nb"', "a b", "# 1 x", ">>>Begin<<<", "\t", "Run 2"]
OPTIONS = {
    "header_row": range(6),
    "first_row": range(1, 9),
    "last_row": [0, 1, 3, 8, 20, 10**6],
    "table": [1, 2],
    "delimiter": ["comma", "tab", "spaces", "none"],
    "first_column": [2],
    "transpose": [True],
    "unfold": [True],
}


def damaged_rows(rng):
    """A few tables with titles and names, in which some cells are then changed, lost or added."""
    rows = []
    for _ in range(rng.randint(1, 3)):
        width, is_labelled, gap = rng.randint(1, 6), rng.random() < 0.4, rng.random() < 0.2
        rows += [rng.choices(CELLS, k=rng.choice([0, 1, width])) for _ in range(rng.randint(0, 3))]
        for n in range(rng.choice([1, 2, 3, 6, 9, 9, 9, 230])):
            row = [f"S{n}"] * is_labelled + [f"{rng.uniform(-9, 99):.1f}" for _ in range(width)]
            rows.append([*row, "", *row] if gap else row)
    for _ in range(rng.choice([0, 1, 3, 12])):
        row = rng.choice(rows)
        at = rng.randint(0, len(row))
        row[at : at + rng.randint(0, 2)] = rng.choices(CELLS, k=rng.randint(0, 2))
    return rows


def check(read, source, rng):
    names = rng.sample(sorted(OPTIONS), rng.choice([0, 0, 0, 1, 2]))
    pending = [{name: rng.choice(OPTIONS[name]) for name in names}]
    for at, options in enumerate(pending):
        try:
            table = read(source, **options)
        except InputError as error:
            assert "\n" not in str(error)
            continue
        assert table.frame.columns.is_unique and table.frame.size
        answers = [options | dict(a.options) for doubt in table.doubts for a in doubt.answers]
        pending += rng.sample(answers, 1) if answers and not at else []


@pytest.mark.parametrize("delimiter", [",", "\t", " ", "   "])
def test_text(delimiter):
    for seed in range(ROUNDS):
        rng = random.Random(f"{delimiter}{seed}")
        check(read_text, "\n".join(map(delimiter.join, damaged_rows(rng))), rng)


def test_workbooks(tmp_path):
    for seed in range(ROUNDS // 4):
        rng, book = random.Random(seed), openpyxl.Workbook()
        for row in damaged_rows(rng):
            book.active.append(
                [float(c) if c[-2:-1] == "." and c[:-2].isdigit() else c for c in row]
            )
        for top in rng.sample(range(1, 16, 3), rng.randint(0, 3)):
            left = rng.randint(1, 4)
            book.active.merge_cells(
                None, top, left, top + rng.randint(0, 2), left + rng.randint(0, 3)
            )
        book.save(tmp_path / "book.xlsx")
        check(read_table, tmp_path / "book.xlsx", rng)
