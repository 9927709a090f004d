"""Thresholds that hold still from frame to frame.

Flicker is the maximum hopping between peaks of nearly equal height. So each threshold follows the
peak it is on, and leaves it only at a cut, or once another has been clearly better for a while.
"""

from __future__ import annotations

import numpy as np

from kohler_video.analysis.curve import ContrastCurve
from kohler_video.analysis.levels import Array
from kohler_video.analysis.selection.follower import Follower
from kohler_video.analysis.selection.rules import best_level, companions, level_scores
from kohler_video.analysis.selection.scene_cuts import SceneCutDetector
from kohler_video.analysis.selection.used_levels import used_levels
from kohler_video.kernels.selection.history import blend_merits

_NEWEST_SHARE = 0.12  # of one frame in the running means: a memory of about eight frames
_GOOD_ENOUGH = 0.75  # what is held stays while it is this good, next to the best


class SteadyLevels:
    """Chooses the thresholds of a clip's frames, in order."""

    def __init__(self, classes: int, select: str) -> None:
        self._classes, self._select = classes, select
        self.reset()

    def reset(self) -> None:
        """Forget the earlier frames."""
        self._cuts = SceneCutDetector()
        self._scene: _Scene | None = None

    def advance(self, curve: ContrastCurve) -> list[int]:
        """Return the next frame's ascending levels."""
        used = used_levels(curve._histogram)
        scores = level_scores(curve, self._select, used)
        best = best_level(curve, scores)
        if best is None:
            self.reset()
            return []
        if not scores.item(best):
            scores = (curve.counts > 0).astype(np.float64)
        if self._cuts.is_cut(curve, used) or self._scene is None:
            self._scene = _Scene(curve, scores, best, self._classes, used)
        else:
            self._scene.advance(curve, scores, best, self._cuts.span, used)
        return self._scene.thresholds()


class _Scene:
    """The thresholds between two cuts. A level's merit is its score over its frame's best."""

    def __init__(
        self, curve: ContrastCurve, scores: Array, best: int, classes: int, used: slice
    ) -> None:
        self._classes = classes
        self._levels = curve.levels
        self._mean_merits = scores / scores[best]
        self._first, self._end = used.start, used.stop  # the mean merits are 0 outside
        self._move_main(curve, best)

    def thresholds(self) -> list[int]:
        if not self._others:
            return [self._main.level]
        return sorted({follower.level for follower in (self._main, *self._others)})

    def advance(
        self, curve: ContrastCurve, scores: Array, best: int, span: int, used: slice
    ) -> None:
        if curve.levels is not self._levels:
            self._change_levels(curve.levels)
        self._first, self._end = min(self._first, used.start), max(self._end, used.stop)
        top, counts, main = scores.item(best), curve.counts, self._main
        rival = blend_merits(
            scores, top, _NEWEST_SHARE, counts, self._first, self._end, self._mean_merits
        )
        target = best if main.reaches(best, span) else main.climb(scores, span)
        main.move(target, span)
        self._main_merit += _NEWEST_SHARE * (scores.item(main.level) / top - self._main_merit)
        outlines_nothing = counts.item(target) == 0
        if outlines_nothing or self._main_merit < _GOOD_ENOUGH * self._mean_merits.item(rival):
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
        self._first, self._end = 0, len(levels)
        new_numbers = np.interp(old, levels, np.arange(len(levels)))
        for follower in (self._main, *self._others):
            follower.eased = float(new_numbers[round(follower.eased)])
            follower.shown = float(new_numbers[follower.level])


def _spread(curve: ContrastCurve, thresholds: list[int]) -> float:
    """Return the standard deviation within the classes, each level being one unit wide."""
    histogram = curve._histogram
    levels = np.arange(len(histogram), dtype=np.float64)
    intensities = histogram * levels
    starts = [0, *(level + 1 for level in thresholds if level + 1 < len(histogram))]
    pixels, sums = np.add.reduceat(histogram, starts), np.add.reduceat(intensities, starts)
    squares = (intensities * levels).sum() - (sums * sums / np.maximum(pixels, 1)).sum()
    return float(np.sqrt(squares / pixels.sum() + 1 / 12))
