"""From one curve to its thresholds, as level numbers. docs/thresholds.md defines the rules.

The main threshold is the level with the best score. For "paper" the score is the curve itself. The
curve is a mean, so it says nothing of how much a threshold outlines, or whether that is more than
noise or shading: the score of "robust" does. Further thresholds are local maxima of the curve.
"""

import numpy as np

from kohler_video.analysis.curve import ALL_8_BIT, ContrastCurve, used_levels
from kohler_video.analysis.levels import Array
from kohler_video.kernels.selection.highest import highest_level
from kohler_video.kernels.selection.scores import NEITHER, NOTHING, TABLE_COLUMNS, score_levels

# Logarithmic sums are floats, so values that are truly equal can differ in their last digits.
_ROUNDING = 1e-12


def needs_histogram(classes: int, select: str) -> bool:
    """Whether `select_levels` reads the histogram as well as the curve."""
    return classes > 2 or select != "paper"


def select_levels(curve: ContrastCurve, classes: int, select: str) -> list[int]:
    """Return up to ``classes - 1`` ascending levels; none without a boundary, or for noise."""
    scores = _robust_scores(curve) if select == "robust" else None
    main = _highest_level(curve) if scores is None else _best_scored(scores)
    return [] if main is None else sorted([main, *further_levels(curve, main, classes)])


def level_scores(curve: ContrastCurve, select: str, used: slice | None = None) -> Array:
    """Return what the main threshold maximises. `used` spares finding the `used_levels` again."""
    scores = _robust_scores(curve, used) if select == "robust" else None
    return curve._heights if scores is None else scores


def best_level(curve: ContrastCurve, scores: Array) -> int | None:
    """Return the main threshold: the level with a boundary that has the best `level_scores`."""
    return _highest_level(curve) if scores is curve._means else _best_scored(scores)


def further_levels(curve: ContrastCurve, main: int, classes: int) -> list[int]:
    """Return the local maxima that, with `main`, leave the least variance within the classes."""
    if classes == 2:
        return []
    # Imported here so that two classes, the default, never pay for loading this kernel.
    from kohler_video.kernels.selection.maxima import significant_maxima

    sums, counts = curve._boundaries[:2]
    levels = significant_maxima(sums, counts, curve._histogram, main, classes - 1)
    return [level for level in levels.tolist() if level != main]


def both_scores(curve: ContrastCurve, used: slice) -> tuple[Array, int]:
    """Return the `used` levels' contrast and sharpness scores as rows, and the row that decides."""
    sums, counts, _, unit = curve._boundaries
    histogram = curve._histogram
    if used is not ALL_8_BIT:
        sums, counts, histogram = sums[used], counts[used], histogram[used]
    if unit != 1:  # the scores' constants are in grey levels
        sums = sums * unit
    scores = np.zeros((2, len(counts)))
    intensities, table = np.empty(len(counts), np.int64), np.empty((len(counts), TABLE_COLUMNS))
    deciding = score_levels(sums, counts, histogram, curve._neighbours, intensities, table, scores)
    return scores, deciding


def _robust_scores(curve: ContrastCurve, used: slice | None = None) -> Array | None:
    """Score every level: all 0 if the image holds only noise, and None if it has only specks."""
    used = used or used_levels(curve)
    both, deciding = both_scores(curve, used)
    if deciding == NEITHER:
        return None
    if deciding == NOTHING:
        return np.zeros(len(curve.counts))
    scores: Array = both[deciding]
    if used is not ALL_8_BIT:
        scores = np.zeros(len(curve.counts))
        scores[used] = both[deciding]
    return scores


def _best_scored(scores: Array) -> int | None:
    level = int(scores.argmax())
    return level if scores.item(level) else None


def _highest_level(curve: ContrastCurve) -> int | None:
    """Return the level of the highest value among those with a boundary; the lowest on a tie."""
    sums, counts = curve._boundaries[:2]
    if sums.dtype.kind != "f":
        level = highest_level(sums, counts)
        return None if level < 0 else level
    heights = curve._heights
    level = int(((heights >= heights.max() * (1 - _ROUNDING)) & (counts > 0)).argmax())
    return level if counts[level] else None
