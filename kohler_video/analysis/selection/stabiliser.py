"""Thresholds that hold still from frame to frame.

Flicker is the maximum hopping between humps of nearly equal height. So each threshold follows the
hump it is on, and leaves it only at a cut, or once another has been clearly better for a while.
"""

import numpy as np

from kohler_video.analysis.curve import ContrastCurve
from kohler_video.analysis.levels import Array
from kohler_video.analysis.selection.follower import Follower
from kohler_video.analysis.selection.rules import best_level, companions, level_scores
from kohler_video.analysis.selection.scene_cuts import SceneCutDetector

_NEWEST_SHARE = 0.12  # of one frame in the running means: a memory of about eight frames
_GOOD_ENOUGH = 0.75  # what is held stays while it is this good, next to the best


class Stabiliser:
    """Remembers earlier frames, so that thresholds do not flicker.

    Pass the same one to `segment` with each frame of a clip, in order. It starts afresh at a scene
    cut and when the settings change; call `reset` after a seek.
    """

    def __init__(self) -> None:
        self._settings: object = None
        self.reset()

    def reset(self) -> None:
        """Forget the earlier frames."""
        self._cuts = SceneCutDetector()
        self._scene: _Scene | None = None

    def _update(
        self, curve: ContrastCurve, classes: int, select: str, settings: object
    ) -> list[int]:
        scores = level_scores(curve, select)
        best = best_level(curve, scores)
        if best is None or settings != self._settings:
            self._settings = settings
            self.reset()
        if best is None:
            return []
        has_boundary = curve.counts > 0
        span = len(has_boundary) - int(has_boundary.argmax() + has_boundary[::-1].argmax())
        merits = scores / scores[best] if scores[best] else has_boundary.astype(np.float64)
        if self._cuts.is_cut(curve, span) or self._scene is None:
            self._scene = _Scene(curve, merits, best, classes)
        else:
            self._scene.advance(curve, merits, best, span)
        return self._scene.thresholds()


def steady_levels(
    stabiliser: Stabiliser, curve: ContrastCurve, classes: int, select: str, settings: object
) -> list[int]:
    """Return the next frame's ascending levels. A change of `settings` starts afresh."""
    return stabiliser._update(curve, classes, select, settings)


class _Scene:
    """The thresholds between two cuts. A level's merit is its score over its frame's best."""

    def __init__(self, curve: ContrastCurve, merits: Array, best: int, classes: int) -> None:
        self._classes = classes
        self._levels = curve.levels
        self._mean_merits = merits
        self._move_main(curve, best)

    def thresholds(self) -> list[int]:
        return sorted({follower.level for follower in (self._main, *self._others)})

    def advance(self, curve: ContrastCurve, merits: Array, best: int, span: int) -> None:
        if curve.levels is not self._levels:
            self._change_levels(curve.levels)
        self._mean_merits += _NEWEST_SHARE * (merits - self._mean_merits)
        target = self._main.aim([best], merits, span)
        self._main.move(target, span)
        self._main_merit += _NEWEST_SHARE * (merits[self._main.level] - self._main_merit)
        rival = int(np.where(curve.counts > 0, self._mean_merits, -1).argmax())
        outlines_nothing = curve.counts[target] == 0
        if outlines_nothing or self._main_merit < _GOOD_ENOUGH * self._mean_merits[rival]:
            self._move_main(curve, rival)
        elif self._classes > 2:
            self._advance_others(curve, target, span)

    def _advance_others(self, curve: ContrastCurve, main: int, span: int) -> None:
        """The further thresholds are chosen for a close fit, so that is what they are held to."""
        fresh = companions(curve, main, self._classes)
        self._follow_others(fresh, curve._heights, span)
        held = self.thresholds()
        fit = _spread(curve, sorted([main, *fresh])) / _spread(curve, held)
        self._others_merit += _NEWEST_SHARE * (fit - self._others_merit)
        two_have_met = len(held) <= len(self._others)
        if two_have_met or self._others_merit < _GOOD_ENOUGH:
            self._move_others(fresh)

    def _follow_others(self, fresh: list[int], heights: Array, span: int) -> None:
        pairs = list(zip(self._others, fresh, strict=False))
        if len(fresh) == len(self._others) and all(f.reaches(level, span) for f, level in pairs):
            for follower, level in pairs:
                follower.move(level, span)
            return
        everyone = (self._main, *self._others)
        for follower in self._others:
            target = follower.aim(fresh, heights, span)
            if not any(follower.would_crowd(target, other, span) for other in everyone):
                follower.move(target, span)

    def _move_main(self, curve: ContrastCurve, level: int) -> None:
        self._main = Follower(level)
        self._main_merit = float(self._mean_merits[level])
        self._move_others(companions(curve, level, self._classes))

    def _move_others(self, levels: list[int]) -> None:
        self._others = [Follower(level) for level in levels]
        self._others_merit = 1.0

    def _change_levels(self, levels: Array) -> None:
        """Floats are binned anew in each frame: carry the memory over by grey value."""
        old, self._levels = self._levels, levels
        self._mean_merits = np.interp(levels, old, self._mean_merits)
        new_numbers = np.interp(old, levels, np.arange(len(levels)))
        for follower in (self._main, *self._others):
            follower.eased = float(new_numbers[round(follower.eased)])
            follower.shown = float(new_numbers[follower.level])


def _spread(curve: ContrastCurve, thresholds: list[int]) -> float:
    """Return the standard deviation within the classes, each level being one unit wide."""
    histogram = curve._histogram
    levels = np.arange(len(histogram), dtype=np.float64)
    greys = histogram * levels
    starts = [0, *(level + 1 for level in thresholds if level + 1 < len(histogram))]
    pixels, sums = np.add.reduceat(histogram, starts), np.add.reduceat(greys, starts)
    squares = (greys * levels).sum() - (sums * sums / np.maximum(pixels, 1)).sum()
    return float(np.sqrt(squares / pixels.sum() + 1 / 12))
