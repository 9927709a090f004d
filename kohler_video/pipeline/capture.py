"""The capture thread: reads a source ahead of its consumer, through a bounded queue."""

from __future__ import annotations

import math
import threading
import time
from collections import deque
from collections.abc import Iterator
from typing import TYPE_CHECKING, Self

from kohler_video._frame import chroma_of
from kohler_video.io.source import arrival_time

if TYPE_CHECKING:
    from kohler_video._frame import Frame
    from kohler_video.io.source import Source

_MOST_QUEUED_BYTES = 128 << 20
# A file can wait, and more than this of it was no quicker.
_FILE_BYTES, _FILE_FRAMES = 32 << 20, 4
_SIGNAL_CHECK_S = 0.1  # Windows delivers Ctrl-C only between waits


class Capture:
    """Frames of `source` from its current position. None is dropped here.

    The thread sleeps while `capacity` frames wait, or fewer if they are large. Leaving the context
    joins it; a file stays open, and can be sought and captured again. A live source starts at its
    newest frame, and from then on skips frames only if its own backlog is full too.

    Attributes:
        until: The moment, on `perf_counter`, after which a live source's frames are not wanted.
        reading_since: When the thread began to wait for the source; infinite if it does not.
        time_offset: What turns such a moment into a time of the live source's frames.
    """

    until = reading_since = math.inf
    time_offset = 0.0

    def __init__(self, source: Source, *, capacity: int = 4) -> None:
        self._source = source
        self._capacity = capacity
        self._queue: deque[Frame] = deque()
        self._changed = threading.Condition()
        self.stopped = False
        self._ended = False
        self._error: BaseException | None = None
        self._thread = threading.Thread(target=self._run, name="capture", daemon=True)

    def __enter__(self) -> Self:
        if self._source.live:
            from kohler_video.io.live.source import keep_every_frame

            keep_every_frame(self._source, True)
        self._thread.start()
        return self

    def __exit__(self, *exc_info: object) -> None:
        self.stop()
        while self._thread.is_alive():
            self._thread.join(_SIGNAL_CHECK_S)

    def __iter__(self) -> Iterator[Frame]:
        """Yield until the end or `stop`; a reading error is raised after the frames before it."""
        while (frame := self._take()) is not None:
            yield frame

    def stop(self) -> None:
        """End the capture and the iteration. Any thread may call this."""
        with self._changed:
            self.stopped = True
            self._queue.clear()
            self._changed.notify_all()
        self._source.interrupt()

    def _take(self) -> Frame | None:
        with self._changed:
            while not (self._queue or self._ended or self.stopped):
                self._changed.wait(_SIGNAL_CHECK_S)
            if self._queue:
                self._changed.notify_all()
                return self._queue.popleft()
            if self._error is not None and not self.stopped:
                raise self._error
            return None

    def _run(self) -> None:
        try:
            self.reading_since = time.perf_counter()
            for frame in self._source:
                self.reading_since, arrived = math.inf, arrival_time(self._source)
                self.time_offset = frame.time - arrived
                if arrived > self.until or not self._put(frame):
                    break
                self.reading_since = time.perf_counter()
        except BaseException as error:
            self._error = error
        finally:
            with self._changed:
                self._ended = True
                self._changed.notify_all()

    def _put(self, frame: Frame) -> bool:
        """Queue a frame and wait for room for the next; False once stopped."""
        with self._changed:
            if self.stopped:
                return False
            self._queue.append(frame)
            self._changed.notify_all()
            room = self._room_for(frame)
            self._changed.wait_for(lambda: self.stopped or len(self._queue) < room)
            return not self.stopped

    def _room_for(self, frame: Frame) -> int:
        # Chroma planes keep the decoder's whole buffer alive.
        copies = 1 + 3 * (frame.colour is not None) + 2 * (chroma_of(frame) is not None)
        size = frame.grey.nbytes * copies
        room = max(1, min(self._capacity, _MOST_QUEUED_BYTES // size))
        return room if self._source.live else min(room, max(_FILE_BYTES // size, _FILE_FRAMES))
