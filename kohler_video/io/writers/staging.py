"""Outputs grow under a hidden name, and take their final name only once they are whole."""

import os
import secrets
import shutil
import sys
import time
import zlib
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from kohler_video._errors import OutputError

_PART_SUFFIX = ".kohler-part"
_RETRY_PAUSES_SECONDS = (0.05, 0.2)


@contextmanager
def writing(name: object, also: type[Exception] = OSError) -> Iterator[None]:
    """Turn the system's errors, and `also`, into one that names the user's file."""
    try:
        yield
    except OutputError:
        raise
    except (OSError, also) as error:
        raise OutputError(f"cannot write {name}: {cause_of(error)}") from error


def cause_of(error: Exception) -> str:
    """The system's words for an error, without the hidden name that it was met under."""
    return str(getattr(error, "strerror", None) or error)


def part_path(final: Path, folder: Path) -> Path:
    """A new hidden name in `folder`. It is short, since the final one may be at the limit."""
    return folder / f"{_part_prefix(final.name)}-{secrets.token_hex(4)}{_PART_SUFFIX}"


def remove_leftovers(finals: Mapping[Path, Iterable[str]]) -> None:
    """Delete what a killed process had written toward the files with these folders and names."""
    for folder, names in finals.items():
        if parts := list(folder.glob(f".*{_PART_SUFFIX}")):
            prefixes = set(map(_part_prefix, names))
            for part in parts:
                if part.name.partition("-")[0] in prefixes:
                    remove(part)


def remove(path: Path) -> None:
    """Delete a staged file or folder. A failure must not hide the error being cleaned up after."""
    with suppress(OSError):
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink()


def real_path(path: str | os.PathLike[str]) -> Path:
    """Follow links. Unlike `Path.resolve`, a loop of links is no error on any Python."""
    return Path(os.path.realpath(path))


def identity(path: str | Path) -> tuple[int, int] | str | None:
    """What all the names of one file share; None if there is no such file."""
    if (status := status_of(path)) is None:
        return None
    # On Windows, some network and cloud drives give every file the number 0.
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.normcase(real_path(path))


def status_of(path: str | Path) -> os.stat_result | None:
    """A file's size and times; None if there is no such file."""
    try:
        return os.stat(path)  # noqa: PTH116 (batches ask by the thousand, with plain strings)
    except OSError:
        return None


def _part_prefix(name: str) -> str:
    return f".{zlib.crc32(os.fsencode(name)):08x}"


def rename(part: Path, final: Path) -> None:
    """Replace `final`, allowing for a virus scanner or an indexer that has it open briefly."""
    for pause in _RETRY_PAUSES_SECONDS:
        with suppress(PermissionError):
            part.replace(final)
            return
        time.sleep(pause)
    part.replace(final)


def sync_to_disk(path: Path) -> None:
    # In text mode, Windows cuts a final 0x1A byte off a file that is opened to read and write.
    flags = (os.O_RDONLY if path.is_dir() else os.O_RDWR) | getattr(os, "O_BINARY", 0)
    file = os.open(path, flags)
    try:
        os.fsync(file)
        if sys.platform == "darwin":  # where fsync leaves the data in the drive's cache
            import fcntl

            with suppress(OSError):  # not on every file system
                fcntl.fcntl(file, fcntl.F_FULLFSYNC)
    finally:
        os.close(file)


def free_name(folder: Path, name: str, label: str, suffix: str, taken: Container[str] = ()) -> str:
    """The first of NAME-LABEL, NAME-LABEL-2 and so on that is neither in `folder` nor `taken`."""
    start = f"{name.removesuffix(suffix)}-{label}"
    names = (f"{start}{f'-{number}' if number > 1 else ''}{suffix}" for number in count(1))
    return next(n for n in names if n.casefold() not in taken and not os.path.lexists(folder / n))


def keep_aside(part: Path, final: Path) -> Path:
    """Give a finished output that cannot be `final` a free name like it. Returns where it is."""
    suffix = "" if part.is_dir() else final.suffix
    free = free_name(part.parent, final.name, "new", suffix)
    for name in (free, part.stem[1:] + suffix):  # the second is short, where the first is too long
        with suppress(OSError):
            return part.rename(part.with_name(name))
    return part


def commit_all(commits: Iterable[Callable[[], None]]) -> None:
    """Commit each finished output even if another fails, and then raise what went wrong."""
    errors = []
    for commit in commits:
        try:
            commit()
        except OutputError as error:
            errors.append(error)
    if errors:
        raise OutputError("; ".join(map(str, errors))) from errors[0]


class StagedFile:
    """A file to write at `part`. Until `commit`, whatever has the final name is untouched."""

    def __init__(self, path: Path, *, overwrite: bool) -> None:
        self.name = path
        self._final = real_path(path)
        self._overwrite = overwrite
        self._kept = False
        # The folder may be another output of the same export, which is itself still staged.
        folder = next(parent for parent in self._final.parents if parent.exists())
        self.part = self._part_in(folder)
        with writing(path):
            self.part.touch(exist_ok=False)

    def mark_whole(self) -> None:
        """Say that what is in the file now can be opened. Only a recording needs to know."""

    def cut_back(self) -> None:
        """Drop what was written to a recording since `mark_whole`."""

    def commit(self, *, keep_on_failure: bool = True) -> None:
        """Give the closed file its final name. Failing that, the error says where it is kept."""
        if os.path.lexists(self._final):
            if not self._overwrite:
                kept = self._keep()
                raise OutputError(
                    f"{self.name} appeared during the export, which is kept as {kept}"
                )
            self._prepare_to_replace()
        try:
            rename(self.part, self._final)
        except OSError as error:
            keep = keep_on_failure and self.part.exists()
            where = f"; the result is kept as {self._keep()}" if keep else ""
            raise OutputError(f"cannot write {self.name}: {cause_of(error)}{where}") from error

    def discard(self) -> None:
        """Delete the file, unless it was committed or kept."""
        if not self._kept:
            remove(self.part)

    def delete(self) -> None:
        """Delete the file, even if it is a recording."""
        self.discard()

    def release(self) -> None:
        """Stop working on the file in the background, so that Windows can replace it."""

    def _part_in(self, folder: Path) -> Path:
        return part_path(self._final, folder)

    def _keep(self) -> Path:
        self._kept = True
        return keep_aside(self.part, self._final)

    def _prepare_to_replace(self) -> None:
        # The earlier file goes only once its successor is on the disk.
        with writing(self.name), suppress(PermissionError):
            sync_to_disk(self.part)
        with suppress(OSError):
            shutil.copymode(self._final, self.part)


def write_text(path: Path, text: str) -> None:
    """Replace a small file that is easily made again, but only once the new one is whole."""
    file = StagedFile(path, overwrite=True)
    try:
        with writing(path):
            file.part.write_text(text, "utf-8", newline="\n")
        file.commit(keep_on_failure=False)
    finally:
        file.discard()
