"""From a path to a grid of cells, by the reader that suits the file's content."""

import stat
from pathlib import Path

from robustcore.exceptions import InputError
from robustcore.reading.decoding import decode, refuse_other_formats
from robustcore.reading.delimited import read_delimited
from robustcore.reading.grid import Account, Grid
from robustcore.reading.limits import LIMITS, check_limit
from robustcore.reading.workbook import is_workbook, read_workbook


def read_file(path: Path, account: Account) -> Grid:
    data = _load(path)
    if is_workbook(data):
        return read_workbook(data, account)
    data = decode(data, account)
    return read_delimited(data, account)


def _load(path: Path) -> bytes:
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"'{path}' is a folder; choose a file in it.")
        check_limit("bytes", status.st_size)
        with path.open("rb") as file:
            if stat.S_ISREG(status.st_mode):
                data = file.read()
            else:
                # A pipe or device has no size, and may have no end.
                data = file.read(4096)
                refuse_other_formats(data)
                while len(data) <= LIMITS["bytes"] and (more := file.read(max(len(data), 1))):
                    data += more
                check_limit("bytes", len(data))
    except FileNotFoundError:
        raise InputError(f"There is no file '{path}'; check its name and folder.") from None
    except OSError as error:
        raise InputError(f"Cannot read '{path}': {error.strerror or error}.") from None
    if not data:
        raise InputError(f"The file '{path.name}' is empty; save or export the data again.")
    return data
