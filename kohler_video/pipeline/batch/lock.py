"""Keeps two batches out of one folder, where each would delete the other's unfinished files.

The lock is the system's own, on an open file, so it ends with the process however that ends.
A file that a kill leaves is locked by nobody, and the next batch takes it over.
The filelock package would leave its file among the results, and fails on NFS without locks.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from kohler_video._errors import OutputError
from kohler_video.io.writers.staging import writing

LOCK_NAME = ".kohler-batch.lock"


@contextmanager
def only_batch_in(folder: Path) -> Iterator[None]:
    """Hold the folder's lock, or raise an OutputError if another batch does."""
    path = folder / LOCK_NAME
    with writing(folder):
        descriptor = _acquire(path)
    try:
        yield
    finally:
        # Elsewhere the file goes while it is locked, or a batch could lock one that is about to
        # go. Windows deletes no open file, so there that cannot happen.
        if sys.platform == "win32":
            os.close(descriptor)
        with suppress(OSError):
            path.unlink()
        if sys.platform != "win32":
            os.close(descriptor)


def _acquire(path: Path) -> int:
    while True:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            _lock(descriptor)
        except (BlockingIOError, PermissionError):
            os.close(descriptor)
            raise OutputError(
                f"another batch is writing to {path.parent}: wait for it, or choose another folder"
            ) from None
        except OSError:
            return descriptor  # some network disks have no locks, and must still be usable
        # The batch before may have deleted the file between our opening and our locking it.
        with suppress(FileNotFoundError):
            if sys.platform == "win32" or os.path.samestat(os.fstat(descriptor), path.stat()):
                return descriptor
        os.close(descriptor)


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
