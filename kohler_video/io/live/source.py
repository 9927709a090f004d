"""A camera or a stream as a source: always recent, never stuck, and reconnected when lost."""

import threading
import time
from collections import deque
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple, Protocol

from kohler_video._errors import SourceError
from kohler_video.io.pictures import UPRIGHT, Orientation, Planes
from kohler_video.io.source import Frame, Source

STALL_S = 3.0  # without a frame, before reconnecting
FIRST_FRAME_S = 12.0  # a camera warms up, and a stream waits for a keyframe
RETRY_S = 0.5
GIVE_UP_S = 60.0
STALLED = "stalled, reconnecting"

_STALE_S = 0.03  # networks deliver in bursts: a reader that keeps up gets every frame of one
_LONGEST_BURST = 8
_JOIN_S = 0.3  # a driver may never return, and must not keep the program from quitting


class Shot(NamedTuple):
    """A frame as it arrives. It is converted only if someone gets to see it."""

    planes: Callable[[bool], Planes]  # takes whether colour is wanted
    stamp: float | None = None  # seconds on the sender's clock
    orientation: Orientation = UPRIGHT


class Feed(Protocol):
    """One connection to a camera or a server. The attributes hold after the first read."""

    description: str
    rate: float | None
    pixel_aspect: Fraction

    def read(self) -> Shot | None:
        """Wait for the next frame; None once the connection is lost."""

    def close(self) -> None: ...


class _Arrival(NamedTuple):
    number: int
    moment: float
    shot: Shot


class _Connection:
    """A thread that drains one feed, so that no delay builds up in the driver or the socket."""

    def __init__(self, connect: Callable[[], Feed], changed: threading.Condition) -> None:
        self.feed: Feed | None = None
        self.waiting: deque[_Arrival] = deque(maxlen=_LONGEST_BURST)
        self.received = 0
        self.deadline = time.perf_counter() + FIRST_FRAME_S
        self.ended = False
        self.error: Exception | None = None
        self._changed = changed
        self._abandoned = False
        self._thread = threading.Thread(
            target=self._run, args=(connect,), name="kohler-live", daemon=True
        )
        self._thread.start()

    def take(self) -> _Arrival:
        if time.perf_counter() - self.waiting[0].moment > _STALE_S:
            while len(self.waiting) > 1:
                self.waiting.popleft()
        return self.waiting.popleft()

    def abandon(self) -> None:
        self._abandoned = True

    def join(self) -> None:
        self._thread.join(_JOIN_S)

    def _run(self, connect: Callable[[], Feed]) -> None:
        try:
            self.feed = feed = connect()
            try:
                while not self._abandoned and (shot := feed.read()) is not None:
                    self._put(shot)
            finally:
                feed.close()
        except Exception as error:
            self.error = error
        with self._changed:
            self.ended = True
            self._changed.notify_all()

    def _put(self, shot: Shot) -> None:
        with self._changed:
            now = time.perf_counter()
            self.waiting.append(_Arrival(self.received, now, shot))
            self.received += 1
            self.deadline = now + STALL_S
            self._changed.notify_all()


class LiveSource(Source):
    """Frames are numbered as they arrive, so those that a slow reader missed leave a gap."""

    def __init__(
        self,
        name: str,
        feed: Feed,
        reconnect: Callable[[], Feed],
        *,
        colour: bool = False,
        on_status: Callable[[str], None] | None = None,
    ) -> None:
        super().__init__(name, colour=colour)
        self.live = True
        self._reconnect = reconnect
        self._on_status = on_status or (lambda status: None)
        self._changed = threading.Condition()
        self._first_number = 0  # of the present connection
        self._began: float | None = None
        self._sender_offset: float | None = None
        self._last_time = -1.0
        self._connection = _Connection(lambda: feed, self._changed)
        try:
            if not self._await_frame():
                silent = SourceError(f"{name}: it was opened, but sends no pictures")
                raise self._connection.error or silent
        except BaseException:
            self.close()
            raise
        self._describe()

    def interrupt(self) -> None:
        with self._changed:
            self._interrupted = True
            self._changed.notify_all()

    def _read(self) -> Frame | None:
        if not self._await_frame() and not self._recover():
            return None
        with self._changed:
            arrival = self._connection.take()
        if self._began is None:
            self._began, self._first_number = arrival.moment, -arrival.number
        moment = self._time_of(arrival.shot.stamp, arrival.moment - self._began)
        self._arrived_at = arrival.moment
        planes = arrival.shot.planes(self._colour)
        return planes.to_frame(
            self._first_number + arrival.number, moment, arrival.shot.orientation
        )

    def _release(self) -> None:
        self.interrupt()
        self._connection.abandon()
        self._connection.join()

    def _await_frame(self) -> bool:
        """Wait until a frame is there; False if the connection is lost, or on an interrupt."""
        connection = self._connection
        with self._changed:
            while not (connection.waiting or connection.ended or self._interrupted):
                patience = connection.deadline - time.perf_counter()
                if patience <= 0:
                    break
                self._changed.wait(patience)
            if not connection.waiting and not isinstance(connection.error, SourceError | None):
                raise connection.error
            return bool(connection.waiting) and not self._interrupted

    def _recover(self) -> bool:
        if self._interrupted:
            return False
        self._on_status(STALLED)
        give_up = time.perf_counter() + GIVE_UP_S
        while time.perf_counter() < give_up:
            self._connection.abandon()
            with self._changed:
                if self._changed.wait_for(lambda: self._interrupted, RETRY_S):
                    return False
            self._first_number += self._connection.received
            self._sender_offset = None
            self._connection = _Connection(self._reconnect, self._changed)
            if self._await_frame():
                self._describe()
                self._on_status("")
                return True
        # An end and not an error, so that a recording keeps what it has.
        self._report(f"the connection was lost, and did not come back within {GIVE_UP_S:g} s")
        self.interrupt()
        return False

    def _describe(self) -> None:
        if feed := self._connection.feed:
            self.description, self.rate = feed.description, feed.rate
            self.pixel_aspect = feed.pixel_aspect

    def _time_of(self, stamp: float | None, arrived: float) -> float:
        """Follow the sender's clock, which has no network jitter, while it makes sense."""
        seconds = arrived
        if stamp is not None:
            followed = None if self._sender_offset is None else stamp + self._sender_offset
            if followed is None or not self._last_time < followed < arrived + GIVE_UP_S:
                self._sender_offset = max(arrived, self._last_time) - stamp
            else:
                seconds = followed
        self._last_time = max(seconds, self._last_time + 0.001)
        return self._last_time
