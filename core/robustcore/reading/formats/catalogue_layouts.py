"""Tells astronomers' text tables from other text: IPAC, CDS and SExtractor."""

import re
from fnmatch import fnmatchcase
from itertools import takewhile

__all__ = ["catalogue_format", "description_in", "is_readme", "under_bars"]

_SAMPLE = 1 << 18
_DESCRIPTION = re.compile(rb"(?im)^Byte-by-byte Description of files?:?(.*)$")
_RULE = re.compile(rb"(?m)^(?:-{20,}|={20,})[ \t]*$")
_NUMBERED = re.compile(rb"#\s+(\d{1,5}) +([A-Z][-A-Z0-9_]*)( +|$)(.?)")
# Only the width of the rows shows how long the last column's vector is.
_VECTORS = re.compile(rb"APER|VIGNET|FLUX_RADIUS|VECTOR|FLAGS_ISO")


def catalogue_format(text: bytes) -> str | None:
    """IPAC, CDS or SExtractor, if the text is laid out as one of them."""
    start = text[:_SAMPLE]
    if b"yte-by-" in start and _DESCRIPTION.search(start):
        return "CDS"
    if start.lstrip()[:1] not in (b"\\", b"|", b"#"):
        return None
    lines = [line for line in start.split(b"\n") if line.strip()]
    return "IPAC" if _is_ipac(lines) else "SExtractor" if _is_sextractor(lines) else None


def _is_ipac(lines: list[bytes]) -> bool:
    """Names between bars, over rows that have none."""
    lines = [line.rstrip() for line in lines if not line.startswith(b"\\")]
    head = list(takewhile(lambda line: line.startswith(b"|") and line.endswith(b"|"), lines))
    body = lines[len(head) :][:20]
    is_ruled = any(b"|" in line or re.fullmatch(rb"[-+= ]+", line) for line in body[:1])
    is_markdown = any(re.fullmatch(rb"[-|: ]+", line) and b"-" in line for line in head[1:2])
    if len(head) == 1 and under_bars([line.decode("latin-1") for line in head + body]):
        return False
    return 1 <= len(head) <= 4 and bool(body) and not is_ruled and not is_markdown


def _is_sextractor(lines: list[bytes]) -> bool:
    head = list(takewhile(lambda line: line.startswith(b"#"), lines))
    found = [each for each in map(_NUMBERED.match, head) if each]
    if not 1 < len(found) == len(head) < len(lines):
        return False
    numbers, cells = [int(each[1]) for each in found], lines[len(head)].split()
    fits = len(cells) == numbers[-1] or (len(cells) > numbers[-1] and _VECTORS.search(found[-1][2]))
    is_data = any(re.fullmatch(rb"[-+]?\d[-+.\deE]*", cell) for cell in cells)
    # A numbered remark may start with a word in capitals too, but is not set out in columns.
    is_aligned = all(len(each[3]) > 1 or not each[4] for each in found)
    are_names = is_aligned or any(b"_" in each[2] for each in found)
    return (
        are_names and bool(fits) and is_data and numbers[0] == 1 and numbers == sorted(set(numbers))
    )


def description_in(readme: bytes, name: str) -> bytes:
    """The part of a catalogue's ReadMe that describes the file `name`, to be put above its rows."""
    for found in _DESCRIPTION.finditer(readme):
        patterns = found[1].decode("latin-1").replace(",", " ").split()
        rules = list(_RULE.finditer(readme, found.end()))
        if len(rules) >= 3 and any(fnmatchcase(name, pattern) for pattern in patterns):
            return found[0] + b"\n" + readme[rules[0].start() : rules[2].end()] + b"\n"
    return b""


def under_bars(lines: list[str]) -> set[str]:
    """Whose characters stand under an IPAC header's bars: the left cell's, the right's or both."""
    head = next(line for line in lines if line.startswith("|"))
    bars = [found.start() for found in re.finditer(r"\|", head)]
    sides = set()
    for line in lines:
        if line.startswith(("|", "\\")):
            continue
        for at in bars:
            if line[at : at + 1].strip():
                left, right = line[max(0, at - 1) : at].strip(), line[at + 1 : at + 2].strip()
                sides.add("both" if bool(left) == bool(right) else "left" if left else "right")
        if line[bars[-1] + 1 :].strip():
            sides.add("both")
    return sides


def is_readme(text: bytes) -> bool:
    """Whether CDS text describes other files, and has no rows of its own."""
    return len(_DESCRIPTION.findall(text)) > 1 or text.rstrip().rpartition(b"\n")[2][:5] == b"(End)"
