"""What a batch has begun and finished, so that a rerun can skip it, even after a kill.

The journal is JSON Lines: a header, then records that are only ever appended. An input's last
record counts. It gets one before its results are written, so that a rerun knows them for its own,
and one after.
"""

import hashlib
import json
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Self

from kohler_video._errors import OutputError
from kohler_video.io.writers.staging import StagedFile, status_of, writing
from kohler_video.pipeline.batch.plan import JOURNAL_NAME
from kohler_video.pipeline.batch.task import DAMAGED, DONE, PENDING, Task, TaskOutcome
from kohler_video.settings.file import result_identity
from kohler_video.settings.value import Settings

_HEADER = {"format": "kohler-video batch journal", "version": 1}


@dataclass(frozen=True)
class _Record:
    stem: str
    input: str
    fingerprint: str
    outcome: TaskOutcome
    sizes: tuple[int, ...] = ()


class Journal:
    """The records of one output folder."""

    def __init__(self, folder: Path) -> None:
        path = self._path = folder / JOURNAL_NAME
        with writing(path):
            self._records = _read(path) if path.exists() else {}
            self._rewrite()
            self._file = path.open("ab", buffering=0)

    def owner(self, task: Task) -> str | None:
        """The input whose results are, or were about to be, where this task's go."""
        record = self._records.get(task.item.stem)
        return None if record is None else record.input

    def finished(self, task: Task) -> TaskOutcome | None:
        """The earlier outcome, if the input, the settings and the results are as they were then."""
        record = self._records.get(task.item.stem)
        if record is None or record.outcome.status not in (DONE, DAMAGED):
            return None
        unchanged = (
            record.input == task.item.path
            and record.fingerprint == _fingerprint(task)
            and record.outcome.suffix in (".png", task.video_suffix)
            and record.sizes == _sizes(task, record.outcome)
        )
        return record.outcome if unchanged else None

    def begin(self, task: Task) -> None:
        """Note the input's state before it is read: a change during the work must show later."""
        self._append(
            _Record(task.item.stem, task.item.path, _fingerprint(task), TaskOutcome(PENDING))
        )

    def end(self, task: Task, outcome: TaskOutcome) -> None:
        """Note how a task that was begun has fared."""
        begun = self._records[task.item.stem]
        self._append(replace(begun, outcome=outcome, sizes=_sizes(task, outcome)))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._file.close()

    def _append(self, record: _Record) -> None:
        self._records[record.stem] = record
        with writing(self._path):
            self._file.write(_line(record))

    def _rewrite(self) -> None:
        """Drop outdated records, and a last line that a kill has torn."""
        staged = StagedFile(self._path, overwrite=True)
        try:
            with staged.part.open("wb") as file:
                file.write(_line(_HEADER))
                file.writelines(map(_line, self._records.values()))
            staged.commit()
        finally:
            staged.discard()


def _line(record: object) -> bytes:
    return json.dumps(record, default=vars).encode() + b"\n"


def _read(path: Path) -> dict[str, _Record]:
    records = {}
    with path.open("rb") as lines:
        _check_header(path, lines.readline())
        for line in lines:
            # A record that cannot be read only means that its input is segmented again.
            with suppress(ValueError, TypeError, KeyError):
                record = _parse(line)
                records[record.stem] = record
    return records


def _check_header(path: Path, line: bytes) -> None:
    with suppress(ValueError):
        if not line or json.loads(line) == _HEADER:
            return
    raise OutputError(
        f"{path} is not a batch journal of version {_HEADER['version']}: "
        "use the release that wrote it, or delete it and pass --overwrite"
    )


def _parse(line: bytes) -> _Record:
    values = json.loads(line)
    outcome = TaskOutcome(
        **values["outcome"] | {"thresholds": tuple(values["outcome"]["thresholds"])}
    )
    return _Record(**values | {"outcome": outcome, "sizes": tuple(values["sizes"])})


def _fingerprint(task: Task) -> str:
    """Changes with the input file, and with any setting that changes a result."""
    if (file := status_of(task.item.path)) is None:
        return ""
    # The change time betrays a replacement that kept the size and the modification time.
    return f"{file.st_size} {file.st_mtime_ns} {file.st_ctime_ns} {_digest(task.settings)}"


@lru_cache(maxsize=4)
def _digest(settings: Settings) -> str:
    values = result_identity(settings)
    return hashlib.blake2s(json.dumps(values, sort_keys=True).encode(), digest_size=16).hexdigest()


def _sizes(task: Task, outcome: TaskOutcome) -> tuple[int, ...]:
    files = (status_of(task.file(suffix)) for suffix in (outcome.suffix, ".csv"))
    return tuple(file.st_size for file in files if file is not None)
