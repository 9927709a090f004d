"""The thread that drains one feed, so that no delay builds up in the driver or the socket."""

import threading
import time
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from kohler_video.io.live.feed import Feed, RawFrame

_STALE_S = 0.03  # networks deliver in bursts: a reader that keeps up gets every frame of one
_LONGEST_BURST = 8
_LONGEST_BACKLOG = 32  # for a reader that wants every frame
_JOIN_S = 0.3  # a driver may never return, and must not keep the program from quitting


class Arrival(NamedTuple):
    """A raw frame, with the frames counted on its connection and its time on `perf_counter`."""

    number: int
    damaged_so_far: int
    captured_at: float
    raw_frame: RawFrame


class Connection:
    """Connects, and queues what arrives. `changed` guards the attributes and announces changes."""

    def __init__(
        self, connect: Callable[[], Feed], changed: threading.Condition, keeps_all: bool
    ) -> None:
        self.feed: Feed | None = None
        self.waiting: deque[Arrival] = deque()
        self.keeps_all = keeps_all
        self.received = 0  # lost and damaged frames count too
        self.damaged = 0
        self.period = 0.0
        self.last_heard = time.perf_counter()
        self.ended = False
        self.error: Exception | None = None
        self._changed = changed
        self._abandoned = False
        self._thread = threading.Thread(
            target=self._run, args=(connect,), name="kohler-live", daemon=True
        )
        self._thread.start()

    def take(self) -> Arrival:
        if not self.keeps_all and time.perf_counter() - self.waiting[0].captured_at > _STALE_S:
            self.skip_to_newest()
        return self.waiting.popleft()

    def skip_to_newest(self) -> None:
        while len(self.waiting) > 1:
            self.waiting.popleft()

    def abandon(self) -> None:
        self._abandoned = True
        if self.feed is not None:
            self.feed.abandon()

    def join(self) -> None:
        self._thread.join(_JOIN_S)

    def _run(self, connect: Callable[[], Feed]) -> None:
        try:
            self.feed = feed = connect()
            try:
                while not self._abandoned and (raw_frame := feed.read()) is not None:
                    self._put(raw_frame)
            finally:
                feed.close()
        except Exception as error:
            self.error = error
        with self._changed:
            self.ended = True
            self._changed.notify_all()

    def _put(self, raw_frame: RawFrame) -> None:
        now = time.perf_counter()
        with self._changed:
            number = self.received + raw_frame.lost + raw_frame.damaged
            self.damaged += raw_frame.damaged
            self.waiting.append(Arrival(number, self.damaged, now - raw_frame.age, raw_frame))
            while len(self.waiting) > (_LONGEST_BACKLOG if self.keeps_all else _LONGEST_BURST):
                self.waiting.popleft()
            self.received, self.period, self.last_heard = number + 1, raw_frame.period, now
            self._changed.notify_all()
