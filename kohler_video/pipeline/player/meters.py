"""Rates and latencies. None of them grows with the time played."""

import statistics
import time
from collections import Counter, deque

_WINDOW_SECONDS = 2.0
_MOST_SAMPLES = 1000
_KERNEL_RUNS = 31


class RateMeter:
    """Events per second, lately. One thread ticks; any may read."""

    def __init__(self) -> None:
        self._total = 0
        self._ticks: deque[tuple[float, int]] = deque(maxlen=_MOST_SAMPLES)

    def tick(self, events: int = 1) -> None:
        now = time.perf_counter()
        self._total += events
        self._ticks.append((now, self._total))
        while len(self._ticks) > 3 and self._ticks[1][0] < now - _WINDOW_SECONDS:
            self._ticks.popleft()

    def reset(self) -> None:
        self._ticks.clear()

    @property
    def rate(self) -> float | None:
        ticks = self._ticks.copy()
        if len(ticks) < 2:
            return None
        (start, before), (end, after) = ticks[0], ticks[-1]
        rate = (after - before) / (end - start)
        silence = time.perf_counter() - end
        return rate if silence < max(_WINDOW_SECONDS, 2 / rate) else 0.0


class KernelMeter:
    """The frames per second that a kernel could sustain, from the median of its last runs."""

    def __init__(self) -> None:
        self._seconds: deque[float] = deque(maxlen=_KERNEL_RUNS)

    def add(self, seconds: float) -> None:
        self._seconds.append(seconds)

    @property
    def rate(self) -> float | None:
        median = statistics.median(self._seconds) if self._seconds else 0
        return 1 / median if median else None


class PaintStatistics:
    """What reached the screen. Rate and latency count only frames painted while playing."""

    def __init__(self) -> None:
        self.shown = 0
        self.recent = RateMeter()
        self.first_unix_s: float | None = None
        self._last_paint = 0.0
        self._playing_seconds = 0.0
        self._latencies: Counter[int] = Counter()  # by tenths of a millisecond

    def painted(self, due: float | None, *, follows: bool) -> None:
        """Count a new frame; `follows` says that it is the next of an unbroken run."""
        now = time.perf_counter()
        self.shown += 1
        self.first_unix_s = self.first_unix_s or time.time()
        if follows and due is not None:
            self._playing_seconds += now - self._last_paint
            self._latencies[round((now - due) * 1e4)] += 1
        else:
            self.recent.reset()
        self.recent.tick()
        self._last_paint = now

    @property
    def mean_rate(self) -> float:
        return self._latencies.total() / self._playing_seconds if self._playing_seconds else 0.0

    def latency_ms(self, share: float) -> float:
        """The latency that this share of the frames did not exceed; 0 if none was played."""
        wanted = share * self._latencies.total()
        for tenths in sorted(self._latencies):
            wanted -= self._latencies[tenths]
            if wanted <= 0:
                return tenths / 10
        return 0.0
