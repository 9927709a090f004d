"""The selection that specks cannot win.

The curve is a mean, so it says nothing of how much a threshold outlines, or whether that is more
than noise or shading. The robust score does; docs/thresholds.md defines it.
"""

import numpy as np

from kohler_video.analysis.curve import ContrastCurve
from kohler_video.analysis.levels import Array
from kohler_video.analysis.selection.used_levels import ALL_BYTES, used_levels
from kohler_video.kernels.selection.scores import NEITHER, NOTHING, TABLE_COLUMNS, score_levels


def robust_scores(curve: ContrastCurve, used: slice | None = None) -> Array | None:
    """Score every level; None if no boundary is both coherent and stronger than noise.

    All scores are 0 if the image holds only noise. `used` is the curve's `used_levels`, if the
    caller has them.
    """
    used = used or used_levels(curve._histogram)
    both, deciding = both_scores(curve, used)
    if deciding == NEITHER:
        return None
    if deciding != NOTHING and used is ALL_BYTES:
        return both[deciding]  # type: ignore[no-any-return]
    scores = np.zeros(len(curve.counts))
    if deciding != NOTHING:
        scores[used] = both[deciding]
    return scores


def both_scores(curve: ContrastCurve, used: slice) -> tuple[Array, int]:
    """Return the `used` levels' contrast and sharpness scores as rows, and the row that decides."""
    sums, counts, _, unit = curve._boundaries
    histogram = curve._histogram
    if used is not ALL_BYTES:
        sums, counts, histogram = sums[used], counts[used], histogram[used]
    if unit != 1:  # the scores' constants are in grey levels
        sums = sums * unit
    scores = np.zeros((2, len(counts)))
    intensities, table = np.empty(len(counts), np.int64), np.empty((len(counts), TABLE_COLUMNS))
    deciding = score_levels(sums, counts, histogram, curve._neighbours, intensities, table, scores)
    return scores, deciding
