"""The tables of a web page, by lxml, as rows of cells. Nothing that the page links to is opened."""

import re
from functools import partial
from typing import Any

from robustcore.exceptions import InputError
from robustcore.reading.formats.parts import Part, read_one_of
from robustcore.reading.grid import Account, Grid, listing
from robustcore.reading.limits import check_limit
from robustcore.reading.sheet import read_rows

__all__ = ["read_html"]

_RAISED = str.maketrans("0123456789+-−", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻")
_HIDDEN = re.compile(r"display\s*:\s*none", re.IGNORECASE)
_NOT_TEXT = ("script", "style", "table", "template")
_BREAKS = ("br", "p", "div", "li")
_PLAIN_NUMBER = re.compile(r"[-+]?[\d.,]+([eE][-+]?\d+)?")
# The HTML standard's greatest colspan.
_WIDEST = 1000


def read_html(data: bytes, account: Account) -> Grid:
    from lxml import etree

    account.line, account.kind = "table row", "sheet"
    cells = sum(map(data.count, (b"<td", b"<TD", b"<th", b"<TH")))
    check_limit("cells in one page", cells)
    account.control.report(None, "Reading the page")
    parser = etree.HTMLParser(encoding="utf-8", no_network=True, huge_tree=True, remove_pis=True)
    try:
        page = etree.fromstring(data, parser)
        if page is None or parser.error_log.filter_from_fatals():
            raise ValueError
        etree.strip_tags(page, etree.Comment)
        tables = [(table, _rows(table, account)) for table in page.iter("table")]
    except InputError:
        raise
    except (etree.LxmlError, ValueError, RecursionError):
        raise InputError("The web page is damaged; save it again, or paste its table.") from None
    tables = [(table, rows) for table, rows in tables if any(map(any, rows))]
    # Tables that only lay out the page hold others, or a single line.
    proper = [each for each in tables if len(each[1]) > 1 and not _is_frame(*each)]
    if not tables:
        raise InputError(
            "The file is a web page (HTML) with no table in it; download the data themselves."
        )
    if len(re.findall(rb"(?i)</table", data)) < len(re.findall(rb"(?i)<table[\s>]", data)):
        account.warnings.append("A table in the page has no end, so the file may be cut short.")
    parts = [
        Part(_title(table, rows), partial(_read, rows), may_hold_more=len(rows) < 5000)
        for table, rows in proper or tables
    ]
    return read_one_of(parts, account)


def _read(rows: list[list[Any]], account: Account) -> Grid:
    return read_rows(rows, 1, account)


def _is_frame(table: Any, rows: list[list[Any]]) -> bool:
    has_numbers = sum(any(str(cell)[-1:].isdigit() for cell in row) for row in rows[:50]) > 1
    return table.find(".//table") is not None and not has_numbers


def _title(table: Any, rows: list[list[Any]]) -> str:
    caption = table.find("caption")
    first = [str(cell)[:20] for cell in dict.fromkeys(next(filter(any, rows))) if cell]
    title = listing(first, len(first), 4) if caption is None else _text(caption)[:60]
    return f"{' '.join(title.split())}: {len(rows):,} lines"


def _rows(table: Any, account: Account) -> list[list[Any]]:
    """A cell that spans several rows or columns fills them all, unless it is a line by itself."""
    own = [row for row in table.iter("tr") if next(row.iterancestors("table")) is table]
    # A footer may be written before the body.
    own.sort(key=lambda row: row.getparent().tag == "tfoot")
    placed: list[dict[int, Any]] = [{} for _ in own]
    width = 0
    for line, row in enumerate(own):
        account.control.check()
        cells = [cell for cell in row.iter("td", "th") if next(cell.iterancestors("tr")) is row]
        at = 0
        for cell in cells:
            while at in placed[line]:
                at += 1
            across, down = min(_span(cell, "colspan"), _WIDEST), _span(cell, "rowspan")
            if at + across > width:
                width = at + across
                check_limit("cells in one page", width * len(own))
            value, is_alone = _value(cell), len(cells) == 1 and not placed[line]
            for below in placed[line : line + down]:
                below.update(dict.fromkeys(range(at, at + (1 if is_alone else across)), value))
            at += across
    return [[row.get(at, "") for at in range(width)] for row in placed]


def _span(cell: Any, name: str) -> int:
    text = cell.get(name, "").strip()
    return max(1, int(text)) if text.isdecimal() and len(text) < 9 else 1


def _value(cell: Any) -> Any:
    text = " ".join(_text(cell).split())
    # Excel shows a number rounded, and keeps all its digits in an attribute.
    if (full := cell.get("x:num")) and _PLAIN_NUMBER.fullmatch(text):
        try:
            return float(full)
        except ValueError:
            pass
    return text


def _text(element: Any) -> str:
    text = element.text or ""
    for child in element:
        if child.tag in _NOT_TEXT or _HIDDEN.search(child.get("style", "")):
            inner = ""
        elif child.tag == "sup":
            text, inner = _with_superscript(text, _text(child).strip()), ""
        else:
            inner = f" {_text(child)} " if child.tag in _BREAKS else _text(child)
        text += inner + (child.tail or "")
    return text


def _with_superscript(text: str, raised: str) -> str:
    """Run together, 10 to the 3 would be 103, and 5.1 with footnote 2 would be 5.12."""
    if re.fullmatch(r"\[.*\]", raised):
        return text
    if re.fullmatch(r"[-+−]?\d+", raised):
        power = raised.replace("−", "-")
        if found := re.search(r"(?<=\d)\s*[×x·*]\s*10$", text):
            return f"{text[: found.start()]}e{power}"
        if text.strip() == "10":
            return f"1e{power}"
    return text + raised.translate(_RAISED)
