"""One threshold that follows its own hump of a curve, smoothly."""

from collections.abc import Sequence

from kohler_video.analysis.levels import Array

# Distances are in 255ths of the range of greys, so that they suit any depth.
_REACH = 8  # to a threshold of this frame's own
_CLIMB = 3  # up the curve, where none is within reach
_PLAY = 1.5  # before the output moves at all
_RATE = 0.4  # of the way to the target, each frame. With the play, a fade lags by 3 levels.


class Follower:
    """A level that eases towards a nearby target, and ignores small tremors."""

    def __init__(self, level: int) -> None:
        self.eased = float(level)
        self.shown = float(level)

    @property
    def level(self) -> int:
        return round(self.shown)

    def follow(self, choices: Sequence[int], scores: Array, span: int) -> int:
        """Step towards the nearest of `choices` or else up `scores`, and return that target."""
        unit = span / 255
        target = min(choices, key=lambda level: abs(level - self.eased), default=None)
        if target is None or abs(target - self.eased) > max(_REACH * unit, 4):
            target = _climb(scores, round(self.eased), max(round(_CLIMB * unit), 3))
        self.eased += _RATE * (target - self.eased)
        self.shown = min(max(self.shown, self.eased - _PLAY * unit), self.eased + _PLAY * unit)
        return target


def _climb(scores: Array, start: int, distance: int) -> int:
    first = max(start - distance, 0)
    best = first + int(scores[first : start + distance + 1].argmax())
    return best if scores[best] > scores[start] else start
