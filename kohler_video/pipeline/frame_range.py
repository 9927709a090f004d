"""A range of a source's frames: `--start` and `--duration`, or the window's in and out points."""

from __future__ import annotations

import math
from typing import NamedTuple

_BEYOND_ROUNDING_SECONDS = 2e-6  # times are written with six decimals


class FrameRange(NamedTuple):
    """The frames from time `start`, for `duration` seconds. None is the source's own end.

    Attributes:
        first, last: The numbers of its first and last frames, where they were chosen by number.
    """

    start: float | None = None
    duration: float | None = None
    first: int | None = None
    last: int | None = None

    def with_in_point(self, index: int, time: float) -> FrameRange:
        """Begin at this frame. An out point that is before it goes."""
        start = round(time, 6) if index else None
        if self.duration is None or self.last is None or self.last < index:
            return FrameRange(start, first=index)
        end = (self.start or 0) + self.duration
        return FrameRange(start, round(end - (start or 0), 6), index, self.last)

    def with_out_point(self, index: int, time: float) -> FrameRange:
        """End just after this frame has begun. An in point that is after it goes."""
        kept = self if (self.first or 0) <= index else WHOLE
        duration = round(time - (kept.start or 0) + _BEYOND_ROUNDING_SECONDS, 6)
        return kept._replace(duration=duration, last=index)

    def expected_frames(self, frame_count: int | None, rate: float | None) -> range | None:
        """Return about which frames of such a source it holds, where that can be told."""
        first = (self.start or 0) * (rate or 0) if self.first is None else self.first
        if self.last is not None:
            end: float = self.last + 1
        else:
            end = first + self.duration * rate if self.duration and rate else math.inf
            end = min(end, frame_count or math.inf)
        if not max(first, end) < 2**53:
            return None
        return range(math.ceil(first), max(math.ceil(end), math.ceil(first) + 1))


WHOLE = FrameRange()
