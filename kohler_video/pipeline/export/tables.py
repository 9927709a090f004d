"""The tables that an export can write."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Iterable
from decimal import Decimal
from typing import TYPE_CHECKING, ClassVar

from kohler_video._errors import OutputError
from kohler_video.io.writers.table import TableWriter
from kohler_video.pipeline.export.outputs import Output
from kohler_video.settings.choices import OBJECT_COLUMNS

if TYPE_CHECKING:
    from kohler_video.analysis.segmentation import Segmentation
    from kohler_video.io.frame import Frame
    from kohler_video.io.source import Source
    from kohler_video.pipeline.export.destinations import Destinations
    from kohler_video.settings.value import Settings


class Table(Output):
    """A table whose rows begin with the frame's number and time."""

    role: ClassVar[str]  # what a message calls it

    def __init__(
        self,
        name: str,
        source: Source,
        settings: Settings,
        destinations: Destinations,
        *,
        overwrite: bool,
    ) -> None:
        self._source, self._settings, self._destinations = source, settings, destinations
        self._table = TableWriter(name, overwrite=overwrite, live=source.live)
        self._has_header = False

    @property
    def notes(self) -> list[str]:
        return self._table.notes

    @property
    def has_reader(self) -> bool:
        return not self._table.closed

    def write(self, frame: Frame, result: Segmentation) -> None:
        # The header waits for a frame, so that a refused export prints nothing.
        if not self._has_header:
            self._table.write(["frame", "time_s", *self._columns(result)])
            self._has_header = True
        if self.has_reader:
            self._write_rows([frame.index, Decimal(f"{frame.time:.6f}")], frame, result)

    @abstractmethod
    def _columns(self, first: Segmentation) -> Iterable[str]:
        """Return the names of the columns after the frame's number and time."""

    @abstractmethod
    def _write_rows(self, first_cells: list[object], frame: Frame, result: Segmentation) -> None:
        """Write a frame's rows, each beginning with `first_cells`."""

    def finish(self, *, complete: bool) -> None:
        self._table.finish()

    def cut_back(self) -> None:
        self._table.cut_back()

    def commit(self) -> None:
        self._table.commit()

    def discard(self) -> None:
        self._table.discard()


class ThresholdTable(Table):
    """A row for each frame, with its thresholds, their contrasts and the class means."""

    role = "the CSV"

    def _columns(self, first: Segmentation) -> Iterable[str]:
        classes = self._settings.classes
        counts = {"threshold": classes - 1, "contrast": classes - 1, "mean": classes}
        return (f"{kind}_{n + 1}" for kind, count in counts.items() for n in range(count))

    def _write_rows(self, first_cells: list[object], frame: Frame, result: Segmentation) -> None:
        classes = self._settings.classes
        if len(result.thresholds) >= classes:
            raise OutputError(f"the CSV has columns for {classes} classes, but a frame has more")
        self._table.write(
            first_cells
            + _cells(result.thresholds.tolist(), classes - 1)
            + _cells(result.contrasts.tolist(), classes - 1)
            + _cells(result.means.tolist(), classes)
        )


class ObjectTable(Table):
    """A row for each object of each frame."""

    role = "the object table"

    def _columns(self, first: Segmentation) -> Iterable[str]:
        return OBJECT_COLUMNS

    def _write_rows(self, first_cells: list[object], frame: Frame, result: Segmentation) -> None:
        columns = result.measure()
        self._table.write_numbers(first_cells, [columns[name] for name in OBJECT_COLUMNS])


# By the field of `Destinations` that names each.
TABLES: dict[str, type[Table]] = {"csv": ThresholdTable, "measure": ObjectTable}


def _cells(values: Iterable[float], count: int) -> list[object]:
    """Numbers in full, so that they read back exactly; a missing one is an empty cell."""
    cells: list[object] = ["" if math.isnan(value) else value for value in values]
    return cells + [""] * (count - len(cells))
