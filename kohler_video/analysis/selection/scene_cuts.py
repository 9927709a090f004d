"""Scene cuts, told from how far the grey levels and the edges move between two frames."""

import numpy as np

from kohler_video.analysis.curve import ContrastCurve
from kohler_video.analysis.levels import Array
from kohler_video.kernels.selection.history import move_quantiles

_QUANTILES = 64
# As shares of the range of grey levels. Between the two, a cut is what stands out from recent
# moves.
_NEVER_A_CUT, _ALWAYS_A_CUT = 0.035, 0.1
_TIMES_USUAL = 3
_NEWEST_SHARE = 0.25


class SceneCutDetector:
    """Compares each frame with the one before."""

    def __init__(self) -> None:
        self._levels: Array | None = None  # of the frame before
        self._of_intensities, self._of_edges = np.zeros((2, _QUANTILES), np.int64)
        self._usual_move = 0.0

    def is_cut(self, curve: ContrastCurve, span: int, used: slice) -> bool:
        """Whether a new scene starts with this curve, whose grey levels cover `span` levels."""
        earlier, self._levels = self._levels, curve.levels
        if earlier is None:
            self._update(curve, used)
            return True
        if earlier is curve.levels:
            move = self._update(curve, used)
        else:  # floats are binned anew in each frame, so compare their values
            before = earlier[[self._of_intensities, self._of_edges]].astype(np.float64)
            self._update(curve, used)
            now = curve.levels[[self._of_intensities, self._of_edges]]
            move = float(np.abs(now - before).mean(axis=1).max()) / curve._scale.step
        limit = min(max(_TIMES_USUAL * self._usual_move, _NEVER_A_CUT * span), _ALWAYS_A_CUT * span)
        self._usual_move += _NEWEST_SHARE * (min(move, limit) - self._usual_move)
        return move > limit

    def _update(self, curve: ContrastCurve, used: slice) -> float:
        """Keep this curve's quantiles, and return their mean move: the earth mover's distance."""
        # Summed contrast notices a small object change, which the histogram would not; and
        # unlike the curve's mean it hardly notices specks.
        intensities = move_quantiles(curve._histogram, used.start, used.stop, self._of_intensities)
        edges = move_quantiles(curve._boundaries.sums, used.start, used.stop, self._of_edges)
        return max(intensities, edges) / _QUANTILES
