"""Temporal smoothing of thresholds, with hysteresis.

Flicker is the maximum hopping between peaks of nearly equal height. So each threshold follows the
peak it is on, and leaves it only at a scene cut, or once another has been clearly better for a
while. To compare frames, each one's scores are divided by its best; that is a *relative* score.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from kohler_video.analysis.curve import ContrastCurve, used_levels
from kohler_video.analysis.levels import Array
from kohler_video.analysis.selection.rules import best_level, further_levels, level_scores
from kohler_video.analysis.selection.scene_cuts import SceneCutDetector
from kohler_video.kernels.selection.history import update_mean_scores

_ALPHA = 0.12  # a frame's weight in the exponential moving averages: a memory of about eight
_HYSTERESIS = 0.75  # a threshold is kept while its average is at least this share of the best
# Distances are in 255ths of the span of the frame's grey levels, so that they suit any bit depth.
_REACH = 8  # a frame's own threshold that is this near is taken to be on the same peak
_CLIMB = 3  # the longest step up the scores, where none is that near
_DEAD_BAND = 1.5  # the output ignores smaller changes
_RATE = 0.4  # of the way to the target, each frame. A fade then lags by 3 levels in all.


class TemporalSmoother:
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
        used = used_levels(curve)
        scores = level_scores(curve, self._select, used)
        best = best_level(curve, scores)
        if best is None:
            self.reset()
            return []
        if not scores.item(best):  # neighbours one level apart have a boundary but no contrast
            scores = (curve.counts > 0).astype(np.float64)
        if self._cuts.is_cut(curve, used) or self._scene is None:
            self._scene = _Scene(curve, scores, best, self._classes, used)
        else:
            self._scene.advance(curve, scores, best, self._cuts.span, used)
        return self._scene.thresholds()


class _Scene:
    """The thresholds between two cuts. The scores that it keeps are averaged relative ones."""

    def __init__(
        self, curve: ContrastCurve, scores: Array, best: int, classes: int, used: slice
    ) -> None:
        self._classes = classes
        self._levels = curve.levels
        self._mean_scores = scores / scores[best]
        self._first, self._end = used.start, used.stop  # the mean scores are 0 outside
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
        rival = update_mean_scores(
            scores, top, _ALPHA, counts, self._first, self._end, self._mean_scores
        )
        target = best if main.reaches(best, span) else main.climb(scores, span)
        main.move(target, span)
        self._main_score += _ALPHA * (scores.item(main.level) / top - self._main_score)
        outlines_nothing = counts.item(target) == 0
        if outlines_nothing or self._main_score < _HYSTERESIS * self._mean_scores.item(rival):
            self._move_main(curve, rival)
        elif self._classes > 2:
            self._advance_others(curve, target, span)

    def _advance_others(self, curve: ContrastCurve, main: int, span: int) -> None:
        """The further thresholds are kept while their classes fit nearly as well as fresh ones."""
        fresh = further_levels(curve, main, self._classes)
        self._follow_others(fresh, curve._heights, span)
        held = self.thresholds()
        fit = _deviation(curve, sorted([main, *fresh])) / _deviation(curve, held)
        self._others_fit += _ALPHA * (fit - self._others_fit)
        two_have_met = len(held) <= len(self._others)
        if two_have_met or self._others_fit < _HYSTERESIS:
            self._move_others(fresh)

    def _follow_others(self, fresh: list[int], heights: Array, span: int) -> None:
        """Move each to its fresh counterpart if all have one, or else keep to separate peaks."""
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
        self._main = _Follower(level)
        self._main_score = float(self._mean_scores[level])
        self._move_others(further_levels(curve, level, self._classes))

    def _move_others(self, levels: list[int]) -> None:
        self._others = [_Follower(level) for level in levels]
        self._others_fit = 1.0

    def _change_levels(self, levels: Array) -> None:
        """Floats are binned anew in each frame, so convert the level numbers that are kept."""
        old, self._levels = self._levels, levels
        self._mean_scores = np.interp(levels, old, self._mean_scores)
        self._first, self._end = 0, len(levels)
        new_numbers = np.interp(old, levels, np.arange(len(levels)))
        for follower in (self._main, *self._others):
            follower.smoothed = float(new_numbers[round(follower.smoothed)])
            follower.output = float(new_numbers[follower.level])


class _Follower:
    """One threshold: a low-pass filter that moves towards a nearby target, and then a dead band.

    `span` is always the number of levels that the frame's grey levels cover.
    """

    def __init__(self, level: int) -> None:
        self.smoothed = self.output = float(level)

    @property
    def level(self) -> int:
        return round(self.output)

    def reaches(self, level: float, span: int) -> bool:
        return abs(level - self.smoothed) <= _reach(span)

    def aim(self, choices: Sequence[int], scores: Array, span: int) -> int:
        """Return the nearest of `choices` within reach, or else a short step up `scores`."""
        if near := [level for level in choices if self.reaches(level, span)]:
            return min(near, key=lambda level: abs(level - self.smoothed))
        return self.climb(scores, span)

    def climb(self, scores: Array, span: int) -> int:
        """Return the level with the highest score among the nearest few."""
        start, distance = round(self.smoothed), max(round(_CLIMB * span / 255), _CLIMB)
        first = max(start - distance, 0)
        best = first + int(scores[first : start + distance + 1].argmax())
        return best if scores[best] > scores[start] else start

    def would_crowd(self, target: int, other: _Follower, span: int) -> bool:
        """Whether moving to `target` would close in on another threshold's peak."""
        return abs(target - other.smoothed) < min(abs(self.smoothed - other.smoothed), _reach(span))

    def move(self, target: int, span: int) -> None:
        band = _DEAD_BAND * span / 255
        self.smoothed += _RATE * (target - self.smoothed)
        self.output = min(max(self.output, self.smoothed - band), self.smoothed + band)


def _reach(span: int) -> float:
    return _REACH * max(span / 255, 0.5)


def _deviation(curve: ContrastCurve, thresholds: list[int]) -> float:
    """Return the standard deviation within the classes, each level being one unit wide."""
    histogram = curve._histogram
    levels = np.arange(len(histogram), dtype=np.float64)
    intensities = histogram * levels
    starts = [0, *(level + 1 for level in thresholds if level + 1 < len(histogram))]
    pixels, sums = np.add.reduceat(histogram, starts), np.add.reduceat(intensities, starts)
    squares = (intensities * levels).sum() - (sums * sums / np.maximum(pixels, 1)).sum()
    return float(np.sqrt(squares / pixels.sum() + 1 / 12))
