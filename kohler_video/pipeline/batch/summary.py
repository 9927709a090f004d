"""A batch's summaries: one with a row for each input, and its inputs' tables joined."""

import codecs
import csv
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from kohler_video.io.writers.staging import writing
from kohler_video.io.writers.table import TableWriter, text_cell
from kohler_video.pipeline.batch.plan import THRESHOLDS_SUFFIX, Item
from kohler_video.pipeline.batch.task import TaskOutcome
from kohler_video.settings.scale import conversions, unit_of
from kohler_video.settings.tracking import summary_unit, track_conversions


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


def join_tables(path: Path, tables: Mapping[str, Path]) -> None:
    """Write the inputs' tables as one, with each input's name in front.

    Inputs that state their own scale may differ in its unit. All get that of the first.
    """
    joined, unit = TableWriter(str(path), overwrite=True), None
    try:
        for number, (name, table) in enumerate(tables.items()):
            with (
                writing(path),
                table.open(encoding="utf-8", errors="surrogateescape", newline="") as file,
            ):
                rows = csv.reader(file)
                header = next(rows, [])
                own = summary_unit(header) or unit_of(header)
                if number == 0:
                    joined.write(["input", *header])
                    unit = own
                factors = {}
                if own and unit and own != unit:
                    factors = conversions(own, unit) | track_conversions(own, unit)
                places = {
                    n: factors[column] for n, column in enumerate(header) if column in factors
                }
                for row in rows:
                    for place, factor in places.items():
                        row[place] = row[place] and repr(float(row[place]) * factor)
                    joined.write([text_cell(name), *row])
        joined.finish()
        joined.commit()
    finally:
        joined.discard()


def is_joined_table(path: Path) -> bool:
    """Whether a batch wrote this file. Earlier releases left its name free for the user."""
    with suppress(OSError), path.open("rb") as file:
        header = file.readline(100).removeprefix(codecs.BOM_UTF8)
        return header.startswith((b"input,frame,time_s,", b"input,track,region,first_frame,"))
    return False
