"""Standard output, pipes and devices. One whose reader has gone looks the same on every system."""

import errno
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from kohler_video._errors import OutputError

STANDARD_OUTPUT = "-"


def is_standard_output(target: str) -> bool:
    return target in (STANDARD_OUTPUT, "/dev/stdout")


def is_stream(target: str) -> bool:
    """Standard output, a pipe or a device: written in place, and with nothing to overwrite."""
    path = Path(target)
    return is_standard_output(target) or (path.exists() and not (path.is_file() or path.is_dir()))


def standard_output(what: str) -> TextIO:
    if sys.stdout is None:
        raise OutputError(f"there is no standard output: name a file for {what}")
    return sys.stdout


@contextmanager
def closed_pipe_as_broken() -> Iterator[None]:
    """Wrap a write to a stream. Windows reports a closed pipe as an invalid argument."""
    try:
        yield
    except OSError as error:
        if error.errno == errno.EINVAL:
            raise BrokenPipeError(errno.EPIPE, "Broken pipe") from error
        raise
