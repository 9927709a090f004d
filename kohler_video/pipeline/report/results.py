"""Gathers what a report says of one source, frame by frame."""

from __future__ import annotations

import math
from collections import Counter
from typing import TYPE_CHECKING

import numpy as np

from kohler_video.analysis.objects.membership import regions_of
from kohler_video.analysis.tracking.frame_tracks import Waiting
from kohler_video.pipeline.export.tables import TABLES
from kohler_video.pipeline.report.frames import SIDE, KeptFrame
from kohler_video.pipeline.report.tallies import Distribution, LongestTracks, Places, Series
from kohler_video.settings.scale import NANOMETRES

if TYPE_CHECKING:
    from kohler_video.analysis.levels import Array
    from kohler_video.analysis.record import FrameRecord
    from kohler_video.analysis.tracking.frame_tracks import FrameTracks
    from kohler_video.settings.value import Settings

_SHOWN_FRAMES = 6
_CHUNK = 256  # frames that are tallied together, which is several times quicker
_CHUNK_OBJECTS = 50_000


class Results:
    """Its memory does not grow with the clip.

    Attributes:
        first, last: The number and the time of those frames.
        counts: How many frames had each number of objects. Those not judged are left out.
        in_regions: The objects of each region, summed over those frames.
        sizes, speeds: The equivalent diameter and the speed of each object in each frame.
        unit: That of all lengths: the first frame's, or "px".
    """

    def __init__(self, settings: Settings, side: int = SIDE) -> None:
        self.settings, self._side = settings, side
        self.frames, self.missed, self.unit = 0, 0, "px"
        self.tracks = LongestTracks()
        self.counts: Counter[int] = Counter()
        self.in_regions: Array = np.zeros(0, np.int64)
        self.sizes, self.speeds = Distribution(), Distribution()
        self.series = {name: Series() for name in ("frame", "time", "count", "speed")}
        self.latest_tracks: FrameTracks | None = None
        self._table = TABLES["track_summary"](self.tracks, settings) if settings.track else None
        self._kept: list[KeptFrame] = []
        self._stride, self._pending = 1, 0
        self._waiting: Waiting[tuple[FrameTracks | None, Array, Array]] = Waiting()
        self._chunk: list[tuple[Array, ...]] = []

    @property
    def shown(self) -> list[KeptFrame]:
        """A few frames, spread evenly. A background takes the last one's place on the page."""
        count = min(len(self._kept), _SHOWN_FRAMES - bool(self.settings.background))
        return [self._kept[(2 * n + 1) * len(self._kept) // (2 * count)] for n in range(count)]

    @property
    def middle(self) -> KeptFrame:
        return self.shown[len(self.shown) // 2]

    @property
    def smoothing(self) -> float:
        return self.latest_tracks.smoothing if self.latest_tracks else 0

    def add(self, record: FrameRecord) -> None:
        objects, frame, pixel = record.objects, record.frame, record.prepared.pixel_size
        if not self.frames:
            self.unit = pixel.unit if pixel else "px"
            self.first = frame.index, frame.time
            self.places = Places(objects.size, SIDE / max(objects.size))
            self.tracks.header = self._table.header(record) if self._table else []
        if self._table:
            self._table.add(record)
        self._keep(record)
        self.frames, self.latest_tracks = self.frames + 1, record.tracks
        self.last, self.missed = (frame.index, frame.time), self.missed + record.skipped
        self.series["frame"].add(frame.index)
        self.series["time"].add(frame.time)
        self.series["count"].add(len(objects) if record.judged else math.nan)
        if record.judged:
            self.counts[len(objects)] += 1
        if record.regions is not None and (parts := len(record.regions.parts)) > 1:
            numbers = regions_of(objects, record.regions).astype(np.intp)
            earlier = self.in_regions if len(self.in_regions) else 0
            self.in_regions = earlier + np.bincount(numbers, minlength=parts + 1)[1:]
        area = 1.0
        if pixel:  # the files of a folder may state different units
            area = (
                pixel.width * pixel.height * (NANOMETRES[pixel.unit] / NANOMETRES[self.unit]) ** 2
            )
        item = record.tracks, objects.centres, objects.areas * area
        for ready in self._waiting.add(record.tracks, item):
            self._settle(*ready)

    def finish(self) -> None:
        for ready in self._waiting.finish():
            self._settle(*ready)
        self._tally_chunk()
        if self._table:
            self._table.finish()

    def _keep(self, record: FrameRecord) -> None:
        """The length is not known beforehand, so every other frame goes once there are many."""
        if self.frames % self._stride == 0:
            if len(self._kept) == 2 * _SHOWN_FRAMES:
                self._kept, self._stride = self._kept[::2], 2 * self._stride
            self._kept.append(KeptFrame(record, self._side))

    def _settle(self, tracks: FrameTracks | None, centres: Array, areas: Array) -> None:
        ids, speeds = np.zeros(len(areas), np.int64), np.zeros(0)
        if tracks is not None:
            ids, speeds = tracks.ids, tracks.real_speeds[np.isfinite(tracks.real_speeds)]
            self.series["speed"].add(speeds.sum() / len(speeds) if len(speeds) else math.nan)
        self._chunk.append((ids, centres, areas, speeds))
        self._pending += len(areas)
        if len(self._chunk) == _CHUNK or self._pending > _CHUNK_OBJECTS:
            self._tally_chunk()

    def _tally_chunk(self) -> None:
        if self._chunk:
            ids, centres, areas, speeds = map(np.concatenate, zip(*self._chunk, strict=True))
            self.places.add(ids, centres)
            self.sizes.add(np.sqrt(4 / math.pi * areas))
            self.speeds.add(speeds)
        self._chunk, self._pending = [], 0
