"""One threshold that follows its own peak of a curve, smoothly."""

from collections.abc import Sequence

from kohler_video.analysis.levels import Array

# Distances are in 255ths of the range of grey levels, so that they suit any depth.
_REACH = 8  # to a threshold of this frame's own
_CLIMB = 3  # up the curve, where none is within reach
_DEAD_BAND = 1.5  # before the output moves at all
_RATE = 0.4  # of the way to the target, each frame. A fade then lags by 3 levels in all.


class Follower:
    """A level that eases towards a nearby target, and ignores small changes.

    `span` is always the number of levels that the frame's grey levels cover.
    """

    def __init__(self, level: int) -> None:
        self.eased = float(level)
        self.shown = float(level)

    @property
    def level(self) -> int:
        return round(self.shown)

    def reaches(self, level: float, span: int) -> bool:
        return abs(level - self.eased) <= _reach(span)

    def aim(self, choices: Sequence[int], scores: Array, span: int) -> int:
        """Return the nearest of `choices` within reach, or else a short step up `scores`."""
        if near := [level for level in choices if self.reaches(level, span)]:
            return min(near, key=lambda level: abs(level - self.eased))
        return self.climb(scores, span)

    def climb(self, scores: Array, span: int) -> int:
        """Return the level with the highest score among the next few."""
        start, distance = round(self.eased), max(round(_CLIMB * span / 255), _CLIMB)
        first = max(start - distance, 0)
        best = first + int(scores[first : start + distance + 1].argmax())
        return best if scores[best] > scores[start] else start

    def would_crowd(self, target: int, other: "Follower", span: int) -> bool:
        """Whether moving to `target` would close in on another follower's peak."""
        return abs(target - other.eased) < min(abs(self.eased - other.eased), _reach(span))

    def move(self, target: int, span: int) -> None:
        band = _DEAD_BAND * span / 255
        self.eased += _RATE * (target - self.eased)
        self.shown = min(max(self.shown, self.eased - band), self.eased + band)


def _reach(span: int) -> float:
    return _REACH * max(span / 255, 0.5)
