"""The tables that an export can write."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, ClassVar

from kohler_video._errors import OutputError
from kohler_video.io.frame import origin_of
from kohler_video.io.writers.table import TableWriter
from kohler_video.pipeline.export.outputs import Output
from kohler_video.settings.scale import conversions, unit_of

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

    _unit: str | None = None  # the first frame's; the files of a folder may state others
    _aspect = Fraction(1)

    @property
    def notes(self) -> list[str]:
        if self._aspect == 1 or self._settings.scale is not None:
            return super().notes
        shape = f"{self._aspect.limit_denominator(1000)}".replace("/", ":")
        return [
            *super().notes,
            f"the pixels are not square ({shape}), which distorts the table's lengths and angles; "
            "--scale adds true ones",
        ]

    def _columns(self, first: Segmentation) -> Iterable[str]:
        columns = first.measure(self._destinations.columns)
        self._unit = unit_of(columns)
        return columns

    def _write_rows(self, first_cells: list[object], frame: Frame, result: Segmentation) -> None:
        columns = result.measure(self._destinations.columns)
        if self._unit and (unit := unit_of(columns)) and unit != self._unit:
            for name, factor in conversions(unit, self._unit).items():
                columns[name] = columns[name] * factor
        if (aspect := origin_of(frame).pixel_aspect) != 1:
            self._aspect = aspect
        self._table.write_numbers(first_cells, list(columns.values()))


class CountTable(Table):
    """A row for every frame, with the number of its objects and their area together."""

    role = "the table of counts"

    def _columns(self, first: Segmentation) -> Iterable[str]:
        return "count", "area"

    def _write_rows(self, first_cells: list[object], frame: Frame, result: Segmentation) -> None:
        from kohler_video.analysis.segmentation import objects_of  # Numba is slow to import

        areas = objects_of(result).areas
        self._table.write(
            first_cells + ([len(areas), int(areas.sum())] if result.judged else ["", ""])
        )


# By the field of `Destinations` that names each.
TABLES: dict[str, type[Table]] = {
    "csv": ThresholdTable,
    "measure": ObjectTable,
    "counts": CountTable,
}


def _cells(values: Iterable[float], count: int) -> list[object]:
    """Numbers in full, so that they read back exactly; a missing one is an empty cell."""
    cells: list[object] = ["" if math.isnan(value) else value for value in values]
    return cells + [""] * (count - len(cells))
