"""Scene cuts, told from how far the grey levels and the edges move between two frames."""

import numpy as np

from kohler_video.analysis.curve import ContrastCurve
from kohler_video.analysis.levels import Array
from kohler_video.kernels.selection.history import compare_frame

_QUANTILES = 64
# Mean moves of the quantiles, as shares of the span of the grey levels. A move between the two is
# a cut if it is `_TIMES_USUAL` the moving average of the recent ones.
_NEVER_A_CUT, _ALWAYS_A_CUT = 0.035, 0.1
_TIMES_USUAL = 3
_ALPHA = 0.25  # a frame's weight in that average


class SceneCutDetector:
    """Compares each frame with the one before, by the earth mover's distance.

    It compares the histogram and the summed contrast. The latter notices a small object change,
    which the histogram would not, and unlike the curve's mean it hardly notices specks.

    Attributes:
        span: How many levels the latest frame's boundaries cover.
    """

    def __init__(self) -> None:
        self.span = 0
        self._levels: Array | None = None  # of the frame before
        self._quantiles = np.zeros((2, _QUANTILES), np.int64)
        self._usual_move = 0.0

    def is_cut(self, curve: ContrastCurve, used: slice) -> bool:
        """Whether a new scene starts with this curve, which has these `used_levels`."""
        earlier = self._levels
        self._levels = levels = curve.levels
        # Floats are binned anew in each frame, so their values are compared.
        before = None if earlier is None or earlier is levels else earlier[self._quantiles]
        sums, counts, histogram, _ = curve._boundaries
        assert histogram is not None
        moves, span = compare_frame(histogram, sums, counts, used.start, used.stop, self._quantiles)
        self.span, move = span, moves / _QUANTILES
        if earlier is None:
            return True
        if before is not None:
            distances = np.abs(levels[self._quantiles] - before.astype(np.float64))
            move = float(distances.mean(axis=1).max()) / curve._scale.step
        limit = min(max(_TIMES_USUAL * self._usual_move, _NEVER_A_CUT * span), _ALWAYS_A_CUT * span)
        self._usual_move += _ALPHA * (min(move, limit) - self._usual_move)
        return move > limit
