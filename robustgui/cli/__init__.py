"""The command line. Only opening the window imports Qt's widgets."""

import gc
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

__all__ = ["main"]


@contextmanager
def _without_collection() -> Iterator[None]:
    """Imports make many objects and no garbage, so looking for it only slows the launch."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def main(arguments: Sequence[str] | None = None) -> int:
    """Run `robustgui`.

    Parameters
    ----------
    arguments : sequence of str, optional
        The words after the program's name. By default, those of `sys.argv`.

    Returns
    -------
    int
        The exit status. Bad input gives 2, and one line on standard error.
    """
    with _without_collection():
        from robustcore import InputError
        from robustgui.cli.commands import COMMANDS
        from robustgui.cli.launch import WINDOW
        from robustgui.text import with_notes

    words = list(sys.argv[1:] if arguments is None else arguments)
    command = COMMANDS[words.pop(0)] if words and words[0] in COMMANDS else WINDOW
    for stream in (sys.stdout, sys.stderr):
        # A Windows pipe may have no σ or ψ in its encoding.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        status = command.run(command.parse(words)) or 0
        if sys.stdout is not None:
            sys.stdout.flush()
    except InputError as error:
        print("robustgui:", " ".join(with_notes(error).splitlines()), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader, such as head, has had enough; Python would complain again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return status
