"""Segment many files into one folder, skipping what an earlier run has finished."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Self

from kohler_video._caching import cached_property
from kohler_video._errors import OutputError, SourceError
from kohler_video.io.kinds import looks_like_still
from kohler_video.io.video.playlists import read_playlist
from kohler_video.io.writers.staging import cause_of, identity, real_path, remove_leftovers, writing
from kohler_video.pipeline.batch.journal import Journal
from kohler_video.pipeline.batch.lock import only_batch_in
from kohler_video.pipeline.batch.plan import (
    JOINED_NAMES,
    JOURNAL_NAME,
    OPTIONAL_TABLES,
    REPORT_NAME,
    RESULT_SUFFIXES,
    SUMMARY_NAME,
    Item,
    plan_batch,
)
from kohler_video.pipeline.batch.summary import is_joined_table, join_tables, write_summary
from kohler_video.pipeline.batch.task import FAILED, PENDING, Recipe, Task, TaskOutcome, written_by
from kohler_video.pipeline.report.batch import Input, is_batch_report, write_batch_report
from kohler_video.settings.changes import files_named

Runner = Callable[[Iterator[Task]], Generator[tuple[Task, TaskOutcome], None, None]]


class Batch:
    """One run over some inputs, as a context manager.

    Entering locks the folder and sorts the inputs, `run` segments the pending ones, and leaving
    writes the summary.

    Attributes:
        plan: The inputs, and what was passed over.
        outcomes: By input's name, for those that are settled.
        pending: The inputs that had to be segmented when the batch was entered.
        skipped: How many an earlier run had finished.
        notes: What became of the summaries, one line each.
    """

    def __init__(
        self,
        inputs: Sequence[str],
        folder: Path,
        recipe: Recipe,
        *,
        overwrite: bool = False,
        also_read: Iterable[Path] = (),
        command: str = "",
    ) -> None:
        self._folder = real_path(folder)
        self._recipe, self._command = recipe, command
        self._overwrite = overwrite
        self._also_read = [*also_read, *files_named(recipe.settings)]
        self.plan = plan = plan_batch(inputs, self._folder)
        if not plan.items:
            causes = [f"{name}: {cause}" for name, cause in plan.unreadable.items()]
            causes += [f"{names[0]}: {cause}" for cause, names in plan.unsupported.items()]
            raise SourceError("; ".join(causes) or f"no images or videos in {', '.join(inputs)}")
        self.outcomes = {
            name: TaskOutcome(FAILED, cause) for name, cause in plan.unreadable.items()
        }
        self.pending: list[Item] = []
        self.skipped = 0
        self.notes: list[str] = []

    def __enter__(self) -> Self:
        self._prepare_folder()
        with ExitStack() as held:
            held.enter_context(only_batch_in(self._folder))
            self._journal = held.enter_context(Journal(self._folder, self._recipe))
            self._sort_inputs()
            self._held = held.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        unreadable = [Item(name, name, "") for name in self.plan.unreadable]
        outcomes = [
            (item, self.outcomes.get(item.name, TaskOutcome(PENDING)))
            for item in self.plan.items + unreadable
        ]
        with self._held:
            self._remove_leftovers()
            write_summary(self._folder / SUMMARY_NAME, outcomes, self._recipe.settings.classes)
            self._join_tables()
            self._write_report(outcomes)

    def run(
        self, runner: Runner, *, threads: int | None, on_outcome: Callable[[str, TaskOutcome], None]
    ) -> None:
        """Hand the pending inputs to `runner`, each to be done with at most `threads` threads."""
        if not self.pending:
            return
        recipe = replace(self._recipe, settings=replace(self._recipe.settings, threads=threads))
        with closing(runner(self._begun(recipe))) as ended:
            for task, outcome in ended:
                outcome = self._remove_stale_results(task, outcome)
                self._journal.end(task, outcome)
                self.outcomes[task.item.name] = outcome
                on_outcome(task.item.name, outcome)

    def _begun(self, recipe: Recipe) -> Iterator[Task]:
        for item in self.pending:
            task = Task(item, str(self._folder), recipe)
            self._journal.begin(task)
            yield task

    def _prepare_folder(self) -> None:
        folder, summary = self._folder, self._folder / SUMMARY_NAME
        with writing(folder):
            if folder.exists() and not folder.is_dir():
                raise OutputError(f"cannot write results to {folder}: it is not a folder")
            if summary.exists() and identity(summary) in self._files_read:
                raise OutputError(f"cannot write {summary}: that would overwrite an input")
            if summary.exists() and not (self._overwrite or (folder / JOURNAL_NAME).exists()):
                raise OutputError(f"{summary} exists: choose another folder, or pass --overwrite")
            for suffix in set(JOINED_NAMES) & set(self._recipe.table_suffixes):
                joined = folder / JOINED_NAMES[suffix]
                if joined.exists() and not (self._overwrite or is_joined_table(joined)):
                    raise OutputError(f"{joined} exists: move it, or pass --overwrite")
            if "report" in self._recipe.tables and (report := folder / REPORT_NAME).exists():
                if identity(report) in self._files_read:
                    raise OutputError(f"cannot write {report}: that would overwrite an input")
                if not (self._overwrite or is_batch_report(report)):
                    raise OutputError(f"{report} exists: move it, or pass --overwrite")
            folder.mkdir(parents=True, exist_ok=True)

    def _sort_inputs(self) -> None:
        for item in self.plan.items:
            task = Task(item, str(self._folder), self._recipe)
            if outcome := self._journal.finished(task):
                self.outcomes[item.name] = outcome
                self.skipped += 1
            elif obstacle := self._obstacle(task):
                self.outcomes[item.name] = TaskOutcome(FAILED, obstacle)
            else:
                self.pending.append(item)

    @cached_property
    def _files_read(self) -> set[object]:
        """The identities of the inputs, of the files that they name, and of the settings' files."""
        paths = [Path(item.path) for item in self.plan.items]
        members = [Path(member) for item in self.plan.items for member in item.members]
        for path in paths:
            with suppress(OSError):  # its task will give the cause
                if not looks_like_still(path) and (playlist := read_playlist(path, path.name)):
                    members += playlist.files
        return set(map(identity, paths + members + self._also_read))

    def _obstacle(self, task: Task) -> str | None:
        """A batch replaces its own earlier results of the same input, and by default no more."""
        same_input = self._journal.owner(task) == task.item.path
        own = self._journal.results(task)
        for suffix in RESULT_SUFFIXES:
            # Earlier releases wrote fewer tables, so a user may have given their own this name.
            is_others_table = suffix in OPTIONAL_TABLES.values() and suffix not in own
            if is_others_table and suffix not in task.recipe.table_suffixes:
                continue
            if (existing := identity(path := task.file(suffix))) is None:
                continue
            if existing in self._files_read:
                return f"its result {path} would overwrite an input"
            if not self._overwrite and (is_others_table or not same_input):
                return f"{path} exists and is not a result of this input: --overwrite replaces it"
        return None

    def _remove_stale_results(self, task: Task, outcome: TaskOutcome) -> TaskOutcome:
        """Earlier results in another format, or an earlier object table, would pass for new."""
        if not (written := written_by(task, outcome)):
            return outcome
        for path in map(task.file, set(self._journal.results(task)).difference(written)):
            try:
                Path(path).unlink(missing_ok=True)
            except OSError as error:
                return TaskOutcome(FAILED, f"cannot delete the outdated {path}: {cause_of(error)}")
        return outcome

    def _join_tables(self) -> None:
        """A joined table from an earlier run is renewed or removed, so that it is never stale."""
        finished = [
            Task(item, str(self._folder), self._recipe)
            for item in self.plan.items
            if self.outcomes.get(item.name, TaskOutcome(PENDING)).suffix
        ]
        for suffix, name in JOINED_NAMES.items():
            path = self._folder / name
            if suffix not in self._recipe.table_suffixes and not is_joined_table(path):
                continue
            lacking = sum(suffix not in self._journal.results(task) for task in finished)
            if finished and not lacking:
                join_tables(path, {task.item.name: Path(task.file(suffix)) for task in finished})
                continue
            if lacking:
                self.notes.append(
                    f"{name} was removed, since {lacking} of the inputs have no such table: "
                    "ask for it again to have it for all"
                )
            with writing(path):
                path.unlink(missing_ok=True)

    def _write_report(self, outcomes: list[tuple[Item, TaskOutcome]]) -> None:
        """An earlier run's report is renewed too, so that it is never stale."""
        path, suffix, inputs = self._folder / REPORT_NAME, OPTIONAL_TABLES["report"], []
        if "report" not in self._recipe.tables and not is_batch_report(path):
            return
        for item, outcome in outcomes:
            task = Task(item, str(self._folder), self._recipe)
            has_entry = outcome.suffix and suffix in self._journal.results(task)
            faults = {FAILED: f"failed: {outcome.message}", PENDING: "not analysed yet"}
            doubt = faults.get(outcome.status, "")
            inputs.append(Input(item.name, doubt, Path(task.file(suffix)) if has_entry else None))
        write_batch_report(path, inputs, self._recipe.settings, self._command)

    def _remove_leftovers(self) -> None:
        names = {"": [SUMMARY_NAME, REPORT_NAME, JOURNAL_NAME, *JOINED_NAMES.values()]}
        for item in self.pending:
            inner, _, stem = item.stem.rpartition("/")
            names.setdefault(inner, []).extend(stem + suffix for suffix in RESULT_SUFFIXES)
        remove_leftovers({self._folder / inner: wanted for inner, wanted in names.items()})
