"""The selection that specks cannot win."""

import numpy as np

from kohler_video.analysis.curve import ContrastCurve
from kohler_video.analysis.levels import Array


def robust_scores(curve: ContrastCurve) -> Array:
    """Score each level: the curve weighted by the balance of the classes; -1 with no boundary."""
    below = np.cumsum(curve._histogram, dtype=np.float64)
    balance = np.sqrt(below * (below[-1] - below))
    return np.where(curve.counts > 0, curve._heights * balance, -1)
