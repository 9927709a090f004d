"""The work on one input of a batch: the same in a local process and on a cluster."""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path
from typing import TYPE_CHECKING

from kohler_video.io.kinds import looks_like_still, still_format
from kohler_video.io.rates import Rate, assumed_rate_note
from kohler_video.io.writers.staging import writing
from kohler_video.pipeline.batch.plan import OPTIONAL_TABLES, STILL_SUFFIX, THRESHOLDS_SUFFIX, Item
from kohler_video.pipeline.export.destinations import Destinations
from kohler_video.pipeline.failures import explain, traceback_of
from kohler_video.pipeline.frame_range import FrameRange
from kohler_video.pipeline.hint_finder import HintFinder
from kohler_video.settings.value import Settings

if TYPE_CHECKING:
    from kohler_video.analysis.record import FrameRecord

DONE, DAMAGED, FAILED, PENDING = "done", "damaged", "failed", "pending"


@dataclass(frozen=True)
class Recipe:
    """What is done with every input of a batch.

    Attributes:
        video_suffix: The extension of a clip's result.
        tables: The `OPTIONAL_TABLES` that each input gets.
        channel: The one to read of each hyperstack.
        rate: The true rate of each clip.
        start: The time at which each clip begins.
        columns: The further columns of the object tables.
    """

    settings: Settings
    video_suffix: str = ".mkv"
    tables: tuple[str, ...] = ()
    channel: int | None = None
    rate: Rate | None = None
    start: float | None = None
    columns: tuple[str, ...] = ()

    @property
    def table_suffixes(self) -> tuple[str, ...]:
        return THRESHOLDS_SUFFIX, *(OPTIONAL_TABLES[field] for field in self.tables)


@dataclass(frozen=True)
class Task:
    """Segment `item` into `folder`, replacing any earlier results of it."""

    item: Item
    folder: str
    recipe: Recipe

    def file(self, suffix: str) -> str:
        """The result with this extension. A Path would take longer to build than to look up."""
        return f"{self.folder}/{self.item.stem}{suffix}"


@dataclass(frozen=True)
class TaskOutcome:
    """How an input fared.

    Attributes:
        status: DONE, DAMAGED, FAILED or PENDING.
        message: The cause of a failure, or the damage and the notes.
        suffix: The extension of the image or video.
        frames: How many were written.
        thresholds: Each one's lower median over the frames that have it.
        hint: What would give a better threshold, if anything.
        traceback: That of a failure. The journal does not store it.
        untimed: Whether it is a stack with no times, as most are. The batch says so once for
            all of them, and neither the message nor the journal does.
        warning: The part of the message that is told at once. The journal does not store it.
    """

    status: str
    message: str = ""
    suffix: str = ""
    frames: int = 0
    thresholds: tuple[float, ...] = ()
    hint: str = ""
    traceback: str = ""
    untimed: bool = False
    warning: str = ""


def written_by(task: Task, outcome: TaskOutcome) -> tuple[str, ...]:
    """The extensions of the results that a task wrote; none if it failed."""
    return (outcome.suffix, *task.recipe.table_suffixes) if outcome.suffix else ()


def run_task(task: Task) -> TaskOutcome:
    """Whatever goes wrong with one input is its outcome, and the batch goes on."""
    try:
        return _segment(task)
    except Exception as error:
        message = explain(error).removeprefix(f"{task.item.path}: ")
        return TaskOutcome(FAILED, message, traceback=traceback_of(error))


def _segment(task: Task) -> TaskOutcome:
    # Only workers need the decoders.
    from kohler_video.io.opening import open_source
    from kohler_video.pipeline.export.run import export

    recipe, path, csv = task.recipe, Path(task.item.path), Path(task.file(THRESHOLDS_SUFFIX))
    if recipe.settings.threads is not None:
        _limit_threads(recipe.settings.threads)
    with open_source(path, channel=recipe.channel, rate=recipe.rate) as source:
        is_image = source.still and (looks_like_still(path) or still_format(path) is not None)
        suffix = STILL_SUFFIX if is_image else recipe.video_suffix
        with writing(csv.parent):
            csv.parent.mkdir(parents=True, exist_ok=True)
        tables = {field: task.file(OPTIONAL_TABLES[field]) for field in recipe.tables}
        destinations = Destinations(task.file(suffix), csv, **tables, columns=recipe.columns)
        tally = _Tally(HintFinder.of(source), destinations.needs_objects)
        frames = FrameRange(None if source.still else recipe.start)
        summary = export(
            source,
            recipe.settings,
            destinations,
            overwrite=True,
            frame_range=frames,
            on_frame=tally.add,
            hints=tally.hints,
        )
    untimed = looks_like_still(path) and assumed_rate_note() in source.notes
    notes = [note for note in source.notes if not (untimed and note == assumed_rate_note())]
    return TaskOutcome(
        DAMAGED if summary.damage else DONE,
        "; ".join([*summary.damage, *summary.warnings, *notes, *summary.notes]),
        suffix,
        summary.frames,
        tally.medians(),
        str(tally.hints.hint or ""),
        untimed=untimed,
        warning="; ".join(summary.warnings),
    )


def _limit_threads(count: int) -> None:
    import cv2

    from kohler_video.io.video.decoder import limit_decoder_threads

    cv2.setNumThreads(count)
    limit_decoder_threads(count)  # on macOS, OpenCV goes on reporting every core


class _Tally:
    """Counts each threshold's values, so that memory does not grow with the clip."""

    def __init__(self, hints: HintFinder, counting: bool) -> None:
        self.hints, self._counting = hints, counting
        self._columns: dict[int, Counter[float]] = {}

    def add(self, record: FrameRecord) -> None:
        self.hints.add(record, counting=self._counting)
        for column, threshold in enumerate(record.thresholds.tolist()):
            self._columns.setdefault(column, Counter())[threshold] += 1

    def medians(self) -> tuple[float, ...]:
        return tuple(_lower_median(counts) for counts in self._columns.values())


def _lower_median(counts: Counter[float]) -> float:
    values = sorted(counts)
    reached = list(accumulate(counts[value] for value in values))
    return values[bisect_left(reached, reached[-1] / 2)]
