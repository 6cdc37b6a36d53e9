"""Numbers that stand for a missing value: those that a file declares, and those that look so."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from robustcore.arrays import Floats, Mask
from robustcore.reading.numerals import plain_characters

_CODE = re.compile(
    r"-?(?:9{2,}(?:\.9+)?|9{3,}8|8{4,}(?:\.8+)?|7{4,}(?:\.7+)?|9\.9{3,}|999\.25|32767|2147483647)"
    r"|-(?:9\.9+|[5-8]9{3,}|888|777|666+|32768|2147483648)|65535"
)
_HUGE = 1e20
_NUMBER = r"(?<![\w.+/-])[+-]?(?:\d+(?:[.,]\d+)?|\.\d+)(?:[eEdD][+-]?\d+)?(?![\w%/]|[.-]\d| ?%)"
_MISSING = (
    r"(?:miss(?:ing|val)\w*|no[ _-]?data\w*|_?fill[ _-]?val\w*|(?<![a-z])(?:null|undef\w*|nan)\b"
    r"|\b(?-i:N/?A|n/?a)\b(?:[._]strings)?|gaps(?= are)|error (?:code|value)s?"
    r"|(?:bad|absent|dummy)[ _-](?:val|flag|data)\w*|invalid|not (?:available|measured|recorded)"
    r"|unavailable|no (?:value|measurement|observation|reading)s?|sentinel value"
    r"|fehl(?:wert|end|kenn)\w*|manquant\w*|faltante\w*|ontbrekend\w*)"
)
_NOUN = (
    r"(?:[ _-]+(?:values?|data|entries|observations|readings|codes?|flags?|indicators?|markers?))*"
)
_VERB = (
    r"(?: (?:is|are|were|have been))? (?:(?:cod|denot|mark|flagg|indicat|represent|record"
    r"|enter|replac|fill|report|stor)ed|shown|given|written|set) (?:as|by|with|to)"
    r"(?: an?| the)?(?: values?)?(?: of)?"
)
_TOKEN = rf"[\"']?({_NUMBER}|(?-i:[A-Z]{{1,4}}\b|(?<=[\"'])[^\s\"']{{1,8}}(?=[\"'])))[\"']?"
_TOKENS = rf"(?P<codes>{_TOKEN}(?:(?:,? (?:or|and) |, |[,; ](?=-)){_TOKEN}){{0,9}})"
_SCOPE = r"(?: ?\([^()]{1,40}\)| (?:for|in|of) (?:column )?\S{1,40}?)?"
_STATED = [
    re.compile(form, re.IGNORECASE)
    for form in (
        rf"{_MISSING}{_NOUN}{_SCOPE}[\"']?"
        rf"(?:{_VERB}|\s*[:=,;\t]| is| are|(?<=value)|(?<=code)|(?= -\d))\s*{_TOKENS}",
        rf"{_TOKENS}\s*(?:=|(?:means?|indicates?|denotes?|marks?|represents?|signif(?:y|ies)|if|when"
        rf"|stands? for|(?:is |are )?(?:used )?(?:for|to \w+))\b)\s*(?:an? )?{_MISSING}",
        rf"values? of {_TOKENS} (?:is|are|indicates?|means?)\b[^.;0-9]{{0,60}}?{_MISSING}",
    )
]
# "Missing values: 3" and "rows with missing data = 0" are counts.
_TALLY = re.compile(
    r"(?:number|count|no\.|#|n|total|percent\w*|fraction) of|\b(?:rows|records|n) (?:with )?missing"
    r"|missing(?: values| data| entries| observations| readings)?\s*[:=,;\t]\s*\d{1,3}\b(?![.,]\d)",
    re.IGNORECASE,
)

# "NA = 1.4" is a lens and "Error code: 0" a status, so an ordinary number needs plainer words.
_EXPLICIT = re.compile(
    r"(?:miss\w*|no[ _-]?data|fill|null|bad)(?: data)?[ _-]?(?:val|code|flag|indicator|marker)"
    rf"|{_VERB}|\d (?:= ?[a-z]|means|indicates|denotes|marks|represents|signifies|stands for|if)",
    re.IGNORECASE,
)


class Suspect(NamedTuple):
    code: float
    cells: int
    #: Whether it has a form that readings seldom have. -1 and -9 do not.
    is_typical: bool


def code_text(code: float) -> str:
    return f"{code:.15g}" if code % 1 == 0 and abs(code) < 1e15 else f"{code:.7g}"


def is_code(value: float) -> bool:
    return abs(value) >= _HUGE or _CODE.fullmatch(code_text(value)) is not None


def matches(values: Floats, code: float) -> Mask:
    """Where a code stands, even if it was once stored in single precision."""
    with np.errstate(all="ignore"):
        if abs(code) >= _HUGE:
            return np.asarray(np.abs(values / code - 1) < 1e-5)
        single = float(np.float32(code)) if code % 1 else code
    return np.asarray((values == code) | (values == single))


def declared_in(lines: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Each code that the lines declare to be missing, with the line that does so."""
    for at, line in enumerate(lines):
        if not re.search(_MISSING, line[:2000], re.IGNORECASE):
            continue
        line = plain_characters(line[:2000])
        found = [
            code
            for form in _STATED
            for match in form.finditer(line)
            for code in _listed(match["codes"])
        ]
        if _TALLY.search(line):
            found = []
        elif not _EXPLICIT.search(line):
            found = [code for code in found if not as_number(code) >= 0]
        # A sentence may run on to the next line.
        runs_on = not found and not re.search(_NUMBER, line) and not line.rstrip().endswith(".")
        wider = (
            f"{line} {plain_characters(lines[at + 1][:2000])}"
            if runs_on and at + 1 < len(lines)
            else line
        )
        for sentence in re.split(r"(?<=[a-z]{3})\. ", wider):
            if re.search(_MISSING, sentence, re.IGNORECASE):
                numbers = re.findall(_NUMBER, re.sub(r"(?<=\d),(?=-)", " ", sentence))
                found += [text for text in numbers if is_code(as_number(text))]
        for code in dict.fromkeys(found):
            yield code, line


def _listed(codes: str) -> list[str]:
    return [code.strip("\"'") for code in re.split(r",? (?:or|and) |, |[,; ](?=-)", codes)]


def as_number(text: str) -> float:
    """A code's value, with either decimal mark; NaN for a word."""
    if not re.fullmatch(_NUMBER, text):
        return np.nan
    return float(re.sub("[dD]", "e", text).replace(",", "."))


def suspects(values: Floats) -> list[Suspect]:
    """The column's extremes that look like codes, and stand apart from all its other numbers."""
    found: list[Suspect] = []
    rest = values
    for _ in range(4):
        ends = np.fmin.reduce(rest, initial=np.inf), np.fmax.reduce(rest, initial=-np.inf)
        codes = [
            float(end) for end in ends if np.isfinite(end) and (is_code(end) or end in (-1, -9))
        ]
        if not codes:
            break
        code = max(codes, key=abs)
        found.append(Suspect(code, int(np.count_nonzero(rest == code)), is_code(code)))
        rest = rest[rest != code]
    if not found:
        return []
    rest = rest[~np.isnan(rest)]
    # One that lies among the others is a reading, and widens their range for the next.
    while readings := [each for each in found if not _stands_apart(each, rest)]:
        nearest = min(readings, key=lambda each: abs(each.code))
        found.remove(nearest)
        rest = np.append(rest, nearest.code)
    return found


def _stands_apart(suspect: Suspect, rest: Floats) -> bool:
    code = suspect.code
    if not len(rest):
        return code <= -999 and suspect.is_typical and abs(code) < _HUGE
    low, high = float(rest.min()), float(rest.max())
    largest = max(abs(low), abs(high))
    if abs(code) >= _HUGE:
        return abs(code) > 1e6 * largest > 0
    if not suspect.is_typical:
        distinct = np.unique(rest[:10_000])
        step = np.median(np.diff(distinct)) if len(distinct) >= 8 else np.inf
        return low >= 0 and low - code > 3 * step
    if code < 0 <= low:
        return True
    gap = low - code if code < 0 else code - high
    # Prices end in nines.
    some = rest[:1000]
    is_price = max(np.mean(np.rint(np.abs(some) % 1 * 100) == 99), np.mean(some % 10 == 9)) > 0.5
    is_far = gap > (high - low) * (1 if abs(code) < 999 else 0.5) and abs(code) > 1.5 * (
        abs(low) if code < 0 else largest
    )
    # Among readings that seldom repeat, a long run of nines does not recur by chance.
    digits = sum(map(str.isdigit, code_text(code)))
    recurs = digits >= (3 if code < 0 else 4) and suspect.cells > max(1, len(rest) / 100)
    recurs = recurs and gap > 0 and len(np.unique(some)) > 0.9 * len(some)
    return bool((is_far or recurs) and not is_price)
