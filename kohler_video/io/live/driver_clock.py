"""Follows a driver's capture times: a frame's age, the true rate, and the frames lost."""

import math
import statistics
from collections import deque
from typing import NamedTuple

_LONGEST_TRANSFER_S = 2.0  # a first frame that seems older is stamped on another clock
_FIRST_INTERVALS = 2  # the driver's buffers cannot have run out yet, so these show the true rate
_LONGEST_JITTER_S = 0.05  # by which a busy system may stamp a frame late
# In dim light a camera halves its rate unasked, and goes on reporting the old one.
_LONGEST_SLOWDOWN = 2.5


class CaptureTiming(NamedTuple):
    """A frame's age and the camera's period in seconds, and the frames lost just before it."""

    age: float
    period: float
    lost: int


class DriverClock:
    """Follows one stream of a camera that reports `rate` and has this many `buffers`."""

    def __init__(self, rate: float, buffers: int) -> None:
        self._period = self._shortest_period = 1 / rate
        self._intervals: deque[float] = deque(maxlen=5)  # those that no late read can have widened
        self._late_reads: deque[bool] = deque(maxlen=buffers + 1)
        # A read is late if it is so many periods behind that the driver may have had no buffer.
        self._spare_periods = max(0.75, buffers - 2)
        self._last_stamp: float | None = None
        self._epoch = 0.0
        self._shortest_age = math.inf

    def follow(self, stamp: float, now: float) -> CaptureTiming | None:
        """Take a frame's stamp, and `time.monotonic` on reading it. None if the stamp is no use."""
        last, self._last_stamp = self._last_stamp, stamp
        if stamp <= 0 or (last is not None and stamp <= last):
            return None
        if (last is None and now - stamp > _LONGEST_TRANSFER_S) or now - stamp < self._epoch:
            self._epoch = now - stamp
        age = now - stamp - self._epoch
        self._shortest_age = min(self._shortest_age, age)
        self._late_reads.append(age - self._shortest_age > self._spare_periods * self._period)
        lost = self._lost_in(stamp - last) if last else 0
        return CaptureTiming(age, self._period, lost)

    def _lost_in(self, interval: float) -> int:
        periods = interval / self._period
        starting = len(self._intervals) < _FIRST_INTERVALS
        late = any(self._late_reads)
        if starting or not late:
            self._intervals.append(interval)
            # A reported rate is seldom far too low, but a driver may deliver in bursts.
            usual = statistics.median_low(self._intervals)
            self._period = max(usual, self._shortest_period * 0.9)
        is_pause = periods > max(_LONGEST_SLOWDOWN, 1 + _LONGEST_JITTER_S / self._period)
        if starting or not (late or is_pause):
            return 0
        return max(0, round(periods) - 1)
