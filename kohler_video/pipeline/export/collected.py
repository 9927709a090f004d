"""A run's tables in memory, as columns: the same rows that the commands write."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING

import numpy as np

from kohler_video.pipeline.export.tables import TABLES, Table

if TYPE_CHECKING:
    from kohler_video.analysis.levels import Array
    from kohler_video.analysis.record import FrameRecord
    from kohler_video.settings.value import Settings

ALL = "measure", "counts", "track_summary", "crossings"
_MOST_PARTS = 256  # since a small array takes far more memory than its numbers


class Collected:
    """Makes the `TABLES` of these names. Those that need tracks stay empty if there are none."""

    def __init__(
        self, settings: Settings, names: Iterable[str] = ALL, columns: tuple[str, ...] = ()
    ) -> None:
        self._rows = {name: _Columns() for name in names}
        self._tables: dict[str, Table] = {
            name: TABLES[name](rows, settings, columns)
            for name, rows in self._rows.items()
            if settings.track or not TABLES[name].needs_tracks
        }

    @property
    def notes(self) -> list[str]:
        return [note for table in self._tables.values() for note in table.notes]

    def add(self, record: FrameRecord) -> None:
        for name, table in self._tables.items():
            if not (rows := self._rows[name]).header:
                rows.header = table.header(record)
            table.add(record)

    def finish(self) -> None:
        for table in self._tables.values():
            table.finish()

    def columns(self, name: str) -> dict[str, Array]:
        """Return a table's rows so far. An empty cell is NaN."""
        return self._rows[name].columns()


class _Columns:
    def __init__(self) -> None:
        self.header: list[str] = []
        self._joined: list[list[Array]] = []
        self._parts: list[list[Array]] = []

    def write(self, row: Iterable[object], /) -> None:
        self.write_numbers([], [_repeated(cell, 1) for cell in row])

    def write_numbers(self, first_cells: list[object], columns: Sequence[Array], /) -> None:
        if count := len(columns[0]):
            self._parts.append([*(_repeated(cell, count) for cell in first_cells), *columns])
        if len(self._parts) >= _MOST_PARTS:
            self._joined, self._parts = [*self._joined, _joined(self._parts)], []

    def columns(self) -> dict[str, Array]:
        parts = self._joined + self._parts or [[np.empty(0)] * len(self.header)]
        return dict(zip(self.header, _joined(parts), strict=True))


def _repeated(cell: object, count: int) -> Array:
    return np.full(count, np.nan if cell == "" else float(cell) if type(cell) is Decimal else cell)


def _joined(parts: list[list[Array]]) -> list[Array]:
    return [np.concatenate(column) for column in zip(*parts, strict=True)]
