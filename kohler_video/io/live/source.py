"""A camera or a stream as a source: always recent, never stuck, and reconnected when lost."""

import math
import threading
import time
from collections.abc import Callable

from kohler_video._errors import SourceError
from kohler_video._frame import Frame
from kohler_video.io.live.connection import Arrival, Connection
from kohler_video.io.live.feed import Feed
from kohler_video.io.source import Source

STALL_S = 3.0  # without a frame, before reconnecting
FIRST_FRAME_S = 12.0  # a camera warms up, and a stream waits for a keyframe
RETRY_S = 0.5
GIVE_UP_S = 60.0
STALLED = "stalled, reconnecting"

# Windows delivers Ctrl-C only between waits, so none is longer than this.
SIGNAL_CHECK_S = 0.1
# Wait this long for queued frames: the connection's thread cannot run while a caller holds the GIL.
_CATCH_UP_S = 0.25
# A silence that ends by itself is reported if it is longer than both of these.
_SHORTEST_PAUSE_S, _PAUSE_IN_FRAMES = 1.0, 5


class LiveSource(Source):
    """Frames are numbered as they are captured, so each one that is missed leaves a gap."""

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
        self._is_grey = False
        self._reconnect = reconnect
        self._on_status = on_status or (lambda status: None)
        self._changed = threading.Condition()
        self._start_afresh()
        self._connection = Connection(lambda: feed, self._changed, keeps_all=False)
        try:
            if not self._await_frame():
                silent = SourceError(f"{name}: it was opened, but sends no images")
                raise self._connection.error or silent
        except BaseException:
            self.close()
            raise
        self._describe()

    def interrupt(self) -> None:
        with self._changed:
            self._interrupted = True
            self._changed.notify_all()

    def _reopened(self) -> Source | None:
        return None

    def _start_afresh(self) -> None:
        self._began: float | None = None
        self._sender_offset: float | None = None
        self._last_time = -1.0
        self._last_index = -1
        self._interval = math.inf  # between the last two frames
        # Added to the present connection's counts; None until its first frame is taken.
        self._index_offset: int | None = None
        self._damaged_offset = 0
        self._damaged = 0
        self._growing_faults: dict[str, str] = {}
        self.damage.clear()

    def _keep_every_frame(self, keep: bool) -> None:
        with self._changed:
            if keep and not self._connection.keeps_all:
                self._connection.skip_to_newest()
            self._connection.keeps_all = keep

    def _read(self) -> Frame | None:
        asked_at, connection = time.perf_counter(), self._connection
        if self._interrupted or not (self._await_frame() or self._recover()):
            return None
        with self._changed:
            self._await_recent_frame()
            arrival = self._connection.take()
        if self._began is None:
            self._began = arrival.captured_at
        last_index, last_time = self._last_index, self._last_time
        moment = self._time_of(arrival.raw_frame.stamp, arrival.captured_at - self._began)
        self._count(arrival)
        if last_index >= 0 and connection is self._connection:
            # Not the reader's doing, as it was waiting; nor the network's, as the times jump too.
            pause = min(time.perf_counter() - asked_at, moment - last_time)
            if pause > max(_SHORTEST_PAUSE_S, _PAUSE_IN_FRAMES * self._interval):
                self._report(f"no frames came from {last_time:.1f} s to {moment:.1f} s")
            self._interval = (moment - last_time) / (self._last_index - last_index)
        self._arrived_at = arrival.captured_at
        planes = arrival.raw_frame.planes(self._colour)
        return planes.to_frame(self._last_index, moment, arrival.raw_frame.orientation)

    def _release(self) -> None:
        self.interrupt()
        self._connection.abandon()
        self._connection.join()

    def _wait(self, condition: Callable[[], object], seconds: float) -> None:
        """Wait until `condition` holds, the source is interrupted, or the time is up."""
        deadline = time.perf_counter() + seconds
        with self._changed:
            while not (condition() or self._interrupted):
                if (left := deadline - time.perf_counter()) <= 0:
                    return
                self._changed.wait(min(left, SIGNAL_CHECK_S))

    def _await_frame(self) -> bool:
        """Wait until a frame is there; False if the connection is lost, or on an interrupt."""
        connection = self._connection
        patience = max(STALL_S, 3 * connection.period) if connection.received else FIRST_FRAME_S
        left = connection.last_heard + patience - time.perf_counter()
        self._wait(lambda: connection.waiting or connection.ended, max(left, _CATCH_UP_S))
        if not connection.waiting and not isinstance(connection.error, SourceError | None):
            raise connection.error
        return bool(connection.waiting) and not self._interrupted

    def _await_recent_frame(self) -> None:
        """Let the connection pass the old frames that filled the driver's buffers."""
        connection = self._connection
        if connection.period and not connection.keeps_all:
            oldest = time.perf_counter() - 3 * connection.period
            self._wait(
                lambda: connection.waiting[-1].captured_at > oldest or connection.ended,
                _CATCH_UP_S + connection.period,
            )

    def _recover(self) -> bool:
        since = f"{max(0, self._last_time):.1f} s"
        outage = f"outage after frame {self._last_index}"
        if self._interrupted:
            silence = time.perf_counter() - self._connection.last_heard
            if silence > max(STALL_S / 3, 3 * self._connection.period):
                self._report(f"no frames came after {since}: it had stalled")
            return False
        # Reported at once, as the source may be interrupted before the outage ends.
        self._update_fault(outage, f"no frames came after {since}: the connection was lost")
        self._on_status(STALLED)
        give_up = time.perf_counter() + GIVE_UP_S
        while time.perf_counter() < give_up:
            self._connection.abandon()
            self._wait(lambda: False, RETRY_S)
            with self._changed:
                if self._interrupted:
                    return False
                keeps_all = self._connection.keeps_all
                self._connection = Connection(self._reconnect, self._changed, keeps_all)
            self._sender_offset = self._index_offset = None
            if self._await_frame():
                with self._changed:
                    gap = self._connection.waiting[0].captured_at - self._arrived_at
                until = f"{self._last_time + gap:.1f} s"
                self._update_fault(outage, f"no frames came from {since} to {until}")
                if self._began is None:  # the clock has not started, so nothing is missing
                    self.damage.remove(self._growing_faults.pop(outage))
                self._describe()
                self._on_status("")
                return True
        # An end and not an error, so that a recording keeps what it has.
        cause = f"the connection was lost, and did not come back within {GIVE_UP_S:g} s"
        self._update_fault(outage, f"no frames came after {since}: {cause}")
        self.interrupt()
        return False

    def _count(self, arrival: Arrival) -> None:
        """Number a frame, and report the damaged ones that came before it."""
        if self._index_offset is None:
            step = 1
            if self._last_index >= 0:  # after an outage, skip the numbers that it cost
                rate = 1 / arrival.raw_frame.period if arrival.raw_frame.period else self.rate or 0
                step = max(1, round((arrival.captured_at - self._arrived_at) * rate))
            self._index_offset = self._last_index + step - arrival.number
            self._damaged_offset = self._damaged - arrival.damaged_so_far
        self._last_index = self._index_offset + arrival.number
        if (damaged := self._damaged_offset + arrival.damaged_so_far) > self._damaged:
            self._damaged = damaged
            frames = "1 damaged frame was" if damaged == 1 else f"{damaged} damaged frames were"
            self._update_fault("damaged", f"{frames} dropped")

    def _update_fault(self, key: str, line: str) -> None:
        """Report a fault that may go on, in place of the last line that had the same key."""
        earlier = self._growing_faults.get(key)
        self._growing_faults[key] = line
        if earlier in self.damage:
            self.damage[self.damage.index(earlier)] = line
        else:
            self.damage.append(line)

    def _describe(self) -> None:
        if feed := self._connection.feed:
            self.description, self.rate = feed.description, feed.rate
            self.pixel_aspect, self._is_grey = feed.pixel_aspect, feed.is_grey
            self.notes += [note for note in feed.notes if note not in self.notes]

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


def keep_every_frame(source: Source, keep: bool) -> None:
    """Have a live source hold a backlog for its reader, or go back to giving the newest frame."""
    if isinstance(source, LiveSource):
        source._keep_every_frame(keep)


def reopen_camera(source: Source) -> Source | None:
    """Open a closed camera again, with the exposure that it held. None if it is no camera."""
    return source._reopened() if isinstance(source, LiveSource) else None


def sends_colour(source: Source) -> bool:
    """Whether a live source's format has colour, whatever its frames so far have shown."""
    return not (isinstance(source, LiveSource) and source._is_grey)


def start_afresh(source: Source) -> None:
    """Between reads, make a live source's next frame number 0 at time 0, and forget its damage."""
    if isinstance(source, LiveSource):
        source._start_afresh()
