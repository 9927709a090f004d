"""What a batch has begun and finished, so that a rerun can skip it, even after a kill.

The journal is JSON Lines: a header, then records that are only ever appended. An input's last
record counts. It gets one before its results are written, so that a rerun knows them for its own,
and one after.
"""

import hashlib
import json
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from kohler_video._caching import cached_property
from kohler_video._errors import OutputError
from kohler_video.io.rates import rate_text
from kohler_video.io.writers.staging import StagedFile, status_of, writing
from kohler_video.pipeline.batch.corrections import image_was_misread, was_misread
from kohler_video.pipeline.batch.plan import (
    JOURNAL_NAME,
    RESULT_SUFFIXES,
    STILL_SUFFIX,
    THRESHOLDS_SUFFIX,
)
from kohler_video.pipeline.batch.task import (
    DAMAGED,
    DONE,
    PENDING,
    Recipe,
    Task,
    TaskOutcome,
    written_by,
)
from kohler_video.settings.changes import files_named
from kohler_video.settings.file import result_identity

_HEADER = {"format": "kohler-video batch journal", "version": 1}
_READING = "+2"  # ends each fingerprint since the corrections that `was_misread` knows
_NOT_STORED = ("traceback", "untimed", "warning")
_SPECKS_HINT = "the threshold outlines only specks; try --select robust"  # 0.1.0 had no other


@dataclass(frozen=True)
class _Record:
    """An input's state.

    Attributes:
        results: The extensions of the files at `stem` that a batch wrote, or was about to write.
        sizes: The bytes of each of them, once they are written.
    """

    stem: str
    input: str
    fingerprint: str
    outcome: TaskOutcome
    results: tuple[str, ...]
    sizes: tuple[int, ...] = ()


class Journal:
    """The records of one output folder."""

    def __init__(self, folder: Path, recipe: Recipe) -> None:
        self._recipe_state = _state_of_recipe(recipe)
        self._images = files_named(recipe.settings)
        path = self._path = folder / JOURNAL_NAME
        with writing(path):
            self._records = _read(path) if path.exists() else {}
            self._rewrite()
            self._file = path.open("ab", buffering=0)

    def owner(self, task: Task) -> str | None:
        """The input whose results are, or were about to be, where this task's go."""
        record = self._records.get(task.item.stem)
        return None if record is None else record.input

    def results(self, task: Task) -> tuple[str, ...]:
        """The extensions of the files that batches have put where this task's results go."""
        record = self._records.get(task.item.stem)
        return () if record is None else record.results

    def finished(self, task: Task) -> TaskOutcome | None:
        """The earlier outcome, if the input, the recipe and the results are as they were then.

        An object table that is no longer asked for stays, since it is still right.
        """
        record = self._records.get(task.item.stem)
        if record is None or record.outcome.status not in (DONE, DAMAGED):
            return None
        unchanged = (
            record.input == task.item.path
            and self._is_current(record, task)
            and record.outcome.suffix in (STILL_SUFFIX, task.recipe.video_suffix)
            and set(task.recipe.table_suffixes) <= set(record.results)
            and record.sizes == _sizes(task, record.results)
        )
        return record.outcome if unchanged else None

    def begin(self, task: Task) -> None:
        """Note the input's state before it is read: a change during the work must show later."""
        possible = (STILL_SUFFIX, task.recipe.video_suffix, *task.recipe.table_suffixes)
        new = [suffix for suffix in possible if status_of(task.file(suffix)) is None]
        results = tuple(dict.fromkeys([*self.results(task), *new]))
        item, pending = task.item, TaskOutcome(PENDING)
        self._append(_Record(item.stem, item.path, self._fingerprint(task), pending, results))

    def end(self, task: Task, outcome: TaskOutcome) -> None:
        """Note how a task that was begun has fared."""
        begun = self._records[task.item.stem]
        left = (suffix for suffix in begun.results if status_of(task.file(suffix)))
        results = tuple(dict.fromkeys([*written_by(task, outcome), *left]))
        self._append(replace(begun, outcome=outcome, results=results, sizes=_sizes(task, results)))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._file.close()

    def _fingerprint(self, task: Task) -> str:
        """Changes with the input file, and with anything else that changes a result."""
        state = _state_of_file(task.item.path)
        if state and task.item.members:
            state += f"+{_digest(list(map(_state_of_file, task.item.members)))}"
        return state and f"{state} {self._recipe_state}{_READING}"

    def _is_current(self, record: _Record, task: Task) -> bool:
        fingerprint = self._fingerprint(task)
        if record.fingerprint + _READING == fingerprint:
            return not (self._images_were_misread or was_misread(Path(task.item.path)))
        return record.fingerprint == fingerprint

    @cached_property
    def _images_were_misread(self) -> bool:
        return any(map(image_was_misread, self._images))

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
            staged.commit(keep_on_failure=False)
        finally:
            staged.discard()


def _line(record: object) -> bytes:
    return json.dumps(record, default=_fields).encode() + b"\n"


def _fields(value: object) -> dict[str, object]:
    return {name: field for name, field in vars(value).items() if name not in _NOT_STORED}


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
    stored = values["outcome"] | {"thresholds": tuple(values["outcome"]["thresholds"])}
    # Release 0.1.0 wrote `specks` where `hint` is, and no `results`.
    if stored.pop("specks", False):
        stored["hint"] = _SPECKS_HINT
    outcome = TaskOutcome(**stored)
    results = values.get("results", [outcome.suffix, THRESHOLDS_SUFFIX] if outcome.suffix else [])
    if not set(results) <= set(RESULT_SUFFIXES):
        raise ValueError("these could not be results, and must never be deleted as stale ones")
    converted = {"outcome": outcome, "results": tuple(results), "sizes": tuple(values["sizes"])}
    return _Record(**values | converted)


def _state_of_file(path: str | Path) -> str:
    if (file := status_of(path)) is None:
        return ""
    # The change time reveals a replacement that kept the size and the modification time.
    return f"{file.st_size} {file.st_mtime_ns} {file.st_ctime_ns}"


def _state_of_recipe(recipe: Recipe) -> str:
    """A digest. What is not used is left out, so that an earlier release's digests stay valid."""
    values = result_identity(recipe.settings)
    if images := files_named(recipe.settings):
        values["pictures"] = list(map(_state_of_file, images))
    if recipe.channel is not None:
        values["channel"] = recipe.channel
    if recipe.rate is not None:
        values["rate"] = rate_text(recipe.rate)
    if recipe.columns:
        values["columns"] = recipe.columns
    if recipe.start:
        values["start"] = recipe.start
    return _digest(values)


def _digest(values: object) -> str:
    return hashlib.blake2s(json.dumps(values, sort_keys=True).encode(), digest_size=16).hexdigest()


def _sizes(task: Task, suffixes: tuple[str, ...]) -> tuple[int, ...]:
    files = (status_of(task.file(suffix)) for suffix in suffixes)
    return tuple(file.st_size for file in files if file is not None)
