"""Outputs grow under a hidden name, and take their final name only once they are whole."""

import os
import secrets
import shutil
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from kohler_video._errors import OutputError

_PART_SUFFIX = ".kohler-part"


@contextmanager
def writing(name: object, also: type[Exception] = OSError) -> Iterator[None]:
    """Turn the system's errors, and `also`, into one that names the user's file."""
    try:
        yield
    except OutputError:
        raise
    except (OSError, also) as error:
        cause = getattr(error, "strerror", None) or error
        raise OutputError(f"cannot write {name}: {cause}") from error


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


def identity(path: str | Path) -> tuple[int, int] | None:
    """What all the names of one file share; None if there is no such file."""
    status = status_of(path)
    return None if status is None else (status.st_dev, status.st_ino)


def status_of(path: str | Path) -> os.stat_result | None:
    """A file's size and times; None if there is no such file."""
    try:
        return os.stat(path)  # noqa: PTH116 (batches ask by the thousand, with plain strings)
    except OSError:
        return None


def _part_prefix(name: str) -> str:
    return f".{zlib.crc32(os.fsencode(name)):08x}"


class StagedFile:
    """A file to write at `part`. Until `commit`, whatever has the final name is untouched."""

    def __init__(self, path: Path, *, overwrite: bool) -> None:
        self.name = path
        self._final = real_path(path)
        self._overwrite = overwrite
        # The folder may be another output of the same export, which is itself still staged.
        folder = next(parent for parent in self._final.parents if parent.exists())
        self.part = part_path(self._final, folder)
        with writing(path):
            self.part.touch(exist_ok=False)

    def commit(self) -> None:
        """Give the closed file its final name."""
        with writing(self.name):
            if self._final.exists():
                self._prepare_to_replace()
            self.part.replace(self._final)

    def discard(self) -> None:
        """Delete the file, unless it was committed."""
        remove(self.part)

    def _prepare_to_replace(self) -> None:
        if not self._overwrite:
            kept = self.part.with_name(f"{self.part.stem[1:]}{self._final.suffix}")
            self.part.rename(kept)
            raise OutputError(f"{self.name} appeared during the export, which is kept as {kept}")
        # The earlier file goes only once its successor is on the disk.
        with self.part.open("rb+") as file:
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(self._final, self.part)


def write_text(path: Path, text: str) -> None:
    """Replace a small file, but only once the new one is whole."""
    file = StagedFile(path, overwrite=True)
    try:
        with writing(path):
            file.part.write_text(text, "utf-8")
        file.commit()
    finally:
        file.discard()
