"""Compressed files and archives, unpacked in memory and within the limits."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from robustcore.control import Control
from robustcore.exceptions import InputError
from robustcore.reading.limits import LIMITS, check_limit

__all__ = ["Member", "decompress", "members_of"]

_OPENERS: dict[str, Callable[..., Any]] = {"gzip": gzip.open, "bz2": bz2.open, "xz": lzma.open}
_PIECE = 1 << 20
_UNPACKED = "bytes when unpacked"
_FAULTS = (
    OSError,
    EOFError,
    ValueError,
    OverflowError,
    RuntimeError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    tarfile.TarError,
)
# What a system or an author adds to an archive beside the data.
_CLUTTER = re.compile(r"(^|/)(__MACOSX/|\.[^./]|Thumbs\.db$|desktop\.ini$)")


@dataclass(frozen=True)
class Member:
    """A file in an archive. `read(n)` gives its first n bytes, and `read()` all."""

    name: str
    size: int
    read: Callable[..., bytes]


@contextmanager
def _refusing_damage(kind: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _FAULTS:
        raise InputError(
            f"The {kind} file is damaged or cut short; download or pack it again."
        ) from None


class _Trickle(io.BytesIO):
    """Hands out little at a time, so that its position shows how much has been unpacked."""

    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self._most = max(32, len(data) // 2000)

    def read(self, size: int | None = -1) -> bytes:
        return super().read(size if size is None or size < 0 else min(size, self._most))


def decompress(data: bytes, kind: str, control: Control) -> bytes:
    """The content of a gzip, bz2 or xz stream."""
    packed, unpacked, limit = _Trickle(data), io.BytesIO(), LIMITS[_UNPACKED]
    with _refusing_damage(kind), _OPENERS[kind](packed) as stream:
        while piece := stream.read(_PIECE):
            unpacked.write(piece)
            size, share = unpacked.tell(), packed.tell() / len(data)
            control.report(None, "Unpacking")
            check_limit(_UNPACKED, size, at_least=True)
            # No stream states a size that can be trusted, and reaching the limit takes long.
            if size > max(limit / 16, 64 * _PIECE) and size / share > 1.05 * limit:
                raise InputError(
                    f"By its start, the file has about {size / share / 1e9:,.1f} GB when "
                    f"unpacked, and the limit is {limit:,} bytes; unpack it yourself, and save "
                    "the part that you need as a smaller file."
                )
    return unpacked.getvalue()


def members_of(data: bytes, kind: str, control: Control) -> list[Member]:
    """The files of a zip or tar archive, in its order. Nothing is unpacked until it is read."""
    with _refusing_damage(kind):
        if kind == "zip":
            zipped = zipfile.ZipFile(io.BytesIO(data))
            members = [
                Member(each.filename, each.file_size, partial(_unzip, zipped, each, control))
                for each in zipped.infolist()
                if not each.filename.endswith("/")
            ]
        else:
            with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as tar:
                # Links are no files, so none is followed.
                files = [each for each in tar if each.isreg() and not each.issparse()]
            members = [Member(each.name, each.size, partial(_untar, data, each)) for each in files]
    return [each for each in members if not _CLUTTER.search(each.name)]


def _untar(data: bytes, member: tarfile.TarInfo, most: int | None = None) -> bytes:
    return data[member.offset_data : member.offset_data + min(member.size, most or member.size)]


def _unzip(
    archive: zipfile.ZipFile, member: zipfile.ZipInfo, control: Control, most: int | None = None
) -> bytes:
    if member.flag_bits & 1:
        raise InputError("The zip file has a password; unpack it first.")
    if member.compress_type not in (0, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA):
        raise InputError("The zip file uses an unusual kind of compression; unpack it first.")
    if most is None:
        check_limit(_UNPACKED, member.file_size)
    unpacked, step = io.BytesIO(), most or _PIECE
    with _refusing_damage("zip"), archive.open(member) as stream:
        if member.compress_type in (zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA):
            # For these zipfile unpacks all that it takes in, and 4 kB may hold gigabytes.
            step = stream.MIN_READ_SIZE = 128  # type: ignore[attr-defined]
        while (most is None or unpacked.tell() < most) and (piece := stream.read(step)):
            control.check()
            unpacked.write(piece)
    return unpacked.getvalue()
