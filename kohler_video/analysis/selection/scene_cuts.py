"""Scene cuts, told from how far the greys and the edges move between two frames."""

import numpy as np

from kohler_video.analysis.curve import ContrastCurve
from kohler_video.analysis.levels import Array

_QUANTILES = (np.arange(64) + 0.5) / 64
# As shares of the range of greys. Between the two, a cut is what stands out from recent moves.
_NEVER_A_CUT, _ALWAYS_A_CUT = 0.035, 0.1
_TIMES_USUAL = 3
_NEWEST_SHARE = 0.25


class SceneCutDetector:
    """Compares each frame with the one before."""

    def __init__(self) -> None:
        self._previous: Array | None = None
        self._usual_move = 0.0

    def is_cut(self, curve: ContrastCurve, span: int) -> bool:
        """Whether a new scene starts with this curve, whose greys cover `span` levels."""
        # Summed contrast notices a small object change, which the histogram would not; and
        # unlike the curve's mean it hardly notices specks.
        weights = (curve._histogram, curve._boundaries.sums)
        current = curve.levels[[_quantiles(weight) for weight in weights]].astype(np.float64)
        previous, self._previous = self._previous, current
        if previous is None:
            return True
        # The earth mover's distance, in levels.
        move = float(np.abs(current - previous).mean(axis=1).max()) / curve._scale.step
        limit = min(max(_TIMES_USUAL * self._usual_move, _NEVER_A_CUT * span), _ALWAYS_A_CUT * span)
        self._usual_move += _NEWEST_SHARE * (min(move, limit) - self._usual_move)
        return move > limit


def _quantiles(weights: Array) -> Array:
    cumulative = weights.cumsum()
    levels: Array = cumulative.searchsorted(_QUANTILES * cumulative[-1])
    return levels
