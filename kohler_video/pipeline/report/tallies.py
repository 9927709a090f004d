"""What a report keeps of each frame's numbers, in memory that does not grow with the clip."""

from __future__ import annotations

import heapq
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import cv2
import numpy as np

from kohler_video.analysis.levels import Array
from kohler_video.analysis.overlays import track_colours

MOST_TRACKS = 100
_MOST_BINS = 1024
_HEAT_CELLS = 48  # along the longer side


class Series:
    """A number for each frame. Neighbouring bins merge whenever there are too many."""

    def __init__(self) -> None:
        self.bins: list[list[float]] = []  # each has its least, its most, their sum and number
        self._frames, self._width = 0, 1

    def add(self, value: float) -> None:
        """NaN stands for a value that is not known."""
        if self._frames % self._width == 0:
            if len(self.bins) == _MOST_BINS:
                pairs = zip(self.bins[::2], self.bins[1::2], strict=True)
                self.bins, self._width = [_merged(*pair) for pair in pairs], 2 * self._width
            self.bins.append([math.inf, -math.inf, 0, 0])
        self._frames += 1
        if not math.isnan(value):
            self.bins[-1] = _merged(self.bins[-1], [value, value, value, 1])

    def columns(self) -> Array:
        """Return the least, the mean and the most of each bin."""
        least, most, total, number = np.array(self.bins).T
        return np.where(number > 0, [least, total / number.clip(1), most], np.nan)


def _merged(one: list[float], other: list[float]) -> list[float]:
    return [min(one[0], other[0]), max(one[1], other[1]), one[2] + other[2], one[3] + other[3]]


class Distribution(Counter[float]):
    """How often each value occurs. Rounding to four digits limits how many there can be."""

    def add(self, values: Array) -> None:
        values = values[np.isfinite(values)]
        steps = 10 ** (np.floor(np.log10(np.where(values > 0, values, 1))) - 3)
        distinct, times = np.unique((values / steps).round() * steps, return_counts=True)
        self.update(dict(zip(distinct.tolist(), times.tolist(), strict=True)))

    def columns(self, power: int = 0) -> tuple[Array, Array]:
        """Return the values in order and each one's share, weighted by this power of it."""
        values, times = np.array(sorted(self.items()), float).T
        return values, (weights := times * values**power) / weights.sum()

    def percentiles(self, *percents: float, power: int = 0) -> list[float]:
        """Return the least values at or under which these shares lie."""
        values, shares = self.columns(power)
        return list(values[shares.cumsum().searchsorted(np.array(percents) / 100 - 1e-9)])


class Places:
    """Where objects have been: a heat map, and the tracks' paths as premultiplied RGBA."""

    def __init__(self, size: tuple[int, ...], zoom: float) -> None:
        self.size, self.cell, self._zoom = size, math.ceil(max(size) / _HEAT_CELLS), zoom
        self.heat = np.zeros([math.ceil(side / self.cell) for side in size], np.int64)
        self.paths = np.zeros((*(max(1, round(side * zoom)) for side in size), 4), np.uint8)
        self._ends: dict[int, Array] = {}

    def add(self, ids: Array, centres: Array) -> None:
        """Take the objects of several frames, in order."""
        cells = ((centres[:, ::-1] + 0.5) // self.cell).astype(np.intp)
        np.add.at(self.heat, tuple(cells.clip(0, np.array(self.heat.shape) - 1).T), 1)
        order = ids.argsort(kind="stable")[np.count_nonzero(ids == 0) :]
        points = (((centres[order] + 0.5) * self._zoom - 0.5) * 16).astype(np.int32)
        tracks, starts = np.unique(ids[order], return_index=True)
        earlier, self._ends = self._ends, {}
        for track, path in zip(tracks.tolist(), np.split(points, starts)[1:], strict=True):
            path, self._ends[track] = np.vstack([earlier.get(track, path[0]), path]), path[-1]
            ink = (*track_colours(track).tolist(), 255)
            cv2.polylines(self.paths, [path], False, ink, 2, cv2.LINE_AA, shift=4)


class LongestTracks:
    """Takes the rows of the table of tracks. It keeps the longest, and each column's sum."""

    def __init__(self) -> None:
        self.header: list[str] = []
        self.count = 0
        self.sums: Counter[int] = Counter()
        self._kept: list[tuple[Any, ...]] = []

    @property
    def rows(self) -> list[Any]:
        return sorted(row for *_, row in self._kept)

    def write(self, row: Iterable[Any], /) -> None:
        row, self.count = tuple(row), self.count + 1
        self.sums.update({n: cell for n, cell in enumerate(row) if cell and not math.isnan(cell)})
        heapq.heappush(self._kept, (row[self.header.index("frames_seen")], -self.count, row))
        if len(self._kept) > MOST_TRACKS:
            heapq.heappop(self._kept)

    def write_numbers(self, first_cells: list[object], columns: Sequence[Array], /) -> None:
        for row in zip(*(column.tolist() for column in columns), strict=True):
            self.write([*first_cells, *row])
