"""Segment many files into one folder, skipping what an earlier run has finished."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Self

from kohler_video._errors import OutputError, SourceError
from kohler_video.io.writers.staging import identity, real_path, remove_leftovers, writing
from kohler_video.io.writers.table import TableWriter, text_cell
from kohler_video.pipeline.batch.journal import Journal
from kohler_video.pipeline.batch.plan import (
    JOURNAL_NAME,
    RESULT_SUFFIXES,
    SUMMARY_NAME,
    Item,
    plan_batch,
)
from kohler_video.pipeline.batch.task import FAILED, PENDING, Task, TaskOutcome
from kohler_video.settings.value import Settings

Runner = Callable[[Iterator[Task]], Generator[tuple[Task, TaskOutcome], None, None]]


class Batch:
    """Entering sorts the inputs; `run` does the pending ones; leaving writes the summary.

    Attributes:
        outcomes: By input's name, for those that are settled.
        pending: The inputs that had to be segmented when the batch was entered.
        skipped: How many an earlier run had finished.
        passed_over: How many files in the input folders are no pictures or videos.
    """

    def __init__(
        self,
        inputs: Sequence[str],
        folder: Path,
        settings: Settings,
        *,
        video_suffix: str = ".mkv",
        overwrite: bool = False,
    ) -> None:
        self._folder = real_path(folder)
        self._settings = settings
        self._video_suffix = video_suffix
        self._overwrite = overwrite
        self._plan = plan = plan_batch(inputs, self._folder)
        if not plan.items:
            causes = "; ".join(f"{name}: {cause}" for name, cause in plan.unreadable.items())
            raise SourceError(causes or f"no pictures or videos in {', '.join(inputs)}")
        self._inputs = {identity(item.path) for item in plan.items} - {None}
        self.outcomes = {
            name: TaskOutcome(FAILED, cause) for name, cause in plan.unreadable.items()
        }
        self.pending: list[Item] = []
        self.skipped = 0
        self.passed_over = plan.passed_over

    def __enter__(self) -> Self:
        self._prepare_folder()
        self._journal = Journal(self._folder)
        for item in self._plan.items:
            task = self._task(item, self._settings)
            if outcome := self._journal.finished(task):
                self.outcomes[item.name] = outcome
                self.skipped += 1
            elif obstacle := self._obstacle(task):
                self.outcomes[item.name] = TaskOutcome(FAILED, obstacle)
            else:
                self.pending.append(item)
        return self

    def __exit__(self, *exception: object) -> None:
        with self._journal:
            self._remove_leftovers()
            self._write_summary()

    def run(
        self, runner: Runner, *, threads: int | None, on_outcome: Callable[[str, TaskOutcome], None]
    ) -> None:
        """Hand the pending inputs to `runner`, each to be done with at most `threads` threads."""
        if not self.pending:
            return
        with closing(runner(self._begun(replace(self._settings, threads=threads)))) as ended:
            for task, outcome in ended:
                self._journal.end(task, outcome)
                self.outcomes[task.item.name] = outcome
                on_outcome(task.item.name, outcome)

    def _begun(self, settings: Settings) -> Iterator[Task]:
        for item in self.pending:
            task = self._task(item, settings)
            self._journal.begin(task)
            yield task

    def _task(self, item: Item, settings: Settings) -> Task:
        return Task(item, str(self._folder), settings, self._video_suffix)

    def _prepare_folder(self) -> None:
        folder, summary = self._folder, self._folder / SUMMARY_NAME
        with writing(folder):
            if folder.exists() and not folder.is_dir():
                raise OutputError(f"cannot write results to {folder}: it is not a folder")
            if identity(summary) in self._inputs:
                raise OutputError(f"cannot write {summary}: that would overwrite an input")
            if summary.exists() and not (self._overwrite or (folder / JOURNAL_NAME).exists()):
                raise OutputError(f"{summary} exists: choose another folder, or pass --overwrite")
            folder.mkdir(parents=True, exist_ok=True)

    def _obstacle(self, task: Task) -> str | None:
        """A batch replaces its own earlier results of the same input, and by default no more."""
        replaceable = self._overwrite or self._journal.owner(task) == task.item.path
        for path in map(task.file, RESULT_SUFFIXES):
            if (existing := identity(path)) is None:
                continue
            if existing in self._inputs:
                return f"its result {path} would overwrite an input"
            if not replaceable:
                return f"{path} exists and is not a result of this input; --overwrite replaces it"
        return None

    def _remove_leftovers(self) -> None:
        names = {"": [SUMMARY_NAME, JOURNAL_NAME]}
        for item in self.pending:
            home, _, stem = item.stem.rpartition("/")
            names.setdefault(home, []).extend(stem + suffix for suffix in RESULT_SUFFIXES)
        remove_leftovers({self._folder / home: wanted for home, wanted in names.items()})

    def _write_summary(self) -> None:
        table = TableWriter(str(self._folder / SUMMARY_NAME), overwrite=True)
        try:
            for row in self._summary_rows():
                table.write(row)
            table.finish()
            table.commit()
        finally:
            table.discard()

    def _summary_rows(self) -> Iterable[list[object]]:
        columns = [f"threshold_{number}" for number in range(1, self._settings.classes)]
        yield ["input", "status", "output", "csv", "frames", "message", *columns]
        unreadable = (Item(name, name, "") for name in self._plan.unreadable)
        for item in chain(self._plan.items, unreadable):
            outcome = self.outcomes.get(item.name, TaskOutcome(PENDING))
            files = [item.stem + outcome.suffix, f"{item.stem}.csv"] if outcome.frames else ["", ""]
            texts = map(text_cell, [item.name, outcome.status, *files])
            missing = [""] * (len(columns) - len(outcome.thresholds))
            yield [
                *texts,
                outcome.frames,
                text_cell(outcome.message),
                *outcome.thresholds,
                *missing,
            ]
