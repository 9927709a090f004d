"""Fit frames' times to a format that has one rate, or a clock that counts in ticks."""

import math
from array import array
from fractions import Fraction

import numpy as np

from kohler_video.io.source import Source

_FALLBACK_RATE = 25
_LARGEST_TERM = 2**31 - 1  # of a fraction in FFmpeg
_EVEN_WITHIN = 0.25  # of the interval
_ROUNDING_S = 0.00101  # between two times that are stored in whole milliseconds


def nominal_rate(source: Source) -> Fraction:
    """The source's frames a second, as a fraction that a video's header can hold."""
    rate = min(source.rate or _FALLBACK_RATE, _LARGEST_TERM)
    if rate < 1:
        return 1 / nearest_fraction(min(1 / rate, _LARGEST_TERM))
    return nearest_fraction(rate)


def nearest_fraction(number: float) -> Fraction:
    """NTSC's rates have the denominator 1001."""
    return Fraction(number).limit_denominator(max(1, min(1001, int(_LARGEST_TERM / number))))


class FrameTimes:
    """The times of the frames that were written, at 8 bytes each."""

    def __init__(self) -> None:
        self._times = array("d")
        self.append = self._times.append

    def __len__(self) -> int:
        return len(self._times)

    def interval(self, rate: float | None) -> float:
        """The seconds between frames: the mean if they are even, or else the usual ones."""
        mean = (self._times[-1] - self._times[0]) / (len(self) - 1)
        if rate and abs(1 / rate - mean) * (len(self) - 1) < min(_ROUNDING_S, mean * _EVEN_WITHIN):
            mean = 1 / rate  # which is free of the times' rounding
        if not self.error_with(mean):
            return mean
        return float(f"{np.median(np.diff(self._times)):.12g}") or mean

    def error_with(self, interval: float) -> float:
        """How far this interval puts the worst frame from its time; 0 if that is only jitter."""
        times = np.asarray(self._times)
        error = float(np.abs(times - times[0] - interval * np.arange(len(times))).max())
        return error if error > _EVEN_WITHIN * interval else 0.0


class Ticks:
    """Turns times into ticks that rise by at least one, and by at most `longest_step`.

    Attributes:
        last: The latest tick given.
        shortest_step: The least seconds between two different times.
        delay: The most seconds by which a frame was put off, as it was too close to the last.
            The planes of a hyperstack, which share one time, do not count.
        cuts: By the tick that followed a longer step, the ticks that had been left out till then.
    """

    def __init__(self, per_second: int, longest_step: float) -> None:
        self.per_second, self._longest_step = per_second, longest_step
        self.last = -1
        self.shortest_step, self.delay = math.inf, 0.0
        self._last_seconds = -math.inf
        self.cuts: dict[int, int] = {}
        self._left_out = 0

    def at(self, seconds: float) -> int:
        wanted = round(seconds * self.per_second) - self._left_out
        tick = int(min(max(wanted, self.last + 1), self.last + self._longest_step))
        if tick < wanted:
            self._left_out = self.cuts[tick] = self._left_out + wanted - tick
        if seconds != self._last_seconds:
            self.shortest_step = min(self.shortest_step, seconds - self._last_seconds)
            self.delay = max(self.delay, (tick - wanted) / self.per_second)
        self.last, self._last_seconds = tick, seconds
        return tick
