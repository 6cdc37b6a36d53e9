"""Delimited text to a grid of cells, by pandas' C parser."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from robustcore.arrays import Ints, Mask, blocks
from robustcore.deferred import pd
from robustcore.exceptions import InputError
from robustcore.reading.columns import plain_columns
from robustcore.reading.grid import HEAD_LINES, Account, Cells, Grid, excerpt, listing
from robustcore.reading.layout import Layout, find_layout
from robustcore.reading.limits import check_limit, check_shape
from robustcore.reading.marks import marked_text
from robustcore.reading.options import DELIMITERS
from robustcore.reading.splitting import Aligner, comment_pattern, find_delimiter, split_rows
from robustcore.reading.trimming import trim

_TRIAL_ROWS = 1000
_CHUNK_CELLS = 400_000
_LONGEST_LINE = 1 << 20
_MOST_SPARE_CELLS = 256
#: Bytes handled in one call. Python's lock is held meanwhile, which would stall a window.
_STRIDE = 1 << 21
_COMMON_MISSING = ["", "NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "#N/A"]


def read_delimited(data: bytes, account: Account) -> Grid:
    """`data` is UTF-8 with plain line ends."""
    if marked := marked_text(data, account, read_delimited):
        return marked
    options = account.options
    line_count = sum(data.count(b"\n", at.start, at.stop) for at in blocks(len(data), _STRIDE))
    check_limit("rows", line_count - 1)
    lines = _head(data, max(options.header_row or 0, options.first_row or 0) + HEAD_LINES)
    comment = comment_pattern(lines)
    # A long preamble of comments must not use up the lines that are looked at.
    preamble = re.match(rf"(?:(?:{comment}.*)?\n)*+".encode(), data)
    if skipped := preamble[0].count(b"\n") if preamble else 0:
        lines = _head(data, len(lines) + skipped)
    account.source_rows = tuple(enumerate((line[:300] for line in lines[:HEAD_LINES]), 1))
    if not any(line.strip() for line in lines):
        raise InputError("There is nothing to read: the data are empty.")
    check_limit("columns", max(lines[-1].count(symbol) for symbol in ",;\t") + 1)
    chosen = options.delimiter
    delimiter = DELIMITERS[chosen] if chosen else find_delimiter(lines, comment)
    account.understood["delimiter"] = next(k for k, v in DELIMITERS.items() if v == delimiter)
    rows = split_rows(lines, delimiter, comment)
    layout = find_layout(
        [row for row in rows if not lines[row.line - 1].startswith("sep=")], account
    )
    account.preamble += lines[: layout.first_line - 1]
    check_shape(line_count - layout.first_line, len(layout.names))

    stream = io.BytesIO(data)
    start = sum(map(len, islice(stream, layout.first_line - 1)))
    end = None
    if options.last_row is not None:
        end = start + sum(
            map(len, islice(stream, max(0, options.last_row - layout.first_line + 1)))
        )
    source = _Body(_copy(memoryview(data)[start:end]), layout)
    text = _blank_comments(source.text, comment, delimiter, account)
    if delimiter == " ":
        aligner = Aligner([line for line in lines if not re.match(comment, line)])
        text, delimiter = aligner.to_tabs(text, len(layout.names), account.control), "\t"
    body = _Body(text, layout, delimiter or "\x1f")

    grid, overlong = body.parse(account, {}, _TRIAL_ROWS)
    if len(grid.lines) == _TRIAL_ROWS:
        grid, overlong = body.parse(account, plain_columns(grid, account.scratch()))
    return trim(grid, account, overlong, source.line)


def _copy(part: memoryview) -> bytes:
    stream = io.BytesIO()
    for at in blocks(len(part), _STRIDE):
        stream.write(part[at])
    return stream.getvalue()


def _head(data: bytes, count: int) -> list[str]:
    stream, lines = io.BytesIO(data), list[str]()
    while len(lines) < count and (line := stream.readline(_LONGEST_LINE)):
        if len(line) == _LONGEST_LINE:
            raise InputError(
                f"Line {len(lines) + 1} is over {_LONGEST_LINE:,} characters long; "
                "a table needs one row of data on each line."
            )
        lines.append(line.decode().rstrip("\n"))
        # Very wide tables show their shape in a few lines.
        if stream.tell() > _LONGEST_LINE and len(line) > 5000 and len(lines) > 10:
            break
    return lines


def _blank_comments(text: bytes, comment: str, delimiter: str, account: Account) -> bytes:
    """Empty the comment lines, so that the others keep their numbers."""
    # Single bytes are found ten times as fast as pairs.
    if not any(mark in text for mark in (b"#", b"%", b"!", b"/")):
        return text
    if not re.search(rf"\n{comment}".encode(), text):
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
class _Body:
    """The lines from the first row of data on."""

    text: bytes
    layout: Layout
    delimiter: str = ""

    @cached_property
    def _line_ends(self) -> Ints:
        breaks = np.flatnonzero(np.frombuffer(self.text, np.uint8) == ord("\n"))
        return np.concatenate([[-1], breaks, [len(self.text)]])

    def line(self, number: int) -> str:
        at = min(number - self.layout.first_line, len(self._line_ends) - 2)
        return self.text[self._line_ends[at] + 1 : self._line_ends[at + 1]].decode()

    def parse(
        self, account: Account, plain: dict[int, str], rows: int | None = None
    ) -> tuple[Grid, Mask]:
        """The cells, and which rows have more of them than there are columns.

        The `plain` columns, with their decimal mark, are left to pandas to turn into numbers.
        """
        spare = 2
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
        width = len(self.layout.names)
        # pandas cuts an overlong line short in silence at the start of a chunk, so spare columns
        # catch the excess. A made-up header of that width makes the first line like any other.
        header = self.delimiter.join(map(str, range(width + spare))).encode()
        stream = _Prefixed(header + b"\n", self.text)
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

    def _collect(self, chunks: Iterator[pd.DataFrame], plain: dict[int, str]) -> tuple[Grid, Mask]:
        width = len(self.layout.names)
        pieces: list[list[Any]] = [[] for _ in range(width)]
        excess = []
        for chunk in chunks:
            for at, column in enumerate(pieces):
                column.append(chunk[str(at)].to_numpy())
            excess.append(chunk.iloc[:, width:].notna().to_numpy().any(axis=1))
        if not excess:
            return Grid(self.layout.names, [], np.empty(0, np.intp)), np.empty(0, bool)
        overlong = np.concatenate(excess)
        columns = [_join(pieces.pop(0), plain.get(at)) for at in range(width)]
        lines = self.layout.first_line + np.arange(len(overlong))
        if b'"' in self.text:
            for cells in columns:
                if "\n" in "".join(cells.texts):
                    breaks = cells.spread([text.count("\n") for text in cells.texts], 0)
                    lines += np.cumsum(breaks) - breaks
        return Grid(self.layout.names, columns, lines), overlong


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
