"""The capture thread: reads a source ahead of its consumer, through a bounded queue."""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Iterator
from typing import TYPE_CHECKING, Self

if TYPE_CHECKING:
    from kohler_video.io.source import Frame, Source

_MOST_QUEUED_BYTES = 128 << 20


class Capture:
    """Frames of `source` from its current position, each with its `perf_counter` capture time.

    With `newest_only`, a frame that still waits when the next one arrives is dropped, so a slow
    consumer sees no growing delay. Otherwise the thread sleeps while `capacity` frames wait,
    or fewer if they are large.

    Leaving the context joins the thread; a file stays open, and can be sought and captured again.
    """

    def __init__(self, source: Source, *, newest_only: bool, capacity: int = 4) -> None:
        self.captured = 0
        self.dropped = 0
        self._source = source
        self._newest_only = newest_only
        self._capacity = capacity
        self._queue: deque[tuple[Frame, float]] = deque()
        self._changed = threading.Condition()
        self.stopped = False
        self._ended = False
        self._error: BaseException | None = None
        self._thread = threading.Thread(target=self._run, name="capture", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *exc_info: object) -> None:
        self.stop()
        self._thread.join()

    def __iter__(self) -> Iterator[tuple[Frame, float]]:
        """Yield until the end or `stop`; a reading error is raised after the frames before it."""
        while (item := self._take()) is not None:
            yield item

    def stop(self) -> None:
        """End the capture and the iteration. Any thread may call this."""
        with self._changed:
            self.stopped = True
            self._queue.clear()
            self._changed.notify_all()
        if self._source.live:
            self._source.interrupt()

    def _take(self) -> tuple[Frame, float] | None:
        with self._changed:
            self._changed.wait_for(lambda: self._queue or self._ended or self.stopped)
            if self._queue:
                self._changed.notify_all()
                return self._queue.popleft()
            if self._error is not None and not self.stopped:
                raise self._error
            return None

    def _run(self) -> None:
        try:
            for frame in self._source:
                if not self._put(frame, time.perf_counter()):
                    break
        except BaseException as error:
            self._error = error
        finally:
            with self._changed:
                self._ended = True
                self._changed.notify_all()

    def _put(self, frame: Frame, captured_at: float) -> bool:
        """Queue a frame and wait for room for the next; False once stopped."""
        with self._changed:
            if self.stopped:
                return False
            self.captured += 1
            if self._newest_only:
                self.dropped += len(self._queue)
                self._queue.clear()
            self._queue.append((frame, captured_at))
            self._changed.notify_all()
            if not self._newest_only:
                room = self._room_for(frame)
                self._changed.wait_for(lambda: self.stopped or len(self._queue) < room)
            return not self.stopped

    def _room_for(self, frame: Frame) -> int:
        size = frame.grey.nbytes * (1 if frame.colour is None else 4)
        return max(1, min(self._capacity, _MOST_QUEUED_BYTES // size))
