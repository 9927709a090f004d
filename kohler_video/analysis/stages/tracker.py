"""Follows the objects of one source. Each frame is linked, then numbered, and then settled."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from kohler_video.analysis.levels import Array, Part, Regions
from kohler_video.analysis.objects.membership import regions_of
from kohler_video.analysis.tracking.frame_tracks import FrameTracks
from kohler_video.analysis.tracking.linking import Decisions, Linker
from kohler_video.analysis.tracking.paths import Paths
from kohler_video.analysis.tracking.places import LineCounter, arenas_of
from kohler_video.analysis.tracking.timing import Clock, CutDetector
from kohler_video.kernels.tracking import paths as k
from kohler_video.settings.tracking import parse_line

if TYPE_CHECKING:
    from kohler_video.analysis.record import FrameRecord

_SMOOTH_S, _SMOOTH_FRAMES = 0.2, 5  # the longer of them is the automatic window
_TRAIL_S, _TRAIL_FRAMES = 1.5, (10, 120)
_MOST_WAITING = 1000  # frames on each side of a window, should their times stand still


@dataclass
class _Pending:
    """A frame whose tracks are not final. `serial` is the linker's count of it."""

    serial: int
    index: int
    time: float
    tracks: FrameTracks
    keys: Array
    points: Array
    ended: list[int] = field(default_factory=list)


class Tracker:
    """`first` is the first frame's record, with its objects."""

    def __init__(self, first: FrameRecord, zones: tuple[tuple[str, Part], ...]) -> None:
        settings, pixel = first.settings, first.prepared.pixel_size
        self._linker, self._clock, self._cuts = Linker(settings), Clock(), CutDetector()
        self._lines, self._zones = tuple(map(parse_line, settings.line)), zones
        size = first.frame.grey.shape
        self._counters = [LineCounter(n + 1, line, size) for n, line in enumerate(self._lines)]
        self._paths, self._unit = Paths(zones, pixel), pixel.unit if pixel else None
        self._smooth, self._smoothing = settings.smooth, 0.0
        self._arenas: tuple[Regions, Array] | None = None
        self._serial = self._highest = 0
        self._linked: deque[_Pending] = deque()  # waiting for numbers
        self._numbered: deque[_Pending] = deque()  # waiting for the frames after them
        self._settled: deque[_Pending] = deque()  # still within a window
        self._recent: deque[tuple[Array, Array]] = deque()

    def add(self, record: FrameRecord) -> FrameTracks:
        """Link the next frame's objects, which this may correct in the record."""
        frame, objects = record.frame, record.objects
        step, ended = self._clock.step(frame, record.judged), []
        regions = self._regions(record)
        if not record.judged:
            self._linker.pass_over()
        else:
            if self._cuts.is_cut(frame.grey):
                self._revise(self._linker.decide(None))
                ended, self._recent = self._linker.cut(), deque()
            arenas = None if regions is None or not self._arenas else self._arenas[1][regions]
            if (fixed := self._linker.link(objects, frame.grey, arenas, step)) is not objects:
                record.clean_up, objects = record.clean_up._replace(objects=fixed), fixed
                regions = self._regions(record)
                if record.settings.expect:  # otherwise the same pixels are only numbered anew
                    vars(record).pop("mask", None)
        keys, ids, steps = self._linker.labels(len(objects))
        tracks = FrameTracks(ids, objects.centres, steps / step.period)
        points = np.full((len(objects), k.POINT_COLUMNS), np.nan)
        points[:, k.TIME], points[:, k.X : k.Y + 1] = frame.time, tracks.centres
        points[:, k.AREA] = objects.areas
        if regions is not None:
            points[:, k.REGION] = regions
        self._serial += 1
        self._linked.append(
            _Pending(self._serial, frame.index, frame.time, tracks, keys, points, ended)
        )
        self._revise(self._linker.decide(step))
        automatic = max(_SMOOTH_S, _SMOOTH_FRAMES * step.period)
        self._smoothing = automatic if self._smooth is None else self._smooth
        self._recent.append((ids, tracks.centres))
        while len(self._recent) > sorted([*_TRAIL_FRAMES, _TRAIL_S / step.period])[1]:
            self._recent.popleft()
        tracks.recent, tracks.finish, tracks.unit = tuple(self._recent), self.finish, self._unit
        tracks.lines, tracks.zones, tracks.smoothing = self._lines, self._zones, self._smoothing
        self._advance(is_last=False)
        if not tracks.numbered:
            tracks.totals = tuple(counter.totals for counter in self._counters)
        if not tracks.settled:
            tracks.summary = partial(self._paths.summary, self._paths.rows)
        return tracks

    def finish(self) -> None:
        """Make every frame so far final."""
        if self._linked:
            self._revise(self._linker.decide(None))
        self._advance(is_last=True)

    def _regions(self, record: FrameRecord) -> Array | None:
        if (regions := record.regions) is None or not regions.parts:
            return None
        if self._arenas is None or self._arenas[0].parts is not regions.parts:
            self._arenas = regions, arenas_of(regions)
        return regions_of(record.objects, regions).astype(np.intp)

    def _revise(self, decided: Decisions) -> None:
        """Give a new track's number to its objects in the frames that have waited for it."""
        for pending in self._linked if len(decided.keys) else ():
            places = decided.keys.searchsorted(pending.keys) % len(decided.keys)
            is_new = decided.keys[places] == pending.keys
            pending.tracks.ids[is_new] = decided.numbers[places[is_new]]
            for old, new, serial in decided.divided:
                if pending.serial >= serial:
                    pending.tracks.ids[pending.tracks.ids == old] = new
        if len(decided.keys):
            earlier, self._highest = self._highest, int(decided.numbers[-1])
            self._paths.begin(range(earlier + 1, self._highest + 1))
        if decided.ended and self._linked:
            self._linked[-1].ended += decided.ended

    def _advance(self, *, is_last: bool) -> None:
        linked, numbered, settled = self._linked, self._numbered, self._settled
        while linked and linked[0].serial < self._linker.undecided_from:
            self._number(linked[0])
            numbered.append(linked.popleft())
        half = 0.505 * self._smoothing  # a little more, as a container rounds its times
        while numbered and (is_last or self._is_complete(half)):
            pending = numbered[0]
            while settled and settled[0].time < pending.time - half:
                settled.popleft()
            near = [p.points for p in (*settled, *numbered) if p.time <= pending.time + half]
            self._settle(pending, np.concatenate(near) if half else pending.points)
            settled.append(numbered.popleft())
            if len(settled) > _MOST_WAITING:
                settled.popleft()

    def _is_complete(self, half: float) -> bool:
        """Whether all the frames in the first waiting one's window have their numbers."""
        latest = self._linked[0] if self._linked else self._numbered[-1]
        is_past = latest.time > self._numbered[0].time + half
        return is_past or not half or len(self._numbered) > _MOST_WAITING

    def _number(self, pending: _Pending) -> None:
        tracks, areas = pending.tracks, pending.points[:, k.AREA]
        pending.points[:, k.NUMBER] = tracks.ids
        for counter in self._counters:
            tracks.crossings += tuple(
                counter.count(pending.index, pending.time, tracks.ids, tracks.centres, areas)
            )
            counter.forget(pending.ended)
        tracks.totals, tracks.numbered = tuple(counter.totals for counter in self._counters), True

    def _settle(self, pending: _Pending, around: Array) -> None:
        tracks, paths = pending.tracks, self._paths
        paths.extend(pending.index, pending.points, around)
        tracks.speeds, tracks.real_speeds = pending.points[:, k.SPEED :].T
        if any(pending.ended):
            tracks.ended = paths.end(pending.ended)
            tracks.oldest = paths.rows[:, k.NUMBER].min(initial=np.inf)
        tracks.summary, tracks.smoothing = partial(paths.summary, paths.rows), self._smoothing
        tracks.settled = True
