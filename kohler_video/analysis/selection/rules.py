"""From a curve to thresholds, as level numbers."""

from fractions import Fraction

import numpy as np

from kohler_video.analysis.curve import ContrastCurve
from kohler_video.analysis.levels import Array
from kohler_video.analysis.selection.robust import robust_scores

# Logarithmic sums are floats, so values that are truly equal can differ in their last digits.
_ROUNDING = 1e-12


def needs_histogram(classes: int, select: str) -> bool:
    """Whether `select_levels` reads the histogram as well as the curve."""
    return classes > 2 or select != "paper"


def select_levels(curve: ContrastCurve, classes: int, select: str) -> list[int]:
    """Return up to ``classes - 1`` ascending levels; none if the picture has no boundary."""
    main = best_level(curve, level_scores(curve, select))
    return [] if main is None else sorted([main, *companions(curve, main, classes)])


def level_scores(curve: ContrastCurve, select: str, used: slice | None = None) -> Array:
    """Return what the main threshold maximises: the curve itself, or the robust score."""
    scores = robust_scores(curve, used) if select == "robust" else None
    return curve._heights if scores is None else scores


def best_level(curve: ContrastCurve, scores: Array) -> int | None:
    """Return the main threshold: the level with a boundary that has the best `level_scores`."""
    return _highest_level(curve) if scores is curve._means else int(scores.argmax())


def companions(curve: ContrastCurve, main: int, classes: int) -> list[int]:
    """Return the further thresholds: the local maxima that best fit the histogram with `main`."""
    if classes == 2:
        return []
    # Imported here so that two classes, the default, never pay for loading this kernel.
    from kohler_video.kernels.maxima import significant_maxima

    sums, counts, _ = curve._boundaries
    levels = significant_maxima(sums, counts, curve._histogram, main, classes - 1)
    return [level for level in levels.tolist() if level != main]


def _highest_level(curve: ContrastCurve) -> int | None:
    """Return the level of the highest value among those with a boundary; the lowest on a tie."""
    heights = curve._heights
    sums, counts, _ = curve._boundaries
    first = int(heights.argmax())
    top = heights[first]
    if top == 0:
        first = int((counts > 0).argmax())
        return first if counts[first] else None
    if sums.dtype.kind == "f":
        return int((heights >= top * (1 - _ROUNDING)).argmax())
    # Division rounds monotonically, so the exact maximum is among the floats that equal the top.
    later = heights[first + 1 :]
    if later.size == 0 or later[later.argmax()] < top:
        return first
    return _exactly_highest(sums, counts, np.flatnonzero(heights == top))


def _exactly_highest(sums: Array, counts: Array, tied: Array) -> int:
    # Products may wrap around, but these fractions are so close that their difference cannot.
    higher = tied[sums[tied] * counts[tied[0]] - sums[tied[0]] * counts[tied] > 0]
    levels: list[int] = [int(tied[0]), *higher.tolist()]
    return max(levels, key=lambda t: Fraction(int(sums[t]), int(counts[t])))
