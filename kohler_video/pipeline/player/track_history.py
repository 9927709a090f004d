"""Keeps the tracks of a whole clip on disk, so that any frame can show them again."""

from __future__ import annotations

import pickle
import tempfile
import threading
import weakref
import zlib
from array import array
from bisect import bisect_left
from copy import copy
from typing import TYPE_CHECKING, Any

from kohler_video.analysis.objects.components import Objects
from kohler_video.analysis.tracking.frame_tracks import FrameTracks, Waiting

if TYPE_CHECKING:
    from kohler_video.analysis.record import FrameRecord


class TrackHistory:
    """Takes a run's records in order. Once it is finished, any thread may restore from it."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 - it lives as long as this does
        weakref.finalize(self, self._file.close)
        self._lock = threading.Lock()
        self._waiting: Waiting[tuple[int, FrameTracks, Objects]] = Waiting()
        # Each frame has two entries in the file: its tracks, and its objects.
        self._frames, self._starts = array("q"), array("q")
        self._latest: FrameTracks | None = None

    def add(self, record: FrameRecord) -> None:
        if (tracks := record.tracks) is not None:
            for ready in self._waiting.add(tracks, (record.frame.index, tracks, record.objects)):
                self._store(*ready)

    def finish(self) -> None:
        for ready in self._waiting.finish():
            self._store(*ready)

    def restore(self, record: FrameRecord) -> bool:
        """Give a record the objects and tracks that its frame had in the run, if it was in it."""
        place = bisect_left(self._frames, record.frame.index)
        if self._latest is None or record.frame.index not in self._frames[place : place + 1]:
            return False
        tracks = copy(self._latest)
        size, runs, tracks.speeds, tracks.real_speeds, tracks.totals, trail = self._read(place, 1)
        tracks.recent = tuple(self._read(place - back, 0) for back in reversed(range(trail)))
        (tracks.ids, tracks.centres), tracks.crossings, tracks.ended = tracks.recent[-1], (), None
        objects = Objects(size, runs, len(tracks.ids))
        record.clean_up, record.tracks = record.clean_up._replace(objects=objects), tracks
        vars(record).pop("mask", None)  # a running background may have marked other pixels
        return True

    def _store(self, index: int, tracks: FrameTracks, objects: Objects) -> None:
        trail = min(len(tracks.recent), len(self._frames) + 1)
        rest = objects.size, objects.runs, tracks.speeds, tracks.real_speeds, tracks.totals, trail
        for entry in (tracks.ids, tracks.centres), rest:
            self._starts.append(self._file.tell())
            pickle.dump(zlib.compress(pickle.dumps(entry), 1), self._file)
        self._frames.append(index)
        self._latest = tracks

    def _read(self, place: int, entry: int) -> Any:
        with self._lock:
            self._file.seek(self._starts[2 * place + entry])
            return pickle.loads(zlib.decompress(pickle.load(self._file)))
