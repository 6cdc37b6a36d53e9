"""Delimited text to a grid of cells, by pandas' C parser."""

from __future__ import annotations

import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np

from robustcore.arrays import Mask, blocks
from robustcore.deferred import pd
from robustcore.exceptions import InputError
from robustcore.reading.aligning import Aligner
from robustcore.reading.columns import plain_columns
from robustcore.reading.grid import HEAD_LINES, Account, Cells, Grid, cell_text, excerpt, listing
from robustcore.reading.layout import Layout, find_layout
from robustcore.reading.limits import check_limit, check_shape
from robustcore.reading.marks import marked_text
from robustcore.reading.options import DELIMITERS
from robustcore.reading.rows import Profile, is_value
from robustcore.reading.splitting import align_rows, comment_pattern, find_delimiter, split_rows
from robustcore.reading.survey import STRIDE, Lines
from robustcore.reading.trimming import trim

_TRIAL_ROWS = 1000
_CHUNK_CELLS = 400_000
_MOST_SPARE_CELLS = 256
_COMMON_MISSING = ["", "NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "#N/A"]


def read_delimited(data: bytes, account: Account) -> Grid:
    """`data` is UTF-8 with plain line ends."""
    if marked := marked_text(data, account, read_delimited):
        return marked
    options, source = account.options, Lines(data)
    chosen = [n for n in (options.header_row, options.first_row, options.last_row) if n]
    lines, numbers = source.select([min(n, source.count) for n in chosen])
    shown = zip(numbers, lines[:HEAD_LINES], strict=False)
    account.source_rows = tuple((number, line[:300]) for number, line in shown)
    if not any(line.strip() for line in lines):
        raise InputError("There is nothing to read: the data are empty.")
    check_limit("columns", max(lines[-1].count(symbol) for symbol in ",;\t") + 1)
    comment = comment_pattern(lines)
    given = options.delimiter
    delimiter = DELIMITERS[given] if given else find_delimiter(lines, comment, numbers)
    account.understood["delimiter"] = next(k for k, v in DELIMITERS.items() if v == delimiter)
    rows = split_rows(lines, delimiter, comment, numbers)
    rows = align_rows(rows) if delimiter == " " else rows
    layout = find_layout(rows[lines[0].startswith("sep=") :], account, delimiter)
    account.preamble += [lines[at] for at, n in enumerate(numbers[:-1]) if n in layout.described]
    check_shape(min(layout.last_line, source.count) - layout.first_line, layout.width)

    text, start = data, len(source.span(1, layout.first_line - 1))
    is_to_end = layout.last_line >= source.count and not layout.skipped
    # A clean file is parsed where it lies, which spares a copy.
    if not is_to_end or delimiter == " " or _has_comments(data, comment, start):
        text, start = _blank_comments(_cut(source, layout), comment, delimiter, account), 0
    if delimiter == " ":
        usual = Profile(layout.rows).width
        aligner = Aligner([row.text for row in layout.rows], width=usual)
        text, delimiter = aligner.to_tabs(text, layout.width, account.control), "\t"
    body = _Body(text, start, layout, delimiter or "\x1f")

    parsed = body.parse(account, {}, _TRIAL_ROWS)
    if len(parsed.grid.lines) == _TRIAL_ROWS:
        plain = plain_columns(parsed.grid, account.scratch())
        parsed = body.parse(account, {layout.columns[at]: mark for at, mark in plain.items()})
    if len(lines_with_remarks := parsed.grid.lines[parsed.remarked]):
        places = (f"line {n} ({excerpt(source.line(n))})" for n in lines_with_remarks)
        account.warnings.append(
            "Left out the words after the last column, and kept the values, on "
            f"{listing(places, len(lines_with_remarks), 2)}."
        )
    return trim(parsed.grid, account, parsed.overlong, body.line_of(source), layout.echoes)


def _cut(source: Lines, layout: Layout) -> bytes:
    """The table's lines. The skipped ones are emptied, so that the others keep their numbers."""
    stream, start = io.BytesIO(), layout.first_line
    for line, size in [
        *sorted((row.line, row.size) for row in layout.skipped),
        (layout.last_line + 1, 0),
    ]:
        part = source.span(start, line - 1)
        for at in blocks(len(part), STRIDE):
            stream.write(part[at])
        stream.write(b"\n" * min(size, 1))
        start = line + 1
    return stream.getvalue()


def _has_comments(text: bytes, comment: str, start: int = 0) -> bool:
    # Single bytes are found ten times as fast as pairs.
    if all(text.find(mark, start) < 0 for mark in (b"#", b"%", b"!", b"/")):
        return False
    return re.compile(rf"\n{comment}".encode()).search(text, start) is not None


def _blank_comments(text: bytes, comment: str, delimiter: str, account: Account) -> bytes:
    """Empty the comment lines, so that the others keep their numbers."""
    if not _has_comments(text, comment):
        return text
    found: list[bytes] = []

    def blank(match: re.Match[bytes]) -> bytes:
        if match[1] is not None:
            return match[0]
        found.append(match[0])
        return b""

    quoted = rf'(?<![^\n{re.escape(delimiter)}])("(?:[^"]++|"")*+")'
    text = re.sub(rf"(?m){quoted}|^{comment}.*".encode(), blank, text)
    if found:
        # "#12,3.5" may be a row that was switched off, or one with an odd label.
        doubtful = [line for line in found if re.match(rb"\W\w.*[,;\t]-?\d", line)]
        shown = doubtful or found
        texts = listing((excerpt(line.decode()) for line in shown), len(shown), 2)
        (account.warnings if doubtful else account.notes).append(
            f"Skipped as comments among the data: {texts}."
        )
    return text


@dataclass(frozen=True)
class _Parsed:
    grid: Grid
    #: The rows with more cells than there are columns, and those that only end in a remark.
    overlong: Mask
    remarked: Mask


@dataclass(frozen=True)
class _Body:
    """The lines from the first row of data to the last, which begin at `start` in the text."""

    text: bytes
    start: int
    layout: Layout
    delimiter: str

    @cached_property
    def _lines(self) -> Lines:
        return Lines(self.text[self.start :])

    def line(self, number: int) -> str:
        return self._lines.line(number - self.layout.first_line + 1)

    def line_of(self, source: Lines) -> Callable[[int], str]:
        """Each line as it stands in the file, unless it was emptied."""
        return lambda number: self.line(number).strip() and source.line(number)

    def parse(self, account: Account, plain: dict[int, str], rows: int | None = None) -> _Parsed:
        """The `plain` columns, with their decimal mark, are left to pandas to turn into numbers."""
        first = self.text[self.start : self.text.find(b"\n", self.start) + 1 or None]
        spare = max(2, first.count(self.delimiter.encode()) + 1 - self.layout.width)
        while True:
            try:
                return self._collect(self._chunks(account, plain, rows, spare), plain)
            except pd.errors.ParserError as error:
                crowded = re.search(r"in line (\d+), saw (\d+)", str(error))
                if crowded and spare < _MOST_SPARE_CELLS:
                    spare *= 16
                    continue
                raise self._explain(str(error)) from None

    def _explain(self, problem: str) -> InputError:
        if crowded := re.search(r"in line (\d+), saw (\d+)", problem):
            line = self.layout.first_line + int(crowded[1]) - 2
            return InputError(
                f"Line {line} has {crowded[2]} cells where the table has "
                f"{len(self.layout.names)} columns; mend that line or choose another delimiter."
            )
        if unclosed := re.search(r"EOF inside string starting at row (\d+)", problem):
            line = self.layout.first_line + int(unclosed[1]) - 1
            return InputError(
                f"A quotation mark on line {line} is never closed: {excerpt(self.line(line))}; "
                "close it or remove it."
            )
        return InputError("The text does not divide into rows and columns; choose the delimiter.")

    def _chunks(
        self, account: Account, plain: dict[int, str], rows: int | None, spare: int
    ) -> Iterator[pd.DataFrame]:
        width = self.layout.width
        # pandas cuts an overlong line short in silence at the start of a chunk, so spare columns
        # catch the excess. A made-up header of that width makes the first line like any other.
        header = self.delimiter.join(map(str, range(width + spare))).encode()
        stream = _Prefixed(header + b"\n", self.text)
        stream.seek(self.start)
        with pd.read_csv(
            stream,
            sep=self.delimiter,
            header=0,
            index_col=False,
            dtype={str(at): object for at in range(width) if at not in plain},
            na_values={
                str(at): _COMMON_MISSING if at in plain else [""] for at in range(width + spare)
            },
            keep_default_na=False,
            decimal=next(iter(plain.values()), "."),
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
            nrows=rows,
            chunksize=max(_TRIAL_ROWS, _CHUNK_CELLS // (width + spare)),
            **_exact_conversion(),
        ) as chunks:
            for chunk in chunks:
                done = stream.tell() / max(1, len(self.text))
                account.control.report(0.0 if rows else 0.8 * done, "Reading")
                yield chunk

    def _collect(self, chunks: Iterator[pd.DataFrame], plain: dict[int, str]) -> _Parsed:
        layout = self.layout
        pieces: dict[int, list[Any]] = {at: [] for at in layout.columns}
        excess, remarks = [], []
        for chunk in chunks:
            for at, column in pieces.items():
                column.append(chunk[str(at)].to_numpy())
            spare = (chunk[name].to_numpy() for name in chunk.columns[layout.width :])
            excess.append(reduce(np.logical_or, (cells == cells for cells in spare)))
            remarks.append(_only_remarks(chunk, layout.width, excess[-1]))
        if not excess:
            none = np.empty(0, bool)
            return _Parsed(Grid(layout.names, [], np.empty(0, np.intp)), none, none)
        remarked = np.concatenate(remarks)
        columns = [_join(pieces.pop(at), plain.get(at)) for at in layout.columns]
        lines = np.arange(layout.first_line, layout.first_line + len(remarked))
        if b'"' in self.text:
            for cells in columns:
                if "\n" in "".join(cells.texts):
                    breaks = cells.spread([text.count("\n") for text in cells.texts], 0)
                    lines += np.cumsum(breaks) - breaks
        grid = Grid(layout.names, columns, lines)
        return _Parsed(grid, np.concatenate(excess) & ~remarked, remarked)


def _only_remarks(chunk: pd.DataFrame, width: int, overlong: Mask) -> Mask:
    """The overlong rows in which words follow a last value, so that no cell has shifted."""
    found = overlong.copy()
    if overlong.any():
        ends = chunk.iloc[overlong, width - 1 :].to_numpy(object).tolist()
        found[overlong] = [
            (is_value(text := cell_text(last).strip()) or text.startswith("--"))
            and isinstance(rest[0], str)
            and not any(is_value(cell_text(cell).strip()) for cell in rest)
            for last, *rest in ends
        ]
    return found


class _Prefixed(io.BytesIO):
    """A stream of `prefix` and then `text`, without copying the text."""

    def __init__(self, prefix: bytes, text: bytes) -> None:
        super().__init__(text)
        self._prefix = prefix

    def read(self, size: int | None = -1, /) -> bytes:
        if not self._prefix:
            return super().read(size)
        cut = len(self._prefix) if size is None or size < 0 else size
        start, self._prefix = self._prefix[:cut], self._prefix[cut:]
        return start

    read1 = read


def _join(pieces: list[Any], mark: str | None) -> Cells:
    """One column from its chunks. A single bad cell leaves its whole chunk as text."""
    if mark is None:
        return Cells.of(np.concatenate(pieces))
    parsed = [piece.dtype.kind in "fiu" for piece in pieces]
    numbers = np.concatenate(
        [
            piece if is_parsed else np.full(len(piece), np.nan)
            for piece, is_parsed in zip(pieces, parsed, strict=True)
        ],
        dtype=float,
    )
    if all(parsed):
        return Cells([], np.broadcast_to(np.int8(-1), len(numbers)), numbers, mark)
    texts = [
        np.full(len(piece), None) if is_parsed else _as_texts(piece)
        for piece, is_parsed in zip(pieces, parsed, strict=True)
    ]
    return Cells.of(np.concatenate(texts), numbers, mark)


def _as_texts(piece: Any) -> Any:
    return np.array([None if cell != cell else str(cell) for cell in piece], object)


def _exact_conversion() -> dict[str, Any]:
    """Before 3.1, pandas' default conversion can be wrong in the last digit."""
    version = tuple(int(part) for part in pd.__version__.split(".")[:2])
    return {"float_precision": "round_trip"} if version < (3, 1) else {}
