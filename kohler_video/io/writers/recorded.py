"""A live recording cannot be made again, so its files can be opened at any moment.

They grow under a visible name, such as take-unfinished.mp4, and reach the disk every second.
"""

import glob
import os
import threading
from contextlib import suppress
from pathlib import Path

from kohler_video.io.writers import staging
from kohler_video.io.writers.staging import StagedFile, free_name, part_path, real_path, remove

_LABEL = "unfinished"
_SYNC_SECONDS = 1.0
_LONGEST_NAME_BYTES = 255

# Recordings' final names, case-folded. No output may grow under the name that another will take.
reserved_names: set[str] = set()


def unfinished_path(final: Path, folder: Path, suffix: str) -> Path:
    """A free name in `folder` for a recording that is to become `final`."""
    name = free_name(folder, final.name, _LABEL, suffix, reserved_names)
    if len(os.fsencode(name)) > _LONGEST_NAME_BYTES:
        name = f"{part_path(final, folder).stem[1:]}-{_LABEL}{suffix}"
    return folder / name


def left_unfinished(name: str) -> list[Path]:
    """What earlier recordings to this name have left, when they were cut short."""
    final = real_path(name)
    patterns = {f"{glob.escape(start)}-{_LABEL}*" for start in (final.stem, final.name)}
    with suppress(OSError):
        folder = final if final.is_dir() else final.parent
        return sorted(path for pattern in patterns for path in folder.glob(pattern))
    return []


class DiskSync:
    """Has files written through to the disk, on a thread, so that no frame waits for it."""

    def __init__(self) -> None:
        self._changed: set[Path] = set()
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._run, name="disk-sync", daemon=True)
        self._thread.start()

    def add(self, *paths: Path) -> None:
        """A new file's name is safe only once its folder is added too."""
        self._changed.update(paths)

    def stop(self) -> None:
        self._stopped.set()
        self._thread.join()

    def _run(self) -> None:
        is_last = False
        while not is_last:
            is_last = self._stopped.wait(_SYNC_SECONDS)
            for _ in range(len(self._changed)):
                with suppress(OSError):  # Windows cannot open a folder, and some disks cannot sync
                    staging.sync_to_disk(self._changed.pop())


class RecordedFile(StagedFile):
    """Is never deleted once it holds a whole frame."""

    def __init__(self, path: Path, *, overwrite: bool) -> None:
        super().__init__(path, overwrite=overwrite)
        self._whole_bytes = 0
        self._sync = DiskSync()
        self._sync.add(self.part.parent)

    def mark_whole(self) -> None:
        self._whole_bytes = self.part.stat().st_size
        self._sync.add(self.part)

    def cut_back(self) -> None:
        if not self._whole_bytes:
            self.delete()
        with suppress(OSError):
            os.truncate(self.part, self._whole_bytes)

    def release(self) -> None:
        self._sync.stop()

    def commit(self, *, keep_on_failure: bool = True) -> None:
        self._sync.add(self.part)
        self.release()
        if self._whole_bytes:
            super().commit()

    def discard(self) -> None:
        self.release()
        if not self._whole_bytes:
            remove(self.part)

    def delete(self) -> None:
        self._whole_bytes = 0
        self.discard()

    def _part_in(self, folder: Path) -> Path:
        return unfinished_path(self._final, folder, self._final.suffix)


def staged_file(path: Path, *, overwrite: bool, live: bool) -> StagedFile:
    return (RecordedFile if live else StagedFile)(path, overwrite=overwrite)
