"""Runs the readers of the extra `formats` in a process of their own.

They are compiled code, which a damaged file can crash or send into an endless loop. In another
process that costs no work of the user's, it can be cancelled, and what they print goes unseen.
"""

import atexit
import os
import pickle
import re
import subprocess
import sys
import threading
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from importlib import metadata, util
from typing import Any

from robustcore.control import Control
from robustcore.exceptions import InputError
from robustcore.reading.formats.typed import Field
from robustcore.reading.grid import Account
from robustcore.reading.limits import LIMITS

__all__ = ["LIBRARIES", "Reader", "read_isolated"]

#: The extra's libraries, with the lowest versions that pyproject.toml allows.
LIBRARIES = {"astropy": "6.1.4", "polars": "1.20.0", "pyreadstat": "1.3.3"}
#: Called with the file's bytes and the account.
Reader = Callable[[bytes, Account], list[Field]]

_START = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    f"from {__name__} import serve; serve()"
)
# A reading that takes longer than this, in seconds and seconds a byte, is taken to be endless.
_PATIENCE, _PATIENCE_PER_BYTE = 60, 2e-5
# After a larger table the process ends, to give back its memory.
_SMALL_BYTES, _SMALL_CELLS = 5_000_000, 1_000_000
_idle: dict[int, subprocess.Popen[bytes]] = {}


def read_isolated(
    read: Reader, title: str, library: str, data: bytes, account: Account
) -> list[Field]:
    """Call `read`, which needs `library`, on a file in the format called `title`."""
    _require(library, title)
    account.control.report(None, f"Reading the {title} file")
    own = replace(account.scratch(), control=Control(), understood={})
    request = read, data, own, dict(LIMITS)
    patience = _PATIENCE + _PATIENCE_PER_BYTE * len(data)
    answer = _exchange(request, patience, len(data) < _SMALL_BYTES, account.control)
    outcome, own = answer or (None, own)
    account.tables = own.tables
    account.understood |= own.understood
    account.warnings += own.warnings
    account.notes += own.notes
    account.doubts += own.doubts
    if outcome is None:
        raise InputError(
            f"The {title} file is damaged, cut short or of a kind that {library} cannot read; "
            "download or export it again."
        )
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def _numbers(version: str) -> list[int]:
    return [*map(int, re.findall(r"\d+", version)[:3])]


def _require(library: str, title: str) -> None:
    lowest = LIBRARIES[library]
    with suppress(ImportError, ValueError):
        if util.find_spec(library) and _numbers(metadata.version(library)) >= _numbers(lowest):
            return
    python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
    raise InputError(
        f"Reading {title} files needs the library {library}, of robustgui's extra 'formats'. "
        f'Install it with: {python} -m pip install "{library}>={lowest}"'
    )


def _exchange(request: Any, patience: float, is_small: bool, control: Control) -> Any:
    """The worker's answer; None if it died or never answered."""
    # By process, since a fork must not share its parent's pipes.
    worker = _idle.pop(os.getpid(), None)
    messages = [request]
    if worker is None or worker.poll() is not None:
        _end(worker)
        worker, messages = _start(), [sys.path, request]
    answers: list[Any] = []

    def talk(to: Any, back: Any) -> None:
        with suppress(OSError, EOFError, ValueError, pickle.PickleError, MemoryError):
            for message in messages:
                pickle.dump(message, to, pickle.HIGHEST_PROTOCOL)
            to.flush()
            answers.append(pickle.load(back))

    talking = threading.Thread(target=talk, args=(worker.stdin, worker.stdout), daemon=True)
    talking.start()
    deadline = time.monotonic() + patience
    try:
        while talking.is_alive() and time.monotonic() < deadline:
            control.check()
            talking.join(0.05)
    finally:
        if talking.is_alive():
            worker.kill()
            talking.join()
            answers.clear()
        fields = answers[0][0] if answers and isinstance(answers[0][0], list) else []
        cells = sum(each.values.size for each in fields if each.values is not None)
        is_kept = answers and is_small and cells < _SMALL_CELLS
        if not is_kept or _idle.setdefault(os.getpid(), worker) is not worker:
            _end(worker)
    return answers[0] if answers else None


def _start() -> subprocess.Popen[bytes]:
    try:
        # -P keeps the current folder, which may be a stranger's, off the path of modules.
        return subprocess.Popen(
            [sys.executable, "-P", "-c", _START],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        raise InputError(f"Cannot start the reader: {error}. Save the data as CSV.") from None


def _end(worker: subprocess.Popen[bytes] | None) -> None:
    if worker is not None:
        with suppress(OSError), worker:
            worker.kill()


atexit.register(lambda: _end(_idle.pop(os.getpid(), None)))


def serve() -> None:
    """The worker's whole life: answer requests until there are no more."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    warnings.simplefilter("ignore")
    with suppress(EOFError):
        while True:
            read, data, account, limits = pickle.load(sys.stdin.buffer)
            LIMITS.update(limits)
            pickle.dump((_attempt(read, data, account), account), answers, pickle.HIGHEST_PROTOCOL)
            answers.flush()


def _attempt(read: Reader, data: bytes, account: Account) -> list[Field] | Exception | None:
    try:
        return read(data, account)
    except InputError as error:
        return InputError(str(error))
    except ImportError as error:
        return InputError(f"A library could not be loaded ({error}); install it again.")
    except BaseException:
        # The libraries raise all kinds on damage, and a panic in Rust is not even an Exception.
        return None
