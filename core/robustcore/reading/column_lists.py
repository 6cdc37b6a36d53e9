"""Names from a list above the table that numbers its columns, as in "# 2 FLUX [mJy]"."""

import re
from collections.abc import Sequence

from robustcore.reading.names import Header
from robustcore.reading.rows import Profile, Row
from robustcore.reading.vocabulary import FUNCTION_WORD, is_unit

_NUMBER = r"(?i:(?P<word>col(?:umn)?|field|name)[ ._#]*)?[(\[]?(?P<number>\d{1,4})"
_ENTRY = re.compile(rf"\W{{0,3}}?\s*{_NUMBER}(?:[)\].]?\s*[:=]|[)\].]|\s+-\s|\s)\s*(?P<rest>\S.*)")
_INLINE = re.compile(
    r"(?<![^\s,;#])(?:(?i:col(?:umn)?) ?)?[(\[]?(\d{1,3})(?:[)\]]|\s?[:=]|\.(?!\d))"
)
_UNIT = re.compile(r"\s*(?:\[([^\[\]]*)\]|\(([^()]*)\))\s*$")


def _entries(rows: Sequence[Row]) -> list[list[tuple[Row, int, str]]]:
    """Each list whose numbers rise from 0 or 1, as (row, number, what follows it)."""
    lists: list[list[tuple[Row, int, str]]] = []
    for row in rows:
        text = (row.text or row.words)[:2000]
        parts = _INLINE.split(text)
        found = [
            (int(n), rest.strip(" \t,;")) for n, rest in zip(parts[1::2], parts[2::2], strict=True)
        ]
        if len(found) < 2 or found[1][0] != found[0][0] + 1:
            entry = _ENTRY.fullmatch(text.strip())
            found = [(int(entry["number"]), entry["rest"])] if entry else []
        for number, rest in found:
            if not re.match(r"\W?\d*[^\W\d]", rest):
                continue
            if lists and number > lists[-1][-1][1]:
                lists[-1].append((row, number, rest))
            elif number <= 1:
                lists.append([(row, number, rest)])
    return lists


def _parts(text: str) -> tuple[str, str, str]:
    """An entry's name, description and unit."""
    unit = ""
    if (found := _UNIT.search(text)) and (found[1] is not None or is_unit(found[2])):
        text, unit = text[: found.start()], (found[1] or found[2] or "").strip()
    name, *rest = re.split(r"\s{2,}|\t|\s*[:,]\s+|\s+-+\s+", text.strip(), maxsplit=1)
    first, _, others = name.partition(" ")
    if not rest and others and not unit and is_unit(others):
        return first, "", others
    if not rest and others and ("_" in first or (first.isupper() and len(first) > 1)):
        return first, others, unit
    return name, "".join(rest), unit


def listed_header(above: Sequence[Row], profile: Profile) -> Header | None:
    """The last list that has an entry for each column. A skipped number is part of a vector."""
    for entries in reversed(_entries(above)):
        start = entries[0][1]
        count = entries[-1][1] - start + 1
        if len(entries) < 2 or count not in (profile.width, profile.extent):
            continue
        parts = {number - start: _parts(rest) for _, number, rest in entries}
        names = [parts[at][0] if at in parts else "" for at in range(count)]
        if len(parts) < count and not all(name.isupper() for name in filter(None, names)):
            continue
        for at in sorted(set(range(count)) - set(parts)):
            stem = max(each for each in parts if each < at)
            names[at] = f"{names[stem]}_{at - stem}"
        is_prose = any(len(name.split()) > 4 or FUNCTION_WORD.fullmatch(name) for name in names)
        return Header(
            entries[0][0].line,
            entries[-1][0].line,
            names,
            score=-1.0 if is_prose else 1.5,
            doubt="begins a numbered list that may be of something else" * is_prose,
            note="The names were taken from the numbered list of columns above the data.",
            is_comment=True,
            units={at: unit for at, (_, _, unit) in parts.items() if unit},
            labels={at: label for at, (_, label, _) in parts.items() if label},
        )
    return None
