"""When each frame of a file is due on the screen."""

import time

# A decoder that is slower than the clip slows the clip down; lateness does not build up.
_MOST_LATENESS_SECONDS = 0.5
# Frames are skipped only to make up for slow analysis: decoding them is no quicker than before.
_SKIPPED_PER_SECOND_OF_WORK = 3


class Clock:
    """Maps the times of a clip to moments on `perf_counter`."""

    def __init__(self) -> None:
        self._origin: float | None = None  # the moment at which time 0 is due
        self._speed = 1.0

    def stop(self) -> None:
        self._origin = None

    def due(self, seconds: float, on_screen: float, speed: float) -> float:
        """The moment for the frame at `seconds`. A stopped clock starts from the one on screen."""
        if self._origin is None or speed != self._speed:
            self._origin, self._speed = time.perf_counter() - on_screen / speed, speed
        return self._origin + seconds / speed

    def rewind(self, seconds: float) -> None:
        """Go back by this many seconds of the clip, with no gap on the screen."""
        if self._origin is not None:
            self._origin += seconds / self._speed

    def drop_lateness(self, due: float, work: float | None) -> None:
        """Give up the lateness that skipping cannot make good; all of it if `work` is None."""
        allowed = 0 if work is None else _MOST_LATENESS_SECONDS + 2 * work
        if self._origin is not None:
            self._origin += max(0.0, time.perf_counter() - due - allowed)

    def should_skip(self, due: float, advance: float, work: float, period: float) -> bool:
        """Whether to drop a frame, `advance` seconds of the clip after one that took `work`."""
        overtaken = time.perf_counter() > due + period / self._speed
        return overtaken and advance / self._speed < _SKIPPED_PER_SECOND_OF_WORK * work
