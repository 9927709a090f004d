"""Exit statuses, and messages for the user on standard error."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from kohler_video.pipeline.source_reporter import SourceReporter

if TYPE_CHECKING:
    from kohler_video.io.source import Source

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


def source_reporter(tell: Callable[[str], None] = say) -> SourceReporter:
    """Return what tells a source's notes and faults, a line each."""

    def on_notes(source: Source, notes: list[str]) -> None:
        from kohler_video.io.source import is_pipe

        # A note about a camera or a URL concerns its connection, such as an unverified certificate.
        kind = "warning" if source.path is None and not is_pipe(source) else "note"
        for note in notes:
            tell(f"{kind}: {source.name}: {note}")

    def on_faults(source: Source, faults: list[str]) -> None:
        for fault in faults:
            tell(f"warning: {source.name}: {fault}")

    return SourceReporter(on_notes, on_faults, live_faults_wait=True)
