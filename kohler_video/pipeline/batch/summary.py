"""A batch's summary.csv, with a row for each input."""

from collections.abc import Iterable
from pathlib import Path

from kohler_video.io.writers.table import TableWriter, text_cell
from kohler_video.pipeline.batch.plan import THRESHOLDS_SUFFIX, Item
from kohler_video.pipeline.batch.task import TaskOutcome


def write_summary(path: Path, outcomes: Iterable[tuple[Item, TaskOutcome]], classes: int) -> None:
    """Replace the summary, once the new one is whole."""
    thresholds = [f"threshold_{number}" for number in range(1, classes)]
    table = TableWriter(str(path), overwrite=True)
    try:
        table.write(["input", "status", "output", "csv", "frames", "message", *thresholds])
        for item, outcome in outcomes:
            table.write(_row(item, outcome, len(thresholds)))
        table.finish()
        table.commit()
    finally:
        table.discard()


def _row(item: Item, outcome: TaskOutcome, thresholds: int) -> list[object]:
    suffixes = (outcome.suffix, THRESHOLDS_SUFFIX)
    files = [item.stem + suffix if outcome.frames else "" for suffix in suffixes]
    return [
        *map(text_cell, [item.name, outcome.status, *files]),
        outcome.frames,
        text_cell(outcome.message),
        *outcome.thresholds,
        *[""] * (thresholds - len(outcome.thresholds)),
    ]
