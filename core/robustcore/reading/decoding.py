"""From a file's bytes, in whatever encoding, to UTF-8 with plain line ends."""

import codecs
import re
import unicodedata
from contextlib import suppress
from itertools import islice

from robustcore.exceptions import InputError
from robustcore.reading.formats.recognition import is_compound_document, refuse_other_formats
from robustcore.reading.grid import Account, excerpt
from robustcore.reading.options import READ_OPTIONS

_SAMPLE = 1 << 16
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_STATED = re.compile(rb"""(?i)<(?:\?xml|meta)\s[^>]*?(?:encoding|charset)\s*=\s*["']?([\w-]+)""")
_ACCENTED_WORD = re.compile(rb"[A-Za-z]{0,40}[\x80-\xff][@-~\x80-\xff]*")


def decode(data: bytes, account: Account) -> bytes:
    encoding = account.options.encoding or _declared_encoding(data[:_SAMPLE])
    if encoding is None:
        refuse_other_formats(data[:_SAMPLE].removeprefix(codecs.BOM_UTF8))
        if _is_utf8(data):
            encoding = "utf-8"
        elif encoding := _stated_encoding(data[:4096]):
            data = data.decode(encoding, "replace").encode()
        else:
            data, encoding = _guess(data, account)
    else:
        refuse_other_formats(data, is_text=True)
        data = _transcode(data, encoding)
        refuse_other_formats(data[:_SAMPLE].removeprefix(codecs.BOM_UTF8), is_text=True)
    account.understood["encoding"] = encoding
    return tidy(data)


def as_utf8(document: bytes) -> bytes:
    """Decoded XML without its declaration, which may name the encoding that it had."""
    return re.sub(rb"\A\s*<\?xml\s[^>]*>", b"", document)


def refuse_unreadable(start: bytes) -> None:
    """Refuse a file by its first bytes, if they show that no reader will take it."""
    if not is_compound_document(start):
        refuse_other_formats(start, is_text=_declared_encoding(start) is not None)


def _stated_encoding(start: bytes) -> str | None:
    """The code page that a web page or XML names."""
    if found := start.lstrip().startswith(b"<") and _STATED.search(start):
        with suppress(LookupError, ValueError):
            name = codecs.lookup(found[1].decode()).name
            if not name.startswith("utf") and b"<a\xe9".decode(name, "replace").startswith("<a"):
                # As browsers do, since pages that claim these mostly use Windows' additions.
                return "cp1252" if name in ("ascii", "iso8859-1") else name
    return None


def tidy(data: bytes) -> bytes:
    """One kind of line end, and none of the padding that old programs leave."""
    data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.replace(b"\0", b"")


def _declared_encoding(start: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero beside each digit and delimiter.
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), _SAMPLE):
            decoder.decode(data[start : start + _SAMPLE])
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


def _transcode(data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"Line {line} of the file is not valid {encoding}; choose another encoding."
        ) from None


def _guess(data: bytes, account: Account) -> tuple[bytes, str]:
    """Digits read the same in every code page, so a doubtful guess warns rather than refuses."""
    start = re.search(rb"[\x80-\xff]", data).start()  # type: ignore[union-attr]
    found = islice(_ACCENTED_WORD.finditer(data[max(0, start - 40) : start + _SAMPLE]), 500)
    words = [match[0] for match in found]
    if sum(map(_is_utf8, words)) > len(words) / 2 or data.startswith(codecs.BOM_UTF8):
        encoding = "utf-8"
        escaped = data.decode("utf-8", "surrogateescape")
        text = re.sub("[\udc80-\udcff]", _as_western, escaped)
        sure = False
    else:
        sure = all(map(_looks_western, words))
        encoding = "cp1252" if sure else _likeliest_encoding(words)
        text = data.decode(encoding, "replace")
    example = re.search(r"[^\x00-\x7f]\w*", text)
    at = example.start() if example else 0
    line = text.count("\n", 0, at) + 1
    word = re.split(r"\W", text[max(0, at - 20) : at])[-1] + (example[0] if example else "")
    (account.notes if sure else account.warnings).append(
        f"The file is not plain UTF-8 and was read as {encoding}, which gives {excerpt(word)} on "
        f"line {line}. If letters look wrong, choose the encoding."
    )
    return text.encode(), encoding


def _as_western(stray: re.Match[str]) -> str:
    return bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace")


def _looks_western(word: bytes) -> bool:
    """Western words are mostly plain letters, with lower-case accents or a unit's sign."""
    text = word.decode("cp1252", "replace")
    if re.search(r"[^\x00-\x7f]{3}|\ufffd|[a-z][À-ÞŠŒŽŸ]", text):
        return False
    signs = [each for each in text if unicodedata.category(each) not in ("Ll", "Lu")]
    return all(sign in "°²³€£¥±×·–—‘’“”‰\xa0" for sign in signs)


def _likeliest_encoding(words: list[bytes]) -> str:
    from charset_normalizer import from_bytes

    pages = [name for name in READ_OPTIONS["encoding"].choices if not name.startswith("utf")]
    sample = b" ".join(words)
    # Kana are peculiar to Japanese, and too few in a table for the statistical guess.
    japanese = sample.decode("cp932", "replace")
    if re.search("[ぁ-ヶ]", japanese) and "\ufffd" not in japanese:
        return "cp932"
    # Only the words: the digits around them drown the evidence.
    best = from_bytes(sample, cp_isolation=pages).best()
    return codecs.lookup(best.encoding).name if best else "cp1252"
