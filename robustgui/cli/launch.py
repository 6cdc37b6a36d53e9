"""`robustgui` with no subcommand: open the window."""

import argparse
import builtins
import gc
import os
import re
import sys
from functools import partial
from pathlib import Path

from robustcore import InputError
from robustcore.exceptions import choose
from robustgui import __version__
from robustgui.cli.commands import COMMANDS, Command
from robustgui.cli.figure_flag import add_figure_flag, figure_settings
from robustgui.cli.flags import add_option_flags, fit_options, read_options
from robustgui.cli.idle_flags import idle_options, repeated_flags
from robustgui.cli.unknown_flags import with_unknown_files
from robustgui.files.openers import Opened
from robustgui.state.examples import examples

__all__ = ["WINDOW"]

_DISPLAY_VARIABLES = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
_WITHOUT_WINDOW = 'To fit without a window, use: robustgui fit FILE "y ~ x"'


def _size(text: str) -> tuple[int, int]:
    if not (parts := re.fullmatch(r"(\d{3,4})x(\d{3,4})", text)):
        raise argparse.ArgumentTypeError("give a width and height, such as 1366x768")
    return int(parts[1]), int(parts[2])


def _add_arguments(parser: argparse.ArgumentParser) -> None:
    others = "".join(f"\n       robustgui {c.name} …  {c.help}" for c in COMMANDS.values())
    parser.usage = "robustgui [FILE [MODEL]] [options]" + others.replace("%", "%%")
    add = parser.add_argument
    add("file", metavar="FILE", nargs="?", help="A table of data, or a saved analysis.")
    add("model", metavar="MODEL", nargs="?", help='Such as "y ~ x + log(z)".')
    add("--example", metavar="NAME", help=f"Open an example: {', '.join(examples())}.")
    add("--panel", metavar="TITLE", help="The panel to show under the main plot.")
    add("--layout", metavar="NAME", help="fit, diagnose, table, teach, or one that you saved.")
    add("--theme", choices=("system", "light", "dark"), help="The colours.")
    add("--size", type=_size, metavar="WxH", help="The window's size.")
    add("--screenshot", type=Path, metavar="OUT.png", help="Save the window once drawn, and exit.")
    add(
        "--version",
        action="version",
        version=f"robustgui {__version__}",
        help="Show the version, and exit.",
    )
    add_figure_flag(parser)
    add_option_flags(parser)


def _run(arguments: argparse.Namespace) -> int:
    options, reading = fit_options(arguments), read_options(arguments)
    if arguments.example:
        choose("example", arguments.example, examples())
    if arguments.example and arguments.file:
        raise InputError("Give either a file or --example: the window opens only one of them.")
    if (options or reading or arguments.unknowns_from) and not arguments.file:
        raise InputError("Options for a fit need a file: robustgui FILE [MODEL] [options].")
    _require_display(for_screenshot=arguments.screenshot is not None)
    try:
        from PySide6 import QtWidgets  # noqa: F401
    except ImportError as error:
        raise InputError(f"Qt cannot be loaded ({error}). {_WITHOUT_WINDOW}") from None
    # For `from __feature__`, which we do not use, PySide reads the source of every module imported.
    builtins.__import__ = getattr(builtins, "__orig_import__", builtins.__import__)
    _start_qt()
    gc.disable()  # For good: `configure_interpreter` collects from a timer instead.
    from robustgui.session import FileRequest
    from robustgui.startup.application import run_window

    _say(repeated_flags(arguments))
    file, finish = arguments.file, partial(_finish, arguments)
    request = FileRequest(Path(file), arguments.model, options, reading, finish) if file else None
    passed_on = ("example", "screenshot", "theme", "panel", "size", "layout")
    return run_window(
        request,
        **{name: getattr(arguments, name) for name in passed_on},
        figure=figure_settings(arguments),
    )


def _finish(arguments: argparse.Namespace, opened: Opened) -> Opened:
    opened = with_unknown_files(opened, arguments)
    _say(idle_options(arguments, opened.analysis))
    return opened


def _say(sentences: list[str]) -> None:
    for sentence in sentences:
        print("robustgui:", sentence, file=sys.stderr, flush=True)


def _require_display(for_screenshot: bool) -> None:
    if sys.platform in ("win32", "darwin") or any(map(os.environ.get, _DISPLAY_VARIABLES)):
        return
    if not for_screenshot:
        raise InputError(f"There is no display to open the window on. {_WITHOUT_WINDOW}")
    os.environ["QT_QPA_PLATFORM"] = "offscreen"


def _start_qt() -> None:
    """Qt aborts when it cannot reach the display; leave with a sentence instead."""
    from PySide6.QtCore import QtMsgType, qInstallMessageHandler
    from PySide6.QtWidgets import QApplication

    said: list[str] = []

    def listen(kind: QtMsgType, context: object, message: str) -> None:
        if kind == QtMsgType.QtFatalMsg:
            cause = " ".join((said[0] if said else message).split()).rstrip(".")
            sentence = f"The window cannot open on this display ({cause}). {_WITHOUT_WINDOW}"
            print("robustgui:", sentence, file=sys.stderr, flush=True)
            os._exit(2)
        said.append(message)

    if QApplication.instance() is None:
        qInstallMessageHandler(listen)
        QApplication(sys.argv[:1])
        qInstallMessageHandler(_pass_on if QApplication.platformName() == "offscreen" else None)


def _pass_on(kind: object, context: object, message: str) -> None:
    """With no screen, Qt complains of each thing that only a window manager could do."""
    if not message.startswith("This plugin does not support"):
        print(message, file=sys.stderr)


WINDOW = Command("", "Explore robust fits in a window.", _add_arguments, _run)
