"""From a curve to thresholds, as level numbers."""

from kohler_video.analysis.curve import ContrastCurve
from kohler_video.analysis.levels import Array
from kohler_video.analysis.selection.robust import robust_scores
from kohler_video.kernels.selection.highest import highest_level

# Logarithmic sums are floats, so values that are truly equal can differ in their last digits.
_ROUNDING = 1e-12


def needs_histogram(classes: int, select: str) -> bool:
    """Whether `select_levels` reads the histogram as well as the curve."""
    return classes > 2 or select != "paper"


def select_levels(curve: ContrastCurve, classes: int, select: str) -> list[int]:
    """Return up to ``classes - 1`` ascending levels; none without a boundary, or for noise."""
    scores = robust_scores(curve) if select == "robust" else None
    main = _highest_level(curve) if scores is None else _best_scored(scores)
    return [] if main is None else sorted([main, *companions(curve, main, classes)])


def level_scores(curve: ContrastCurve, select: str, used: slice | None = None) -> Array:
    """Return what the main threshold maximises: the curve itself, or the robust score."""
    scores = robust_scores(curve, used) if select == "robust" else None
    return curve._heights if scores is None else scores


def best_level(curve: ContrastCurve, scores: Array) -> int | None:
    """Return the main threshold: the level with a boundary that has the best `level_scores`."""
    return _highest_level(curve) if scores is curve._means else _best_scored(scores)


def _best_scored(scores: Array) -> int | None:
    level = int(scores.argmax())
    return level if scores.item(level) else None


def companions(curve: ContrastCurve, main: int, classes: int) -> list[int]:
    """Return the further thresholds: the local maxima that best fit the histogram with `main`."""
    if classes == 2:
        return []
    # Imported here so that two classes, the default, never pay for loading this kernel.
    from kohler_video.kernels.selection.maxima import significant_maxima

    sums, counts = curve._boundaries[:2]
    levels = significant_maxima(sums, counts, curve._histogram, main, classes - 1)
    return [level for level in levels.tolist() if level != main]


def _highest_level(curve: ContrastCurve) -> int | None:
    """Return the level of the highest value among those with a boundary; the lowest on a tie."""
    sums, counts = curve._boundaries[:2]
    if sums.dtype.kind != "f":
        level = highest_level(sums, counts)
        return None if level < 0 else level
    heights = curve._heights
    level = int(((heights >= heights.max() * (1 - _ROUNDING)) & (counts > 0)).argmax())
    return level if counts[level] else None
