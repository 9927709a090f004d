"""The work on one input of a batch: the same in a local process and on a cluster."""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path
from typing import TYPE_CHECKING

from kohler_video._errors import KohlerError
from kohler_video.io.kinds import still_format
from kohler_video.io.writers.staging import writing
from kohler_video.pipeline.batch.plan import Item
from kohler_video.settings.value import Settings

if TYPE_CHECKING:
    from kohler_video.analysis.segmentation import Segmentation
    from kohler_video.io.source import Frame

DONE, DAMAGED, FAILED, PENDING = "done", "damaged", "failed", "pending"


@dataclass(frozen=True)
class Task:
    """Segment `item` into `folder`, replacing any earlier results of it."""

    item: Item
    folder: str
    settings: Settings
    video_suffix: str

    def file(self, suffix: str) -> str:
        """The result with this extension. A Path would take longer to build than to look up."""
        return f"{self.folder}/{self.item.stem}{suffix}"


@dataclass(frozen=True)
class TaskOutcome:
    """How an input fared.

    Attributes:
        status: DONE, DAMAGED, FAILED or PENDING.
        message: The cause of a failure, or the damage and the notes.
        suffix: The extension of the picture or video.
        frames: How many were written.
        thresholds: Each one's lower median over the frames that have it.
        specks: Whether the threshold of some frame isolated only specks.
    """

    status: str
    message: str = ""
    suffix: str = ""
    frames: int = 0
    thresholds: tuple[float, ...] = ()
    specks: bool = False


def run_task(task: Task) -> TaskOutcome:
    """Whatever goes wrong with one input is its outcome, and the batch goes on."""
    try:
        return _segment(task)
    except KohlerError as error:
        return TaskOutcome(FAILED, str(error).removeprefix(f"{task.item.path}: "))
    except Exception as error:
        return TaskOutcome(FAILED, f"{type(error).__name__}: {error}")


def _segment(task: Task) -> TaskOutcome:
    # Only workers need the decoders.
    import cv2

    from kohler_video.io.opening import open_source
    from kohler_video.pipeline.export.run import export

    if task.settings.threads is not None:
        cv2.setNumThreads(task.settings.threads)  # the decoders follow it too
    path, csv = Path(task.item.path), Path(task.file(".csv"))
    tally = _Tally()
    with open_source(path) as source:
        still = source.still and still_format(path) is not None
        suffix = ".png" if still else task.video_suffix
        with writing(csv.parent):
            csv.parent.mkdir(parents=True, exist_ok=True)
        output = task.file(suffix)
        summary = export(
            source, task.settings, output=output, csv=csv, overwrite=True, on_frame=tally.add
        )
    status = DAMAGED if summary.damage else DONE
    message = "; ".join(summary.damage + summary.notes)
    return TaskOutcome(status, message, suffix, summary.frames, tally.medians(), tally.specks)


class _Tally:
    """Counts each threshold's values, so that memory does not grow with the clip."""

    def __init__(self) -> None:
        self.specks = False
        self._columns: dict[int, Counter[float]] = {}

    def add(self, frame: Frame, result: Segmentation) -> None:
        from kohler_video.analysis.hints import find_hint

        self.specks = self.specks or find_hint(result) is not None
        for column, threshold in enumerate(result.thresholds.tolist()):
            self._columns.setdefault(column, Counter())[threshold] += 1

    def medians(self) -> tuple[float, ...]:
        return tuple(_lower_median(counts) for counts in self._columns.values())


def _lower_median(counts: Counter[float]) -> float:
    values = sorted(counts)
    reached = list(accumulate(counts[value] for value in values))
    return values[bisect_left(reached, reached[-1] / 2)]
