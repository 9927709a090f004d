"""What an export can write: pictures, a table of thresholds and a table of objects."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Iterable
from typing import TYPE_CHECKING

from kohler_video._errors import OutputError
from kohler_video.io.writers.base import StagedOutput
from kohler_video.io.writers.destinations import open_writer, output_kind
from kohler_video.io.writers.table import TableWriter
from kohler_video.settings.choices import OBJECT_COLUMNS

if TYPE_CHECKING:
    from kohler_video.analysis.segmentation import Segmentation
    from kohler_video.io.source import Frame, Picture, Source
    from kohler_video.settings.value import Settings


class Output(StagedOutput):
    """One destination of an export: it is written, finished, and then committed or discarded."""

    @property
    def notes(self) -> list[str]:
        """What could not be kept as it was, one line each."""
        return []

    @property
    def has_reader(self) -> bool:
        """False once it goes to a pipe whose reader has left."""
        return True

    @abstractmethod
    def write(self, frame: Frame, result: Segmentation) -> None:
        """Add a frame."""


class Pictures(Output):
    """Each result as the settings render it. An overlay is drawn on the frame's colour, if any."""

    def __init__(self, name: str, source: Source, settings: Settings, *, overwrite: bool) -> None:
        self._settings = settings
        self._writer = open_writer(name, source, overwrite=overwrite, threads=settings.threads)
        if settings.render == "labels" and output_kind(name) == ".mp4":
            self._writer.notes.append("H.264 is lossy: labels read back only from .mkv or PNG")

    @property
    def notes(self) -> list[str]:
        return self._writer.notes

    def write(self, frame: Frame, result: Segmentation) -> None:
        self._writer.write(render_frame(frame, result, self._settings), frame)

    def finish(self, *, complete: bool) -> None:
        self._writer.finish(complete=complete)

    def commit(self) -> None:
        self._writer.commit()

    def discard(self) -> None:
        self._writer.discard()


class _Table(Output):
    """A CSV table whose rows begin with the frame's number and time."""

    def __init__(self, name: str, columns: Iterable[str], *, overwrite: bool) -> None:
        self._table = TableWriter(name, overwrite=overwrite)
        self._unwritten_header = ["frame", "time_s", *columns]

    @property
    def has_reader(self) -> bool:
        return not self._table.closed

    def write(self, frame: Frame, result: Segmentation) -> None:
        # The header waits for a frame, so that a refused export prints nothing.
        if self._unwritten_header:
            self._table.write(self._unwritten_header)
            self._unwritten_header = []
        if self.has_reader:
            self._write_rows([frame.index, f"{frame.time:.6f}"], result)

    @abstractmethod
    def _write_rows(self, first_cells: list[object], result: Segmentation) -> None:
        """Write a frame's rows, each beginning with `first_cells`."""

    def finish(self, *, complete: bool) -> None:
        self._table.finish()

    def commit(self) -> None:
        self._table.commit()

    def discard(self) -> None:
        self._table.discard()


class ThresholdTable(_Table):
    """A row for each frame, with its thresholds, their contrasts and the class means."""

    def __init__(self, name: str, classes: int, *, overwrite: bool) -> None:
        counts = {"threshold": classes - 1, "contrast": classes - 1, "mean": classes}
        columns = (f"{kind}_{n + 1}" for kind, count in counts.items() for n in range(count))
        super().__init__(name, columns, overwrite=overwrite)
        self._classes = classes

    def _write_rows(self, first_cells: list[object], result: Segmentation) -> None:
        classes = self._classes
        if len(result.thresholds) >= classes:
            raise OutputError(f"the CSV has columns for {classes} classes, but a frame has more")
        self._table.write(
            first_cells
            + _cells(result.thresholds.tolist(), classes - 1)
            + _cells(result.contrasts.tolist(), classes - 1)
            + _cells(result.means.tolist(), classes)
        )


class ObjectTable(_Table):
    """A row for each object of each frame."""

    def __init__(self, name: str, *, overwrite: bool) -> None:
        super().__init__(name, OBJECT_COLUMNS, overwrite=overwrite)

    def _write_rows(self, first_cells: list[object], result: Segmentation) -> None:
        columns = result.measure()
        self._table.write_numbers(first_cells, [columns[name] for name in OBJECT_COLUMNS])


def render_frame(frame: Frame, result: Segmentation, settings: Settings) -> Picture:
    """Return the picture that an export writes for a frame."""
    original = frame.grey if frame.colour is None else frame.colour
    return result.render(settings.render, objects=settings.objects, original=original)


def _cells(values: Iterable[float], count: int) -> list[object]:
    """Numbers in full, so that they read back exactly; a missing one is an empty cell."""
    cells: list[object] = ["" if math.isnan(value) else value for value in values]
    return cells + [""] * (count - len(cells))
