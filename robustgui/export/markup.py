"""Pieces of HTML for the report. Each escapes the text that it is given."""

from collections.abc import Iterable, Sequence

from robustgui.text import escape

__all__ = ["bullets", "table", "tag"]


def tag(name: str, text: object, style: str = "") -> str:
    """An element that holds text: the only way in for users' own."""
    opening = f'{name} class="{style}"' if style else name
    return f"<{opening}>{escape(text)}</{name}>"


def bullets(items: Iterable[str], style: str = "plain") -> str:
    """A list, or nothing if there are no items."""
    entries = "".join(tag("li", item) for item in items)
    return f'<ul class="{style}">{entries}</ul>' if entries else ""


def table(header: Sequence[str], rows: Iterable[Sequence[str]], above: str = "") -> str:
    """A table of texts. `above` is the markup of any further rows of headings."""
    head = "".join(tag("th", cell) for cell in header)
    body = "\n".join(f"<tr>{''.join(tag('td', cell) for cell in row)}</tr>" for row in rows)
    return f"<table><thead>{above}<tr>{head}</tr></thead>\n<tbody>{body}</tbody></table>"
