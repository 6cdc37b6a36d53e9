"""Work for the tests of workers, in a module that a worker can import."""

import os
import time

from robustcore import Cancelled, InputError


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.01)
    return condition()


def square(item, control):
    return item**2, os.getpid()


def spin(item, control):
    sum(range(10**6))
    return os.getpid()


def refuse_one(item, control):
    if item == 2:
        raise InputError(f"Refused in {os.getpid()}.")


def cancel_once_busy(parent, folder, item, control):
    """A worker stays in its item until it is cancelled, which the parent does once it is there."""
    if os.getpid() != parent:
        (folder / "busy").touch()
        try:
            wait_for(control.check)
        except Cancelled:
            (folder / "stopped").touch()
            raise
    elif item > 0:
        assert wait_for((folder / "busy").exists)
        control.cancel()
