"""Makes a pipe whose reader has gone look the same on every system."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def closed_pipe_as_broken() -> Iterator[None]:
    """Wrap a write to a stream. Windows reports a closed pipe as an invalid argument."""
    try:
        yield
    except OSError as error:
        if error.errno == errno.EINVAL:
            raise BrokenPipeError(errno.EPIPE, "Broken pipe") from error
        raise
