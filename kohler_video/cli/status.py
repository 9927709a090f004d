"""Exit statuses, and messages for the user on standard error."""

import sys

PROGRAM = "kohler-video"

DONE = 0
FAILED = 1
USAGE = 2
DAMAGED = 3
INTERRUPTED = 130


def one_line(text: str) -> str:
    """Escape what is not printable: a file name may hold a line break or a terminal code."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def say(message: str) -> None:
    """Tell the user something; standard output is kept for data."""
    print(f"{PROGRAM}: {one_line(message)}", file=sys.stderr)
