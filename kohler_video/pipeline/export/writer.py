"""Write segmented frames as they are pushed: the pictures, and their thresholds as CSV."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable
from contextlib import ExitStack
from typing import TYPE_CHECKING, Self

from kohler_video._errors import OutputError
from kohler_video.io.writers.destinations import check_destinations, open_writer, output_kind
from kohler_video.io.writers.table import TableWriter

if TYPE_CHECKING:
    from kohler_video.analysis.segmentation import Segmentation
    from kohler_video.io.source import Frame, Source
    from kohler_video.io.writers.base import PictureWriter
    from kohler_video.settings.value import Settings

Destination = str | os.PathLike[str] | None


class ExportWriter:
    """Renders results as `settings` says, to `output`, and adds a row for each to `csv`.

    The destinations are checked on creation. They get their final names in `close`, and only if
    a frame was written. As a context manager it closes on success and discards on an error.
    An overlay is drawn on `frame.colour` where the frame has it.

    Attributes:
        frames: How many were written.
    """

    def __init__(
        self,
        source: Source,
        settings: Settings,
        *,
        output: Destination = None,
        csv: Destination = None,
        overwrite: bool = False,
    ) -> None:
        output, csv = (None if path is None else os.fspath(path) for path in (output, csv))
        check_destinations(source, output, csv, overwrite=overwrite)
        self.frames = 0
        self._settings = settings
        self._open = True
        self._notes: list[str] = []
        self._live = source.live
        self._missed = 0
        self._last_index: int | None = None
        self._pictures: PictureWriter | None = None
        self._table: TableWriter | None = None
        with ExitStack() as undo:
            if output is not None:
                self._pictures = open_writer(
                    output, source, overwrite=overwrite, threads=settings.threads
                )
                undo.callback(self._pictures.discard)
                if settings.render == "labels" and output_kind(output) == ".mp4":
                    self._notes.append("H.264 is lossy: labels read back only from .mkv or PNG")
            if csv is not None:
                self._table = TableWriter(csv, overwrite=overwrite)
                undo.callback(self._table.discard)
            self._undo = undo.pop_all()

    @property
    def notes(self) -> list[str]:
        """What could not be kept as it was, one line each."""
        notes = self._notes + (self._pictures.notes if self._pictures else [])
        if self._missed:
            notes.append(f"the recording did not keep up, and missed {self._missed} of the frames")
        return notes

    @property
    def wanted(self) -> bool:
        """False once the only destination was a pipe, and its reader has gone."""
        return self._pictures is not None or self._table is None or not self._table.closed

    def write(self, frame: Frame, result: Segmentation) -> None:
        """Add a frame. After an error, the export can only be discarded."""
        settings = self._settings
        if self._pictures is not None:
            original = frame.grey if frame.colour is None else frame.colour
            picture = result.render(settings.render, objects=settings.objects, original=original)
            self._pictures.write(picture, frame)
        if self._table is not None:
            if not self.frames:
                self._table.write(_header(settings.classes))
            self._table.write(_row(frame, result, settings.classes))
        if self._live and self._last_index is not None:
            self._missed += frame.index - self._last_index - 1
        self._last_index = frame.index
        self.frames += 1

    def close(self, *, complete: bool = False) -> None:
        """Finish and name the outputs. With `complete`, audio may outlast the last frame."""
        pictures, table = self._pictures, self._table
        with self._undo:
            if not self.frames or not self._open:
                return
            self._open = False
            # Everything that needs disk space comes before the first renaming.
            if pictures is not None:
                pictures.finish(complete=complete)
            if table is not None:
                table.finish()
            for writer in (pictures, table):
                if writer is not None:
                    writer.commit()

    def discard(self) -> None:
        """Delete what was written, and leave any earlier files as they were."""
        self._open = False
        self._undo.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: object, *details: object) -> None:
        if error_type is None:
            self.close()
        else:
            self.discard()


def _header(classes: int) -> list[str]:
    counts = {"threshold": classes - 1, "contrast": classes - 1, "mean": classes}
    numbered = [f"{name}_{n + 1}" for name, count in counts.items() for n in range(count)]
    return ["frame", "time_s", *numbered]


def _row(frame: Frame, result: Segmentation, classes: int) -> list[object]:
    if len(result.thresholds) >= classes:
        raise OutputError(f"the CSV has columns for {classes} classes, but a frame has more")
    return [
        frame.index,
        f"{frame.time:.6f}",
        *_cells(result.thresholds.tolist(), classes - 1),
        *_cells(result.contrasts.tolist(), classes - 1),
        *_cells(result.means.tolist(), classes),
    ]


def _cells(values: Iterable[float], count: int) -> list[object]:
    """Numbers in full, so that they read back exactly; a missing one is an empty cell."""
    cells: list[object] = ["" if math.isnan(value) else value for value in values]
    return cells + [""] * (count - len(cells))
