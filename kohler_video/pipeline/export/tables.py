"""The tables that a run can make. Each is declared once, here, for every command and the window."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any, ClassVar, Protocol

from kohler_video._errors import OutputError
from kohler_video.analysis.tracking.frame_tracks import FrameTracks, Waiting
from kohler_video.settings.scale import conversions, unit_of

if TYPE_CHECKING:
    from kohler_video.analysis.levels import Array
    from kohler_video.analysis.record import FrameRecord
    from kohler_video.settings.value import Settings


class Rows(Protocol):
    """Where a table's rows go, the header first."""

    def write(self, row: Iterable[object], /) -> None: ...

    def write_numbers(self, first_cells: list[object], columns: Sequence[Array], /) -> None:
        """Add a row for each entry of the columns."""


class Table:
    """Turns the records of a run into rows.

    Attributes:
        name: Its flag without the dashes, and its key in `Destinations`.
        help: What the flag writes.
        title: What dialogs call it. `role` is the same for messages.
        word: Ends the names of its files.
        suffix: That of its files in a batch.
        needs_objects, needs_tracks: Whether it is made from each frame's objects, or its tracks.
        draft: For a live source, takes rows that stand at the end only until others are written.
    """

    name: ClassVar[str]
    help: ClassVar[str]
    title: ClassVar[str]
    role: ClassVar[str]
    word: ClassVar[str]
    suffix: ClassVar[str]
    needs_objects: ClassVar[bool] = True
    needs_tracks: ClassVar[bool] = False
    draft: Callable[[Sequence[Array]], None] | None = None

    def __init__(self, rows: Rows, settings: Settings, columns: tuple[str, ...] = ()) -> None:
        """`columns` are the further ones of the table of objects."""
        self._rows, self._settings, self._columns = rows, settings, columns
        self._waiting: Waiting[tuple[Any, ...]] = Waiting()

    @property
    def notes(self) -> list[str]:
        """What its reader should know, one line each."""
        return []

    def header(self, first: FrameRecord) -> list[str]:
        raise NotImplementedError

    def add(self, record: FrameRecord) -> None:
        """Write the rows of the next frame."""
        raise NotImplementedError

    def finish(self) -> None:
        """Write the rows that waited for the end."""
        for waited in self._waiting.finish():
            self._write(*waited)

    def _when_final(self, tracks: FrameTracks | None, *rest: object) -> None:
        """Call `_write` with these, once later frames can no longer revise the tracks."""
        for waited in self._waiting.add(tracks, (tracks, *rest)):
            self._write(*waited)

    def _write(self, tracks: Any, /, *rest: Any) -> None:
        raise NotImplementedError


_FRAME_COLUMNS = ["frame", "time_s"]
_DRAFT_EVERY_S = 0.5


def _frame_cells(record: FrameRecord) -> list[object]:
    return [record.frame.index, _seconds(record.frame.time)]


def _seconds(time: float) -> Decimal:
    return Decimal(f"{time:.6f}")


class ThresholdTable(Table):
    name, word, suffix = "csv", "thresholds", ".csv"
    title, role = "Table of thresholds", "the CSV"
    help = (
        "thresholds, contrasts and class means of each frame; - is standard output, and the "
        "default where no output is named. A table named .xlsx or .tsv is that format."
    )
    needs_objects = False

    def header(self, first: FrameRecord) -> list[str]:
        classes = self._settings.classes
        counts = {"threshold": classes - 1, "contrast": classes - 1, "mean": classes}
        return _FRAME_COLUMNS + [f"{kind}_{n + 1}" for kind in counts for n in range(counts[kind])]

    def add(self, record: FrameRecord) -> None:
        classes = self._settings.classes
        if len(record.thresholds) >= classes:
            raise OutputError(f"the CSV has columns for {classes} classes, but a frame has more")
        self._rows.write(
            _frame_cells(record)
            + _cells(record.thresholds.tolist(), classes - 1)
            + _cells(record.contrasts.tolist(), classes - 1)
            + _cells(record.means.tolist(), classes)
        )


class ObjectTable(Table):
    name, word, suffix = "measure", "objects", ".objects.csv"
    title, role = "Object table", "the object table"
    help = "position, size and shape of each object of each frame"

    _unit: str | None = None  # the first frame's; the files of a folder may state others
    _aspect = Fraction(1)

    @property
    def notes(self) -> list[str]:
        if self._aspect == 1 or self._settings.scale is not None:
            return []
        shape = f"{self._aspect.limit_denominator(1000)}".replace("/", ":")
        return [
            f"the pixels are not square ({shape}), which distorts the table's lengths and angles; "
            "--scale adds true ones"
        ]

    def header(self, first: FrameRecord) -> list[str]:
        columns = first.measure(self._columns)
        self._unit = unit_of(columns)
        return [*_FRAME_COLUMNS, *columns, *(first.tracks.columns if first.tracks else ())]

    def add(self, record: FrameRecord) -> None:
        from kohler_video._frame import origin_of  # NumPy is slow to import

        columns = record.measure(self._columns)
        if self._unit and (unit := unit_of(columns)) and unit != self._unit:
            for name, factor in conversions(unit, self._unit).items():
                columns[name] = columns[name] * factor
        if (aspect := origin_of(record.frame).pixel_aspect) != 1:
            self._aspect = aspect
        self._when_final(record.tracks, _frame_cells(record), columns)

    def _write(self, tracks: FrameTracks | None, /, *rest: Any) -> None:
        cells, columns = rest
        self._rows.write_numbers(cells, [*(columns | (tracks.columns if tracks else {})).values()])


class CountTable(Table):
    name, word, suffix = "counts", "counts", ".counts.csv"
    title, role = "Table of counts", "the table of counts"
    help = "number and area of the objects of every frame"

    def header(self, first: FrameRecord) -> list[str]:
        return [*_FRAME_COLUMNS, "count", "area"]

    def add(self, record: FrameRecord) -> None:
        areas = record.objects.areas
        cells = [len(areas), int(areas.sum())] if record.judged else ["", ""]
        self._rows.write([*_frame_cells(record), *cells])


class TrackTable(Table):
    """A file's rows are in the order of their numbers. A live source's come as the tracks end."""

    name, word, suffix = "track_summary", "tracks", ".tracks.csv"
    title, role = "Table of tracks", "the table of tracks"
    help = "distance, speeds and time in each zone, of each track; implies --track"
    needs_tracks = True

    def __init__(self, rows: Rows, settings: Settings, columns: tuple[str, ...] = ()) -> None:
        super().__init__(rows, settings, columns)
        self._ended: list[tuple[Any, ...]] = []  # a heap of rows that wait for an older track's
        self._latest: FrameTracks | None = None
        self._drafted_at = -math.inf

    def header(self, first: FrameRecord) -> list[str]:
        return list(first.tracks.summary()) if first.tracks else []

    def add(self, record: FrameRecord) -> None:
        self._when_final(record.tracks, record.frame.time)

    def finish(self) -> None:
        super().finish()
        if self._latest is not None:
            self._end(self._latest.summary(), math.inf)

    def _write(self, tracks: FrameTracks, /, *rest: Any) -> None:
        self._latest, (time,) = tracks, rest
        if tracks.ended is not None:
            self._end(tracks.ended, math.inf if self.draft else tracks.oldest)
        if self.draft and (tracks.ended is not None or time >= self._drafted_at + _DRAFT_EVERY_S):
            self._drafted_at = time
            self.draft(list(tracks.summary().values()))

    def _end(self, summary: dict[str, Array], oldest: float) -> None:
        for row in zip(*(column.tolist() for column in summary.values()), strict=True):
            heapq.heappush(self._ended, row)
        while self._ended and self._ended[0][0] < oldest:
            self._rows.write(_cells(heapq.heappop(self._ended), 0))


class CrossingTable(Table):
    name, word, suffix = "crossings", "crossings", ".crossings.csv"
    title, role = "Table of crossings", "the table of crossings"
    help = "each time that a track crosses a --line, with its direction"
    needs_tracks = True

    def __init__(self, rows: Rows, settings: Settings, columns: tuple[str, ...] = ()) -> None:
        super().__init__(rows, settings, columns)
        self._waiting = Waiting(speeds=False)

    def header(self, first: FrameRecord) -> list[str]:
        return [*_FRAME_COLUMNS, "line", "track", "direction"]

    def add(self, record: FrameRecord) -> None:
        self._when_final(record.tracks)

    def _write(self, tracks: FrameTracks, /, *rest: Any) -> None:
        for frame, time, *others in tracks.crossings:
            self._rows.write([frame, _seconds(time), *others])


TABLES = {
    table.name: table
    for table in (ThresholdTable, ObjectTable, CountTable, TrackTable, CrossingTable)
}


def _cells(values: Iterable[float], count: int) -> list[object]:
    """Numbers in full, so that they read back exactly; a missing one is an empty cell."""
    cells: list[object] = ["" if math.isnan(value) else value for value in values]
    return cells + [""] * (count - len(cells))
