"""Exit statuses, and messages for the user on standard error."""

import os
import sys
from pathlib import Path
from typing import Any, TextIO

PROGRAM = "kohler-video"

DONE = 0
FAILED = 1
USAGE = 2
DAMAGED = 3
INTERRUPTED = 130


class _Messages:
    """Standard error. If its pipe or terminal has gone, the work goes on without it."""

    def write(self, text: str) -> None:
        try:
            sys.stderr.write(text)
            sys.stderr.flush()
        except OSError:
            abandon(sys.stderr)

    def __getattr__(self, name: str) -> Any:
        return getattr(sys.stderr, name)


MESSAGES = _Messages()


def abandon(stream: TextIO) -> None:
    """Send a broken stream nowhere. Python flushes it on exit, and would complain about it."""
    with Path(os.devnull).open("w") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def one_line(text: str) -> str:
    """Escape what is not printable: a file name may hold a line break or a terminal code."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def say(message: str) -> None:
    """Tell the user something; standard output is kept for data."""
    MESSAGES.write(f"{PROGRAM}: {one_line(message)}\n")
