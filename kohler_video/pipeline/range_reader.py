"""Reads a range of a source's frames, as often as the settings need."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from typing import TYPE_CHECKING

from kohler_video._errors import Cancelled, SettingsError, SourceError
from kohler_video.io.source import seek_to_time, time_tolerance
from kohler_video.kernels.runtime.cancel import CancelToken
from kohler_video.pipeline.capture import Capture
from kohler_video.pipeline.frame_range import WHOLE, FrameRange

if TYPE_CHECKING:
    from kohler_video._frame import Frame
    from kohler_video.io.source import Source

# Enough for decoding to go on while Numba loads, and for a camera to ride out a slow frame.
_READ_AHEAD = 64
_STOP_POLL_SECONDS = 0.05
# A timed recording ends on a frame's timestamp; this much later if the camera has stalled.
_STALL_GRACE_SECONDS = 2.0
# After a stop, the analysis has this long to catch up. A source that is silent has no backlog.
_CATCH_UP_SECONDS, _SILENT_SECONDS = 20.0, 0.3


class RangeReader:
    """The `frame_range` of a newly opened source.

    Setting `stop` ends any reading with `Cancelled`. A live source first gives the frames that it
    has captured by then, since they cannot be read again.

    Attributes:
        cancel: Is cancelled with `stop`, for the kernels that work on the frames.
        reached_end: Whether the latest pass read the source to its end.
        at_beginning: Whether the source's next frame is its first, so that it need not be sought.
        next_index: The number of the frame that ended the latest pass by being too late, if any.
        stopped_at: The time, in a live source's frames, at which it was stopped.
    """

    def __init__(
        self, source: Source, frame_range: FrameRange = WHOLE, stop: threading.Event | None = None
    ) -> None:
        start, duration = frame_range.start, frame_range.duration
        if start and source.live:
            raise SettingsError(f"--start needs a file, but {source.name} is live")
        self.source, self.frame_range = source, frame_range
        self.cancel = CancelToken()
        self.reached_end = False
        self.next_index: int | None = None
        self.stopped_at: float | None = None
        self._start = start or 0.0
        self._duration = duration or math.inf
        self._stop = stop
        self.at_beginning = not start
        self._waiting_since = math.inf  # for the next frame; infinite while one is worked on

    @property
    def stopped(self) -> bool:
        return self._stop is not None and self._stop.is_set()

    @contextmanager
    def frames(self, already_read: Iterable[Frame] = ()) -> Iterator[Iterator[Frame]]:
        """Make one pass, with a thread reading ahead."""
        if self._start:
            seek_to_time(self.source, self._start)
        elif not self.at_beginning:
            self.source.seek(0)
        self.at_beginning = False
        with Capture(self.source, capacity=_READ_AHEAD) as capture, self.watched(capture):
            yield self._within_limits(chain(already_read, capture), capture)

    def no_frame_error(self) -> SourceError:
        """The error for a pass that gave no frame."""
        if not self._start:
            cause = "no frame could be read"
        elif self.next_index is None:
            cause = f"there is no frame at or after {self._start:g} s"
        else:
            cause = f"there is no frame from {self._start:g} s for {self._duration:g} s"
        return SourceError(f"{self.source.name}: {cause}")

    def _within_limits(self, frames: Iterator[Frame], capture: Capture) -> Iterator[Frame]:
        end = self._start + self._duration if self._start else None
        self._waiting_since = time.monotonic()
        for frame in frames:
            if self.stopped and (capture.stopped or not self.source.live):
                break
            if end is None:
                end = frame.time + self._duration
            elif frame.time >= end - time_tolerance(self.source):
                self.next_index = frame.index
                break
            self._waiting_since = math.inf
            yield frame
            self._waiting_since = time.monotonic()
        else:
            is_cut_off = self.stopped and self.source.live
            self.reached_end = not (capture.stopped or is_cut_off)
        if self.stopped and not self.reached_end:
            raise Cancelled

    @contextmanager
    def watched(self, capture: Capture | None = None) -> Iterator[None]:
        """Act on a request to stop even while waiting for a stalled camera or a slow kernel."""
        if self._stop is None and not self.source.live:
            yield
            return
        over = threading.Event()
        watcher = threading.Thread(target=self._watch, args=(capture, over), name="export-watch")
        watcher.start()
        try:
            yield
        finally:
            over.set()
            watcher.join()  # it sees `over` at once

    def _watch(self, capture: Capture | None, over: threading.Event) -> None:
        due = time.monotonic() + self._duration
        while not over.wait(_STOP_POLL_SECONDS):
            # An analysis that is behind is not waiting, and may finish the frames that it has.
            overdue = time.monotonic() > max(due, self._waiting_since) + _STALL_GRACE_SECONDS
            if self.stopped:
                self._end_reading(capture)
            elif overdue and self.source.live:
                self.source.interrupt()

    def _end_reading(self, capture: Capture | None) -> None:
        now = time.perf_counter()
        if capture is not None and self.source.live:
            capture.until = min(capture.until, now)
            self.stopped_at = capture.until + capture.time_offset
            if now > capture.reading_since + _SILENT_SECONDS:
                self.source.interrupt()
            if now < capture.until + _CATCH_UP_SECONDS:
                return
        self.cancel.cancel()
        (self.source.interrupt if capture is None else capture.stop)()
